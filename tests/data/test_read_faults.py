"""Files that could give a wrong number without a word. All in faults/ are simulated."""

import datetime
import io
import json
import pickle
import struct
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import obswidgets as ow
from obswidgets.cli import main

FAULTS = Path(__file__).parent / "faults"


def f_test(fit, term):
    row = fit.table.set_index("source").loc[term]
    return row["F"], row["df1"], row["df2"]


def levels(data, factor, response="y"):
    return ow.anova(data, response, ow.Design(factor)).means(factor)[factor].tolist()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def edited_ods(old, new):
    with zipfile.ZipFile(FAULTS / "error_cell.ods") as archive:
        content = archive.read("content.xml").decode()
    assert old in content
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as archive:
        archive.writestr("content.xml", content.replace(old, new))
    return saved.getvalue()


def test_a_failed_formula_stored_as_zero_is_refused():
    with pytest.raises(ow.ObsError, match=r"line 9.*#DIV/0!"):
        ow.read_table(FAULTS / "error_cell.ods")
    assert ow.read_table(edited_ods("#DIV/0!", "#N/A")).iloc[:, -1].isna().sum() == 1
    # A column that is too narrow shows ### for a sound number.
    assert ow.read_table(edited_ods("#DIV/0!", "###")).iloc[7, -1] == 0


def test_stacked_levels_keep_the_order_of_the_columns():
    headings = [" ".join(name.split()) for name in pd.read_csv(FAULTS / "weekly_counts.csv").columns[2:]]
    data = ow.read_table(FAULTS / "weekly_counts.csv", stack=headings, names_to="date", values_to="y")
    assert levels(data, "date") == headings
    weeks = ow.read_table(
        b"tree,Week 51,Week 52,Week 1\na,1.5,2.5,3.1\nb,1.2,2.7,3.6", stack=True, values_to="y"
    )
    assert levels(weeks, "Week") == [51, 52, 1]


@pytest.mark.parametrize(
    "months",
    [
        "May June July August",
        "Jan Feb Apr Dec",
        "März Mai Juli Oktober",
        "févr. juin juil. août",
        "enero abril agosto",
        "maj czerwiec lipiec",
        "NOV DEC JAN FEB",
        "Oct-2020 Mar-2021 Oct-2021",
    ],
)
def test_months_are_in_the_order_of_the_calendar(months):
    rows = [f"{month},{y}.5" for y, month in enumerate(sorted(months.split()) * 2, start=11)]
    assert levels(ow.read_table("\n".join(["when,y", *rows]).encode()), "when") == months.split()


def test_names_that_are_not_all_months_stay_in_order_of_spelling():
    data = pd.DataFrame({"month": ["May", "June", "Ada"] * 2, "y": [4.0, 5, 6, 5, 7, 6]})
    assert levels(data, "month") == ["Ada", "June", "May"]


def test_one_trait_can_be_chosen(capsys):
    data = ow.read_table(FAULTS / "trait_and_value.csv", where={"trait": "yield"})
    assert f_test(ow.anova(data, "value", ow.Design("line", "block")), "line") == pytest.approx(
        (278.98, 2, 4), abs=0.005
    )
    assert data.attrs["lines"] == tuple(range(11, 20))
    command = ["anova", str(FAULTS / "trait_and_value.csv"), "--response", "value", "--treatments", "line"]
    main([*command, "--units", "block"])
    assert "--where trait=height" in " ".join(capsys.readouterr().out.split())
    main([*command, "--units", "block", "--where", "trait=yield"])
    assert "Warning" not in capsys.readouterr().out


def test_where_takes_numbers_lists_and_stray_spellings():
    text = (FAULTS / "trait_and_value.csv").read_bytes().replace(b"1,L2,yield", b"1,L2,Yield")
    text = text.replace(b"76.0", b"lodged")
    data = ow.read_table(text, where={"trait": "yield", "block": [1, 2.0]})
    assert data["value"].dtype == float
    assert len(data) == 6
    with pytest.raises(ow.ObsError, match="Did you mean 'yield'"):
        ow.read_table(text, where={"trait": "yeild"})
    with pytest.raises(ow.ObsError, match="no column 'trai'"):
        ow.read_table(text, where={"trai": "yield"})


def test_pooled_traits_get_a_warning_whatever_they_are_called():
    data = pd.read_csv(FAULTS / "trait_and_value.csv").set_axis(["b", "l", "Merkmal", "y"], axis=1)
    fit = ow.anova(data, "y", ow.Design("l", "b"))
    assert "'Merkmal' seems to sort the rows into different measurements" in str(fit)
    assert "data[data['Merkmal'] == 'height']" in fit.notes[0]


