"""A grid and what may be added to it. Powers and impedances are per unit, angles are radians."""

import cmath
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice, pairwise
from math import inf
from typing import Literal, NamedTuple

from rlt import RLTError

BusName = int | str
Physics = Literal["dc", "ac"]
Built = tuple[int, ...]  # new circuits in each corridor of a case
Cost = tuple[tuple[float, ...] | None, tuple[tuple[float, float], ...]]  # a Generator's `cost` and `corners`

NAMED = 8  # a message names no more buses or corridors than this
POWER_TOLERANCE = 1e-6  # pu: 100 W on a 100 MVA base, and ten times what the LP solver allows itself


@dataclass(frozen=True)
class Bus:
    name: BusName
    load: complex  # p + jq
    v_min: float
    v_max: float
    shunt: complex = 0j  # admittance to ground
    place: tuple[float, float] | None = None  # on a map
    kv: float = 0.0  # 0 if it is not known


@dataclass(frozen=True)
class Generator:
    bus: int  # buses are referred to by their position in Case.buses
    p_min: float
    p_max: float
    q_min: float
    q_max: float
    cost: tuple[float, ...] | None = None  # of 1, p, p², ...; None if the case gives no polynomial
    corners: tuple[tuple[float, float], ...] = ()  # or else (p, cost) along a cost that is linear in pieces
    is_slack: bool = False  # whether it makes up the balance of a fixed dispatch
    origin: str = field(default="", compare=False)  # where its cost belongs, for an error

    def cost_at(self, p: float) -> float:
        """For an hour."""
        if self.corners:
            return max(constant + slope * p for constant, slope in self.pieces)
        return sum(weight * p**power for power, weight in enumerate(self.cost or ()))

    @property
    def pieces(self) -> list[tuple[float, float]]:
        """The constant and the slope of each."""
        slopes = [(p, cost, (more - cost) / (q - p)) for (p, cost), (q, more) in pairwise(self.corners) if q != p]
        return [(cost - slope * p, slope) for p, cost, slope in slopes] or [(self.corners[0][1], 0.0)]


class End(NamedTuple):
    """One circuit seen from bus i: it draws the current (gs + j·bs)·v_i − (g + j·b)·v_j."""

    i: int
    j: int
    g: float
    b: float
    gs: float
    bs: float


@dataclass(frozen=True)
class Corridor:
    """Identical circuits between buses i and j. Each figure is for one circuit."""

    i: int
    j: int
    existing: int
    max_new: int
    r: float | None  # None in a case with DC data only
    x: float
    charging: float  # total line charging
    capacity: float  # inf if unlimited
    cost: float
    tap: float = 1.0  # an ideal transformer at bus i, with this ratio and shift
    shift: float = 0.0
    angle_min: float = -inf  # limits on θ_i − θ_j while a circuit is in service
    angle_max: float = inf
    conductance: float = 0.0  # to ground, in total

    def is_tie(self, physics: Physics) -> bool:
        """Whether it has no impedance. It then holds its buses together, and its flow is whatever they need."""
        return self.x == 0 and (physics == "dc" or not self.r)

    @property
    def pair(self) -> frozenset[int]:
        """The same for parallel corridors."""
        return frozenset((self.i, self.j))

    @property
    def impedance(self) -> complex:
        return complex(self.r or 0, self.x)

    @property
    def susceptance(self) -> float:
        """The b of DC power flow, negative under series compensation."""
        return 1 / (self.x * self.tap) if self.x else inf

    @property
    def ends(self) -> tuple[End, End]:
        series = 0j if self.is_tie("ac") else 1 / self.impedance
        own = series + complex(self.conductance, self.charging) / 2
        ratio = cmath.rect(self.tap, self.shift)
        forward, backward, tapped = series / ratio.conjugate(), series / ratio, own / self.tap**2
        return (
            End(self.i, self.j, forward.real, forward.imag, tapped.real, tapped.imag),
            End(self.j, self.i, backward.real, backward.imag, own.real, own.imag),
        )


@dataclass(frozen=True)
class DcLine:
    """Takes p from bus i and gives bus j p − (fixed_loss + loss_rate·p). Each converter also gives reactive power."""

    i: int
    j: int
    p_range: tuple[float, float]
    q_range_i: tuple[float, float]
    q_range_j: tuple[float, float]
    fixed_loss: float
    loss_rate: float


@dataclass(frozen=True)
class Case:
    name: str
    buses: tuple[Bus, ...]
    generators: tuple[Generator, ...]
    corridors: tuple[Corridor, ...]
    # Each dispatch that the case offers, as the range of active power of each generator.
    dispatches: dict[str, tuple[tuple[float, float], ...]] = field(repr=False)
    dc_lines: tuple[DcLine, ...] = ()
    base_mva: float = 100.0
    dispatch: str = "free"  # the one that `generators` follow
    greenfield: bool = False
    title: str = ""
    source: str = ""
    cost_unit: str = ""
    notes: tuple[str, ...] = ()  # what the user should know about how the input was understood
    has_mvar: bool = True  # whether there are any figures for reactive power
    ac_obstacle: str = ""  # what it holds that only DC physics can model
    unpriced: tuple[int, ...] = ()  # the corridors that may be doubled, at a cost by rule, where it has no candidates
    dispatch_given: bool = field(default=False, compare=False)  # by the user, and not by default
    max_new: int | None = None  # as the user gave it

    @property
    def physics(self) -> Physics:
        """The most detailed physics that the data allow."""
        return "ac" if self.has_mvar and self.corridors and all(c.r is not None for c in self.corridors) else "dc"

    @cached_property
    def injection_limits(self) -> tuple[tuple[complex, complex], ...]:
        """The least and the most generation less load at each bus, as p + jq."""
        lower = [-bus.load for bus in self.buses]
        upper = lower.copy()
        for generator in self.generators:
            lower[generator.bus] += complex(generator.p_min, generator.q_min)
            upper[generator.bus] += complex(generator.p_max, generator.q_max)
        return tuple(zip(lower, upper, strict=True))

    @cached_property
    def kinds(self) -> tuple[int | None, ...]:
        """Numbers the corridors that join the same two buses, from 1. None for a corridor that is alone."""
        pairs = [c.pair for c in self.corridors]
        total, seen = Counter(pairs), Counter[frozenset[int]]()
        kinds = []
        for pair in pairs:
            seen[pair] += 1
            kinds.append(seen[pair] if total[pair] > 1 else None)
        return tuple(kinds)

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """Each corridor's name: 2-6, or 2-6#1 and 2-6#2 for two kinds of circuit."""
        labels = tuple(
            f"{self.buses[c.i].name}-{self.buses[c.j].name}" + (f"#{kind}" if kind else "")
            for c, kind in zip(self.corridors, self.kinds, strict=True)
        )
        for label, count in Counter(labels).items():
            if count > 1:
                raise RLTError(f"{self.name}: two corridors would both be called {label}. Rename one of their buses.")
        return labels

    def cost_of(self, built: Built) -> float:
        """The cost of new circuits, to the 12 digits that are free of the sum's rounding errors."""
        return float(f"{sum(c.cost * n for c, n in zip(self.corridors, built, strict=True)):.12g}")

    def as_built(self, built: Built) -> "Case":
        corridors = (replace(c, existing=c.existing + n, max_new=0) for c, n in zip(self.corridors, built, strict=True))
        return replace(self, corridors=tuple(corridors))


def listed(names: Collection[object], between: str = ", ") -> str:
    more = f" and {len(names) - NAMED:,} more" if len(names) > NAMED else ""
    return between.join(map(str, islice(names, NAMED))) + more
