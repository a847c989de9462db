"""Questions on how the treatments were given out, which decide the units that each one is tested against."""

from itertools import combinations

from obswidgets.errors import listing
from obswidgets.intake import notes
from obswidgets.intake.draft import Draft
from obswidgets.intake.questions import Dialogue, Unanswered
from obswidgets.intake.survey import FEW, NEARLY_ALL

_PLANS = {
    "split": "Split-plot: one factor went on large whole plots, and each of those was split for the rest.",
    "split-split": "Split-split-plot: whole plots were split into subplots, and those were split again.",
    "strips": "Strip-plot: strips of one factor ran across each block, and strips of another ran down it.",
    "repeated": "Repeated measures: each plot or subject kept its treatment, and was measured several times.",
}
_REPEATS = {
    "plots": "Separate plots: each was given its treatment by a draw of its own.",
    "samples": "Samples: several rows come from one plot, pot or animal that was treated as a whole.",
}


def ask_plan(dialogue: Dialogue, draft: Draft, treatments: list[str], blocks: list[str]) -> list[str]:
    """Add the units that treatments were applied to. Gives the factors that went on the smallest."""
    plans = _possible_plans(draft, treatments, blocks)
    hint = "The layout fits each of these. Data cannot show which was used: look at the field plan."
    if len(plans) == 1:
        hint = "This is the only usual design that the layout fits. If yours was another, use formulas."
        if len(treatments) > 1:
            hint += " A split-plot needs a column for its blocks or its whole plots."

    plan = dialogue.story("plan", "How were the treatments given out?", plans, hint)
    if plan == "plots":
        return list(treatments)
    if plan == "strips":
        return _ask_strips(dialogue, draft, treatments)
    if plan == "repeated":
        return _ask_repeated(dialogue, draft, treatments, blocked=bool(blocks))
    return _ask_splits(dialogue, draft, treatments, blocked=bool(blocks), twice=plan == "split-split")


def _possible_plans(draft: Draft, treatments: list[str], blocks: list[str]) -> dict[str, str]:
    """The ways of randomizing that this layout could have come from."""
    # Units larger than a plot need two factors, and something to tell one such unit from the next.
    has_larger_units = False
    if len(treatments) > 1:
        has_larger_units = bool(blocks) or any(draft.dividers([name]) for name in treatments)
    has_strips = False
    if blocks:
        pairs = combinations(treatments, 2)
        has_strips = any(draft.survey.crossed(draft.units.columns, *pair) for pair in pairs)

    fits = {
        "split": has_larger_units,
        "split-split": has_larger_units and len(treatments) > 2,
        "strips": has_strips,
        "repeated": has_larger_units,
    }
    plans = {"plots": _plot_by_plot(draft, treatments, blocks)}
    return plans | {plan: text for plan, text in _PLANS.items() if fits[plan]}


def _plot_by_plot(draft: Draft, treatments: list[str], blocks: list[str]) -> str:
    """The words for the plan in which every plot had a draw of its own."""
    what = "treatment"
    if len(treatments) > 1:
        what = f"combination of {listing(treatments)}"
    draw = f"each {what} went to a plot drawn at random"
    if not blocks:
        return f"Completely randomized: {draw}."

    if len(blocks) == 2 and "*" in draft.units.formula:
        title = "Latin square or other row-and-column design"
    elif draft.count(treatments) >= NEARLY_ALL * draft.count([]) * draft.survey.count(treatments):
        title = "Randomized blocks"
    else:
        title = "Incomplete blocks"
    return f"{title}: {draw} within blocks."


def _pick(
    dialogue: Dialogue, key: str, text: str, factors: list[str], leave: int
) -> tuple[list[str], list[str]]:
    """The factors that went on one kind of unit, and the rest, of which smaller units need `leave`."""
    if len(factors) > leave + 1:
        picked = dialogue.several(key, text, factors, hint="If several went together, tick each.")
    elif len(factors) > 1:
        picked = dialogue.column(key, text, factors)
    else:
        picked = list(factors)
    rest = [name for name in factors if name not in picked]
    if len(rest) < leave:
        raise Unanswered("That leaves no factor for the smaller plots. Tick fewer, or change the design.")
    return picked, rest


def _ask_strips(dialogue: Dialogue, draft: Draft, treatments: list[str]) -> list[str]:
    text = "Which factor ran in strips across each block?"
    across, rest = _pick(dialogue, "across", text, treatments, leave=1)
    down, rest = _pick(dialogue, "down", "Which factor ran in strips down it?", rest, leave=0)
    draft.units.cross(across, down, (f"{listing(across)} strips", f"{listing(down)} strips", "crossings"))
    draft.row_words = "subplots"
    return rest


def _ask_repeated(dialogue: Dialogue, draft: Draft, treatments: list[str], blocked: bool) -> list[str]:
    time = dialogue.column("time", "Which column gives the time of measurement?", treatments)
    between_subjects = [name for name in treatments if name not in time]
    _ask_units(dialogue, draft, between_subjects, "subjects", blocked)
    draft.row_words = "occasions"
    draft.remarks.append(notes.time_not_randomized(time[0]))
    return time


def _ask_splits(
    dialogue: Dialogue, draft: Draft, treatments: list[str], blocked: bool, twice: bool
) -> list[str]:
    splits = 1
    if twice:
        splits = 2
    text = "Which factor was applied to whole plots?"
    whole, rest = _pick(dialogue, "whole", text, treatments, leave=splits)
    _ask_units(dialogue, draft, whole, "whole plots", blocked)
    draft.row_words = "subplots"
    if twice:
        text = "Which factor was applied to the subplots of those?"
        sub, rest = _pick(dialogue, "sub", text, rest, leave=1)
        draft.units.nest(sub, "subplots")
        draft.row_words = "sub-subplots"
    return rest


def _ask_units(dialogue: Dialogue, draft: Draft, factors: list[str], words: str, blocked: bool) -> None:
    """Add units that each have one level of these factors. Without blocks, only a column tells them apart."""
    dividers = draft.dividers(factors)
    if not blocked and not dividers:
        raise Unanswered(
            f"Nothing shows which rows belong together. Add a column that numbers "
            f"the {words}. If there was only one for each {listing(factors)}, that cannot be tested."
        )
    none = ""
    if blocked:
        none = f"None: a block has one for each {listing(factors)}"
    unit = dialogue.column(words, f"Which column numbers the {words}?", dividers, none)
    draft.units.nest(factors + draft.take(unit), words)


def ask_samples(dialogue: Dialogue, draft: Draft, on_smallest_units: list[str]) -> None:
    """Several rows for one combination are either true replicates or false ones."""
    columns = draft.units.columns + on_smallest_units
    sizes = draft.survey.groups(columns).sizes
    # A few are doubled rows, which the layout check names.
    if (sizes > 1).sum() <= FEW * len(sizes):
        return

    if on_smallest_units:
        size = f"{sizes.max()}"
        if sizes.min() < sizes.max():
            size = f"up to {size}"
        text = f"There are {size} rows for each {listing(columns)}. What are they?"
        hint = "Counting samples as plots makes p too small."
        if dialogue.story("repeats", text, _REPEATS, hint) == "plots":
            return
        _ask_units(dialogue, draft, on_smallest_units, draft.row_words, blocked=bool(draft.units.formula))
    draft.row_words = "samples"
