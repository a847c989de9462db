"""Fits of a transformed response, whose tables also give the response's own scale."""

from typing import Any

import numpy as np

from obswidgets.analysis.fits.classical import ClassicalFit
from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.fits.reml import RemlFit
from obswidgets.analysis.noted_frame import NotedFrame

_BACK = {"mean": "back_mean", "lower": "back_lower", "upper": "back_upper"}
_RATIOS = {"estimate": "ratio", "lower": "ratio_lower", "upper": "ratio_upper"}


class TransformedFit(Fit):
    """Estimates and limits are transformed back. A standard error cannot be, and never is."""

    def means(self, *factors: str, level: float = 0.95) -> NotedFrame:
        return self._with_means(super().means(*factors, level=level))

    def letters(self, *args: Any, **options: Any) -> NotedFrame:
        return self._with_means(super().letters(*args, **options))

    def compare(self, *args: Any, **options: Any) -> NotedFrame:
        table = super().compare(*args, **options)
        if self._is_log:
            remark = "ratio is the first geometric mean over the second; 1 means no difference."
            return self._with_back(table, _RATIOS, remark)
        remark = f"These differences are in {self.response}, and cannot be transformed back. The means can."
        return self._with_back(table, {}, remark)

    @property
    def _is_log(self) -> bool:
        return self.sample.transform is not None and self.sample.transform.name == "log"

    def _with_means(self, table: NotedFrame) -> NotedFrame:
        kind = "a geometric mean, which estimates" if self._is_log else "it estimates"
        return self._with_back(
            table,
            _BACK,
            f"back_mean is transformed back to the scale of {self.sample.column}: {kind} a median rather "
            "than an average. Limits can be transformed back, but a standard error cannot.",
        )

    def _with_back(self, table: NotedFrame, names: dict[str, str], remark: str) -> NotedFrame:
        assert self.sample.transform
        place = list(table).index("formula") if "formula" in table else table.shape[1]
        for old, new in reversed(names.items()):
            if old in table:
                with np.errstate(over="ignore"):
                    table.insert(place, new, self.sample.transform.back(table[old].to_numpy(float)))
        table.attrs["notes"] = [remark, *table.attrs["notes"]]
        return table


class TransformedClassicalFit(TransformedFit, ClassicalFit):
    pass


class TransformedRemlFit(TransformedFit, RemlFit):
    pass
