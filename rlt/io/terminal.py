"""What every command does alike: exit statuses, strict JSON, and a live line of progress."""

import json
import math
import os
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import click

from rlt.errors import RLTError
from rlt.io import LATE_THREAD

FAULT, BAD_INPUT, INTERRUPTED = 1, 2, 130
REDRAW_SECONDS, LOG_SECONDS = 0.1, 5.0


class Commands(click.Group):
    """A group of commands whose errors become one message and an exit status."""

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if hasattr(stream, "reconfigure"):
                stream.reconfigure(errors="backslashreplace")  # θ must not end a run on a legacy console
        try:
            return super().invoke(ctx)
        except RLTError as error:
            click.echo(f"error: {error}", err=True)
            ctx.exit(BAD_INPUT)
        except MemoryError:
            click.echo("error: out of memory. Choose a smaller model or a lower order.", err=True)
            ctx.exit(BAD_INPUT)
        except KeyboardInterrupt:
            click.echo("interrupted before there was an answer", err=True)
            ctx.exit(INTERRUPTED)


@contextmanager
def leaving_promptly() -> Iterator[None]:
    """A command that has printed its answer does not wait for work that overran its time limit."""
    try:
        yield
    except SystemExit as ending:
        if any(thread.name == LATE_THREAD for thread in threading.enumerate()):
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(ending.code if isinstance(ending.code, int) else 0)
        raise


def print_json(document: dict[str, Any]) -> None:
    """Print one strict JSON object, with null for each value that is not finite."""
    click.echo(json.dumps(_finite(document), allow_nan=False))


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


@contextmanager
def live_line(logged: bool = False) -> Iterator[Callable[[str], None]]:
    """A function that redraws one line of standard error, after the elapsed time.

    Where that is no terminal it is silent, or if `logged` it adds a line now and then.
    """
    start = drawn = time.monotonic()
    last = ""

    def log(text: str) -> None:
        nonlocal drawn, last
        if logged and text != last and time.monotonic() - drawn >= LOG_SECONDS:
            drawn, last = time.monotonic(), text
            click.echo(f"{drawn - start:6.1f} s  {text}", err=True)

    if not sys.stderr.isatty():
        yield log
        return

    def draw(text: str) -> None:
        nonlocal drawn
        if time.monotonic() - drawn >= REDRAW_SECONDS:
            drawn = time.monotonic()
            width = shutil.get_terminal_size().columns - 1
            click.echo("\r" + f"{drawn - start:6.1f} s  {text}"[:width] + "\x1b[K", err=True, nl=False)

    try:
        yield draw
    finally:
        click.echo("\r\x1b[K", err=True, nl=False)


@contextmanager
def stdout_to_stderr() -> Iterator[None]:
    """Keep standard output clean of whatever a user's model file or a compiled solver prints."""
    original = sys.stdout
    original.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    try:
        yield
    finally:
        _flush_c_streams()
        original.flush()
        sys.stdout = original
        os.dup2(saved, 1)
        os.close(saved)


def _flush_c_streams() -> None:
    import ctypes

    ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)
