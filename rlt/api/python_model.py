"""Running a user's Python file to get the program that it defines."""

import inspect
import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any

from rlt.api.program import Program
from rlt.errors import RLTError
from rlt.io.files import decode, read_bytes

_MODULE = "__rlt_model__"  # not "__main__", so that the part of the file that is a script does not run


def read_python(path: Path, name: str = "program") -> Program:
    text = decode(read_bytes(path), path)
    with _as_script(path) as module:
        with _blaming(path, text):
            exec(compile(text, str(module.__file__), "exec", dont_inherit=True), vars(module))
        if name not in vars(module):
            found = [key for key, value in vars(module).items() if isinstance(value, Program)]
            advice = f"Use {path}:{found[0]}" if found else f"Add {name} = rlt.Program(...), or use {path}:NAME"
            raise RLTError(f'{path}: it does not define "{name}". {advice}.')
        value = vars(module)[name]
        if callable(value):
            _check_no_arguments(path, name, value)
            with _blaming(path, text):
                value, name = value(), f"{name}()"
    if isinstance(value, Program):
        return value
    advice = "Pass it to rlt.from_pyomo" if type(value).__module__.startswith("pyomo") else "Make it an rlt.Program"
    raise RLTError(f"{path}: {name} is of type {type(value).__name__}. {advice}.")


def _check_no_arguments(path: Path, name: str, function: Any) -> None:
    try:
        inspect.signature(function).bind()
    except (TypeError, ValueError):
        raise RLTError(f"{path}: {name}() needs arguments. Give them defaults, or name a function with none.") from None


@contextmanager
def _as_script(path: Path) -> Iterator[ModuleType]:
    """A module that sees what a script would: its own path, its folder's modules, and no arguments of ours."""
    module = ModuleType(_MODULE)
    module.__file__ = os.path.abspath(path)
    folder = path.resolve().parent
    loaded, arguments, outer = set(sys.modules), sys.argv, sys.modules.get(_MODULE)
    sys.modules[_MODULE], sys.argv = module, [str(path)]
    sys.path.insert(0, str(folder))
    try:
        yield module
    finally:
        # Another model may have a neighbour of the same name, and this one's may be edited before it is read again.
        for name in [name for name in sys.modules.keys() - loaded if _is_neighbour(name, folder)]:
            del sys.modules[name]
        sys.argv = arguments
        if str(folder) in sys.path:
            sys.path.remove(str(folder))
        sys.path_importer_cache.pop(str(folder), None)
        sys.modules.pop(_MODULE, None)
        if outer is not None:
            sys.modules[_MODULE] = outer


def _is_neighbour(name: str, folder: Path) -> bool:
    top = name.partition(".")[0]
    file = getattr(sys.modules[name], "__dict__", {}).get("__file__")
    if top == "rlt" or not isinstance(file, str):
        return False
    return Path(file) == folder / f"{top}.py" or Path(file).is_relative_to(folder / top)


@contextmanager
def _blaming(path: Path, text: str) -> Iterator[None]:
    """Turn whatever the user's code raises into an error that shows their line."""
    try:
        yield
    except MemoryError:
        raise
    except (Exception, SystemExit) as error:
        places = "".join(f"\n  {place}" for place in _places(error, path, text.split("\n")))
        raise RLTError(f"{path}: {_cause(error)}{places}") from None


def _cause(error: BaseException) -> str:
    if isinstance(error, SystemExit):
        return 'it exits before the program is read. Put that part under if __name__ == "__main__".'
    if isinstance(error, RLTError):
        return str(error)
    return f"{type(error).__name__}: {error.msg if isinstance(error, SyntaxError) else error}"


def _places(error: BaseException, path: Path, lines: list[str]) -> list[str]:
    """The last line that ran in the model file, then the last one in a module beside it."""
    frames = [(frame.filename, frame.lineno, frame.line) for frame in traceback.extract_tb(error.__traceback__)]
    if isinstance(error, SyntaxError):
        frames.append((error.filename or "", error.lineno, error.text))
    places: list[str] = []
    for file, line, code in frames:
        if file == os.path.abspath(path) and line:
            places = [f"{path}, line {line}: {lines[min(line, len(lines)) - 1].strip()}"]
        elif Path(file).parent == path.resolve().parent:
            places[1:] = [f"{path.with_name(Path(file).name)}, line {line}: {(code or '').strip()}"]
    return places