def test_a_slipped_decimal_is_named_everywhere_and_not_changed(capsys, tmp_path):
    path = FAULTS / "slipped_decimal.csv"
    design = ow.Design("variety", "block")
    data = ow.read_table(path)
    fit = ow.anova(data, "yield", design)
    assert data["yield"][7] == 449
    assert "449 in line 9" in fit.notes[0]
    assert "4.49" in fit.notes[0]
    assert "449 in row 7" in ow.anova(pd.read_csv(path), "yield", design).notes[0]
    ow.report(fit, tmp_path / "report.html")
    assert "449 in line 9" in (tmp_path / "report.html").read_text(encoding="utf-8")
    main(["anova", str(path), "--response", "yield", "--treatments", "variety", "--format", "csv"])
    assert "449 in line 9" in capsys.readouterr().err


def test_a_bad_cell_is_refused_only_when_its_column_is_used():
    data = ow.read_table(FAULTS / "plus_sign.csv")
    design = ow.Design("trt", "block")
    fit = ow.anova(data, "chlorophyll", design)
    assert f_test(fit, "trt") == pytest.approx((0.249, 2, 6), abs=0.0005)
    assert not any("60+" in note for note in fit.notes)
    for response, uses in [
        ("height", design),
        ("chlorophyll", ow.Design("trt", "block", covariates=["height"])),
        ("chlorophyll", ow.Design("height")),
    ]:
        with pytest.raises(ow.ObsError, match=r"line 9, in column 'height', '60\+'"):
            ow.anova(data, response, uses)
    data.loc[7, "height"] = 60
    mended = ow.anova(data, "height", design)
    assert mended.means("trt")["mean"][1] == pytest.approx((45 + 31 + 60 + 55) / 4)
    assert not any("60+" in note for note in mended.notes)


