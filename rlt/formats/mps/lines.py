"""The lines of an MPS file: section headings, and entries split into fields."""

import re

from rlt.formats.common.source import Malformed, quoted

REFUSED = {
    **dict.fromkeys(["SOS", "SETS"], "SOS constraints"),
    **dict.fromkeys(["PWLOBJ", "PWLNAM", "PWLCON"], "a piecewise-linear function"),
    "INDICATORS": "indicator constraints",
    "GENCONS": "general constraints",
    "CSECTION": "a conic section",
}
ROW_LISTS = ("ROWS", "LAZYCONS", "USERCUTS")
QUADRATIC = ("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX")
_OPTIONS = ("OBJSENSE", "OBJSENS", "OBJNAME")
_SECTIONS = frozenset({"COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA", *_OPTIONS, *ROW_LISTS, *QUADRATIC, *REFUSED})
_FIXED_WIDTH = 61  # what follows this column is a remark
_FIXED = re.compile(r" (..) (.{8})  (.{8})  (.{12})   (.{8})  (.{12})(?: .*)?")


def is_comment(text: str, words: list[str]) -> bool:
    return not words or text[0] == "*" or words[0] == "*"


def heading(text: str, words: list[str], section: str) -> str | None:
    """The section that a line opens. Free format need not indent its entries, so the count of words decides."""
    word = words[0].upper()
    if word == "NAME" and section in ("", *_OPTIONS):
        return word
    if word not in _SECTIONS:
        return None
    if len(words) == 1 or (len(words) == 2 and word in ("QSECTION", "QCMATRIX", *_OPTIONS)):
        return word
    labelled = word in ("QSECTION", "QCMATRIX", "CSECTION") or (len(words) == 2 and words[1][0].isalpha())
    return word if labelled and not text[0].isspace() else None


def fixed_fields(text: str) -> list[str]:
    """The fields that are not blank, by their columns, so that a name may hold spaces."""
    if "'MARKER'" in text.upper():
        return text.split()
    match = _FIXED.fullmatch(text.rstrip().ljust(_FIXED_WIDTH))
    if match is None:
        raise Malformed(f"{quoted(text)} is not in the columns of fixed format, which the names with spaces need")
    return [field.strip() for field in match.groups() if not field.isspace()]
