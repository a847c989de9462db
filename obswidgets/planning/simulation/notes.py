"""The notes on simulated data, and on the truth behind them."""

from collections.abc import Sequence

from obswidgets.errors import listing
from obswidgets.notes import Cure, Importance, Note


def covariate_drawn(name: str) -> Note:
    return Note(
        f"{name} is drawn for each plot from the standard normal.",
        kind="covariate-drawn",
        weight=Importance.EXPLAINS,
        terms=[name],
    )


def variance_unused(name: str) -> Note:
    return Note(
        f"{name} has one level, so its variance plays no part.",
        kind="variance-unused",
        weight=Importance.CHANGES_ANSWER,
        terms=[name],
    )


def variances_added(names: Sequence[str]) -> Note:
    return Note(
        f"{listing(names)} are the same units in this layout, so their variances are added.",
        kind="variances-added",
        weight=Importance.EXPLAINS,
        terms=names,
    )


def variance_not_given(names: Sequence[str]) -> Note:
    return Note(
        f"No variance was given for {listing(names)}, so it is taken as 0.",
        kind="variance-not-given",
        weight=Importance.CHANGES_ANSWER,
        terms=names,
    )


def uneven_margins(name: str, margins: Sequence[str]) -> Note:
    return Note(
        f"The effects of {name} are added as given. Their margins are not level, so they act as "
        f"effects of {listing(margins)} too.",
        kind="uneven-margins",
        weight=Importance.CHANGES_ANSWER,
        terms=[name, *margins],
    )


def components_by_moments() -> Note:
    return Note(
        "These components equate the error mean squares to their expectations. On this layout ",
        Cure("ow.anova", shell="obswidgets anova", app="the analysis of a real trial"),
        " uses the likelihood, which also draws on other lines.",
        kind="components-by-moments",
        weight=Importance.CHANGES_ANSWER,
    )


def monte_carlo_error() -> Note:
    return Note("± is one Monte Carlo standard error.", kind="monte-carlo-error", weight=Importance.EXPLAINS)
