"""The words of the notes under a skeleton, and of the reasons why a line has no test."""

from collections.abc import Iterable, Sequence

from obswidgets.errors import listing
from obswidgets.notes import Cure, Importance, Note

# A note names at most this many of the terms that are unequally replicated.
_TERMS_NAMED = 4

_ADJUSTED_FOR = {
    1: "the terms before it (type I), so a line can hold effects of later terms",
    2: "all terms that do not contain it (type II), so the lines need not add up",
    3: "all other terms (type III), so the lines need not add up",
}


class Reason(Note):
    """Why a line has no test. It is empty for a line that has one.

    Attributes
    ----------
    cause : str
        A clause, such as 'block has no error df'.
    advice : Note
        The sentences that follow it, if any.
    short : str
        What a table's cell shows: 'No test: ' and the cause. The bottom error's is empty.
    """

    cause: str = ""
    advice: Note = Note()
    short: str = ""


TESTED = Reason()


def no_test(cause: str, *advice: str | Cure, kind: str, terms: Iterable[str] = ()) -> Reason:
    """'No test: <cause>. <advice>'."""
    short = f"No test: {cause}"
    parts: list[str | Cure] = [short, "."]
    if advice:
        parts += [" ", *advice]
    reason = Reason(*parts, kind=kind, terms=terms)
    reason.cause = cause
    reason.advice = Note(*advice)
    reason.short = short
    return reason


def bottom_error() -> Reason:
    reason = no_test("this is the bottom error, with nothing below it", kind="bottom-error")
    # Nobody looks for a test of the bottom error, so its cell stays empty.
    reason.short = ""
    return reason


def confounded(fixed_terms: Sequence[str]) -> Reason:
    return no_test(
        f"this line is confounded with the fixed effects of {listing(fixed_terms)}",
        "Make those random, or leave the term out.",
        kind="confounded",
        terms=fixed_terms,
    )


def no_own_term() -> Reason:
    return no_test("no term of the formulas belongs to this line alone", kind="no-own-term")


def no_denominator(without_df: Sequence[str]) -> Reason:
    """`without_df` are the variances in the line's expectation that have no line of their own."""
    cause = "no mean squares match its expectation"
    if without_df:
        cause = f"{listing(without_df)} has no error df"
    advice = "Replicate those units, or leave out an interaction to serve as error."
    return no_test(cause, advice, kind="no-denominator", terms=without_df)


def aliased(names: Sequence[str], source: str) -> Note:
    return Note(
        f"The layout cannot tell {listing(names)} apart in the line {source}: they are aliased.",
        kind="aliased",
        weight=Importance.CHANGES_ANSWER,
        terms=names,
    )


def fraction(groups: Sequence[Sequence[str]]) -> Note:
    written = [" = ".join(group) for group in groups]
    return Note(
        f"These terms are aliased: {listing(written, 8)}. Each set shares one line and one test, and the "
        "layout cannot say which of its terms that test finds.",
        kind="aliased",
        weight=Importance.CHANGES_ANSWER,
        terms=[name for group in groups for name in group],
    )


def no_df_left(names: Sequence[str]) -> Note:
    return Note(
        f"No df are left for {listing(names)}: in this layout other terms already hold all of them.",
        kind="no-df-left",
        weight=Importance.CHANGES_ANSWER,
        terms=names,
    )


def terms_overlap(ss_type: int) -> Note:
    return Note(
        f"Terms are not orthogonal within a stratum. Each is adjusted for {_ADJUSTED_FOR[ss_type]}.",
        kind="terms-overlap",
    )


def no_type_three_test(source: str) -> Note:
    cure = Cure(
        "Use ss_type=2.",
        shell="Use --ss-type 2.",
        app="Use type II sums of squares.",
        options=(("ss_type", 2),),
    )
    return Note(
        f"{source} has no type III test, because a cell is empty. ",
        cure,
        kind="no-type-three-test",
        weight=Importance.CHANGES_ANSWER,
        terms=[source],
    )


def adjusted_out(stratum: str, sources: Sequence[str], shown_df: int, model_df: int) -> Note:
    verb = "has" if len(sources) == 1 else "have"
    return Note(
        f"In stratum {stratum}, {listing(sources)} cannot be told apart from other terms and {verb} no "
        f"line (adjusted out). The lines there hold {shown_df} of the model's {model_df} df.",
        kind="adjusted-out",
        weight=Importance.CHANGES_ANSWER,
        terms=sources,
    )


def exact_strata_only(why_not_orthogonal: str, strata: Sequence[str]) -> Note:
    return Note(
        f"The block structure is not orthogonal: {why_not_orthogonal}. Only the strata that are still "
        f"exact are shown ({listing(strata)}). REML tests the other terms",
        Cure(", in .tests and .random_tests.", ".", "."),
        kind="exact-strata-only",
        weight=Importance.CHANGES_ANSWER,
        terms=strata,
    )


def absent_covariates(names: Sequence[str]) -> Note:
    return Note(
        f"The layout has no {listing(names)}. A covariate takes 1 df in each stratum where it varies.",
        kind="absent-covariates",
        weight=Importance.CHANGES_ANSWER,
        terms=names,
    )


def several_strata(names: Sequence[str]) -> Note:
    cure = Cure(
        ".efficiency gives the shares, and a fit's .tests combines them.",
        shell="The test of the fixed terms combines them.",
        app="The efficiency factors give the shares, and the test of the fixed terms combines them.",
    )
    return Note(
        f"Information on {listing(names)} lies in several strata, and each line uses its own stratum's "
        "alone. ",
        cure,
        kind="several-strata",
        terms=names,
    )


def unequal_replication(names: Sequence[str]) -> Note:
    return Note(
        f"Replication is unequal for {listing(names, _TERMS_NAMED)}, so the coefficient of φ in E(MS) is "
        "an average.",
        kind="unequal-replication",
        terms=names,
    )


def levels_count_equally(names: Sequence[str]) -> Note:
    return Note(
        f"In testing {listing(names, _TERMS_NAMED)}, the other factors' levels count equally (type III), "
        "as in the means, so the lines need not add up.",
        kind="levels-count-equally",
        terms=names,
    )


def levels_count_by_replication(names: Sequence[str]) -> Note:
    cure = Cure("ss_type=3", shell="--ss-type 3", app="a type III table", options=(("ss_type", 3),))
    return Note(
        f"In testing {listing(names, _TERMS_NAMED)}, the other factors' levels count by their replication. "
        "Means, contrasts and REML count them equally, and so does ",
        cure,
        ".",
        kind="levels-count-by-replication",
        terms=names,
    )


def no_error_df(stratum: str, untested: Sequence[str]) -> Note:
    return Note(
        f"Stratum {stratum} has no error df, so there is no test of {listing(untested)} in it.",
        kind="no-error-df",
        weight=Importance.CHANGES_ANSWER,
        terms=untested,
    )


def mixed_model(restricted: bool) -> Note:
    model = "the unrestricted mixed model, as in SAS and lme4"
    if restricted:
        model = "the restricted mixed model, as in Montgomery's tables"
    return Note(f"These are the expectations of {model}.", kind="mixed-model")


def no_exact_stratum(why_not_orthogonal: str) -> Note:
    """The words of an error, since there is then no table to stand under."""
    cure = Cure(
        "Analyse the data with method='reml'.",
        shell="Analyse the data with --method reml.",
        app="Analyse the data by REML.",
        options=(("method", "reml"),),
    )
    return Note(
        f"No stratum is left with an exact analysis, because {why_not_orthogonal}. ",
        cure,
        kind="no-exact-stratum",
        weight=Importance.CHANGES_ANSWER,
    )
