"""Saved work: a small JSON file that says what it is and which version of its format it has.

`dump` and `parse` write and read the file. `plain` and `typed` go between its content and dataclasses.
"""

import dataclasses
import json
import types
import typing
from collections.abc import Mapping, Sequence
from typing import Any

from obswidgets.errors import ObsError

MOST_BYTES = 5_000_000
# JSON allows whole numbers of any size, and a float overflows a little above this.
_LARGEST_NUMBER = 1e308
# Messages show this many characters of anything that came from the file.
_SHOWN = 40


def damaged(cause: str) -> ObsError:
    return ObsError(f"This file is damaged: {cause}. Load a copy that has not been edited, or start afresh.")


def dump(kind: str, version: int, content: Mapping[str, Any]) -> bytes:
    """The file for some work of a kind, such as "explorer"."""
    envelope = {"obswidgets": kind, "version": version, "content": content}
    text = json.dumps(envelope, allow_nan=False, separators=(",", ":")) + "\n"
    if len(text) > MOST_BYTES:
        raise ObsError(
            f"This is too large to save: the limit is {MOST_BYTES:,} bytes. Copy the code instead."
        )
    return text.encode("ascii")


def parse(file: bytes, kind: str, newest: int) -> tuple[int, dict[str, Any]]:
    """The version and the content of a file of this kind."""
    not_ours = ObsError(f"This is not a saved {kind} file. Choose the .json file that Save gave you.")
    if len(file) > MOST_BYTES:
        raise not_ours
    try:
        envelope = json.loads(file)
    except (ValueError, RecursionError):
        if b'"obswidgets"' in file[:200]:
            raise damaged("it is cut short, or is no longer JSON") from None
        raise not_ours from None
    if not isinstance(envelope, dict) or not isinstance(envelope.get("obswidgets"), str):
        raise not_ours
    saved_by = envelope["obswidgets"]
    if saved_by != kind:
        raise ObsError(f"This file was saved by the {saved_by[:_SHOWN]}, not the {kind}. Load it there.")
    version = envelope.get("version")
    content = envelope.get("content")
    if type(version) is not int or version < 1 or not isinstance(content, dict):
        raise damaged("its version or its content is missing")
    if version > newest:
        raise ObsError(
            f"This file has version {version}, and this obswidgets reads up to {newest}. Upgrade obswidgets."
        )
    return version, content


def _saved_fields(record: Any) -> list[dataclasses.Field[Any]]:
    return [field for field in dataclasses.fields(record) if field.metadata.get("saved", True)]


def plain(value: Any) -> Any:
    """A dataclass as JSON values, less its fields that have `metadata={"saved": False}`."""
    if dataclasses.is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in _saved_fields(value)}
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, frozenset):
        return [plain(item) for item in sorted(value)]
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    if hasattr(value, "item"):
        return value.item()  # a NumPy number
    return value


def typed(value: Any, kind: Any, where: str = "the content") -> Any:
    """The inverse of `plain`, checked against the annotation `kind`. An error calls the value `where`.

    An absent field takes its default and an unknown one is skipped, so a format can gain fields and keep
    its version.
    """
    # For tuple[int, ...] these are tuple and (int, ...).
    origin = typing.get_origin(kind) or kind
    arguments = typing.get_args(kind)
    if kind in (Any, object):
        return _frozen(value)
    if origin in (types.UnionType, typing.Union):
        return _one_of(value, arguments, where)
    if origin is typing.Literal and value in arguments:
        return value
    if dataclasses.is_dataclass(origin) and isinstance(value, dict):
        return _record(value, origin)
    if origin in (tuple, frozenset, list, Sequence) and isinstance(value, list):
        return _collection(value, origin, arguments, where)
    if origin in (dict, Mapping) and isinstance(value, dict):
        return _mapping(value, arguments)
    if kind is float:
        return _finite_float(value, where)
    if type(value) is kind:
        return value
    raise _wrong_value(value, where)


def _wrong_value(value: object, where: str) -> ObsError:
    return damaged(f"{where} has the value {json.dumps(value)[:_SHOWN]}")


def _frozen(value: object) -> object:
    """The value with its lists as tuples."""
    if isinstance(value, list):
        return tuple(map(_frozen, value))
    return value


def _one_of(value: object, kinds: tuple[object, ...], where: str) -> object:
    for kind in kinds:
        try:
            return typed(value, kind, where)
        except ObsError:
            continue
    raise _wrong_value(value, where)


def _finite_float(value: Any, where: str) -> float:
    # NaN fails the comparison too.
    if type(value) in (int, float) and abs(value) < _LARGEST_NUMBER:
        return float(value)
    raise _wrong_value(value, where)


def _collection(value: list[object], origin: object, arguments: tuple[object, ...], where: str) -> object:
    kinds: tuple[object, ...]
    if not arguments:
        kinds = (Any,) * len(value)
    elif origin is tuple and arguments[-1] is not ...:
        kinds = arguments  # a tuple of fixed length
    else:
        kinds = (arguments[0],) * len(value)
    if len(kinds) != len(value):
        raise _wrong_value(value, where)
    items = [typed(item, kind, where) for item, kind in zip(value, kinds, strict=True)]
    if origin is list:
        return items
    if origin is frozenset:
        return frozenset(items)
    return tuple(items)


def _mapping(value: dict[str, object], arguments: tuple[object, ...]) -> dict[str, object]:
    item_kind: object = Any
    if arguments:
        item_kind = arguments[-1]
    return {key: typed(item, item_kind, key[:_SHOWN]) for key, item in value.items()}


def _record(value: dict[str, object], kind: Any) -> object:
    annotations = typing.get_type_hints(kind)
    given = {}
    for field in _saved_fields(kind):
        if field.name in value:
            given[field.name] = typed(value[field.name], annotations[field.name], field.name)
        elif field.default is dataclasses.MISSING and field.default_factory is dataclasses.MISSING:
            raise damaged(f"{field.name} is missing")
    return kind(**given)
