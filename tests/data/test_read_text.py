"""Each kind of untidy text file gives the clean table, or a message that names the cell."""

import copy
import io

import pandas as pd
import pytest

import obswidgets as ow
from obswidgets import limits

HEADER = "block,variety,nitrogen,yield"


def barley():
    """The barley file's lines: item 0 is line 1."""
    return ow.load("barley").to_csv(index=False).splitlines()


def read(lines, **options):
    return ow.read_table("\n".join(lines).encode("utf-8"), **options)


def notes(frame):
    return " ".join(frame.attrs["notes"])


def assert_barley(frame):
    pd.testing.assert_frame_equal(frame, ow.load("barley"))


def with_cell(line, column, text):
    rows = [row.split(",") for row in barley()]
    rows[line - 1][column] = text
    return [",".join(row) for row in rows]


def column(values, delimiter=";", **options):
    rows = [f'p{row % 2}{delimiter}"{value}"' for row, value in enumerate(values)]
    return read([f"unit{delimiter}x", *rows], **options)


@pytest.mark.parametrize(
    "name", ["barley", "oats", "beans", "npk", "pastes", "vinyl", "slugs", "sunflower_layout"]
)
def test_clean_files_are_unchanged_and_get_no_note(name):
    frame = ow.read_table(ow.load(name).to_csv(index=False).encode("utf-8"))
    pd.testing.assert_frame_equal(frame, ow.load(name))
    assert frame.attrs["notes"] == []


@pytest.mark.parametrize(
    "above",
    [
        ["Barley trial, 2020"],
        ["Barley trial,,,", ",,,"],
        ["Site:,Poznań", "Year:,2020", ""],
        ["Trial:,Barley,Year:,2020", ""],
        ["Trial,Barley,Site,North"],
        ["# one, two, three, four"],
        ["sep=,"],
        ['"A title', 'on two lines"'],
    ],
)
def test_titles(above):
    frame = read(above + barley())
    assert_barley(frame)
    assert frame.attrs["lines"][0] == len(above) + 2


@pytest.mark.parametrize(
    "units", [",,,t/ha", ",,(kg),(t)", "-,-,kg/ha,t/ha", ",,,tonnes", "no.,name,kg,kg", ",,-,-"]
)
def test_units_row(units):
    frame = read([HEADER, units, *barley()[1:]])
    assert_barley(frame)
    assert "Line 2 was taken for units" in notes(frame)


@pytest.mark.parametrize(
    "below",
    [
        ["Total,,,514.8"],
        ["", "Mean,,,5.72", "SD,,,1.3", "LSD (5%),,,0.4"],
        [",,Grand total:,514.8"],
        [",,,514.8"],
        ["Total,315,270,514.8"],
        ["Total,,,514.8", "Harvested in August"],
        ["", "Plot size,12"],
        ["* lodged"],
        ["", "variety,mean", "1,6.84", "2,5.23"],
        ["", ",1,,6.84", ",2,,5.23"],
    ],
)
def test_totals_and_footnotes(below):
    frame = read(barley() + below)
    assert_barley(frame)
    assert "left out" in notes(frame)


@pytest.mark.parametrize(
    "form", ["{b},{v},Total,{total:.1f}", "{b},{v},Mean,{mean:.2f}", "Subtotal {v},,,{total:.1f}"]
)
def test_subtotals(form):
    lines = [HEADER]
    for (b, v), plots in ow.load("barley").groupby(["block", "variety"]):
        lines += plots.to_csv(index=False, header=False).splitlines()
        lines.append(form.format(b=b, v=v, total=plots["yield"].sum(), mean=plots["yield"].mean()))
    assert_barley(read(lines))


@pytest.mark.parametrize("factor", ["block", "variety", "nitrogen"])
@pytest.mark.parametrize("level", ["Total", "Mean", "Max", "NA", "None", "-", "control"])
def test_odd_levels_are_levels(factor, level):
    data = ow.load("barley").astype({factor: str})
    data[factor] = data[factor].replace(data[factor].iloc[-1], level)
    data.loc[89, "yield"] = None
    frame = read(data.to_csv(index=False).splitlines())
    assert frame[factor].tolist() == data[factor].tolist()


def test_a_stale_total_is_not_guessed():
    lines = ["entry,height", "Ada,5.1", "Bea,6.2", "Cy,4.4", "Total,99.9"]
    with pytest.raises(ow.ObsError, match="line 5.*'Total'.*summary"):
        read(lines)
    assert len(read(lines, labels="entry")) == 4


