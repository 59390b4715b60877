"""Transmission planning: Taylor and Hover's two polynomial statements, and plans that can be operated.

The names in `__all__` are the public interface; the submodules are not.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tep_models.cases.load import load_case
    from tep_models.operation.check import check
    from tep_models.planning.plan import plan
    from tep_models.statements.nlacs import nlacs
    from tep_models.statements.nldcs import nldcs

__all__ = ["check", "load_case", "nlacs", "nldcs", "plan"]

_HOMES = {
    "check": "operation.check",
    "load_case": "cases.load",
    "nlacs": "statements.nlacs",
    "nldcs": "statements.nldcs",
    "plan": "planning.plan",
}


def __getattr__(name: str) -> Any:
    """Each is imported on first use, so that a command pays only for the libraries that it needs."""
    if name not in _HOMES:
        raise AttributeError(f"module 'tep_models' has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
