"""A design on its layout, in plain words: for the layout check and for the report."""

from collections.abc import Mapping

from obswidgets.design.inspection import relations, units_of
from obswidgets.design.spec import WITHIN
from obswidgets.design.strata import Terms
from obswidgets.display.hasse import hasse
from obswidgets.display.markup import Html, scrolling, tag
from obswidgets.errors import listing
from obswidgets.table import Table


def unit_words(terms: Terms, words: Mapping[str, str]) -> dict[str, str]:
    """A plural for every stratum's units: the one given, or else one made from its name."""

    def plain(name: str) -> str:
        if name in (WITHIN, terms.bottom):
            return "plots"
        return f"{name} units" if len(terms.design.terms.get(name, "..")) > 1 else f"levels of {name}"

    return {stratum.name: words.get(stratum.name) or plain(stratum.name) for stratum in terms.strata}


def factor_table(terms: Terms, words: Mapping[str, str]) -> Table:
    layout, design, plain = terms.layout, terms.design, unit_words(terms, words)
    units, rows = units_of(terms), []
    for name in design.factors:
        levels, groups = layout.levels[name], layout.partition(layout.with_parents([name]))
        low, high = groups.sizes.min(), groups.sizes.max()
        role = f"treatment, on {plain[units[name].name]}" if name in units else "units"
        rows.append(
            [
                name,
                role,
                "random" if design.is_random(name) else "fixed",
                f"{groups.count:,}",
                f"{low:,}" if low == high else f"{low:,} to {high:,}",
                listing(levels[:8].tolist())
                if len(levels) <= 8
                else f"{levels[0]}, {levels[1]} … {levels[-1]}",
            ]
        )
    return Table(["factor", "role", "effects", "levels", "rows in each", "labels"], rows, "lllrrl")


def layout_view(terms: Terms, words: Mapping[str, str]) -> Html:
    """The diagram of the strata, beside the factors and how they meet."""
    diagram = scrolling("Strata", hasse(terms.strata, words))
    sentences = [tag("p", sentence) for sentence in relations(terms.layout)]
    facts = tag("div", scrolling("Factors", factor_table(terms, words)), sentences)
    return tag("div", diagram, facts, class_="ow-layout")
