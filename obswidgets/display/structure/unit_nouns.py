"""A trial's own nouns for its units, read from the names of its unit factors. They serve only for wording."""

from obswidgets.design.strata.term_partitions import TermPartitions

_OF_THE_FIELD = "block rep replicate replication superblock row column site location plot field bed strip"
_OTHERS = """
    animal cow pig piglet sow ewe lamb goat horse dog cat rat rabbit bird hen chick steer heifer bull dam sire
    litter herd flock pen cage tank pond hive subject patient person participant student school clinic plant
    tree pot tray chamber greenhouse sample loaf oven machine run lot day
"""
_PLURALS = {noun: f"{noun}s" for noun in f"{_OF_THE_FIELD} {_OTHERS}".split()}
_PLURALS |= {"mouse": "mice", "calf": "calves", "leaf": "leaves", "loaf": "loaves", "child": "children"}
_PLURALS |= {"sheep": "sheep", "fish": "fish", "dish": "dishes", "class": "classes", "bench": "benches"}


def naming_factors(terms: TermPartitions) -> dict[str, str]:
    """For each stratum whose units a factor of their own labels, that factor: 'animal' for diet:animal."""
    design = terms.design
    found = {}
    for stratum in terms.strata:
        term = list(design.terms.get(stratum.name, ()))
        inherited = {factor for parent in stratum.parents for factor in design.terms.get(parent, ())}
        new = [factor for factor in term if factor in design.unit_factors and factor not in inherited]
        if not new:
            continue
        # In block:variety the units are parts of blocks. In animal:diet there is one to each animal.
        is_one_to_a_level = len(terms.layout.levels[new[-1]]) == stratum.partition.count
        if new[-1] == term[-1] or is_one_to_a_level:
            found[stratum.name] = new[-1]
    return found


def plural_of(factor: str) -> str:
    """Empty for a name that is not a noun we know."""
    return _PLURALS.get(factor.casefold(), "")


def names_a_plot(factor: str) -> bool:
    return "plot" in factor.casefold()


def is_of_the_field(factor: str) -> bool:
    return factor.casefold() in _OF_THE_FIELD.split() or names_a_plot(factor)