def test_a_remark_that_says_total_drops_no_plot():
    lines = [f"{line}," for line in barley()]
    lines[0] += "remark"
    lines[-1] = "6,3,5,,total loss"
    assert len(read(lines)) == 90


def test_repeated_header_and_heading_among_plots():
    lines = barley()
    assert_barley(read([*lines[:46], "", HEADER, *lines[46:]]))
    with pytest.raises(ow.ObsError, match="line 47.*'Second site'"):
        read([*lines[:46], "Second site", *lines[46:]])


def test_no_header():
    for name in ("barley", "oats"):
        with pytest.raises(ow.ObsError, match="Line 1 looks like data"):
            read(ow.load(name).to_csv(index=False, header=False).splitlines())


def test_twin_and_blank_headers():
    frame = read(["block,y,y,", "1,2.5,3.5,a", "2,2.6,3.1,b", "3,2.9,3.2,c"])
    assert list(frame) == ["block", "y B", "y C", "column D"]


def test_header_on_two_rows():
    frame = read(["variety,Block,,", ",1,2,3", "a,5.1,5.2,5.3", "b,6.1,6.4,6.2", "c,4.1,4.4,4.2"])
    assert list(frame) == ["variety", "Block 1", "Block 2", "Block 3"]


def test_row_names_from_r():
    lines = ['"variety" "yield"', '"1" "a b" 5.1', '"2" "c" 6.2', '"3" "c" NA']
    assert read(lines)["variety"].tolist() == ["a b", "c", "c"]


@pytest.mark.parametrize("line", [2, 22, 91])
@pytest.mark.parametrize(
    "typo", ["6..1", "6.l", "6.1*", "<0.1", "6 1", "dead", "inf", "1e999", "#DIV/0!", "05-Jun"]
)
def test_typo_in_a_response(line, typo):
    with pytest.raises(ow.ObsError) as error:
        read(with_cell(line, 3, typo))
    assert f"line {line}, in column 'yield', {typo!r}" in str(error.value)


@pytest.mark.parametrize(
    "values", [[*range(100, 400, 17), "12..5"], [1, 2, 3, 2, 1, 3] * 5 + ["l"], [1, 2, 3, 4, "5..1"]]
)
def test_typo_among_whole_numbers(values):
    with pytest.raises(ow.ObsError, match="is not a number"):
        column(values)


@pytest.mark.parametrize("mark", ["", "NA", ".", "*", "-", "n/a", "#N/A", "NaN"])
@pytest.mark.parametrize("line", [2, 91])
def test_missing_marks(mark, line):
    frame = read(with_cell(line, 3, mark))
    assert frame.index[frame["yield"].isna()].tolist() == [line - 2]
    assert f"no value on line {line}" in notes(frame)


def test_own_missing_marks():
    lines = with_cell(5, 3, "-99.0")
    assert "-99 on line 5" in notes(read(lines))
    assert read(lines, missing="-99")["yield"].isna().sum() == 1
    assert read(with_cell(5, 3, "dead"), missing=["dead"])["yield"].isna().sum() == 1


@pytest.mark.parametrize(
    "texts, delimiter, numbers",
    [
        (["1.234,5", "987,25", "2.100"], ";", [1234.5, 987.25, 2100]),
        (["1,234.5", "987.25", "2,100"], ",", [1234.5, 987.25, 2100]),
        (["1,234", "987", "2,100"], ",", [1234, 987, 2100]),
        (["1 234,5", "1\u00a0000", "−2,5"], ";", [1234.5, 1000, -2.5]),
        (["1'234.5", "12.5", "1e3"], ";", [1234.5, 12.5, 1000]),
        (["5,612", "6,400", "7,125"], ";", [5.612, 6.4, 7.125]),
        (["5.612", "6.400", "7.125"], "\t", [5.612, 6.4, 7.125]),
        (["5.612", "987.5", "7.125"], ",", [5.612, 987.5, 7.125]),
        (["5,6", "6,125", "7"], ",", [5.6, 6.125, 7]),
        (["12,5%", "13%", "7,25 %"], ";", [12.5, 13, 7.25]),
    ],
)
def test_numerals(texts, delimiter, numbers):
    assert column(texts, delimiter)["x"].tolist() == numbers


