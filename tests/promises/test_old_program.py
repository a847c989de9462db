"""A program written from version 0.1.0's manual. The oats' F ratios are those of R's aov."""

import dataclasses
import io
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import obswidgets as ow

DESIGN = ow.Design("variety*nitrogen", units="block/variety")
LEVELS = {"block": 4, "variety": 3, "nitrogen": 4}
COMPONENTS = {"block": 200, "block:variety": 100, "Within": 180}
EFFECTS = {"variety": [-10, 0, 10]}
NITROGEN_F = approx(37.6856, abs=1e-4)
T_TEST = "estimate se df t p lower upper"
CATALOGUE = """
    completely-randomized randomized-blocks latin-square two-factor-factorial three-factor-factorial
    nested nested-factorial subsampling split-plot split-plot-without-blocks split-split-plot strip-plot
    strip-split-plot split-plot-over-sites repeated-measures confounded-factorial balanced-incomplete-blocks
    square-lattice incomplete-split-plot nested-blocks"""
DATA_SETS = {
    "barley": "block variety nitrogen yield",
    "oats": "block variety nitrogen yield",
    "beans": "block water tillage nitrogen weight",
    "potato_split_plot": "block nitrogen variety yield",
    "potato_nested": "superblock block nitrogen variety yield",
    "slugs": "superblock block concentration chemical damage",
    "sunflower_layout": "superblock block entry",
    "sunflower_reconstructed": "superblock block entry diameter",
    "vinyl": "replicate extrusion drying blend thickness",
    "npk": "block N P K yield",
    "pastes": "batch cask strength",
}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def oats():
    return ow.load("oats")


@pytest.fixture
def fit(oats):
    return ow.anova(oats, "yield", DESIGN)


def assert_columns(table, names):
    """The table is a DataFrame with rows, and has these columns in this order. It may have more."""
    assert isinstance(table, pd.DataFrame)
    assert len(table) > 0
    assert [name for name in table.columns if name in names.split()] == names.split()


def line(result, source):
    return result.table.set_index("source").loc[source]


def test_designs_and_their_skeletons(oats):
    design = ow.Design("A*B", units="block/A", random=["B"], fixed=["block"], restricted=True, covariates=())
    assert (design.treatments, design.units, design.restricted) == ("A*B", "block/A", True)
    with pytest.raises(dataclasses.FrozenInstanceError):
        design.units = "block"
    counts = {"block": 2, "A": 3, "B": 2}
    assert ow.skeleton(design, counts, replicates=2, quasi="difference").table["df"].sum() == 23
    for levels in (oats, {"block": 6, "variety": 3, "nitrogen": 4}):
        skeleton = ow.skeleton(DESIGN, levels)
        assert skeleton.table["df"].tolist() == [5, 2, 10, 3, 6, 45]
        assert skeleton.table["stratum"].unique().tolist() == ["block", "block:variety", "Within"]
        assert skeleton.ems["block"].max() == 12
        assert skeleton.ems_symbolic.shape == skeleton.ems.shape
        assert_columns(skeleton.efficiency, "stratum source df efficiency")
        assert list(skeleton.notes) == []
    signs = ow.Design("`N rate` + A + `N rate`:A")
    assert ow.skeleton(signs, {"N rate": 2, "A": 3}, 2).table["df"].tolist() == [1, 2, 2, 6]


@pytest.mark.parametrize("name", CATALOGUE.split())
def test_a_recipe(name):
    recipe = ow.designs[name]
    assert name in str(ow.designs)
    assert recipe.title and recipe.story
    assert isinstance(recipe.design, ow.Design)
    layout = recipe.layout(levels=recipe.levels, replicates=None)
    assert ow.skeleton(name, layout).table["df"].sum() == len(layout) - 1


@pytest.mark.parametrize("name", DATA_SETS)
def test_a_bundled_data_set(name):
    assert set(DATA_SETS[name].split()) <= set(ow.load(name).columns)


def test_bad_input_is_a_value_error_and_the_data_stay_as_they_were(oats):
    with pytest.raises(ow.ObsError) as raised:
        ow.anova(oats, "weight", DESIGN)
    assert isinstance(raised.value, ValueError)
    ow.anova(oats, "yield", DESIGN, transform="log").means("variety")
    pd.testing.assert_frame_equal(oats, ow.load("oats"))


