"""Saved work: a small JSON file that says what it is and which version of its format it has."""

import dataclasses
import json
import math
import types
import typing
from collections.abc import Mapping, Sequence
from typing import Any

from obswidgets.errors import ObsError

MOST_BYTES = 5_000_000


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
    other = f"This is not a saved {kind} file. Choose the .json file that Save gave you."
    if len(file) > MOST_BYTES:
        raise ObsError(other)
    try:
        envelope = json.loads(file)
    except (ValueError, RecursionError):
        if b'"obswidgets"' in file[:200]:
            raise damaged("it is cut short, or is no longer JSON") from None
        raise ObsError(other) from None
    if not isinstance(envelope, dict) or not isinstance(envelope.get("obswidgets"), str):
        raise ObsError(other)
    if envelope["obswidgets"] != kind:
        raise ObsError(
            f"This file was saved by the {envelope['obswidgets'][:40]}, not the {kind}. Load it there."
        )
    version, content = envelope.get("version"), envelope.get("content")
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
    if isinstance(value, frozenset | tuple | list):
        return [plain(item) for item in (sorted(value) if isinstance(value, frozenset) else value)]
    return value.item() if hasattr(value, "item") else value


def typed(value: Any, kind: Any, where: str = "the content") -> Any:
    """The inverse of `plain`, checked against the annotation `kind`.

    An absent field takes its default and an unknown one is skipped, so a format can gain fields and keep
    its version.
    """
    origin, arguments = typing.get_origin(kind) or kind, typing.get_args(kind)
    if kind in (Any, object):
        return tuple(typed(item, Any, where) for item in value) if isinstance(value, list) else value
    if origin in (types.UnionType, typing.Union):
        for option in arguments:
            try:
                return typed(value, option, where)
            except ObsError:
                continue
    elif origin is typing.Literal:
        if value in arguments:
            return value
    elif dataclasses.is_dataclass(origin) and isinstance(value, dict):
        return _record(value, origin)
    elif isinstance(value, list) and origin in (tuple, frozenset, list, Sequence):
        exact = origin is tuple and arguments and arguments[-1] is not ...
        kinds = arguments if exact else (arguments[:1] or (Any,)) * len(value)
        if len(kinds) == len(value):
            items = [typed(item, k, where) for item, k in zip(value, kinds, strict=True)]
            return (origin if origin in (frozenset, list) else tuple)(items)
    elif isinstance(value, dict) and origin in (dict, Mapping):
        return {key: typed(item, (arguments or (Any,))[-1], key[:40]) for key, item in value.items()}
    elif kind is float:
        if type(value) in (int, float) and abs(value) < 1e308 and math.isfinite(value):
            return float(value)
    elif type(value) is kind:
        return value
    raise damaged(f"{where} has the value {json.dumps(value)[:40]}")


def _record(value: dict[str, Any], kind: Any) -> Any:
    hints, given = typing.get_type_hints(kind), {}
    for field in _saved_fields(kind):
        if field.name in value:
            given[field.name] = typed(value[field.name], hints[field.name], field.name)
        elif field.default is dataclasses.MISSING and field.default_factory is dataclasses.MISSING:
            raise damaged(f"{field.name} is missing")
    return kind(**given)
