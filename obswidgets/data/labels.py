"""What the counts of a column's values say: levels of a factor recur evenly, and measurements do not."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Mapping
from difflib import get_close_matches
from statistics import median

import numpy as np

from obswidgets._typing import Codes, Floats

# Lost plots move a level's count by up to this share of the usual count.
_COUNT_SLACK = 1 / 4
# The share of levels whose counts must be usual. The rest may be standards, which have more plots.
_EVEN_SHARE = 0.75
# Serial numbers have gaps and repeats: this share must follow one another, and this share recur alike.
_CONSECUTIVE_SHARE = 0.65
_ALIKE_SHARE = 0.8
# A float holds this many digits exactly.
EXACT_DIGITS = 15
# Measurements seldom recur this often on average.
_PLOTS_PER_LEVEL = 4

# Spellings that are one level have about as many plots as another level: this share more or fewer.
_JOINED_SLACK = 1 / 8
# A spelling is a mere stray if the usual one is this many times as common.
_TIMES_FOR_STRAY = 6
# A level with a mere stray may be this share short of the others, through lost plots.
_SLACK_WITH_STRAY = 1 / 2

# Comparing spellings is slow, so it is kept to columns, labels and guesses within these bounds.
_MOST_LABELS = 2000
_LONGEST_LABEL = 100
_MOST_GUESSES = 5
# difflib must find a rare label at least this like a common one.
_LIKE_ENOUGH = 0.75
# One of these after a short label, as in 'A.', is too great a change for difflib.
_STRAY_PUNCTUATION = ".,;:"


def is_usual(count: int, usual: float) -> bool:
    """Whether a count is the usual one, give or take some lost plots."""
    return abs(count - usual) <= _COUNT_SLACK * usual


def is_even(counts: Codes) -> bool:
    """Whether the values recur about equally often, allowing for lost plots and a few standards."""
    if counts.max(initial=0) < 2:
        return False
    usual = float(np.median(counts))
    if usual < 2:
        return False
    sizes, values_of_size = np.unique(counts, return_counts=True)
    usual_sizes = [is_usual(size, usual) for size in sizes.tolist()]
    return bool(values_of_size[usual_sizes].sum() >= _EVEN_SHARE * len(counts))


def is_serial(counts: Mapping[str, int]) -> bool:
    """Whether the values are serial numbers, as of plots or of unreplicated entries."""
    if not all(text.isdecimal() and len(text) <= EXACT_DIGITS for text in counts):
        return False
    return run_in_series(np.array([float(text) for text in counts]), _sizes(counts))


def run_in_series(numbers: Floats, counts: Codes) -> bool:
    """Whether whole numbers mostly follow one another, and mostly recur alike."""
    if len(numbers) < 3:
        return False
    if (numbers[1:] < numbers[:-1]).any():
        numbers = np.sort(numbers)
    steps = np.diff(numbers)
    consecutive = np.count_nonzero(steps == 1) >= _CONSECUTIVE_SHARE * len(steps)
    recur_alike = counts.min() == counts.max() or np.bincount(counts).max() >= _ALIKE_SHARE * len(counts)
    return bool(consecutive and recur_alike)


def recur_as_levels(counts: Codes) -> bool:
    """Whether values with these counts all recur often, or recur evenly."""
    repeated = len(counts) > 0 and counts.min() > 1 and counts.sum() >= _PLOTS_PER_LEVEL * len(counts)
    return bool(repeated) or is_even(counts)


def are_levels(counts: Mapping[str, int]) -> bool:
    """Whether numerals with these counts look like a factor's levels and not like measurements."""
    return recur_as_levels(_sizes(counts)) or is_serial(counts)


def _sizes(counts: Mapping[str, int]) -> Codes:
    return np.array(list(counts.values()), dtype=np.intp)


def spellings(counts: Mapping[str, int], key: Callable[[str], Hashable]) -> list[list[str]]:
    """The labels grouped by their key, the commonest of each group first."""
    groups = defaultdict(list)
    for text in sorted(counts, key=counts.__getitem__, reverse=True):
        groups[key(text)].append(text)
    return list(groups.values())


def one_level(groups: list[list[str]], counts: Mapping[str, int]) -> list[list[str]]:
    """The groups of several spellings that the counts show to be one level."""
    group_sizes = [[counts[text] for text in group] for group in groups]
    # For each number of plots, how many levels have it: of all levels, and of those with one spelling.
    all_levels = Counter(map(sum, group_sizes))
    plain_levels = Counter(sizes[0] for sizes in group_sizes if len(sizes) == 1)
    found = []
    for group, sizes in zip(groups, group_sizes, strict=True):
        if len(group) > 1 and _are_one_level(sizes, plain_levels, all_levels):
            found.append(group)
    return found


def _are_one_level(sizes: list[int], plain_levels: Counter[int], all_levels: Counter[int]) -> bool:
    """Together the spellings must be as common as some other level, and nearer to it than they are apart."""
    commonest = sizes[0]
    second = sizes[1]
    together = sum(sizes)
    if len(sizes) > 2 and commonest < together / 2:
        return False
    other_levels = plain_levels
    if not plain_levels:
        # Every level has several spellings, so ask for a clear favourite among these.
        if commonest < 2 * together / 3:
            return False
        other_levels = all_levels - Counter([together])

    shortfall = _JOINED_SLACK
    if commonest >= _TIMES_FOR_STRAY * second:
        shortfall = _SLACK_WITH_STRAY
    for_joining = 0
    for size, levels in other_levels.items():
        as_common = -shortfall * size <= together - size <= _JOINED_SLACK * size
        nearer_together = abs(together - size) <= abs(commonest - size)
        if as_common and nearer_together:
            for_joining += levels

    # Where other levels are as rare as the rarer spelling, it may be a level too.
    against_joining = 0
    if plain_levels[commonest]:
        against_joining = plain_levels[second]
    return for_joining > against_joining


def is_decimal_code(group: list[str], counts: Mapping[str, int]) -> bool:
    """Whether 1.1 and 1.10 are the first and the tenth of a series such as block.plot."""
    for text in group:
        if re.fullmatch(r"\d+[.,]10", text):
            stem = text.removesuffix("10")
            return all(counts.get(f"{stem}{number}") == counts[text] for number in range(1, 10))
    return False


def near_misses(counts: Mapping[str, int]) -> dict[str, str]:
    """A few labels that are rare and spelt much like a common one, each with that one."""
    if not 1 < len(counts) <= _MOST_LABELS:
        return {}
    commoner_half = sorted(counts.values())[len(counts) // 2 :]
    usual = median(commoner_half)
    common = [text for text, count in counts.items() if count >= usual / 2 and len(text) < _LONGEST_LABEL]
    rare = [text for text, count in counts.items() if count <= min(2, usual / 4)]
    if len(rare) > max(len(common), _MOST_GUESSES):
        return {}  # unreplicated entries beside replicated standards
    found = {}
    for text in rare[:_MOST_GUESSES]:
        close = get_close_matches(text[:_LONGEST_LABEL], common, n=1, cutoff=_LIKE_ENOUGH)
        bare = text.rstrip(_STRAY_PUNCTUATION)
        if bare in common:
            found[text] = bare
        elif close:
            found[text] = close[0]
    return found
