"""How often something happens in simulated trials, and how well that is known."""

from typing import NamedTuple

import numpy as np

from obswidgets._typing import Flags


class Rate(NamedTuple):
    """A share of trials, and its Monte Carlo standard error."""

    value: float
    mc_error: float


def binomial_rate(share: float, trials: int) -> Rate:
    """A share of independent trials has the variance p(1 - p)/n."""
    return Rate(share, (share * (1 - share) / trials) ** 0.5)


def rate_of(events: Flags) -> Rate:
    """`events` says for each trial whether the thing happened."""
    return binomial_rate(float(np.mean(events)), len(events))


def errors_from(nominal: float, rate: Rate, trials: int) -> float:
    """How many standard errors a rate lies above its nominal value, if that value is the true one."""
    return (rate.value - nominal) / binomial_rate(nominal, trials).mc_error
