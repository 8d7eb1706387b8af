"""A latitude and a longitude that are written in one cell."""

import re
from dataclasses import replace

import numpy as np

from tagview.formats.tables.groups import figures, mostly
from tagview.formats.tables.headings import place_role
from tagview.formats.tables.table import Cells, TextTable

DEGREES = r"\d[\d.,°º'′’\"″”: -]*"
DECIMAL = r"[-+]?\d{1,3}(?:\.\d+)?"
LONGEST = 60  # characters
FORMS = [  # each has two parts, named for their axes if the form shows them
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"(?P<lat>{DEGREES}[NS])[ ,;/]*(?P<lon>{DEGREES}[EWOL])",
        rf"(?P<lat>[NS] ?{DEGREES})[ ,;/]*(?P<lon>[EW] ?{DEGREES})",
        rf"POINT ?\((?P<lon>{DECIMAL}) (?P<lat>{DECIMAL})\)",
        rf"(?=.*\.)\(?({DECIMAL})(?:[,;]| |[,;] )({DECIMAL})\)?",
    )
]
BOTH_AXES = re.compile(r"(?P<lat>lat)\w*?\W*lo?ng?(itude?)?|lo?ng?\w*?\W*lat(itude?)?", re.IGNORECASE)


def _joined(text: str) -> re.Match[str] | None:
    return next(filter(None, (form.fullmatch(text) for form in FORMS)), None) if len(text) < LONGEST else None


def _names(heading: str, example: re.Match[str]) -> list[str]:
    """Bare numbers get headings that say nothing, so that their values must show which is the latitude."""
    axes = list(example.groupdict())
    if (said := BOTH_AXES.search(heading)) and not axes:
        axes = ["lat", "lon"] if said["lat"] else ["lon", "lat"]
    return [f"{BOTH_AXES.sub('', heading).strip()} {axis}".strip() for axis in axes or "AB"]


def _part(cells: Cells, number: int, form: re.Pattern[str]) -> Cells:
    """Any other text stands in both parts, as a filler or a fault."""
    parts = [found[number].strip(" ,") if (found := form.fullmatch(text)) else text for text in cells.texts]
    texts, codes = np.unique(np.array(parts, dtype=object), return_inverse=True)
    return Cells(texts.tolist(), codes[cells.codes])


def with_positions_split(table: TextTable) -> TextTable:
    """Each such column becomes two, unless the table has a column of latitudes as well."""
    names, forms = {}, {}
    for heading, cells in zip(table.headings, table.cells, strict=True):
        if (example := next(filter(None, map(_joined, cells.texts[:50])), None)) and mostly(
            example.re.fullmatch, figures(table, heading)[:200], 0.8
        ):
            names[heading], forms[heading] = _names(heading, example), example.re
    headings = tuple(name for heading in table.headings for name in names.get(heading, [heading]))
    apart = any(place_role(heading) == "lat" for heading in table.headings if heading not in names)
    if not names or apart or len({heading.casefold() for heading in headings}) < len(headings):
        return table
    columns: list[Cells] = []
    for heading, cells in zip(table.headings, table.cells, strict=True):
        columns += [_part(cells, number, forms[heading]) for number in (1, 2)] if heading in names else [cells]
    notes = [
        f"{table.path}: {heading} was split into the columns {' and '.join(own)}." for heading, own in names.items()
    ]
    return replace(table, headings=headings, cells=columns, notes=(*table.notes, *notes))
