"""Fixed or random, and why."""

from random import Random

from obswidgets.errors import listing
from obswidgets.exercises.practice.case import Case
from obswidgets.exercises.practice.exercise import Exercise, Part
from obswidgets.exercises.practice.glossary import glossary_of
from obswidgets.exercises.practice.kinds.options import choice
from obswidgets.exercises.practice.settings import Factor
from obswidgets.exercises.practice.story import tell

_MOST_ASKED = 2


def ask(case: Case, draw: Random) -> Exercise | None:
    cast = case.cast
    factors = [factor for factor in cast.factors if factor != cast.time]
    if not factors:
        return None
    asked = draw.sample(factors, min(_MOST_ASKED, len(factors)))
    parts = []
    solution = []
    for factor in asked:
        word = cast.factors[factor]
        is_random = case.design.is_random(factor)
        parts += [_decision(word, is_random, draw), _reason(word, is_random, draw)]
        solution.append(f"The factor {word.name} is {_role(is_random)}. {_why(word, is_random)}")
    story = tell(case, model=False)
    fixed = [cast.factors[factor].many for factor in factors if not case.design.is_random(factor)]
    if fixed:
        story += (f"The {listing(fixed)} were picked with care, and a repeat of the study would keep them.",)
    return Exercise(
        kind="fixed-random",
        title="Fixed or random?",
        story=story,
        question=f"How should the analysis treat {listing(cast.factors[factor].name for factor in asked)}?",
        parts=tuple(parts),
        hints=(
            "Ask how the levels came to be in the study, and not how they were given to the units.",
            "If the study were run again, would it have these very levels, or a fresh draw of them?",
        ),
        solution=tuple(solution),
        glossary=glossary_of(case),
    )


def _role(is_random: bool) -> str:
    if is_random:
        return "random"
    return "fixed"


def _why(word: Factor, is_random: bool) -> str:
    if is_random:
        return f"These {word.many} stand for others, and the conclusion should reach those too."
    return f"The conclusion is about these very {word.many}, and no others."


def _decision(word: Factor, is_random: bool, draw: Random) -> Part:
    remark = f"Would a repeat of the study have the same {word.many}? Read how they were come by."
    return choice(f"The factor {word.name} is", _role(is_random), {_role(not is_random): remark}, draw)


def _reason(word: Factor, is_random: bool, draw: Random) -> Part:
    wrong = {
        _why(word, not is_random): f"That is a reason, but the story says otherwise of the {word.many}.",
        "It depends on whether chance gave the levels to the units.": (
            "Fixed treatments are allotted at random too. What counts is how the levels were chosen."
        ),
        f"There are only a few {word.many}.": (
            "Few levels make a variance hard to estimate, but do not settle what the conclusion is about."
        ),
    }
    return choice(f"The reason, for {word.name}", _why(word, is_random), wrong, draw)
