"""The tests of one trait as a thesis prints them: errors named for their units, and a total."""

import math
from collections import Counter

from obswidgets.analysis.fits.companions import has_random_tests
from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.fits.mean_squares import MeanSquares
from obswidgets.display.writeup import notes as wording
from obswidgets.display.writeup import numbers
from obswidgets.display.writeup.names import CORRECTED_P, Names, capitalized
from obswidgets.errors import ObsError
from obswidgets.notes import Importance, as_note
from obswidgets.table import Table

# Lines whose sum is within this share of the total add up to it.
_ADDS_UP = 1e-8
# Two routes to one test give p values within this share of each other.
_SAME_P = 1e-6
# The first speaks of the formulas, which a reader has not seen. The second stands under the variances.
_NOT_FOR_PRINT = ("unit-found", "negative-component")


def tests_tables(fit: Fit, names: Names) -> list[Table]:
    """The tests to report come first. The analysis of variance follows, unless it holds them itself."""
    if fit.mean_squares is None:
        return [_term_tests(fit, names)]
    analysis = _Analysis(fit, fit.mean_squares, names).table()
    if not fit.term_tests or _repeats_the_tests(fit):
        return [analysis]
    return [_term_tests(fit, names), analysis]


def _repeats_the_tests(fit: Fit) -> bool:
    """Whether each of `fit.tests` is a line of the analysis of variance, with nothing added."""
    if fit.leads_with_tests or "p_gg" in fit.tests:
        return False
    for test in fit.term_tests:
        lines = fit.table[fit.table["source"].isin(test.terms)]
        same = [math.isclose(p, test.joint.p, rel_tol=_SAME_P) for p in lines["p"]]
        if not any(same) and not math.isnan(test.joint.p):
            return False
    return True


def _explanations(fit: Fit) -> list[str]:
    """The notes on the method. Those on the data, and those that change the answer, are said elsewhere."""
    notes = [as_note(note) for note in fit.notes if note not in fit.sample.table.notes]
    explaining = [note for note in notes if note.weight == Importance.EXPLAINS]
    return [*fit.sample.origin, *(note for note in explaining if note.kind not in _NOT_FOR_PRINT)]


def _term_tests(fit: Fit, names: Names) -> Table:
    tests = fit.tests
    header = ["Source", "df", "Error df", "F", "p"]
    if "p_gg" in tests:
        header.append(CORRECTED_P)
    rows = []
    for test, row in zip(fit.term_tests, tests.to_dict("records"), strict=True):
        cells = [names.terms(test.terms), numbers.df(row["df1"]), numbers.df(row["df2"])]
        cells += [numbers.ratio(row["F"]), numbers.p(row["p"])]
        if "p_gg" in tests:
            cells.append(numbers.p(row["p_gg"]))
        rows.append(cells)
    notes = list(tests.attrs["notes"])
    if fit.mean_squares is None:
        notes += [*_explanations(fit), wording.no_total()]
    title = f"Tests of the treatments for {names.analysed}"
    return Table(header, rows, "l" + "r" * (len(header) - 1), title, names.printed(notes))


