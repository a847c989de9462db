"""A simulated split-plot with six traits, as a student's workbook: a title, remarks, gaps and a slip."""

import io
from itertools import product

import numpy as np
import openpyxl
import pandas as pd

TRAITS = {
    "Yield (t/ha)": (5, 2),
    "Height (cm)": (90, 1),
    "Tillers": (400, 0),
    "Protein (%)": (12, 1),
    "Grain weight (mg)": (40, 1),
    "Straw (t/ha)": (7, 2),
}
# F for Irrigation, Variety and their interaction in R, on `true_table`. A whole trait is from
# aov(y ~ Irrigation*Variety + Error(Rep/Irrigation)), and one with gaps from lmerTest's
# anova(lmer(y ~ Irrigation*Variety + (1|Rep/Irrigation))).
F_IN_R = {
    "Yield (t/ha)": [3.41774, 23.14674, 0.43165],
    "Height (cm)": [1.47231, 11.85242, 0.78090],
    "Tillers": [0.61467, 13.51613, 2.92715],
    "Protein (%)": [11.56096, 32.44661, 4.03919],
    "Grain weight (mg)": [1.59571, 16.14012, 0.30385],
    "Straw (t/ha)": [1.29823, 10.40527, 0.83299],
}
REMARKS = {4: "lodged", 17: "birds", 30: "late harvest"}
# The title and a blank line stand above the header, so row 0 is on line 4.
SLIPPED_ROW = 9


def true_table():
    """What the workbook should have held. The generator's stream is frozen, so R's values stay true."""
    draw = np.random.RandomState(14)
    plots = product([1, 2, 3, 4], ["rainfed", "flood", "drip"], ["Alba", "Bora", "Cora"])
    table = pd.DataFrame(list(plots), columns=["Rep", "Irrigation", "Variety"])
    whole = np.repeat(np.arange(12), 3)
    variety = np.tile(np.arange(3), 12)
    for name, (size, decimals) in TRAITS.items():
        effects = 0.04 * (whole % 3) + 0.03 * variety
        blocks = draw.normal(0, 0.08, 4)[whole // 3]
        errors = draw.normal(0, 0.05, 12)[whole] + draw.normal(0, 0.025, 36)
        table[name] = np.round(size * (1 + effects + blocks + errors), decimals)
    table.loc[17, "Yield (t/ha)"] = np.nan
    table.loc[[2, 25], "Protein (%)"] = np.nan
    return table


def workbook(slipped=True, wrong_height=False):
    table = true_table()
    if slipped:
        table.loc[SLIPPED_ROW, "Straw (t/ha)"] = round(100 * table.loc[SLIPPED_ROW, "Straw (t/ha)"])
    if wrong_height:
        table.loc[0, "Height (cm)"] += 9
    table["Remarks"] = pd.Series(REMARKS)
    book = openpyxl.Workbook()
    for row in [["Wheat trial, simulated"], [], list(table.columns)]:
        book.active.append(row)
    for row in table.astype(object).where(table.notna(), None).to_numpy().tolist():
        book.active.append(row)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()
