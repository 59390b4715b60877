"""Finding a case by name or path, and applying a scenario to it."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

from rlt import RLTError
from tep_models.cases.bundled import bundled_names, read_bundled
from tep_models.cases.case import Case
from tep_models.cases.matpower.reader import read_matpower
from tep_models.cases.pandapower_net import read_pandapower
from tep_models.cases.tabular import read_folder, read_workbook

COST_OF_REACTANCE, LEAST_COST = 100.0, 1.0  # of a circuit that has no cost of its own. Reactance stands for length


def load_case(
    source: str | PathLike[str], *, dispatch: str | None = None, greenfield: bool = False, max_new: int | None = None
) -> Case:
    """Read a bundled case, a folder with buses.csv and corridors.csv, a workbook, or a MATPOWER or pandapower file.

    `dispatch` is "fixed", "free" or the name in a column pg_NAME_mw. It defaults to fixed for DC data, and to free
    for AC data, whose losses depend on the plan. `greenfield` takes every existing circuit away. `max_new` replaces
    the case's own limit in every corridor that has candidates; in a case without any, it offers copies of each circuit.
    """
    if max_new is not None and max_new < 0:
        raise RLTError(f"max_new is {max_new}, and must be 0 or more.")
    case = dispatched(_read(source, max_new), dispatch)
    case = _with_copies(case) if max_new and case.unpriced else case
    corridors = tuple(replace(c, existing=0) if greenfield else c for c in case.corridors)
    corridors = tuple(replace(c, max_new=max_new) if c.max_new and max_new is not None else c for c in corridors)
    return replace(case, corridors=corridors, greenfield=greenfield, max_new=max_new, dispatch_given=bool(dispatch))


def _with_copies(case: Case) -> Case:
    """Of corridors that are alike, the first takes the new circuits."""
    corridors = list(case.corridors)
    for corridor, position in {case.corridors[position]: position for position in reversed(case.unpriced)}.items():
        cost = max(round(COST_OF_REACTANCE * abs(corridor.x) * 100 / case.base_mva, 1), LEAST_COST)
        corridors[position] = replace(corridor, max_new=1, cost=cost)
    note = (
        f"{case.name} has no candidates, so each circuit may be copied. A copy costs {COST_OF_REACTANCE:g} times its "
        f"reactance in per unit of 100 MVA, to one decimal, and at least {LEAST_COST:g}."
    )
    return replace(case, corridors=tuple(corridors), notes=(*case.notes, note))


def _read(source: str | PathLike[str], max_new: int | None) -> Case:
    if source in bundled_names():
        return read_bundled(str(source))
    path = Path(source)
    try:
        if path.is_dir():
            return read_folder(path, max_new)
    except OSError as error:
        raise RLTError(f"{path}: cannot read it: {error.strerror}.") from None
    readers = {".m": read_matpower, ".json": read_pandapower, ".xlsx": lambda file: read_workbook(file, max_new)}
    if (suffix := path.suffix.lower()) in readers:
        return readers[suffix](path)
    if suffix == ".mat":
        raise RLTError(f"{path}: a binary MATLAB file is not read. In MATPOWER, write it as a .m file with savecase.")
    raise RLTError(
        f"{source} is not a case. Give a folder with buses.csv and corridors.csv, a workbook (.xlsx), a MATPOWER file "
        f"(.m), a pandapower network (.json), or one of {', '.join(bundled_names())}."
    )


def dispatched(case: Case, dispatch: str | None) -> Case:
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
