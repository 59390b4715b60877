"""The words of CPLEX's LP format and of SCIP's PIP format, which extends it to polynomials."""

import re

from rlt.formats.common.source import Malformed, Source, cut_short, quoted

END_OF_FILE = "\n"  # no token looks like this
SIGNS = frozenset("+-")
COMPARISONS = {"<": "<=", "<=": "<=", "=<": "<=", ">": ">=", ">=": ">=", "=>": ">=", "=": "=", "==": "="}
HEADINGS = {
    spelling: section
    for section, spellings in {
        "minimize": "minimize, minimise, minimum, min",
        "maximize": "maximize, maximise, maximum, max",
        "constraints": "subject to, such that, st, s.t., st., s.t, lazy constraints",
        "cuts": "user cuts",
        "bounds": "bounds, bound",
        "generals": "generals, general, gen, integers, integer, int",
        "binaries": "binaries, binary, bin",
        "semicontinuous variables": "semi - continuous, semicontinuous, semis, semi",
        "SOS constraints": "sos, sos1, sos2",
        "general constraints": "general constraints, general constraint, gencons, g.c.",
        "a piecewise-linear function": "pwlobj, pwl",
        "end": "end",
    }.items()
    for spelling in spellings.split(", ")
}
FIRST_WORDS = frozenset(spelling.split()[0] for spelling in HEADINGS)
FUNCTION = re.compile(r"(?:log|log2|log10|ln|exp|sqrt|abs|a?(?:sin|cos|tan)h?)\((.+)\)", re.IGNORECASE)  # a legal name
SUPERSCRIPT = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹]")

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_SYMBOLS = r"""!"#$%&()?@_`'{}|~"""
_NAME_START = re.compile(rf"[^\W\d]|[{_SYMBOLS}]")
# Square brackets belong to a name, as in x[1,2], when they close with no space between.
_NAME = rf"(?:{_NAME_START.pattern})(?:[\w{_SYMBOLS}/,.;\u0300-\u036f]+|\[[^\s\[\]]*+\])*+"
_TOKEN = re.compile(rf"{_NUMBER}|{_NAME}|<?->|[<>=]=|=[<>]|\S")
_AFTER_A_NAME = frozenset({":", "^", "*", "free", *COMPARISONS})
_BEFORE_A_NAME = frozenset({"*", "[", *SIGNS})


def is_number(token: str) -> bool:
    return token[0] in "0123456789." and token != "."


def is_name(token: str) -> bool:
    return _NAME_START.match(token) is not None


class Tokens:
    """A cursor over the tokens of a file."""

    def __init__(self, source: Source) -> None:
        self.words: list[str] = []
        self.lines: list[int] = []  # of each word
        self.flush_left: set[int] = set()  # lines that hold one word and do not indent it
        self.position = 0
        for line, text in source.lines():
            words = _TOKEN.findall(text.partition("\\")[0])
            self.words += words
            self.lines += [line] * len(words)
            if len(words) == 1 and not text[0].isspace():
                self.flush_left.add(line)
        self.words += [END_OF_FILE] * 4  # room to look ahead
        self.lines += [self.lines[-1] if self.lines else 1] * 4

    @property
    def line(self) -> int:
        """Of the last word taken, which is the one that a fault is blamed on."""
        return self.lines[max(self.position - 1, 0)]

    def peek(self, ahead: int = 0) -> str:
        return self.words[self.position + ahead]

    def take(self) -> str:
        self.position += 1
        return self.words[self.position - 1]

    def skip(self, word: str) -> bool:
        found = self.words[self.position] == word
        self.position += found
        return found

    def starts_line(self, ahead: int = 0) -> bool:
        at = self.position + ahead
        return at == 0 or self.lines[at] != self.lines[at - 1] or self.words[at] == END_OF_FILE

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
