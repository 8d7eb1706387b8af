"""Text as people save it. Every reader of text starts here, so that all of them accept the same variations."""

import codecs
import re
from pathlib import Path

from tagview.formats.archives import gunzipped, read_bytes
from tagview.formats.errors import FileError, where

MAX_TITLE_LINES = 8
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"), (codecs.BOM_UTF8, "utf-8-sig"),
)  # fmt: skip
LOOKALIKES = {"\u00a0": " ", "\u202f": " ", "\u2212": "-", "\ufeff": "", "\u200b": ""}
DECIMAL_COMMA = re.compile(r"[-+]?\d*,\d+([eE][-+]?\d+)?°?[NSEWnsew]?")
GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
COMMA_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")

Row = tuple[int, list[str]]
"""A line's number, and its fields."""


def _as_windows_text(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error("tagview-cp1252", _as_windows_text)


def read_text(path: Path, notes: list[str] | None = None, exact: bool = False) -> str:
    return decoded(path, gunzipped(path, read_bytes(path)), notes, exact)


def decoded(path: Path, raw: bytes, notes: list[str] | None = None, exact: bool = False) -> str:
    """A file's text, with every line ended by a line feed.

    Without a mark it is UTF-8, and bytes that are not are taken as Windows-1252, with a note. Odd spaces and minus
    signs become plain ones. An `exact` file gets neither treatment.
    """
    encoding = next((name for mark, name in MARKS if raw.startswith(mark)), None)
    if encoding is None and raw[:200].count(0) > len(raw[:200]) // 3:
        encoding = "utf-16-le" if raw[1:200:2].count(0) > raw[:200:2].count(0) else "utf-16-be"
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = raw[: error.start].count(b"\n") + 1
        if encoding or exact:
            raise FileError(
                path, line, f"the file should be {(encoding or 'utf-8').upper()} text, but here it is not"
            ) from None
        text = raw.decode(errors="tagview-cp1252")
        if notes is not None:
            notes.append(f"{where(path, line)}: this is not UTF-8, and was read as Windows-1252. Check any names in it")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\n\t ")
    if "\0" in text:
        raise FileError(path, text.count("\n", 0, text.index("\0")) + 1, "this is binary data, not text")
    return text if exact else without_lookalikes(text)


def without_lookalikes(text: str) -> str:
    if not text.isascii():
        for odd, plain in LOOKALIKES.items():
            text = text.replace(odd, plain)
    return text


def is_title(line: str) -> bool:
    """Whether a line is mostly words, as a title or a row of headings is and a line of data is not."""
    fields = [field for field in re.split(r"[\s;,]+", line) if any(map(str.isalnum, field))]
    words = sum(field[0].isalpha() and len(field) > 1 and not any(map(str.isdigit, field)) for field in fields)
    return 2 * words >= len(fields)


class Text:
    """A file of fields parted by white space, semicolons or commas, in which `#` starts a comment."""

    def __init__(self, path: Path, notes: list[str], *, titles: bool = True) -> None:
        self.path, self.notes = path, notes
        self.comments: list[tuple[int, str]] = []
        self.titles: list[str] = []
        text = read_text(path, notes)
        lines = text.split("\n")
        self.last_line = len(lines)
        if "#" in text:
            for index, line in enumerate(lines):
                if "#" in line:
                    lines[index], _, comment = line.partition("#")
                    self.comments.append((index + 1, comment.strip()))
        if titles:
            self._drop_titles(lines)
        body = "\n".join(lines).replace('"', " ")
        if "," in body:
            body = self._resolve_commas(body)
        fields = map(str.split, body.replace(";", " ").split("\n"))
        self.rows: list[Row] = [row for row in enumerate(fields, 1) if row[1]]

    def error(self, line: int | None, cause: str) -> FileError:
        return FileError(self.path, line, cause)

    def note(self, line: int | None, message: str) -> None:
        self.notes.append(f"{where(self.path, line)}: {message}")

    def _drop_titles(self, lines: list[str]) -> None:
        titles = []
        for index, line in enumerate(lines):
            if line.strip(' \t;,"'):
                if not is_title(line):
                    break
                titles.append(index)
            if len(titles) > MAX_TITLE_LINES:
                return
        else:
            return  # words alone are not a title to anything
        for index in titles:
            self.note(index + 1, f"took {lines[index].strip()[:40]!r} as a title, and skipped it")
            self.titles.append(lines[index])
            lines[index] = ""

    def _resolve_commas(self, body: str) -> str:
        """Tell whether commas part fields, mark decimals or group thousands, and remove them."""
        lines = [line.split() for line in body.replace(";", " ").split("\n")]
        marked = [(number, field) for number, fields in enumerate(lines, 1) for field in fields if "," in field]
        numeric = all(DECIMAL_COMMA.fullmatch(field) or COMMA_THOUSANDS.fullmatch(field) for _, field in marked)
        if ";" not in body and not (numeric and any(len(fields) > 1 for fields in lines)):
            return body.replace(",", " ")
        if all(COMMA_THOUSANDS.fullmatch(field) for _, field in marked):
            if re.search(r"\.\d", body):
                return body.replace(",", "")
            raise self.error(marked[0][0], ambiguous_number(marked[0][1]))
        for number, fields in enumerate(lines, 1):
            for field in fields:
                if GROUPED["."].fullmatch(field):
                    raise self.error(number, ambiguous_number(field))
        return body.replace(",", ".")


def ambiguous_number(field: str) -> str:
    return f"{field} could have a decimal mark or a thousands separator: save the file with plain numbers, as 1234.5"
