"""A plan as people name it, 2-6:4,3-5, and as the count of new circuits in each corridor."""

import csv
import re
from collections.abc import Iterable, Mapping

from rlt import RLTError
from tep_models.cases.case import Built, Case
from tep_models.cases.sheet import clean


def parse_build(case: Case, build: str | Mapping[str, int]) -> Built:
    if not isinstance(build, str):
        return count_circuits(case, build.items())
    items = [item.strip() for item in next(csv.reader([clean(build)], skipinitialspace=True))]
    counted = [(re.fullmatch(r"(.+?) ?: ?([0-9]{1,9})", item), item) for item in items if item]
    return count_circuits(case, [(match[1], int(match[2])) if match else (item, 1) for match, item in counted])


def count_circuits(case: Case, additions: Iterable[tuple[str, int]]) -> Built:
    spellings = _spellings(case)
    built: dict[int, int] = {}
    for name, count in additions:
        position = _corridor(case, name, spellings.get(clean(name), []))
        most = case.corridors[position].max_new
        if position in built:
            raise RLTError(f"corridor {name} is listed twice. Give it once, as in {name}:2.")
        if count not in range(most + 1):
            advice = " --max-new changes that limit." if most else ""
            raise RLTError(f"corridor {name} of {case.name} takes 0 to {most} new circuits, not {count}.{advice}")
        built[position] = int(count)
    return tuple(built.get(position, 0) for position in range(len(case.corridors)))


def named(case: Case, built: Built) -> dict[str, int]:
    return {label: count for label, count in zip(case.labels, built, strict=True) if count}


def spell(build: Mapping[str, int]) -> str:
    return ", ".join(label if count == 1 else f"{label}:{count}" for label, count in build.items()) or "nothing"


def _spellings(case: Case) -> dict[str, list[int]]:
    """Every name that a corridor answers to. Bus names may hold hyphens, so names are looked up, not split."""
    spellings: dict[str, list[int]] = {}
    for position, (corridor, kind) in enumerate(zip(case.corridors, case.kinds, strict=True)):
        i, j = case.buses[corridor.i].name, case.buses[corridor.j].name
        for pair in {f"{i}-{j}", f"{j}-{i}"}:
            for name in [pair, f"{pair}#{kind}"] if kind else [pair]:
                spellings.setdefault(name, []).append(position)
    return spellings


def _corridor(case: Case, name: str, positions: list[int]) -> int:
    candidates = [position for position in positions if case.corridors[position].max_new] or positions[:1]
    if not candidates:
        raise RLTError(f'{case.name} has no corridor "{name}". Write a plan as in 2-6:4,3-5:1.')
    if len(candidates) > 1:
        choices = " or ".join(case.labels[position] for position in candidates)
        raise RLTError(f'{case.name} has several kinds of circuit for "{name}". Write {choices}.')
    return candidates[0]
