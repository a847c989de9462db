"""The Your data, Report and Code tabs, driven as their controls drive them."""

import io
import random

import openpyxl
import pytest
from widgets.reading_html import text_of
from widgets.trial_steps import split_plot

import obswidgets as ow
from obswidgets.widgets.shared.actions import Action, File

OATS = ow.load("oats")
WIDE = (
    OATS.pivot(index=["variety", "nitrogen"], columns="block", values="yield")
    .add_prefix("Block ")
    .reset_index()
)
NITROGEN_F = pytest.approx(37.6856, abs=1e-4)


def csv(frame, **options):
    return frame.to_csv(index=False, **options).encode()


def uploaded(content, name="trial.csv"):
    explorer = ow.explore(tab="data")
    explorer.act("data.upload", File(name, content))
    return explorer


def answer(explorer, block="block", whole="variety", sub="nitrogen"):
    for action in split_plot(block, whole, sub):
        explorer.act(*action)
        assert not explorer.error


def nitrogen_f(explorer):
    explorer.act("data.analyse")
    assert not explorer.error
    return explorer.result.table.set_index("source").loc["nitrogen", "F"]


def rerun(explorer, **names):
    exec(explorer.code, names)
    return names["result"].table["F"].dropna().tolist()


def test_the_example_sheet_goes_through_to_a_report(tmp_path, monkeypatch):
    explorer = ow.explore(tab="data")
    sheet = explorer.file(explorer.state, Action("data.example"))
    explorer.act("data.upload", sheet)
    assert "72 rows" in text_of(explorer.html) and "Analyse" not in explorer.html
    answer(explorer)
    assert "No plot is missing or doubled" in explorer.html
    assert nitrogen_f(explorer) == NITROGEN_F
    assert "variety against the error of the plots (10 df)" in explorer.html
    report = explorer.file(explorer.state, Action("report.save", ".html"))
    assert report.name.startswith("oats_yield_") and report.name.endswith("_report.html")
    assert b"F(3, 45) = 37.69" in report.content
    monkeypatch.chdir(tmp_path)
    (tmp_path / sheet.name).write_bytes(sheet.content)
    assert rerun(explorer) == explorer.result.table["F"].dropna().tolist()


@pytest.mark.parametrize("given", ["file", "frame"])
def test_a_wide_table_is_stacked_on_request(given):
    explorer = uploaded(csv(WIDE)) if given == "file" else ow.explore(data=WIDE)
    explorer.act("data.step", "columns")
    assert "Then stack them" in explorer.html
    ticks = {f"column {name}": True for name in WIDE.columns[2:]}
    explorer.act("data.stack", ticks | {"names_to": "variety", "values_to": "yield"})
    assert "Two columns would be called 'variety'" in explorer.error and "names_to" not in explorer.error
    explorer.act("data.stack", ticks | {"names_to": "block", "values_to": "yield"})
    answer(explorer)
    assert nitrogen_f(explorer) == NITROGEN_F
    if given == "frame":
        assert rerun(explorer, data=WIDE) == pytest.approx(explorer.result.table["F"].dropna().tolist())


def test_a_fault_names_its_line_and_a_corrected_file_keeps_the_answers():
    explorer = uploaded(csv(OATS))
    answer(explorer)
    explorer.act("data.upload", File("trial.csv", csv(OATS).replace(b",111", b",1..1")))
    assert "On line 2, in column 'yield', '1..1' is not a number" in text_of(explorer.html)
    assert "labels=" not in explorer.html and "Analyse" not in explorer.html
    explorer.act("data.upload", File("trial.csv", csv(OATS)))
    assert nitrogen_f(explorer) == NITROGEN_F


def test_reading_options_cure_a_file_that_was_refused():
    explorer = uploaded(csv(OATS).replace(b",111", b",dead"))
    form = {"header": None, "decimal": "", "encoding": "", "labels": "", "missing": "-99, dead"}
    explorer.act("data.options", form)
    answer(explorer)
    assert "Missing: 1 value of yield, on line 2" in text_of(explorer.html)
    explorer.act("data.analyse")
    assert explorer.result.method == "reml" and "missing=['-99', 'dead']" in explorer.code


def test_of_two_sheets_the_user_chooses():
    book = openpyxl.Workbook()
    for title, rows in ("2023", OATS.iloc[:36]), ("2024", OATS):
        sheet = book.create_sheet(title)
        for row in [list(rows), *rows.to_numpy().tolist()]:
            sheet.append(row)
    book.save(file := io.BytesIO())
    explorer = uploaded(file.getvalue(), "trial.xlsx")
    assert "Choose one, in the Sheet menu" in explorer.html
    explorer.act("data.sheet", "2024")
    answer(explorer)
    assert nitrogen_f(explorer) == NITROGEN_F


