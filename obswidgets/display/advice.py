"""For those who have options or boxes instead of Python's arguments: lists typed as text, advice reworded.

Only Python's own syntax, such as `sheet='Trial'`, is recognised here. The words around it are left alone.
"""

import re
from collections.abc import Callable

_QUOTED = r"""(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_ARGUMENT_NAMES = (
    "sheet|header|decimal|encoding|labels|missing|stack|names_to|values_to"
    "|transform|method|quasi|df|bounded|restricted|ss_type"
)
# A quoted text, a list of them, True, a whole number, or nothing before a full stop.
_VALUE = rf"{_QUOTED}|\[{_QUOTED}(?:, {_QUOTED})*\]|True|\d+|(?=\.)"
_ARGUMENT = re.compile(rf"(?<![\w'\"`-])(?P<name>{_ARGUMENT_NAMES})=(?P<value>{_VALUE})")
_STACKING_CALL = re.compile(r"read_table\(\.\.\., (stack=True), names_to=.*?, values_to='yield'\)")


def split_names(text: str) -> list[str]:
    """Names set apart by commas. One that has a comma of its own goes in backticks."""
    names = []
    for piece in re.findall(r"(?:`[^`]*`|[^,])+", text):
        name = piece.strip()
        if re.fullmatch("`[^`]+`", name):
            names.append(name[1:-1])
        elif name:
            names.append(name)
    return names


def reworded(text: str, spell: Callable[[str, list[str]], str]) -> str:
    """The text with each Python argument written as `spell` writes it.

    `spell` is given the argument's name and values. True, or no value at all, is an empty list.
    """

    def respell(argument: re.Match[str]) -> str:
        if argument["value"].isdigit():
            values = [argument["value"]]
        else:
            values = [quoted[1:-1] for quoted in re.findall(_QUOTED, argument["value"])]
        return spell(argument["name"], values)

    shortened = _STACKING_CALL.sub(r"\1", text)
    return _ARGUMENT.sub(respell, shortened)


def as_options(text: str) -> str:
    """The text with each Python argument written as an option of the command line."""
    return reworded(text, _as_option)


def _as_option(name: str, values: list[str]) -> str:
    flag = "--" + name.replace("_", "-")
    value = ",".join(values)
    if not re.fullmatch(r"[\w.,-]*", value):
        value = f'"{value}"'
    return f"{flag} {value}".rstrip()
