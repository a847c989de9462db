"""Seeded: a file that is split with arrays gives just the table, notes or error of the slower way."""

import math
import random
from decimal import Decimal

import pandas as pd
import pytest

import obswidgets as ow
from obswidgets.data import delimited, splitting
from obswidgets.errors import error_note

COLUMNS = [
    lambda draw, row: str(1 + row // 6),
    lambda draw, row: str(row + 1),
    lambda draw, row: f"{row // 6:03}",
    lambda draw, row: f"{1 + row // 10}.{1 + row % 10}",
    lambda draw, row: ["Zoé", "Golden rain of 1931", "Golden rain of 1932", "Min till"][row % 4],
    lambda draw, row: ["control", "60", "120"][row % 3],
    lambda draw, row: ["NA", "1", "2"][row % 3],
    lambda draw, row: ["N,P", "'+N", "N;K"][row % 3],
    lambda draw, row: f"Block {row // 6}" if row % 6 == 0 else "",
    lambda draw, row: f"P{row}",
    lambda draw, row: f"{draw.gauss(5, 1):.2f}",
    lambda draw, row: f"{draw.gauss(5, 4):.3f}",
    lambda draw, row: f"{draw.gauss(5, 1):.4g}",
    lambda draw, row: draw.choice([f"{draw.gauss(2, 0.3):.3f}", str(draw.randint(800, 999))]),
    lambda draw, row: repr(draw.gauss(0, 1) * 10 ** draw.randint(-7, 3)),
    lambda draw, row: str(draw.randint(-20, 3000)),
    lambda draw, row: f"{draw.gauss(50, 9):.1f}%",
    lambda draw, row: draw.choice([""] * 9 + ["hail, and then some lodging at the northern end"]),
]
ODD_CELLS = [
    "",
    "",
    "NA",
    ".",
    "-",
    "-99",
    "999",
    "60+",
    "6..1",
    "1,234",
    "1.234",
    " 5.10",
    "5.10 ",
    "5.1",
    "007",
]
ODD_CELLS += [
    "2E3",
    "1e999",
    "-0",
    "+4",
    "5.",
    ".5",
    "12345678901234567891",
    "zoé",
    "#DIV/0!",
    "Total",
    "１２",
]
ODD_CELLS += ["a_x000D_", "_x0000_", "\u00a0", "ditto", 'a"b', "a\nb"]


def untidy_file(draw):
    delimiter = draw.choice(",,;\t|")
    decimal = draw.choice("..,")
    columns = draw.choices(COLUMNS[:10], k=draw.randint(1, 3)) + draw.choices(
        COLUMNS[10:], k=draw.randint(1, 4)
    )
    rows = [[make(draw, row) for make in columns] for row in range(draw.choice([12, 30, 60]))]
    for _ in range(draw.choice([0, 0, 1, 2, 5])):
        draw.choice(rows)[draw.randrange(len(columns))] = draw.choice(ODD_CELLS)
    header = [
        draw.choice(["y", "Rep ", "", "trait "]) + draw.choice([str(n), "abcdefg"[n]])
        for n in range(len(columns))
    ]
    total = sum(float(row[-1]) for row in rows if row[-1].replace(".", "", 1).isdecimal())
    extras = [
        (len(rows), ["Total", *[""] * (len(columns) - 2), f"{total:.2f}"]),
        (len(rows), ["Weighed by Ada"]),
        (draw.randrange(len(rows)), draw.choice([[], [" ", ""], header, ["# rain"], rows[0], rows[1][:-1]])),
        (draw.randrange(len(rows)), [*rows[2], draw.choice(["", "7", "late"])]),
    ]
    for place, row in extras:
        if draw.random() < 0.2:
            rows.insert(place, row)
    rows = [[cell.replace(".", decimal) for cell in row] for row in rows]
    rows = [*draw.choice([[], [], [["Oats, 1931"], []]]), header[draw.random() < 0.05 :], *rows]

    quote_all = draw.random() < 0.2

    def written(cell):
        if quote_all or delimiter in cell or "\n" in cell:
            return '"' + cell.replace('"', '""') + '"'
        return cell

    between = delimiter + draw.choice(["", "", " "])
    ending = draw.choice(["\n", "\r\n"])
    text = ending.join(between.join(map(written, row)) for row in rows) + draw.choice(["", ending])
    content = text.encode(draw.choice(["utf-8", "utf-8", "utf-8-sig", "cp1252", "utf-16"]), "replace")
    options = [{"decimal": "."}, {"decimal": ","}, {"missing": ["-99", "5.1"]}, {"stack": True}]
    options += [{"labels": header[0]}, {"where": {header[0]: 2}}]
    return content, draw.choice(options + [{}] * 10)


def outcome(content, options):
    try:
        data = ow.read_table(content, **options)
    except ow.ObsError as error:
        return pd.DataFrame(), error_note(error)
    notes = [(note, note.kind, note.terms, note.lines) for note in data.attrs["notes"]]
    return data, (notes, list(data.attrs["lines"]))


@pytest.mark.parametrize("seeds", [range(40), pytest.param(range(40, 1000), marks=pytest.mark.slow)])
def test_both_ways_agree(seeds, monkeypatch):
    monkeypatch.setattr(splitting, "_FEW_TEXTS", 1)
    monkeypatch.setattr(splitting, "_BATCH_BYTES", 300)
    monkeypatch.setattr(splitting, "_BATCH_ROWS", 25)
    grids = []

    def split_quickly(*arguments):
        grids.append(splitting.split_quickly(*arguments))
        return grids[-1]

    monkeypatch.setattr(delimited, "split_quickly", split_quickly)
    for seed in seeds:
        content, options = untidy_file(random.Random(seed))
        monkeypatch.setattr(delimited, "_LARGE_FILE", 10**9)
        slow_table, slow_words = outcome(content, options)
        monkeypatch.setattr(delimited, "_LARGE_FILE", 0)
        quick_table, quick_words = outcome(content, options)
        assert quick_words == slow_words, seed
        pd.testing.assert_frame_equal(quick_table, slow_table, check_exact=True, obj=f"seed {seed}")
    packed = [grid for grid in grids if grid is not None and any(cells.packed for cells in grid.columns)]
    assert len(packed) > 0.7 * len(seeds)


def test_a_large_file_keeps_every_digit():
    draw = random.Random(1)
    values = [draw.gauss(0, 1) * 10 ** draw.randint(-9, 9) for _ in range(5000)]
    text = "plot,y\n" + "\n".join(f"{plot},{value!r}" for plot, value in enumerate(values))
    data = ow.read_table(text.encode())
    assert data["y"].tolist() == values
    assert data["plot"].tolist() == list(range(5000))
    assert data.attrs["notes"] == []


def hard_numerals(draw):
    """Of every length, and those at or beside the point halfway between two floats."""
    for _ in range(4000):
        digits = str(draw.randrange(10 ** draw.randint(1, 21)))
        cut = draw.randint(0, len(digits) - 1)
        yield f"{draw.choice(['', '-', '+'])}{digits[:cut] or 0}.{digits[cut:]}"
    for _ in range(2000):
        value = draw.uniform(1, 2) * 2.0 ** draw.choice([-3, 0, 7, 30, 49, 50, 51, 52, 53, 55])
        halfway = Decimal(value) + Decimal(math.ulp(value)) / 2
        for step in -1, 0, 1:
            last_place = Decimal(10) ** (halfway.adjusted() - 17)
            yield f"{halfway.quantize(last_place) + step * last_place:f}"
    yield from ["-0.0", "0.0", "9007199254740993.0", "4503599627370496.5", "1.5e-7", "0.000000000000000001"]


@pytest.mark.parametrize("mark", ".,")
def test_each_numeral_is_the_float_that_python_makes_of_it(mark):
    numerals = list(hard_numerals(random.Random(2)))
    text = "plot;y\n" + "\n".join(f"{plot};{numeral}" for plot, numeral in enumerate(numerals))
    data = ow.read_table(text.replace(".", mark).encode(), decimal=mark)
    assert [value.hex() for value in data["y"]] == [float(numeral).hex() for numeral in numerals]


def test_long_labels_that_differ_in_one_place_are_kept_apart():
    labels = ["x" * place + "y" + "x" * (70 - place) for place in range(70)]
    labels += ["z" * length for length in range(1, 71)]
    text = "y,name\n" + "\n".join(f"{row / 8},{label}" for row, label in enumerate(labels * 10))
    assert len(text) > delimited._LARGE_FILE
    assert ow.read_table(text.encode())["name"].tolist() == labels * 10
