"""The choices that make one analysis of a response differ from another."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from obswidgets.analysis.inference.contrast_weights import Spec
from obswidgets.errors import ObsError, nearest, require_choice

ANOVA_METHODS = ("auto", "anova", "reml")
QUASI_FORMS = ("sum", "difference")
DF_RULES = ("satterthwaite", "ames-webster", "kenward-roger")
SS_TYPES = (1, 2, 3)


@dataclass(frozen=True)
class Options:
    """The arguments of `ow.anova` and `ow.direct_anova`, as they were given.

    `method` is "auto" where the layout was left to choose, and "direct" for the direct analysis.
    """

    method: str = "auto"
    quasi: str = "sum"
    df: str = "satterthwaite"
    bounded: bool = False
    ss_type: int = 2
    transform: str | None = None
    contrasts: Mapping[str, Spec] | None = None

    def __post_init__(self) -> None:
        require_choice("method", self.method, [*ANOVA_METHODS, "direct"])
        require_choice("quasi", self.quasi, QUASI_FORMS)
        require_choice("df", self.df, DF_RULES)
        require_choice("bounded", self.bounded, [False, True])
        require_choice("ss_type", self.ss_type, SS_TYPES)

    @property
    def quasi_form(self) -> str:
        """Kenward and Roger's test replaces a quasi-F. On orthogonal data it is the difference form."""
        if self.df == "kenward-roger":
            return "difference"
        return self.quasi

    def given(self, *names: str) -> dict[str, Any]:
        """Those of these options that are not at their defaults."""
        defaults = Options()
        return {name: getattr(self, name) for name in names if getattr(self, name) != getattr(defaults, name)}

    def changed(self, **changes: Any) -> "Options":
        """These options, with some replaced."""
        names = [field.name for field in fields(self)]
        for name in changes:
            if name not in names:
                raise ObsError(f"{name!r} is not an option of an analysis. {nearest(name, names)}")
        return replace(self, **changes)
