"""Reading a Pyomo model. Pyomo is optional, so it is imported on first use."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from rlt.algebra.terms import Terms
from rlt.errors import RLTError
from rlt.formats.common.names import distinct
from rlt.formats.common.numerals import INFINITIES, Interval, Side, number, side, sides
from rlt.formats.common.source import Malformed, not_polynomial
from rlt.io.memory import without_collections
from rlt.model.statement import Constraint, Sense, Statement, Variable
from rlt.model.structure.lifting import lifted


@without_collections()
def read_pyomo(model: Any) -> tuple[Statement, list[Any]]:
    """The statement, and Pyomo's object for each of its variables."""
    if find_spec("pyomo") is None:
        raise RLTError("reading a Pyomo model needs Pyomo. Install it with: pip install pyomo")
    from pyomo import core

    from rlt.formats.pyomo.expressions import Expressions

    _check_components(model)
    reader = Expressions()
    objectives = list(components(model, core.Objective))
    if len(objectives) > 1:
        raise RLTError(f'the objectives "{objectives[0]}" and "{objectives[1]}" are both active. Deactivate one.')
    objective: Terms = {}
    sense: Sense = "minimize"
    for goal in objectives:
        with _blaming("objective", goal):
            objective, sense = reader.terms(goal.expr), "minimize" if goal.is_minimizing() else "maximize"
    constraints = []
    for row in components(model, core.Constraint):
        with _blaming("constraint", row):
            lower, body, upper = _parts(row)
            constraints.append(Constraint(row.name, reader.terms(body), *_interval(lower, upper, _any_size)))
    variables = list(map(_variable, distinct(variable.name for variable in reader.variables), reader.variables))
    name = "" if model.name in ("unknown", None) else model.name
    return lifted(Statement(variables, sense, objective, constraints, name), reader.expansion.atoms), reader.variables


def components(model: Any, kind: Any) -> Iterator[Any]:
    """The active ones of a kind, as `pyomo.environ` names it."""
    if _is_kernel(model):
        import_module("pyomo.kernel")  # which teaches its blocks those names
    return model.component_data_objects(kind, active=True)


def _is_kernel(model: Any) -> bool:
    from pyomo.core.kernel.block import IBlock

    return isinstance(model, IBlock)


def _check_components(model: Any) -> None:
    from pyomo import core
    from pyomo.core.base.block import BlockData
    from pyomo.core.base.component import ActiveComponent

    if _is_kernel(model):
        kinds = {core.SOSConstraint}
    elif not isinstance(model, BlockData):
        raise RLTError(f"expected a ConcreteModel or a block of Pyomo, and got a value of type {type(model).__name__}.")
    elif not model.is_constructed():
        raise RLTError("this Pyomo model is abstract. Pass model.create_instance(data).")
    else:
        kinds = model.collect_ctypes(active=True) - {core.Block, core.Objective, core.Constraint, core.Suffix}
    for kind in kinds:
        for component in components(model, kind) if issubclass(kind, ActiveComponent) else ():
            raise RLTError(
                f'the {kind.__name__} "{component.name}" cannot be part of a polynomial program. Turn it into '
                'constraints first, with a Pyomo transformation such as "gdp.bigm", or deactivate it.'
            )


def _parts(row: Any) -> tuple[Any, Any, Any]:
    try:
        return row.to_bounded_expression()
    except ValueError:
        raise Malformed("a side of this range holds a variable. Write it as two constraints") from None


def _variable(name: str, variable: Any) -> Variable:
    with _blaming("variable", variable):
        if not (variable.is_continuous() or variable.is_integer()):
            raise not_polynomial(f"the domain {variable.domain}, which has gaps,")
        try:
            lower, upper = variable.bounds
        except (TypeError, ValueError):
            raise Malformed("a bound has no real value. Check the model's data") from None
        return Variable(name, *_interval(lower, upper), integer=variable.is_integer())


def _interval(lower: Any, upper: Any, read: Callable[[str], Side] = side) -> Interval:
    from rlt.formats.pyomo.expressions import numeral

    low = -math.inf if lower is None else read(numeral(lower))
    return sides(low, math.inf if upper is None else read(numeral(upper)))


def _any_size(text: str) -> Side:
    return float(text) if text.lstrip("+-").lower() in INFINITIES else number(text)


@contextmanager
def _blaming(kind: str, component: Any) -> Iterator[None]:
    try:
        yield
    except Malformed as fault:
        raise RLTError(f'{kind} "{component.name}": {fault}.') from None
