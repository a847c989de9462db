"""The tests of many responses on one orthogonal layout, from one sweep of them all."""

from collections.abc import Sequence

import numpy as np

from obswidgets._typing import Floats
from obswidgets.analysis.fits.classical import ClassicalFit
from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.fits.options import Options
from obswidgets.analysis.inference.f_ratios import f_ratios
from obswidgets.analysis.sample import Sample
from obswidgets.analysis.traits.summary import TraitTests, worth_telling

# Responses are swept about this many values at a time, which bounds the memory that is needed.
_VALUES_AT_ONCE = 4_000_000


def swept_tests(samples: Sequence[Sample], options: Options) -> dict[str, TraitTests]:
    """The tests of those samples that need no fit of their own. All share one analysed layout.

    One ordinary response is fitted in full. It shows which lines hold the tests, and what must be said of
    the layout. A response with a line that has no spread or no F has more to be said, so it is left out.
    """
    if len(samples) < 2 or not _is_classical(samples[0], options):
        return {}
    skeleton = samples[0].analysed.skeleton(options.quasi_form, options.ss_type)
    if not skeleton.orthogonal:
        return {}
    lines = skeleton.lines

    width = max(_VALUES_AT_ONCE // skeleton.layout.plots, 1)
    batches = [samples[start : start + width] for start in range(0, len(samples), width)]
    ss = np.hstack([skeleton.sums_of_squares(_side_by_side(batch)) for batch in batches])
    ms = ss / np.array([[line.df] for line in lines])
    ratios = f_ratios(lines, ms, skeleton.quasi, options.df)

    has_spread = (ss > [sample.rounding for sample in samples]).all(axis=0)
    tested = [place for place, line in enumerate(lines) if line.against]
    has_every_f = ~np.isnan(ratios.F[tested]).any(axis=0)
    ordinary = np.flatnonzero(has_spread & has_every_f).tolist()
    if not ordinary:
        return {}
    pattern = ClassicalFit(samples[ordinary[0]], options)
    places = pattern.lines_of_tests
    if not places or pattern.solution is not None:
        return {}

    sources = [test.source for test in pattern.term_tests]
    remarks = [test.note for test in pattern.term_tests]
    on_layout = _notes_on_layout(pattern)
    by_sample = {name: values[places].T.tolist() for name, values in ratios._asdict().items()}
    found = {}
    for column in ordinary:
        sample = samples[column]
        numbers = {name: values[column] for name, values in by_sample.items()}
        notes = worth_telling([*sample.notes, *on_layout])
        found[sample.column] = TraitTests(sources, numbers, remarks, notes)
    return found


def _is_classical(sample: Sample, options: Options) -> bool:
    """Whether mean squares say all. Bounds and the correction for sphericity differ with the response."""
    if options.method == "reml" or options.bounded or sample.design.repeated:
        return False
    return sample.terms.structure is not None


def _side_by_side(samples: Sequence[Sample]) -> Floats:
    """Plots by responses."""
    return np.ascontiguousarray(np.array([sample.y for sample in samples]).T)


def _notes_on_layout(fit: Fit) -> list[str]:
    notes = worth_telling([*fit.notes, *fit.tests.attrs["notes"]])
    return [note for note in notes if note not in fit.sample.notes]
