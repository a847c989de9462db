"""Symbols for expected mean squares: σ² + nσ²_BV + bnφ_V."""

from collections.abc import Sequence
from fractions import Fraction

from obswidgets.design.skeleton.lines import Line, Weight
from obswidgets.design.strata.term_partitions import TermPartitions
from obswidgets.table import Sub

# The symbol for the number of replicates is the first of these that no factor has taken.
_REPLICATE_SYMBOLS = ("r", "n", "m", "k", "reps", "#")
# From here up a coefficient keeps one decimal, as four figures would soon need an exponent.
_LARGE_COEFFICIENT = 1000


class Notation:
    """A short capital symbol for each factor, whose lower case is its number of levels."""

    def __init__(self, terms: TermPartitions) -> None:
        design = terms.design
        self.terms = terms
        self.layout = terms.layout
        self.letters = _letters(
            list(dict.fromkeys([*design.factors, *self.layout.covariates, *design.numeric_columns]))
        )
        taken = {letter.lower() for letter in self.letters.values()}
        self.replicates = next(symbol for symbol in _REPLICATE_SYMBOLS if symbol not in taken)

        def as_written(term: str) -> tuple[bool, bool, int]:
            """The bottom error first, variances before fixed effects, and the coarsest terms last."""
            return term != terms.bottom, term in terms.fixed, -terms.all[term].count

        self.order = [*sorted(terms.all, key=as_written), *design.numeric_terms, *self.layout.covariates]

    def symbol(self, term: str) -> tuple[str, ...]:
        """σ² with the term's letters for a variance, φ for a fixed term."""
        if term == self.terms.bottom:
            return ("σ²",)
        # A covariate is no term of the design, and stands for itself.
        factors = self.terms.design.terms.get(term, [term])
        if term in self.terms.design.numeric_terms:
            factors = self.terms.design.numeric_terms[term].columns
        subscript = Sub("".join(self.letters[factor] for factor in factors))
        if term in self.terms.random:
            return "σ²", subscript
        return "φ", subscript

    def coefficient(self, term: str, value: Weight, symbolic: bool = False) -> str:
        """A coefficient as a number or, where it is one, as a product of numbers of levels. 1 is empty."""
        if symbolic:
            product = self._as_product(term, value)
            if product is not None:
                return product
        if value == 1:
            return ""
        return _number(value)

    def _as_product(self, term: str, value: Weight) -> str | None:
        """'bn', or '(0.75)r' where a line holds only a share of the term's information."""
        groups = self.terms.all.get(term)
        if groups is None or not groups.uniform:
            return None
        parts = self._group_size(term)
        if parts is None:
            return None
        share = Fraction(value) * groups.count / groups.plots
        if share != 1:
            parts = [f"({_number(share)})", *parts]
        if all(len(letter) == 1 for letter in self.letters.values()):
            return "".join(parts)
        return "·".join(parts)

    def _group_size(self, term: str) -> list[str] | None:
        """The counts whose product is the number of plots in one of a term's groups, if there are such.

        The groups are split by each other factor in turn, parents first. A factor must either split every
        group into its full number of levels, or split none.
        """
        layout = self.layout
        design = self.terms.design
        groups = self.terms.all[term]
        if groups.count == layout.plots:
            return []
        varying = [name for name in design.factors if not layout.refines(groups, layout.partition([name]))]
        varying.sort(key=lambda factor: len(layout.parents[factor]))

        splitting = []
        determined = []
        so_far = design.terms[term]
        for factor in varying:
            before = layout.partition(so_far)
            so_far = so_far.crossed_with([factor])
            after = layout.partition(so_far)
            if after.count == before.count:
                determined.append(factor)
            elif after.uniform and after.count == before.count * layout.counts[factor]:
                splitting.append(factor)
            else:
                return None
        treatments = set(design.treatment_factors)
        if treatments.intersection(determined) and treatments.intersection(splitting):
            # A group holds a fraction of the treatments, as a confounded block does.
            return None

        counts = [self.letters[factor].lower() for factor in layout.ordered(splitting)]
        if layout.partition(so_far).count < layout.plots:
            counts.append(self.replicates)
        return counts

    def ems(self, line: Line, symbolic: bool = False) -> tuple[str, ...]:
        """A line's expected mean square, as runs of text and subscripts."""
        runs: list[str] = []
        for term in self.order:
            if term not in line.ems:
                continue
            if runs:
                runs.append(" + ")
            runs += [self.coefficient(term, line.ems[term], symbolic), *self.symbol(term)]
        return tuple(runs)

    def legend(self, symbolic: bool = False) -> str:
        """What the symbols stand for."""
        sentences = []
        meanings = [f"{letter} = {name}" for name, letter in self.letters.items() if letter != name]
        if meanings:
            sentences.append(f"{', '.join(meanings)}.")
        sentences.append("σ² is a variance, and φ a fixed term's sum of squared effects over its df.")
        if symbolic:
            sentences.append(f"Numbers of levels: {', '.join(self._counts())}.")
        return " ".join(sentences)

    def _counts(self) -> list[str]:
        layout = self.layout
        counts = [f"{self.letters[factor].lower()} = {count:g}" for factor, count in layout.counts.items()]
        cells = layout.partition(self.terms.design.factors)
        if cells.uniform and cells.count < cells.plots:
            counts.append(f"{self.replicates} = {cells.plots // cells.count} replicates")
        return counts


def _number(value: Weight) -> str:
    if value == int(value):
        return str(int(value))
    if value < _LARGE_COEFFICIENT:
        return f"{float(value):.4g}"
    return f"{float(value):.1f}"


def _letters(names: Sequence[str]) -> dict[str, str]:
    """The shortest start of each name that no other has; names of one letter choose first."""
    letters: dict[str, str] = {}
    for name in sorted(names, key=lambda name: len(name) > 1):
        plain = "".join(filter(str.isalnum, name)).lstrip("0123456789") or "x"
        starts = [plain[:1], plain[:2], plain[:3]]
        numbered = [f"{plain[0]}{number}" for number in range(2, len(names) + 2)]
        taken = {letter.lower() for letter in letters.values()}
        free = next(symbol for symbol in starts + numbered if symbol.lower() not in taken)
        letters[name] = free.capitalize()
    return {name: letters[name] for name in names}
