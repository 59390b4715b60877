"""Linear relaxations (RLT) of polynomial programs, with bounds that can be trusted.

The names in `__all__` are the public interface; the submodules are not. Each name is imported on first use, so that
a command pays only for the libraries that it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rlt.errors import RLTError

if TYPE_CHECKING:
    from rlt.formats.pyomo_model import from_pyomo
    from rlt.formats.read import read
    from rlt.model.between import between
    from rlt.model.program import Program
    from rlt.relaxation.relax import relax
    from rlt.relaxation.relaxation import Relaxation
    from rlt.relaxation.result import Result
    from rlt.search.solution import Solution
    from rlt.search.solve import solve

__version__ = "0.1.0"
__all__ = ["Program", "RLTError", "Relaxation", "Result", "Solution", "between", "from_pyomo", "read", "relax", "solve"]

_HOMES = {
    "Program": "rlt.model.program",
    "Relaxation": "rlt.relaxation.relaxation",
    "Result": "rlt.relaxation.result",
    "Solution": "rlt.search.solution",
    "between": "rlt.model.between",
    "from_pyomo": "rlt.formats.pyomo_model",
    "read": "rlt.formats.read",
    "relax": "rlt.relaxation.relax",
    "solve": "rlt.search.solve",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'rlt' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)
