"""Seeded: any mixture of untidy habits gives the clean table, and any bytes a table or our error."""

import csv
import io
import random
from contextlib import suppress

import numpy as np
import openpyxl
import pandas as pd
import pytest

import obswidgets as ow

LEVELS = [
    [1, 2, 3, 4, 5],
    ["Zoé", "Børge", "Élan", "Ada", "Bea"],
    ["None", "NA", "low", "mid", "high"],
    ["control", "60", "120", "180", "240"],
    ["N,P", "N;K", "P, K", "N", "P"],
    ["I", "II", "III", "IV", "V"],
]


def trial(draw):
    factors = [draw.choice(LEVELS)[: draw.randint(2, 5)] for _ in range(3)]
    frame = pd.MultiIndex.from_product(factors, names=["Block no.", "C", "N rate (kg/ha)"]).to_frame(
        index=False
    )
    mean, digits = draw.choice([(6, 1), (50, 2), (3000, 1), (200, 0), (0.5, 4)])
    frame["yield"] = [round(draw.gauss(mean, mean / 5), digits) for _ in frame.index]
    if len(frame) > 20:
        frame.loc[draw.sample(range(len(frame)), draw.randint(0, 3)), "yield"] = np.nan
    return frame


def untidy(frame, draw):
    def sometimes():
        return draw.random() < 0.3

    delimiter, workbook = draw.choice(",;\t"), draw.random() < 0.1
    decimal = draw.choice(".,")

    def number(value):
        if np.isnan(value):
            return draw.choice(["", "NA", ".", "*", "-"])
        return value if workbook else f"{value:.10g}".replace(".", decimal)

    rows = [[*labels, number(y)] for *labels, y in frame.itertuples(index=False)]
    if sometimes():
        for depth in (1, 0):
            for at in range(len(rows) - 1, 0, -1):
                if rows[at][: depth + 1] == rows[at - 1][: depth + 1]:
                    rows[at][depth] = ""
    if sometimes():
        row = draw.choice(rows)
        row[2] = f" {row[2]} "
    header = list(frame)
    if sometimes():
        header.append("remark")
        rows = [[*row, ""] for row in rows]
        draw.choice(rows)[-1] = "lodged, wet"
    if sometimes():
        rows.insert(draw.randrange(len(rows)), [])
    if sometimes():
        rows += [[]] * sometimes() + [
            [draw.choice(["Total", "Sum", ""]), "", "", number(frame["yield"].sum())]
        ]
    if sometimes():
        rows += [[], ["Weighed in August"]]
    rows = [header, *[["", "", "", "t/ha"]] * sometimes(), *rows]
    if sometimes():
        rows = [["Field trial, 2020"], *[["Site:", "North"]] * sometimes(), *[[]] * sometimes(), *rows]
    if sometimes():
        rows = [["", *row] for row in rows]
    if sometimes():
        rows = [row + [""] * (8 - len(row)) for row in rows]
    if workbook:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(saved := io.BytesIO())
        return saved.getvalue()
    csv.writer(
        text := io.StringIO(), delimiter=delimiter, lineterminator=draw.choice(["\n", "\r\n", "\r"])
    ).writerows(rows)
    return text.getvalue().encode(draw.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]))


def check_mixture(seed):
    draw = random.Random(seed)
    clean = trial(draw)
    frame = ow.read_table(untidy(clean, draw))
    pd.testing.assert_frame_equal(frame[list(clean)], clean, check_dtype=False, rtol=1e-12)


@pytest.mark.parametrize("start", range(0, 300, 50))
@pytest.mark.slow
def test_mixtures_of_habits_give_the_clean_table(start):
    for seed in range(start, start + 50):
        check_mixture(seed)


PIECES = [
    *',,,;;\t\n\n\n\r" .-*#%',
    "Total",
    "NA",
    "1",
    "2",
    "5.6",
    "1,234",
    "1e999",
    "a",
    "A",
    "kg",
    "²",
    "٣",
    "\0",
    "sep=",
]


def check_noise(seed):
    draw = random.Random(seed)
    if seed % 3 == 0:
        content = bytearray(untidy(trial(draw), draw))
        for _ in range(draw.randint(1, 8)):
            at = draw.randrange(len(content) + 1)
            content[at : at + draw.choice([0, 1, 9])] = draw.choice(
                [draw.randbytes(1), draw.choice(PIECES).encode()]
            )
    elif seed % 3 == 1:
        cells = [piece for piece in PIECES if piece not in ',\n\r\0"'] + [""] * draw.randint(0, 20)
        cells, width = draw.sample(cells, draw.randint(2, 9)), draw.randint(2, 5)
        content = "\n".join(
            ",".join(draw.choices(cells, k=width)) for _ in range(draw.randint(1, 9))
        ).encode()
    else:
        content = draw.choice(
            [draw.randbytes(40), "".join(draw.choices(PIECES, k=draw.randint(0, 50))).encode()]
        )
    with suppress(ow.ObsError):
        frame = ow.read_table(content, stack=draw.random() < 0.1)
        assert len(frame) == len(frame.attrs["lines"]) > 0
        assert frame.columns.is_unique and isinstance(frame.index, pd.RangeIndex)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("start", range(0, 1500, 300))
@pytest.mark.slow
def test_any_bytes_end_in_a_table_or_our_error(start):
    for seed in range(start, start + 300):
        check_noise(seed)
