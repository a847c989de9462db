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
from obswidgets.notes import Note


@dataclass(frozen=True)
class Dataset:
    """What is known of a bundled data set. An empty string stands for 'none' or 'not stated'."""

    name: str
    title: str
    source: str
    response: str
    measure: str  # the response's unit
    treatments: str  # a formula, as `Design` takes it
    units: str  # likewise
    words: Mapping[str, str] = field(hash=False)  # stratum name -> its units in plain words
    story: str
    reconstructed: bool = False
    notes: tuple[str, ...] = ()
    story_names_response: bool = False


# The folder within notebooks/ that holds the first lessons.
BASICS = "basics"


def bundled_folder(name: Literal["datasets", "notebooks"]) -> Path:
    """The folder inside an installed package, or else beside the package in a checkout."""
    package = Path(__file__).resolve().parent.parent
    installed = package / "_bundled"
    if installed.is_dir():
        return installed / name
    return package.parent / name


def _catalogue() -> Mapping[str, Dataset]:
    text = (bundled_folder("datasets") / "datasets.toml").read_text(encoding="utf-8")
    found = {}
    for name, facts in tomllib.loads(text)["datasets"].items():
        facts["words"] = MappingProxyType(facts["words"])
        facts["notes"] = tuple(map(_as_note, facts.get("notes", ())))
        found[name] = Dataset(name=name, **facts)
    return MappingProxyType(found)


def _as_note(text: str) -> Note:
    """A data set's note says where its numbers come from, or gives some other caveat."""
    note = from_text(text)
    if note.kind:
        return note
    return Note(text, kind="caveat")


DATASETS: Mapping[str, Dataset] = _catalogue()


def load(name: str) -> pd.DataFrame:
    """A fresh copy of a bundled data set.

    Parameters
    ----------
    name : str
        Such as ``"oats"``, ``"barley"`` or ``"beans"``. An unknown name gets an error that lists them all.

    Returns
    -------
    pandas.DataFrame
        A row for each plot. Any caveats, such as that the data are reconstructed, are in
        ``.attrs["notes"]``, and every analysis repeats them.

    Examples
    --------
    >>> import obswidgets as ow
    >>> oats = ow.load("oats")
    >>> list(oats.columns)
    ['block', 'variety', 'nitrogen', 'yield']
    >>> len(oats)
    72
    """
    if not isinstance(name, str) or name not in DATASETS:
        message = f"There is no data set called {name!r}. {nearest(name, DATASETS)}"
        if "." in str(name):
            message += " To read a file of your own, use read_table."
        raise ObsError(message)
    path = bundled_folder("datasets") / f"{name}.csv"
    frame = pd.read_csv(path, encoding="utf-8")
    frame.attrs["notes"] = list(DATASETS[name].notes)
    return frame
