"""A whole trial written up: where the data came from, each trait, and the methods."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from obswidgets.display.report.methods import methods, methods_for_several
from obswidgets.display.writers.blocks import Block, Document, Heading, Paragraph, Points
from obswidgets.display.writeup.overview import means_overview, tests_overview
from obswidgets.display.writeup.trait import TraitWriteup
from obswidgets.errors import listing
from obswidgets.notes import Importance, as_note
from obswidgets.progress import steps


@dataclass(frozen=True)
class Background:
    """What the fits cannot say. `failures` give the reason for each trait that has no analysis."""

    source: str = ""
    design: Sequence[str] = ()
    changes: Sequence[str] = ()
    failures: Mapping[str, str] = field(default_factory=dict)


def document(title: str, traits: Sequence[TraitWriteup], background: Background) -> Document:
    blocks: list[Block] = []
    if len(traits) > 1 or background.failures:
        blocks += [Heading("Summary"), *summary(traits, background.failures)]
    for trait in steps(traits, "Writing up the traits", len(traits)):
        blocks += trait.blocks()
    blocks += _data_and_methods(traits, background)
    return Document(title, blocks)


def summary(traits: Sequence[TraitWriteup], failures: Mapping[str, str]) -> Iterator[Block]:
    for name, reason in failures.items():
        yield Paragraph(f"{name} was not analysed. {reason}")
    if traits:
        yield from tests_overview(traits)
        yield from means_overview(traits)


def methods_paragraph(traits: Sequence[TraitWriteup]) -> str:
    first = traits[0]
    if len(traits) == 1:
        text = methods(first.fit, first.names.units, first.shown.adjust)
    else:
        # Two traits may have been given one title.
        titles = [trait.names.trait for trait in traits]
        if len(set(titles)) < len(titles):
            titles = [trait.fit.sample.column for trait in traits]
        fits = dict(zip(titles, (trait.fit for trait in traits), strict=True))
        text = methods_for_several(fits, first.shown.adjust, first.names.units)
    if any(table.within for trait in traits for table in trait.means):
        text += " Letters in a table of several factors compare the means as its note says."
    return str(first.names.plain(text))


def _data_and_methods(traits: Sequence[TraitWriteup], background: Background) -> Iterator[Block]:
    yield Heading("Data and methods")
    reading = [as_note(note) for trait in traits for note in trait.fit.sample.table.notes]
    explaining = [note for note in reading if note.weight == Importance.EXPLAINS]
    about_data = [background.source, *traits[0].names.printed(explaining), *background.design]
    if any(about_data):
        yield Paragraph(" ".join(filter(None, about_data)))
    if background.changes:
        yield Heading("Changes made to the table", 2)
        yield Points(background.changes)
    yield Heading("A draft of the methods", 2)
    yield Paragraph(methods_paragraph(traits))


def usual_title(traits: Sequence[str]) -> str:
    return f"Analysis of {listing(traits, most=4)}"
