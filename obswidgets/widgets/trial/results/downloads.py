"""The files that the results give, with names that tell one analysis from another."""

import io
import json
import re
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath

import pandas as pd

from obswidgets.display.exports import analysis_code
from obswidgets.display.writers.blocks import Document
from obswidgets.display.writeup.document import document, usual_title
from obswidgets.display.writeup.means import MeansTable
from obswidgets.display.writeup.trait import TraitWriteup, draw
from obswidgets.errors import ObsError, error_words
from obswidgets.progress import steps
from obswidgets.widgets.shared.actions import File
from obswidgets.widgets.trial.results.choices import ResultChoices
from obswidgets.widgets.trial.results.study import Study

DOCUMENTS = {".docx": "Word", ".xlsx": "Excel", ".tex": "LaTeX", ".html": "Web page"}
FIGURES = {".png": "PNG", ".svg": "SVG", ".pdf": "PDF"}
# In bytes. With six such parts a name is still within what any file system takes.
_LONGEST_PART = 36
_MOST_NAMED_TRAITS = 2


def _safe(text: str) -> str:
    """A part of a file's name, in characters that any file system takes."""
    plain = re.sub(r"[\W_]+", "-", text)
    return plain.encode()[:_LONGEST_PART].decode(errors="ignore").strip("-")


def _code(study: Study, choices: ResultChoices, traits: Sequence[str]) -> str:
    """A few characters that change with the data, the design or any choice that these traits show."""
    others = [trait for trait in study.traits if trait not in traits]
    values = pd.util.hash_pandas_object(study.data.drop(columns=others).astype(str), index=False)
    relevant = replace(choices, shown=None, traits={trait: choices.of(trait) for trait in traits})
    described = json.dumps([repr(study.design), list(study.changes), relevant.to_json()], sort_keys=True)
    return analysis_code(values.to_numpy().tobytes(), described.encode())


def file_name(study: Study, choices: ResultChoices, traits: Sequence[str], what: str, suffix: str) -> str:
    """As in trial_2024_yield-log_tukey_results_3fa2c1.docx."""
    named = []
    for trait in traits:
        transform = choices.of(trait).transform
        named.append(trait if transform == "none" else f"{trait} {transform}")
    if len(named) > _MOST_NAMED_TRAITS:
        named = [f"{len(named)} traits"]
    method = "lsd" if choices.adjust == "none" else choices.adjust
    parts = [PurePath(study.file_name).stem, study.sheet, *named, method, what, _code(study, choices, traits)]
    return "_".join(filter(None, map(_safe, parts))) + suffix


def _content(written: Document, suffix: str) -> bytes:
    # Each writer is imported when it is wanted, because its library loads slowly.
    if suffix == ".docx":
        from obswidgets.display.writers.word import to_word

        return to_word(written)
    if suffix == ".xlsx":
        from obswidgets.display.writers.excel import to_workbook

        return to_workbook(written)
    if suffix == ".tex":
        from obswidgets.display.writers.tex import to_tex

        return to_tex(written)
    from obswidgets.display.writers.web import to_page

    return to_page(written)


def _require_some(writeups: Sequence[TraitWriteup]) -> None:
    if not writeups:
        raise ObsError("No trait could be analysed, so there is nothing to download. Results says why.")


def document_file(study: Study, choices: ResultChoices, suffix: str, trait: str | None = None) -> File:
    """Of one trait, or else of all."""
    writeups, background = study.written_up(choices)
    traits = list(study.traits)
    if trait is not None:
        writeups = [study.writeup(trait, choices)]
        background = replace(background, failures={})
        traits = [trait]
    _require_some(writeups)
    title = choices.title or usual_title([writeup.names.trait for writeup in writeups])
    content = _content(document(title, writeups, background), suffix)
    return File(file_name(study, choices, traits, "results", suffix), content)


def figure_file(study: Study, choices: ResultChoices, trait: str, term: str, suffix: str) -> File:
    from obswidgets.display.figures import files

    writeup = study.writeup(trait, choices)
    for table in writeup.every_table:
        if table.key != term:
            continue
        content = writeup.figure_content(table)
        if content:
            image = files.figure_file(draw(content, choices.figures.key), files.KINDS[suffix])
            return File(file_name(study, choices, [trait], _by(table), suffix), image)
    raise ObsError(f"{trait} has no figure of {term}. Choose one of those on show.")


def _by(table: MeansTable) -> str:
    return "by " + " ".join(table.factors)


def all_figures(study: Study, choices: ResultChoices) -> File:
    """Every figure of means in each kind of file, numbered, with their captions in a text file."""
    from obswidgets.display.figures import files

    writeups, _ = study.written_up(choices)
    _require_some(writeups)
    pairs = [(writeup, table) for writeup in writeups for table in writeup.means]
    members: dict[str, bytes] = {}
    captions: list[str] = []
    for writeup, table in steps(pairs, "Drawing the figures", len(pairs)):
        content = writeup.figure_content(table)
        if content is None:
            continue
        stem = f"{len(captions) + 1:02}_{_safe(writeup.fit.sample.column)}_{_safe(_by(table))}"
        caption = f"{stem}\n{writeup.caption(table, content)}\n"
        figure = draw(content, choices.figures.key)
        for suffix, kind in files.KINDS.items():
            try:
                members[stem + suffix] = files.figure_file(figure, kind)
            except ObsError as error:
                caption += f"There is no {suffix} file. {error_words(error, 'app')}\n"
        captions.append(caption)
    if not captions:
        raise ObsError("These results have no figure of means. Download the tables instead.")
    members["captions.txt"] = "\n".join(captions).encode("utf-8", "replace")

    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return File(file_name(study, choices, study.traits, "figures", ".zip"), packed.getvalue())
