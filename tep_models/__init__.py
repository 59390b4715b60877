"""Transmission planning: Taylor and Hover's two polynomial statements, and plans that can be operated.

The names in `__all__` are the public interface; the submodules are not.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tep_models.cases.load import load_case
    from tep_models.nlacs import nlacs
    from tep_models.nldcs import nldcs
    from tep_models.operation.check import check
    from tep_models.planning.plan import plan

__all__ = ["check", "load_case", "nlacs", "nldcs", "plan"]

_MODULES = {
    "check": ".operation.check",
    "load_case": ".cases.load",
    "nlacs": ".nlacs",
    "nldcs": ".nldcs",
    "plan": ".planning.plan",
}


class _Package(ModuleType):
    """Imports each public function on first use, and keeps the modules nldcs and nlacs from hiding their functions."""

    def __getattribute__(self, name: str) -> Any:
        if name in _MODULES:
            return getattr(import_module(_MODULES[name], __name__), name)
        return super().__getattribute__(name)

    def __dir__(self) -> list[str]:
        return __all__


sys.modules[__name__].__class__ = _Package
