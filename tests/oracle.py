"""Independent truth: the n by n versions of everything, written from the definitions alone."""

import numpy as np
import pandas as pd
from scipy import linalg


def indicator(data, term):
    """Plots by groups, for a term such as 'block:variety', 'Within' or '' (the mean)."""
    if term == "Within":
        return np.eye(len(data))
    if not term:
        return np.ones((len(data), 1))
    codes = data.groupby(term.split(":"), observed=True).ngroup().to_numpy()
    return np.eye(codes.max() + 1)[codes]


def projector(*matrices):
    u, s, _ = np.linalg.svd(np.hstack(matrices), full_matrices=False)
    return u[:, s > 1e-8] @ u[:, s > 1e-8].T


def rank(p):
    return round(np.trace(p))


def strata(data, design):
    """What each unit term adds to those before it, as aov's Error() takes them."""
    found, seen = {}, [indicator(data, "")]
    for name in [*design.unit_terms, "Within"]:
        before = projector(*seen)
        seen.append(indicator(data, name))
        if rank(part := projector(*seen) - before):
            found[name] = part
    return found


def lines(data, design, ss_type=2):
    """The projector of each line, keyed by stratum and source, by refitting within each stratum."""
    columns = {x: data[[x]].to_numpy(float) for x in design.covariates}
    columns |= {name: indicator(data, name) for name in design.treatment_terms}
    found = {}
    for stratum, p in strata(data, design).items():

        def fit(names, p=p):
            return projector(np.zeros((len(data), 1)), *(p @ columns[name] for name in names))

        for i, name in enumerate(columns):
            others = [t for t in columns if not set(name.split(":")) <= set(t.split(":"))]
            others = list(columns)[:i] if ss_type == 1 else others
            found[stratum, name] = fit([*others, name]) - fit(others)
        found[stratum, "Residual"] = p - fit(columns)
    return {key: q for key, q in found.items() if rank(q)}


def covariance_part(data, design, term):
    """ZZ' of a random term; in the restricted model its effects add to zero over each live fixed factor."""
    z = indicator(data, term)
    part, factors = z @ z.T, term.split(":")
    if design.restricted and term in design.treatment_terms:
        for factor in factors:
            nests = any(
                all(factor in t for t in design.treatment_terms.values() if other in t)
                for other in factors
                if other != factor
            )
            # The levels of a factor that is nested in a random one are a sample too.
            holders = [set(t) for t in design.treatment_terms.values() if factor in t]
            sampled = set.intersection(*holders) & set(design.random)
            if not sampled and not nests and len(factors) > 1:
                part = part - projector(indicator(data, ":".join(f for f in factors if f != factor))) @ part
    return part


def model_matrix(data, design):
    fixed = [name for name in design.terms if not design.is_random(name)]
    return np.hstack([indicator(data, name) for name in ["", *fixed]])


class Reml:
    """The restricted likelihood of error contrasts, with its derivatives, at given components."""

    def __init__(self, y, x, parts, theta):
        self.y, self.x, self.parts = np.asarray(y, float), x, parts
        self.v = sum(t * part for t, part in zip(theta, parts, strict=True))
        k = linalg.null_space(x.T)
        self.p = k @ np.linalg.solve(k.T @ self.v @ k, k.T)
        py = self.p @ self.y
        self.score = np.array([py @ a @ py - np.trace(self.p @ a) for a in parts]) / 2
        self.observed = np.array(
            [[py @ a @ self.p @ b @ py - np.trace(self.p @ a @ self.p @ b) / 2 for a in parts] for b in parts]
        )
        # Fitted values are hat @ y.
        self.hat = np.eye(len(y)) - self.v @ self.p

    def infer(self, weights):
        """Estimate, standard error and Satterthwaite's df of a combination of the plots' expectations."""
        row = weights @ self.hat
        variance, gradient = row @ self.v @ row, np.array([row @ part @ row for part in self.parts])
        return (
            row @ self.y,
            np.sqrt(variance),
            2 * variance**2 / (gradient @ np.linalg.solve(self.observed, gradient)),
        )


def reml_at(fit, data, x=None):
    """The dense likelihood at a fit's components."""
    theta = fit.components["estimate"]
    parts = [covariance_part(data, fit.design, name) for name in theta.index]
    return Reml(
        data[fit.response], model_matrix(data, fit.design) if x is None else x, parts, theta.to_numpy()
    )


def cell_weights(data, factors, by):
    """Weights on plots that give each mean of `by`, the cells of `factors` counting equally."""
    z = indicator(data, ":".join(factors))
    cells = pd.DataFrame((z / z.sum(axis=0)).T, index=data.groupby(factors, observed=True).size().index)
    return cells.groupby(by, observed=True).mean().to_numpy()


def line(table, source, stratum=None):
    rows = table[table["source"] == source]
    rows = rows if stratum is None else rows[rows["stratum"] == stratum]
    assert len(rows) == 1, f"{len(rows)} rows for {source} in {stratum}"
    return rows.iloc[0]
