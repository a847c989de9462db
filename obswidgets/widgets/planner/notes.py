"""The caveats that the planner's views add on some designs. A view's own caption is with the view."""

from collections.abc import Iterable

from obswidgets.display.markup import Html, note
from obswidgets.notes import Importance, Note
from obswidgets.planning.power.line_power import Power
from obswidgets.widgets.planner.study import CURVE_TRIALS, Study


def caveats(study: Study, powers: Iterable[Power]) -> list[Html]:
    """The notes under any table of these powers."""
    skeleton = study.model.skeleton
    terms_of_lines = [line.own for line in skeleton.lines]
    in_several_strata = [name for name in study.places if terms_of_lines.count(name) > 1]

    remarks: list[str] = []
    if any(power.mc_error for power in powers):
        remarks.append(quasi_f_simulated())
    if in_several_strata:
        remarks.append(best_stratum_only(in_several_strata))
    if not skeleton.structure:
        remarks.append(exact_tests_only())
    elif skeleton.design.covariates:
        remarks += skeleton.structure_notes
    return [note(text) for text in remarks]


def quasi_f_simulated() -> Note:
    return Note(
        f"A quasi-F's power comes from {CURVE_TRIALS:,} simulated trials; ± is its standard error.",
        kind="power-simulated",
        weight=Importance.EXPLAINS,
    )


def best_stratum_only(names: Iterable[str]) -> Note:
    return Note(
        "Each term is tested in the stratum that holds most of its information. The direct analysis "
        "recovers the rest, which usually adds a little power.",
        kind="best-stratum-only",
        weight=Importance.EXPLAINS,
        terms=names,
    )


def exact_tests_only() -> Note:
    return Note(
        "The block structure is not orthogonal, so this table and its curves have only the tests that are "
        "still exact. A real trial would be analysed by REML.",
        kind="exact-tests-only",
        weight=Importance.CHANGES_ANSWER,
    )


def target_out_of_reach(things: str, has_other_choices: bool) -> Note:
    advice = "plan for a larger effect."
    if has_other_choices:
        advice = f"choose something else under Add more, or {advice}"
    return Note(
        f"Where more {things} cannot reach the wanted power, {advice}",
        kind="target-out-of-reach",
        weight=Importance.CHANGES_ANSWER,
    )
