"""Wald tests of the fixed terms and covariates, from any estimator."""

from collections.abc import Sequence
from dataclasses import dataclass

from obswidgets.analysis.fits import notes as wording
from obswidgets.analysis.inference.contrast_sets import ContrastSet
from obswidgets.analysis.inference.covariance import WeightedCovariance
from obswidgets.analysis.inference.estimates import Joint, SharedDirections
from obswidgets.analysis.inference.estimator import Estimator, independent_rows
from obswidgets.analysis.inference.notes import joint_notes
from obswidgets.analysis.noted_frame import NotedFrame, noted
from obswidgets.design.linear.aliases import joint_name
from obswidgets.design.linear.fixed_model import FixedModel, Functions
from obswidgets.design.linear.type_two import containing_terms, type_two_hypothesis, without_term
from obswidgets.design.strata.term_partitions import TermPartitions
from obswidgets.notes import Note

# Up to this many cells, a term's contrasts are lmerTest's, on which Satterthwaite's df depend a little.
MANY_CELLS = 500


@dataclass(frozen=True)
class TermTest:
    """One row of a table of tests, for one term or for several that are aliased.

    `remarks` say what is unusual in it, and `failure` why there is none if the estimator is not the cause.
    Only a covariate's slope has a `stratum`.
    """

    terms: tuple[str, ...]
    joint: Joint
    remarks: tuple[Note, ...] = ()
    failure: str = ""
    stratum: str = ""

    @property
    def source(self) -> str:
        return joint_name(self.terms)

    @property
    def note(self) -> str:
        """Why there is no test, or else what is unusual in it."""
        if self.failure:
            return self.failure
        if self.joint.reason:
            return wording.no_test(self.joint.reason)
        sentences: list[str] = []
        for remark in self.remarks:
            sentences += [" ", remark]
        return Note(*sentences[1:])


def term_test(estimator: Estimator, terms: tuple[str, ...]) -> TermTest:
    """The test of a term, or of several that are aliased."""
    name = terms[0]
    model = estimator.model
    if _is_large_and_highest(estimator, terms):
        contrasts = ContrastSet(name, without_term(model, name), complement=True)
        if contrasts.df:
            return finished_test(terms, set_test(estimator, contrasts))
    hypothesis, remarks = term_hypothesis(model, terms)
    return finished_test(terms, estimator.joint(hypothesis, centred=True), *remarks)


def term_hypothesis(model: FixedModel, terms: tuple[str, ...]) -> tuple[Functions, list[Note]]:
    """A term's type III hypothesis, or its type II one where empty cells or aliases leave that undefined."""
    name, *aliases = terms
    hypothesis = model.hypothesis(name)
    if hypothesis.all_estimable:
        return hypothesis, []
    containing = containing_terms(model, name)
    estimable_df = len(independent_rows(hypothesis.estimable_part().rows))
    if estimable_df and not containing and not aliases:
        return hypothesis, [wording.tested_in_part(name, estimable_df, len(hypothesis))]
    type_two = type_two_hypothesis(model, name, aliases)
    if aliases:
        return type_two, [wording.aliases_share_a_test(terms)]
    return type_two, [wording.type_two(name, containing)]


def _is_large_and_highest(estimator: Estimator, terms: tuple[str, ...]) -> bool:
    """Whether a term has too many contrasts to list, and can be tested as all that the other terms leave."""
    name, *aliases = terms
    covariance = estimator.covariance
    if aliases or not isinstance(covariance, WeightedCovariance) or covariance.basis is None:
        return False
    cells = estimator.model.terms.fixed.get(name)
    return cells is not None and cells.count > MANY_CELLS and not containing_terms(estimator.model, name)


def set_test(estimator: Estimator, contrasts: ContrastSet) -> Joint:
    """Directions that meet no upper stratum are taken together, so the work grows with the blocks alone."""
    covariance = estimator.covariance
    assert isinstance(covariance, WeightedCovariance)
    effects = covariance.coordinates
    rows = contrasts.meeting(covariance.basis)
    rest = contrasts.project(effects) - (rows @ effects) @ rows
    shared = SharedDirections(contrasts.df - len(rows), float(rest @ rest), covariance.outside)
    return estimator.wald(rows, shared)


def finished_test(terms: tuple[str, ...], joint: Joint, *remarks: Note) -> TermTest:
    """A test, with a remark on anything unusual in its df."""
    return TermTest(terms, joint, (*remarks, *joint_notes(joint, joint_name(terms))))


def slope_tests(estimator: Estimator) -> list[TermTest]:
    """The test of each covariate's slope in each stratum."""
    tests = []
    for slope, hypothesis in estimator.model.slope_hypotheses():
        joint = estimator.joint(hypothesis)
        remarks = joint_notes(joint, slope.covariate)
        tests.append(TermTest((slope.covariate,), joint, remarks, stratum=slope.stratum))
    return tests


def notes_on_tests(tests: Sequence[TermTest]) -> list[str]:
    """The tests' notes as they stand under a table. Terms with one reason for having no test share a note."""
    notes: list[str] = []
    for test in tests:
        reason = test.joint.reason
        if test.failure:
            notes.append(wording.failed_test(test.source, test.failure))
        elif reason:
            alike = [other.source for other in tests if other.joint.reason == reason]
            notes.append(wording.no_test(reason, alike))
        else:
            notes += test.remarks
    return list(dict.fromkeys(notes))


def columns_of_tests(tests: Sequence[TermTest]) -> dict[str, list[object]]:
    return {
        "source": [test.source for test in tests],
        "F": [test.joint.F for test in tests],
        "df1": [test.joint.df1 for test in tests],
        "df2": [test.joint.df2 for test in tests],
        "p": [test.joint.p for test in tests],
        "note": [test.note for test in tests],
    }


def table_of_tests(tests: Sequence[TermTest], response: str, notes: Sequence[str]) -> NotedFrame:
    """The table that `fit.tests` gives. `notes` say how the tests were made."""
    title = f"Tests of the fixed terms for {response}"
    table = noted(columns_of_tests(tests), title, [*notes, *notes_on_tests(tests)])
    # Each row's note stands under the table already.
    table.attrs["hidden"] = ["note"]
    return table


def terms_needing_quasi_f(terms: TermPartitions) -> list[str]:
    """Fixed terms that no single random term would serve as error, were the layout whole."""
    factors = {name: set(terms.layout.with_parents(term)) for name, term in terms.design.terms.items()}
    random = [name for name in terms.random if name in factors]
    found = []
    for name in terms.fixed:
        # These random terms enter the fixed term's expected mean square.
        entering = [other for other in random if factors[other] >= factors[name]]
        entering = [other for other in entering if factors[name] >= set(terms.restrictions(other))]
        nearest = [one for one in entering if not any(factors[other] < factors[one] for other in entering)]
        if len(nearest) > 1:
            found.append(name)
    return found
