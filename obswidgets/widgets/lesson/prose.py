"""The little Markdown that a box's text may hold: paragraphs, `code`, **bold** and *italics*."""

import re

from obswidgets.display.markup import Html, join, tag

_MARKED = re.compile(r"(`[^`]+`|\*\*[^*]+\*\*|(?<![\w*)])\*[^*\s][^*]*\*(?![\w(]))")
_TAGS = {"`": "code", "**": "strong", "*": "em"}


def inline(text: str) -> Html:
    pieces: list[object] = []
    for place, piece in enumerate(_MARKED.split(text)):
        is_marked = place % 2 == 1
        if is_marked:
            mark = next(mark for mark in _TAGS if piece.startswith(mark))
            pieces.append(tag(_TAGS[mark], piece[len(mark) : -len(mark)]))
        else:
            pieces.append(piece)
    return join(pieces)


def paragraphs(*texts: str) -> list[Html]:
    found = []
    for text in texts:
        found += [" ".join(part.split()) for part in re.split(r"\n\s*\n", text)]
    return [tag("p", inline(part)) for part in found if part]
