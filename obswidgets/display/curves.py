"""Which tables and pictures of its curves a fit has, for the report, the scripts and the command line."""

from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.inference.means import factors_with_means
from obswidgets.design.spec import Design
from obswidgets.design.terms import Factors
from obswidgets.display.palette import COLOURS


def slope_factors(fit: Fit, column: str) -> Factors:
    """The factors whose levels have slopes of their own in a column."""
    factors: list[str] = []
    for term in fit.design.numeric_terms.values():
        if column in term.degrees:
            factors += term.factors
    return _with_parents(fit, factors)


def drawn_factors(fit: Fit, column: str) -> Factors:
    """All the treatments if each can have a colour, or else those that change the slope, or else none."""
    treatments = [name for name in factors_with_means(fit.model) if name in fit.design.treatment_factors]
    for factors in _with_parents(fit, treatments), slope_factors(fit, column):
        if fit.layout.partition(factors).count <= len(COLOURS):
            return factors
    return ()


def has_repeated_values(fit: Fit) -> bool:
    """Whether some numeric column has a value twice, as a test of lack of fit needs."""
    return any(len(basis.distinct_values) < fit.layout.plots for basis in fit.model.numeric.bases.values())


def _with_parents(fit: Fit, factors: list[str]) -> Factors:
    return tuple(name for name in fit.layout.with_parents(factors) if name not in fit.design.numeric_columns)


def value_headings(design: Design) -> dict[str, str]:
    """The heading of each numeric column in a script's data. One that is a factor too needs a second."""
    taken = [*design.factors, *design.measured]
    headings = {}
    for column in design.numeric_columns:
        heading = column
        if column in design.factors:
            heading = f"{column} as number"
            while heading in taken:
                heading += "_"
        headings[column] = heading
    return headings
