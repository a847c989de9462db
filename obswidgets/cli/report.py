"""Analyse a trial in a file, and write a report that needs no internet.

It takes the options of `obswidgets anova`. The ending of --output chooses what is written: .html for the
whole report; .docx for Word; .xlsx, .csv or .tex for its tables; .R or .sas for a script, with its data
beside it.
"""

import argparse
from pathlib import Path

from obswidgets.analysis.traits.trait_fits import TraitFits
from obswidgets.cli import trial
from obswidgets.display.report.methods import ADJUSTMENTS


def arguments(parser: argparse.ArgumentParser) -> None:
    trial.arguments(parser)
    add = parser.add_argument_group("the report").add_argument
    add("-o", "--output", type=Path, help="the file to write (FILE's name with _report.html, in this folder)")
    add("--title", default="", help="its heading")
    add("--adjust", choices=list(ADJUSTMENTS), default="tukey", help="for the letters beside means (tukey)")


def run(options: argparse.Namespace) -> None:
    from obswidgets.display.report.document import Report, write
    from obswidgets.display.report.traits import TraitsReport
    from obswidgets.display.translate.python import anova_code
    from obswidgets.display.translate.traits import traits_in_python

    source = Path(options.file).expanduser()
    output = options.output or Path(f"{source.stem}_report.html")
    output = output.expanduser()
    with trial.speaking_of_options():
        fit, reading_code = trial.analyse(options)
        origin = f"From {source.name}."
        report: Report
        if isinstance(fit, TraitFits):
            code = traits_in_python(fit, reading_code)
            report = TraitsReport(fit, options.title, options.adjust, source=origin, python=code)
        else:
            code = anova_code(fit, reading_code)
            report = Report(fit, options.title, options.adjust, source=origin, python=code)
        remarks = write(report, output, inputs=[source])
    trial.print_notes(trial.for_the_shell([*fit.notes, *remarks]))
    print(f"Wrote {output}")