def test_the_parts_of_a_fit(fit):
    assert_columns(fit.table, "stratum source df ss ms F df1 df2 p numerator denominator note")
    assert line(fit, "nitrogen")["F"] == NITROGEN_F
    assert line(fit, "Residual")["df"].tolist() == [5, 10, 45]
    assert (fit.method, list(fit.notes)) == ("anova", [])
    assert len(fit.ems) == len(fit.ems_symbolic) == 6
    assert_columns(fit.efficiency, "stratum source df efficiency")
    assert_columns(fit.components, "estimate se lower upper share")
    assert fit.components.loc["Within", "estimate"] == approx(177.0833, abs=1e-4)
    assert_columns(fit.cv, "stratum df variance cv unit_cv")
    assert_columns(fit.residuals, "stratum unit fitted residual")
    assert_columns(fit.conditions, "units condition holds consequence")
    for shown in (str(fit), fit.to_text(), fit.to_html(), fit.to_latex()):
        assert "37.69" in shown


def test_a_damaged_layout_goes_to_reml(oats):
    fit = ow.anova(oats.iloc[1:], "yield", DESIGN, method="auto")
    assert fit.method == "reml"
    assert_columns(fit.table, "source F df1 df2 p note")
    assert "REML" in " ".join(fit.notes)
    assert ow.anova(oats.iloc[1:], "yield", DESIGN, method="anova").method == "anova"


@pytest.mark.parametrize(
    "options",
    [
        {"method": "anova", "quasi": "sum", "df": "satterthwaite", "bounded": False, "ss_type": 1},
        {"method": "auto", "quasi": "difference", "df": "ames-webster", "bounded": True, "ss_type": 2},
        {"method": "reml", "bounded": True, "ss_type": 3},
    ],
)
def test_options_that_leave_an_orthogonal_trial_as_it_is(oats, options):
    assert line(ow.anova(oats, "yield", DESIGN, **options), "nitrogen")["F"] == NITROGEN_F


@pytest.mark.parametrize("transform", ["log", "log1p", "sqrt", "arcsine", "arcsine-percent"])
def test_a_transformation(oats, transform):
    fit = ow.anova(oats.assign(share=oats["yield"] / 200), "share", DESIGN, transform=transform)
    assert_columns(fit.means("variety"), "variety mean se df lower upper back_mean back_lower back_upper")
    if transform == "log":
        assert_columns(fit.compare("variety"), "ratio ratio_lower ratio_upper")


def test_covariates_and_nested_models(oats):
    adjusted = ow.Design("variety*nitrogen", units="block/variety", covariates=["x"])
    fit = ow.anova(oats.assign(x=oats.index**2 % 7), "yield", adjusted)
    assert_columns(fit.slopes, f"stratum covariate {T_TEST}")
    additive = ow.Design("variety + nitrogen", units="block/variety")
    tests = ow.compare_models(oats, "yield", full=DESIGN, reduced=additive)
    assert_columns(tests, "stratum F df1 df2 p ss rss_reduced rss_full")
    assert tests["F"].tolist() == approx([0.3028], abs=1e-4)


def test_means_and_their_differences(fit):
    means = fit.means("variety", "nitrogen", level=0.9)
    assert_columns(means, "variety nitrogen mean se df lower upper formula")
    assert all(isinstance(note, str) for note in means.attrs["notes"])
    assert "tabular" in means.to_table().to_latex()
    assert len(fit.compare(["variety", "nitrogen"])) == 66
    assert_columns(
        fit.letters("nitrogen", within="variety", adjust="holm"), "variety nitrogen mean se letters"
    )
    assert_columns(fit.seds(), "source comparison sed df lsd formula")
    for adjust in ("none", "tukey", "bonferroni", "holm", "scheffe"):
        pairs = fit.compare(of="variety", within="nitrogen", adjust=adjust, level=0.9)
        assert_columns(pairs, f"nitrogen first second {T_TEST} formula")
        assert pairs["se"].tolist() == approx([9.715] * 12, abs=1e-3)
    assert len(fit.compare("variety", adjust="dunnett", control="Victory")) == 2


def test_contrasts(fit):
    product = fit.contrast({"variety": [1, -1, 0], "nitrogen": "linear"}, level=0.9)
    assert_columns(product.table, f"contrast {T_TEST} formula")
    joint = fit.contrast({"variety": [[1, -1, 0], [1, 1, -2]]})
    assert (joint.F, joint.df1, joint.df2, joint.p) == approx((1.4853, 2, 10, 0.2724), abs=1e-4)
    named = fit.contrast({"variety": {"Golden.rain": 1, "Marvellous": -1}})
    cells = fit.contrast({"variety:nitrogen": [0.25] * 4 + [-0.25] * 4 + [0] * 4})
    assert named.table["estimate"].item() == approx(cells.table["estimate"].item())
    assert fit.polynomial("nitrogen", scores=[0, 2, 4, 6]).F == NITROGEN_F


