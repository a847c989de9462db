"""The options that `anova` and `report` share: a file, its design and the method."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd

from obswidgets.analysis.anova import anova
from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.transform import TRANSFORMS
from obswidgets.data.read import read_table, sheet_names
from obswidgets.design.spec import Design
from obswidgets.display.advice import as_options, split_names
from obswidgets.errors import ObsError, listing


def arguments(parser: argparse.ArgumentParser) -> None:
    names: dict[str, Any] = {"type": split_names, "action": "extend", "default": [], "metavar": "A,B"}
    parser.add_argument("file", metavar="FILE", help="a CSV, TSV, Excel or OpenDocument file")
    add = parser.add_argument_group("the design").add_argument
    add("--response", required=True, metavar="COLUMN", help="what was measured")
    add("--treatments", required=True, metavar="FORMULA", help='such as "variety*nitrogen", or "" for none')
    add("--units", default="", metavar="FORMULA", help='such as "block/variety": what goes in R\'s Error()')
    add("--random", **names, help="random treatment factors or terms")
    add("--fixed", **names, help="fixed unit terms")
    add("--covariates", **names, help="numeric columns to adjust for")
    add("--restricted", action="store_true", help="use the restricted mixed model")

    add = parser.add_argument_group("the analysis").add_argument
    add("--transform", choices=["none", *TRANSFORMS], help="analyse the response on another scale")
    add("--method", choices=["auto", "anova", "reml"], default="auto", help="auto is REML only where needed")
    add("--quasi", choices=["sum", "difference"], default="sum", help="the form of a quasi-F (sum)")
    add("--df", choices=["satterthwaite", "ames-webster"], default="satterthwaite", help="a quasi-F's df")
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
    add("--names-to", metavar="FACTOR", help="the factor whose levels the stacked columns are")


@contextmanager
def speaking_of_options() -> Iterator[None]:
    """Errors name `--labels yield`, where Python's would name `labels=['yield']`."""
    try:
        yield
    except ObsError as error:
        raise ObsError(as_options(str(error))) from None


def _read(options: argparse.Namespace, response: str, design: Design) -> tuple[pd.DataFrame, str]:
    """The table, and Python that reads it."""
    keys = "sheet", "header", "decimal", "encoding", "labels", "missing", "stack", "names_to"
    given = {key: value for key in keys if (value := getattr(options, key)) not in (None, [])}
    sheet = given.get("sheet", "")
    if sheet.isdecimal() and len(sheet) < 4 and sheet not in sheet_names(options.file):
        given["sheet"] = int(sheet)
    if "stack" in given:
        given["values_to"] = response
    elif options.names_to:
        raise ObsError("--names-to names the factor of stacked columns. Add --stack.")
    data = read_table(options.file, **given)
    code = f"data = ow.read_table({options.file!r}{''.join(f', {k}={v!r}' for k, v in given.items())})"
    if names := _in_other_case(data, [response, *design.factors, *design.covariates]):
        data, code = data.rename(columns=names), f"{code}.rename(columns={names!r})"
        taken = listing(f"{old!r} for {new}" for old, new in names.items())
        data.attrs["notes"].append(f"Ignoring case, the analysis takes the column {taken}.")
    if "stack" in given and not options.names_to and data.columns[-2] not in design.factors:
        raise ObsError(
            f"The stacked columns became the factor {data.columns[-2]!r}, which is in neither formula. Say "
            "which factor they are, as in --names-to block."
        )
    return data, code


def _in_other_case(data: pd.DataFrame, wanted: list[str]) -> dict[str, str]:
    """New names for columns wanted as yield but headed YIELD, where only one column can be meant."""
    names = {}
    for name in wanted:
        alike = [column for column in data if column.casefold() == name.casefold()]
        if len(alike) == 1 and alike[0] not in wanted:
            names[alike[0]] = name
    return names


def analyse(options: argparse.Namespace) -> tuple[Fit, str]:
    """The fit, and Python that reads its data."""
    design = Design(
        options.treatments,
        options.units,
        options.random,
        options.fixed,
        options.restricted,
        options.covariates,
    )
    response = options.response
    response = response[1:-1] if len(response) > 2 and response[0] == response[-1] == "`" else response
    data, code = _read(options, response, design)
    method = options.method, options.quasi, options.df, options.bounded, options.ss_type
    return anova(data, response, design, *method, transform=options.transform), code
