"""The table of checks: every stratum's, with their advice."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from obswidgets.analysis.checks import notes
from obswidgets.analysis.checks.stratum_checks import Row, StratumChecks
from obswidgets.analysis.checks.stratum_residuals import StratumResiduals, trial_count
from obswidgets.analysis.inference.residual_space import ResidualSpace
from obswidgets.analysis.noted_frame import NotedFrame, noted
from obswidgets.analysis.sample import Sample
from obswidgets.analysis.variance.variances import Variances
from obswidgets.errors import ObsError

# With fewer df than this, the layout all but fixes the pattern of the residuals.
_LEAST_DF = 3
# With fewer df than this, a check seldom finds anything.
_FEW_DF = 10


def checks_table(sample: Sample, variances: Variances) -> NotedFrame:
    """The checks of each random term's residuals, from the largest units down."""
    components = _components(variances)
    rows: list[Row] = []
    caveats: list[str] = list(sample.origin)
    unchecked = []
    forced = {}
    for name in reversed(variances.names):
        space = ResidualSpace(sample.analysed.model, name)
        if space.df < _LEAST_DF or space.units.sizes @ space.residuals(sample.y) ** 2 <= sample.rounding:
            unchecked.append(name)
            continue
        if not space.free.all():
            forced[name] = int((~space.free).sum())
        checks = StratumChecks(StratumResiduals(space, sample, components))
        rows += checks.rows
        caveats += checks.notes
    if not rows:
        raise ObsError(notes.nothing_to_check(_LEAST_DF))

    if unchecked:
        caveats.append(notes.unchecked(unchecked, _LEAST_DF))
    if forced:
        caveats.append(notes.left_out_residuals(forced))
    few = list(dict.fromkeys(row.stratum for row in rows if row.df < _FEW_DF))
    if few:
        caveats.append(notes.little_power(few))
    caveats.append(notes.checks_meaning(trial_count(len(sample.y))))
    return noted(pd.DataFrame(rows), f"Checks of the assumptions for {sample.response}", caveats)


def _components(variances: Variances) -> Mapping[str, float]:
    """The components to simulate. One that is unknown is left out, as a negative one will be."""
    estimates, _ = variances.combine(np.eye(len(variances.names)))
    return dict(zip(variances.names, np.nan_to_num(estimates).tolist(), strict=True))
