"""Lines to draw over a map: `eez.dat`, `.cst`, GMT coast text, shapefiles, GeoJSON, GeoPackage and KML."""

import bisect
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.domain.grid import Grid
from tagview.formats.io.errors import FileError, Noted, blaming
from tagview.formats.io.numerals import parse_latitude, parse_longitude, parse_whole
from tagview.formats.io.reading import read_bytes
from tagview.formats.io.text import Text, read_text
from tagview.formats.overlays.features import LineKind, Member, ShapePart, name_in
from tagview.formats.overlays.gis_files import read_geojson, read_geopackage, read_kml, read_shapefile
from tagview.formats.overlays.seams import joined

LABEL = re.compile(r"""(?:^|\s)-L\s*(?:"([^"]*)"|'([^']*)'|(\S+))""")
OPTION = re.compile(r"""(?:^|\s)-[A-Z](?:"[^"]*"|'[^']*'|\S*)""")
VALUE = re.compile(r'(?:^|\|)("(?:[^"\\]|\\.)*"|[^|]*)')

MINUTES_ROUND = 21_600
HEADINGS = re.compile(r"\W*(?:(lat)\w*\W+lon|lon\w*\W+lat)", re.IGNORECASE)
READERS = {
    ".shp": read_shapefile,
    ".geojson": read_geojson,
    ".json": read_geojson,
    ".gpkg": read_geopackage,
    ".kml": read_kml,
    ".kmz": read_kml,
}


class Outline(NamedTuple):
    name: str
    points: Floats  # [point, longitude or latitude]


def read_parts(path: Path, grid: Grid) -> Noted[list[ShapePart]]:
    """Read any of the formats. `grid` supplies the corner that a `.cst` file does not record."""
    suffix = path.suffix.lower()
    if suffix == ".cst":
        return Noted(_read_cst(path, grid))
    parts = READERS.get(suffix, _read_points)(path)
    if not parts.value:
        raise FileError(path, None, "the file has no shapes")
    return parts


