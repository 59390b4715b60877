"""The models by name. Each is a statement, a grouping of circuits and an order; the engine derives the rest."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Model:
    title: str
    physics: Literal["dc", "ac"]
    order: int = 2
    binary: bool = False  # one variable for each circuit
    nonlinear: bool = False  # solved to the cheapest plan that works


MODELS = {
    "hybrid": Model("hybrid model", "dc", order=1),
    "ldc": Model("LDC", "dc"),
    "dm": Model("DM", "dc", binary=True),
    "lac": Model("LAC", "ac"),
    "lacb": Model("LACB", "ac", binary=True),
    "nldc": Model("NLDC", "dc", binary=True, nonlinear=True),
    "nlac": Model("NLAC", "ac", binary=True, nonlinear=True),
}


def default_model(physics: Literal["dc", "ac"], group: int | None, reinforce: bool) -> str:
    """DM, whose plans work, unless the options are those of a relaxed model."""
    if physics == "ac":
        return "lac"
    return "ldc" if group or reinforce else "dm"
