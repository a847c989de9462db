"""Wald tests of the fixed terms and covariates, from any estimator."""

from collections.abc import Sequence
from dataclasses import dataclass

from obswidgets.analysis.fits import notes as wording
from obswidgets.analysis.inference.estimates import NOT_ESTIMABLE, Joint
from obswidgets.analysis.inference.estimator import Estimator, floor_note
from obswidgets.design.strata.strata import TermPartitions


@dataclass(frozen=True)
class TermTest:
    """One row of a table of tests. Only a covariate's slope has a `stratum`."""

    source: str
    joint: Joint
    remark: str = ""
    stratum: str = ""

    @property
    def note(self) -> str:
        """Why there is no test, or else what is unusual in it."""
        if self.joint.reason:
            return wording.no_test(self.joint.reason)
        return self.remark


def term_test(estimator: Estimator, name: str) -> TermTest:
    """A term's type III test. Only a term that nothing contains may be tested in part."""
    hypothesis = estimator.model.hypothesis(name)
    if hypothesis.estimable.all():
        joint = estimator.joint(hypothesis)
        if joint.floored:
            return TermTest(name, joint, floor_note(name))
        return TermTest(name, joint)
    if _is_contained(estimator.model.terms, name):
        return TermTest(name, Joint(reason=NOT_ESTIMABLE))
    joint = estimator.joint(hypothesis)
    return TermTest(name, joint, wording.tested_in_part(name, joint.df1, len(hypothesis)))


def _is_contained(terms: TermPartitions, name: str) -> bool:
    """Whether another fixed term holds all of this one's factors, and has more cells."""
    factors = set(terms.design.terms[name])
    for other, cells in terms.fixed.items():
        if factors < set(terms.design.terms[other]) and cells.count > terms.fixed[name].count:
            return True
    return False


def slope_tests(estimator: Estimator) -> list[TermTest]:
    """The test of each covariate's slope in each stratum."""
    tests = []
    for slope, hypothesis in estimator.model.slope_hypotheses():
        tests.append(TermTest(slope.covariate, estimator.joint(hypothesis), stratum=slope.stratum))
    return tests


def notes_on_tests(tests: Sequence[TermTest]) -> list[str]:
    """The tests' notes as they stand under a table. Terms with one reason for having no test share a note."""
    notes: list[str] = []
    for test in tests:
        reason = test.joint.reason
        if reason:
            alike = [other.source for other in tests if other.joint.reason == reason]
            notes.append(wording.no_test(reason, alike))
        elif test.remark:
            notes.append(test.remark)
    return list(dict.fromkeys(notes))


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
