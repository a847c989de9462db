"""The report as one HTML page that needs no script and no internet."""

import base64
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from obswidgets.analysis.fits.fit import Fit
from obswidgets.design.terms import Factors
from obswidgets.display import translate
from obswidgets.display.correlations import correlations_of
from obswidgets.display.exports import DATA_FILE, Exhibit, data_csv
from obswidgets.display.further import predicted_terms
from obswidgets.display.markup import Html, note, scrolling, tag
from obswidgets.display.means import MOST_COMPARED
from obswidgets.display.report import pictures
from obswidgets.display.report.further_tables import LENTH, PREDICTIONS
from obswidgets.display.report.tables import OWN_TABLE
from obswidgets.display.structure.layout_view import layout_view, unit_words
from obswidgets.notes import ranked
from obswidgets.progress import steps
from obswidgets.table import Table

# The page holds the data of a trial with no more plots than this.
_MOST_EMBEDDED = 20_000
# Nothing may be run or fetched.
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"


@dataclass(frozen=True)
class Contents:
    """What a page shows. `means` are by their factors, and the standard errors of differences by none."""

    fit: Fit
    title: str
    source: str
    words: Mapping[str, str]
    findings: Sequence[str]
    tests: Sequence[Exhibit]
    curves: Sequence[Exhibit]
    means: Mapping[Factors, Exhibit]
    variances: Sequence[Exhibit]
    methods: str
    python: str
    adjust: str
    further: Mapping[str, Sequence[Exhibit]]


def _bullets(items: Sequence[str], **attributes: object) -> Html:
    return tag("ul", [tag("li", item) for item in items], **attributes)


def _table(exhibit: Exhibit) -> Html:
    return scrolling(exhibit.name, exhibit.table)


def design_section(fit: Fit, words: Mapping[str, str]) -> list[object]:
    design = fit.design
    formulas = {
        "Treatments": design.treatments,
        "Units": design.units,
        "Covariates": ", ".join(design.covariates),
    }
    lines = []
    for name, formula in formulas.items():
        if formula:
            lines += [f"{name}: ", tag("code", formula), ". "]
    return [layout_view(fit.terms, words), tag("p", lines)]


def _summary(contents: Contents) -> list[object]:
    if not contents.findings:
        return []
    parts: list[object] = [_bullets(contents.findings)]
    fit = contents.fit
    by_terms = fit.method != "direct" or fit.options.contrasts is None
    if by_terms and any(term.is_interaction for term in fit.design.formula_terms.values()):
        parts.append(note("Read the interactions first: where one is real, an average over it can mislead."))
    return parts


def _notes(fit: Fit) -> list[object]:
    if not fit.notes:
        return []
    return [_bullets(ranked(fit.notes), class_="notes")]


def _tests(contents: Contents) -> list[object]:
    parts: list[object] = []
    for exhibit in contents.tests:
        if exhibit.name == OWN_TABLE:
            exhibit = replace(exhibit, table=_in_plain_words(exhibit.table, contents))
        parts.append(_table(exhibit))
    estimate = contents.fit.correction.estimate
    if estimate:
        parts += [tag("p", tag("b", "Correlations between the times")), correlations_of(estimate)]
    return parts


def _in_plain_words(table: Table, contents: Contents) -> Table:
    """The fit's own table, with its strata named by their units. Its notes have a section of their own."""
    table = replace(table, notes=())
    if contents.fit.mean_squares is not None:
        plurals = unit_words(contents.fit.terms, contents.words)
        rows = []
        for stratum, *numbers, against in table.rows:
            rows.append([plurals.get(str(stratum), stratum), *numbers, plurals.get(str(against), against)])
        table = replace(table, rows=rows)
    return table


def _curves(contents: Contents) -> list[object]:
    charts = [pictures.of_curves(contents.fit, column) for column in contents.fit.design.numeric_columns]
    return [*charts, *map(_table, contents.curves)]


def _means(contents: Contents) -> list[object]:
    """Each table beside its chart. The notes that all tables have are said once, above them."""
    shared = _shared_notes([exhibit for factors, exhibit in contents.means.items() if factors])
    parts: list[object] = []
    if shared:
        parts.append(note(" ".join(shared)))
    for factors, exhibit in steps(contents.means.items(), "Drawing the charts", len(contents.means)):
        chart = None
        if 0 < len(exhibit.values) <= MOST_COMPARED:
            chart = pictures.of_means(contents.fit, factors)
        own_notes = [text for text in exhibit.table.notes if text not in shared]
        table = scrolling(exhibit.name, replace(exhibit.table, notes=own_notes))
        parts.append(tag("div", table, chart, class_="pair"))
    return parts


