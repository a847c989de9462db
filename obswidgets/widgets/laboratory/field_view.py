"""One simulated field, built up layer by layer, and the covariance between its plots."""

from collections.abc import Mapping, Sequence

import numpy as np

from obswidgets._typing import Floats
from obswidgets.design.layout.partition import Partition
from obswidgets.display.field.map import heat_map, matrix_map, scale_key
from obswidgets.display.markup import Html, classes, note, tag
from obswidgets.errors import listing
from obswidgets.planning.simulation.components import bottom_last
from obswidgets.planning.simulation.draws import covariance
from obswidgets.planning.simulation.truth import Truth
from obswidgets.table import format_column
from obswidgets.widgets.laboratory import notes
from obswidgets.widgets.laboratory.experiment import Experiment, LaboratorySettings
from obswidgets.widgets.laboratory.result_tables import significant, table
from obswidgets.widgets.laboratory.slider_model import SliderModel
from obswidgets.widgets.shared import controls as ui

_MOST_PLOTS_IN_MATRIX = 72
_MOST_KINDS_OF_PAIR = 10
# A covariance that should be zero is so to this many decimals.
_COVARIANCE_DECIMALS = 12
_FIXED_LAYER = "fixed treatments"


def layer_terms(model: SliderModel) -> dict[str, list[str]]:
    """Each layer's terms: the units from the top down, random treatments, and then all fixed treatments."""
    terms = model.terms
    units = sorted(terms.units, key=lambda name: (terms.units[name].count, name == terms.bottom))
    random_treatments = [name for name in terms.treatments if name in terms.random]
    layers = {name: [name] for name in [*units, *random_treatments]}
    if terms.fixed_treatments:
        layers[_FIXED_LAYER] = list(terms.fixed_treatments)
    return layers


def _layers_laid(settings: LaboratorySettings, model: SliderModel) -> list[str]:
    names = list(layer_terms(model))
    if settings.layers is None:
        return names
    return names[: max(1, settings.layers)]


def controls(settings: LaboratorySettings, experiment: Experiment) -> Html:
    count = len(layer_terms(experiment.model))
    laid = len(_layers_laid(settings, experiment.model))
    return ui.slider("lab.layers", "Layers laid", laid, 1, count, 1, shown=f"{laid} of {count}")


def view(settings: LaboratorySettings, experiment: Experiment) -> list[object]:
    model = experiment.model
    truth = experiment.truth(settings)
    laid = _layers_laid(settings, model)
    by_term = experiment.one_field.layers(truth)
    layers = {}
    for name, terms in layer_terms(model).items():
        layers[name] = np.sum([by_term[term] for term in terms], axis=0)[experiment.drawn_ground.rows]

    # The colours' scale is fixed at the start, so that a larger variance looks larger.
    starting_deviation = sum(model.variances(model.initial).values()) ** 0.5
    reach = significant(2.5 * starting_deviation, 1)

    laid_variances = dict(truth.variances)
    for name in truth.variances:
        if name not in laid:
            laid_variances[name] = 0.0
    laid_truth = Truth(laid_variances)
    total_variance = sum(truth.variances.values())
    return [
        tag("div", _layer_maps(experiment, layers, laid, reach), class_="ow-layers"),
        tag(
            "div",
            _sum_of_layers(experiment, layers, laid, reach),
            _covariance_matrix(experiment, laid_truth, total_variance),
            _kinds_of_pair(experiment, laid_truth),
            class_="ow-layers ow-large",
        ),
        _caption(experiment),
    ]


def _layer_maps(
    experiment: Experiment, layers: Mapping[str, Floats], laid: Sequence[str], reach: float
) -> list[Html]:
    width = 132 if len(layers) <= 4 else 100
    figures: list[Html] = []
    for name, values in layers.items():
        words = experiment.model.name(name)
        picture = heat_map(experiment.drawn_ground, values, reach, width, f"The layer of {words}")
        # A long name may break after a colon, but never after the plus.
        caption = words.replace(":", ":\N{ZERO WIDTH SPACE}")
        if figures:
            caption = f"+\N{NO-BREAK SPACE}{caption}"
        style = classes(ow_unlaid=name not in laid)
        figures.append(tag("figure", picture, tag("figcaption", caption), class_=style))
    return figures


