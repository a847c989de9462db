"""Estimated variance components, held as combinations of independent mean squares."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy import special

from obswidgets._typing import Floats
from obswidgets.analysis.variance.intervals import component_limits
from obswidgets.design.linear.column_space import null_rows
from obswidgets.design.skeleton.denominators import line_label
from obswidgets.design.skeleton.lines import Line
from obswidgets.design.strata.strata import TermPartitions


def variance_names(terms: TermPartitions) -> list[str]:
    """The random terms, the bottom error first and the coarsest last."""
    return sorted(terms.random, key=lambda name: (name != terms.bottom, -terms.random[name].count))


def coefficients(names: Sequence[str], expectations: Sequence[dict]) -> Floats:
    """A row for each expected mean square, and a column for each variance."""
    return np.array([[float(ems.get(name, 0)) for name in names] for ems in expectations]).reshape(
        -1, len(names)
    )


@dataclass(frozen=True)
class Variances:
    """The components are `weights @ ms`. The data say nothing about the directions in `unknown`'s rows.

    `labels` name the mean squares. A likelihood has none of its own, so its information matrix is split into
    independent pseudo mean squares, which on orthogonal data are the classical ones. `held` components stand
    at their bound of zero, and `unbounded` then gives their upper limits.
    """

    names: list[str]
    weights: Floats
    ms: Floats
    errors: Floats
    df: Floats
    unknown: Floats
    labels: list[str] | None = None
    held: tuple[str, ...] = ()
    unbounded: "Variances | None" = None

    @classmethod
    def from_lines(cls, names: list[str], lines: Sequence[Line], ms: Floats) -> "Variances":
        """Mean squares equated to their expectations; spare ones are pooled by their df."""
        places = [i for i, line in enumerate(lines) if line.random]
        matrix = coefficients(names, [lines[i].ems for i in places])
        df = np.array([lines[i].df for i in places], float)
        scale = np.maximum(matrix.max(axis=0, initial=0), 1)
        root = np.sqrt(df) if len(places) > len(names) else np.ones(len(df))
        weights = np.linalg.pinv(matrix / scale * root[:, None]) * root if places else matrix.T
        weights = np.where(np.abs(weights) > 1e-11, weights, 0) / scale[:, None]
        unknown = null_rows((matrix / scale).T) if places else np.eye(len(names))
        labels = [line_label(lines, i) for i in places]
        return cls(
            names, weights, ms[places], ms[places] * np.sqrt(2 / df), df, _clean(unknown) / scale, labels
        )

    @classmethod
    def from_information(
        cls, names: list[str], theta: Floats, information: Floats, free: np.ndarray, unknown: Floats
    ) -> "Variances":
        scale = 1 / np.sqrt(information.diagonal()[free])
        # The covariance's Cholesky factor, from the information's own: its inverse may round to indefinite.
        upper = np.linalg.cholesky((information[np.ix_(free, free)] * np.outer(scale, scale))[::-1, ::-1])
        root = np.linalg.inv(upper[::-1, ::-1]).T
        weights = np.zeros((len(names), len(root)))
        weights[free] = np.where(np.abs(root) > 1e-13, root, 0) * scale[:, None]
        ms = np.linalg.solve(root, theta[free] / scale)
        return cls(names, weights, ms, np.ones(len(ms)), 2 * ms**2, unknown)

    @property
    def theta(self) -> Floats:
        return self.weights @ self.ms

    def in_mean_squares(self, gradient: Floats) -> Floats:
        """Combinations of components, one to a row, as weights of the mean squares."""
        weights = gradient @ self.weights
        return np.where(np.abs(weights) > 1e-10 * np.abs(gradient) @ np.abs(self.weights), weights, 0.0)

    def known(self, gradient: Floats) -> np.ndarray:
        """Whether the data determine each combination of components."""
        size = np.abs(gradient) @ np.abs(self.unknown.T)
        return (np.abs(gradient @ self.unknown.T) <= 1e-6 * size).all(axis=-1)

    def combine(self, gradient: Floats) -> tuple[Floats, Floats]:
        """Each combination's estimate and Satterthwaite's df; NaN where it is not known."""
        weights = self.in_mean_squares(gradient)
        value = np.where(self.known(gradient), weights @ self.ms, np.nan)
        with np.errstate(invalid="ignore", divide="ignore"):
            df = 2 / (((weights * self.errors) / value[:, None]) ** 2).sum(axis=1)
            return value, np.where(np.abs(df - df.round()) < 1e-9 * df, df.round(), df)

    def limits(self, place: int) -> tuple[float, float, float]:
        """A component's standard error and its 95% limits."""
        if self.names[place] in self.held and self.unbounded:
            return np.nan, 0.0, self.unbounded.limits(place)[2]
        weights = self.weights[place]
        se = float(np.linalg.norm(weights * self.errors))
        # What is left of a search's tolerance must not count as one more mean square.
        used = weights != 0 if self.labels is not None else np.abs(weights) > 1e-6 * abs(weights).max()
        if self.labels is None and not (self.ms[used] > 0.5).all():
            # Too little information to act as a mean square: fall back on the normal approximation.
            return se, *(float(self.theta[place] + z * se) for z in special.ndtri([0.025, 0.975]))  # type: ignore[return-value]
        lower, upper = component_limits(weights[used], self.ms[used], self.df[used])
        return se, float(lower), float(upper)

    def formulas(self, gradient: Floats) -> tuple[list[str], list[str]]:
        """For each variance, its standard error as a formula, and the errors that it draws on."""
        weights = gradient if self.labels is None else self.in_mean_squares(gradient)
        names, word = (self.names, "var") if self.labels is None else (self.labels, "MS")
        _, first, which = np.unique(
            weights.astype(np.float32), axis=0, return_index=True, return_inverse=True
        )
        texts = []
        for row in weights[first]:
            used = sorted(np.flatnonzero(row), key=lambda i: row[i] < 0)
            parts = [
                f"{'-' if row[i] < 0 else '+'} {_times(abs(row[i]), f'{word}({names[i]})')}" for i in used
            ]
            texts.append((f"sqrt({' '.join(parts).removeprefix('+ ')})", ", ".join(names[i] for i in used)))
        rows = [
            texts[i] if known else ("", "")
            for i, known in zip(which.ravel(), self.known(gradient), strict=True)
        ]
        return [row[0] for row in rows], [row[1] for row in rows]


def _times(weight: float, name: str) -> str:
    simple = Fraction(weight).limit_denominator(5000)
    if abs(simple - weight) > 1e-11 * weight:
        return f"{weight:.4g}*{name}"
    top = name if simple.numerator == 1 else f"{simple.numerator}*{name}"
    return top if simple.denominator == 1 else f"{top}/{simple.denominator}"


def _clean(rows: Floats) -> Floats:
    return np.where(np.abs(rows) > 1e-9, rows, 0.0)
