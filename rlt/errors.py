"""The one kind of error that users see, and text that is safe to show them."""

import re

_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def escaped(text: str) -> str:
    """With the characters that a terminal would obey spelled out, but for line ends."""
    return _CONTROLS.sub(lambda match: ascii(match[0])[1:-1], text)


class RLTError(Exception):
    """Bad input, or a request that cannot be met. The message names the cause and says what to do."""

    def __str__(self) -> str:
        return escaped(super().__str__())
