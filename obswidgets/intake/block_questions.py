"""Questions on how the plots were grouped, before any treatment was given."""

from obswidgets.intake.draft import Draft
from obswidgets.intake.questions import Dialogue, Unanswered


def ask_blocks(dialogue: Dialogue, draft: Draft) -> list[str]:
    """Add the blocks to the units. Gives their columns: none, one or two."""
    text = "Were the plots grouped in blocks? Which column names them?"
    hint = (
        "A block is a set of like plots, such as a bench or a day. If a column only counts repeats, "
        "choose No blocks."
    )
    block = draft.take(dialogue.column("block", text, draft.spare(), none="No blocks", hint=hint))
    if not block:
        return []

    text = "Does another column also name blocks, larger, smaller or crossing them?"
    hint = "As replicates or columns do."
    other = draft.take(dialogue.column("other", text, draft.spare(), none="No", hint=hint))
    if other:
        _ask_grouping(dialogue, draft, block[0], other[0])
    else:
        draft.units.nest(block, "blocks")
    return block + other


def _ask_grouping(dialogue: Dialogue, draft: Draft, first: str, second: str) -> None:
    """How two kinds of block lie. Where labels restart in each larger block, nesting looks like crossing."""
    cells = draft.count([first, second])
    first_divides_second = cells > draft.count([second])
    second_divides_first = cells > draft.count([first])

    options = {}
    if first_divides_second:
        options["inside"] = f"Each {second} holds several of {first}."
    if second_divides_first:
        options["outside"] = f"Each {first} holds several of {second}."
    if first_divides_second and second_divides_first:
        options["crossed"] = f"{first} and {second} cross, as rows and columns do."
    if not options:
        raise Unanswered(
            f"{first} and {second} group the plots in the same way. Answer No to the last question."
        )

    way = dialogue.story("grouping", f"How did {first} and {second} lie?", options)
    if way == "inside":
        draft.units.nest([second], "superblocks")
        draft.units.nest([first], "blocks")
    elif way == "outside":
        draft.units.nest([first], "superblocks")
        draft.units.nest([second], "blocks")
    else:
        crossings = "cells"
        if cells == draft.survey.rows:
            crossings = "plots"
        draft.units.cross([first], [second], (f"{first} blocks", f"{second} blocks", crossings))


def ask_stages(dialogue: Dialogue, draft: Draft) -> None:
    """With no treatments, the question is where the variation arises. Add each stage of sampling."""
    none = "No treatments: I want to see where variation arises, as with casks within batches."
    dialogue.story("purpose", "Tick the treatments above, or confirm that there are none.", {"none": none})
    if not draft.spare():
        raise Unanswered("No column groups the rows evenly. Describe the design by formulas.")

    stage = dialogue.column("stage", "Which column names the largest units?", draft.spare())
    while stage:
        draft.units.nest(draft.take(stage), "")
        text = f"Which column names smaller units within each {stage[0]}?"
        stage = dialogue.column(f"stage in {stage[0]}", text, draft.spare(), none="None")
    draft.row_words = "observations"