def _read_cst(path: Path, grid: Grid) -> list[ShapePart]:
    raw = read_bytes(path)
    if raw[:2] != b"\x03\x00":
        raise FileError(path, None, "this is not a .cst file of version 3")
    words = np.frombuffer(raw, "<i4", (len(raw) - 2) // 4, 2)
    parts: list[ShapePart] = []
    at = 0
    while at < len(words):
        count = int(words[at])
        if count < 0 or at + 1 + 2 * count > len(words):
            raise FileError(path, None, f"polygon {len(parts) + 1}, at byte {2 + 4 * at}, is truncated or damaged")
        x, y = words[at + 1 : at + 1 + 2 * count].reshape(-1, 2).T
        points = np.column_stack([grid.west + x % MINUTES_ROUND / 60, grid.south + y / 60])
        parts.append(ShapePart("", len(parts), points, Member(len(parts), 0, LineKind.POLYGON)))
        at += 1 + 2 * count
    return [part for part in parts if len(part.points)]


def _read_points(path: Path) -> Noted[list[ShapePart]]:
    """GMT text parts its lines with `>`. `eez.dat` starts with a count, and parts them with `# name`."""
    text = Text(path)
    notes = tuple(note for note in text.notes if "took '>" not in note)  # that title is the first segment's heading
    rows, stated = text.rows, None
    breaks = [(line, " ".join(fields)) for line, fields in rows if fields[0].startswith(">")]
    headed = _column_headings(text)
    if rows and len(rows[0][1]) == 1 and not breaks and not headed:
        with blaming(path, rows[0][0]):
            stated = parse_whole(rows[0][1][0], "the number of polygons")
        breaks, rows = [(line, name.strip(';,"')) for line, name in text.comments if line > rows[0][0]], rows[1:]
    lon, lat = (1, 0) if headed and headed[1] else (0, 1)
    break_lines = [line for line, _ in breaks]
    groups: dict[int, list[tuple[float, float]]] = {}
    first_lines: dict[int, int] = {}
    for line, fields in rows:
        if not fields[0].startswith(">"):
            with blaming(path, line):
                if len(fields) < 2:
                    raise text.error(line, "expected a longitude and a latitude")
                point = parse_longitude(fields[lon]), parse_latitude(fields[lat])
            at = bisect.bisect(break_lines, line)
            groups.setdefault(at, []).append(point)
            first_lines.setdefault(at, line)
    if not groups:
        raise text.error(text.last_line, "the file has no points")
    if stated is not None and stated != len(groups):
        notes += (f"{path}: the file promises {stated} polygons, but has {len(groups)}",)
    if stated is not None:
        names = ["", *(name for _, name in breaks)]
        parts = [
            ShapePart(names[at], names[at], np.array(points), Member(at, 0, LineKind.POLYGON))
            for at, points in groups.items()
        ]
        return Noted(parts, notes)
    # A `>` line at the top of the file has been taken for a title.
    headings = [
        "".join(title for title in [*text.titles.values()][-1:] if ">" in title),
        *(heading for _, heading in breaks),
    ]
    comments, said = dict(text.comments), _segments(read_text(path).split("\n"), list(first_lines.values()))
    parts = [
        ShapePart(name, _description(headings[at], comments, first_lines[at]), np.array(points), member)
        for (at, points), (name, member) in zip(groups.items(), said, strict=True)
    ]
    return Noted(parts, notes)


def _column_headings(text: Text) -> re.Match[str] | None:
    """A first point with a word in it, such as `NA,-20.5`, must not pass for one more title under them."""
    headed = None
    for line, title in text.titles.items():
        if headed and ">" not in title and re.search(r'(^|[\s;,"])[-+]?\d', title):
            raise text.error(line, f"expected a longitude and a latitude, not {title.strip()[:40]!r}")
        headed = headed or HEADINGS.match(title)
    return headed


def _segments(lines: Sequence[str], starts: Sequence[int]) -> Iterator[tuple[str, Member]]:
    """The name of each segment and what it belongs to. `starts` are the lines of their first points, from 1."""
    name, feature, polygon = "", 0, 0
    keys: list[str] = []
    for number, start in enumerate(starts):
        above = _above(lines, start)
        heading = next((line[1:] for line in above if line.startswith(">")), "")
        marks = {mark[1]: mark[2] for line in above if (mark := re.match(r"#\s*@([NDPH])(.*)", line))}
        keys = marks["N"].split(" @")[0].split("|") if "N" in marks else keys
        hole = "H" in marks or "-Ph" in heading.split()
        if not hole:
            polygon = number
            if "D" in marks:
                values = [value.strip('"') for value in VALUE.findall(marks["D"])]
                name, feature = name_in(dict(zip(keys or ["name"], values, strict=False))), number
            elif not (keys and "P" in marks):  # which is one more polygon of the same feature
                name, feature = _label(heading) or _remark(above), number
        yield name, Member(feature, polygon, LineKind.POLYGON if hole or "P" in marks else LineKind.UNSTATED)


def _above(lines: Sequence[str], start: int) -> list[str]:
    """The headings and comments between a segment and the one before it, the nearest first."""
    found = []
    for at in range(start - 2, -1, -1):
        line = lines[at].strip(" \t;,").removeprefix('"')
        if line and line[0] not in ">#":
            break
        found.append(line)
    return found


def _label(heading: str) -> str:
    if label := LABEL.search(heading):
        return label[1] or label[2] or label[3] or ""
    return OPTION.sub("", heading).strip(' \t;,"')


def _remark(above: list[str]) -> str:
    """A plain comment just under the heading."""
    for comment, heading in pairwise(above):
        if heading.startswith(">") and comment.startswith("#") and "@" not in comment:
            return comment[1:].strip(' \t;,"')
    return ""


def _description(heading: str, comments: dict[int, str], line: int) -> str:
    """What GMT text says of the points that start at a line: their heading, and the comments just above them."""
    while heading and (line := line - 1) in comments:
        heading += " " + comments[line]
    return " ".join(re.findall(r'[^\s>;,"]+', heading))


def outlines_of(path: Path, parts: list[ShapePart]) -> Noted[list[Outline]]:
    """In the file's order, with each shape that was cut at a seam joined, in the place of its first piece."""
    if path.suffix.lower() == ".cst":
        return Noted([Outline("", part.points) for part in parts])
    shapes: dict[str | int, list[int]] = defaultdict(list)
    for number, part in enumerate(parts):
        shapes[part.shape].append(number)
    lines, notes = [[part.points] for part in parts], []
    for shape, numbers in shapes.items():
        cut, whole = joined([parts[number].points for number in numbers])
        for index in cut:
            lines[numbers[index]] = whole if index == cut[0] else []
        if cut and shape == "":
            notes.append(
                f"{path}: outlines with no name meet along 180° or 0°, and were joined. Name them to part them"
            )
    nameless = [line for part, own in zip(parts, lines, strict=True) if isinstance(part.shape, int) for line in own]
    if joined(nameless)[0]:
        notes.append(f"{path}: features with no name keep a border along 180° or 0°. Give them one name to join them")
    outlines = [Outline(part.name, line) for part, own in zip(parts, lines, strict=True) for line in own]
    return Noted(outlines, tuple(notes))
