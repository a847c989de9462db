"""Layouts that numbers of levels alone do not fix. Each knows which sizes it can build."""

import itertools
import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from obswidgets.errors import ObsError

# The treatments in one block, numbered from zero.
Block: TypeAlias = tuple[int, ...]

# The search for a difference set is not begun if it has this many candidates.
_MOST_CANDIDATES = 30_000
# Taking every subset as a block is refused beyond this many blocks.
_MOST_BLOCKS = 500


def latin_square(treatment: int) -> pd.DataFrame:
    """The cyclic square: each row is the one above, shifted by one."""
    plots = []
    for row, column in itertools.product(range(treatment), repeat=2):
        plots.append((row, column, (row + column) % treatment))
    return _frame(plots, "row", "column", "treatment")


def confounded_cube(replicate: int) -> pd.DataFrame:
    """A 2³ in blocks of four, with the three-factor interaction confounded in every replicate."""
    plots = []
    for pair_of_blocks in range(replicate):
        for mixture in itertools.product(range(2), repeat=3):
            block = 2 * pair_of_blocks + sum(mixture) % 2
            plots.append((block, *mixture))
    return _frame(sorted(plots), "block", "N", "P", "K")


def balanced_incomplete_blocks(treatment: int, size: int) -> pd.DataFrame:
    """Blocks of `size` plots, in which every pair of treatments meets equally often."""
    plots = []
    for block, members in enumerate(_balanced_blocks(treatment, size)):
        plots += [(block, member) for member in members]
    return _frame(plots, "block", "treatment")


def square_lattice(replicate: int, variety: int) -> pd.DataFrame:
    """Replicates of k² varieties in k blocks of k, with no pair of varieties together twice."""
    side = math.isqrt(variety)
    if side < 2 or side * side != variety:
        near = max(side, 2)
        raise ObsError(
            f"A square lattice needs a square number of varieties, not {variety}. "
            f"Try {near**2} or {(near + 1) ** 2}."
        )
    if not 2 <= replicate <= _most_replicates(side):
        raise ObsError(
            f"We can build a {side} by {side} lattice with 2 to {_most_replicates(side)} replicates, not "
            f"{replicate}. Choose a number in that range."
        )
    plots = []
    for number, blocks in enumerate(_lattice_replicates(side, replicate)):
        for block, members in enumerate(blocks):
            plots += [(number, block, member) for member in members]
    return _frame(plots, "replicate", "block", "variety")


def incomplete_split_plot(nitrogen: int, variety: int, size: int, repeats: int) -> pd.DataFrame:
    """Each block has every nitrogen rate on a whole plot, split for one balanced subset of the varieties."""
    plots = []
    for block, members in enumerate(_balanced_blocks(variety, size) * repeats):
        for rate in range(nitrogen):
            plots += [(block, rate, member) for member in members]
    return _frame(plots, "block", "nitrogen", "variety")


def nested_blocks(treatment: int) -> pd.DataFrame:
    """Blocks of two within superblocks, by a round robin that leaves one treatment out of each superblock."""
    if treatment < 5 or treatment % 2 == 0:
        raise ObsError(
            f"These nested blocks need an odd number of treatments from 5 up, not {treatment}. Try 5 or 7."
        )
    plots = []
    for superblock in range(treatment):
        for block in range(treatment // 2):
            # With the treatments in a circle, pair those equally far from the one that is left out.
            distance = block + 1
            plots.append((superblock, block, (superblock + distance) % treatment))
            plots.append((superblock, block, (superblock - distance) % treatment))
    return _frame(plots, "superblock", "block", "treatment")


def _frame(plots: Sequence[tuple[int, ...]], *factors: str) -> pd.DataFrame:
    """The plots as a table, with levels numbered from 1."""
    return pd.DataFrame(np.array(plots) + 1, columns=list(factors))


def _balanced_blocks(treatments: int, size: int) -> list[Block]:
    """The fewest blocks that we can find: cyclic from one difference set, a lattice, or all subsets."""
    if not 2 <= size < treatments:
        raise ObsError(
            f"An incomplete block holds 2 to {treatments - 1} of {treatments} treatments, not {size}. "
            "Change the size."
        )
    # The complements of balanced blocks are balanced, so the smaller size is sought.
    smaller = min(size, treatments - size)
    blocks = _cyclic_blocks(treatments, smaller)
    if not blocks:
        blocks = _balanced_lattice(treatments, smaller)
    if blocks and smaller == size:
        return [tuple(sorted(block)) for block in blocks]
    if blocks:
        everything = set(range(treatments))
        return [tuple(sorted(everything.difference(block))) for block in blocks]
    if math.comb(treatments, size) > _MOST_BLOCKS:
        raise ObsError(
            f"We cannot build balanced blocks of {size} for {treatments} treatments in under {_MOST_BLOCKS} "
            "blocks. Try 7 in blocks of 3, 9 in 3, 11 in 5, 13 in 4 or 21 in 5, or pass your own layout as "
            "a DataFrame."
        )
    return list(itertools.combinations(range(treatments), size))


def _cyclic_blocks(treatments: int, size: int) -> list[Block]:
    """Every shift of a difference set: a block in which each nonzero difference occurs equally often."""
    if size < 2 or size * (size - 1) % (treatments - 1) != 0:
        return []
    if math.comb(treatments - 2, size - 2) >= _MOST_CANDIDATES:
        return []
    # Some pair differs by 1, so the set may be shifted to hold 0 and 1.
    for rest in itertools.combinations(range(2, treatments), size - 2):
        base = (0, 1, *rest)
        differences = [(first - second) % treatments for first, second in itertools.permutations(base, 2)]
        frequency = np.bincount(differences, minlength=treatments)[1:]
        if frequency.min() == frequency.max():
            return [_shifted(base, shift, treatments) for shift in range(treatments)]
    return []


def _shifted(block: Block, shift: int, treatments: int) -> Block:
    return tuple((member + shift) % treatments for member in block)


def _balanced_lattice(treatments: int, side: int) -> list[Block]:
    """The blocks of a square lattice in which every pair meets once, if we can build it."""
    if side * side != treatments or _most_replicates(side) != side + 1:
        return []
    return list(itertools.chain.from_iterable(_lattice_replicates(side, side + 1)))


def _most_replicates(side: int) -> int:
    """Rows, columns and the cyclic Latin squares that are mutually orthogonal."""
    least_prime_factor = next(divisor for divisor in range(2, side + 1) if side % divisor == 0)
    return least_prime_factor + 1


def _lattice_replicates(side: int, replicates: int) -> list[list[Block]]:
    """With the varieties in a square, the blocks are its rows, then its lines of slope 0, 1, 2 and so on."""

    def row(number: int) -> Block:
        return tuple(side * number + column for column in range(side))

    def line(start: int, slope: int) -> Block:
        return tuple(side * number + (start + slope * number) % side for number in range(side))

    found = [[row(number) for number in range(side)]]
    for slope in range(replicates - 1):
        found.append([line(start, slope) for start in range(side)])
    return found
