"""The response taken apart: a bar that splits the total, and a small map of each part on one scale."""

from collections.abc import Mapping
from functools import lru_cache

from obswidgets.analysis.decomposition import Decomposition
from obswidgets.display.field.map import colour_key
from obswidgets.display.markup import Html, classes, tag
from obswidgets.display.structure.cells import breakable
from obswidgets.errors import ObsError, listing
from obswidgets.table import format_column, format_number
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.trial import Trial
from obswidgets.widgets.explorer.views.field import field_of, on_plots
from obswidgets.widgets.explorer.views.parts import NamedPart, chosen_part, named_parts
from obswidgets.widgets.shared import controls as ui

# A piece of the bar with less than this share of it has no room for its name.
_NAMED_SHARE = 0.08
# More maps than this are too many to take in, and slow to draw. The bar still has every part.
_MOST_MAPS = 24


def _percent(share: float) -> str:
    if 0 < share < 0.005:
        return "<1%"
    return f"{share:.0%}"


def _piece(
    label: str, share: float, colour: str, is_error: bool, is_chosen: bool, action: Mapping[str, object]
) -> Html:
    name = None
    if share >= _NAMED_SHARE:
        name = label
    return tag(
        "span",
        name,
        class_=classes(ow_error_piece=is_error, ow_chosen=is_chosen),
        style=f"flex-grow:{1000 * share:.2f};--ow-stratum:{colour}",
        title=f"{label}: {_percent(share)}",
        **action,
    )


def _bar(title: str, pieces: list[Html]) -> Html:
    """The table says the same to a screen reader, and to the keyboard."""
    bar = tag("div", pieces, class_="ow-split", role="img", aria_label=f"{title}, split among the lines")
    return tag("div", tag("span", title), bar, class_="ow-total")


def _bar_of_squares(scene: Scene, whole: NamedPart, parts: list[NamedPart]) -> Html:
    chosen = chosen_part(scene)
    pieces = []
    for part in parts:
        if part.ss > 0:
            colour = scene.colour_of(part.stratum)
            pieces.append(
                _piece(part.label, part.ss / whole.ss, colour, part.is_error, part is chosen, part.action)
            )
    return _bar("total SS", pieces)


def _without_response(scene: Scene) -> list[Html]:
    """The degrees of freedom are all that there is to split."""
    reading = scene.reading
    assert reading is not None
    text = "With no response there are no sums of squares, and nothing to map."
    total = sum(line.df for line in reading.lines)
    if total != scene.layout.plots - 1:
        return [_remark(text)]
    pieces = []
    for place, line in enumerate(reading.lines):
        colour = scene.colour_of(line.stratum)
        action = ui.acts("line", reading.keys[place])
        is_error = reading.is_error(place)
        pieces.append(
            _piece(reading.label(place), line.df / total, colour, is_error, place == scene.place, action)
        )
    return [_bar(f"{total:,} df", pieces), _remark(f"{text} The bar splits the degrees of freedom.")]


def _remark(text: str) -> Html:
    return tag("p", text, class_="ow-note ow-small")


def _caveat(scene: Scene, decomposition: Decomposition) -> Html | None:
    """What does not add up, and what is shown in its place."""
    if not decomposition.orthogonal:
        cause = "The strata are not orthogonal, so no sums of squares split the total."
        if scene.result.terms.structure:
            cause = "REML has no sums of squares."
        return _remark(
            f"{cause} The maps still add up to the data: REML's fixed effects, then what is left, averaged "
            "over each kind of unit in turn."
        )
    strata = [scene.name_of(part.stratum) for part in decomposition.parts if part.kind == "joint"]
    if not strata:
        return None
    return _remark(
        f"Among {listing(strata)} the table's lines are adjusted for one another, so they do not add up. "
        "One part holds all that the terms there fit together, and its SS is no line of the table."
    )


@lru_cache(maxsize=1)
def _maps(trial: Trial) -> list[Html]:
    """A map for each of `named_parts`, or none if they cannot be drawn."""
    parts = named_parts(trial)
    if trial.decomposition is None or len(parts) > _MOST_MAPS:
        return []
    try:
        shading = field_of(trial).shading
    except ObsError:
        return []
    reach = trial.decomposition.reach
    return [shading.draw(on_plots(trial, part.values), reach) for part in parts]


def _figures(scene: Scene, parts: list[NamedPart]) -> list[str]:
    """What stands under each map: its sum of squares as the table has it, and its share of the total."""
    reading = scene.reading
    whole, *_ = parts
    figures = []
    for part, text in zip(parts, format_column([part.ss for part in parts]), strict=True):
        if reading and part.action["data_act"] == "line":
            text = reading.sums_of_squares[part.places[0]]
        if part is whole:
            figures.append(f"SS {text}")
        else:
            figures.append(f"{text} · {_percent(part.ss / whole.ss)}")
    return figures


def _gallery(scene: Scene, parts: list[NamedPart], has_squares: bool) -> Html:
    """The sum, written out in maps. Each map is a region of its own, which a click does not send again."""
    chosen = chosen_part(scene)
    figures = [""] * len(parts)
    if has_squares:
        figures = _figures(scene, parts)
    buttons = []
    for number, (part, figure) in enumerate(zip(parts, figures, strict=True)):
        sign = {0: "", 1: "="}.get(number, "+")
        button = tag(
            "button",
            ui.slot(f"map-{number}"),
            tag("span", breakable(part.label)),
            tag("span", figure, class_="ow-quiet ow-figure"),
            type="button",
            tabindex=0 if part is chosen else -1,
            aria_pressed=str(part is chosen).lower(),
            data_sign=sign,
            style=f"--ow-stratum:{scene.colour_of(part.stratum)}",
            **part.action,
        )
        buttons.append(button)
    return tag("div", buttons, class_="ow-maps", role="group", aria_label="Parts", data_arrows=True)


def decomposition_regions(scene: Scene) -> dict[str, object]:
    """The bar, which stands under the table, and the maps."""
    if scene.fit is None:
        return {"total": _without_response(scene)}
    decomposition = scene.trial.decomposition
    if decomposition is None:
        return {"total": _remark("The response does not vary or cannot be fitted, so it has no parts.")}

    whole, *parts = named_parts(scene.trial)
    regions: dict[str, object] = {"total": None}
    if decomposition.orthogonal:
        regions["total"] = _bar_of_squares(scene, whole, parts)
    maps = _maps(scene.trial)
    caveat = _caveat(scene, decomposition)
    if not maps:
        regions["maps"] = [caveat, _remark("There are too many parts or plots to map each part.")]
        return regions

    title = tag(
        "span", tag("b", "The field taken apart"), f". The mean is {format_number(decomposition.mean)}."
    )
    heading = tag("div", title, colour_key(decomposition.reach), class_="ow-heading")
    regions["maps"] = [heading, _gallery(scene, [whole, *parts], decomposition.orthogonal), caveat]
    for number, drawing in enumerate(maps):
        regions[f"map-{number}"] = drawing
    return regions