def test_a_short_sheet_of_data_is_not_taken_for_a_key():
    with pytest.raises(ow.ObsError, match="'plants' and 'plot means' each hold a table"):
        ow.read_table(FAULTS / "two_sheets.xlsx")
    assert len(ow.read_table(FAULTS / "two_sheets.xlsx", "plot means")) == 12
    plots = [["block", "trt", "y"], *([row // 4, row % 4, row + 0.5] for row in range(40))]
    key = [["trt", "name", "rate"], [0, "none", 0], [1, "low", 62.5], [2, "mid", 125], [3, "high", 250]]
    assert len(ow.read_table(workbook(Key=key, Plots=plots))) == 40


def test_escaped_line_ends_are_not_left_in_labels():
    rows = [["variety_x000D_", "y"], ["Ada_x000D_\n", 1.5], ["Ada", 2.5], ["Bea", 3.5], ["Bea", 4.5]]
    assert ow.read_table(workbook(Trial=rows))["variety"].tolist() == ["Ada", "Ada", "Bea", "Bea"]


def test_a_nul_is_refused_by_its_line():
    rows = [["variety", "y"], ["Ada", 1.5], ["A_x0000_da", 2.5], ["Bea", 3.5]]
    for content in workbook(Trial=rows), b"variety,y\nAda,1.5\nA\0da,2.5\nBea,3.5":
        with pytest.raises(ow.ObsError, match="line 3 holds a NUL"):
            ow.read_table(content)


def test_times_are_read_alike_from_every_workbook():
    from obswidgets.data.xls import xls_sheets

    times = ["00:00:00", "08:30:15", "26:00:00"]
    values = [datetime.time(0), datetime.time(8, 30, 15), datetime.timedelta(hours=26)]
    from_xlsx = ow.read_table(workbook(Trial=[["at", "y"], *([value, 1.5] for value in values)]))
    assert from_xlsx["at"].tolist() == times

    cell = '<table:table-cell office:value-type="string"><text:p>D</text:p>'
    for stored, time in zip(["PT00H00M00S", "PT08H30M14.9999999S", "PT26H00M00S"], times, strict=True):
        timed = (
            f'<table:table-cell office:value-type="time" office:time-value="{stored}"><text:p>30:15</text:p>'
        )
        assert ow.read_table(edited_ods(cell, timed), missing="#DIV/0!").iloc[3, 1] == time

    # A bare worksheet of Excel 4, with its formats, a style for each, and a cell in each style.
    records = [(0x409, struct.pack("<HHH", 0, 0x10, 0)), (0x42, struct.pack("<H", 1252))]
    records += [(0x41E, b"\0\0" + bytes([len(code)]) + code) for code in (b"General", b"hh:mm:ss", b"[h]:mm")]
    records += [(0x443, struct.pack("<BBHBBHI", 0, number, 4, 0, 0xFC, 0, 0)) for number in range(3)]
    for row, (style, days) in enumerate([(1, 0), (1, 30615 / 86400), (2, 26 / 24)]):
        records.append((0x203, struct.pack("<HHHd", row, 0, style, days)))
    content = b"".join(struct.pack("<HH", code, len(body)) + body for code, body in [*records, (0x0A, b"")])
    assert xls_sheets(content)[0].read([]).head(3)[:, 0].tolist() == times


def test_the_guard_of_a_field_book_is_taken_off():
    data = ow.read_table(b"'+trt,y\n'=1+1,1.5\n'+N,2.5\n'-N,3.5\n'@a,4.5\n+,5.5\n's,6.5\n'-5,7.5\n'-,8.5")
    assert data["+trt"].tolist() == ["=1+1", "+N", "-N", "@a", "+", "'s", "'-5", "'-"]


def test_advice_names_only_what_exists(capsys, tmp_path):
    from obswidgets.errors import error_words

    (tmp_path / "wide.csv").write_text("y,Block 1,Block 2\na,1.5,2.5\nb,3.5,4.1")
    main(["anova", str(tmp_path / "wide.csv"), "--response", "y", "--treatments", "Block", "--stack"])
    assert "Choose another name with --response." in capsys.readouterr().err
    with pytest.raises(ow.ObsError) as caught:
        ow.read_table(tmp_path / "wide.csv", sheet="2020")
    assert "Sheet menu" not in error_words(caught.value, "app")


# Two trials in one file. Lines 3 and 16 have no yield, and lines 5 and 20 no height.
def two_trials():
    draw = np.random.default_rng(1)
    data = pd.MultiIndex.from_product([["N", "S"], [1, 2, 3], list("ABCD")], names=["site", "block", "trt"])
    data = data.to_frame(index=False)
    data["height"] = draw.normal(80, 5, 24).round(1)
    data["y"] = draw.normal(9, 1, 24).round(2)
    data.loc[[1, 14], "y"] = np.nan
    data.loc[[3, 18], "height"] = np.nan
    return ow.read_table(data.to_csv(index=False).encode())


@pytest.mark.parametrize(
    "change",
    [
        lambda data: data,
        lambda data: data.sort_values("y"),
        lambda data: data.reset_index(drop=True),
        lambda data: data.sort_values("y").reset_index(drop=True).drop(columns="site"),
        lambda data: data.reset_index(drop=True).iloc[::-1].assign(height=0),
        lambda data: data.assign(y=data["y"] * 1.5).reset_index(),
        lambda data: data.set_index(data["trt"] + data["block"].astype(str)),
        lambda data: pickle.loads(pickle.dumps(data)),
    ],
)
def test_notes_concern_the_rows_in_use_by_their_lines(change):
    data = two_trials()
    notes = " ".join(ow.anova(change(data[data["site"] == "S"]), "y", ow.Design("trt", "block")).notes)
    assert "Column 'y' has no value on line 16." in notes
    assert "no y, in line 16:" in notes


def test_notes_concern_the_columns_in_use():
    data = two_trials()
    design = ow.Design("trt", "site/block")
    assert "height" not in " ".join(ow.anova(data, "y", design).notes)
    # A new column may have come from any of the file's.
    assert "height" in " ".join(ow.anova(data.rename(columns={"height": "h"}), "h", design).notes)


def test_a_sorted_and_renumbered_table_never_names_the_wrong_line():
    data = two_trials().sort_values("y").reset_index(drop=True)
    assert "no y, in lines 3 and 16:" in " ".join(ow.anova(data, "y", ow.Design("trt", "site/block")).notes)
    alike = data[["trt", "y"]].rename(columns={"y": "z"})
    assert "no z, in rows 22 and 23:" in " ".join(ow.anova(alike, "z", ow.Design("trt")).notes)


def test_notes_follow_stacked_columns():
    data = ow.read_table(b"trt,Rep 1,Rep 2,Rep 3\na,1.5,,2.2\nb,2.5,2.7,\nc,3.1,3.3,3.9", stack=True)
    notes = " ".join(ow.anova(data[data["Rep"] != 2].reset_index(drop=True), "value", ow.Design("trt")).notes)
    assert "'Rep 3' has no value on line 3" in notes
    assert "no value, in line 3:" in notes
    assert "'Rep 2' has no value" not in notes


def test_lines_are_still_a_tuple_to_their_users():
    lines = two_trials().attrs["lines"]
    assert lines == tuple(range(2, 26))
    assert json.loads(json.dumps(lines)) == list(lines) == [*lines[:1], *lines[1:]]


def test_a_control_character_is_refused_by_its_line():
    with pytest.raises(ow.ObsError, match="Line 3 holds a control character"):
        ow.read_table(b"variety,y\nAda,1.5\n\x1b[31mAda\x1b[0m,2.5\nBea,3.5")


def test_a_full_stop_after_a_short_label_is_doubted():
    rows = [f"{label},{y}.5" for y, label in enumerate([*"ABABABAB", "A."])]
    notes = ow.read_table("\n".join(["trt,y", *rows]).encode()).attrs["notes"]
    assert "'A.' on line 10 was kept as a level of its own. Is it 'A' mistyped?" in notes[0]


def test_a_total_that_does_not_add_up_is_refused_at_once():
    text = (FAULTS / "plus_sign.csv").read_bytes().replace(b"3,B,60+", b"Total,B,60")
    with pytest.raises(ow.ObsError, match="line 9, in column 'block', 'Total'"):
        ow.read_table(text)
