"""The notes that the explorer adds to those of a result."""

from collections.abc import Sequence

from obswidgets.analysis.inference.contrast_text import Trend
from obswidgets.errors import listing
from obswidgets.notes import Importance, Note

# The direct fit has notes of these kinds too, in which the p values go by the names of their columns.
TWO_P_VALUES = "two-p-values"
P_VALUES_DISAGREE = "p-values-disagree"
KENWARD_ROGER_COLUMNS = "kenward-roger-columns"


def two_p_values(combines_strata: bool) -> Note:
    text = (
        "The papers' p by χ² takes the variances as known, so it is too small when the error df are few. "
        "The p by F allows for that, with Satterthwaite's error df."
    )
    if combines_strata:
        text += " In a small trial even that can be too small, as the weights are estimated."
    return Note(text, kind=TWO_P_VALUES)


def p_values_disagree(terms: Sequence[str]) -> Note:
    text = f"The two disagree at 5% for {listing(terms)}. Prefer p by F."
    return Note(text, kind=P_VALUES_DISAGREE, terms=terms)


def prefer_kenward_roger() -> Note:
    text = "The p by K–R is Kenward and Roger's, which also allows for the estimated weights. Prefer it."
    return Note(text, kind=KENWARD_ROGER_COLUMNS)


def unadjusted_p_values(factor: str) -> Note:
    return Note("No p value here allows for the number of comparisons.", kind="unadjusted", terms=[factor])


def levels_as_amounts(factor: str, amounts: Sequence[str]) -> Note:
    text = f"This takes {factor} as the amounts {listing(amounts, 6)}. A trend in mere labels means nothing."
    return Note(text, kind="levels-as-amounts", terms=[factor])


def trend_weights(trend: Trend) -> Note:
    # Adding zero turns a weight that rounds to −0 into 0.
    weights = [f"{round(weight, 3) + 0:g}".replace("-", "−") for weight in trend.weights.tolist()]
    amounts = [f"{score:g}" for score in trend.scores]
    text = (
        f"{trend.factor}({trend.degree}) has the weights {listing(weights)} for the amounts "
        f"{listing(amounts)}. They are scaled so that their squares add up to 1, which changes the estimate "
        "and its se, but not F or p."
    )
    if trend.degree == "linear":
        text += f" Divide the estimate by {trend.per_unit_slope:.4g} to have it per unit of {trend.factor}."
    return Note(text, kind="trend-weights", terms=[trend.factor])


def contrasts_do_not_fit(cause: str) -> Note:
    text = f"These are the factorial terms, as the contrasts do not fit this trial. {cause}"
    return Note(text, kind="contrasts-do-not-fit", weight=Importance.CHANGES_ANSWER)


def weighted_by_reml() -> Note:
    return Note(
        "The block structure is not orthogonal, so REML weights the plots by estimated variances. Its "
        "tests are of type III, and their df are approximate.",
        kind="weighted-by-reml",
    )


def still_orthogonal() -> Note:
    return Note("What is left is still orthogonal, so the classical analysis holds.", kind="still-orthogonal")


def exact_strata_alone(strata: Sequence[str]) -> Note:
    return Note(
        f"The last column uses only the comparisons among {listing(strata)} (Christensen, section 11.3). "
        "Its type III tests are exact, and it is silent on the rest.",
        kind="exact-strata-alone",
    )


def levels_lost(factor: str, levels: Sequence[object]) -> Note:
    text = f"No plot of {factor} {listing(levels)} is left, so the tests concern the other levels."
    return Note(text, kind="levels-lost", weight=Importance.CHANGES_ANSWER, terms=[factor])
