"""What users can rely on: names, signatures, flags and JSON keys. Run as a script, it prints them as JSON."""

import dataclasses
import inspect
import json
from importlib.metadata import entry_points
from pathlib import Path

from click.testing import CliRunner

import rlt
import tep_models
from rlt.cli.main import commands

STORED = Path(__file__).with_name("e5897ce")  # written by that release, and never again
COMMANDS = {"rlt": commands, "tep": entry_points(group="console_scripts")["tep"].load()}
MODEL, PROOF = (str(STORED / "certificates" / name) for name in ("disc.py", "disc.solve.json"))
JSON_RUNS = {
    "rlt relax": [MODEL, "--explain"],
    "rlt solve": [MODEL],
    "rlt verify": [MODEL, PROOF],
    "tep plan": ["garver6"],
    "tep check": ["garver6", "--build", "2-6"],
}


def run(command, *arguments):
    tool, name = command.split()
    return CliRunner().invoke(COMMANDS[tool], [name, *map(str, arguments)], catch_exceptions=False)


def parameters(function):
    """Each as its name, its kind and its default."""
    listed = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in listed]


def keys(document, prefix=""):
    for key, value in document.items():
        yield prefix + key
        inner = value[0] if isinstance(value, list) and value else value
        if isinstance(inner, dict) and key != "point":
            yield from keys(inner, f"{prefix}{key}.")


def surface():
    program, case = rlt.read(MODEL), tep_models.load_case("garver6")
    relaxation, plan = rlt.relax(program), tep_models.plan(case)
    objects = [program, relaxation, relaxation.solve(), rlt.solve(program), plan, plan.check, case]
    calls = {f"{m.__name__}.{name}": getattr(m, name) for m in (rlt, tep_models) for name in m.__all__}
    attributes = {}
    for item in objects:
        names = attributes[type(item).__name__] = [name for name in dir(item) if not name.startswith("_")]
        methods = (name for name in names if inspect.isfunction(getattr(type(item), name, None)))
        calls |= {f"{type(item).__name__}.{name}": getattr(item, name) for name in methods}
    made_by_users = {
        name: call
        for name, call in calls.items()
        if not inspect.isclass(call) or call is rlt.Program or dataclasses.is_dataclass(call)
    }
    return {
        "names": {"all": list(calls), **attributes},
        "signatures": {name: parameters(call) for name, call in made_by_users.items()},
        "flags": {
            f"{tool} {name}": [flag for parameter in command.params for flag in parameter.opts]
            for tool, group in COMMANDS.items()
            for name, command in group.commands.items()
        },
        "keys": {name: list(keys(json.loads(run(name, *rest, "--json").stdout))) for name, rest in JSON_RUNS.items()},
    }


if __name__ == "__main__":
    parts = (
        f'"{part}": {{\n' + ",\n".join(f'  "{name}": {json.dumps(value)}' for name, value in items.items()) + "\n}"
        for part, items in surface().items()
    )
    print("{" + ",\n".join(parts) + "}")
