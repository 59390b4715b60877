"""The options and the reporting that the commands have in common."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

import rlt
from _rlt_io.terminal import INTERRUPTED

if TYPE_CHECKING:
    from rlt.model.program import Program

model_argument = click.argument("model")
certificate_option = click.option("--certificate", metavar="FILE", help="Write a proof that `rlt verify` can check.")
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object and nothing else.")
time_limit_option = click.option(
    "--time-limit", type=click.FloatRange(min=0), metavar="S", help="Stop after S seconds, with the best so far."
)


class Stopwatch:
    """The seconds that each stage took, and what is left of a limit on them all."""

    def __init__(self, limit: float | None, *stages: str) -> None:
        self.limit, self.start = limit, time.monotonic()
        self.seconds = dict.fromkeys(stages, 0.0)

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        start = time.monotonic()
        yield
        self.seconds[name] += time.monotonic() - start

    @property
    def left(self) -> float | None:
        return None if self.limit is None else max(self.limit - (time.monotonic() - self.start), 0.0)

    def __str__(self) -> str:
        return f"{'seconds':<11} " + ", ".join(f"{name} {seconds:.2f}" for name, seconds in self.seconds.items())


def read_model(model: str) -> "Program":
    program = rlt.read(model)
    for note in program.notes:
        click.echo(f"note: {note}", err=True)
    return program


def check_writable(path: str | None) -> None:
    """Refuse now, rather than after the work."""
    if path is not None and (Path(path).is_dir() or not Path(path).absolute().parent.is_dir()):
        reason = "it is a folder" if Path(path).is_dir() else "its folder does not exist"
        raise rlt.RLTError(f"{path}: cannot write it: {reason}.")


def heading(program: "Program") -> str:
    return f"{'program':<11} {repr(program)[1:-1].removeprefix('Program').lstrip(': ')}"


def exit_if_interrupted(interrupted: bool) -> None:
    if interrupted:
        click.get_current_context().exit(INTERRUPTED)
