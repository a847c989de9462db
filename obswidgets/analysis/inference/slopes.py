"""The slope of each covariate, in each stratum where it varies (Christensen, Example 11.2.4)."""

import numpy as np

from obswidgets.analysis.inference.contrasts import t_columns
from obswidgets.analysis.inference.estimator import Estimator
from obswidgets.analysis.noted_frame import NotedFrame, noted
from obswidgets.design.linear.fixed_model import Functions
from obswidgets.errors import ObsError


def slopes_table(estimator: Estimator, level: float) -> NotedFrame:
    model = estimator.model
    if not model.slopes:
        raise ObsError(
            "The design has no covariate that varies. Name one, as in Design(..., covariates=['x'])."
        )
    pairs = list(model.slope_hypotheses())
    rows = np.vstack([function.rows / slope.length for slope, function in pairs])
    found = estimator.estimate(Functions(rows, np.vstack([function.defect for _, function in pairs])))
    columns = {"stratum": [s.stratum for s in model.slopes], "covariate": [s.covariate for s in model.slopes]}
    notes = ["Each slope is per unit of its covariate, with the treatments and other covariates held fixed."]
    notes += [f"A blank is left where {reason}." for reason in dict.fromkeys(found.reasons) if reason]
    title = f"Slopes of {estimator.sample.response}, with {100 * level:g}% limits"
    return noted(columns | t_columns(found, level), title, estimator.sample.origin + notes + model.notes)
