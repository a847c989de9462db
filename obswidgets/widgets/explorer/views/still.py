"""The explorer for a reader with no kernel: plain tables, which survive any viewer's sanitizer."""

from obswidgets.design.catalogue.entries import designs
from obswidgets.design.spec import RESIDUAL
from obswidgets.display.markup import Html, tag
from obswidgets.display.structure.reading import Reading
from obswidgets.table import Cell, Table, format_f, format_p
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.views.analysis import data_words
from obswidgets.widgets.explorer.views.bar import recipe_on_show


def heading(scene: Scene) -> Html:
    design, recipe = scene.design, recipe_on_show(scene.trial)
    formulas = ("treatments", design.treatments), ("units", design.units)
    # What was done to the data, such as rows left out. Simulated data have said so already.
    done = scene.fit.sample.notes if scene.trial.numbers == "real" else []
    return tag(
        "p",
        tag("b", designs[recipe].title if recipe else "Design"),
        [[f", {what} ", tag("code", formula)] for what, formula in formulas if formula],
        " ".join([".", data_words(scene.trial), *done]),
    )


def strata_table(scene: Scene) -> Table:
    """What the diagram says."""
    rows = [
        [
            scene.words[s.name],
            f"{s.partition.count:,}",
            " and ".join(scene.words[name] for name in s.parents if name in scene.words),
            f"{s.df:,}",
        ]
        for s in scene.trial.strata
    ]
    return Table(["stratum", "units", "within", "df"], rows, "lrlr")


def lines_table(reading: Reading, parts: tuple[str, ...]) -> Table:
    skeleton, numbers = reading.skeleton, reading.numbers
    header: list[Cell] = ["stratum", "source", "df"]
    rows: list[list[Cell]] = [
        [stratum and reading.units(line.stratum), "error" if source == RESIDUAL else source, df]
        for (stratum, source, df), line in zip(skeleton.line_cells(), reading.lines, strict=True)
    ]
    columns: dict[str, list[Cell]] = {}
    if "ems" in parts:
        columns["E(MS)"] = [reading.notation.ems(line, reading.symbolic) for line in reading.lines]
    if "tests" in parts and numbers:
        columns["MS"] = list(reading.mean_squares)
        columns |= {"F": list(map(format_f, numbers["F"])), "p": list(map(format_p, numbers["p"]))}
    if "tests" in parts:
        columns["against"] = list(map(reading.against, range(len(rows))))
    rows = [[*row, *(cells[i] for cells in columns.values())] for i, row in enumerate(rows)]
    align = "llr" + "".join("r" if name in ("MS", "F", "p") else "l" for name in columns)
    legend = [reading.notation.legend(reading.symbolic)] if "ems" in parts else []
    return Table([*header, *columns], rows, align, notes=legend, rules=skeleton.stratum_rules())
