"""Analyse a trial in a file, and write a report that needs no internet.

It takes the options of `obswidgets anova`. The ending of --output chooses what is written: .html for the
whole report; .xlsx, .csv or .tex for its tables; .R or .sas for a script, with its data beside it.
"""

import argparse
import sys
from pathlib import Path

from obswidgets.cli import trial
from obswidgets.display.advice import as_options
from obswidgets.display.report.methods import ADJUSTMENTS
from obswidgets.errors import ObsError


def arguments(parser: argparse.ArgumentParser) -> None:
    trial.arguments(parser)
    add = parser.add_argument_group("the report").add_argument
    add("-o", "--output", type=Path, help="the file to write (FILE's name with _report.html, in this folder)")
    add("--title", default="", help="its heading")
    add("--adjust", choices=list(ADJUSTMENTS), default="tukey", help="for the letters beside means (tukey)")


def run(options: argparse.Namespace) -> None:
    from obswidgets.display.report.document import Report, anova_code

    source = Path(options.file).expanduser()
    output = (options.output or Path(f"{source.stem}_report.html")).expanduser()
    with trial.speaking_of_options():
        fit, reading = trial.analyse(options)
        if output.exists() and output.samefile(source):
            raise ObsError(f"{output} is your data. Give --output another name.")
        origin = f"From {source.name}."
        Report(fit, options.title, options.adjust, source=origin, python=anova_code(fit, reading)).save(
            output
        )
    for note in fit.notes:
        print(f"Note: {as_options(note)}", file=sys.stderr)
    print(f"Wrote {output}")
