"""Finding a case by name or path, and applying a scenario to it."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

from rlt import RLTError
from tep_models.cases.bundled import bundled_names, read_bundled
from tep_models.cases.case import Case
from tep_models.cases.matpower import read_matpower
from tep_models.cases.tabular import read_folder


def load_case(
    source: str | PathLike[str], *, dispatch: str | None = None, greenfield: bool = False, max_new: int | None = None
) -> Case:
    """Read a bundled case, a folder with buses.csv and corridors.csv, or a MATPOWER file.

    `dispatch` is "fixed", "free" or the name in a column pg_NAME_mw. It defaults to fixed for DC data, and to free
    for AC data, whose losses depend on the plan. `greenfield` takes every existing circuit away. `max_new` replaces
    the case's own limit in every corridor that has candidates.
    """
    if max_new is not None and max_new < 0:
        raise RLTError(f"max_new is {max_new}, and must be 0 or more.")
    case = _dispatched(_read(source), dispatch)
    corridors = tuple(replace(c, existing=0) if greenfield else c for c in case.corridors)
    corridors = tuple(replace(c, max_new=max_new) if c.max_new and max_new is not None else c for c in corridors)
    return replace(case, corridors=corridors, greenfield=greenfield)


def _read(source: str | PathLike[str]) -> Case:
    if source in bundled_names():
        return read_bundled(str(source))
    path = Path(source)
    try:
        if path.is_dir():
            return read_folder(path)
    except OSError as error:
        raise RLTError(f"{path}: cannot read it: {error.strerror}.") from None
    if path.suffix.lower() == ".m":
        return read_matpower(path)
    raise RLTError(
        f"{source} is not a case. Give a folder with buses.csv and corridors.csv, a MATPOWER file (.m), "
        f"or one of {', '.join(bundled_names())}."
    )


def _dispatched(case: Case, dispatch: str | None) -> Case:
    preferred = ["fixed", "free"] if case.physics == "dc" else ["free", "fixed"]
    name = dispatch.lower() if dispatch else next(n for n in [*preferred, *case.dispatches] if n in case.dispatches)
    if name not in case.dispatches:
        column = "pg_max_mw" if name == "free" else f"pg_{name}_mw"
        raise RLTError(
            f'{case.name} has no dispatch "{dispatch}" (a column {column}). It has: {", ".join(case.dispatches)}.'
        )
    generators = tuple(
        replace(generator, p_min=lower, p_max=upper)
        for generator, (lower, upper) in zip(case.generators, case.dispatches[name], strict=True)
    )
    return replace(case, generators=generators, dispatch=name)
