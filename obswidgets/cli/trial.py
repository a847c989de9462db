"""The options that `anova` and `report` share: a file, its design and the method."""

import argparse
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import pandas as pd

from obswidgets.analysis.anova import anova
from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.fits.options import DF_RULES
from obswidgets.analysis.traits.trait_fits import TraitFits
from obswidgets.analysis.transform import TRANSFORMS
from obswidgets.cli import assigning
from obswidgets.data.lines import Lines
from obswidgets.data.notes import taken_in_other_case
from obswidgets.data.read import read_table, sheet_names
from obswidgets.design.spec import Design
from obswidgets.display.advice import as_options, split_names
from obswidgets.errors import ObsError, error_words, listing
from obswidgets.notes import Note, as_note, ranked

# The options that are passed to `read_table` under their own names.
_READING_OPTIONS = ("sheet", "header", "decimal", "encoding", "labels", "missing", "stack", "names_to")
# A longer number, such as 2024, is surely a sheet's name and not its position.
_POSITION_DIGITS = 3


class Analysed(NamedTuple):
    fit: Fit | TraitFits
    reading_code: str  # Python that reads the same data


def arguments(parser: argparse.ArgumentParser) -> None:
    names: dict[str, Any] = {"type": split_names, "action": "extend", "default": [], "metavar": "A,B"}
    parser.add_argument("file", metavar="FILE", help="a CSV, TSV, Excel or OpenDocument file")
    add = parser.add_argument_group("the design").add_argument
    add(
        "--response",
        required=True,
        metavar="COLUMN",
        help="what was measured, or several, as in yield,height",
    )
    add("--treatments", required=True, metavar="FORMULA", help='such as "variety*nitrogen", or "" for none')
    add("--units", default="", metavar="FORMULA", help='such as "block/variety": what goes in R\'s Error()')
    add("--random", **names, help="random treatment factors or terms")
    add("--fixed", **names, help="fixed unit terms")
    add("--covariates", **names, help="numeric columns to adjust for")
    add("--restricted", action="store_true", help="use the restricted mixed model")
    assigning.arguments(add)

    add = parser.add_argument_group("the analysis").add_argument
    add(
        "--transform",
        type=_transforms,
        metavar="SCALE",
        help=f"analyse on another scale: {listing(TRANSFORMS)}. "
        "For only some of several responses, write count=sqrt,weight=log",
    )
    add("--method", choices=["auto", "anova", "reml"], default="auto", help="auto is REML only where needed")
    add("--quasi", choices=["sum", "difference"], default="sum", help="the form of a quasi-F (sum)")
    add("--df", choices=DF_RULES, default="satterthwaite", help="the rule for df that are not exact")
    add("--bounded", action="store_true", help="keep variance components at or above zero")
    add("--ss-type", type=int, choices=[1, 2, 3], default=2, help="for terms that are not orthogonal (2)")

    add = parser.add_argument_group("reading the file").add_argument
    add("--sheet", help="a sheet's name, or its position from 0")
    add("--header", type=int, metavar="LINE", help="the header's line, from 1")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", help="a text file's encoding, such as cp1250")
    add("--labels", **names, help="columns to keep as text")
    add("--missing", **names, help="more marks for a missing value, as in --missing=-99,dead")
    add(
        "--stack",
        nargs="?",
        const=True,
        type=split_names,
        metavar="A,B",
        help="stack a wide sheet's columns into the response; with no names, find them",
    )
    add(
        "--where",
        type=_column_and_label,
        action="append",
        metavar="COLUMN=LABEL",
        help="read only these rows, as in --where trait=yield; give it again for more",
    )
    add("--names-to", metavar="FACTOR", help="the factor whose levels the stacked columns are")


def _column_and_label(typed: str) -> tuple[str, str]:
    column, equals, label = typed.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError("give a column and a label, as in --where trait=yield")
    return _without_backticks(column.strip()), label


def _transforms(typed: str) -> str | dict[str, str]:
    """'log' for every response, or 'count=sqrt,weight=log'."""
    if "=" not in typed:
        return _scale(typed)
    chosen = {}
    for piece in split_names(typed):
        response, _, name = piece.rpartition("=")
        chosen[_without_backticks(response.strip())] = _scale(name.strip())
    return chosen


def _scale(name: str) -> str:
    choices = ["none", *TRANSFORMS]
    if name not in choices:
        raise argparse.ArgumentTypeError(f"invalid choice: {name!r} (choose from {', '.join(choices)})")
    return name


