"""The lower half of the Components tab: what the components say about the next trial."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from obswidgets.analysis.fits.fit import Fit
from obswidgets.display.markup import Html, note, scrolling, tag
from obswidgets.errors import ObsError, listing
from obswidgets.planning.allocation import READINGS, Allocation, intraclass_correlations
from obswidgets.table import format_column, format_number
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.actions import Action

_MOST_MONEY = 1e12
# Until prices are typed, a reading costs 1 and any larger unit this much.
_FIRST_PRICE = 5.0


@dataclass(frozen=True)
class Precision:
    """`of` is the factor whose mean is shown, empty for the overall mean, or None until one is chosen."""

    of: str | None = None
    counts: Mapping[str, int] = field(default_factory=dict)
    prices: Mapping[str, float] = field(default_factory=dict)
    budget: float | None = None


def _usual_mean(fit: Fit) -> str:
    """The first fixed treatment or, among random ones, that with most levels, such as a series' entries."""
    factors = fit.design.treatment_factors
    for factor in factors:
        if not fit.design.is_random(factor):
            return factor
    if len(factors) < 2:
        return ""
    return max(factors, key=fit.layout.counts.__getitem__)


class _Plan:
    """The choices as they apply to the trial on show, whose factors may have changed."""

    def __init__(self, own: Precision, scene: Scene) -> None:
        fit = scene.require_fit("Plans")
        self.scene = scene
        self.means = {factor: f"one level of {factor}" for factor in fit.design.treatment_factors}
        self.means[""] = "the whole trial"
        of = own.of
        if of is None or of not in self.means:
            of = _usual_mean(fit)
        self.allocation = Allocation(fit, of)
        now = self.allocation.counts
        self.counts = {factor: own.counts.get(factor, round(count)) for factor, count in now.items()}
        self.counts = {
            factor: min(count, self.allocation.most(factor)) for factor, count in self.counts.items()
        }
        self.prices = {factor: own.prices.get(factor, _FIRST_PRICE) for factor in self.allocation.priced}
        self.prices[READINGS] = own.prices.get(READINGS, 1.0)
        self.budget = own.budget or round(float(self.allocation.cost(now, self.prices)), 2)

    def label(self, factor: str) -> str:
        """'cask in each batch'."""
        if factor == READINGS:
            return "readings in each cell"
        parents = self.allocation.fit.layout.parents[factor]
        if parents:
            return f"{factor} in each {listing(parents)}"
        return factor


def update(own: Precision, action: Action, scene: Scene) -> Precision:
    plan = _Plan(own, scene)
    if action.name == "mean-of":
        return replace(own, of=action.choice(plan.means))
    if action.name == "budget":
        return replace(own, budget=action.number("The budget", 0, _MOST_MONEY))
    if action.name == "best-allocation":
        return replace(own, counts=plan.allocation.best(plan.prices, plan.budget))
    if action.name == "price" and action.key in plan.prices:
        price = action.number("A cost", 0, _MOST_MONEY)
        return replace(own, prices={**own.prices, action.key: price})
    if action.name == "units" and action.key in plan.counts:
        count = action.integer("The number", 1, plan.allocation.most(action.key))
        return replace(own, counts={**own.counts, action.key: count})
    raise ObsError("That control belongs to another design. Try it again.")


def view(own: Precision, scene: Scene) -> list[object]:
    try:
        plan = _Plan(own, scene)
        shown: list[object] = [_correlations(scene)]
        if plan.counts:
            shown += [_variance_of_a_mean(plan), _costs(plan)]
    except ObsError as error:
        return [note(str(error))]
    return shown


def _correlations(scene: Scene) -> Html | None:
    correlations = intraclass_correlations(scene.require_fit())
    if not correlations:
        return None
    written = [f"{value:.2f} within {scene.name_of(term)}" for term, value in correlations.items()]
    heading = tag("b", "Intraclass correlation. ")
    return tag("p", heading, f"Two readings have a correlation of {listing(written)}.")


def _variance_of_a_mean(plan: _Plan) -> list[object]:
    allocation = plan.allocation
    sliders = []
    for factor, count in plan.counts.items():
        sliders.append(
            ui.slider("units", plan.label(factor), count, 1, allocation.most(factor), 1, key=factor)
        )
    parts = dict(reversed(allocation.parts(plan.counts).items()))
    variance = float(allocation.variance(plan.counts))
    before = float(allocation.variance(allocation.counts))

    texts = format_column([*map(float, parts.values()), variance], 3)
    names = [*map(plan.scene.name_of, parts), "variance of the mean"]
    head = tag("tr", [tag("th", name, scope="col", class_="ow-number") for name in names])
    cells = tag("tr", [tag("td", text, class_="ow-number") for text in texts])
    table = tag("table", tag("thead", head), tag("tbody", cells), class_="ow-plain")
    sentence = (
        f"Its standard error is {format_number(variance**0.5, 3)}. In the trial as it is, it is "
        f"{format_number(before**0.5, 3)}. Each part is a component over the number of its units in the mean."
    )
    if allocation.of:
        sentence += (
            " Some parts cancel in a difference between two means; the planner sizes a trial for that."
        )
    return [
        ui.row(
            tag("b", "With other numbers."), ui.select("mean-of", "The mean of", plan.means, allocation.of)
        ),
        ui.row(*sliders),
        scrolling("The variance of a mean", table),
        tag("p", sentence),
        note(
            "Negative components count as zero here, and plots are lost as often as they were in this trial."
        ),
    ]


def _costs(plan: _Plan) -> list[object]:
    allocation = plan.allocation
    boxes = []
    for factor, price in plan.prices.items():
        boxes.append(ui.number("price", f"each {factor or 'reading'}", price, key=factor, min=0, step="any"))
    boxes.append(ui.number("budget", "budget", plan.budget, min=0, step="any"))
    heading = ui.row(tag("b", "Costs."), *boxes)
    spent = float(allocation.cost(plan.counts, plan.prices))
    try:
        best = allocation.best(plan.prices, plan.budget)
    except ObsError as error:
        return [heading, note(str(error))]
    counts = listing(f"{count} for {plan.label(factor)}" for factor, count in best.items())
    se = format_number(float(allocation.variance(best)) ** 0.5, 3)
    cost = float(allocation.cost(best, plan.prices))
    sentence = (
        f"The numbers above cost {spent:,.6g}. Within the budget and the sliders' ranges, the best are "
        f"{counts}: they cost {cost:,.6g}, and give a standard error of {se}. "
    )
    return [heading, tag("p", sentence, ui.button("best-allocation", "Use the best numbers"))]