@pytest.mark.parametrize(
    "texts, delimiter",
    [
        (["5.612", "6.400", "7.125"], ";"),
        (["5,612", "6,400", "7,125"], "\t"),
        (["1,234", "987", "2,100"], ";"),
        (["5.6", "6.25", "6,123"], ","),
        (["5,6", "6,25", "6.123"], ";"),
        (["5.6", "6.25", "6,1"], ";"),
        (["1,234", "987", "950", "12,34"], ","),
    ],
)
def test_doubtful_numerals_are_refused(texts, delimiter):
    with pytest.raises(ow.ObsError, match=r"On line \d, in column 'x'"):
        column(texts, delimiter)


def test_decimal_mark_on_request():
    assert column(["5.612", "6.400"], decimal=",")["x"].tolist() == [5612, 6400]
    assert column(["5.612", "6.400"], decimal=".")["x"].tolist() == [5.612, 6.4]


def test_unquoted_decimal_comma_and_open_quote():
    with pytest.raises(ow.ObsError, match="Line 9 has 5 cells"):
        read(with_cell(9, 3, "6,2"))
    with pytest.raises(ow.ObsError, match="Line 2 has 3 cells"):
        read(["plot,yield", "1,5,6", "2,6,4", "3,7,1"])
    with pytest.raises(ow.ObsError, match="quotation mark on line 9"):
        read(with_cell(9, 1, '"2'))


@pytest.mark.parametrize(
    "levels, times",
    [
        (["01", "02", "10"], 4),
        (["1", "01", "001"], 4),
        (["1.1", "1.10", "1.2"], 4),
        ([f"1.{k}" for k in range(1, 13)], 1),
        (["1e3", "1000", "2e3"], 4),
        (["0", "60", "120", "control"], 2),
        (["AA", "Aa", "aa"], 4),
        (["A", "a", "B", "b"], 4),
        (["AA", "Aa", "Aa", "aa", "BB", "Bb", "Bb", "bb"], 4),
        (["10%", "20%", "40%"], 4),
        (["<b>x</b>", "a_b & 5%", "=1+1"], 4),
        (["12345678901234567", "12345678901234568"], 4),
    ],
)
def test_labels_stay_as_typed(levels, times):
    assert column(levels * times)["x"].tolist() == levels * times


def test_stray_spellings_are_merged():
    frame = column(["Ada", "Bea", "Cy"] * 5 + ["ada", "BEA", " Cy "])
    assert frame["x"].value_counts().to_dict() == {"Ada": 6, "Bea": 6, "Cy": 6}
    assert "'ada' as 'Ada'" in notes(frame)
    assert column(["Ada", "Bea"] * 3 + ["ada", "bea"])["x"].nunique() == 2
    assert column(["1", "2", "3"] * 5 + ["01", "2.0", "3"])["x"].tolist() == [1, 2, 3] * 6
    assert column(["Zo\u00e9", "Zoe\u0301", "Bea", "Bea"])["x"].nunique() == 2


def test_blanks_that_do_not_mean_as_above():
    frame = read(with_cell(7, 1, ""))
    assert frame["variety"].isna().sum() == 1
    data = ow.load("barley")
    for untreated in ({1: "sprayed"}, {1: "early", 2: "late"}):
        sprays = data.assign(variety=data["variety"].map(untreated))
        for order in (["block", "nitrogen"], ["block"]):
            frame = read(sprays.sort_values(order, kind="stable").to_csv(index=False).splitlines())
            assert frame["variety"].isna().sum() == sprays["variety"].isna().sum()
    data.insert(3, "moisture", data["yield"].where(data["nitrogen"] == 1))
    assert read(data.to_csv(index=False).splitlines())["moisture"].count() == 18


def test_doubled_rows_against_honest_ties():
    lines = barley()
    assert "lines 32 and 92" in notes(read([*lines, lines[31]]))
    assert "identical" in notes(read(lines + lines[1:]))
    ties = ["pot,count", *(f"{pot},{count}" for pot in "abc" for count in (3, 3, 7, ord(pot)))]
    assert notes(read(ties)) == ""


def test_wide_sheet():
    wide = ow.load("barley").pivot(index=["variety", "nitrogen"], columns="block", values="yield")
    wide = wide.add_prefix("Block ").assign(Mean=wide.mean(axis=1).round(2)).reset_index()
    lines = wide.to_csv(index=False).splitlines()
    assert "stack=True" in notes(read(lines))
    frame = read(lines, stack=True, names_to="block", values_to="yield")
    assert_barley(frame[HEADER.split(",")])
    assert frame.attrs["lines"][15] == 2


