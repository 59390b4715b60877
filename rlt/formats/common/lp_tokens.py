"""The words of CPLEX's LP format and of SCIP's PIP format, which extends it to polynomials."""

import re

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
QUOTIENT = re.compile(r"([^/]+)/.+")
SUPERSCRIPT = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹]")

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_SYMBOLS = r"""!"#$%&()?@_`'{}|~"""
_NAME_START = re.compile(rf"[^\W\d]|[{_SYMBOLS}]")
# Square brackets belong to a name, as in x[1,2], when they close with no space between.
_NAME = rf"(?:{_NAME_START.pattern})(?:[\w{_SYMBOLS}/,.;\u0300-\u036f]+|\[[^\s\[\]]*+\])*+"
TOKEN = re.compile(rf"{_NUMBER}|{_NAME}|<?->|[<>=]=|=[<>]|\S")


def is_number(token: str) -> bool:
    return token[0] in "0123456789." and token != "."


def is_name(token: str) -> bool:
    return _NAME_START.match(token) is not None
