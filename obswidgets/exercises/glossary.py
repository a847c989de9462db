"""The manual's glossary as a page among the lessons, with a heading for each word to which they can link."""

import re
from dataclasses import dataclass

PAGE_NAME = "glossary.md"
_OPENING = "# Glossary\n\n<!-- Made from docs/glossary.md when a lesson is stored. Edit that file. -->"
_ROW = re.compile(r"\| (\*\*.+?) \| (.+) \|")
_BOLD = re.compile(r"\*\*([^*]+)\*\*")
_LINK = re.compile(r"\[([^\]]+)\]\([^)]+\)")
# Code, mathematics, links and headings are matched first, so that a bold word inside them is passed over.
_BOLD_IN_PROSE = re.compile(
    r"```.*?```|`[^`]*`|\$\$.*?\$\$|\[[^\]]*\]\([^)]*\)|^#[^\n]*|\*\*(?P<word>[^*]+)\*\*",
    flags=re.DOTALL | re.MULTILINE,
)
_PLURALS = {"strata": "stratum", "sums of squares": "sum of squares"}


@dataclass(frozen=True)
class _Entry:
    word: str
    meaning: str

    @property
    def spellings(self) -> list[str]:
        """The parts of "residual, error" or "sum of squares (SS)". The first is the heading."""
        parts = re.split(r", | \(", _BOLD.findall(self.word)[0].lower())
        return [part.rstrip(")").replace("–", "-").replace("'", "") for part in parts]


def _entry(line: str) -> _Entry | None:
    row = _ROW.fullmatch(line)
    if row is None:
        return None
    return _Entry(row[1], _LINK.sub(r"\1", row[2]))


def page(glossary: str) -> str:
    """Headings are in lower case, because JupyterLab and GitHub then give them the same anchors."""
    lines = [_OPENING]
    for line in glossary.splitlines()[1:]:
        entry = _entry(line)
        if entry is None:
            if not line.startswith("|"):
                lines.append(_LINK.sub(r"\1", line))
            continue
        heading = entry.spellings[0]
        meaning = entry.meaning
        if entry.word != f"**{heading}**":
            meaning = f"{entry.word}: {meaning}"
        lines += [f"### {heading}", "", meaning, ""]
    return re.sub(r"\n{3,}", "\n\n", "\n".join(lines)).strip() + "\n"


def anchors(glossary: str) -> dict[str, str]:
    """The anchor for each word of the glossary, and for each word that is set in bold in a meaning."""
    own = {}
    mentioned = {}
    for entry in filter(None, map(_entry, glossary.splitlines())):
        anchor = entry.spellings[0].replace(" ", "-")
        own.update(dict.fromkeys(entry.spellings, anchor))
        mentioned.update(dict.fromkeys(_BOLD.findall(entry.meaning.lower()), anchor))
    return mentioned | own


def with_links(markdown: str, known: dict[str, str], address: str) -> str:
    """Each bold word that is in the glossary becomes a link to it."""

    def linked(found: re.Match[str]) -> str:
        if found["word"] is None:
            return found[0]
        word = " ".join(found["word"].lower().replace("–", "-").replace("'", "").split())
        for form in word, _PLURALS.get(word), word.removesuffix("s"), f"{word}s":
            if form in known:
                return f"[{found[0]}]({address}#{known[form]})"
        return found[0]

    return _BOLD_IN_PROSE.sub(linked, markdown)
