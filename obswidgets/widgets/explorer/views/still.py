"""The explorer for a reader with no kernel: plain tables, which survive any viewer's sanitizer."""

from obswidgets.design.catalogue.lookup import designs
from obswidgets.design.spec import RESIDUAL
from obswidgets.display.markup import Html, tag
from obswidgets.display.structure.reading import Reading
from obswidgets.table import Cell, Table, format_f, format_p
from obswidgets.widgets.explorer.choices import recipe_on_show
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.views.caption import data_words
from obswidgets.widgets.explorer.views.tests import leads_with_tests

_ALIGNMENT = {
    "stratum": "l",
    "source": "l",
    "df": "r",
    "SS": "r",
    "E(MS)": "l",
    "MS": "r",
    "F": "r",
    "p": "r",
    "against": "l",
}


def heading(scene: Scene) -> Html:
    """The design, its formulas and its data."""
    trial = scene.trial
    recipe = recipe_on_show(trial)
    title = "Design"
    if recipe:
        title = designs[recipe].title
    formulas = []
    if trial.design.treatments:
        formulas += [", treatments ", tag("code", trial.design.treatments)]
    if trial.design.units:
        formulas += [", units ", tag("code", trial.design.units)]
    sentences = [data_words(trial)]
    # What was done to the data, such as rows left out. Simulated data have said so already.
    if trial.numbers == "real":
        sentences += trial.require_fit().sample.notes
    return tag("p", tag("b", title), formulas, ". " + " ".join(sentences))


def main_table(scene: Scene) -> object:
    """What stands for the live table, or for the diagram if there is no table."""
    if scene.shown.has_table:
        if scene.reading is None:
            return scene.fit
        lines = lines_table(scene.reading, scene.shown.parts)
        if leads_with_tests(scene):
            return [scene.require_fit().tests.to_table(), lines]
        return lines
    if "diagram" in scene.shown.parts:
        return strata_table(scene)
    return None


def strata_table(scene: Scene) -> Table:
    """What the diagram says."""
    rows = []
    for stratum in scene.trial.strata:
        parents = [scene.words[name] for name in stratum.parents if name in scene.words]
        units = f"{stratum.partition.count:,}"
        rows.append([scene.words[stratum.name], units, " and ".join(parents), f"{stratum.df:,}"])
    return Table(["stratum", "units", "within", "df"], rows, "lrlr")


def _label_columns(reading: Reading) -> dict[str, list[Cell]]:
    """A stratum is named on its first line only."""
    columns: dict[str, list[Cell]] = {"stratum": [], "source": [], "df": []}
    for (stratum, source, df), line in zip(reading.skeleton.line_cells(), reading.lines, strict=True):
        if stratum:
            stratum = reading.units(line.stratum)
        if source == RESIDUAL:
            source = "error"
        columns["stratum"].append(stratum)
        columns["source"].append(source)
        columns["df"].append(df)
    return columns


def lines_table(reading: Reading, parts: tuple[str, ...]) -> Table:
    columns = _label_columns(reading)
    legend = []
    if "decomposition" in parts and reading.numbers:
        columns["SS"] = list(reading.sums_of_squares)
    if "ems" in parts:
        columns["E(MS)"] = [reading.notation.ems(line, reading.symbolic) for line in reading.lines]
        legend.append(reading.notation.legend(reading.symbolic))
    if "tests" in parts:
        if reading.numbers:
            columns["MS"] = list(reading.mean_squares)
            columns["F"] = [format_f(value) for value in reading.numbers["F"]]
            columns["p"] = [format_p(value) for value in reading.numbers["p"]]
        columns["against"] = [reading.against(place) for place in range(len(reading.lines))]
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    align = "".join(_ALIGNMENT[name] for name in columns)
    return Table(list(columns), rows, align, notes=legend, rules=reading.skeleton.stratum_rules())
