"""The direct analysis of variance of Caliński and Siatkowski (2018), "part II", and of Caliński, Łacka and
Siatkowski (2020), "part IV": one table, with the information of all strata combined."""

from collections.abc import Mapping
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from obswidgets._typing import Codes, Floats
from obswidgets.analysis.fits.classical import weighted_estimator
from obswidgets.analysis.inference.contrast_sets import ContrastSet, named_sets, term_sets, treatment_set
from obswidgets.analysis.inference.contrasts import Spec, contrast_rows
from obswidgets.analysis.inference.estimator import Joint, floor_note
from obswidgets.analysis.inference.means import inference_notes, level_columns
from obswidgets.analysis.noted_frame import NotedFrame, frame_table, noted
from obswidgets.analysis.sample import Sample
from obswidgets.analysis.variance import newton
from obswidgets.analysis.variance.nelder import StratumLikelihood, StratumPoint, iterate
from obswidgets.design.catalogue.entries import resolve_design
from obswidgets.design.catalogue.recipe import Recipe
from obswidgets.design.layout import damage
from obswidgets.design.linear.fixed_model import FixedModel, Functions
from obswidgets.design.linear.stratum_fits import OrthogonalSpaces
from obswidgets.design.spec import RESIDUAL, Design
from obswidgets.design.strata import efficiency
from obswidgets.errors import ObsError, listing, nearest
from obswidgets.table import Table, Tabular


def _require_applicable(sample: Sample) -> None:
    terms = sample.terms
    if not terms.treatments:
        raise ObsError("The direct analysis compares treatments, and this design has none. Use ow.anova.")
    if random := [name for name in terms.treatments if name in terms.random]:
        raise ObsError(
            f"The direct analysis takes treatments as fixed, but {random[0]} is random. Fix it, or use "
            "ow.anova."
        )
    for name in {"Treatments", "Total"} & set(terms.treatments):
        raise ObsError(f"{name!r} names a line of the direct table. Give that column another name.")
    if sample.design.covariates:
        raise ObsError(
            "The direct analysis takes no covariates. Use ow.anova, whose means combine the strata too."
        )
    if not terms.structure:
        cause = (
            "The direct analysis needs an orthogonal block structure, but "
            f"{damage.why_not_orthogonal(terms)}."
        )
        raise ObsError(" ".join([cause, "Use ow.anova, which moves to REML.", *sample.notes]))