def _sum_of_layers(
    experiment: Experiment, layers: Mapping[str, Floats], laid: Sequence[str], reach: float
) -> Html:
    if len(laid) == len(layers):
        title = "= the simulated response, less its mean"
    else:
        title = "= " + " + ".join(experiment.model.name(name) for name in laid)
    total = np.sum([layers[name] for name in laid], axis=0)
    picture = heat_map(experiment.drawn_ground, total, reach, 250, title)
    return tag("figure", picture, tag("figcaption", title), scale_key(reach, "The colours"))


def _covariance_matrix(experiment: Experiment, truth: Truth, darkest: float) -> Html:
    model = experiment.model
    plots = experiment.drawn_ground.rows[:_MOST_PLOTS_IN_MATRIX]
    matrix = covariance(model.terms, truth, plots)
    picture = matrix_map(matrix, darkest, 160, "The covariance of each pair of plots, darker where larger")
    caption = "Covariance between plots"
    if len(plots) < model.layout.plots:
        caption += f" (the first {len(plots)})"
    return tag("figure", picture, tag("figcaption", caption))


def _kinds_of_pair(experiment: Experiment, truth: Truth) -> Html:
    """The first plot's covariance with one plot of each kind, by the smallest units that they share."""
    model = experiment.model
    order = experiment.randomizer.order
    random = {name: model.terms.random[name] for name in bottom_last(model.terms)}
    # Random terms by plots in field order: whether the plot is in the first plot's group.
    shares = np.array([groups.codes[order] == groups.codes[order[0]] for groups in random.values()])
    _, examples = np.unique(shares, axis=1, return_index=True)
    closest_first = np.argsort(-shares[:, examples].sum(axis=0), kind="stable")
    listed = examples[closest_first][:_MOST_KINDS_OF_PAIR]

    covariances = covariance(model.terms, truth, order[listed])[0]
    variance = covariances[0]
    texts = format_column(covariances.round(_COVARIANCE_DECIMALS).tolist(), 3)
    rows = []
    for plot, value, text in zip(listed, covariances, texts, strict=True):
        if plot == 0:
            words = "(a plot with itself)"
        else:
            shared = {name: random[name] for name, same in zip(random, shares[:, plot], strict=True) if same}
            words = listing(model.name(name) for name in _smallest(shared)) or "nothing"
        rows.append([words, text, _correlation(value, variance)])

    parts = [table("Covariances", ["plots that share", "covariance", "correlation"], "lrr", [rows])]
    if len(examples) > len(listed):
        parts.append(note(notes.pairs_not_listed(len(examples) - len(listed))))
    return tag("div", parts)


def _smallest(shared: Mapping[str, Partition]) -> list[str]:
    """The terms that hold none of the others."""
    names = []
    for name, groups in shared.items():
        if not any(other.count > groups.count and other.refines(groups) for other in shared.values()):
            names.append(name)
    return names


def _correlation(value: float, variance: float) -> str:
    if not variance:
        return ""
    # Adding zero turns -0.0 into 0.0.
    return f"{round(value / variance, 2) + 0.0:.2f}"


def _caption(experiment: Experiment) -> Html:
    terms = experiment.model.terms
    sentences = [
        "Each layer gives one random number to each of its units. Plots in the same unit share that "
        "number, so their covariance is the sum of the variances that they share."
    ]
    if any(terms.restrictions(name) for name in terms.random):
        sentences.append(notes.restricted_covariances())
    plots_drawn = len(experiment.drawn_ground.rows)
    if plots_drawn < terms.layout.plots:
        sentences.append(notes.maps_cut_short(plots_drawn))
    return note(" ".join(sentences))
