"""Advice that names an argument of `read_table`, worded for Python, the command line and the app."""

import re

from obswidgets.notes import Cure

# The boxes under the app's Reading options.
_BOXES = {
    "header": "Header line",
    "decimal": "Decimal mark",
    "encoding": "Encoding",
    "labels": "Keep as text",
    "missing": "Missing marks",
}
_NEEDS_NO_QUOTES = re.compile(r"[\w.,=-]*")

Value = str | int | list[str]


def _texts(value: Value) -> list[str]:
    if isinstance(value, list):
        return value
    return [str(value)]


def _option(argument: str, value: Value) -> str:
    """As typed at the command line."""
    typed = ",".join(_texts(value))
    if _NEEDS_NO_QUOTES.fullmatch(typed):
        return f"--{argument} {typed}"
    return f'--{argument} "{typed}"'


def _control(argument: str, value: Value) -> str:
    """As set in the app."""
    return f"“{_BOXES[argument]}: {', '.join(_texts(value))}” under Reading options"


def naming(before: str, argument: str, value: Value, after: str = ".") -> Cure:
    """Words that name an argument with its value."""
    return Cure(
        f"{before}{argument}={value!r}{after}",
        shell=f"{before}{_option(argument, value)}{after}",
        app=f"{before}{_control(argument, value)}{after}",
    )


def passing(before: str, argument: str, value: Value) -> Cure:
    """A sentence that ends by telling the user to pass an argument, or in the app to set it."""
    return Cure(
        f"{before} pass {argument}={value!r}.",
        shell=f"{before} pass {_option(argument, value)}.",
        app=f"{before} set {_control(argument, value)}.",
    )


def name_decimal_mark() -> Cure:
    before = "Retype it, or name the file's decimal mark with"
    return Cure(
        f"{before} decimal='.' or decimal=','.",
        shell=f"{before} --decimal . or --decimal ,.",
        app=f"{before} {_control('decimal', '.')} or {_control('decimal', ',')}.",
    )


def choose_sheet(example: str) -> Cure:
    return Cure(
        f"Choose one, as in sheet={example!r}.",
        shell=f"Choose one, as in {_option('sheet', example)}.",
        app="Choose one, in the Sheet menu.",
    )


def leave_out_sheet(sheet: str | int) -> Cure:
    return Cure(
        f"Leave out sheet={sheet!r}.",
        shell=f"Leave out {_option('sheet', sheet)}.",
        app="Open the file again.",
    )


def choose_rows(column: str, level: object, from_file: bool) -> Cure:
    """How to analyse only the rows that have one level."""
    python = f"data[data[{column!r}] == {level!r}]"
    if from_file:
        python = f"read_table(..., where={{{column!r}: {level!r}}})"
    return Cure(
        f"Choose one, as in {python}.",
        shell=f"Choose one, as in {_option('where', f'{column}={level}')}.",
        app=f"Choose one, by keeping only the rows with one level of “{column}”.",
    )


def name_sheet() -> Cure:
    before = "Name the sheet to read, with"
    return Cure(f"{before} sheet=.", shell=f"{before} --sheet.", app=f"{before} the Sheet menu.")


def stack_them(factor: str) -> Cure:
    before = "If so, stack them into a row for each plot"
    return Cure(
        f"{before}: read_table(..., stack=True, names_to={factor!r}, values_to='yield').",
        shell=f"{before}: --stack.",
        app=f"{before}.",
    )


def name_columns_to_stack() -> Cure:
    return Cure(
        "Name those to stack, as in stack=['first', 'second'].",
        shell="Name those to stack, as in --stack first,second.",
        app="Name those to stack.",
    )


def rename_stacked(argument: str) -> Cure:
    """`argument` is names_to or values_to."""
    before = "Choose another name with"
    box = {"names_to": "the factor's box", "values_to": "the response's box"}[argument]
    # At the command line, the stacked cells are called after the response.
    option = {"names_to": "--names-to", "values_to": "--response"}[argument]
    return Cure(f"{before} {argument}=.", shell=f"{before} {option}.", app=f"{before} {box}.")
