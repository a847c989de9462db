"""The slope of each covariate, in each stratum where it varies (Christensen, Example 11.2.4)."""

import numpy as np

from obswidgets.analysis.inference import notes
from obswidgets.analysis.inference.estimator import Estimator
from obswidgets.analysis.inference.means import t_columns
from obswidgets.analysis.noted_frame import NotedFrame, noted
from obswidgets.design.linear.fixed_model import Functions
from obswidgets.errors import ObsError


def slopes_table(estimator: Estimator, level: float) -> NotedFrame:
    """A row for each slope, with its t test and its limits."""
    model = estimator.model
    if not model.slopes:
        raise ObsError(
            "The design has no covariate that varies. Name one, as in Design(..., covariates=['x'])."
        )
    rows = []
    defects = []
    for slope, function in model.slope_hypotheses():
        # The model's column has unit length. This gives the slope in the covariate's own units.
        rows.append(function.rows / slope.length)
        defects.append(function.defect)
    found = estimator.estimate(Functions(np.vstack(rows), np.vstack(defects)))

    columns = {
        "stratum": [slope.stratum for slope in model.slopes],
        "covariate": [slope.covariate for slope in model.slopes],
        **t_columns(found, level),
    }
    blanks = [notes.blank_slopes(reason) for reason in dict.fromkeys(found.reasons) if reason]
    caveats = [*estimator.sample.origin, notes.slope_meaning(), *blanks, *model.notes]
    title = f"Slopes of {estimator.sample.response}, with {100 * level:g}% limits"
    return noted(columns, title, caveats)
