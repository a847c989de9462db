"""What the user has chosen about the results. Choices are kept by name, so they outlive a corrected file."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, cast

from obswidgets.data import saved
from obswidgets.display.writeup.trait import Presentation
from obswidgets.errors import ObsError

VERSION = 1
TRANSFORMS = {
    "none": "none",
    "log": "log",
    "log1p": "log(value + 1)",
    "sqrt": "square root",
    "arcsine": "arcsine, of proportions",
    "arcsine-percent": "arcsine, of percentages",
}
DECIMALS: dict[int | None, str] = {None: "automatic", **{number: str(number) for number in range(7)}}


@dataclass(frozen=True)
class TraitChoices:
    """The first three change the analysis. The rest are described in `Presentation`."""

    transform: Literal["none", "log", "log1p", "sqrt", "arcsine", "arcsine-percent"] = "none"
    kenward_roger: bool = False
    bounded: bool = False
    title: str = ""
    unit: str = ""
    decimals: Literal[0, 1, 2, 3, 4, 5, 6] | None = None
    all_means: bool = False
    compared: Mapping[str, str] = field(default_factory=dict)
    across: Mapping[str, str] = field(default_factory=dict)

    @property
    def df(self) -> str:
        if self.kenward_roger:
            return "kenward-roger"
        return "satterthwaite"


@dataclass(frozen=True)
class FigureChoices:
    """These hold for every figure, so that those of one thesis match. `key` puts the key in the file."""

    kind: Literal["", "bars", "points", "lines"] = ""
    error: Literal["se", "ci", "none"] = "se"
    letters: bool = True
    greyscale: bool = False
    own_scale: bool = True
    key: bool = True
    axis_titles: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class ResultChoices:
    """`shown` is the trait on show, or None for all of them side by side. `title` heads the documents."""

    traits: Mapping[str, TraitChoices] = field(default_factory=dict)
    adjust: Literal["tukey", "none", "duncan", "snk", "bonferroni", "holm", "scheffe"] = "tukey"
    figures: FigureChoices = FigureChoices()
    title: str = ""
    shown: str | None = None

    def of(self, trait: str) -> TraitChoices:
        return self.traits.get(trait, TraitChoices())

    def with_trait(self, trait: str, own: TraitChoices) -> "ResultChoices":
        return replace(self, traits={**self.traits, trait: own})

    def presentation(self, trait: str) -> Presentation:
        own = self.of(trait)
        return Presentation(
            title=own.title,
            unit=own.unit,
            decimals=own.decimals,
            adjust=self.adjust,
            all_means=own.all_means,
            compared=own.compared,
            across=own.across,
            axis_titles=self.figures.axis_titles,
            kind=self.figures.kind,
            error=self.figures.error,
            letters=self.figures.letters,
            greyscale=self.figures.greyscale,
            own_scale=self.figures.own_scale,
        )

    def to_json(self) -> dict[str, object]:
        return {"version": VERSION, **saved.plain(self)}

    @classmethod
    def from_json(cls, content: object) -> "ResultChoices":
        if isinstance(content, dict) and content.get("version", VERSION) != VERSION:
            raise ObsError("These choices of results were saved by a newer obswidgets. Upgrade obswidgets.")
        return cast(ResultChoices, saved.typed(content, cls, "the choice of results"))