def test_the_direct_analysis():
    potatoes = ow.load("potato_split_plot")
    design = ow.Design("nitrogen*variety", units="block/nitrogen")
    direct = ow.direct_anova(potatoes, "yield", design)
    assert_columns(direct.table, "source df ss ms F p df2 p_f")
    assert direct.stratum_variances["block:nitrogen"] == approx(8.79283, abs=1e-5)
    assert list(direct.error_df.index) == list(direct.stratum_variances.index) == list(direct.iterations)
    assert_columns(direct.estimates, "nitrogen variety estimate effect se effect_se")
    assert len(direct.estimates_at({"block": 100.0})) == len(direct.estimates)
    assert "efficiency" in direct.efficiency
    assert list(direct.boundary) == []
    assert all(isinstance(note, str) for note in direct.notes)
    split = ow.direct_anova(potatoes, "yield", design, contrasts={"slope": {"nitrogen": "linear"}})
    assert line(split, "slope")["df"] == 1
    assert len(split.contrasts) == 1


def test_charts(fit):
    charts = [
        ow.charts.means(fit, "variety", "nitrogen"),
        ow.charts.interaction(fit, x="nitrogen", trace="variety"),
        ow.charts.residuals(fit),
        ow.charts.normal(fit),
    ]
    for chart in charts:
        assert "vega-lite" in chart.to_dict(validate=False)["$schema"]


def test_a_report(fit):
    report = ow.report(fit, path="oats.html", title="Yates's oats", adjust="holm")
    assert "37.69" in Path("oats.html").read_text(encoding="utf-8")
    assert "nitrogen" in str(report.findings)
    assert "nitrogen" in report.methods
    assert "ow.anova(" in report.python
    assert "aov(" in report.r
    assert "proc mixed" in report.sas.lower()
    assert "emmeans" in " ".join(report.differences)
    for ending in ("xlsx", "csv", "tex", "R", "sas"):
        report.save(f"oats.{ending}")
        assert Path(f"oats.{ending}").stat().st_size > 0
    assert len(pd.read_csv("obswidgets_data.csv")) == 72


def test_simulation():
    one = ow.simulate(DESIGN, LEVELS, COMPONENTS, EFFECTS, seed=1, mean=1000.0, response="z", replicates=2)
    assert_columns(one, "block variety nitrogen z")
    assert len(one) == 96
    assert one["z"].mean() == approx(1000, abs=50)
    many = ow.simulate(
        DESIGN, LEVELS, COMPONENTS, EFFECTS, 1, trials=5, quasi="difference", df="ames-webster"
    )
    assert many.y.shape == (len(many.layout), 5)
    for by_line in (many.ms, many.F, many.p):
        assert len(by_line["variety"]) == 5
    for by_component in (many.estimates, many.lower, many.upper):
        assert list(by_component) == list(COMPONENTS)


def test_a_seed_gives_the_trial_that_it_gave():
    trial = ow.simulate(DESIGN, {"block": 2, "variety": 2, "nitrogen": 2}, {"block": 1, "Within": 1}, seed=1)
    assert trial["y"].head(3).tolist() == approx([-0.191369, 0.926702, 0.710157], abs=1e-6)


def test_power():
    sized = ow.power(DESIGN, LEVELS, COMPONENTS, EFFECTS, alpha=0.1, target=0.8, vary="block", replicates=1)
    assert_columns(sized, "stratum source power needed")
    mixed = ow.Design("variety*nitrogen", units="block/variety", random=["nitrogen"])
    components = COMPONENTS | {"nitrogen": 10, "variety:nitrogen": 10}
    simulated = ow.power(
        mixed, LEVELS, components, EFFECTS, trials=200, seed=1, quasi="sum", df="satterthwaite"
    )
    assert simulated.set_index("source").loc["variety", "mc_error"] > 0


def test_a_field_book():
    levels = LEVELS | {"variety": ["Ada", "Bea", "Cy"]}
    book = ow.randomize(DESIGN, levels, seed=3, observed=["block"], response="height", replicates=1)
    assert_columns(book.table, "plot block variety nitrogen height")
    assert book.seed == 3
    assert book.steps
    assert all(isinstance(note, str) for note in book.notes)
    assert "<svg" in book.to_svg()
    assert "Bea" in book.to_html()
    book.to_csv("book.csv")
    assert len(ow.read_table("book.csv")) == 48


