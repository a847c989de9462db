"""A report's charts, as pictures that need no script."""

from collections.abc import Mapping

from obswidgets.analysis.fits.fit import Fit
from obswidgets.design.terms import Factors
from obswidgets.display.charts.curve_content import CurvesContent
from obswidgets.display.charts.half_normal_content import HalfNormalContent
from obswidgets.display.charts.mean_content import with_intervals, with_lines
from obswidgets.display.charts.residual_content import against_fitted, against_scores
from obswidgets.display.charts.shrinkage_content import ShrinkageContent
from obswidgets.display.curves import drawn_factors
from obswidgets.display.markup import Html, note, tag
from obswidgets.display.means import across_and_trace
from obswidgets.display.report import notes as wording
from obswidgets.errors import ObsError

# The figures are imported where they are drawn, because Matplotlib loads slowly and only the page needs it.


def of_means(fit: Fit, factors: Factors) -> Html | None:
    """Intervals for one factor or a nested pair, lines for a crossed pair, and nothing for more."""
    from obswidgets.display.figures.files import picture
    from obswidgets.display.figures.mean_figures import means_figure

    if len(factors) not in (1, 2):
        return None
    try:
        if len(factors) == 1 or any(fit.layout.parents[factor] for factor in factors):
            content = with_intervals(fit, factors)
        else:
            content = with_lines(fit, *across_and_trace(fit, factors))
    except ObsError as error:
        return note(wording.no_chart(error))
    return tag("div", picture(means_figure(content), content.description), class_="ow-chart")


def of_curves(fit: Fit, column: str) -> Html:
    """The fitted curves in one numeric column, over the data."""
    from obswidgets.display.figures.curve_figures import curves_figure
    from obswidgets.display.figures.files import picture

    try:
        content = CurvesContent(fit, column, drawn_factors(fit, column))
    except ObsError as error:
        return note(wording.no_chart(error))
    return tag("div", picture(curves_figure(content), content.description), class_="ow-chart")


def of_residuals(fit: Fit, words: Mapping[str, str]) -> list[Html]:
    """Against the fitted values, and against normal scores."""
    from obswidgets.display.figures.files import picture
    from obswidgets.display.figures.residual_figures import residuals_figure

    try:
        contents = [against_fitted(fit, words), against_scores(fit, words)]
    except ObsError as error:
        return [note(wording.no_chart(error))]
    images = [picture(residuals_figure(content), content.description) for content in contents]
    return [tag("div", image, class_="ow-chart") for image in images]


def of_effects(fit: Fit, words: Mapping[str, str]) -> Html:
    """The half-normal plot of an unreplicated factorial."""
    from obswidgets.display.figures.files import picture
    from obswidgets.display.figures.half_normal_figure import half_normal_figure

    content = HalfNormalContent(fit, words)
    return tag("div", picture(half_normal_figure(content), content.description), class_="ow-chart")


def of_shrinkage(fit: Fit, term: str) -> Html:
    """The raw means of a random term's levels, and their predictions."""
    from obswidgets.display.figures.files import picture
    from obswidgets.display.figures.shrinkage_figure import shrinkage_figure

    try:
        content = ShrinkageContent(fit, term)
    except ObsError as error:
        return note(wording.no_chart(error))
    return tag("div", picture(shrinkage_figure(content), content.description), class_="ow-chart")
