"""Differences between means, each with the error of the strata that it lies in."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse, special

from obswidgets import limits
from obswidgets._typing import Codes, Floats
from obswidgets.analysis.inference.estimator import Estimates, Estimator
from obswidgets.analysis.inference.means import (
    fixed_factors,
    formula_columns,
    inference_notes,
    level_columns,
    require_parents,
)
from obswidgets.analysis.inference.multiplicity import ADJUSTMENTS, adjust_family, factor_loadings
from obswidgets.analysis.noted_frame import NotedFrame, noted, require_level
from obswidgets.design.linear.reference_grid import Grid
from obswidgets.errors import ObsError, listing, nearest, require_choice

Factors = str | Sequence[str]
_NAMES = {
    "tukey": "Tukey",
    "bonferroni": "Bonferroni",
    "holm": "Holm",
    "scheffe": "Scheffé",
    "dunnett": "Dunnett",
}


class Cells:
    """The means of some factors, ready for differences."""

    def __init__(self, estimator: Estimator, factors: Sequence[str]) -> None:
        require_parents(estimator.model, factors)
        self.estimator = estimator
        self.codes, self.functions = estimator.model.means(factors)
        self.values = estimator.values(self.functions.rows, centred=True)
        self.parts = estimator.parts(self.functions.rows)

    def differences(self, first: Codes, second: Codes) -> Estimates:
        parts, defect = self.parts, self.functions.defect
        gradient = (parts[:, first, first] + parts[:, second, second] - 2 * parts[:, first, second]).T
        # Two means have an estimable difference just when their defects agree.
        kind = (
            np.unique(defect.round(9) + 0.0, axis=0, return_inverse=True)[1].ravel() if defect.size else None
        )
        estimable = np.ones(len(first), bool) if kind is None else kind[first] == kind[second]
        return self.estimator.infer(self.values[first] - self.values[second], gradient, estimable)

    def correlation(self, first: Codes, second: Codes) -> Floats:
        identity = sparse.eye_array(len(self.values), format="csr")
        weights = identity[first] - identity[second]
        covariance = weights @ (weights @ np.tensordot(self.estimator.variances.theta, self.parts, 1)).T
        return covariance / np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal()))


@dataclass(frozen=True)
class Family:
    """The comparisons within one level. `members`, `first` and `second` are places among the cells."""

    members: Codes
    first: Codes
    second: Codes
    found: Estimates
    p: Floats
    reach: Floats


class Comparisons:
    def __init__(
        self,
        estimator: Estimator,
        of: Factors,
        within: Factors | None,
        adjust: str,
        control: Any,
        level: float,
    ) -> None:
        adjust = adjust.lower().replace("é", "e") if isinstance(adjust, str) else adjust
        require_choice("adjust", adjust, ADJUSTMENTS)
        require_level(level)
        self.model, self.adjust, self.level = estimator.model, adjust, level
        self.of = fixed_factors(self.model, of)
        self.within = fixed_factors(self.model, within, self.of)
        if not self.of:
            raise ObsError("Name the factor whose levels you want to compare.")
        self.cells = Cells(estimator, self.within + self.of)
        self.labels = self._labels()
        self.notes: list[str] = []
        if control is None and adjust == "dunnett":
            control = self.labels[0]
            self.notes.append(f"The control is the first level, {control}. Name another with control=.")
        self.control = None if control is None else self._find(control)
        self.families = list(self._families())
        if not self.families:
            raise ObsError(
                f"{listing(self.of)} has one level within {listing(self.within)}. Leave out within."
            )

    def _labels(self) -> np.ndarray:
        columns = [self.model.layout.levels[factor][self.cells.codes[factor]] for factor in self.of]
        return (
            columns[0]
            if len(columns) == 1
            else np.array([":".join(map(str, c)) for c in zip(*columns, strict=True)], object)
        )

    def _find(self, control: Any) -> np.ndarray:
        text = ":".join(map(str, control)) if isinstance(control, tuple | list) else str(control)
        found = np.array(
            [
                str(label) == text or (np.isscalar(control) and label == control)
                for label in self.labels.tolist()
            ]
        )
        if not found.any():
            raise ObsError(
                f"control={control!r} is not a level. {nearest(text, dict.fromkeys(self.labels.tolist()))}"
            )
        return found

    def _families(self) -> Iterator[Family]:
        group, count = Grid(self.cells.codes, np.ones(len(self.labels))).groups(self.within)
        sizes = np.bincount(group)
        pairs = int((sizes * (sizes - 1) // 2).sum()) if self.control is None else len(group)
        limits.require_within(
            pairs, limits.COMPARISONS, "comparisons", "Compare with a control, using control=."
        )
        for members in (np.flatnonzero(group == g) for g in range(count)):
            if self.control is None:
                first, second = (members[side] for side in np.triu_indices(len(members), 1))
            else:
                first = members[~self.control[members]] if self.control[members].any() else members[:0]
                second = np.resize(members[self.control[members]], len(first))
            if len(first):
                yield self._family(members, first, second)

    def _family(self, members: Codes, first: Codes, second: Codes) -> Family:
        found = self.cells.differences(first, second)
        usable, loadings = found.reasons == "", None
        if self.adjust == "dunnett" and usable.any():
            loadings, misfit = factor_loadings(self.cells.correlation(first[usable], second[usable]))
            if misfit > 0.01:
                self.notes.append(
                    "The comparisons are unevenly correlated, so Dunnett's values are Hsu's approximation."
                )
        means = len(np.union1d(first[usable], second[usable]))
        p, reach = np.full((2, len(first)), np.nan)
        t = (found.estimate / found.se)[usable]
        p[usable], reach[usable] = adjust_family(
            self.adjust, t, found.df[usable], means, self.level, loadings
        )
        return Family(members, first, second, found, p, reach * found.se)

    def adjustment_notes(self) -> list[str]:
        scope = f" within each level of {listing(self.within)}" if self.within else ""
        if self.adjust == "none":
            several = any(len(family.first) > 1 for family in self.families)
            return self.notes + ["Not adjusted for the number of comparisons; see adjust=."] * several
        extra = (
            " Holm's method gives no intervals, so these are Bonferroni's." if self.adjust == "holm" else ""
        )
        return [*self.notes, f"Adjusted by {_NAMES[self.adjust]}'s method{scope}.{extra}"]

    def table(self) -> NotedFrame:
        def joined(name: str) -> Any:
            return np.concatenate([getattr(family, name) for family in self.families])

        found = Estimates.stacked([family.found for family in self.families])
        first, estimator = joined("first"), self.cells.estimator
        columns = {
            "first": self.labels[first],
            "second": self.labels[joined("second")],
            "estimate": found.estimate,
        }
        columns |= {"se": found.se, "df": found.df, "t": found.estimate / found.se, "p": joined("p")}
        columns |= {"lower": found.estimate - joined("reach"), "upper": found.estimate + joined("reach")}
        title = (
            f"Differences in {estimator.sample.response} between levels of {':'.join(self.of)}, with "
            f"{100 * self.level:g}% limits"
        )
        notes = self.adjustment_notes() + inference_notes(estimator, found, "comparisons")
        columns |= formula_columns(estimator, found)
        beside = [*columns, *(["ratio", "ratio_lower", "ratio_upper"] if estimator.sample.transform else [])]
        codes = {factor: self.cells.codes[factor][first] for factor in self.within}
        return noted(columns, title, notes, level_columns(self.model, codes, beside))


def sed_table(estimator: Estimator, level: float) -> NotedFrame:
    """For each fixed treatment term, a row for each kind of difference between two of its means."""
    require_level(level)
    model, rows, every = estimator.model, [], []
    for name in model.terms.fixed_treatments:
        factors = model.layout.with_parents(model.terms.design.terms[name])
        cells = Cells(estimator, factors)
        first, second = np.triu_indices(len(cells.values), 1)
        kind = sum(
            (cells.codes[f][first] != cells.codes[f][second]) * (1 << i) for i, f in enumerate(factors)
        )
        for i, factor in enumerate(factors):
            # Levels in different parents are different levels, whatever their labels.
            kind |= (kind & sum(1 << factors.index(p) for p in model.layout.parents[factor]) > 0) * (1 << i)
        for bits in sorted(np.unique(kind).tolist(), key=int.bit_count):
            found = cells.differences(first[kind == bits], second[kind == bits])
            every.append(found)
            differ = [f for i, f in enumerate(factors) if bits >> i & 1]
            same = [f for f in factors if f not in differ]
            words = f"different {listing(differ)}" + (f", same {listing(same)}" if same else "")
            rows.append({"source": name, "comparison": words} | _typical(estimator, found, level))
    if not rows:
        raise ObsError(
            "The design has no fixed treatment term, so it has no means to compare. See .components."
        )
    notes = inference_notes(estimator, Estimates.stacked(every), "comparisons")
    columns = {key: [row[key] for row in rows] for key in rows[0]}
    if np.allclose(columns["sed_min"], columns["sed_max"], rtol=1e-8, atol=0, equal_nan=True):
        del columns["sed_min"], columns["sed_max"]
    else:
        notes.append(
            "Standard errors differ between pairs: sed is their root mean square. .compare gives each "
            "pair's own."
        )
    return noted(
        columns,
        f"Standard errors of differences, and least significant differences at {100 * (1 - level):g}%",
        notes,
    )


def _typical(estimator: Estimator, found: Estimates, level: float) -> dict[str, Any]:
    usable = found.reasons == ""
    if not usable.any():
        return dict.fromkeys(["sed", "df", "lsd", "sed_min", "sed_max"], np.nan) | {"formula": ""}
    mean = estimator.infer(np.zeros(1), found.gradient[usable].mean(axis=0, keepdims=True), np.ones(1, bool))
    sed, df = float(mean.se[0]), float(mean.df[0])
    spread = {"sed_min": found.se[usable].min(), "sed_max": found.se[usable].max()}
    lsd = -special.stdtrit(df, (1 - level) / 2) * sed
    return (
        {"sed": sed, "df": df, "lsd": lsd}
        | spread
        | {"formula": formula_columns(estimator, mean)["formula"][0]}
    )
