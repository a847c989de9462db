"""The words of the notes on numeric terms: where a curve was read, and what its tables mean."""

from collections.abc import Mapping, Sequence

from obswidgets.design.linear.polynomial_basis import PolynomialBasis
from obswidgets.errors import listing
from obswidgets.notes import Importance, Note


def number(value: float, basis: PolynomialBasis) -> str:
    """A value of a column, with the digits that tell it from its neighbours."""
    extra_digits = len(f"{abs(basis.mean) / basis.spread:.0f}")
    return f"{value:.{4 + extra_digits}g}"


def read_at(bases: Mapping[str, PolynomialBasis], at: Mapping[str, float]) -> Note:
    places = []
    for column, basis in bases.items():
        if column in at:
            places.append(f"{column} = {number(at[column], basis)}")
        else:
            places.append(f"{column} = {number(basis.mean, basis)} (its mean)")
    return Note(f"At {listing(places)}.", kind="read-at", terms=bases)


def outside_range(basis: PolynomialBasis, where: str) -> Note:
    return Note(
        f"{where} is outside the data, in which {basis.column} runs from {number(basis.low, basis)} to "
        f"{number(basis.high, basis)}. The curve may not hold there, and the limits do not allow for that.",
        kind="outside-range",
        weight=Importance.CHANGES_ANSWER,
        terms=[basis.column],
    )


def trend_meaning(column: str, response: str, is_curved: bool) -> Note:
    words = f"Each slope is the change in {response} for one unit of {column}."
    if is_curved:
        words += " The curve bends, so this is the slope of its tangent."
    return Note(words, kind="trend-meaning", terms=[column])


def limits_are_for_means() -> Note:
    return Note(
        "The limits are for the mean response. A single new plot would vary more widely.",
        kind="limits-of-means",
    )


def averaged_over(factors: Sequence[str]) -> Note:
    return Note(f"Averaged over the levels of {listing(factors)}.", kind="averaged-over", terms=factors)


def random_levels_unused(factors: Sequence[str]) -> Note:
    return Note(
        f"The levels of the random {listing(factors)} are not used: each mean is for an average one.",
        kind="random-levels-unused",
        weight=Importance.CHANGES_ANSWER,
        terms=factors,
    )


def covariate_values_unused(covariates: Sequence[str]) -> Note:
    return Note(
        f"The given values of {listing(covariates)} are not used: a covariate has a slope in each stratum. "
        "To predict from it, put it in the treatments as linear(x).",
        kind="covariate-values-unused",
        weight=Importance.CHANGES_ANSWER,
        terms=covariates,
    )


def equation_holds(bases: Mapping[str, PolynomialBasis]) -> Note:
    ranges = []
    for column, basis in bases.items():
        ranges.append(f"{column} from {number(basis.low, basis)} to {number(basis.high, basis)}")
    return Note(f"Fitted to {listing(ranges)}.", kind="equation-range", terms=bases)


def no_equation(count: int) -> Note:
    return Note(
        f"The layout does not fix {count:,} of the curves, so their equations are blank. A curve needs more "
        "different values than its degree, in a cell that has plots.",
        kind="blank",
        weight=Importance.CHANGES_ANSWER,
    )


def lack_of_fit_meaning(columns: Sequence[str]) -> Note:
    return Note(
        f"Each row tests what a mean for each value of {listing(columns)} would add to that term, after the "
        "rows above it. A small p says that the curve misses. The fit itself leaves this in its error.",
        kind="lack-of-fit-meaning",
        terms=columns,
    )


def nothing_left_to_fit() -> Note:
    return Note("A mean for each value would fit no more than the model does.", kind="no-lack-of-fit")
