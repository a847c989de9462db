"""The data sets and notebooks that ship with the package."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from types import MappingProxyType
from typing import Literal

import pandas as pd

from obswidgets.data.origin import from_text
from obswidgets.errors import ObsError, nearest


@dataclass(frozen=True)
class Dataset:
    """What is known of a bundled data set. An empty string stands for 'none' or 'not stated'."""

    name: str
    title: str
    source: str
    response: str
    measure: str
    treatments: str
    units: str
    words: Mapping[str, str] = field(hash=False)  # stratum name -> its units in plain words
    story: str
    reconstructed: bool = False
    notes: tuple[str, ...] = ()


def bundled_folder(name: Literal["datasets", "notebooks"]) -> Path:
    """The folder inside an installed package, or else beside the package in a checkout."""
    package = Path(__file__).resolve().parent.parent
    installed = package / "_bundled"
    return (installed if installed.is_dir() else package.parent) / name


def _catalogue() -> Mapping[str, Dataset]:
    text = (bundled_folder("datasets") / "datasets.toml").read_text(encoding="utf-8")
    found = {}
    for name, facts in tomllib.loads(text)["datasets"].items():
        notes = tuple(map(from_text, facts.get("notes", ())))
        frozen = {"words": MappingProxyType(facts["words"]), "notes": notes}
        found[name] = Dataset(name=name, **(facts | frozen))
    return MappingProxyType(found)


DATASETS: Mapping[str, Dataset] = _catalogue()


def load(name: str) -> pd.DataFrame:
    """A fresh copy of a bundled data set, such as "barley". Its caveats are in `.attrs["notes"]`."""
    if not isinstance(name, str) or name not in DATASETS:
        own = " To read a file of your own, use read_table." if "." in str(name) else ""
        raise ObsError(f"There is no data set called {name!r}. {nearest(name, DATASETS)}{own}")
    path = bundled_folder("datasets") / f"{name}.csv"
    frame = pd.read_csv(path, encoding="utf-8")
    frame.attrs["notes"] = list(DATASETS[name].notes)
    return frame
