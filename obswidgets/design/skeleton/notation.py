"""Symbols for expected mean squares: σ² + nσ²_BV + bnφ_V."""

from collections.abc import Sequence
from fractions import Fraction

from obswidgets.design.skeleton.lines import Line, Weight
from obswidgets.design.strata.strata import TermPartitions
from obswidgets.table import Sub


class Notation:
    """A short capital symbol for each factor, whose lower case is its number of levels."""

    def __init__(self, terms: TermPartitions) -> None:
        self.terms, self.layout = terms, terms.layout
        self.letters = _letters([*terms.design.factors, *self.layout.covariates])
        taken = {letter.lower() for letter in self.letters.values()}
        self.replicates = next(s for s in ("r", "n", "m", "k", "reps", "#") if s not in taken)
        # The bottom error first and the coarsest terms last, as expected mean squares are written.
        self.order = sorted(
            terms.all, key=lambda t: (t != terms.bottom, t in terms.fixed, -terms.all[t].count)
        )
        self.order += self.layout.covariates

    def symbol(self, term: str) -> tuple[str, ...]:
        """σ² with the term's letters for a variance, φ for a fixed term."""
        if term == self.terms.bottom:
            return ("σ²",)
        letters = "".join(self.letters[f] for f in self.terms.design.terms.get(term, [term]))
        return "σ²" if term in self.terms.random else "φ", Sub(letters)

    def coefficient(self, term: str, value: Weight, symbolic: bool = False) -> str:
        """A coefficient as a number or, where it is one, as a product of numbers of levels. 1 is empty."""
        partition = self.terms.all.get(term)
        if symbolic and partition and partition.uniform and (letters := self._group_size(term)) is not None:
            share = Fraction(value) * partition.count / partition.plots
            parts = letters if share == 1 else [f"({_number(share)})", *letters]
            return ("" if all(len(letter) == 1 for letter in self.letters.values()) else "·").join(parts)
        return "" if value == 1 else _number(value)

    def _group_size(self, term: str) -> list[str] | None:
        """The counts whose product is the number of plots in one of a term's groups."""
        layout, design = self.layout, self.terms.design
        if self.terms.all[term].count == layout.plots:
            return []
        factors, letters, skipped = set(design.terms[term]), [], False
        free = [f for f in design.factors if not layout.refines(self.terms.all[term], layout.partition([f]))]
        used = []
        for factor in sorted(free, key=lambda f: (len(layout.parents[f]), design.factors.index(f))):
            before, after = layout.partition(factors), layout.partition(factors | {factor})
            if after.count == before.count:
                skipped |= factor in design.treatment_factors
            elif after.uniform and after.count == before.count * layout.counts[factor]:
                used.append(factor)
            else:
                return None
            factors.add(factor)
        if skipped and set(used) & set(design.treatment_factors):
            return None  # a fraction of the treatments, as in a confounded block
        letters = [self.letters[f].lower() for f in layout.ordered(used)]
        return letters if layout.partition(factors).count == layout.plots else [*letters, self.replicates]

    def ems(self, line: Line, symbolic: bool = False) -> tuple[str, ...]:
        runs: list[str] = []
        for term in self.order:
            if term in line.ems:
                runs += [" + ", self.coefficient(term, line.ems[term], symbolic), *self.symbol(term)]
        return tuple(runs[1:])

    def legend(self, symbolic: bool = False) -> str:
        names = ", ".join(f"{letter} = {name}" for name, letter in self.letters.items() if letter != name)
        words = f"{names}. " if names else ""
        words += "σ² is a variance, and φ a fixed term's sum of squared effects over its df."
        if symbolic:
            counts = [f"{self.letters[f].lower()} = {n:g}" for f, n in self.layout.counts.items()]
            cells = self.layout.partition(self.terms.design.factors)
            if cells.uniform and cells.count < cells.plots:
                counts.append(f"{self.replicates} = {cells.plots // cells.count} replicates")
            words += f" Numbers of levels: {', '.join(counts)}."
        return words


def _number(value: Weight) -> str:
    return (
        str(int(value))
        if value == int(value)
        else f"{float(value):.4g}"
        if value < 1000
        else f"{float(value):.1f}"
    )


def _letters(names: Sequence[str]) -> dict[str, str]:
    """The shortest start of each name that no other has; short names choose first."""
    letters: dict[str, str] = {}
    for name in sorted(names, key=lambda name: len(name) > 1):
        plain = "".join(c for c in name if c.isalnum()).lstrip("0123456789") or "x"
        taken = {letter.lower() for letter in letters.values()}
        starts = [plain[:end] for end in (1, 2, 3)] + [f"{plain[0]}{i}" for i in range(2, len(names) + 2)]
        letters[name] = next(start for start in starts if start.lower() not in taken).capitalize()
    return {name: letters[name] for name in names}
