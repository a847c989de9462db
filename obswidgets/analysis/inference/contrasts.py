"""Contrasts among means: a t test of each, and an F test of all together."""

from collections.abc import Mapping, Sequence

from obswidgets._typing import Floats, Labels
from obswidgets.analysis.inference import notes
from obswidgets.analysis.inference.comparisons import Factors
from obswidgets.analysis.inference.contrast_weights import (
    ContrastFunctions,
    as_weights,
    contrast_functions,
    is_contrast,
)
from obswidgets.analysis.inference.estimates import Joint
from obswidgets.analysis.inference.estimator import Estimator
from obswidgets.analysis.inference.means import fixed_factors, formula_columns, inference_notes, t_columns
from obswidgets.analysis.inference.polynomials import degree_names, orthogonal_polynomials, scores_of
from obswidgets.analysis.inference.simple_effects import trends_within
from obswidgets.analysis.noted_frame import NotedFrame, noted
from obswidgets.design.linear.fixed_model import Functions
from obswidgets.errors import ObsError
from obswidgets.table import Table, Tabular


def contrast_rows(
    estimator: Estimator,
    functions: Functions,
    names: list[str],
    level: float,
    levels: Mapping[str, Labels] | None = None,
) -> NotedFrame:
    """A table with each function's estimate, its t test and its limits, after any columns of `levels`."""
    found = estimator.estimate(functions)
    columns = {"contrast": names, **t_columns(found, level), **formula_columns(estimator, found)}
    title = f"Contrasts of {estimator.sample.response}, with {100 * level:g}% limits"
    return noted(columns, title, inference_notes(estimator, found, "contrasts"), levels)


class Contrasts(Tabular):
    """What ``fit.contrast`` and ``fit.polynomial`` give: a test of each contrast, and of all together.

    Attributes
    ----------
    table : DataFrame
        A row for each contrast, with the columns ``contrast, estimate, se, df, t, p, lower, upper``. Its p
        values and limits are not adjusted for the number of contrasts. ``formula`` writes out the standard
        error, and ``error`` names the mean squares or components in it.
    F, df1, df2, p : float
        The test that every contrast is zero. Where there is none, F and p are NaN, and a note says why.
    notes : list of str
        The sentences shown under the table.

    Examples
    --------
    >>> import obswidgets as ow
    >>> fit = ow.anova(ow.load("oats"), "yield", ow.Design("variety*nitrogen", units="block/variety"))
    >>> trend = fit.polynomial("nitrogen")
    >>> trend.table["contrast"].tolist()
    ['linear', 'quadratic', 'cubic']
    >>> print(f"F = {trend.F:.2f} on {trend.df1:g} and {trend.df2:g} df")
    F = 37.69 on 3 and 45 df
    """

    def __init__(
        self,
        estimator: Estimator,
        chosen: ContrastFunctions,
        level: float,
        levels: Mapping[str, Labels] | None = None,
    ) -> None:
        functions, weights, names = chosen
        self.table = contrast_rows(estimator, functions, names, level, levels)
        if functions.estimable.all():
            joint = estimator.joint(functions)
        else:
            joint = Joint(reason="some of them cannot be estimated")
        self.F = joint.F
        self.df1 = joint.df1
        self.df2 = joint.df2
        self.p = joint.p

        # This is the table's own list, so that the table shows whatever is added here.
        self.notes: list[str] = self.table.attrs["notes"]
        if not is_contrast(weights).all():
            self.notes.insert(0, notes.not_contrasts())
        if len(functions) > 1:
            self.notes.insert(0, notes.joint_test(joint))
        self.notes.extend(notes.joint_notes(joint, "the joint test"))

    def to_table(self) -> Table:
        """The contrasts as they are shown, with the joint test among the notes."""
        return self.table.to_table()


def polynomial_contrasts(
    estimator: Estimator,
    factor: str,
    scores: Sequence[float] | None,
    level: float,
    within: Factors | None = None,
) -> Contrasts:
    """Every degree of trend in one factor. Without `scores`, they are read from its labels."""
    if fixed_factors(estimator.model, factor) != [factor]:
        raise ObsError(
            "Polynomials are for one factor. For products, use .contrast({'A': 'linear', 'B': ...})."
        )
    levels = estimator.model.layout.levels[factor].tolist()
    values = _scores(factor, levels, scores)

    if within is not None:
        trends = trends_within(estimator.model, factor, values, within)
        contrasts = Contrasts(estimator, trends.contrasts, level, trends.levels)
        contrasts.notes.extend(trends.notes)
    else:
        chosen = contrast_functions(estimator.model, {factor: orthogonal_polynomials(values)})
        contrasts = Contrasts(estimator, chosen._replace(names=degree_names(len(levels) - 1)), level)
    contrasts.notes.append(notes.polynomial_scores(factor, values))
    return contrasts


def _scores(factor: str, levels: Sequence[object], given: Sequence[float] | None) -> Floats:
    if given is None:
        return scores_of(factor, levels)
    scores: Floats = as_weights(factor, given, len(levels))[0]
    return scores
