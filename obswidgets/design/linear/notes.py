"""The words of the notes on covariates, and on an added control."""

from obswidgets.notes import Importance, Note


def constant_covariate(name: str) -> Note:
    return Note(
        f"The covariate {name} does not vary, so it is left out.",
        kind="constant-covariate",
        weight=Importance.CHANGES_ANSWER,
        terms=[name],
    )


def aliased_covariate(name: str) -> Note:
    return Note(
        f"The covariate {name} is aliased with the covariates before it, so it has no line of its own. "
        "The fitted model is the same.",
        kind="aliased-covariate",
        terms=[name],
    )


def added_control(term: str, control: str, crossed: str) -> Note:
    return Note(
        f"This looks like a factorial with an added control ({control}), which leaves {term} with empty "
        "cells. Add a column, say treated, that sets the control apart from the rest, and write the "
        f"treatments as treated/({crossed}). The control then has a test of its own, and every mean can be "
        "estimated.",
        kind="added-control",
        weight=Importance.CHANGES_ANSWER,
        terms=[term],
    )
