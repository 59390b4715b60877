"""Spelling names so that SCIP, HiGHS and CBC all read them back."""

import re
import unicodedata
from collections.abc import Callable, Iterable

from rlt.formats.common.lp_tokens import FIRST_WORDS, FUNCTION, SUPERSCRIPT

MAX_LENGTH = 90  # bytes; CBC's LP reader takes 100, and a number may be added to tell two names apart

_KEYWORDS = FIRST_WORDS | {"free", "to", "that"}
_LIKE_A_NUMBER = re.compile(r"[0-9.,(]|e(?:[0-9e]|$)|inf|nan", re.IGNORECASE)
_NOT_IN_LP = re.compile(r"[^A-Za-z0-9_!#$%&(),.?@'{}~]")
_LP_STAND_INS = str.maketrans({"*": ".", "^": "~", "[": "(", "]": ")", "<": "{", ">": "}", "|": "!"})
_PLAIN_SUBSCRIPTS = re.compile(r"[^()]*(?:\([^()]*\)[^()]*)*")
_PIP_NAME = re.compile(r"(?!inf|nan)[^\W\d](?:[\w#.]|\[[\w,.]*\])*", re.IGNORECASE)
_MPS_KEYWORDS = re.compile(
    r"name|rows|columns|rhs|ranges|bounds|endata|objsense|objname|max|min|maximize|minimize|sos|sets|indicators"
    r"|quadobj|qmatrix|qcmatrix|qsection|csection|delayedrows|modelcuts|usercuts|gencons|pwl(?:obj|nam|con)|bnd|rng",
    re.IGNORECASE,
)


def for_lp(name: str) -> str:
    """x*y is x.y, x^2 is x~2, x[1,2] is x(1,2), θ is theta, and a name like a keyword or a number begins with _."""
    name = _NOT_IN_LP.sub(_in_ascii, name.translate(_LP_STAND_INS))[:MAX_LENGTH]
    if "(" in name or ")" in name:
        name = name if _is_subscripted(name) else name.replace("(", "{").replace(")", "}")
    if name.endswith(","):
        name += "_"
    return "_" + name if not name or name.lower() in _KEYWORDS or _LIKE_A_NUMBER.match(name) else name


def for_pip(name: str) -> str:
    """As in an LP file, except that SCIP also takes θ_1, e1 and x[1,2] as they are."""
    plain = _PIP_NAME.fullmatch(name) and not SUPERSCRIPT.search(name) and len(name.encode()) <= MAX_LENGTH
    return name if plain and name.lower() not in _KEYWORDS else for_lp(name)


def for_mps(name: str) -> str:
    """Spaces become _, and a name like a comment, a marker, a sign or a keyword begins with _."""
    if " " in name or not name.isprintable():
        name = "".join(c if c != " " and c.isprintable() else "_" for c in name)
    name = name.encode()[:MAX_LENGTH].decode(errors="ignore")
    return "_" + name if name in "+-" or name[0] in "*$'\"" or _MPS_KEYWORDS.fullmatch(name) else name


def distinct(names: Iterable[str], spell: Callable[[str], str] = str) -> list[str]:
    """Each name's spelling, with #2, #3, ... after a repeat. A name that needs no change is served first."""
    given = list(names)
    spelled = [spell(name) for name in given]
    taken = set(spelled)
    if len(taken) == len(spelled):
        return spelled
    counts: dict[str, int] = {}
    for index in sorted(range(len(given)), key=lambda index: given[index] != spelled[index]):
        base = spelled[index]
        counts[base] = counts.get(base, 0) + 1
        if counts[base] > 1:
            while f"{base}#{counts[base]}" in taken:
                counts[base] += 1
            spelled[index] = f"{base}#{counts[base]}"
    return spelled


def _is_subscripted(name: str) -> bool:
    """Whether its parentheses pair up and would not be taken for a function's."""
    return _PLAIN_SUBSCRIPTS.fullmatch(name) is not None and FUNCTION.fullmatch(name) is None


def _in_ascii(match: re.Match[str]) -> str:
    character = match[0]
    if character.isascii() or not character.isalnum():
        return "_"
    base = unicodedata.normalize("NFKD", character)[0]
    if base.isascii() and base.isalnum():
        return base
    words = unicodedata.name(base, "").split()
    if words[:1] != ["GREEK"]:
        return f"u{ord(character):04x}"
    letter = words[-1].replace("LAMDA", "LAMBDA")
    return letter.capitalize() if base.isupper() else letter.lower()