def _shared_notes(exhibits: Sequence[Exhibit]) -> list[str]:
    if not exhibits:
        return []
    shared = list(exhibits[0].table.notes)
    for exhibit in exhibits[1:]:
        shared = [text for text in shared if text in exhibit.table.notes]
    return shared


def _residuals(contents: Contents) -> list[object]:
    advice = "Look for a lone point, a funnel or a bend. A stratum with few units can show little."
    plurals = unit_words(contents.fit.terms, contents.words)
    return [tag("p", advice), pictures.of_residuals(contents.fit, plurals)]


def data_link(plots: int, data: Callable[[], bytes]) -> Html:
    if plots > _MOST_EMBEDDED:
        return tag("p", f"The R and SAS code read {DATA_FILE}. Saving either script writes that file too.")
    address = f"data:text/csv;base64,{base64.b64encode(data()).decode()}"
    link = tag("a", DATA_FILE, href=address, download=DATA_FILE)
    return tag("p", "The R and SAS code read ", link, ", the plots that were analysed. This page holds them.")


def _code(contents: Contents) -> list[object]:
    fit = contents.fit
    scripts = {
        "Python": contents.python,
        "R": translate.r_code(fit, adjust=contents.adjust),
        "SAS (not run)": translate.sas_code(fit, adjust=contents.adjust),
    }
    link = data_link(fit.layout.plots, partial(data_csv, fit))
    return [link, *script_section(scripts, translate.differences(fit))]


def script_section(scripts: Mapping[str, str], differences: Sequence[str]) -> list[object]:
    parts: list[object] = []
    for language, code in scripts.items():
        parts += [tag("h3", language), tag("pre", tag("code", code))]
    if differences:
        parts += [tag("h3", "Where R and SAS give other numbers"), _bullets(differences)]
    return parts


def methods_section(methods: str) -> list[object]:
    draft = note("A draft. Add what data cannot show: the site, the plots' size, and how you randomized.")
    return [tag("p", methods), draft]


def results(contents: Contents) -> dict[str, list[object]]:
    """The sections that differ from one response of a trial to another, by their headings."""
    return {
        "Notes": _notes(contents.fit),
        "Tests": _tests(contents),
        "Curves": _curves(contents),
        "Means": _means(contents),
        "Variances": [_table(exhibit) for exhibit in contents.variances],
        "Residuals": _residuals(contents),
        **_further(contents),
    }


def _further(contents: Contents) -> dict[str, list[object]]:
    sections: dict[str, list[object]] = {}
    for heading, exhibits in contents.further.items():
        sections[heading] = [_table(exhibit) for exhibit in exhibits]
    if LENTH in sections:
        plurals = unit_words(contents.fit.terms, contents.words)
        sections[LENTH].insert(0, pictures.of_effects(contents.fit, plurals))
    for term in predicted_terms(contents.fit):
        sections[PREDICTIONS].append(pictures.of_shrinkage(contents.fit, term))
    return sections


def _anchor(heading: str) -> str:
    return heading.lower().replace(" ", "-")


def _sections(contents: Contents) -> dict[str, list[object]]:
    found = results(contents)
    return {
        "Summary": _summary(contents),
        "Notes": found.pop("Notes"),
        "Design": design_section(contents.fit, contents.words),
        **found,
        "Methods": methods_section(contents.methods),
        "Code": _code(contents),
    }


def head(title: str) -> Html:
    styles = Path(__file__).with_name("report.css").read_text(encoding="utf-8")
    return tag(
        "head",
        Html('<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'),
        Html(f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'),
        tag("title", title),
        tag("style", Html(styles)),
    )


def page(contents: Contents) -> str:
    """The text of the HTML file."""
    return document(contents.title, contents.source, _sections(contents))


def document(title: str, source: str, sections: Mapping[str, list[object]]) -> str:
    """A page of sections, by their headings. One with nothing in it is left out."""
    sections = {heading: parts for heading, parts in sections.items() if parts}
    main = [tag("h1", title)]
    if source:
        main.append(note(source))
    main.append(tag("nav", [tag("a", heading, href=f"#{_anchor(heading)}") for heading in sections]))
    for heading, parts in sections.items():
        main.append(tag("section", tag("h2", heading), parts, id=_anchor(heading)))
    body = tag("body", tag("main", main))
    return f"<!doctype html>\n{tag('html', head(title), body, lang='en')}\n"
