"""The options and the reporting that the commands have in common."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import TYPE_CHECKING, Any, TypeVar

import click

import rlt
from rlt.errors import escaped
from rlt.io.terminal import INTERRUPTED, print_json

if TYPE_CHECKING:
    from rlt.api.program import Program

model_argument = click.argument("model")
certificate_option = click.option("--certificate", metavar="FILE", help="Write a proof that `rlt verify` can check.")
rigorous_option = click.option("--rigorous", is_flag=True, help="Take no solver's word. It can be much slower.")
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object and nothing else.")
time_limit_option = click.option(
    "--time-limit", type=click.FloatRange(min=0), metavar="S", help="Stop after S seconds, with the best so far."
)


Made = TypeVar("Made")


class Late(Exception):
    """The time limit passed before there was anything to solve."""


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

    def punctual(self, name: str, work: Callable[[], Made]) -> Made:
        """A stage that has no answer so far, and so raises Late at the limit."""
        from rlt.solvers.clock import Clock
        from rlt.solvers.watchdog import punctually

        def late() -> Made:
            self.seconds[name] = time.monotonic() - self.start - sum(self.seconds.values())
            raise Late(f"the time ended while the {'model was read' if name == 'read' else 'relaxation was built'}.")

        with self.stage(name):
            return punctually(Clock.until(self.start, self.limit), lambda _: work(), late)

    def read(self, model: str) -> "Program":
        with self.stage("read"):  # importing is no part of the work that may be cut short
            import_module("rlt.model.symbolic.stating" if ".py" in model.lower() else "rlt.api.read")
        return self.punctual("read", lambda: read_model(model))

    @property
    def left(self) -> float | None:
        return None if self.limit is None else max(self.limit - (time.monotonic() - self.start), 0.0)

    def __str__(self) -> str:
        return f"{'seconds':<11} " + ", ".join(f"{name} {seconds:.2f}" for name, seconds in self.seconds.items())


def read_model(model: str) -> "Program":
    from rlt.api.program import stated_of

    stated_of(program := rlt.read(model)).checked()
    for note in program.notes:
        click.echo(f"note: {escaped(note)}", err=True)
    return program


def heading(program: "Program") -> str:
    return f"{'program':<11} {repr(program)[1:-1].removeprefix('Program').lstrip(': ')}"


def exit_if_interrupted(interrupted: bool) -> None:
    if interrupted:
        click.get_current_context().exit(INTERRUPTED)


def report_late(late: Late, watch: Stopwatch, as_json: bool, keys: Iterable[str], **known: Any) -> None:
    if as_json:
        answer = {"status": "time_limit", "message": str(late), "checked": True, "seconds": watch.seconds}
        print_json(dict.fromkeys(keys) | answer | known)
    else:
        click.echo(f"{'status':<11} time_limit\n{'':<11} {late}\n{watch}")
