"""A large file's plain numerals, such as -4.49, kept in arrays: a million strings would be slow and large.

Each question here is one that `numerals.py` or `labels.py` answers for numerals that come one by one.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from obswidgets._typing import Flags, Floats, Labels
from obswidgets.data.decimals import quick_values
from obswidgets.data.labels import EXACT_DIGITS

# Numerals are read this many at a time, to keep the working arrays small.
_BATCH = 2**14
# So many of them show which decimal mark is the usual one.
_SAMPLE = 2**15
_DIGITS = "0123456789"
_BYTES = 256

# A numeral is read a character at a time. From each state, these characters lead to these states, and any
# other to "no numeral". M is the decimal mark. 007 and 2E3 are left out, as they may be codes.
_GRAMMAR: dict[str, dict[str, str]] = {
    "no numeral": {},
    "start": {"+-": "sign", "0": "zero", "123456789": "whole"},
    "sign": {_DIGITS: "signed"},
    "zero": {"M": "mark"},
    "whole": {_DIGITS: "whole", "M": "mark", "eE": "e after whole"},
    "signed": {_DIGITS: "signed", "M": "mark", "eE": "e"},
    "mark": {_DIGITS: "fraction"},
    "fraction": {_DIGITS: "fraction", "eE": "e"},
    "e after whole": {"+-": "sign of exponent"},
    "e": {"+-": "sign of exponent", _DIGITS: "exponent"},
    "sign of exponent": {_DIGITS: "exponent"},
    "exponent": {_DIGITS: "exponent"},
}
_STATES = list(_GRAMMAR)
_UNSIGNED_WHOLE = [_STATES.index("zero"), _STATES.index("whole")]
_COMPLETE = [*_UNSIGNED_WHOLE, *map(_STATES.index, ["signed", "fraction", "exponent"])]


@dataclass(frozen=True)
class Packed:
    """Distinct numerals, as bytes, that all have the same decimal mark or none."""

    texts: Labels
    values: Floats
    states: NDArray[np.uint8]  # where each ended in the grammar
    mark: str

    def __len__(self) -> int:
        return len(self.texts)

    def take(self, kept: Flags) -> "Packed":
        if kept.all():
            return self
        chosen: Flags | slice = kept
        first = int(kept.argmax())
        if kept[first:].all():
            chosen = slice(first, None)  # often only the heading goes, and a slice copies nothing
        return Packed(self.texts[chosen], self.values[chosen], self.states[chosen], self.mark)

    def text(self, place: int) -> str:
        return str(self.texts[place].decode())

    @property
    def only_digits(self) -> bool:
        return bool(_is_among(self.states, _UNSIGNED_WHOLE).all())

    @cached_property
    def has_mark(self) -> Flags:
        marked: Flags = self.states == _STATES.index("fraction")
        with_exponent = self.states == _STATES.index("exponent")
        marked[with_exponent] = np.char.find(self.texts[with_exponent], self.mark.encode()) >= 0
        return marked

    def has_two_readings(self) -> Flags:
        """Such as 1.234, where the mark may set thousands apart."""
        doubtful: Flags = self.states == _STATES.index("fraction")
        if doubtful.any():
            doubtful &= np.char.str_len(self.texts) <= len("-999.999")
            short = np.char.lstrip(self.texts[doubtful], b"+-")
            before = np.char.find(short, self.mark.encode())
            after = np.char.str_len(short) - before - 1
            doubtful[doubtful] = (before <= 3) & (after == 3) & ~np.char.startswith(short, b"0")
        return doubtful

    def any_ends_with(self, digits: str) -> bool:
        """Whether any has just these digits after its mark."""
        return bool(np.char.endswith(self.texts, f"{self.mark}{digits}".encode()).any())

    def are_unequal(self) -> bool:
        """Whether no two are one number, as 1.1 and 1.10 are."""
        return self.only_digits or bool(np.diff(np.sort(self.values)).all())

    def middling(self) -> str:
        """The middle one, in order of length and then of spelling."""
        lengths = np.char.str_len(self.texts)
        middle = len(self) // 2
        length = np.partition(lengths, middle)[middle]
        as_long = np.flatnonzero(lengths == length)
        among_those = middle - np.count_nonzero(lengths < length)
        return str(np.partition(self.texts[as_long], among_those)[among_those].decode())


def pack(texts: Labels) -> tuple[Flags, Packed]:
    """Which of these distinct byte strings are plain numerals, and those."""
    characters = texts.view(np.uint8).reshape(len(texts), -1)
    sample = characters[:_SAMPLE]
    mark = max(".,", key=lambda mark: np.count_nonzero(sample == ord(mark)))
    states = np.empty(len(texts), dtype=np.uint8)
    values = np.empty(len(texts))
    for start in range(0, len(texts), _BATCH):
        rows = slice(start, start + _BATCH)
        places = np.ascontiguousarray(characters[rows].T)
        states[rows] = _final_states(places, mark)
        values[rows], sure = quick_values(places, mark)
        complete = _is_among(states[rows], _COMPLETE)
        values[rows][~complete] = np.nan
        left = start + np.flatnonzero(complete & ~sure)
        values[left] = _slow_values(characters[left], mark)
    # A long whole number may be a barcode, whose last digits a float would lose.
    too_long = _is_among(states, _UNSIGNED_WHOLE) & (values >= 10.0**EXACT_DIGITS)
    plain = np.isfinite(values) & ~too_long
    return plain, Packed(texts, values, states, mark).take(plain)


def _is_among(states: NDArray[np.uint8], chosen: list[int]) -> Flags:
    """As `numpy.isin`, which is slower for so few."""
    among = np.zeros(len(states), dtype=bool)
    for state in chosen:
        among |= states == state
    return among


def _slow_values(characters: NDArray[np.uint8], mark: str) -> Floats:
    with_points = np.where(characters == ord(mark), np.uint8(ord(".")), characters)
    with np.errstate(over="ignore"):
        return with_points.view(f"S{characters.shape[1]}").ravel().astype(float)


def _final_states(places: NDArray[np.uint8], mark: str) -> NDArray[np.uint16]:
    """Each row of `places` has one character of every text."""
    moves = _moves(mark)
    states = np.full(places.shape[1], _STATES.index("start"), dtype=np.uint16)
    only_digits = ((places - np.uint8(ord("0")) < len(_DIGITS)) | (places == 0)).all(axis=1)
    for place, next_characters in enumerate(places):
        # In the grammar, a third digit in a row leaves every state as it is.
        if place < 2 or not only_digits[place - 2 : place + 1].all():
            states = moves.take(states * np.uint16(_BYTES) + next_characters)
    return states


@cache
def _moves(mark: str) -> NDArray[np.uint16]:
    """The next state, for each state and byte. The zeros that pad a short text change nothing."""
    moves = np.zeros((len(_STATES), _BYTES), dtype=np.uint16)
    for state, name in enumerate(_STATES):
        moves[state, 0] = state
        for characters, following in _GRAMMAR[name].items():
            moves[state, list(characters.replace("M", mark).encode())] = _STATES.index(following)
    return moves.ravel()
