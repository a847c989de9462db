"""The randomized field plan, and its field book and map to download."""

from obswidgets.display.field.book import FieldBook, randomize
from obswidgets.display.markup import Html, note, scrolling, tag
from obswidgets.planning.simulation.truth import spare_response
from obswidgets.widgets.planner.curve_charts import Panel
from obswidgets.widgets.planner.study import PlannerSettings, Study
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.actions import File


def _field_book(settings: PlannerSettings, study: Study) -> FieldBook:
    recipe = study.choice.recipe
    return randomize(recipe, study.choice.frame, settings.seed, response=spare_response(recipe.design))


def view(settings: PlannerSettings, study: Study) -> Panel:
    book = _field_book(settings, study)
    response = book.table.columns[-1]
    code = f'data = ow.read_table("field_book.csv")\now.anova(data, {response!r}, ow.{book.design!r})'
    body: list[object] = [
        scrolling("Field plan", book.to_html()),
        note(f"Fill in the field book's column {response}, and it is ready to analyse:"),
        ui.code(code),
    ]
    return Panel(body, {})


def controls(settings: PlannerSettings, study: Study) -> list[Html]:
    recipe = study.choice.recipe
    parts = [
        ui.number("seed", "Seed", settings.seed, min=0),
        ui.row(ui.button("again", "Randomize again")),
        note("The same seed gives the same plan. Use a new one for each trial."),
    ]
    ticks = [
        ui.row(ui.checkbox("observed", factor, factor not in recipe.observed, factor))
        for factor in recipe.design.treatment_factors
        if factor not in recipe.design.not_randomized
    ]
    if ticks:
        parts.append(tag("fieldset", tag("legend", "Assigned at random"), ticks, class_="ow-ticks"))
    parts.append(ui.row(ui.download("book", "Field book (CSV)"), ui.download("map", "Map (SVG)")))
    return parts


def download(settings: PlannerSettings, study: Study, name: str) -> File:
    book = _field_book(settings, study)
    if name == "map":
        return File("field_map.svg", book.to_svg().encode("utf-8"))
    return File("field_book.csv", str(book.to_csv()).encode("utf-8-sig"))
