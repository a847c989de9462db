"""The calls that put a question in a lesson."""

from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any

import numpy as np

from obswidgets.errors import ObsError
from obswidgets.exercises.boxes.picked import Conclusion, OneOf, Picked, SeveralOf
from obswidgets.exercises.boxes.typed import Numbers, Word
from obswidgets.widgets.lesson.box import Box, Prediction

_TOLERANCE = 0.01


def _as_tuple(values: Any) -> tuple[float, ...]:
    """Python's own numbers, each still whole or not as it was given."""
    if isinstance(values, tuple | list):
        return tuple(np.asarray(value).item() for value in values)
    return (np.asarray(values).item(),)


def _numbers(
    name: str,
    question: str,
    answer: float | Mapping[str, float],
    mistakes: Mapping[Any, str] | None,
    hint: str,
    why: str,
    tolerance: float,
) -> Numbers:
    if not isinstance(answer, Mapping):
        answer = {"Your answer": answer}
    slips = {_as_tuple(mistake): remark for mistake, remark in (mistakes or {}).items()}
    return Numbers(name, question, hint, why, tuple(answer), _as_tuple([*answer.values()]), slips, tolerance)


def _picked(
    name: str, question: str, answer: str | Iterable[str], options: Mapping[str, str], hint: str, why: str
) -> Picked:
    if isinstance(answer, str):
        return OneOf(name, question, hint, why, dict(options), frozenset([answer]))
    return SeveralOf(name, question, hint, why, dict(options), frozenset(answer))


def number(
    name: str,
    question: str,
    answer: float | Mapping[str, float],
    mistakes: Mapping[Any, str] | None = None,
    hint: str = "",
    why: str = "",
    tolerance: float = _TOLERANCE,
) -> Box:
    """An answer box for a number, or for several.

    Parameters
    ----------
    name : str
        The lesson and a word, such as ``"01/orchard"``. The student's answers are kept under it.
    question : str
        What is asked. All the texts may hold Markdown's code, bold and italics, but no LaTeX.
    answer : number or mapping
        The right number, or one for each label. An int must be met exactly.
    mistakes : mapping, optional
        Likely wrong answers, each with a remark on what it shows. For several numbers the keys are tuples.
    hint : str, optional
        Follows a wrong answer that was not foreseen, and any wrong answer after the first.
    why : str, optional
        Follows the right answer. It is the worked solution.
    tolerance : float, default 0.01
        The relative error that is allowed in a float.

    Returns
    -------
    widget

    Examples
    --------
    >>> import obswidgets as ow
    >>> ow.lesson.number("01/df", "How many df have six blocks?", 5, {6: "One goes on the mean."})
    Run this cell to use the answer box.
    """
    return Box(_numbers(name, question, answer, mistakes, hint, why, tolerance))


def word(
    name: str,
    question: str,
    answer: str | Sequence[str],
    mistakes: Mapping[str, str] | None = None,
    hint: str = "",
    why: str = "",
) -> Box:
    """An answer box for a word or a term. Case, spaces, articles and a plural's ending do not count.

    Parameters
    ----------
    name, question, mistakes, hint, why
        As for `number`.
    answer : str or list of str
        The right word, or all the wordings that are right. The first is the one shown.

    Returns
    -------
    widget

    Examples
    --------
    >>> import obswidgets as ow
    >>> ow.lesson.word("10/unit", "Diets went to pens of pigs. What is the unit?", "pen")
    Run this cell to use the answer box.
    """
    if isinstance(answer, str):
        answer = [answer]
    return Box(Word(name, question, hint, why, tuple(answer), dict(mistakes or {})))


def choice(
    name: str,
    question: str,
    answer: str | Set[str],
    options: Mapping[str, str],
    hint: str = "",
    why: str = "",
) -> Box:
    """An answer box in which one option is picked, or several are ticked.

    Parameters
    ----------
    name, question, hint, why
        As for `number`.
    answer : str or set of str
        The right option. A set asks for all that apply.
    options : mapping
        The options in order, each with the remark for a student who wrongly picks it or leaves it out.

    Returns
    -------
    widget

    Examples
    --------
    >>> import obswidgets as ow
    >>> options = {"the pig": "Pigs in a pen share a diet.", "the pen": ""}
    >>> ow.lesson.choice("10/unit", "What is the unit?", "the pen", options)
    Run this cell to use the answer box.
    """
    return Box(_picked(name, question, answer, options, hint, why))


def conclusion(
    name: str, question: str, sentences: Sequence[tuple[str, bool, str]], hint: str = "", why: str = ""
) -> Box:
    """An answer box in which each sentence of a conclusion is marked as sound or faulty.

    Parameters
    ----------
    name, question, hint, why
        As for `number`.
    sentences : list of tuple
        Each sentence, whether it is sound, and the reason.

    Returns
    -------
    widget

    Examples
    --------
    >>> import obswidgets as ow
    >>> sentences = [("The varieties are equal (p = 0.27).", False, "A large p does not show that.")]
    >>> ow.lesson.conclusion("02/report", "Judge this report.", sentences)
    Run this cell to use the answer box.
    """
    reasons = {sentence: reason for sentence, _, reason in sentences}
    faulty = frozenset(sentence for sentence, is_sound, _ in sentences if not is_sound)
    return Box(Conclusion(name, question, hint, why, reasons, faulty))


def predict(
    name: str,
    question: str,
    answer: float | Mapping[str, float] | str | Set[str],
    options: Mapping[Any, str] | None = None,
    why: str = "",
    tolerance: float = _TOLERANCE,
) -> Prediction:
    """A prediction. The cells below are covered until the student commits; then the answer shows by theirs.

    Parameters
    ----------
    name, question, why, tolerance
        As for `number`.
    answer : number, mapping, str or set of str
        Numbers as for `number`, or options as for `choice`.
    options : mapping, optional
        The options as for `choice`. For numbers, the likely mistakes as for `number`.

    Returns
    -------
    widget

    Examples
    --------
    >>> import obswidgets as ow
    >>> ow.lesson.predict("01/df", "How many df have six blocks?", 5, why="One goes on the mean.")
    Run this cell to use the prediction box.
    """
    if not isinstance(answer, str | Set):
        return Prediction(_numbers(name, question, answer, options, "", why, tolerance))
    if not options:
        raise ObsError(f"The answer to {name} is in words, so give the options to choose from.")
    return Prediction(_picked(name, question, answer, options, "", why))
