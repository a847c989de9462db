"""One simulated field, built up layer by layer, and the covariance between its plots."""

import numpy as np

from obswidgets.display.field.map import heat_map, matrix_map, scale_key
from obswidgets.display.markup import Html, classes, note, tag
from obswidgets.errors import counted, listing
from obswidgets.planning.simulation.draws import covariance
from obswidgets.planning.simulation.truth import Truth
from obswidgets.table import format_column
from obswidgets.widgets.laboratory.experiment import Experiment, LaboratorySettings
from obswidgets.widgets.laboratory.result_tables import table
from obswidgets.widgets.laboratory.slider_model import SliderModel
from obswidgets.widgets.shared import controls as ui

_MOST_IN_MATRIX, _MOST_KINDS = 72, 10
_TREATMENTS = "fixed treatments"


def layer_terms(model: SliderModel) -> dict[str, list[str]]:
    """Each layer's terms: the units from the top down, random treatments, and then all fixed treatments."""
    terms = model.terms
    names = sorted(terms.units, key=lambda name: (terms.units[name].count, name == terms.bottom))
    layers = {name: [name] for name in [*names, *(n for n in terms.treatments if n in terms.random)]}
    return layers | ({_TREATMENTS: list(terms.fixed_treatments)} if terms.fixed_treatments else {})


def _laid(bench: LaboratorySettings, model: SliderModel) -> list[str]:
    return list(layer_terms(model))[: None if bench.layers is None else max(1, bench.layers)]


def controls(bench: LaboratorySettings, rig: Experiment) -> Html:
    count, laid = len(layer_terms(rig.model)), len(_laid(bench, rig.model))
    return ui.slider("lab.layers", "Layers laid", laid, 1, count, 1, shown=f"{laid} of {count}")


def view(bench: LaboratorySettings, rig: Experiment) -> list[object]:
    model, ground, truth = rig.model, rig.ground, rig.model.truth(bench.dials)
    drawn, laid = rig.one.layers(truth), _laid(bench, model)
    layers = {
        n: np.sum([drawn[t] for t in own], axis=0)[ground.rows] for n, own in layer_terms(model).items()
    }
    # The scale is fixed, so that a larger variance looks larger.
    reach = float(f"{2.5 * sum(model.initial[name] for name in model.terms.random) ** 0.5:.1g}")
    width = 132 if len(layers) <= 4 else 100
    small = [
        tag(
            "figure",
            heat_map(ground, values, reach, width, f"The layer of {model.name(name)}"),
            tag("figcaption", "+\xa0" * bool(i), model.name(name).replace(":", ":\u200b")),
            class_=classes(ow_unlaid=name not in laid),
        )
        for i, (name, values) in enumerate(layers.items())
    ]
    whole = len(laid) == len(layers)
    title = "= the simulated response, less its mean" if whole else f"= {' + '.join(map(model.name, laid))}"
    total = heat_map(ground, np.sum([layers[name] for name in laid], axis=0), reach, 250, title)

    partial = Truth({name: value * (name in laid) for name, value in truth.variances.items()})
    rows = ground.rows[:_MOST_IN_MATRIX]
    matrix, variance = covariance(model.terms, partial, rows), sum(truth.variances.values())
    which = "" if len(rows) == model.layout.plots else f" (the first {len(rows)})"
    return [
        tag("div", small, class_="ow-layers"),
        tag(
            "div",
            tag("figure", total, tag("figcaption", title), scale_key(reach, "The colours")),
            tag(
                "figure",
                matrix_map(
                    matrix, variance, 160, "The covariance of each pair of plots, darker where larger"
                ),
                tag("figcaption", f"Covariance between plots{which}"),
            ),
            _kinds_of_pair(model, partial, rig),
            class_="ow-layers ow-large",
        ),
        note(
            "Each layer gives one random number to each of its units. Plots in the same unit share that "
            "number, so their covariance is the sum of the variances that they share.",
            any(map(model.terms.restrictions, model.terms.random))
            and " A restricted interaction adds to zero over its fixed factor, which lowers some.",
            len(ground.rows) < model.layout.plots and f" The maps show the first {len(ground.rows)} plots.",
        ),
    ]


def _kinds_of_pair(model: SliderModel, truth: Truth, rig: Experiment) -> Html:
    """The first plot's covariance with one plot of each kind, by the smallest units that they share."""
    terms, order = model.terms, rig.randomizer.order
    random = sorted(terms.random, key=lambda name: name == terms.bottom)
    shared = np.array([terms.random[n].codes[order] == terms.random[n].codes[order[0]] for n in random])
    firsts = np.unique(shared, axis=1, return_index=True)[1]
    firsts = firsts[np.argsort(-shared[:, firsts].sum(axis=0), kind="stable")]
    more, firsts = len(firsts) - _MOST_KINDS, firsts[:_MOST_KINDS]
    values, rows = covariance(terms, truth, order[firsts])[0], []
    for first, value, text in zip(firsts, values, format_column(values.round(12).tolist(), 3), strict=True):
        own = {name: terms.random[name] for name, same in zip(random, shared[:, first], strict=True) if same}
        smallest = [
            n for n, p in own.items() if not any(q.count > p.count and q.refines(p) for q in own.values())
        ]
        words = "(a plot with itself)" if first == 0 else listing(map(model.name, smallest)) or "nothing"
        rows.append([words, text, f"{round(value / values[0], 2) + 0.0:.2f}" if values[0] else ""])
    kinds = table("Covariances", ["plots that share", "covariance", "correlation"], "lrr", [rows])
    return tag("div", kinds, more > 0 and note(f"Not listed: {counted(more, 'more kind')} of pair."))
