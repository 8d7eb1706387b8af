"""Reading a file as one stream of values, and the `# tagview: key = value` comments, which the originals skip."""

import json
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from tagsolver.arrays import Floats, Ints
from tagview.formats.io.errors import FileError, Value, blaming
from tagview.formats.io.numerals import parse_amount, parse_number, parse_whole, shown
from tagview.formats.io.text import Text

PREFIX = "tagview:"


class Tokens:
    def __init__(self, text: Text) -> None:
        self.text = text
        self.fields: list[str] = []
        numbers, lengths = list[int](), list[int]()
        for batch in text.batches():  # a list for every line, all kept, would set the garbage collector going
            lines, rows = zip(*batch, strict=True)
            self.fields += chain.from_iterable(rows)
            numbers += lines
            lengths += map(len, rows)
        self.lines: Ints = np.array(numbers, dtype=np.int64).repeat(lengths or 0)
        self.at = 0

    @property
    def remaining(self) -> int:
        return len(self.fields) - self.at

    @property
    def line(self) -> int:
        """The line of the value that was read last."""
        return int(self.lines[self.at - 1]) if self.at else 1

    def error(self, cause: str) -> FileError:
        return self.text.error(self.line, cause)

    def blame(self) -> AbstractContextManager[None]:
        """Put bad values in a block down to the line that was read last."""
        return blaming(self.text.path, self.line)

    def need(self, count: int, what: str) -> None:
        if count > self.remaining:
            raise self.text.error(self.text.last_line, f"the file ends too soon, in {what}: it may be truncated")

    def word(self, what: str) -> str:
        self.need(1, what)
        self.at += 1
        return self.fields[self.at - 1]

    def parsed(self, parse: Callable[[str], Value], what: str) -> Value:
        field = self.word(what)
        with self.blame():
            return parse(field)

    def number(self, what: str) -> float:
        return self.parsed(lambda field: parse_number(field, what), what)

    def amount(self, what: str) -> float:
        return self.parsed(lambda field: parse_amount(field, what), what)

    def whole(self, what: str, lowest: int = 0, highest: int = 2**31 - 1) -> int:
        value = self.parsed(lambda field: parse_whole(field, what), what)
        if not lowest <= value <= highest:
            raise self.error(f"{what} must be from {lowest:,} to {highest:,}, not {value:,}")
        return value

    def with_bounds(self, holder: Any, field: str, what: str) -> Any:
        """A dataclass with the next two numbers in one of its fields, as the lower and upper bounds of `what`."""
        pair = self.number(f"the lower bound of {what}"), self.number(f"the upper bound of {what}")
        with self.blame():
            return replace(holder, **{field: pair})

    def numbers(self, count: int, what: str) -> tuple[Floats, Ints]:
        """The next `count` numbers, and the line of each."""
        self.need(count, what)
        start = self.at
        fields = self.fields[start : start + count]
        try:
            values = np.fromiter(map(float, fields), np.float64, count)
            sound = bool(np.isfinite(values).all()) and "_" not in "".join(fields)
        except ValueError:
            sound = False
        if not sound:
            values = np.array([self.number(f"each value of {what}") for _ in fields])
        self.at = start + count
        return values, self.lines[start : self.at]

    def wholes(self, count: int, what: str, lowest: int = 0, highest: int = 2**31 - 1) -> tuple[Ints, Ints]:
        start = self.at
        values, lines = self.numbers(count, what)
        bad = (values < lowest) | (values > highest) | (values != np.floor(values))
        if bad.any():
            self.at = start + int(bad.argmax())
            self.whole(f"each value of {what}", lowest, highest)
        return values.astype(np.int64), lines

    def finish(self, what: str) -> None:
        if self.remaining:
            extra = self.word("")
            raise self.error(f"the file should end after {what}, but goes on with {shown(extra)}: a count may be wrong")


def read_extras(text: Text) -> dict[str, tuple[int, Any]]:
    """The line and the value of each key. Values are JSON, or a bare word."""
    extras = {}
    for line, comment in text.comments:
        if comment.lower().startswith(PREFIX) and "=" in comment:
            key, _, value = comment[len(PREFIX) :].rstrip(";,").partition("=")
            value = value.strip()
            try:
                extras[key.strip().lower()] = line, value.lower() if value.isalpha() else json.loads(value)
            except ValueError:
                raise text.error(line, f"the value of tagview's setting {key.strip()!r} cannot be read") from None
    return extras


def extra_lines(extras: Mapping[str, Any]) -> list[str]:
    def written(value: Any) -> str:
        return value if isinstance(value, str) and value.isalpha() and value.islower() else json.dumps(value)

    return [f"# {PREFIX} {key} = {written(value)}" for key, value in extras.items()]
