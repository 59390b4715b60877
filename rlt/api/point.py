"""The values of a program's variables."""

from collections.abc import Iterable
from typing import Any


class Point(dict[Any, float]):
    """A dict whose keys are the program's symbols, or names if it has none. Either finds a value."""

    def __init__(self, keys: Iterable[Any] = (), names: Iterable[str] = (), values: Iterable[float] = ()) -> None:
        super().__init__(zip(keys, values, strict=True))
        self._keys = dict(zip(names, self, strict=True))

    def __missing__(self, key: Any) -> float:
        if str(key) not in self._keys:
            raise KeyError(key)
        return super().__getitem__(self._keys[str(key)])

    def __contains__(self, key: object) -> bool:
        return super().__contains__(key) or str(key) in self._keys

    def get(self, key: Any, default: Any = None) -> Any:
        return self[key] if key in self else default  # noqa: SIM401

    def by_name(self) -> dict[str, float]:
        return {name: self[key] for name, key in self._keys.items()}
