"""What the counts of a column's values say: levels of a factor recur evenly, and measurements do not."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable, Mapping
from difflib import get_close_matches
from itertools import pairwise
from statistics import median


def is_even(counts: Collection[int]) -> bool:
    """Whether the values recur about equally often, allowing for lost plots and a few standards."""
    if not counts or (usual := median(counts)) < 2:
        return False
    return sum(abs(count - usual) <= usual / 4 for count in counts) >= 0.75 * len(counts)


def is_serial(counts: Mapping[str, int]) -> bool:
    """Whether the values are serial numbers, as of plots or of unreplicated entries."""
    if len(counts) < 3 or not all(text.isdecimal() and len(text) < 16 for text in counts):
        return False
    steps = [after - before for before, after in pairwise(sorted(map(int, counts)))]
    alike = Counter(counts.values()).most_common(1)[0][1]
    return steps.count(1) >= 0.65 * len(steps) and alike >= 0.8 * len(counts)


def are_levels(counts: Mapping[str, int]) -> bool:
    """Whether numerals with these counts look like a factor's levels and not like measurements."""
    sizes = counts.values()
    repeated = bool(sizes) and min(sizes) > 1 and sum(sizes) >= 4 * len(sizes)
    return repeated or is_even(sizes) or is_serial(counts)


def spellings(counts: Mapping[str, int], key: Callable[[str], Hashable]) -> list[list[str]]:
    """The labels grouped by their key, the commonest of each group first."""
    groups = defaultdict(list)
    for text in sorted(counts, key=counts.__getitem__, reverse=True):
        groups[key(text)].append(text)
    return list(groups.values())


def one_level(groups: list[list[str]], counts: Mapping[str, int]) -> list[list[str]]:
    """The groups of several spellings that the counts show to be one level.

    Together the spellings must be as common as some other level, and nearer to it than they are apart.
    """
    totals = Counter(sum(counts[text] for text in group) for group in groups)
    plain = Counter(counts[group[0]] for group in groups if len(group) == 1)
    found = []
    for group in groups:
        sizes = [counts[text] for text in group]
        total = sum(sizes)
        if len(group) == 1 or (len(group) > 2 and sizes[0] < total / 2):
            continue
        if not plain and sizes[0] < 2 * total / 3:
            continue
        others = plain or totals - Counter([total])
        # A level may be well short of the rest through lost plots, if its second spelling is a mere stray.
        short = 1 / 2 if sizes[0] >= 6 * sizes[1] else 1 / 8
        fits = sum(
            levels
            for size, levels in others.items()
            if -short * size <= total - size <= size / 8 and abs(total - size) <= abs(sizes[0] - size)
        )
        # Where other levels are as rare as the rarer spelling, it may be a level too.
        if fits > plain[sizes[1]] * (plain[sizes[0]] > 0):
            found.append(group)
    return found


def is_decimal_code(group: list[str], counts: Mapping[str, int]) -> bool:
    """Whether 1.1 and 1.10 are the first and the tenth of a series such as block.plot."""
    tenth = next((text for text in group if re.fullmatch(r"\d+[.,]10", text)), None)
    return tenth is not None and all(counts.get(f"{tenth[:-2]}{k}") == counts[tenth] for k in range(1, 10))


def near_misses(counts: Mapping[str, int]) -> list[tuple[str, str]]:
    """Up to five labels that are rare and spelt much like a common one, each with that one."""
    if not 1 < len(counts) <= 2000:
        return []
    usual = median(sorted(counts.values())[len(counts) // 2 :])
    common = [text for text, count in counts.items() if count >= usual / 2 and len(text) < 100]
    rare = [text for text, count in counts.items() if count <= min(2, usual / 4)]
    if len(rare) > max(len(common), 5):
        return []  # unreplicated entries beside replicated standards
    return [(text, near) for text in rare[:5] for near in get_close_matches(text[:100], common, 1, 0.75)]