class _Analysis:
    def __init__(self, fit: Fit, mean_squares: MeanSquares, names: Names) -> None:
        self._fit = fit
        self._squares = mean_squares
        self._lines = mean_squares.lines
        self._names = names
        self._is_residual = [line.source == "Residual" for line in self._lines]
        self._errors = self._find_errors()
        self._sources = [self._source(place) for place in range(len(self._lines))]

    def _find_errors(self) -> list[int]:
        """The residuals that share a stratum with other lines, and the last. Others are the units alone."""
        in_stratum = Counter(line.stratum for line in self._lines)
        errors = []
        for place, line in enumerate(self._lines):
            is_last = place == len(self._lines) - 1
            if self._is_residual[place] and (in_stratum[line.stratum] > 1 or is_last):
                errors.append(place)
        return errors

    def _source(self, place: int) -> str:
        line = self._lines[place]
        units = self._names.stratum(line.stratum)
        if self._errors == [place]:
            return "Error"
        if place in self._errors:
            return f"Error ({units})"
        if self._is_residual[place]:
            return capitalized(units)
        name = self._names.terms((line.source, *line.aliases))
        if sum(other.source == line.source for other in self._lines) > 1:
            return f"{name} (among {units})"
        return name

    def _against(self, place: int) -> str:
        against = list(self._lines[place].against)
        if len(against) > 1:
            return "a combination (quasi-F)"
        return self._sources[against[0]]

    def _test(self, place: int) -> dict[str, str]:
        ratios = self._squares.ratios
        # An error's own test asks only whether its units vary, which the table of variances says.
        if place in self._errors or math.isnan(ratios.F[place]):
            return {}
        return {
            "F": numbers.ratio(ratios.F[place]),
            "F's df": f"{numbers.df(ratios.df1[place])}, {numbers.df(ratios.df2[place])}",
            "p": numbers.p(ratios.p[place]),
            "Tested against": self._against(place),
        }

    def _header(self, tests: list[dict[str, str]]) -> list[str]:
        header = ["Source", "df", "SS", "MS", "F"]
        if self._squares.quasi_places:
            header.append("F's df")
        header.append("p")
        if {test["Tested against"] for test in tests if test} - {"Error"}:
            header.append("Tested against")
        return header

    def table(self) -> Table:
        y = self._fit.sample.y
        total = float(y @ y)
        # The smallest error sets the decimals, so that a reader can check each F.
        errors = sorted(self._squares.ms[place] for place in self._errors if self._squares.ms[place] > 0)
        count = len(self._lines)
        printed = numbers.column([*self._squares.ms, *self._squares.ss, total], like=errors[:1])
        tests = [self._test(place) for place in range(count)]
        header = self._header(tests)

        records = []
        for place, line in enumerate(self._lines):
            record = {"Source": self._sources[place], "df": numbers.df(line.df)}
            records.append(record | {"MS": printed[place], "SS": printed[count + place]} | tests[place])
        records.append({"Source": "Total", "df": numbers.df(len(y) - 1), "SS": printed[-1]})
        rows = [[record.get(name, "") for name in header] for record in records]

        notes = [wording.abbreviations(), *self._variation(), *_explanations(self._fit)]
        if abs(self._squares.ss.sum() - total) > _ADDS_UP * total:
            notes.append(wording.lines_do_not_add())
        align = "".join("l" if name in ("Source", "Tested against") else "r" for name in header)
        rules = [*self._squares.skeleton.stratum_rules(), count]
        title = f"Analysis of variance of {self._names.analysed}"
        return Table(header, rows, align, title, self._names.printed(notes), rules)

    def _variation(self) -> list[str]:
        """A percentage of the mean means something only on the trait's own scale, and above a true zero."""
        sample = self._fit.sample
        if sample.transform or sample.measured.min() < 0 or sample.centre == 0:
            return []
        percentages = {}
        for place in self._errors:
            percentage = 100 * math.sqrt(self._squares.ms[place]) / sample.centre
            percentages[self._names.stratum(self._lines[place].stratum)] = numbers.fixed(percentage, 1)
        if not percentages:
            return []
        return [wording.coefficients_of_variation(percentages)]


def _source(names: Names, term: str) -> str:
    if names.term(term) == names.units.get(term):
        return capitalized(names.term(term))
    return names.term(term)


def variances_table(fit: Fit, names: Names) -> Table | None:
    """The variance components, with their tests. A design with one error has no need of it."""
    if len(fit.terms.random) < 2:
        return None
    try:
        components = fit.components
    except ObsError:
        return None
    notes = [note for note in components.attrs["notes"] if as_note(note).kind != "negative-has-no-share"]
    p_values = {}
    if has_random_tests(fit):
        try:
            p_values = dict(zip(fit.random_tests["term"], fit.random_tests["p"], strict=True))
        except ObsError as error:
            notes.append(str(error))

    header = ["Source", "Variance", "SE", "Lower 95%", "Upper 95%"]
    columns: list[list[str]] = [[_source(names, term) for term in components.index]]
    for name in ("estimate", "se", "lower", "upper"):
        columns.append(list(numbers.beside_errors(components[name], components["se"], None)))
    if p_values:
        header.append("p")
        columns.append([numbers.p(p_values.get(term, math.nan)) for term in components.index])
    notes = names.printed([wording.about_variances(bool(p_values)), *notes])
    title = f"Variance components of {names.analysed}"
    return Table(header, list(zip(*columns, strict=True)), "l" + "r" * (len(header) - 1), title, notes)
