"""The options that say where treatments were put, which every command with a design shares."""

import argparse
import re
from collections.abc import Callable
from dataclasses import replace

from obswidgets.design.spec import Design
from obswidgets.display.advice import split_names
from obswidgets.errors import ObsError

# A factor, an equals sign and a unit. Between backticks an equals sign belongs to the name.
_PAIR = re.compile(r"(?:`(?P<quoted>[^`]+)`|(?P<plain>[^=`]+?))\s*=\s*(?P<unit>.+)")


def arguments(add: Callable[..., object]) -> None:
    add(
        "--assign",
        action="append",
        default=[],
        metavar="A=UNIT,B=UNIT",
        help="the unit that each treatment was randomized to, such as variety=plot,nitrogen=subplot",
    )
    add("--repeated", metavar="FACTOR", help="the factor along which each unit was measured again")
    add(
        "--observed",
        type=split_names,
        action="extend",
        default=[],
        metavar="A,B",
        help="factors that were not randomized, such as sites",
    )


def are_given(options: argparse.Namespace) -> bool:
    return bool(options.assign or options.repeated or options.observed)


def added_to(design: Design, options: argparse.Namespace) -> Design:
    """The design with what these options say."""
    repeated = options.repeated
    if repeated and repeated not in design.factors:
        repeated = repeated.strip("`")
    return replace(design, assign=_assignment(options.assign), repeated=repeated, observed=options.observed)


def _assignment(texts: list[str]) -> dict[str, str]:
    assign: dict[str, str] = {}
    # Commas set the pairs apart, save between backticks.
    for pair in re.findall(r"(?:`[^`]*`|[^,])+", ",".join(texts)):
        match = _PAIR.fullmatch(pair.strip())
        if match is None:
            raise ObsError(f"{pair!r} assigns nothing. Write --assign variety=plot,nitrogen=subplot.")
        factor = match["quoted"] or match["plain"]
        if factor in assign:
            raise ObsError(f"--assign names {factor} twice. A treatment goes on one kind of unit.")
        assign[factor] = match["unit"]
    return assign
