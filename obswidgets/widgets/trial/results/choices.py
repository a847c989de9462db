"""What the user has chosen about the results."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class ResultChoices:
    adjust: str = "tukey"

    def to_json(self) -> dict[str, object]:
        return {"version": 1, "adjust": self.adjust}

    @classmethod
    def from_json(cls, saved: Mapping[str, object]) -> "ResultChoices":
        return cls(str(saved.get("adjust", "tukey")))
