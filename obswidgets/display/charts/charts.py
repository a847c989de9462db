"""Charts of a fit: its means, and its residuals stratum by stratum. They draw in JupyterLab with no internet.

Each takes the result of `ow.anova` or `ow.direct_anova`, and gives an Altair chart. Join charts with | or &.
"""

# Users' labels are only ever values, and their column names only titles of axes and legends: Vega-Lite reads
# a field's name or title as code.
from obswidgets.display.charts.correlation_chart import correlations
from obswidgets.display.charts.curve_charts import curves
from obswidgets.display.charts.half_normal import half_normal
from obswidgets.display.charts.mean_charts import interaction, means
from obswidgets.display.charts.residual_charts import normal, residuals
from obswidgets.display.charts.shrinkage import shrinkage

__all__ = [
    "correlations",
    "curves",
    "half_normal",
    "interaction",
    "means",
    "normal",
    "residuals",
    "shrinkage",
]
