"""For those who have options or boxes instead of Python's arguments: lists typed as text, advice reworded."""

import re
from collections.abc import Callable

_TEXT = r"""(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_NAMES = "sheet|header|decimal|encoding|labels|missing|stack|names_to|values_to|transform|method|quasi|df"
_ARGUMENT = re.compile(
    rf"(?<![\w'\"`-])({_NAMES}|bounded|restricted|ss_type)="
    rf"({_TEXT}|\[{_TEXT}(?:, {_TEXT})*\]|True|\d+|(?=\.))"
)
_CALL = re.compile(r"read_table\(\.\.\., (stack=True), names_to=.*?, values_to='yield'\)")


def split_names(text: str) -> list[str]:
    """Names set apart by commas. One that has a comma of its own goes in backticks."""
    names = [name.strip() for name in re.findall(r"(?:`[^`]*`|[^,])+", text)]
    return [name[1:-1] if re.fullmatch("`[^`]+`", name) else name for name in names if name]


def reworded(text: str, spell: Callable[[str, list[str]], str]) -> str:
    """`spell` is given each argument's name and values. True, or no value at all, is an empty list."""

    def argument(match: re.Match[str]) -> str:
        values = [value[1:-1] for value in re.findall(_TEXT, match[2])]
        return spell(match[1], values or [match[2]] * match[2].isdigit())

    return _ARGUMENT.sub(argument, _CALL.sub(r"\1", text))


def as_options(text: str) -> str:
    """For the command line."""

    def spell(name: str, values: list[str]) -> str:
        value = ",".join(values)
        plain = re.fullmatch(r"[\w.,-]*", value)
        return f"--{name.replace('_', '-')} {value if plain else f'{chr(34)}{value}{chr(34)}'}".rstrip()

    return reworded(text, spell)
