"""Simple effects: a factor's effects at each level of other factors, each with the error of its own."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from obswidgets._typing import Codes, Floats, Labels
from obswidgets.analysis.inference import notes
from obswidgets.analysis.inference.comparisons import Factors
from obswidgets.analysis.inference.contrast_weights import ContrastFunctions
from obswidgets.analysis.inference.estimator import Estimator
from obswidgets.analysis.inference.means import fixed_factors, inference_notes, level_columns, require_parents
from obswidgets.analysis.inference.polynomials import degree_names, orthogonal_polynomials
from obswidgets.analysis.noted_frame import NotedFrame, noted
from obswidgets.design.linear.fixed_model import FixedModel, Functions
from obswidgets.design.linear.reference_grid import Grid
from obswidgets.errors import ObsError, listing
from obswidgets.notes import of_kind

_TEST_COLUMNS = ["source", "F", "df1", "df2", "p", "note"]
_CONTRAST_COLUMNS = ["contrast", "estimate", "se", "df", "t", "p", "lower", "upper", "formula", "error"]


class _Slices:
    """The means of the cells of `of`, in one slice for each level of `within`."""

    def __init__(self, model: FixedModel, of: Factors, within: Factors) -> None:
        self.model = model
        self.of = fixed_factors(model, of)
        self.within = fixed_factors(model, within, also=self.of)
        if not self.of or not self.within:
            raise ObsError("Name the factor to test, and the factor at each of whose levels to test it.")
        require_parents(model, self.within + self.of)
        self.codes, self.means = model.means(self.within + self.of)

        slice_of_cell, count = Grid(self.codes, np.ones(len(self.means))).groups(self.within)
        slices = (np.flatnonzero(slice_of_cell == number) for number in range(count))
        self.members = [cells for cells in slices if len(cells) > 1]
        if not self.members:
            raise ObsError(
                f"{listing(self.of)} has one level within {listing(self.within)}. Test it by itself."
            )

    def __iter__(self) -> Iterator[Functions]:
        for cells in self.members:
            yield Functions(self.means.rows[cells], self.means.defect[cells])

    def levels(self, cells: Codes, beside: Sequence[str]) -> dict[str, Labels]:
        """The levels of `within` in these cells, as columns to stand beside the others."""
        return level_columns(
            self.model, {factor: self.codes[factor][cells] for factor in self.within}, beside
        )

    def notes(self) -> list[str]:
        """A warning if the model leaves the effects no room to differ between the slices."""
        design = self.model.terms.design
        terms = [set(self.model.layout.with_parents(design.terms[name])) for name in self.model.terms.fixed]
        if any(term & set(self.of) and term & set(self.within) for term in terms):
            return []
        return [notes.no_interaction_in_model(self.of, self.within)]


def _helmert(count: int) -> Floats:
    """Orthonormal contrasts. With any such set, Satterthwaite's df do not depend on the levels' order."""
    rows = np.tril(np.ones((count - 1, count))) - np.diag(np.arange(1.0, count), 1)[:-1]
    return np.asarray(rows / np.linalg.norm(rows, axis=1, keepdims=True))


def simple_effects_table(estimator: Estimator, of: Factors, within: Factors) -> NotedFrame:
    """For each level of `within`, the Wald test that the means of `of` are all equal there."""
    slices = _Slices(estimator.model, of, within)
    source = ":".join(slices.of)
    first_cells = np.array([cells[0] for cells in slices.members])
    levels = slices.levels(first_cells, _TEST_COLUMNS)

    columns: dict[str, list[object]] = {name: [] for name in _TEST_COLUMNS}
    caveats = slices.notes()
    contrasts = [means.combine(_helmert(len(means))) for means in slices]
    for place, hypothesis in enumerate(contrasts):
        joint = estimator.joint(hypothesis)
        where = ", ".join(f"{factor} {labels[place]}" for factor, labels in levels.items())
        remarks = notes.simple_effect_notes(joint, f"{source} at {where}", len(hypothesis))
        caveats += remarks
        row = [source, joint.F, joint.df1, joint.df2, joint.p, " ".join(remarks)]
        for name, value in zip(_TEST_COLUMNS, row, strict=True):
            columns[name].append(value)

    rows = np.vstack([hypothesis.estimable_part().rows for hypothesis in contrasts])
    found = estimator.estimate(Functions(rows, np.zeros((len(rows), 0))))
    general = inference_notes(estimator, found, "tests")
    # These speak of single contrasts, and each test has its own word on them.
    on_contrasts = of_kind(general, "blank", "raised-to-one-df", "adjusted-standard-errors")
    caveats += [note for note in general if note not in on_contrasts]
    caveats.append(notes.simple_effects_meaning(slices.of, slices.within))
    title = f"Tests of {source} at each level of {':'.join(slices.within)}, for {estimator.sample.response}"
    table = noted(columns, title, caveats, levels)
    # Each row's note stands under the table already.
    table.attrs["hidden"] = ["note"]
    return table


class TrendsWithin(NamedTuple):
    """Polynomial contrasts slice by slice, with each one's levels of the slicing factors."""

    contrasts: ContrastFunctions
    levels: dict[str, Labels]
    notes: list[str]


def trends_within(model: FixedModel, factor: str, scores: Floats, within: Factors) -> TrendsWithin:
    """Every degree of trend in a factor, at each level of `within`. `scores` has one for each level."""
    slices = _Slices(model, factor, within)
    weights = []
    names = []
    first_cells = []
    for cells in slices.members:
        # A nested factor may have other levels in each slice, and so other polynomials.
        polynomials = orthogonal_polynomials(scores[slices.codes[factor][cells]])
        on_all_cells = np.zeros((len(polynomials), len(slices.means)))
        on_all_cells[:, cells] = polynomials
        weights.append(on_all_cells)
        names += degree_names(len(polynomials))
        first_cells += [cells[0]] * len(polynomials)
    stacked = np.vstack(weights)
    contrasts = ContrastFunctions(slices.means.combine(stacked), stacked, names)
    return TrendsWithin(contrasts, slices.levels(np.array(first_cells), _CONTRAST_COLUMNS), slices.notes())
