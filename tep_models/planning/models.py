"""The models by name. Each is a statement, a grouping of circuits and an order; the engine derives the rest."""

from dataclasses import dataclass
from typing import Literal

from rlt import RLTError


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


def chosen_model(
    data: str, model: str | None, physics: str | None, group: int | None, reinforce: bool, study: bool
) -> str:
    """For a physics, or for a study, the one whose plans work. Else DM, unless the options are a relaxed model's."""
    if model and physics and model in MODELS and MODELS[model].physics != physics:
        raise RLTError(f"{model} is not a model of {physics.upper()} physics. Leave out --model, or --physics.")
    if model or physics or study:
        return model or f"nl{physics or data}"
    return "lac" if data == "ac" else "ldc" if group or reinforce else "dm"
