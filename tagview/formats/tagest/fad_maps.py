"""`FAD_maps/fadmap_1991_03.fad`: the number of fish aggregating devices in each cell, in a file for each month."""

import re
from pathlib import Path

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.errors import InputError
from tagsolver.grid import Grid
from tagsolver.months import month_number, year_and_month
from tagview.formats.errors import blaming
from tagview.formats.folders import files_in
from tagview.formats.notes import Noted
from tagview.formats.numerals import (
    format_degrees,
    format_east,
    parse_amount,
    parse_latitude,
    parse_longitude,
    parse_whole,
)
from tagview.formats.records import Records
from tagview.formats.text import Text

FOLDER = "FAD_maps"
NAME = re.compile(r"fadmap_((?:18|19|2[0-3])[0-9]{2})_(0[1-9]|1[0-2])\.fad", re.IGNORECASE)


def map_name(month: int) -> str:
    return "fadmap_{}_{:02}.fad".format(*year_and_month(month))


def maps_folder(parent: Path) -> Path:
    """In whatever letter case it has, if it is there."""
    with blaming(parent):
        inside = sorted(parent.iterdir()) if parent.is_dir() else []
    return next((path for path in inside if path.name.lower() == FOLDER.lower() and path.is_dir()), parent / FOLDER)


def map_files(folder: Path) -> dict[int, Path]:
    """By month."""
    named = ((NAME.fullmatch(path.name), path) for path in (files_in(folder) if folder.is_dir() else ()))
    return {month_number(int(name[1]), int(name[2])): path for name, path in named if name}


def read_map(path: Path, month: int) -> Noted[Records]:
    text, rows = Text(path), []
    for line, fields in text.rows:
        with blaming(path, line):
            if len(fields) != 3:
                raise InputError(f"expected three values (longitude, latitude and count), but found {len(fields)}")
            lon, lat, count = fields
            parse_amount(count, "the number of FADs")
            place = parse_longitude(lon), parse_latitude(lat)
            rows.append((line, month, *place, parse_whole(count, "the number of FADs")))
    return text.noted(Records.of(*zip(*rows, strict=True)))


def format_map(counts: Floats, grid: Grid) -> str:
    """With no comment, on which the originals hang. Positions are the cells' centres, and counts are rounded."""
    whole = np.rint(counts).astype(np.int64).ravel()
    cells = np.flatnonzero(whole)
    rows = zip(*(values.tolist() for values in (*grid.centre(cells), whole[cells])), strict=True)
    return "".join(f"{format_east(lon, grid.east)} {format_degrees(lat)} {count}\n" for lon, lat, count in rows)