class DirectFit(Tabular):
    def __init__(self, sample: Sample, contrasts: Mapping[str, Spec] | None) -> None:
        _require_applicable(sample)
        assert sample.terms.structure
        self.sample, self.design, self.response = sample, sample.design, sample.response
        self.model, strata = FixedModel(sample.terms), OrthogonalSpaces(sample.terms.structure)
        self.information = strata.fit(self.model.full)
        self.likelihood = StratumLikelihood.of(self.information, sample)
        self._labels = [space.stratum for space in strata.spaces]
        self._require_errors()
        self.iteration = iterate(self.likelihood, self._labels)
        self.boundary = self.iteration.boundary
        self.estimator = weighted_estimator(self.model, sample, self.information, self.iteration)
        self.treatments = treatment_set(self.model)
        self.sets, self._set_notes = (
            term_sets(self.model, self.treatments) if contrasts is None else named_sets(self.model, contrasts)
        )

    def _require_errors(self) -> None:
        terms, live = self.sample.terms, self.likelihood.live
        filled = [self._labels[k] for k in np.flatnonzero(~live & ~self.likelihood.flat)]
        bare = [name for name in filled if name in terms.random]
        if bare:
            cause = (
                f"Stratum {listing(bare)} has no error df: treatment contrasts use them all, so its "
                "variance cannot be estimated."
            )
        elif newton.identify(self.likelihood)[0].sum() < np.linalg.matrix_rank(self.likelihood.matrix[live]):
            cause = "There are too few error df to tell the strata's variances apart."
        else:
            return
        cure = "Replicate the treatments on those units, or use ow.anova for the tests that remain."
        raise ObsError(" ".join([cause, *damage.disconnected(terms), cure]))

    def _by_stratum(self, values: Floats) -> pd.DataFrame:
        live = np.flatnonzero(self.likelihood.live)
        return pd.DataFrame(
            np.atleast_2d(values)[:, live], columns=pd.Index([self._labels[k] for k in live], name="stratum")
        )

    @property
    def _point(self) -> StratumPoint:
        assert isinstance(self.iteration.solution.point, StratumPoint)
        return self.iteration.solution.point

    @cached_property
    def stratum_variances(self) -> pd.Series:
        return self._by_stratum(self._point.xi).iloc[0].rename("variance")

    @cached_property
    def error_df(self) -> pd.Series:
        """Each stratum's share of the residual df: the trace in its equation (part IV, equations 23 to
        25)."""
        return self._by_stratum(self._point.error_df).iloc[0].rename("df")

    @cached_property
    def iterations(self) -> pd.DataFrame:
        """The stratum variances at each step. Step 0 takes them all equal."""
        return self._by_stratum(np.array(self.iteration.history)).rename_axis("step")

    def _test(self, contrasts: ContrastSet) -> Joint:
        """The Wald test. Directions that meet no upper stratum are taken together, so the work is in
        blocks."""
        estimator = self.estimator
        rows = contrasts.meeting(self.information.basis)
        rest = contrasts.project(estimator.coordinates) - (rows @ estimator.coordinates) @ rows
        joint = estimator.wald(rows, (contrasts.df - len(rows), float(rest @ rest), estimator.outside))
        if joint.reason:
            raise ObsError(f"There is no test of {contrasts.name}, because {joint.reason}. Use ow.anova.")
        return joint

    @cached_property
    def _tests(self) -> list[tuple[ContrastSet, Joint]]:
        whole = self._test(self.treatments)
        return [
            (s, whole if s.df == self.treatments.df else self._test(s)) for s in (self.treatments, *self.sets)
        ]

    @cached_property
    def table(self) -> pd.DataFrame:
        """Each sum of squares is scaled by the variances, so F is its mean square (part IV, equations 28 and
        29)."""
        rows: list[tuple[Any, ...]] = []
        for contrasts, (f, df, df2, p, *_) in self._tests:
            rows.append(
                (contrasts.name, contrasts.df, f * df, f, f, float(special.chdtrc(df, f * df)), df2, p)
            )
        df = len(self.sample.y) - self.model.full.rank - int(self.likelihood.df[self.likelihood.flat].sum())
        ss = float((self._point.ss / self._point.xi).sum())
        rows.append((RESIDUAL, df, ss, ss / df, *[np.nan] * 4))
        rows.append(("Total", df + self.treatments.df, ss + rows[0][2], *[np.nan] * 5))
        return pd.DataFrame(rows, columns=["source", "df", "ss", "ms", "F", "p", "df2", "p_f"])

    @cached_property
    def _cells(self) -> tuple[dict[str, Codes], Functions, Floats]:
        """The treatments, their means, and their shares of the plots."""
        layout, factors = self.sample.layout, self.design.treatment_factors
        codes, means = self.model.means(factors)
        cell = layout.locate(factors, codes, len(means))
        kept = (cell >= 0) | means.estimable
        shares = np.where(cell < 0, 0, layout.partition(factors).sizes[cell])[kept] / layout.plots
        return {f: c[kept] for f, c in codes.items()}, Functions(means.rows[kept], means.defect[kept]), shares

    @cached_property
    def estimates(self) -> NotedFrame:
        """Best linear unbiased estimates at the estimated variances. An effect is an estimate less their
        replication-weighted mean, and is free of the grand mean's variance (part IV, equations 30 to 36)."""
        codes, means, shares = self._cells
        found = self.estimator.estimate(means)
        effects = self.estimator.estimate(
            Functions(means.rows - shares @ means.rows, means.defect - shares @ means.defect)
        )
        columns = {
            "estimate": found.estimate,
            "effect": effects.estimate,
            "se": found.se,
            "effect_se": effects.se,
        }
        notes = [note for note in inference_notes(self.estimator, found, "estimates") if "blank" in note]
        title = f"Combined estimates of {self.response}"
        return noted(columns, title, self.sample.origin + notes, level_columns(self.model, codes, columns))

    def estimates_at(self, variances: Mapping[str, float] | pd.Series) -> pd.DataFrame:
        """The estimates if the strata had these variances; those not named keep theirs. A stratum with an
        infinite variance contributes only what no other can."""
        xi, known = self._point.xi.copy(), list(self.stratum_variances.index)
        for name, value in dict(variances).items():
            if name not in known:
                raise ObsError(f"{name!r} is not a stratum with a variance. {nearest(name, known)}")
            if not isinstance(value, int | float | np.number) or not value > 0:
                raise ObsError(f"The variance of {name} must be a positive number, not {value!r}.")
            xi[self._labels.index(name)] = value
        least = min(xi[self.likelihood.live].min(), 1e100)
        change = StratumPoint(self.likelihood, np.minimum(xi, 1e10 * least)).shift - self._point.shift
        codes, means, shares = self._cells
        values = self.estimates["estimate"].to_numpy() + means.rows @ self.information.lift(change)
        columns = {"estimate": values, "effect": values - shares @ values}
        return pd.DataFrame(level_columns(self.model, codes, columns) | columns)

    @cached_property
    def contrasts(self) -> NotedFrame:
        """The estimate of each row of the named sets."""
        named = [(s, s.functions) for s in self.sets if s.functions is not None]
        if not named:
            raise ObsError("No contrasts were named. Pass contrasts={'name': {'factor': [1, -1, 0]}}.")
        functions = Functions(
            np.vstack([f.rows for _, f in named]), np.zeros((sum(len(f) for _, f in named), 0))
        )
        names = [s.name + (f" [{i + 1}]" if len(f) > 1 else "") for s, f in named for i in range(len(f))]
        return contrast_rows(self.estimator, functions, names, 0.95)

    @cached_property
    def efficiency(self) -> pd.DataFrame:
        """The efficiency factors of each term or named set."""
        basis = self.information.lift(np.eye(len(self.information.matrices[0])))
        rows: list[efficiency.Factor] = []
        for contrasts in self.sets:
            rows += efficiency.efficiency_factors(
                self.information, contrasts.name, contrasts.df, basis.T @ contrasts.project(basis)
            )
        return pd.DataFrame(rows, columns=efficiency.COLUMNS)

    def _entangled(self) -> list[str]:
        """Pairs of sets whose estimates are correlated: the papers' condition for a partition fails for
        them."""
        if len(self.sets) < 2:
            return []
        rows = [contrasts.rows for contrasts in self.sets]
        covariance = np.tensordot(self.estimator.variances.theta, self.estimator.parts(np.vstack(rows)), 1)
        size = np.abs(covariance) / np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal()))
        owner = np.repeat(np.arange(len(rows)), [len(part) for part in rows])
        pairs = combinations(enumerate(self.sets), 2)
        return [
            f"{a.name} with {b.name}"
            for (i, a), (j, b) in pairs
            if size[np.ix_(owner == i, owner == j)].max() > 1e-7
        ]

    @cached_property
    def notes(self) -> list[str]:
        terms, table = self.sample.terms, self.table
        notes = self.sample.notes + terms.notes + damage.empty_cells(terms) + damage.disconnected(terms)
        notes += self.iteration.notes + self._set_notes
        if fixed := [name for name in terms.units if name in terms.fixed]:
            notes.append(f"The fixed effects of {listing(fixed)} are removed first, so Total lacks their df.")
        if entangled := self._entangled():
            notes.append(
                f"These sets are not orthogonal once the strata are combined: {listing(entangled, 4)}. Each "
                "test stands, but the sums of squares do not add up to that of Treatments."
            )
        elif (df := sum(contrasts.df for contrasts in self.sets)) < self.treatments.df:
            notes.append(
                f"The sets hold {df} of the {self.treatments.df} treatment df, so they do not add up to "
                "Treatments."
            )
        notes.append(
            "p is the papers' χ² test, which takes the variances as known and is liberal when the error df "
            "are few. p_f allows for that, by F on Satterthwaite's df2."
            + (
                " In a small incomplete trial it is still somewhat liberal, as the weights are estimated."
                if self.error_df.min() < 10 and not self.information.strata.keep_apart(self.model.full)
                else ""
            )
        )
        if split := table["source"][(table["p"] < 0.05) != (table["p_f"] < 0.05)].tolist():
            notes.append(f"The two disagree at 5% for {listing(split)}. Prefer p_f.")
        if floored := [contrasts.name for contrasts, joint in self._tests if joint.floored]:
            notes.append(floor_note(listing(floored)))
        return notes

    def to_table(self) -> Table:
        variances = ", ".join(f"{name} {value:.6g}" for name, value in self.stratum_variances.items())
        title = f"Direct analysis of variance of {self.response}, {len(self.sample.y):,} plots"
        return frame_table(self.table, title, [f"Stratum variances: {variances}.", *self.notes])


def direct_anova(
    data: pd.DataFrame,
    response: str,
    design: Design | Recipe | str,
    contrasts: Mapping[str, Spec] | None = None,
) -> DirectFit:
    """The direct analysis of any design with orthogonal block structure.

    The treatment sum of squares is partitioned by the formula's terms, or by `contrasts`, which maps a name
    to weights for each factor, as in `Fit.contrast`.
    """
    return DirectFit(Sample(data, response, resolve_design(design)), contrasts)