def test_wide_sheet_with_named_or_numbered_levels():
    lines = ["block,Ada,Bea,Cy", "1,5.1,6.2,*", "2,5.3,6.6,4.1", "3,5.2,6.1,4.4"]
    frame = read(lines, stack=["Ada", "Bea", "Cy"], names_to="variety")
    assert frame.iloc[4].tolist() == [2, "Bea", 6.6]
    assert read(["block,0,60,120", *lines[1:]], stack=True)["level"].unique().tolist() == [0, 60, 120]
    with pytest.raises(ow.ObsError, match="Two columns"):
        read(lines, stack=True, names_to="block")


def test_sources_and_lines(tmp_path):
    content = "\n".join(barley()).encode("utf-8")
    (tmp_path / "trial.csv").write_bytes(content)
    for source in (
        tmp_path / "trial.csv",
        str(tmp_path / "trial.csv"),
        memoryview(content),
        io.BytesIO(content),
    ):
        frame = ow.read_table(source)
        assert_barley(frame)
    assert copy.deepcopy(frame.attrs)["lines"] is frame.attrs["lines"]
    assert len(pd.concat([frame, frame])) == 180
    with pytest.raises(ow.ObsError, match="Did you mean 'trial.csv'"):
        ow.read_table(tmp_path / "trail.csv")
    with pytest.raises(ow.ObsError, match="^mine.csv: No table"):
        ow.read_table(b"", name="mine.csv")


@pytest.mark.parametrize(
    "options",
    [
        {"decimal": ";"},
        {"sheet": "a"},
        {"header": 500},
        {"header": "1"},
        {"encoding": "x"},
        {"labels": "x"},
        {"stack": True},
    ],
)
def test_bad_options(options):
    with pytest.raises(ow.ObsError):
        read(barley(), **options)


@pytest.mark.parametrize("limit", ["FILE_BYTES", "PLOTS", "CELLS", "COLUMNS"])
def test_limits(monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 3)
    with pytest.raises(ow.ObsError, match="Too many"):
        read(barley())


@pytest.mark.parametrize("level", ["Min till", "Total kill"])
def test_a_treatment_with_a_summary_word_and_a_blank_is_kept(level):
    data = ow.load("barley")
    data["variety"] = data["variety"].map({1: "a", 2: "b", 3: level})
    data["depth"] = data["variety"].map({"a": "deep", "b": "deep"})
    for order in (data, data.sort_values("variety", kind="stable")):
        assert len(read(order.to_csv(index=False).splitlines())) == 90


def test_a_last_block_set_apart_and_lacking_a_column_is_kept():
    lines = barley()
    assert (
        len(read([f"{HEADER},sown", *(f"{x},May" for x in lines[1:76]), "", *(f"{x}," for x in lines[76:])]))
        == 90
    )


def test_short_lists():
    assert read(["dose,y", "0,5.1", "60,5.5", "120,6.1", "control,4.4"])["dose"].iloc[3] == "control"
    assert list(read(["Yield, 2020", "v;y, kg", "A;1,5", "B;2,5", "A;1,7"])) == ["v", "y, kg"]
    assert list(read(["Trial, 2020", "", "block,variety", "I,a", "I,b", "II,a", "II,b"])) == [
        "block",
        "variety",
    ]
    for typo in ("5..1", "dead"):
        with pytest.raises(ow.ObsError, match="line 2, in column 'height'"):
            read(["entry,height", f"Ada,{typo}", "Bea,6.2", "Cy,4.4", "Di,4.1"])


def test_a_misspelt_label_is_kept_and_queried():
    frame = column(["Victory", "Golden"] * 8 + ["Victroy"])
    assert frame["x"].nunique() == 3
    assert "'Victroy' on line 18" in notes(frame)


def test_block_written_once_for_each_whole_plot():
    data = ow.load("barley").astype(object)
    data.loc[data["nitrogen"] != 1, ["block", "variety"]] = ""
    assert_barley(read(data.to_csv(index=False).splitlines()))


def test_a_stray_spelling_is_merged_in_a_level_that_lost_plots():
    assert column(["Ada"] * 12 + ["Bea"] * 12 + ["Cy"] * 7 + ["cy"])["x"].nunique() == 3


def test_a_label_in_wide_letters_is_merged_where_the_counts_show_it():
    lines = ow.load("oats").to_csv(index=False).splitlines()
    lines[1] = lines[1].replace("Victory", "Ｖｉｃｔｏｒｙ")
    frame = read(lines)
    assert frame["variety"].nunique() == 3 and "(line 2)" in notes(frame)
