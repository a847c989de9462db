"""The words of the notes on covariates, and on an added control."""

from collections.abc import Sequence

from obswidgets.design.formula import quote, write
from obswidgets.design.terms import Term
from obswidgets.errors import listing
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


def product_covariates(names: Sequence[str], term: Term, column: str) -> Note:
    """`column` is the covariate that they multiply, or is empty if the design does not have it."""
    unwanted = list(names)
    if column:
        unwanted.append(column)
    formula = f"{write([term])}*linear({quote(column or 'x')})"
    return Note(
        f"Warning: the covariates seem to hold products of {term.name} and {column or 'some column x'} "
        f"({listing(names)}). Each is held at its overall mean, which fits no level of {term.name}, so the "
        f"means and tests of {term.name} are then wrong. For separate slopes, take {listing(unwanted)} out "
        f"of the covariates, and put {formula} in the treatments.",
        kind="product-covariate",
        weight=Importance.CHANGES_ANSWER,
        terms=names,
    )


def curves_meet(term: str, factors: str, columns: Sequence[str]) -> Note:
    return Note(
        f"The model has {term} without {factors}, so its curves meet at the mean of {listing(columns)}, and "
        f"not at zero. Add {factors} to let their heights differ.",
        kind="curves-meet",
        weight=Importance.CHANGES_ANSWER,
        terms=[term],
    )


def tested_at_means(terms: Sequence[str], columns: Sequence[str]) -> Note:
    return Note(
        f"The effect of {listing(terms)} changes with {listing(columns)}. Its type III test is made at the "
        f"mean of {listing(columns)}, while a line of type I or II takes the curves as parallel.",
        kind="tested-at-mean",
        terms=terms,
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
