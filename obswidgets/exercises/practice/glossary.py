"""The words that an answer may use for each term of a case."""

from obswidgets.exercises.practice.case import Case
from obswidgets.exercises.practice.exercise import Glossary, Name
from obswidgets.exercises.practice.structure import Unit

# The textbooks' words for the treated units, from the largest down.
_SPLIT_PLOT_WORDS = [["whole plot", "main plot"], ["subplot", "sub plot", "split plot"], ["sub sub plot"]]


def glossary_of(case: Case) -> Glossary:
    return Glossary(_words(case), _names(case), case.name(case.terms.bottom))


def _words(case: Case) -> dict[str, tuple[str, ...]]:
    """Each word that may be typed, with the factors that it stands for."""
    words: dict[str, tuple[str, ...]] = {}
    if case.cast.setting.is_plain:
        for factor in case.design.factors:
            words[factor] = case.layout.with_parents([factor])
    for factor, word in case.cast.factors.items():
        words |= dict.fromkeys([word.name, word.one, word.many], case.layout.with_parents([factor]))
    for unit, noun in case.cast.nouns.items():
        words |= dict.fromkeys([noun.name, noun.many], case.spelling(unit))
    for factors, textbook in _textbook_words(case).items():
        # Where a word is in both, the story's meaning wins.
        words = dict.fromkeys(textbook, factors) | words
    return words


def _names(case: Case) -> dict[str, Name]:
    layout = case.layout
    partitions = {name: unit.partition for name, unit in case.units.items()} | case.terms.treatments
    spellings = {term: [case.spelling(term)] for term in partitions}
    # The product of all the factors names the bottom error, if it picks out one plot and is no other term.
    all_factors = case.design.factors
    is_taken = any(case.spelling(term) == all_factors for term in partitions)
    if layout.partition(all_factors).count == layout.plots and not is_taken:
        spellings[case.terms.bottom].append(all_factors)
    for term, by_treatments in _named_by_treatments(case).items():
        if not any(by_treatments in known for known in spellings.values()):
            spellings[term].append(by_treatments)
    names = {}
    for term, partition in partitions.items():
        names[case.name(term)] = Name(
            symbol=case.symbol(term),
            spellings=tuple(spellings[term]),
            random=term not in case.terms.fixed,
            unit=term in case.units,
            groups=partition.count,
            size=partition.plots // partition.count,
        )
    return names


def _named_by_treatments(case: Case) -> dict[str, tuple[str, ...]]:
    """block:variety for block:plot, wherever the treatments on a unit tell it from its neighbours."""
    treated = case.design.assign.values()
    found = {}
    for name, unit in case.units.items():
        if name in case.design.unit_terms:
            factors = tuple(factor for factor in case.spelling(name) if factor not in treated)
            if case.layout.partition(factors).count == unit.count:
                found[name] = factors
    return found


def _textbook_words(case: Case) -> dict[tuple[str, ...], list[str]]:
    """'Block', 'whole plot' and 'subplot' in any setting, where the story has not used them otherwise."""
    used = {noun.name.replace("-", "").replace(" ", "") for noun in case.cast.nouns.values()}
    found = {}
    for unit, words in _textbook_roles(case):
        free = []
        for word in words:
            if word.replace(" ", "") not in used:
                free += [word, f"{word}s"]
        found[case.spelling(unit.name)] = free
    return found


def _textbook_roles(case: Case) -> list[tuple[Unit, list[str]]]:
    """The units that a textbook has words for. It has none where units cross."""
    units = list(case.units.values())
    treated = [unit for unit in units if set(unit.factors) - {case.cast.site}]
    if not treated or any(len(unit.parents) > 1 for unit in units):
        return []
    roles: list[tuple[Unit, list[str]]] = []
    if len(treated) > 1:
        roles.extend(zip(treated, _SPLIT_PLOT_WORDS, strict=False))
    for parent in treated[0].parents:
        roles.append((case.units[parent], ["block"]))
    return roles
