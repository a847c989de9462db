"""Find the fault in an analysis, and draw the conclusion from a table. The F ratios are made up."""

from collections.abc import Mapping
from random import Random
from typing import NamedTuple

from scipy import special

from obswidgets.design.skeleton.lines import Line
from obswidgets.errors import listing
from obswidgets.exercises.practice.case import Case
from obswidgets.exercises.practice.exercise import Exercise, Part
from obswidgets.exercises.practice.glossary import glossary_of
from obswidgets.exercises.practice.kinds.options import choice
from obswidgets.exercises.practice.story import tell

# The ranges that p values are drawn from. Both keep clear of .05, so that no answer hangs on rounding.
_CLEAR_P = (0.002, 0.02)
_UNCLEAR_P = (0.15, 0.8)
# Nobody would report a test on fewer.
_FEWEST_ERROR_DF = 4

_FAULTS = {
    "replication": "It counts the parts of a unit as replicates, so the error is the wrong one.",
    "blocks": "It leaves the grouping of the units out of the analysis.",
    "absence": "It takes a large p value as proof that there is no effect.",
    "size": "It takes a small p value as proof that the effect is large.",
    "none": "Nothing: the test and the conclusion are sound.",
}
_CHECKS = {
    "replication": "The test has no more error df than the true replicates allow.",
    "blocks": "The error df show that no grouping has been left in the error.",
    "absence": "The report does not claim that there is no effect.",
    "size": "The report says nothing of how large the effect is.",
    "none": "There is a fault. Work out the error df yourself, and then read the last sentence again.",
}


class _Test(NamedTuple):
    df: int
    error_df: int
    f_ratio: float

    @property
    def p(self) -> float:
        return float(special.fdtrc(self.df, self.error_df, self.f_ratio))

    def __str__(self) -> str:
        return f"F = {self.f_ratio:.2f} on {self.df} and {self.error_df} df, p = {self.p:.3f}"


def _made_up_test(df: int, error_df: int, is_clear: bool, draw: Random) -> _Test:
    p = draw.uniform(*(_CLEAR_P if is_clear else _UNCLEAR_P))
    return _Test(df, error_df, round(float(special.fdtri(df, error_df, 1 - p)), 2))


def _treatment_lines(case: Case) -> list[Line]:
    """The lines of a design whose treatments are all fixed, crossed and applied, with an exact test each."""
    design = case.design
    cast = case.cast
    if design.random or design.covariates or cast.site or cast.time or not case.skeleton.orthogonal:
        return []
    if any(case.layout.parents[factor] for factor in design.treatment_factors):
        return []
    lines = [line for line in case.lines if line.source in design.treatment_terms]
    if len(lines) != len(design.treatment_terms):
        return []
    if any(list(line.against.values()) != [1] for line in lines):
        return []
    if any(_error(case, line).df < _FEWEST_ERROR_DF for line in lines):
        return []
    return lines


def _error(case: Case, line: Line) -> Line:
    (place,) = line.against
    return case.lines[place]


def _faulty_error_df(case: Case, line: Line) -> dict[str, int]:
    """The error df under each wrong analysis that this design invites."""
    unit = case.units[line.stratum]
    if line.stratum != case.terms.bottom and not unit.parents:
        # Every observation is taken for a unit of its own.
        treatment_df = sum(other.df for other in _treatment_lines(case))
        return {"replication": case.layout.plots - 1 - treatment_df}
    if line.stratum != case.terms.bottom:
        # The blocks are kept, and all the errors within them are pooled.
        inner = [other for other in case.lines if other.random and case.units[other.stratum].parents]
        return {"replication": sum(other.df for other in inner)}
    if unit.parents and not any(case.units[parent].factors for parent in unit.parents):
        untreated = [other for other in case.lines if other.source not in case.design.treatment_terms]
        return {"blocks": sum(other.df for other in untreated)}
    return {}


