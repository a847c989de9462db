"""The words of the notes on covariates."""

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
