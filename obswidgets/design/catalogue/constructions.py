"""Layouts that numbers of levels alone do not fix. Each knows which sizes it can build."""

import itertools
import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from obswidgets.errors import ObsError, listing


def _frame(rows: Sequence[tuple[int, ...]], *columns: str) -> pd.DataFrame:
    return pd.DataFrame(np.array(rows) + 1, columns=list(columns))


def latin_square(treatment: int) -> pd.DataFrame:
    rows = [(i, j, (i + j) % treatment) for i in range(treatment) for j in range(treatment)]
    return _frame(rows, "row", "column", "treatment")


def confounded_cube(replicate: int) -> pd.DataFrame:
    """A 2³ in blocks of four, with the three-factor interaction confounded in every replicate."""
    cells = list(itertools.product(range(2), repeat=3))
    rows = sorted((2 * i + sum(cell) % 2, *cell) for i in range(replicate) for cell in cells)
    return _frame(rows, "block", "N", "P", "K")


def _balanced_blocks(treatments: int, size: int) -> list[tuple[int, ...]]:
    """The fewest blocks that we can find: cyclic from one difference set, a lattice, or all subsets."""
    if not 2 <= size < treatments:
        raise ObsError(
            f"An incomplete block holds 2 to {treatments - 1} of {treatments} treatments, not {size}. "
            "Change the size."
        )
    small = min(size, treatments - size)
    blocks: list[tuple[int, ...]] = []
    if (
        small > 1
        and small * (small - 1) % (treatments - 1) == 0
        and math.comb(treatments - 2, small - 2) < 30_000
    ):
        for rest in itertools.combinations(range(2, treatments), small - 2):
            base = (0, 1, *rest)
            differences = np.bincount(
                [(a - b) % treatments for a in base for b in base], minlength=treatments
            )
            if differences[1:].min() == differences[1:].max():
                blocks = [tuple((a + shift) % treatments for a in base) for shift in range(treatments)]
                break
    if not blocks and small * small == treatments and _most_replicates(small) == small + 1:
        blocks = [block for classes in _lattice_classes(small, small + 1) for block in classes]
    if blocks:
        return [tuple(t for t in range(treatments) if (t in block) == (small == size)) for block in blocks]
    if math.comb(treatments, size) > 500:
        raise ObsError(
            f"We cannot build balanced blocks of {size} for {treatments} treatments in under 500 blocks. "
            "Try 7 in blocks of 3, 9 in 3, 11 in 5, 13 in 4 or 21 in 5, or pass your own layout as a "
            "DataFrame."
        )
    return list(itertools.combinations(range(treatments), size))


def balanced_incomplete_blocks(treatment: int, size: int) -> pd.DataFrame:
    rows = [(b, t) for b, block in enumerate(_balanced_blocks(treatment, size)) for t in block]
    return _frame(rows, "block", "treatment")


def _most_replicates(side: int) -> int:
    """Rows, columns and the cyclic Latin squares that are mutually orthogonal."""
    return 1 + next(p for p in range(2, side + 1) if side % p == 0)


def _lattice_classes(side: int, replicates: int) -> list[list[tuple[int, ...]]]:
    by_row = [tuple(side * i + j for j in range(side)) for i in range(side)]
    slopes = [
        [tuple(side * i + (block + slope * i) % side for i in range(side)) for block in range(side)]
        for slope in range(replicates - 1)
    ]
    return [by_row, *slopes]


def square_lattice(replicate: int, variety: int) -> pd.DataFrame:
    side = math.isqrt(variety)
    if side < 2 or side * side != variety:
        near = listing([max(side, 2) ** 2, (max(side, 2) + 1) ** 2]).replace("and", "or")
        raise ObsError(f"A square lattice needs a square number of varieties, not {variety}. Try {near}.")
    if not 2 <= replicate <= _most_replicates(side):
        raise ObsError(
            f"We can build a {side} by {side} lattice with 2 to {_most_replicates(side)} replicates, not "
            f"{replicate}. Choose a number in that range."
        )
    classes = _lattice_classes(side, replicate)
    rows = [(r, b, v) for r, blocks in enumerate(classes) for b, block in enumerate(blocks) for v in block]
    return _frame(rows, "replicate", "block", "variety")


def incomplete_split_plot(nitrogen: int, variety: int, size: int, repeats: int) -> pd.DataFrame:
    """Each block has every nitrogen rate on a whole plot, split for one balanced subset of the varieties."""
    subsets = _balanced_blocks(variety, size) * repeats
    rows = [(b, n, v) for b, subset in enumerate(subsets) for n in range(nitrogen) for v in subset]
    return _frame(rows, "block", "nitrogen", "variety")


def nested_blocks(treatment: int) -> pd.DataFrame:
    """Blocks of two within superblocks, by a round robin that leaves one treatment out of each superblock."""
    if treatment < 5 or treatment % 2 == 0:
        raise ObsError(
            f"These nested blocks need an odd number of treatments from 5 up, not {treatment}. Try 5 or 7."
        )
    pairs = [(s, b) for s in range(treatment) for b in range(treatment // 2)]
    rows = [(s, b, (s + sign * (b + 1)) % treatment) for s, b in pairs for sign in (1, -1)]
    return _frame(rows, "superblock", "block", "treatment")
