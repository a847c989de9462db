"""Which notes a skeleton needs. Their words are in notes.py."""

from collections.abc import Iterator, Sequence

from obswidgets.design.linear.added_control import added_control
from obswidgets.design.skeleton import notes
from obswidgets.design.skeleton.lines import Line
from obswidgets.design.spec import RESIDUAL
from obswidgets.design.strata.term_partitions import TermPartitions
from obswidgets.notes import Note


def caveats(terms: TermPartitions, lines: Sequence[Line], ss_type: int) -> list[Note]:
    """What a reader of these lines should know, in the order in which it is shown."""
    return [
        *added_control(terms),
        *_absent_covariates(terms),
        *_several_strata(terms, lines),
        *_unequal_replication(terms, ss_type),
        *_strata_without_error(lines),
        *_mixed_model(terms),
    ]


def _absent_covariates(terms: TermPartitions) -> Iterator[Note]:
    absent = [name for name in terms.design.covariates if name not in terms.layout.covariates]
    if absent:
        yield notes.absent_covariates(absent)


def _several_strata(terms: TermPartitions, lines: Sequence[Line]) -> Iterator[Note]:
    spread = []
    for name in terms.tested:
        strata = {line.stratum for line in lines if line.own == name}
        if len(strata) > 1:
            spread.append(name)
    if spread:
        yield notes.several_strata(spread)


def _unequal_replication(terms: TermPartitions, ss_type: int) -> Iterator[Note]:
    unequal = [name for name, cells in terms.fixed_treatments.items() if not cells.uniform]
    if unequal and terms.structure:
        yield notes.unequal_replication(unequal)
    if not terms.unevenly_averaged:
        return
    if ss_type == 3:
        yield notes.levels_count_equally(terms.unevenly_averaged)
    else:
        yield notes.levels_count_by_replication(terms.unevenly_averaged)


def _strata_without_error(lines: Sequence[Line]) -> Iterator[Note]:
    with_error = {line.stratum for line in lines if line.source == RESIDUAL}
    for stratum in dict.fromkeys(line.stratum for line in lines):
        untested = [line.name for line in lines if line.stratum == stratum and not line.against]
        if untested and stratum not in with_error:
            yield notes.no_error_df(stratum, untested)


def _mixed_model(terms: TermPartitions) -> Iterator[Note]:
    """The restricted and the unrestricted model can differ only where an interaction is random."""
    design = terms.design
    if any(term.is_interaction and design.is_random(name) for name, term in design.treatment_terms.items()):
        yield notes.mixed_model(design.restricted)
