"""The Python that makes a fit again."""

from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.fits.options import Options

_DEFAULTS = Options()


def anova_code(fit: Fit, reading: str) -> str:
    """Python that makes this fit, after the statement `reading` has made `data`."""
    call = _direct_call(fit) if fit.method == "direct" else _anova_call(fit)
    lines = ["import obswidgets as ow", "", reading, f"design = ow.{fit.design!r}", f"fit = {call}"]
    return "\n".join([*lines, "print(fit)"])


def _anova_call(fit: Fit) -> str:
    """The call, with only those options that change its result."""
    options: dict[str, object] = {}
    method_by_default = "anova" if fit.terms.structure else "reml"
    if fit.method != method_by_default:
        options["method"] = fit.method
    if fit.mean_squares is not None:
        options["quasi"] = fit.options.quasi
        if fit.skeleton.adjusted:
            options["ss_type"] = fit.options.ss_type
    if fit.mean_squares is not None or fit.options.df == "kenward-roger":
        options["df"] = fit.options.df
    options["bounded"] = bool(fit.options.bounded)
    options["transform"] = fit.options.transform
    arguments = ["data", repr(fit.sample.column), "design", *_keywords(options)]
    return f"ow.anova({', '.join(arguments)})"


def _direct_call(fit: Fit) -> str:
    arguments = ["data", repr(fit.sample.column), "design"]
    if fit.options.contrasts is not None:
        arguments.append(f"contrasts={_as_literal(fit.options.contrasts)!r}")
    arguments += _keywords({"df": fit.options.df})
    call = f"ow.direct_anova({', '.join(arguments)})"
    # These two reach a direct fit only through refit.
    changes = _keywords({"bounded": bool(fit.options.bounded), "transform": fit.options.transform})
    if changes:
        call += f".refit({', '.join(changes)})"
    return call


def _keywords(options: Mapping[str, object]) -> list[str]:
    return [f"{name}={value!r}" for name, value in options.items() if value != getattr(_DEFAULTS, name)]


def _as_literal(weights: Any) -> object:
    """Contrasts in dicts, lists, numbers and text alone, so that their repr runs with no import."""
    if isinstance(weights, str):
        return str(weights)
    if isinstance(weights, pd.DataFrame):
        weights = weights.to_numpy()
    if hasattr(weights, "items"):
        return {_as_key(key): _as_literal(value) for key, value in weights.items()}
    if isinstance(weights, np.ndarray | np.generic):
        weights = weights.tolist()
    if isinstance(weights, Iterable):
        return [_as_literal(weight) for weight in weights]
    if isinstance(weights, Integral):
        return int(weights)
    return float(weights)


def _as_key(key: object) -> object:
    """A name, a level or a cell. A level that is no number, such as a date, is matched by its text."""
    if isinstance(key, tuple):
        return tuple(str(level) for level in key)
    if isinstance(key, Integral):
        return int(key)
    if isinstance(key, Real):
        return float(key)
    return str(key)