def test_reading_options(oats):
    content = "My trial\nplot;odmiana;plon\n1;żyto;1,5\n2;owies;dead\n3;żyto;-99\n".encode("cp1250")
    options = {
        "header": 2,
        "decimal": ",",
        "encoding": "cp1250",
        "labels": ["plot"],
        "missing": ["-99", "dead"],
    }
    for source in (content, io.BytesIO(content)):
        data = ow.read_table(source, name="trial.csv", **options)
        assert data.iloc[0].tolist() == ["1", "żyto", 1.5]
        assert data["plon"].isna().sum() == 2
        assert all(isinstance(note, str) for note in data.attrs["notes"])
        del data.attrs["lines"]
    with pd.ExcelWriter("trial.xlsx") as workbook:
        oats.head(24).to_excel(workbook, sheet_name="2019", index=False)
        oats.to_excel(workbook, sheet_name="2020", index=False)
    assert len(ow.read_table("trial.xlsx", sheet="2020")) == len(ow.read_table("trial.xlsx", sheet=1)) == 72


@pytest.mark.parametrize("stack", [True, [f"Block {block}" for block in range(1, 7)]])
def test_a_wide_sheet(stack):
    wide = ow.load("barley").pivot(index=["variety", "nitrogen"], columns="block", values="yield")
    wide.add_prefix("Block ").to_csv("wide.csv")
    data = ow.read_table("wide.csv", stack=stack, names_to="block", values_to="yield")
    assert_columns(data, "variety nitrogen block yield")
    assert len(data) == 90


def test_the_explorer(oats):
    explorer = ow.explore(design=DESIGN, data=oats, response="yield", select="variety", versus="one error")
    assert line(explorer.result, "nitrogen")["F"] == NITROGEN_F
    names = {}
    exec(explorer.code, names)
    assert line(names["result"], "nitrogen")["F"] == NITROGEN_F
    start = {"levels": LEVELS, "replicates": 2, "random": ["nitrogen"], "restricted": True, "pooled": False}
    start |= {"quasi": "difference", "df": "ames-webster", "symbols": True, "seed": 2}
    start["parts"] = ["diagram", "ems", "tests", "why", "notes"]
    start["controls"] = [
        "design",
        "data",
        "levels",
        "random",
        "restricted",
        "pooled",
        "quasi",
        "symbols",
        "versus",
        "formulas",
        "save",
    ]
    for data in ("simulated", "none"):
        assert ow.explore("split-plot", data, **start).result.table["df"].sum() == 95


TABS = """plan components means lost direct direct-tables direct-iteration direct-recovery direct-contrasts
    simulate versus code report data"""


@pytest.mark.parametrize("tab", TABS.split())
def test_a_tab_of_the_explorer(tab):
    assert 'role="tabpanel"' in ow.explore("split-plot", "oats", tabs=[tab], tab=tab).html


SHARED = {"replicates": 1, "random": [], "observed": [], "seed": 2}
SHARED |= {"sliders": ["variety", "Within"], "controls": ["design", "levels", "random"]}


@pytest.mark.parametrize(
    "view", ["field", "mean squares", "components", "tests", "quasi", "direct", "randomization"]
)
def test_a_view_of_the_laboratory(view):
    laboratory = ow.laboratory(DESIGN, LEVELS, COMPONENTS, EFFECTS, trials=100, views=[view], **SHARED)
    assert "variety" in laboratory.html


@pytest.mark.parametrize("view", ["power", "compare", "plan"])
def test_a_view_of_the_planner(view):
    rival = ow.Design("variety*nitrogen", units="block")
    planner = ow.planner(
        DESIGN, LEVELS, COMPONENTS, EFFECTS, 0.1, target=0.9, versus=rival, views=[view], **SHARED
    )
    assert "variety" in planner.html


def test_a_quiz():
    quiz = ow.quiz(DESIGN, {"block": 4}, kinds=["df", "ems"], count=3, seed=1, setting="bakery", replicates=1)
    assert "0 of 3 exercises solved" in quiz.html


def test_the_lesson_kit(fit, capsys):
    assert "177.1" in ow.lesson.show(fit.components, decimals=1, title="Components").to_html()
    assert "stratum_variances" in ow.lesson.printed("barley")
    assert "1.49" in ow.lesson.beside({"F": "1.49"}, {"F": line(fit, "variety")["F"]}).to_html()
    ow.lesson.check(12, 10, mistakes={12: "That counts the varieties."}, hint="", why="", tolerance=0.01)
    assert "That counts the varieties." in capsys.readouterr().out
