"""Text as people save it. Every reader of text starts here, so that all of them accept the same variations."""

import math
import re
from collections.abc import Iterator
from functools import cached_property
from itertools import chain
from pathlib import Path

from tagview.formats.io.errors import FileError, Noted, Value, where
from tagview.formats.io.reading import gunzipped, read_bytes

MAX_TITLE_LINES = 8
BLOCK = 1 << 14  # characters that are split into fields at a time: so few stay in the cache
COMMENT = re.compile(r"#.*")
FAILED_CELL = re.compile(r'(#(?:N/A|DIV/0!|VALUE!|REF!|NUM!|NAME\?))[ \t;,"]+[-+]?\d')  # which looks like a comment
ENCODINGS = ["utf_8", "utf_16", "cp1252"]
LOOKALIKES = {"\u00a0": " ", "\u202f": " ", "\u2212": "-", "\ufeff": "", "\u200b": ""}
DECIMAL_COMMA = re.compile(r"[-+]?\d*,\d+([eE][-+]?\d+)?°?[NSEWnsew]?")
GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
COMMA_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")

Row = tuple[int, list[str]]
"""A line's number, and its fields."""


def read_text(path: Path, exact: bool = False) -> str:
    return read_noted_text(path, exact).value


def read_noted_text(path: Path, exact: bool = False) -> Noted[str]:
    return decoded(path, gunzipped(path, read_bytes(path)), exact)


def decoded(path: Path, raw: bytes, exact: bool = False) -> Noted[str]:
    """A file's text, with every line ended by a line feed.

    Windows-1252 gets a note, and odd spaces and minus signs become plain ones. An `exact` file must be Unicode, and
    keeps its characters.
    """
    from charset_normalizer import from_bytes

    # The library scores a sample as prose, which a table is not: it would refuse some good Windows-1252, and take some
    # good UTF-8 for it. With next to no sample and no limit on the score, it goes by the mark and by what decodes.
    match = from_bytes(
        raw, cp_isolation=ENCODINGS, steps=1, chunk_size=1, threshold=math.inf, preemptive_behaviour=False
    ).best()
    if match is None or "\0" in (text := str(match)):
        cause = "this is binary data, or text in an encoding that cannot be read. Save it as UTF-8"
        raise FileError(path, _first_line_not_utf8(raw), cause)
    notes = []
    if match.encoding == "cp1252":
        line = _first_line_not_utf8(raw)
        if exact:
            raise FileError(path, line, "the file should be UTF-8 text, but here it is not")
        notes.append(f"{where(path, line)}: this is not UTF-8, and was read as Windows-1252. Check any names in it")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\n\t ")
    return Noted(text if exact else without_lookalikes(text), tuple(notes))


def _first_line_not_utf8(raw: bytes) -> int:
    """For a message. A zero byte counts, since no text has one."""
    return raw.decode(errors="replace").partition("\ufffd")[0].partition("\0")[0].count("\n") + 1


