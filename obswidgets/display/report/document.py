"""`ow.report`: an analysis written up, as one page or as tables and scripts for other programs."""

import os
import warnings
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path

from obswidgets import files
from obswidgets.analysis.fits.companions import require_fit
from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.traits.trait_fits import TraitFits
from obswidgets.display import exports, translate
from obswidgets.display.exports import DATA_FILE, Exhibit
from obswidgets.display.markup import note, tag
from obswidgets.display.report import notes as wording
from obswidgets.display.report import saving, tables
from obswidgets.display.report.findings import findings
from obswidgets.display.report.further_tables import further_tables
from obswidgets.display.report.methods import ADJUSTMENTS, methods
from obswidgets.display.report.page import Contents, page
from obswidgets.display.translate.python import anova_code as anova_code
from obswidgets.display.writeup.document import Background, document
from obswidgets.display.writeup.trait import Presentation, TraitWriteup
from obswidgets.errors import ObsError, listing, require_choice
from obswidgets.notes import Note, ranked

SUFFIXES = (".html", ".docx", ".xlsx", ".csv", ".tex", ".R", ".sas")
_SCRIPT_SUFFIXES = (".R", ".sas")


class Report:
    """An analysis written up, made by `ow.report`. Print it for the findings, the methods and the notes.

    Attributes
    ----------
    title : str
        The heading of the page.
    python : str
        Python that makes the fit again from a table called `data`.

    Examples
    --------
    >>> import obswidgets as ow
    >>> report = ow.report(ow.anova(ow.load("oats"), "yield", "split-plot"))
    >>> report.title
    'Analysis of yield'
    >>> report.python.splitlines()[-2]
    "fit = ow.anova(data, 'yield', design)"
    """

    def __init__(
        self,
        fit: Fit,
        title: str = "",
        adjust: str = "tukey",
        words: Mapping[str, str] | None = None,
        source: str = "",
        python: str = "",
        within: str = "",
    ) -> None:
        """`words` name the strata's units, and `source` says where the data came from.

        In a table of `within` and other factors, the letters compare the means at each of its levels.
        """
        require_fit(fit, "A report")
        require_choice("adjust", adjust, ADJUSTMENTS)
        self._fit = fit
        self._adjust = adjust
        self._within = within
        self._words = dict(words or {})
        self._source = source
        self.title = str(title or f"Analysis of {fit.sample.column}")
        self.python = python or anova_code(fit, "# `data` is the table that was analysed.")

    @cached_property
    def methods(self) -> str:
        """A draft of the methods paragraph. It says only what the data and the fit show.

        Examples
        --------
        >>> import obswidgets as ow
        >>> ow.report(ow.anova(ow.load("oats"), "yield", "split-plot")).methods
        "The data came from 6 blocks, 18 whole plots and 72 subplots. ..."
        """
        return methods(self._fit, self._words, self._adjust)

    @property
    def findings(self) -> list[str]:
        """Each treatment term's test, as a paper would quote it.

        Where a term has no line in the table, or has several, the tests are those of `fit.tests`.

        Examples
        --------
        >>> import obswidgets as ow
        >>> ow.report(ow.anova(ow.load("oats"), "yield", "split-plot")).findings[0]
        'variety: F(2, 10) = 1.49, p = .2724'
        """
        return findings(self._fit)

    @property
    def r(self) -> str:
        """An R script of the same model. It reads the data file that `save` writes beside it.

        Examples
        --------
        >>> import obswidgets as ow
        >>> "library(lmerTest)" in ow.report(ow.anova(ow.load("oats"), "yield", "split-plot")).r
        True
        """
        return self._r_script()

    @property
    def sas(self) -> str:
        """A SAS program of the same model. It has not been run in SAS, and says so.

        Examples
        --------
        >>> import obswidgets as ow
        >>> "proc mixed" in ow.report(ow.anova(ow.load("oats"), "yield", "split-plot")).sas
        True
        """
        return self._sas_script()

    @property
    def differences(self) -> list[str]:
        """Where the defaults of R and SAS give other numbers for this fit, and why.

        Examples
        --------
        >>> import obswidgets as ow
        >>> ow.report(ow.anova(ow.load("oats"), "yield", "split-plot")).differences[-1]
        "emmeans adjusts pairs by Tukey's method unless told not to. ..."
        """
        return translate.differences(self._fit)

    @cached_property
    def _contents(self) -> Contents:
        return Contents(
            fit=self._fit,
            title=self.title,
            source=self._source,
            words=self._words,
            findings=self.findings,
            tests=list(tables.f_tables(self._fit)),
            curves=list(tables.curve_tables(self._fit)),
            means=tables.mean_tables(self._fit, self._adjust, self._within),
            variances=list(tables.variance_tables(self._fit)),
            methods=self.methods,
            python=self.python,
            adjust=self._adjust,
            further=further_tables(self._fit),
        )

    @property
    def _exhibits(self) -> list[Exhibit]:
        contents = self._contents
        exhibits = [*contents.tests, *contents.curves, *contents.means.values(), *contents.variances]
        for section in contents.further.values():
            exhibits += section
        return exhibits

    def _page(self) -> str:
        return page(self._contents)

    def _writeups(self) -> list[TraitWriteup]:
        """With the tables of means and the letters that the report's other files have."""
        shown = Presentation(
            adjust=self._adjust, all_means=True, sizes_and_predictions=True, within=self._within
        )
        return [TraitWriteup(self._fit, shown, self._words)]

    def _background(self) -> Background:
        return Background(self._source)

    def _for_word(self) -> bytes:
        # Imported here, because its libraries load slowly.
        from obswidgets.display.writers.word import to_word

        return to_word(document(self.title, self._writeups(), self._background()))

    def _data(self) -> bytes:
        return exports.data_csv(self._fit)

    def _r_script(self, data_file: str = DATA_FILE) -> str:
        return translate.r_code(self._fit, data_file, adjust=self._adjust)

    def _sas_script(self, data_file: str = DATA_FILE) -> str:
        return translate.sas_code(self._fit, data_file, adjust=self._adjust)

    def content(self, suffix: str) -> bytes:
        """The file that `save` writes for a name with this ending."""
        require_choice("suffix", suffix, SUFFIXES)
        if suffix == ".docx":
            return self._for_word()
        if suffix == ".tex":
            return exports.to_latex(self._exhibits, self.methods)
        if suffix == ".csv":
            return exports.to_csv(self._exhibits)
        if suffix == ".xlsx":
            return exports.to_excel(self._exhibits)
        if suffix == ".html":
            text = self._page()
        elif suffix == ".R":
            text = self.r
        else:
            text = self.sas
        return text.encode("utf-8", "replace")

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write the report, its tables or a script to a file.

        Parameters
        ----------
        path : str or path
            Its ending chooses what is written: ``.html`` for the whole report; ``.docx`` for its findings,
            tables and figures as a thesis has them; ``.xlsx``, ``.csv`` or ``.tex`` for its tables; ``.R`` or
            ``.sas`` for a script, with its data beside it. A spreadsheet that exists is replaced only if it
            is a report, and a Word file only if it is a report that nobody has edited. If
            ``obswidgets_data.csv`` holds other data, the script's data get a name made from its own, and a
            warning says so.

        Returns
        -------
        Path
            The file that was written.

        Examples
        --------
        >>> import obswidgets as ow
        >>> file = ow.report(ow.anova(ow.load("oats"), "yield", "split-plot")).save("oats_tables.csv")
        >>> file.name
        'oats_tables.csv'
        >>> file.unlink()
        """
        file = files.as_path(path, "report.html")
        for remark in write(self, file):
            warnings.warn(remark, stacklevel=2)
        return file

    @property
    def _notes(self) -> list[str]:
        return [f"Note: {text}" for text in ranked(self._fit.notes)]

    def __repr__(self) -> str:
        return "\n".join([self.title, "", *self.findings, "", self.methods, *self._notes])

    def _repr_html_(self) -> str:
        parts = [
            tag("p", tag("b", self.title)),
            tag("ul", [tag("li", finding) for finding in self.findings]),
            tag("p", self.methods),
            [note(text) for text in self._notes],
        ]
        return str(tag("div", parts, class_="tex2jax_ignore mathjax_ignore"))


def write(report: Report, file: Path, inputs: Sequence[Path] = ()) -> list[Note]:
    """Save a report, but not over any of the `inputs`. Gives what the user must be told."""
    suffix = _suffix_of(file)
    files.refuse_inputs(file, inputs)
    saving.refuse_data(file)
    if suffix not in _SCRIPT_SUFFIXES:
        files.write_file(file, report.content(suffix))
        return []

    data = report._data()
    data_file = saving.place_for_data(file, data)
    if suffix == ".R":
        script = report._r_script(data_file.name)
    else:
        script = report._sas_script(str(data_file.absolute()))
    # The data come first, so that no script is ever left without them.
    if files.is_free(data_file):
        files.write_file(data_file, data)
    files.write_file(file, script.encode("utf-8", "replace"))
    if data_file.name == DATA_FILE:
        return []
    return [wording.data_elsewhere(DATA_FILE, file.name, data_file.name)]


def _suffix_of(file: Path) -> str:
    """Which of `SUFFIXES` a file's name ends in, in either case."""
    for suffix in SUFFIXES:
        if suffix.lower() == file.suffix.lower():
            return suffix
    raise ObsError(f"The name {file.name!r} must end in one of {listing(SUFFIXES)}, to say what to write.")


