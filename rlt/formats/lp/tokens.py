"""A cursor over the tokens of an LP or PIP file.

Each token has a kind, which is one letter, so that a pattern over the kinds passes whole runs of plain entries at once:

    n  a number          v  a variable         L  a label           f  "free"      i  "infinity"
    w  a word that needs a closer look         + - * ^ [ ] / : < > =  themselves   ?  anything else
"""

import re
from itertools import repeat

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.numerals import objects
from rlt.formats.common import lp_tokens
from rlt.formats.common.lp_tokens import COMPARISONS, FIRST_WORDS, HEADINGS, SIGNS, TOKEN, is_name, is_number
from rlt.formats.common.numerals import INFINITIES
from rlt.formats.common.source import Malformed, Source, cut_short, quoted
from rlt.formats.common.words import Words, among, numbered

END_OF_FILE = "\n"  # no token looks like this
LOOK_AHEAD = 4
_AFTER_A_NAME = frozenset({":", "^", "*", "free", *COMPARISONS})
_BEFORE_A_NAME = frozenset({"*", "[", *SIGNS})
_KEYWORDS = dict.fromkeys([*FIRST_WORDS, "nan"], "w") | dict.fromkeys(INFINITIES, "i") | {"free": "f"}
_MARKS = "+-*^[]/:<>="
_COMMENT = re.compile(r"\\.*")
_UNUSUAL = re.compile(r"\n(?![A-Za-z_][\w.#]*+(?:\([\w,.]*+\)|\[[\w,.]*+\])?\n)(.+)", re.ASCII)
_CALL = re.compile(rf"\n({lp_tokens.FUNCTION.pattern})(?=\n)", re.IGNORECASE)


class Tokens:
    def __init__(self, source: Source) -> None:
        self.position = 0
        if "->" in source.text or not self._classified(Words.of(source, _at_spaces), False):
            self._classified(Words.of(source, _at_tokens), True)

    def _classified(self, words: Words, is_split: bool) -> bool:
        """False if a word is more than one token, unless they are known to be split."""
        is_mark = words.single & among(words.first, _MARKS)
        is_numeric = among(words.first, "0123456789") | ((words.first == ord(".")) & ~words.single)
        self.values = np.r_[words.values, np.full(LOOK_AHEAD, np.nan)]
        others = np.flatnonzero(~is_mark & ~is_numeric)
        self.names, which = numbered(words.text[others])
        joined = "\n".join(["", *self.names, ""])
        unusual = _UNUSUAL.findall(joined) + [call[0] for call in ("(" in joined and _CALL.findall(joined)) or ()]
        if not is_split and (np.isnan(words.values[is_numeric]).any() or not all(map(TOKEN.fullmatch, unusual))):
            return False
        special = {word: _kind(word) for word in unusual}
        special |= {word: _KEYWORDS[word.lower()] for word in self.names if word.lower() in _KEYWORDS}
        self.kinds = bytearray(np.where(is_mark, words.first, np.uint8(ord("n"))).tobytes() + b"?" * LOOK_AHEAD)
        self.codes = codes = np.frombuffer(self.kinds, np.uint8)
        codes[others] = np.frombuffer("".join(map(special.get, self.names, repeat("v"))).encode(), np.uint8)[which]
        codes[:-1][(codes[:-1] == ord("v")) & (codes[1:] == ord(":"))] = ord("L")
        self.name_of = np.zeros(len(codes), np.intp)  # each word's place among the names
        self.name_of[others] = which
        self.words: NDArray = np.concatenate([words.text, objects([END_OF_FILE] * LOOK_AHEAD)])
        self.lines = np.concatenate([words.line, np.full(LOOK_AHEAD, words.line.max(initial=1))])
        self._flush = words.flush
        return True

    @property
    def line(self) -> int:
        """Of the last word taken, which is the one that a fault is blamed on."""
        return int(self.lines[max(self.position - 1, 0)])

    def peek(self, ahead: int = 0) -> str:
        return self.words[self.position + ahead]

    def take(self, kind: str = "") -> str:
        """The next word, which is of this kind from now on."""
        if kind:
            self.kinds[self.position] = ord(kind)
        self.position += 1
        return self.words[self.position - 1]

    def skip(self, word: str) -> bool:
        found = self.words[self.position] == word
        self.position += found
        return found

    def run(self, pattern: re.Pattern[bytes]) -> slice:
        """Pass the tokens whose kinds match."""
        start, match = self.position, pattern.match(self.kinds, self.position)
        self.position = match.end() if match else start
        return slice(start, self.position)

    def starts_line(self, ahead: int = 0) -> bool:
        at = self.position + ahead
        return bool(at == 0 or self.lines[at] != self.lines[at - 1] or self.words[at] == END_OF_FILE)

    def stands_out(self) -> bool:
        """Whether the next word is alone on its line, and not indented."""
        return bool(self._flush[self.position]) and self.starts_line(1)

    def heading(self) -> tuple[str, int] | None:
        """The section that the next words would open and their count, unless their neighbours show a name."""
        if self.peek().lower() not in FIRST_WORDS or self.peek(-1) in _BEFORE_A_NAME:
            return None
        for length in (3, 2, 1):
            section = HEADINGS.get(" ".join(self.words[self.position : self.position + length]).lower())
            if section is not None:
                following = "" if self.starts_line(length) else self.peek(length).lower()
                takes_signs = section in ("minimize", "maximize", "constraints", "bounds")
                is_a_name = following in _AFTER_A_NAME or (following in SIGNS and not takes_signs)
                return None if is_a_name and length == 1 else (section, length)
        return None

    def unexpected(self, wanted: str) -> Malformed:
        if self.peek() == END_OF_FILE:
            return cut_short('the line "End"')
        advice = ". Write decimals with a point" if self.peek() == "," and is_number(self.peek(-1)) else ""
        return Malformed(f"expected {wanted} and found {quoted(self.take())}{advice}")


def _at_spaces(text: str) -> str:
    """Enough for the files that programs write."""
    text = _COMMENT.sub("", text) if "\\" in text else text
    codes = np.frombuffer(text.encode(), np.uint8)
    signs = np.flatnonzero((codes == ord("+")) | (codes == ord("-")))
    text = str(np.insert(codes, signs[codes[signs - 1] <= ord(" ")] + 1, ord(" ")).data, "utf-8")
    for mark in ":*^":
        text = text.replace(mark, f" {mark} ") if mark in text else text
    return text.replace("]/2", "] / 2") if "/" in text else text


def _at_tokens(text: str) -> str:
    return TOKEN.sub(r"\g<0> ", _COMMENT.sub("", text))


def _kind(word: str) -> str:
    if word in COMPARISONS:
        return COMPARISONS[word][0]
    if not is_name(word):
        return "?"
    return "w" if name_fault(word) or operand(word) else "v"


def name_fault(name: str) -> str:
    if name.count("(") != name.count(")") or name[0] == "(":
        return "this format has no parentheses or functions. Write a sum of monomials"
    if name[-1] in ",;":
        return f"this format separates by spaces. Remove the {quoted(name[-1])}"
    return "write a power with ^, as in x^2" if lp_tokens.SUPERSCRIPT.search(name) else ""


def operand(name: str) -> str:
    """The x of a name such as log(x) or x/2."""
    formula = lp_tokens.FUNCTION.fullmatch(name) or lp_tokens.QUOTIENT.fullmatch(name)
    return formula[1] if formula else ""
