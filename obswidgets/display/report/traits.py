"""Many responses written up together: the summary and the means first, and then each response."""

from dataclasses import replace
from functools import cached_property, partial

from obswidgets.analysis.noted_frame import NotedFrame
from obswidgets.analysis.traits.trait_fits import TraitFits
from obswidgets.design.terms import Factors
from obswidgets.display import translate
from obswidgets.display.exports import DATA_FILE, Exhibit
from obswidgets.display.markup import note, scrolling, tag
from obswidgets.display.means import MOST_COMPARED, tabled_terms
from obswidgets.display.report import notes as wording
from obswidgets.display.report import page, tables
from obswidgets.display.report.document import Report
from obswidgets.display.report.methods import methods_for_several
from obswidgets.display.translate.traits import traits_csv, traits_in_python, traits_in_r, traits_in_sas
from obswidgets.display.writeup.document import Background
from obswidgets.display.writeup.trait import TraitWriteup
from obswidgets.errors import ObsError, listing
from obswidgets.progress import steps
from obswidgets.table import Table

# With more responses than this, each has its tests in the report, but not its own means and charts.
MOST_IN_FULL = 12
# A table of means is cut into pieces with this many responses, which fit across a page.
_RESPONSES_ACROSS = 8


class TraitsReport(Report):
    """One report of many responses. It has the parts of any report."""

    def __init__(
        self, fits: TraitFits, title: str = "", adjust: str = "tukey", source: str = "", python: str = ""
    ) -> None:
        fits.require_some()
        self._fits = fits
        title = title or f"Analysis of {listing(fits.responses, most=4)}"
        python = python or traits_in_python(fits, "# `data` is the table that was analysed.")
        # The response with the most plots shows the layout best.
        fullest = max(fits.values(), key=lambda fit: fit.layout.plots)
        super().__init__(fullest, title, adjust, source=source, python=python)
        self._each = {response: Report(fit, adjust=adjust) for response, fit in fits.items()}

    @cached_property
    def methods(self) -> str:
        return methods_for_several(self._fits, self._adjust)

    @property
    def findings(self) -> list[str]:
        found = []
        for response, report in self._each.items():
            found += [f"{response}, {finding}" for finding in report.findings]
        return found

    @property
    def differences(self) -> list[str]:
        found: list[str] = []
        for fit in self._fits.values():
            found += translate.differences(fit)
        return list(dict.fromkeys(found))

    def _writeups(self) -> list[TraitWriteup]:
        return [writeup for report in self._each.values() for writeup in report._writeups()]

    def _background(self) -> Background:
        return Background(self._source, failures=self._fits.failures)

    def _data(self) -> bytes:
        return traits_csv(self._fits)

    def _r_script(self, data_file: str = DATA_FILE) -> str:
        return traits_in_r(self._fits, data_file, self._adjust)

    def _sas_script(self, data_file: str = DATA_FILE) -> str:
        return traits_in_sas(self._fits, data_file, self._adjust)

    @property
    def _notes(self) -> list[str]:
        return [f"Note: {text}" for text in self._fits.notes]

    @property
    def _summary(self) -> Exhibit:
        return tables.exhibit("Summary", self._fits.summary)

    @cached_property
    def _means(self) -> list[Exhibit]:
        found = []
        for factors in tabled_terms(self._fit)[: tables.MOST_TABLES]:
            name = f"Means by {', '.join(factors)}"
            found.append(tables.exhibit_or_reason(name, partial(self._letters, factors)))
        return found

    def _letters(self, factors: Factors) -> NotedFrame:
        if self._fit.layout.partition(factors).count > MOST_COMPARED:
            raise ObsError(wording.too_many_for_letters(MOST_COMPARED))
        return self._fits.letters(list(factors), adjust=self._adjust)

    @property
    def _exhibits(self) -> list[Exhibit]:
        found = [self._summary, *self._means]
        for response, fit in self._fits.items():
            exhibits = [*tables.f_tables(fit), *tables.curve_tables(fit)]
            found += [replace(table, name=f"{response} {table.name}") for table in exhibits]
        return found

    def _page(self) -> str:
        means = []
        for exhibit in self._means:
            # The summary's notes stand just above, so they are not said again under each table.
            own_notes = [text for text in exhibit.table.notes if text not in self._fits.notes]
            pieces = _in_pieces(replace(exhibit.table, notes=own_notes))
            means += [scrolling(exhibit.name, piece) for piece in pieces]
        sections: dict[str, list[object]] = {
            "Summary": [scrolling("Summary", self._summary.table)],
            "Design": page.design_section(self._fit, {}),
            "Means": list(means),
            "Responses": self._responses(),
            "Methods": page.methods_section(self.methods),
            "Code": self._code(),
        }
        return page.document(self.title, self._source, sections)

    def _responses(self) -> list[object]:
        in_full = len(self._each) <= MOST_IN_FULL
        parts: list[object] = []
        if not in_full:
            parts.append(note(wording.responses_in_brief(MOST_IN_FULL)))
        for response in steps(self._each, "Writing up the responses", len(self._each)):
            parts.append(tag("h3", response))
            if not in_full:
                exhibits = tables.f_tables(self._fits[response])
                parts += [scrolling(f"{response} {table.name}", table.table) for table in exhibits]
                continue
            for heading, content in page.results(self._each[response]._contents).items():
                if content:
                    parts += [tag("h4", heading), content]
        return parts

    def _code(self) -> list[object]:
        scripts = {"Python": self.python}
        if len(self._each) > MOST_IN_FULL:
            return [*page.script_section(scripts, []), note(wording.scripts_saved_apart())]
        scripts |= {"R": self.r, "SAS (not run)": self.sas}
        link = page.data_link(self._fit.layout.plots, self._data)
        return [link, *page.script_section(scripts, self.differences)]


def _in_pieces(table: Table) -> list[Table]:
    """Each piece repeats the factors. The notes stand under the last."""
    # Only the means are set to the right.
    responses = table.align.count("r")
    if responses <= _RESPONSES_ACROSS:
        return [table]
    # A response has two columns: its means and their letters.
    factors = len(table.header) - 2 * responses
    pieces = []
    for start in range(factors, len(table.header), 2 * _RESPONSES_ACROSS):
        stop = start + 2 * _RESPONSES_ACROSS
        header = [*table.header[:factors], *table.header[start:stop]]
        rows = [[*row[:factors], *row[start:stop]] for row in table.rows]
        pieces.append(Table(header, rows, table.align[:factors] + table.align[start:stop], table.title))
    return [*pieces[:-1], replace(pieces[-1], notes=table.notes)]
