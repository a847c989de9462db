"""The values of many numerals at once, each just the float that Python's `float` would give.

A numeral such as 12.345 is the whole number 12345 over a power of ten. Both are held exactly, so the only
rounding is that of the quotient. Numerals that do not suit, such as those with exponents, are left to NumPy.
"""

import numpy as np
from numpy.typing import NDArray

from obswidgets._typing import Flags, Floats

Bytes = NDArray[np.uint8]

# A whole number with no more digits than this fits in 64 bits with a sign.
_MOST_DIGITS = 18
_POWERS_OF_TEN = np.array([float(10**power) for power in range(_MOST_DIGITS + 1)])
# A float holds every whole number below this.
_EXACT_WHOLE = 2**53
# Multiplying by this splits a float into two halves whose products are exact (Dekker, 1971).
_SPLITTER = 2.0**27 + 1
# A correction is surely right to this share of its size.
_DOUBT = 2.0**-40


def quick_values(places: Bytes, mark: str) -> tuple[Floats, Flags]:
    """The values, and which of them are sure. A sure value is right if the text is a numeral at all.

    Each column of `places` is one text, padded with zeros, so each row is one place in all the texts.
    """
    digits = places - np.uint8(ord("0"))
    is_digit = digits < 10
    has_exponent = (places > ord("9")).any(axis=0)
    sure = ~has_exponent & (is_digit.view(np.uint8).sum(axis=0, dtype=np.uint8) <= _MOST_DIGITS)

    whole = _whole_numbers(digits, is_digit) * sure
    divisors = _POWERS_OF_TEN.take(_decimal_places(places == ord(mark), is_digit), mode="clip")
    values = whole / divisors
    if whole.max() >= _EXACT_WHOLE:
        correction = _correction(whole, divisors, values)
        # It is in doubt where the true value is all but halfway between two floats.
        sure &= values + correction * (1 - _DOUBT) == values + correction * (1 + _DOUBT)
        values += correction
    np.negative(values, out=values, where=places[0] == ord("-"))
    return values, sure


def _whole_numbers(digits: Bytes, is_digit: Flags) -> NDArray[np.int64]:
    """Each text's digits as one number. Places are joined in pairs, since small types are quicker."""
    # Each place multiplies what comes before it by its scale, and adds its digits.
    one_if_digit = is_digit.view(np.uint8)
    scales = one_if_digit * np.uint8(9) + np.uint8(1)
    joined: NDArray[np.integer] = digits * one_if_digit
    for kind in np.uint8, np.uint16, np.uint32:
        if len(joined) % 2:
            joined = np.vstack([joined, np.zeros_like(joined[:1])])
            scales = np.vstack([scales, np.ones_like(scales[:1])])
        joined = np.multiply(joined[::2], scales[1::2], dtype=kind) + joined[1::2]
        scales = np.multiply(scales[::2], scales[1::2], dtype=kind)
    whole: NDArray[np.int64] = joined[0].astype(np.int64)
    for scale, following in zip(scales[1:], joined[1:], strict=True):
        whole *= scale
        whole += following
    return whole


def _decimal_places(is_mark: Flags, is_digit: Flags) -> Bytes:
    """How many digits follow each text's mark."""
    past_mark = np.zeros(is_mark.shape[1], dtype=bool)
    count = np.zeros(is_mark.shape[1], dtype=np.uint8)
    for mark_here, digit_here in zip(is_mark, is_digit, strict=True):
        past_mark |= mark_here
        count += (past_mark & digit_here).view(np.uint8)
    return count


def _correction(whole: NDArray[np.int64], divisors: Floats, quotients: Floats) -> Floats:
    """The true quotients less these, which are a little out where `whole` is too long for a float."""
    rounded = whole.astype(float)
    lost = whole - rounded.astype(np.int64)
    product, product_error = _exact_product(quotients, divisors)
    remainder = (rounded - product) - product_error
    correction: Floats = (remainder + lost) / divisors
    return correction


def _exact_product(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    """The rounded product, and just what the rounding left out."""
    product = first * second
    first_high, first_low = _halves(first)
    second_high, second_low = _halves(second)
    error = first_high * second_high - product
    error += first_high * second_low
    error += first_low * second_high
    error += first_low * second_low
    return product, error


def _halves(numbers: Floats) -> tuple[Floats, Floats]:
    spread = _SPLITTER * numbers
    high = spread - (spread - numbers)
    return high, numbers - high