def report(
    fit: Fit | TraitFits,
    path: str | os.PathLike[str] | None = None,
    *,
    title: str = "",
    adjust: str = "tukey",
) -> Report:
    """Write up an analysis: the design, notes, tables, charts, a methods paragraph and the code.

    Parameters
    ----------
    fit : Fit or TraitFits
        The result of `ow.anova` or `ow.direct_anova`. Several responses get one report, which opens with
        their summary and their tables of means.
    path : str or path, optional
        Where to save it at once, as `Report.save` does.
    title : str
        The heading. By default it names the response.
    adjust : {"tukey", "none", "bonferroni", "holm", "scheffe", "duncan", "snk"}
        The adjustment for the letters beside the means.

    Returns
    -------
    Report
        Its parts are `.methods`, `.findings`, `.python`, `.r`, `.sas` and `.differences`, and `.save(path)`
        writes it.

    Examples
    --------
    >>> import obswidgets as ow
    >>> fit = ow.anova(ow.load("oats"), "yield", ow.Design("variety*nitrogen", units="block/variety"))
    >>> ow.report(fit).findings[1]
    'nitrogen: F(3, 45) = 37.69, p < .0001'
    """
    made: Report
    if isinstance(fit, TraitFits):
        # Imported here, because that module imports this one.
        from obswidgets.display.report.traits import TraitsReport

        made = TraitsReport(fit, title, adjust)
    else:
        made = Report(fit, title, adjust)
    if path is not None:
        made.save(path)
    return made
