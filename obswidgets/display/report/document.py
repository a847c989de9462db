"""`ow.report`: an analysis written up, as one page or as tables and scripts for other programs."""

import os
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path

from obswidgets.analysis.fits.classical import ClassicalFit
from obswidgets.analysis.fits.fit import Fit
from obswidgets.display import exports, translate
from obswidgets.display.exports import DATA_FILE, Exhibit
from obswidgets.display.markup import join, note, tag
from obswidgets.display.means import MOST_COMPARED
from obswidgets.display.report import tables
from obswidgets.display.report.methods import ADJUSTMENTS, findings, methods
from obswidgets.display.report.page import Contents, page
from obswidgets.errors import ObsError, listing, require_choice

SUFFIXES = (".html", ".xlsx", ".csv", ".tex", ".R", ".sas")


def anova_code(fit: Fit, reading: str) -> str:
    """Python that makes this fit, after `reading` has made `data`."""
    options: dict[str, object] = {}
    if (fit.method == "reml") == bool(fit.terms.structure):
        options["method"] = fit.method
    if isinstance(fit, ClassicalFit):
        adjusted = fit.skeleton.adjusted
        options |= {"quasi": fit.quasi, "df": fit.df_rule, "ss_type": adjusted.ss_type if adjusted else 2}
    options |= {"bounded": fit.bounded, "transform": fit.sample.transform and fit.sample.transform.name}
    usual = ("sum", "satterthwaite", 2, False, None)
    given = "".join(f", {name}={value!r}" for name, value in options.items() if value not in usual)
    call = f"fit = ow.anova(data, {fit.sample.column!r}, design{given})"
    return "\n".join(
        ["import obswidgets as ow", "", reading, f"design = ow.{fit.design!r}", call, "print(fit)"]
    )


class Report:
    """Made by `ow.report`. `words` name the strata's units, and `source` says where the data came from."""

    def __init__(
        self,
        fit: Fit,
        title: str = "",
        adjust: str = "tukey",
        words: Mapping[str, str] | None = None,
        source: str = "",
        python: str = "",
    ) -> None:
        if not isinstance(fit, Fit):
            raise ObsError(f"A report needs the result of ow.anova, and this is a {type(fit).__name__}.")
        require_choice("adjust", adjust, ADJUSTMENTS)
        self._fit, self._adjust, self._words, self._source = fit, adjust, dict(words or {}), source
        self.title = str(title or f"Analysis of {fit.sample.column}")
        self.python = python or anova_code(fit, "# `data` is the table that was analysed.")

    @cached_property
    def _combined(self) -> Fit | None:
        return tables.combined_fit(self._fit)

    @cached_property
    def methods(self) -> str:
        """A draft of the methods paragraph."""
        few = any(cells.count <= MOST_COMPARED for cells in self._fit.terms.fixed_treatments.values())
        adjust = self._adjust if few else ""
        return methods(self._fit, self._words, adjust, self._combined is not None)

    @property
    def findings(self) -> list[str]:
        """Each treatment term's test, as a paper would quote it."""
        return findings(self._combined or self._fit)

    @property
    def r(self) -> str:
        return translate.r_code(self._fit)

    @property
    def sas(self) -> str:
        return translate.sas_code(self._fit)

    @property
    def differences(self) -> list[str]:
        """Where the defaults of R and SAS give other numbers for this fit, and why."""
        return translate.differences(self._fit)

    @cached_property
    def _contents(self) -> Contents:
        fit = self._fit
        return Contents(
            fit,
            self.title,
            self._source,
            self._words,
            self.findings,
            list(tables.f_tables(fit, self._combined)),
            tables.mean_tables(fit, self._adjust),
            list(tables.variance_tables(fit)),
            self.methods,
            self.python,
        )

    @property
    def _exhibits(self) -> list[Exhibit]:
        contents = self._contents
        return [*contents.tests, *contents.means.values(), *contents.variances]

    def content(self, suffix: str) -> bytes:
        """The file that `save` writes for a name with this ending."""
        require_choice("suffix", suffix, SUFFIXES)
        if suffix == ".tex":
            return exports.to_latex(self._exhibits, self.methods)
        if suffix in (".csv", ".xlsx"):
            return (exports.to_csv if suffix == ".csv" else exports.to_excel)(self._exhibits)
        text = page(self._contents) if suffix == ".html" else self.r if suffix == ".R" else self.sas
        return text.encode("utf-8", "replace")

    def save(self, path: str | os.PathLike[str]) -> Path:
        """The name's ending chooses: .html for the whole report; .xlsx, .csv or .tex for its tables; .R or
        .sas for a script, with its data beside it."""
        if not isinstance(path, str | os.PathLike):
            raise ObsError(f"Give the file's name, such as 'report.html', not a {type(path).__name__}.")
        file = Path(path).expanduser()
        suffix = {x.lower(): x for x in SUFFIXES}.get(file.suffix.lower())
        if suffix is None:
            raise ObsError(
                f"The name {file.name!r} must end in one of {listing(SUFFIXES)}, to say what to write."
            )
        content = self.content(suffix)
        try:
            file.write_bytes(content)
            if suffix in (".R", ".sas"):
                file.with_name(DATA_FILE).write_bytes(exports.data_csv(self._fit))
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or "not a valid path"
            raise ObsError(
                f"{str(file)!r} cannot be written ({reason}). Check its folder, and that it is not open."
            ) from None
        return file

    @property
    def _notes(self) -> list[str]:
        return [f"Note: {text}" for text in self._fit.notes]

    def __repr__(self) -> str:
        return "\n".join([self.title, "", *self.findings, "", self.methods, *self._notes])

    def _repr_html_(self) -> str:
        parts = (
            tag("p", tag("b", self.title)),
            tag("ul", [tag("li", x) for x in self.findings]),
            tag("p", self.methods),
            map(note, self._notes),
        )
        return str(tag("div", join(parts), class_="tex2jax_ignore mathjax_ignore"))


def report(
    fit: Fit, path: str | os.PathLike[str] | None = None, *, title: str = "", adjust: str = "tukey"
) -> Report:
    """Write up the result of `anova`: the design, notes, tables, charts, a methods paragraph and the code.

    With `path` it is also saved: see `Report.save`. `adjust` is for the letters beside the means: "tukey",
    "none", "bonferroni", "holm" or "scheffe".
    """
    made = Report(fit, title, adjust)
    if path is not None:
        made.save(path)
    return made
