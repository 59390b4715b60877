"""Plain decimals to their nearest floats, straight from a file's bytes and all at once.

Eight digits are gathered in each machine word (Lemire, "Number Parsing at a Gigabyte per Second", 2021). The division
by a power of ten is corrected by its remainder, which Dekker's product gives exactly.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

SHORT, LONG = 8, 24  # bytes: one machine word, and three
_KEPT = {width: np.tri(width + 1, width, -1, np.uint8)[:, ::-1] * np.uint8(255) for width in (SHORT, LONG)}  # by length
_TENS = np.array([float(10**k) for k in range(LONG)])  # exact up to 10²²
_WHOLE_TENS = np.array([10 ** min(k, 19) for k in range(LONG + 1)], np.uint64)
_POINT = ord(".") ^ ord("0")


def plain_floats(codes: NDArray, starts: NDArray, ends: NDArray) -> NDArray:
    """Of the words that are a sign, digits and a point at most. NaN for the others, and where it is in doubt."""
    first, values = codes[starts], np.full(len(starts), np.nan)
    length, padded = ends - starts - ((first == ord("-")) | (first == ord("+"))), np.r_[np.zeros(LONG, np.uint8), codes]
    for width, fits in ((SHORT, length <= SHORT), (LONG, (length > SHORT) & (length < LONG))):
        chosen = np.flatnonzero(fits)
        values[chosen] = _unsigned(sliding_window_view(padded[LONG - width :], width)[ends[chosen]], length[chosen])
    return np.where(first == ord("-"), -values, values)


def _unsigned(digits: NDArray, length: NDArray) -> NDArray:
    """Each row of bytes ends with a word of this length."""
    count, width = digits.shape
    digits ^= ord("0")
    digits &= _KEPT[width].take(length, axis=0)
    word, column = np.divmod(others := np.flatnonzero(digits > 9), width)
    marks, decimals = np.bincount(word, minlength=count), np.zeros(count, int)
    is_plain, decimals[word] = (marks <= 1) & (length > marks), width - 1 - column
    is_plain[word[digits.ravel()[others] != _POINT]] = False
    digits.ravel()[others] = 0
    whole, *lower = _eights(digits.view("<u8")).T  # with a 0 for the point
    is_plain &= (whole < 400) | (width == SHORT)  # so that it fits in 62 bits
    for part in lower:
        whole = whole * 10**8 + part
    whole[word] -= 9 * (whole[word] // _WHOLE_TENS[decimals[word] + 1]) * _WHOLE_TENS[decimals[word]]
    values = whole / _TENS[decimals] if width == SHORT else _quotient(whole.astype(np.int64), _TENS[decimals])
    return np.where(is_plain, values, np.nan)


def _eights(words: NDArray) -> NDArray:
    for mask, factor, shift in ((0x00FF00FF00FF00FF, 10, 8), (0x0000FFFF0000FFFF, 100, 16), (0xFFFFFFFF, 10_000, 32)):
        words *= np.uint64((factor << shift) + 1)
        words >>= np.uint64(shift)
        words &= np.uint64(mask)
    return words


def _quotient(whole: NDArray, divisor: NDArray) -> NDArray:
    """Correctly rounded, or NaN where it is too near half-way to tell."""
    rounded = whole.astype(float)
    quotient = rounded / divisor
    (a, b), (c, d), product = _halves(quotient), _halves(divisor), quotient * divisor
    with np.errstate(invalid="ignore"):
        remainder = (rounded - product) - (((a * c - product) + a * d + b * c) + b * d) + (whole - rounded.astype(int))
    below, above = (quotient + remainder / divisor * (1 + doubt) for doubt in (-1e-9, 1e-9))
    return np.where(below == above, below, np.nan)


def _halves(values: NDArray) -> tuple[NDArray, NDArray]:
    scaled = values * (2.0**27 + 1)
    high = scaled - (scaled - values)
    return high, values - high
