"""A state of the network in a planner's units: voltages and generation, loadings, and what is violated."""

from dataclasses import dataclass
from math import degrees
from typing import Any

import numpy as np

from tep_models.case import POWER_TOLERANCE, BusName
from tep_models.operation.network import Network, Reading

# For each block of rows: what it means to be below and above its limits, and the unit (None: that of a flow).
_KINDS = {
    "active": ("unserved load", "surplus generation", "MW"),
    "reactive": ("reactive shortage", "reactive surplus", "Mvar"),
    "voltage": ("low voltage", "high voltage", "pu"),
    "loading": ("overload", "overload", None),
    "angle": ("angle limit", "angle limit", "deg"),
    "converter": ("DC line limit", "DC line limit", None),
}


@dataclass(frozen=True)
class Violation:
    kind: str
    amount: float  # how far beyond the limit; an overload is that of each circuit
    unit: str
    bus: BusName | None = None
    corridor: str | None = None


def violations(network: Network, reading: Reading) -> tuple[Violation, ...]:
    case, found = network.case, []
    for block, (below, above, unit) in _KINDS.items():
        excess = reading.excess[network.rows[block]]
        if block == "loading":
            excess = excess.reshape(2, -1).max(axis=0)
        elif block in ("active", "reactive"):  # a bus that sends out more than it can is short
            excess = -excess
        scale = {"pu": 1.0, "deg": degrees(1)}.get(unit or "", case.base_mva)
        for k in np.flatnonzero(np.abs(excess) > POWER_TOLERANCE):
            bus, corridor = _place(network, block, int(k))
            kind, amount = above if excess[k] > 0 else below, float(abs(excess[k]) * scale)
            found.append(Violation(kind, amount, unit or ("MVA" if network.ac else "MW"), bus, corridor))
    return tuple(found)


def loadings(network: Network, reading: Reading) -> dict[str, float]:
    """The share of its rating that each corridor in service carries, at its more loaded end."""
    rows = network.rows["loading"]
    shares = (reading.values[rows] / reading.upper[rows]).reshape(2, -1).max(axis=0)
    return dict(zip(network.case.labels, shares.tolist(), strict=True))


def operating_point(network: Network, reading: Reading) -> list[dict[str, Any]]:
    """Each bus's voltage and generation. Angles are measured from the first bus."""
    case, active, reactive = network.case, *(reading.values[network.rows[b]].tolist() for b in ("active", "reactive"))
    return [
        {
            "bus": bus.name,
            "vm_pu": float(reading.state[network.buses + i]) if network.ac else 1.0,
            "va_deg": degrees(reading.state[i] - reading.state[0]),
            "pg_mw": (active[i] + bus.load.real) * case.base_mva,
            "qg_mvar": (reactive[i] + bus.load.imag) * case.base_mva if network.ac else 0.0,
        }
        for i, bus in enumerate(case.buses)
    ]


def dc_line_settings(network: Network, reading: Reading) -> list[dict[str, Any]]:
    case = network.case
    settings = (reading.state[network.first_converter :] * case.base_mva).reshape(-1, 3 if network.ac else 1).tolist()
    return [
        {"from": case.buses[line.i].name, "to": case.buses[line.j].name}
        | dict(zip(("p_mw", "q_from_mvar", "q_to_mvar"), setting, strict=False))
        for line, setting in zip(case.dc_lines, settings, strict=True)
    ]


def _place(network: Network, block: str, k: int) -> tuple[BusName | None, str | None]:
    if block == "converter":
        return None, f"DC line {k // (3 if network.ac else 1) + 1}"
    if block in ("loading", "angle"):
        return None, network.case.labels[k]
    return network.case.buses[k].name, None
