"""The options of `ow.anova` that the explorer can switch, with the words for each setting."""

from collections.abc import Mapping
from typing import Any, NamedTuple


class Setting(NamedTuple):
    # On the switch, and in the sentence under the table.
    label: str
    sentence: str


class Switch(NamedTuple):
    title: str
    settings: Mapping[Any, Setting]


SWITCHES = {
    "quasi": Switch(
        "Quasi-F",
        {
            "sum": Setting("sum", "A quasi-F now adds mean squares on both sides"),
            "difference": Setting("difference", "A quasi-F now subtracts in its denominator"),
        },
    ),
    "df": Switch(
        "Approximate df",
        {
            "satterthwaite": Setting("Satterthwaite", "Approximate tests now take Satterthwaite's df"),
            "ames-webster": Setting(
                "Ames–Webster", "A quasi-F now takes Ames and Webster's df for a sum of two"
            ),
            "kenward-roger": Setting("Kenward–Roger", "Approximate tests are now Kenward and Roger's"),
        },
    ),
    "bounded": Switch(
        "Variance components",
        {
            False: Setting("may be negative", "Variance components may now be negative"),
            True: Setting("at least zero", "Variance components are now kept at or above zero"),
        },
    ),
    "method": Switch(
        "Method",
        {
            "auto": Setting("as the layout allows", "The layout now decides the method"),
            "reml": Setting("REML", "The analysis is now by REML"),
            "anova": Setting("exact strata", "Only the strata that are exact are now analysed"),
        },
    ),
    "ss_type": Switch(
        "SS of type",
        {
            1: Setting("I", "Sums of squares are now of type I"),
            2: Setting("II", "Sums of squares are now of type II"),
            3: Setting("III", "Sums of squares are now of type III"),
        },
    ),
}
