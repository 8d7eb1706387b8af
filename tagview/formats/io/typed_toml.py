"""Typed values to and from the tables and arrays of a TOML file.

A dataclass or a named tuple is a table. A field that holds one of several dataclasses is annotated with their union,
or as `Annotated[Base, CLASSES]` with a list of them. Each has a `kind: ClassVar[str]`, saved as the table's `kind`.

This is not left to a library: cattrs adds 0.07 s or more to every start, and msgspec passes over unknown keys.
"""

import dataclasses
import math
import operator
import re
import tomllib
import types
import typing
from collections.abc import Callable
from enum import Enum
from functools import reduce
from pathlib import Path
from typing import Any

from tagsolver.domain.months import Month, iso_month, month_number
from tagsolver.errors import InputError
from tagview.formats.io.errors import FileError, Value, blaming
from tagview.formats.io.text import read_text

Keys = tuple[str | int, ...]
UNIONS = (types.UnionType, typing.Union)
KINDS = {bool: "true or false", int: "a whole number", float: "a finite number", str: "text in quotes"}
MAX_BYTES, MAX_DEPTH = 128 << 20, 16  # the parser's memory grows with the square of the number of parts in a key
PART = r"""(?:[\w-]++|"(?:[^"\\\n]++|\\.)*+"?+|'[^'\n]*+'?+)"""
LONG_TEXT = r"""\"{3}(?:[^"\\]++|\\[\s\S]|"(?!""))*+"{0,5}|'{3}(?:[^']++|'(?!''))*+'{0,5}"""
TOKEN = rf"#.*|{LONG_TEXT}|(?P<deep>{PART}(?:[ \t]*+\.[ \t]*+{PART}){{{MAX_DEPTH}}})|{PART}"


class KeyedError(InputError):
    """A bad value, and the keys that lead to it."""

    def __init__(self, keys: Keys, cause: str) -> None:
        name = ".".join(str(key + 1 if isinstance(key, int) else key) for key in keys)
        super().__init__(f"{name}: {cause}" if name else cause)
        self.keys = keys


class TomlFile:
    def __init__(self, path: Path) -> None:
        self.path, self.text = path, _text_within_limits(path)
        try:
            self.content = tomllib.loads(self.text)
        except (ValueError, RecursionError) as error:
            at = re.search(r"line (\d+)", str(error))
            line = int(at[1]) if at else self.text.count("\n") + 1
            raise FileError(path, line, "this is not valid TOML: " + re.sub(r" \(at .*", "", str(error))) from None

    def read(self, kind: type[Value], newest: int, migrate: Callable[[dict[str, Any]], None] | None = None) -> Value:
        """The content as a `kind`, if its `format` is one that this release knows. `migrate` brings it up to date."""
        version = self.content.get("format")
        if type(version) is not int or version < 1:
            raise self.error(("format",), "this is not a tagview file: it should start with `format = 1`")
        if version > newest:
            raise self.error(("format",), f"the file is of format {version}, from a later tagview: please upgrade")
        if migrate:
            migrate(self.content)
        try:
            return from_plain(kind, self.content)
        except KeyedError as error:
            raise self.error(error.keys, str(error)) from None

    def error(self, keys: Keys, cause: str) -> FileError:
        return FileError(self.path, self._line_of(keys), cause)

    def _line_of(self, keys: Keys) -> int:
        """The line that the keys lead to in a file laid out as we write it, or the nearest above."""
        lines, at = self.text.split("\n"), 0
        for depth, key in enumerate(keys):
            name = keys[depth - 1] if isinstance(key, int) else key
            pattern = re.compile(rf"(^|[\s\[.{{]){re.escape(str(name))}(\s*=|\]|\.)")
            if isinstance(key, int) and not lines[at].lstrip().startswith("[["):
                at = min(at + 1 + key, len(lines) - 1) if lines[at].rstrip().endswith("[") else at
            elif isinstance(key, int):
                found = [number for number in range(at, len(lines)) if lines[number].strip() == lines[at].strip()]
                at = found[min(key, len(found) - 1)]
            else:
                at = next((number for number in range(at, len(lines)) if pattern.search(lines[number])), at)
        return at + 1


def _text_within_limits(path: Path) -> str:
    with blaming(path):
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"the file is past the limit of {MAX_BYTES >> 20} MB for TOML")
    text = read_text(path, exact=True)
    if deep := next((token for token in re.finditer(TOKEN, text) if token["deep"]), None):
        line = text.count("\n", 0, deep.start()) + 1
        raise FileError(path, line, f"this key is past the limit of {MAX_DEPTH} parts with dots between them")
    return text


