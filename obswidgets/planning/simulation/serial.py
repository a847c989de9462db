"""Trials in which near times are more alike than distant ones, and the true sizes of their tests."""

from typing import NamedTuple

import numpy as np

from obswidgets._typing import Floats
from obswidgets.analysis.inference.f_ratios import f_ratios
from obswidgets.analysis.repeated.epsilons import (
    centred_products,
    corrected_p,
    greenhouse_geisser,
    huynh_feldt,
)
from obswidgets.analysis.repeated.series import Series
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.errors import ObsError
from obswidgets.planning.simulation.draws import Draws, covariance
from obswidgets.planning.simulation.error_rates import ErrorRate
from obswidgets.planning.simulation.rates import rate_of
from obswidgets.planning.simulation.truth import Truth


class SerialResult(NamedTuple):
    """`correlations` are the true ones between one unit's readings, and `epsilon` is their true ε."""

    rates: list[ErrorRate]
    correlations: Floats
    epsilon: float


def decaying(times: int, neighbours: float) -> Floats:
    """The correlations of a first-order autoregression: ρ to the power of the number of steps apart."""
    steps = np.arange(times)
    return np.asarray(neighbours ** np.abs(steps[:, None] - steps), float)


def serial_error_rates(
    skeleton: Skeleton, series: Series, draws: Draws, truth: Truth, neighbours: float, alpha: float, df: str
) -> SerialResult:
    """The bottom errors of one unit are correlated, by `neighbours` from one time to the next."""
    terms = skeleton.terms
    plots = terms.layout.plots
    if len(series.complete) * series.times != plots:
        raise ObsError(f"This view needs one reading of every unit at each {series.time}. Use such a layout.")
    between = series.crossed_space()
    n = len(series.complete) - between.rank
    if n < 2:
        raise ObsError("Too few units are left to estimate ε. Add more units.")

    # Units by times.
    plot_of = series.readings(np.arange(plots, dtype=float)).astype(np.intp)
    serial = decaying(series.times, neighbours)
    bottom_variance = truth.variances[terms.bottom]
    above_bottom = Truth({**truth.variances, terms.bottom: 0.0})
    y = draws.responses(above_bottom)
    independent = draws.standard[terms.bottom][terms.random[terms.bottom].codes]
    y[plot_of] += bottom_variance**0.5 * (np.linalg.cholesky(serial) @ independent[plot_of])

    readings = y[plot_of].reshape(len(plot_of), -1)
    residuals = (readings - between.project(readings)).reshape(*plot_of.shape, -1)
    gg = greenhouse_geisser(centred_products(np.ascontiguousarray(np.moveaxis(residuals, -1, 0))))
    epsilons = {"Greenhouse–Geisser": gg, "Huynh–Feldt": huynh_feldt(gg, series.times - 1, n)}

    lines = skeleton.lines
    ms = skeleton.sums_of_squares(y) / np.array([[line.df] for line in lines])
    ratios = f_ratios(lines, ms, skeleton.quasi, df)
    rates = []
    for place, line in enumerate(lines):
        if (
            line.against
            and line.own in terms.fixed_treatments
            and series.time in terms.design.terms[line.own]
        ):
            rates.append(ErrorRate(line.source, "plain F", rate_of(ratios.p[place] < alpha)))
            for name, epsilon in epsilons.items():
                p = corrected_p(ratios.F[place], ratios.df1[place], ratios.df2[place], epsilon)
                rates.append(ErrorRate(line.source, name, rate_of(p < alpha)))

    covariances = covariance(terms, above_bottom, plot_of[0]) + bottom_variance * serial
    true_epsilon = greenhouse_geisser(centred_products(np.linalg.cholesky(serial).T))
    return SerialResult(rates, covariances / covariances[0, 0], float(true_epsilon))
