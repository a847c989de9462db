"""The report as one HTML page that needs no internet."""

import base64
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from obswidgets.analysis.fits.fit import Fit
from obswidgets.design.formula import Term
from obswidgets.display import translate
from obswidgets.display.exports import DATA_FILE, Exhibit, data_csv
from obswidgets.display.markup import Html, join, note, scrolling, tag
from obswidgets.display.means import MOST_COMPARED, across_and_trace
from obswidgets.display.offline import embedded, page_scripts
from obswidgets.display.structure.layout_view import layout_view, unit_words
from obswidgets.errors import ObsError
from obswidgets.progress import steps

_MOST_EMBEDDED = 20_000
# Vega compiles its expressions, hence eval. Nothing may be fetched.
_POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline' 'unsafe-eval'; img-src data:"
)


@dataclass(frozen=True)
class Contents:
    fit: Fit
    title: str
    source: str
    words: Mapping[str, str]
    findings: Sequence[str]
    tests: Sequence[Exhibit]
    means: Mapping[Term, Exhibit]
    variances: Sequence[Exhibit]
    methods: str
    python: str


def _bullets(items: Sequence[str], **attributes: object) -> Html:
    return tag("ul", [tag("li", item) for item in items], **attributes)


def _table(exhibit: Exhibit) -> Html:
    return scrolling(exhibit.name, exhibit.table)


def _chart(kind: str, fit: Fit, *factors: str) -> Html:
    from obswidgets.display.charts import charts

    try:
        chart = getattr(charts, kind)(fit, *factors)
    except ObsError as error:
        return note(f"No chart. {error}")
    return embedded(chart, chart.description)


def _design(contents: Contents) -> list[object]:
    design = contents.fit.design
    formulas = {
        "Treatments": design.treatments,
        "Units": design.units,
        "Covariates": ", ".join(design.covariates),
    }
    lines = [[f"{name}: ", tag("code", formula), ". "] for name, formula in formulas.items() if formula]
    return [layout_view(contents.fit.terms, contents.words), tag("p", lines)]


def _tests(contents: Contents) -> list[object]:
    """The notes of the first table have a section of their own."""
    first, *others = contents.tests
    table = replace(first.table, notes=())
    if contents.fit.method == "anova":
        plain = unit_words(contents.fit.terms, contents.words)
        rows = [[plain.get(str(a), a), *middle, plain.get(str(z), z)] for a, *middle, z in table.rows]
        table = replace(table, rows=rows)
    return [scrolling(first.name, table), map(_table, others)]


def _means(contents: Contents) -> Iterator[object]:
    fit, tables = contents.fit, [x.table for factors, x in contents.means.items() if factors]
    shared = [x for x in tables[0].notes if all(x in table.notes for table in tables)] if tables else []
    if shared:
        yield note(" ".join(shared))
    for factors, exhibit in steps(contents.means.items(), "Drawing the charts", len(contents.means)):
        charts = []
        if 0 < len(exhibit.values) <= MOST_COMPARED and len(factors) == 1:
            charts = [_chart("means", fit, *factors)]
        elif 0 < len(exhibit.values) <= MOST_COMPARED and len(factors) == 2:
            x, trace = across_and_trace(fit, factors)
            nested = fit.layout.parents[x] or fit.layout.parents[trace]
            charts = [_chart("means", fit, *factors) if nested else _chart("interaction", fit, x, trace)]
        table = replace(exhibit.table, notes=[x for x in exhibit.table.notes if x not in shared])
        yield tag("div", scrolling(exhibit.name, table), charts, class_="pair")


def _residuals(fit: Fit) -> list[object]:
    advice = "Look for a lone point, a funnel or a bend. A stratum with few units can show little."
    return [tag("p", advice), _chart("residuals", fit), _chart("normal", fit)]


def _data_link(fit: Fit) -> Html:
    if fit.layout.plots > _MOST_EMBEDDED:
        return tag("p", f"The R and SAS code read {DATA_FILE}. Saving either script writes that file too.")
    address = f"data:text/csv;base64,{base64.b64encode(data_csv(fit)).decode()}"
    link = tag("a", DATA_FILE, href=address, download=DATA_FILE)
    return tag("p", "The R and SAS code read ", link, ", the plots that were analysed. This page holds them.")


def _code(contents: Contents) -> list[object]:
    fit = contents.fit
    scripts = {
        "Python": contents.python,
        "R": translate.r_code(fit),
        "SAS (not run)": translate.sas_code(fit),
    }
    differences = translate.differences(fit)
    return [
        _data_link(fit),
        [[tag("h3", name), tag("pre", tag("code", code))] for name, code in scripts.items()],
        bool(differences) and [tag("h3", "Where R and SAS give other numbers"), _bullets(differences)],
    ]


def page(contents: Contents) -> str:
    fit = contents.fit
    draft = note("A draft. Add what data cannot show: the site, the plots' size, and how you randomized.")
    interacts = any(len(term) > 1 for term in fit.design.treatment_terms.values())
    caution = interacts and note(
        "Read the interactions first: where one is real, an average over it can mislead."
    )
    sections = {
        "Summary": bool(contents.findings) and [_bullets(contents.findings), caution],
        "Notes": bool(fit.notes) and _bullets(fit.notes, class_="notes"),
        "Design": _design(contents),
        "Tests": _tests(contents),
        "Means": list(_means(contents)),
        "Variances": list(map(_table, contents.variances)),
        "Residuals": _residuals(fit),
        "Methods": [tag("p", contents.methods), draft],
        "Code": _code(contents),
    }
    shown = {name: content for name, content in sections.items() if content}
    body = tag(
        "main",
        tag("h1", contents.title),
        bool(contents.source) and note(contents.source),
        tag("nav", [tag("a", name, href=f"#{name.lower()}") for name in shown]),
        tag("noscript", note("The charts need JavaScript. Open this file in a web browser.")),
        [tag("section", tag("h2", name), content, id=name.lower()) for name, content in shown.items()],
    )
    styles = Path(__file__).with_name("report.css").read_text(encoding="utf-8")
    head = join(
        Html('<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'),
        Html(f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'),
        tag("title", contents.title),
        tag("style", Html(styles)),
    )
    whole = tag("html", tag("head", head), tag("body", body, page_scripts()), lang="en")
    return f"<!doctype html>\n{whole}\n"