def to_plain(kind: Any, value: Any) -> Any:
    """A value of the type `kind` as dicts, lists, text and numbers. Fields that are None are left out."""
    kind = _without_none(kind)
    if _alternatives(kind):
        return {"kind": value.kind, **to_plain(type(value), value)}
    if (fields := _fields(kind)) is not None:
        given = {name: getattr(value, name) for name in fields}
        return {name: to_plain(fields[name], item) for name, item in given.items() if item is not None}
    if typing.get_origin(kind) is tuple:
        return list(map(to_plain, _items(kind, len(value)), value))
    if typing.get_origin(kind) is dict:
        return {key: to_plain(typing.get_args(kind)[1], item) for key, item in value.items()}
    if kind == Month:
        return iso_month(value)
    if isinstance(value, Enum):
        return value.value
    return kind(value) if kind in KINDS else value


def _without_none(kind: Any) -> Any:
    if typing.get_origin(kind) in UNIONS:
        return reduce(operator.or_, [option for option in typing.get_args(kind) if option is not types.NoneType])
    return kind


def _alternatives(kind: Any) -> dict[str, Any]:
    """The dataclasses that a value may be, by their `kind`, if there are several."""
    if typing.get_origin(kind) in UNIONS:
        return {member.kind: member for member in typing.get_args(kind)}
    if typing.get_origin(kind) is typing.Annotated and kind != Month:
        return {member.kind: member for member in typing.get_args(kind)[1]}
    return {}


def _fields(kind: Any) -> dict[str, Any] | None:
    if dataclasses.is_dataclass(kind) or hasattr(kind, "_fields"):
        hints = typing.get_type_hints(kind, include_extras=True)
        names = getattr(kind, "_fields", None) or [field.name for field in dataclasses.fields(kind)]
        return {name: hints[name] for name in names}
    return None


def _items(kind: Any, count: int) -> tuple[Any, ...]:
    args = typing.get_args(kind)
    return args[:1] * count if args[-1] is ... else args


def from_plain(kind: Any, value: Any, keys: Keys = ()) -> Any:
    """The inverse of `to_plain`. A bad value raises a `KeyedError`, whose keys start with `keys`."""
    try:
        return _convert(_without_none(kind), value, keys)
    except KeyedError:
        raise
    except InputError as error:
        raise KeyedError(keys, str(error)) from None


def _convert(kind: Any, value: Any, keys: Keys) -> Any:
    if alternatives := _alternatives(kind):
        if not isinstance(value, dict):
            raise InputError("expected a table")
        if value.get("kind") not in list(alternatives):
            raise KeyedError((*keys, "kind"), f"must be one of {', '.join(alternatives)}")
        return _convert(alternatives[value["kind"]], {key: value[key] for key in value if key != "kind"}, keys)
    if (fields := _fields(kind)) is not None or typing.get_origin(kind) is dict:
        if not isinstance(value, dict):
            raise InputError("expected a table")
        if fields is None:
            return {key: from_plain(typing.get_args(kind)[1], item, (*keys, key)) for key, item in value.items()}
        if unknown := [key for key in value if key not in fields]:
            raise KeyedError((*keys, unknown[0]), f"no such setting; there are {', '.join(fields)}")
        given = {key: from_plain(fields[key], item, (*keys, key)) for key, item in value.items()}
        try:
            return kind(**given)
        except TypeError as error:
            raise InputError("lacks " + ", ".join(re.findall(r"'(\w+)'", str(error)))) from None
    if typing.get_origin(kind) is tuple:
        if not isinstance(value, list) or len(_items(kind, len(value))) != len(value):
            raise InputError("expected a list" + ("" if ... in typing.get_args(kind) else " of another length"))
        pairs = enumerate(zip(_items(kind, len(value)), value, strict=True))
        return tuple(from_plain(item_kind, item, (*keys, at)) for at, (item_kind, item) in pairs)
    if kind == Month:
        if not (match := re.fullmatch(r"([0-9]{4})-([0-9]{2})", str(value))):
            raise InputError(f'expected a month such as "1977-10", not {value!r}')
        return month_number(int(match[1]), int(match[2]))
    if issubclass(kind, Enum):
        if value not in [member.value for member in kind]:
            raise InputError(f"must be one of {', '.join(member.value for member in kind)}, not {value!r}")
        return kind(value)
    fits = type(value) is kind or (kind is float and type(value) is int)
    if not fits or (type(value) is int and abs(value) >= 2**53) or (kind is float and not math.isfinite(value)):
        raise InputError(f"expected {KINDS[kind]}, not {value!r}")
    return kind(value)