def test_formulas_and_a_transformation():
    data = OATS.assign(slugs=OATS["yield"] - OATS["yield"].min()).rename(columns={"block": "Block, no."})
    explorer = ow.explore(data=data, response="slugs")
    explorer.act("data.transform", "log")
    assert "use “Log of the value plus 1” or “Square root”" in explorer.error
    explorer.act("data.transform", "sqrt")
    explorer.act("data.formulas", {"treatments": "variety*nitrogn", "units": ""})
    assert "Did you mean 'nitrogen'?" in explorer.error
    form = {"treatments": "variety*nitrogen", "units": "`Block, no.`/variety", "fixed": "`Block, no.`"}
    explorer.act("data.formulas", form)
    rooted = OATS.assign(y=data["slugs"] ** 0.5)
    assert nitrogen_f(explorer) == pytest.approx(ow.anova(rooted, "y", "split-plot").table["F"][3])
    assert explorer.result.design.fixed == ("Block, no.",)


def test_a_frame_may_have_factors_in_its_index_and_junk_in_its_columns():
    explorer = ow.explore(data=OATS.assign(junk=[[1]] * 72).set_index(["block", "variety"]))
    answer(explorer)
    assert nitrogen_f(explorer) == NITROGEN_F


def test_labels_stay_text_at_every_step():
    names = {"variety": "<b>x</b>", "nitrogen": "a_b & 5%", "block": "=1+1"}
    explorer = uploaded(csv(OATS.rename(columns=names).replace("Victory", "<i>v</i>")), "<u>.csv")
    answer(explorer, "=1+1", "<b>x</b>", "a_b & 5%")
    for action, value in ("data.way", True), ("data.analyse", None), ("tab", "code"), ("code.language", "R"):
        explorer.act(action, value)
        assert not explorer.error and not any(mark in explorer.html for mark in ("<b>x", "<i>v", "<u>"))
        assert all(name in text_of(explorer.html) for name in names.values())


def test_a_saved_trial_comes_back_with_its_design():
    explorer = uploaded(csv(OATS))
    answer(explorer)
    nitrogen_f(explorer)
    other = ow.explore()
    other.act("load", explorer.file(explorer.state, Action("save")))
    other.act("tab", "data")
    assert 'value="block/plot/subplot"' in other.html
    assert nitrogen_f(other) == NITROGEN_F


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "semicolons or tabs"),
        (b"a,b\nx,y\nz,w\n", "No column holds numbers"),
        (b"x,y\n0.4,1.5\n0.7,2.5\n0.9,3.1\n", "No column describes the plots"),
        (
            b"\n".join(b",".join(b"%s%d" % (x, i) for i in range(1001)) for x in (b"c", b"1", b"2")),
            "limit is 1,000",
        ),
    ],
    ids=["empty", "text", "no factor", "too wide"],
)
def test_a_useless_file_gets_advice(content, words):
    explorer = uploaded(content)
    explorer.act("data.step", "columns")
    assert words in text_of(explorer.html)


@pytest.mark.slow
def test_a_damaged_upload_ends_in_an_analysis_or_in_advice():
    draw, explorer, analysed = random.Random(1), ow.explore(tab="data"), 0
    for i in range(40):
        content = bytearray(csv(OATS))
        for _ in range(draw.randrange(1, 4)):
            content[draw.randrange(len(content))] = draw.choice(b',;"\n .0Ix\xe9')
        explorer.act("tab", "data")
        explorer.act("data.upload", File(f"{i}.csv", bytes(content)))
        explorer.act("data.same-trial", "afresh")
        for action in split_plot():
            explorer.act(*action)
        explorer.act("data.analyse")
        analysed += explorer.state.tab == "report"
        assert explorer.state.tab == "report" or explorer.error
    assert 0 < analysed < 40


def test_the_report_tab_says_when_it_is_not_yet_the_users_trial():
    explorer = uploaded(csv(OATS))
    explorer.act("tab", "report")
    assert "Not your data" in explorer.html


def test_the_old_report_is_not_offered_after_a_new_upload():
    explorer = uploaded(csv(OATS))
    answer(explorer)
    nitrogen_f(explorer)
    explorer.act("tab", "data")
    explorer.act("data.upload", File("trial.csv", csv(OATS).replace(b",111", b",112")))
    explorer.act("tab", "report")
    assert "Download the report" not in explorer.html and "has changed since" in explorer.html
    explorer.act("tab", "data")
    assert nitrogen_f(explorer) != NITROGEN_F
    assert "Download the report" in explorer.html


