"""Which lesson teaches each kind of exercise and each design, so that a quiz asks only what was taught."""

from collections.abc import Collection, Iterable

from obswidgets.errors import ObsError, listing, require_choice

# The first path, and then the second.
ORDER = (
    *("00", "basics1", "basics2", "10", "basics3", "01", "02", "09", "basics4", "13", "basics5"),
    *("16", "18", "14", "15", "20", "21"),
    *("03", "04", "05", "06", "07", "08", "11", "12", "17", "19"),
)
# There is nothing to ask without these, so every quiz takes them as done.
FIRST = ORDER[:3]
RANDOM_FACTORS = "basics4"

_KINDS = {
    "basics2": ("unit", "design"),
    "10": ("fault",),
    "basics3": ("conclusion",),
    "01": ("df",),
    "02": ("denominator",),
    "09": ("standard-error",),
    RANDOM_FACTORS: ("fixed-random",),
    "13": ("ems", "components"),
    "03": ("quasi-f",),
}
_DESIGNS = {
    "basics1": ("completely-randomized", "randomized-blocks"),
    "basics2": ("subsampling",),
    "basics3": ("two-factor-factorial",),
    "02": ("split-plot", "split-plot-without-blocks"),
    "13": ("nested", "nested-factorial"),
    "16": ("latin-square",),
    "18": ("repeated-measures",),
    "03": ("three-factor-factorial", "split-split-plot", "strip-plot", "strip-split-plot"),
    "05": ("incomplete-split-plot", "balanced-incomplete-blocks"),
    "06": ("nested-blocks",),
    "08": ("square-lattice",),
    "17": ("confounded-factorial",),
    "19": ("split-plot-over-sites",),
}


def read_lessons(given: object) -> tuple[str, ...]:
    """One lesson stands for all up to it in the course's order. A list stands for just those."""
    if isinstance(given, str | int):
        return with_first(ORDER[: ORDER.index(_lesson(given)) + 1])
    if not isinstance(given, Iterable):
        raise ObsError('Name the last lesson that was done, as in lessons="02", or list them all.')
    return with_first([_lesson(name) for name in given])


def _lesson(given: object) -> str:
    name = str(given).replace("/", "").replace(" ", "").lower().zfill(2)
    require_choice("lessons", name, ORDER)
    return name


def with_first(lessons: Collection[str]) -> tuple[str, ...]:
    return tuple(lesson for lesson in ORDER if lesson in FIRST or lesson in lessons)


def kinds_taught(lessons: Iterable[str]) -> list[str]:
    return [kind for lesson in lessons for kind in _KINDS.get(lesson, ())]


def designs_taught(lessons: Iterable[str]) -> list[str]:
    return [name for lesson in lessons for name in _DESIGNS.get(lesson, ())]


def in_words(lessons: tuple[str, ...]) -> str:
    """What a quiz covers, and the argument that asks for the same."""
    if lessons == ORDER[: len(lessons)]:
        return f'It covers the course as far as lesson {lessons[-1]}, as lessons="{lessons[-1]}" does.'
    return f"It covers lessons {listing(lessons, len(ORDER))}."
