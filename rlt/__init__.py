"""Linear relaxations (RLT) of polynomial programs, with bounds that can be trusted.

The names in `__all__` are the public interface; the submodules are not. Each name is imported on first use, so that
a command pays only for the libraries that it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rlt.errors import RLTError
from rlt.version import VERSION

if TYPE_CHECKING:
    from rlt.api.answers import Result, Solution
    from rlt.api.feasibility import Feasibility
    from rlt.api.program import Program
    from rlt.api.read import from_pyomo, read
    from rlt.api.relax import relax
    from rlt.api.relaxation import Relaxation
    from rlt.api.solve import solve
    from rlt.api.verify import verify
    from rlt.model.between import between
    from rlt.model.symbolic.forms import linear, quadratic

_HOMES = {
    "Feasibility": "rlt.api.feasibility",
    "Program": "rlt.api.program",
    "Relaxation": "rlt.api.relaxation",
    "Result": "rlt.api.answers",
    "Solution": "rlt.api.answers",
    "between": "rlt.model.between",
    "from_pyomo": "rlt.api.read",
    "linear": "rlt.model.symbolic.forms",
    "quadratic": "rlt.model.symbolic.forms",
    "read": "rlt.api.read",
    "relax": "rlt.api.relax",
    "solve": "rlt.api.solve",
    "verify": "rlt.api.verify",
}
__all__ = ["Feasibility", "Program", "RLTError", "Relaxation", "Result", "Solution"]
__all__ += ["between", "from_pyomo", "linear", "quadratic", "read", "relax", "solve", "verify"]
__version__ = VERSION


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'rlt' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)
