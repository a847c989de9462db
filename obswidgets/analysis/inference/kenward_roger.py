"""The small-sample correction of Kenward and Roger (1997), as pbkrtest makes it.

Generalized least squares takes its weights from estimated variances. The usual covariance Φ of the estimates
ignores that, and is itself biased low. The method adds 2Λ to it, and then scales the Wald F and chooses its
df so that its mean and variance are those of an F distribution.

W is the covariance of the estimated components, from the expected information. It is held as RR', and each
column of R is one independent way in which the components may be wrong. A sum over W becomes a sum over them.
"""

from dataclasses import replace

import numpy as np
from scipy import special

from obswidgets._typing import Floats
from obswidgets.analysis.inference.covariance import Covariance
from obswidgets.analysis.inference.df_rules import joint_df
from obswidgets.analysis.inference.estimates import Hypothesis, Joint
from obswidgets.analysis.variance.newton import Solution

# A₁ within this share of qA₂ means that every direction has one error, apart from rounding.
ONE_ERROR = 1e-7
# Within this of 2 df the scale factor is 0/0, and is taken as 1. The width is pbkrtest's.
NEAR_TWO_DF = 1e-2


class KenwardRoger:
    """`solution` is the likelihood's maximum, or None where the components are sums of mean squares."""

    name = "Kenward and Roger's"

    def __init__(self, covariance: Covariance, solution: Solution | None) -> None:
        self.covariance = covariance
        self.variances = covariance.variances
        if solution is not None:
            self.variances = replace(solution.by_expected_information(), held=self.variances.held)
        self.root = self.variances.weights * self.variances.errors
        self._lambda = covariance.from_estimated_weights(self.root)

    def adjustment(self, rows: Floats, diagonal: bool = False) -> Floats | None:
        """2Λ for these functions. V is linear in the components, so it has no Rᵢⱼ."""
        if self._lambda is None:
            return None
        inside = self.covariance.inside(rows)
        weighted = 2 * inside @ self._lambda
        if diagonal:
            return np.asarray((weighted * inside).sum(axis=1))
        return np.asarray(weighted @ inside.T)

    def joint(self, hypothesis: Hypothesis) -> Joint:
        """The scaled Wald F on the adjusted covariance, and its df."""
        theta = self.variances.theta
        phi = np.tensordot(theta, hypothesis.parts, 1)
        adjustment = self.adjustment(hypothesis.rows)
        adjusted = phi
        if adjustment is not None:
            adjusted = phi + adjustment
        wald = float(hypothesis.values @ np.linalg.solve(adjusted, hypothesis.values))

        # For each column of R, the change that it makes in Φ, as a share of Φ.
        changes = np.linalg.solve(phi, np.tensordot(self.root.T, hypothesis.parts, 1))
        traces = np.trace(changes, axis1=1, axis2=2)
        a2 = float(np.einsum("cij,cji->", changes, changes))
        if hypothesis.shared:
            number, squares, gradient = hypothesis.shared
            variance = gradient @ theta
            shared_change = gradient @ self.root / variance
            wald += squares / variance
            traces = traces + number * shared_change
            a2 += number * float(shared_change @ shared_change)
        a1 = float(traces @ traces)

        q = float(hypothesis.times.sum())
        scale, df2 = scale_and_df(a1, a2, q)
        unmatched = not (scale > 0 and 0 < df2 < np.inf)
        if unmatched:
            # With very few error df, no F distribution has the two moments. Match the mean alone.
            scale = 1.0
            df2 = float(joint_df(hypothesis.df, hypothesis.times))
        f = scale * wald / q
        return Joint(f, q, df2, float(special.fdtrc(q, df2, f)), unmatched=unmatched)


def scale_and_df(a1: float, a2: float, q: float) -> tuple[float, float]:
    """λ and m, such that λ times the Wald F of q contrasts is nearly F on q and m df."""
    if abs(a1 - q * a2) < ONE_ERROR * q * a2:
        # The formulas below reduce to this, but by way of 0/0 at 2 and at 4 df.
        return 1.0, 2 * q / a2
    b = (a1 + 6 * a2) / (2 * q)
    g = ((q + 1) * a1 - (q + 4) * a2) / ((q + 2) * a2)
    divisor = 3 * q + 2 * (1 - g)
    c1 = g / divisor
    c2 = (q - g) / divisor
    c3 = (q + 2 - g) / divisor
    with np.errstate(divide="ignore", invalid="ignore"):
        # The statistic's mean is E* = 1 / (1 − A₂/q), and ρ is its variance V* over 2E*².
        inverse_mean = np.float64(1 - a2 / q)
        rho = (inverse_mean / (1 - c2 * b)) ** 2 * (1 + c1 * b) / (1 - c3 * b) / q
        m = 4 + (q + 2) / (q * rho - 1)
        if abs(m - 2) < NEAR_TWO_DF:
            return 1.0, float(m)
        return float(inverse_mean * m / (m - 2)), float(m)