@contextmanager
def speaking_of_options() -> Iterator[None]:
    """Errors name `--labels yield`, where Python's would name `labels=['yield']`."""
    try:
        yield
    except ObsError as error:
        # An error that is plain text has no wording for the shell, so its arguments are respelt.
        raise ObsError(as_options(error_words(error, "shell"))) from None


def for_the_shell(notes: Iterable[str]) -> list[str]:
    """The notes, with options for their cures."""
    worded: list[str] = []
    for note in map(as_note, notes):
        worded.append(Note(as_options(note.worded_for("shell")), kind=note.kind, weight=note.weight))
    return worded


def print_notes(notes: list[str]) -> None:
    for note in ranked(notes):
        print(f"Note: {note}", file=sys.stderr)


def analyse(options: argparse.Namespace) -> Analysed:
    design = Design(
        options.treatments,
        options.units,
        options.random,
        options.fixed,
        options.restricted,
        options.covariates,
    )
    design = assigning.added_to(design, options)
    data, responses, code = _read(options, design)
    several = len(responses) > 1
    fit = anova(
        data,
        responses if several else responses[0],
        design,
        method=options.method,
        quasi=options.quasi,
        df=options.df,
        bounded=options.bounded,
        ss_type=options.ss_type,
        transform=options.transform,
    )
    if isinstance(fit, TraitFits):
        fit.require_some()
    return Analysed(fit, code)


def _responses(typed: str, data: pd.DataFrame) -> list[str]:
    """The names that commas set apart, unless a column's own name holds those commas."""
    columns = [column.casefold() for column in data.columns]
    for whole in typed, _without_backticks(typed):
        if whole.casefold() in columns:
            return [whole]
    return split_names(typed) or [typed]


def _without_backticks(name: str) -> str:
    """A formula needs them round an awkward name, and people write them for the response too."""
    if len(name) > 2 and name.startswith("`") and name.endswith("`"):
        return name[1:-1]
    return name


def _reading_arguments(options: argparse.Namespace, response: str) -> dict[str, Any]:
    """The arguments of `read_table` that the options give."""
    given = {}
    for name in _READING_OPTIONS:
        value = getattr(options, name)
        if value not in (None, []):
            given[name] = value
    for column, label in options.where or ():
        given.setdefault("where", {}).setdefault(column, []).append(label)
    sheet = given.get("sheet", "")
    like_a_position = sheet.isdecimal() and len(sheet) <= _POSITION_DIGITS
    if like_a_position and sheet not in sheet_names(options.file):
        given["sheet"] = int(sheet)
    if "stack" in given:
        given["values_to"] = response
    elif options.names_to:
        raise ObsError("--names-to names the factor of stacked columns. Add --stack.")
    return given


def _read(options: argparse.Namespace, design: Design) -> tuple[pd.DataFrame, list[str], str]:
    """The table, its responses, and Python that reads it."""
    given = _reading_arguments(options, _without_backticks(options.response))
    data = read_table(options.file, **given)
    responses = _responses(options.response, data)
    keywords = "".join(f", {name}={value!r}" for name, value in given.items())
    code = f"data = ow.read_table({options.file!r}{keywords})"

    new_names = _in_other_case(data, [*responses, *design.factors, *design.measured])
    if new_names:
        data = _renamed(data, new_names)
        code += f".rename(columns={new_names!r})"

    if "stack" in given and not options.names_to:
        # Stacking adds the factor and then the response.
        factor = data.columns[-2]
        if factor not in design.factors:
            raise ObsError(
                f"The stacked columns became the factor {factor!r}, which is in neither formula. Say "
                "which factor they are, as in --names-to block."
            )
    return data, responses, code


def _in_other_case(data: pd.DataFrame, wanted: list[str]) -> dict[str, str]:
    """New names for columns wanted as yield but headed YIELD, where only one column can be meant."""
    names = {}
    for name in wanted:
        alike = [column for column in data.columns if column.casefold() == name.casefold()]
        if len(alike) == 1 and alike[0] not in wanted:
            names[alike[0]] = name
    return names


def _renamed(data: pd.DataFrame, new_names: dict[str, str]) -> pd.DataFrame:
    """With a note that says so. The reader's notes follow their columns."""
    data = data.rename(columns=new_names)
    new_terms = {old: [new] for old, new in new_names.items()}
    notes = [note.following(new_terms) for note in data.attrs["notes"]]
    data.attrs["lines"] = Lines(data.attrs["lines"].numbers, data.copy(deep=False))
    data.attrs["notes"] = [*notes, taken_in_other_case(new_names)]
    return data
