"""The field beside the table: one randomization of the plots, shaded by the chosen part of the response."""

from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from obswidgets._typing import Codes, Floats
from obswidgets.design.layout.partition import Partition
from obswidgets.design.skeleton.notation import Notation
from obswidgets.design.strata.term_partitions import TermPartitions
from obswidgets.display.field.map import colour_key
from obswidgets.display.field.plan import FieldPlan
from obswidgets.display.field.shading import Shading
from obswidgets.display.markup import Html, classes, tag
from obswidgets.errors import ObsError
from obswidgets.planning.randomization.randomizer import Randomizer
from obswidgets.widgets.explorer.choices import with_pooling
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.trial import Trial
from obswidgets.widgets.explorer.views.parts import NamedPart, chosen_part
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared import notes_view

# The room for the field, in pixels.
_ROOM = (400, 220)
# Randomizing more plots than this would hold up every change of the design.
_MOST_PLOTS = 20_000
# The field looks the same every time that it is drawn.
_SEED = 1


class Field(NamedTuple):
    plan: FieldPlan
    shading: Shading
    # Each stratum's units. A fit's own strata would lack the lost plots.
    units: dict[str, Partition]


def _randomized(terms: TermPartitions, observed: tuple[str, ...]) -> Codes:
    """The plot that lies in each place. Units that are all alike, such as complete blocks, stay in order."""
    randomizer = Randomizer(terms, observed)
    randomizer.steps = [step for step in randomizer.steps if randomizer.moves_treatments(step)]
    plots: Codes = randomizer.draw(np.random.default_rng(_SEED))[0]
    return plots


@lru_cache(maxsize=1)
def _ground(trial: Trial) -> Trial:
    """The plots as they were randomized. To keep block interactions apart moves none of them."""
    return with_pooling(trial, pooled=True).bare


def field_of(trial: Trial) -> Field:
    """Refused if the trial is too large to draw."""
    return _field(_ground(trial))


@lru_cache(maxsize=4)
def _field(bare: Trial) -> Field:
    if bare.layout.plots > _MOST_PLOTS:
        raise ObsError(f"Too many plots for a field plan: the most is {_MOST_PLOTS:,}.")
    terms = TermPartitions(bare.layout)
    plan = FieldPlan(terms, Notation(terms).letters, _ROOM, _randomized(terms, bare.observed_factors))
    return Field(plan, Shading(plan), {stratum.name: stratum.partition for stratum in terms.strata})


def on_plots(trial: Trial, values: Floats) -> Floats:
    """Values of the plots that were analysed, on all the plots of the layout. The others get NaN."""
    sample = trial.require_fit().sample
    on_rows = np.full(sample.given_rows, np.nan)
    on_rows[sample.rows] = values
    return on_rows[trial.rows]


@lru_cache(maxsize=4)
def _plots(bare: Trial, lost: frozenset[int], can_lose: bool) -> Html:
    on_click = None
    if can_lose:
        on_click = partial(ui.acts, "lose")
    return _field(bare).plan.draw(lost=lost, clickable=on_click, fits=True)


@lru_cache(maxsize=8)
def _frames(bare: Trial, stratum: str, colour: str) -> Html | None:
    field = _field(bare)
    if stratum not in field.units:
        return None
    return field.plan.draw_frames(field.units[stratum], colour)


def _heading(scene: Scene, part: NamedPart | None, reach: float) -> Html:
    if part is None:
        words = tag("span", tag("b", "The field"), ". Frames: ", scene.label(scene.stratum.name))
        return tag("div", words, class_="ow-heading")
    words = tag("span", tag("b", "The field"), ", shaded by ", part.label)
    return tag("div", words, colour_key(reach), class_="ow-heading")


def _key(scene: Scene, plan: FieldPlan, can_lose: bool) -> Html:
    sentences = []
    if scene.design.treatments:
        sentences.append("One possible randomization.")
    if scene.trial.numbers == "real":
        sentences.append("These are not the plots' true places.")
    if len(plan.rows) < plan.layout.plots:
        sentences.append(f"Only {len(plan.rows)} of the {plan.layout.plots:,} plots are drawn.")
    if can_lose:
        sentences.append("Click a plot to lose it.")
    sentences.append(plan.key())
    return tag("p", " ".join(sentences), class_="ow-note ow-small ow-follows")


def field_regions(scene: Scene) -> dict[str, object]:
    """The shading, the plots and the frames are three layers, so that a click redraws only what changes."""
    trial = scene.trial
    try:
        plan, shading, _ = field_of(trial)
    except ObsError as error:
        return {"field": notes_view.advice(error)}

    part = chosen_part(scene)
    shades = None
    reach = 0.0
    if part is not None:
        reach = float(np.abs(part.values).max())
        shades = shading.draw(on_plots(trial, part.values), reach)
    can_lose = scene.fit is not None and "tests" in scene.shown.parts
    stratum = scene.stratum.name
    ground = _ground(trial)

    width, height = plan.size
    slots = [ui.slot(name) for name in ("field-shades", "field-plots", "field-frames")]
    layers = tag("div", slots, class_=classes("ow-overlay", ow_shaded=shades))
    content = [ui.slot("field-heading"), layers, _key(scene, plan, can_lose)]
    return {
        "field": tag("div", content, class_="ow-ground", style=f"--ow-width:{width};--ow-height:{height}"),
        "field-heading": _heading(scene, part, reach),
        "field-shades": shades,
        "field-plots": _plots(ground, trial.lost_plots, can_lose),
        "field-frames": _frames(ground, stratum, scene.colour_of(stratum)),
    }