class Text:
    """A file of fields parted by white space, semicolons or commas, in which `#` starts a comment.

    Fields take twenty times the memory of their text, so a file that may be long is read in `batches`, not `rows`.
    """

    def __init__(self, path: Path, *, titles: bool = True) -> None:
        self.path = path
        self._text, self.notes = read_noted_text(path)
        if failed := FAILED_CELL.search(self._text):
            line = self._text.count("\n", 0, failed.start()) + 1
            raise self.error(line, f"a spreadsheet has left {failed[1]} in place of a value")
        self.titles: dict[int, str] = {}  # by their lines
        self.last_line = self._text.count("\n") + 1
        if titles:
            self._drop_titles()
        self._comma = self._meaning_of_commas() if "," in self._text else " "

    @cached_property
    def comments(self) -> list[tuple[int, str]]:
        lines = _numbered(self._text) if "#" in self._text else ()
        return [(number, line.partition("#")[2].strip()) for number, line in lines if "#" in line]

    @cached_property
    def rows(self) -> list[Row]:
        return list(chain.from_iterable(self.batches()))

    def batches(self) -> Iterator[list[Row]]:
        """The rows, some hundreds at a time. No batch is empty."""
        for first, block in self._body():
            fields = map(str.split, block.replace(",", self._comma).replace(";", " ").split("\n"))
            if rows := [row for row in enumerate(fields, first) if row[1]]:
                yield rows

    def error(self, line: int | None, cause: str) -> FileError:
        return FileError(self.path, line, cause)

    def note(self, line: int | None, message: str) -> None:
        self.notes += (f"{where(self.path, line)}: {message}",)

    def noted(self, value: Value) -> Noted[Value]:
        """What was read from the file, with all that was noticed in it."""
        return Noted(value, self.notes)

    def _body(self) -> Iterator[tuple[int, str]]:
        """Blocks of lines, without comments, titles or quotes."""
        for first, block in _blocks(self._text):
            if first <= max(self.titles, default=0):
                lines = enumerate(block.split("\n"), first)
                block = "\n".join("" if number in self.titles else line for number, line in lines)
            yield first, (COMMENT.sub("", block) if "#" in block else block).replace('"', " ")

    def _drop_titles(self) -> None:
        titles = []
        for number, whole in _numbered(self._text):
            line = whole.partition("#")[0]
            if line.strip(' \t;,"'):
                if not is_title(line):
                    break
                titles.append((number, line))
            if len(titles) > MAX_TITLE_LINES:
                return
        else:
            return  # words alone are not a title to anything
        for number, line in titles:
            self.note(number, f"took {line.strip()[:40]!r} as a title, and skipped it")
        self.titles = dict(titles)

    def _lines(self) -> Iterator[Row]:
        """With their commas still in the fields."""
        for first, block in self._body():
            yield from enumerate(map(str.split, block.replace(";", " ").split("\n")), first)

    def _meaning_of_commas(self) -> str:
        """Tell whether commas part fields, mark decimals or group thousands. Returns what to put in their place."""

        def marked() -> Iterator[tuple[int, str]]:
            return ((number, field) for number, fields in self._lines() for field in fields if "," in field)

        def found(pattern: str) -> bool:
            return any(re.search(pattern, block) for _, block in self._body())

        if not found(","):
            return " "
        numbers = (DECIMAL_COMMA.fullmatch(field) or COMMA_THOUSANDS.fullmatch(field) for _, field in marked())
        if not found(";") and not (all(numbers) and any(len(fields) > 1 for _, fields in self._lines())):
            return " "
        if all(COMMA_THOUSANDS.fullmatch(field) for _, field in marked()):
            if found(r"\.\d"):
                return ""
            number, field = next(marked())
            raise self.error(number, ambiguous_number(field))
        for number, fields in self._lines() if found(r"\.\d{3}") else ():
            for field in fields:
                if GROUPED["."].fullmatch(field):
                    raise self.error(number, ambiguous_number(field))
        return "."


def _numbered(text: str) -> Iterator[tuple[int, str]]:
    for first, block in _blocks(text):
        yield from enumerate(block.split("\n"), first)


def _blocks(text: str) -> Iterator[tuple[int, str]]:
    """Runs of whole lines, each with the number of its first."""
    start, line = 0, 1
    while start <= len(text):
        end = text.find("\n", start + BLOCK)
        block = text[start : len(text) if end < 0 else end]
        yield line, block
        start, line = start + len(block) + 1, line + block.count("\n") + 1


def without_lookalikes(text: str) -> str:
    if not text.isascii():
        for odd, plain in LOOKALIKES.items():
            text = text.replace(odd, plain)
    return text


def is_title(line: str) -> bool:
    """Whether a line is mostly words, as a title or a row of headings is and a line of data is not."""
    fields = [field for field in re.split(r'[\s;,"]+', line) if any(map(str.isalnum, field))]
    words = sum(field[0].isalpha() and len(field) > 1 and not any(map(str.isdigit, field)) for field in fields)
    return 2 * words >= len(fields)


def ambiguous_number(field: str) -> str:
    return f"{field} could have a decimal mark or a thousands separator: save the file with plain numbers, as 1234.5"