def ask_fault(case: Case, draw: Random) -> Exercise | None:
    lines = [line for line in _treatment_lines(case) if line.source in case.design.treatment_factors]
    if not lines:
        return None
    line = draw.choice(lines)
    word = case.cast.factors[line.source]
    right_df = _error(case, line).df
    faulty_df = {fault: df for fault, df in _faulty_error_df(case, line).items() if df != right_df}
    fault = draw.choice(list(faulty_df) * 3 + ["absence", "size", "none"])
    test = _made_up_test(line.df, faulty_df.get(fault, right_df), fault != "absence", draw)
    claims = {
        "absence": f"This shows that the {word.many} are all equally good.",
        "size": f"So small a p value shows that the {word.many} differ by a great deal.",
    }
    claim = claims.get(fault, f"This is evidence that the {word.many} differ on average.")
    wrong = {_FAULTS[other]: _CHECKS[other] for other in _FAULTS if other != fault}
    # Either of these two could be said of a wrong error, so only the apter is offered.
    del wrong[_FAULTS["replication" if "blocks" in faulty_df else "blocks"]]
    unit = case.name(line.stratum)
    right_test = f"The right error for {word.name} is the variation among {case.many(line.stratum)}"
    error_df = Part(
        f"Error df that {word.name} should have",
        "count",
        str(right_df),
        str(right_df),
        mistakes=tuple((str(df), _FAULTS[name]) for name, df in faulty_df.items()),
        otherwise=f"Count the {case.many(line.stratum)}, and take off the df of all that is fitted to them.",
    )
    return Exercise(
        kind="fault",
        title="Find the fault",
        story=(*tell(case), f"A made-up report says: “For {word.name}, {test}. {claim}”"),
        question="What, if anything, is wrong with the report?",
        parts=(choice("The fault", _FAULTS[fault], wrong, draw), error_df),
        hints=(
            "Check the error df against the story. Then ask whether the words say more than the test does.",
            f"Each {unit} gets one {word.one}, and there are {case.units[line.stratum].count} of them.",
        ),
        solution=(f"{right_test}, on {right_df} df. The report has {test.error_df}.", _FAULTS[fault]),
        glossary=glossary_of(case),
    )


def ask_conclusion(case: Case, draw: Random) -> Exercise | None:
    lines = _treatment_lines(case)
    factors = case.design.treatment_factors
    if len(factors) not in (1, 2) or len(lines) != 2 ** len(factors) - 1:
        return None
    is_clear = {line.source: draw.choice([True, False]) for line in lines}
    rows = [("source", "df", "error df", "F", "p")]
    for line in lines:
        test = _made_up_test(line.df, _error(case, line).df, is_clear[line.source], draw)
        figures = (str(test.df), str(test.error_df), f"{test.f_ratio:.2f}", f"{test.p:.3f}")
        rows.append((case.name(line.source), *figures))
    finding, wrong_findings = _findings(case, is_clear)
    reach, wrong_reaches = _reaches(case)
    return Exercise(
        kind="conclusion",
        title="Draw the conclusion",
        story=(*tell(case), "The table is made up. Each line is tested against its proper error."),
        question="At the 5% level, what should the report say?",
        parts=(
            choice("The finding", finding, wrong_findings, draw),
            choice("How far it reaches", reach, wrong_reaches, draw),
        ),
        hints=(
            "If there is an interaction, read its line first. When it is clear, a main effect is only an "
            "average of effects that differ.",
            "A small p value is evidence of a difference. A large one is no proof that there is none.",
        ),
        solution=(finding, reach),
        glossary=glossary_of(case),
        table=tuple(rows),
    )


def _findings(case: Case, is_clear: Mapping[str, bool]) -> tuple[str, dict[str, str]]:
    """The finding that the table supports, and others with what is wrong in each."""
    factors = case.design.treatment_factors
    words = [case.cast.factors[factor] for factor in factors]
    said = []
    opposite = []
    for factor, word in zip(factors, words, strict=True):
        yes = f"There is evidence that the {word.many} differ."
        no = f"No difference among the {word.many} was shown."
        said.append(yes if is_clear[factor] else no)
        opposite.append(no if is_clear[factor] else yes)
    main_effects = " ".join(said)
    wrong = {
        " ".join(opposite): "Read the p values again: it is a small one that is evidence of a difference.",
        f"The {words[0].many} have been shown to be equally good.": "No test can show that.",
        f"Every {words[0].one} differs from every other, by enough to matter.": (
            "An F test says neither which levels differ nor by how much."
        ),
    }
    if len(factors) == 1:
        return main_effects, wrong
    first, second = words
    depends = f"The effect of {first.name} depends on the {second.one}, so compare the combinations."
    (interaction,) = [term for term in is_clear if term not in factors]
    if is_clear[interaction]:
        return depends, {**wrong, main_effects: "That passes over the interaction. Read its line first."}
    return main_effects, {**wrong, depends: "The interaction's line gives no evidence of that."}


def _reaches(case: Case) -> tuple[str, dict[str, str]]:
    levels = listing(word.many for word in case.cast.factors.values())
    wrong = {
        f"To all {levels}, tried or not.": "The levels were chosen, not drawn, so they stand for no others.",
        "To no other units than those that were measured.": (
            "That is too modest. The error measures how units vary, so that a finding can reach their like."
        ),
    }
    return f"To these {levels}, on units like those in the study.", wrong