def test_a_look_at_other_data_costs_the_tab_nothing():
    explorer = uploaded(csv(OATS))
    answer(explorer)
    explorer.act("data.rename", "Control", ["nitrogen", "0.0cwt"])
    nitrogen_f(explorer)
    for action in ("data", "beans"), ("answer", True), ("data", "own"), ("answer", True), ("tab", "data"):
        explorer.act(*action)
    assert "0.0cwt was renamed Control" in text_of(explorer.html)
    assert nitrogen_f(explorer) == NITROGEN_F


def test_the_code_makes_the_same_edits_as_the_tab(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "trial.csv").write_bytes(csv(WIDE))
    explorer = uploaded(csv(WIDE))
    ticks = {f"column {name}": True for name in WIDE.columns[2:]}
    for action in [
        ("data.stack", ticks | {"names_to": "block", "values_to": "yield"}),
        ("data.correct", "99,5", [0, "Block II"]),
        ("data.judge", "set-aside", [3, "Block I"]),
        ("data.keep", False, ["block", "VI"]),
        ("data.rename", "Control", ["nitrogen", "0.0cwt"]),
    ]:
        explorer.act(*action)
        assert not explorer.error
    answer(explorer)
    nitrogen_f(explorer)
    assert "was corrected from" in " ".join(explorer.result.notes)
    assert rerun(explorer) == pytest.approx(explorer.result.table["F"].dropna().tolist())


def test_the_code_tab_gives_r_and_sas_with_their_data():
    explorer = ow.explore(tab="code")
    explorer.act("code.language", "SAS")
    assert "has not been run" in explorer.html and "proc mixed" in explorer.html
    explorer.act("code.language", "R")
    script, data = (explorer.file(explorer.state, Action(name)) for name in ("code.script", "code.data"))
    assert b"Error(block + block:variety)" in script.content and data.name.encode() in script.content
    assert len(ow.read_table(data.content)) == 72
    explorer.act("data", "none")
    assert "R needs a response" in explorer.html


def test_the_code_loses_plots_from_a_column_with_a_number_for_its_name():
    frame = OATS.rename(columns={"yield": 2024})
    explorer = ow.explore("split-plot", frame, "2024")
    explorer.act("lose", 3)
    assert rerun(explorer, data=frame) == explorer.result.table["F"].tolist()
    assert frame[2024].notna().all()


def test_a_loaded_example_is_not_taken_for_an_unfinished_upload():
    explorer, other = uploaded(csv(OATS)), ow.explore()
    explorer.act("tab", "report")
    other.act("load", explorer.file(explorer.state, Action("save")))
    assert other.state.tab == "report" and "Not your data" not in other.html


def test_a_row_with_no_response_and_no_label_costs_no_tab():
    frame = OATS.astype({"yield": float})
    frame.loc[20, ["yield", "nitrogen"]] = None
    explorer = ow.explore("split-plot", frame, "yield")
    explorer.act("lose", 30)
    frame.loc[31, "yield"] = None
    fit = ow.anova(frame, "yield", "split-plot")
    wanted = pytest.approx(fit.table["F"].tolist())
    frame.loc[31, "yield"] = OATS.loc[31, "yield"]
    explorer.act("load", explorer.file(explorer.state, Action("save")))
    assert explorer.result.table["F"].tolist() == wanted and rerun(explorer, data=frame) == wanted
    for tab in "plan", "means", "lost", "simulate":
        explorer.act("tab", tab)
        assert "has no label" not in explorer.html and explorer.result.notes == fit.notes
    explorer.act("tab", "lost")
    block, variety, nitrogen, _ = OATS.loc[31]
    assert f"Bring back block {block}, variety {variety}, nitrogen {nitrogen}" in explorer.html


def test_a_design_of_the_catalogue_keeps_the_user_s_covariate():
    frame = OATS.assign(x=[i % 7 for i in range(72)])
    explorer = ow.explore(ow.Design("variety*nitrogen", "block", covariates=["x"]), frame, "yield")
    explorer.act("design", "split-plot")
    assert explorer.result.design == ow.Design("variety*nitrogen", "block/variety", covariates=["x"])
    assert "x" in set(ow.explore(explorer.result.design).result.table["source"])


def test_a_covariate_with_blanks_is_never_left_out_in_silence():
    frame = OATS.assign(x=[None, *(i % 7 for i in range(71))])
    design = ow.Design("variety*nitrogen", "block/variety", covariates=["x"])
    explorer = ow.explore(design, frame, "yield", tab="simulate")
    assert "These trials leave out x" in explorer.html
    explorer.act("data", "none")
    assert "Covariate 'x' is blank in row 0" in explorer.error


def test_the_roles_of_a_second_design_are_not_ignored():
    other = ow.Design("variety*nitrogen", "block", random=["nitrogen"])
    with pytest.raises(ow.ObsError, match="Set random in the first design"):
        ow.explore(versus=other)
    assert "One error, in blocks" in ow.explore(versus=other, random=["nitrogen"]).html
