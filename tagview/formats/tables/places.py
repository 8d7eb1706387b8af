"""Where a row is: a point, or a square that is given by its centre, a corner, a quadrant or a grid code."""

import re
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.errors import InputError
from tagview.formats.errors import FileError
from tagview.formats.notes import Notes
from tagview.formats.numerals import shown
from tagview.formats.tables.angles import angles
from tagview.formats.tables.odd_rows import sparing_one_row
from tagview.formats.tables.settings import MAX_SQUARE, Anchor, ImportSettings
from tagview.formats.tables.table import TextTable

QUADRANTS = {"NE": (1, 1), "SE": (1, -1), "SW": (-1, -1), "NW": (-1, 1)}  # the signs of east and north
NUMBERED_QUADRANTS = {str(number): signs for number, signs in enumerate(QUADRANTS.values(), 1)}
GRID_CODE = re.compile(r"([1-9])([1-4])([0-9]{2})([0-9]{3})(\.0*)?")
GRID_SIZES = {"5": 1.0, "6": 5.0}  # degrees; the commissions do not agree on the other first digits
SIZE = re.compile(r"(\d+\.?\d*|\.\d+)(?:[°º]|deg\w*|d)?(?:[x×*](\d+\.?\d*|\.\d+)(?:[°º]|deg\w*|d)?)?", re.ASCII)
EXACT = ("latlon", "point", "exact")
TO_CENTRE = {
    Anchor.CENTRE: (0, 0),
    Anchor.SOUTH_WEST: (1, 1),
    Anchor.NORTH_WEST: (1, -1),
    Anchor.SOUTH_EAST: (-1, 1),
    Anchor.NORTH_EAST: (-1, -1),
}


class Places(NamedTuple):
    """Positions as they are written, from -180 to 180, and the size of each one's square. All are in degrees."""

    lon: Floats
    lat: Floats
    width: Floats
    height: Floats
    anchor: Anchor
    notes: Notes = ()

    def centres(self) -> tuple[Floats, Floats]:
        """With longitudes from 0 to 360."""
        east, north = TO_CENTRE.get(self.anchor) or (np.copysign(1, self.lon), np.copysign(1, self.lat))
        lon, lat = self.lon + east * self.width / 2, self.lat + north * self.height / 2
        return (lon % 360).round(10) % 360, lat.round(10) + 0.0


def _quadrant(text: str) -> tuple[int, int]:
    if signs := QUADRANTS.get(text.upper()) or NUMBERED_QUADRANTS.get(text.removesuffix(".0")):
        return signs
    raise InputError(f"a quadrant is 1 (NE), 2 (SE), 3 (SW) or 4 (NW), not {shown(text)}")


def _grid_code(text: str) -> tuple[float, float, float]:
    """Any other code, such as that of an irregular area, has no place."""
    code = GRID_CODE.fullmatch(text)
    if not code or code[1] not in GRID_SIZES or int(code[3]) >= 90 or int(code[4]) >= 180:
        return np.nan, np.nan, 0.0
    east, north = NUMBERED_QUADRANTS[code[2]]
    return east * float(code[4]), north * float(code[3]), GRID_SIZES[code[1]]


def square_size(text: str) -> tuple[float, float]:
    """Width and height. `5x10` has the degrees of latitude first, as ICCAT writes it."""
    plain = text.lower().replace(" ", "").replace(",", ".")
    if plain in EXACT:
        return 0.0, 0.0
    if not (size := SIZE.fullmatch(plain)):
        raise InputError(f"expected the size of a square, such as 5x5 or 1, not {shown(text)}")
    return float(size[2] or size[1]), float(size[1])


def _is_size(text: str) -> bool:
    with suppress(InputError):
        return bool(square_size(text))
    return False


def _sizes(table: TextTable, heading: str) -> tuple[Floats, Floats]:
    """A row with a word such as `none` has no square, and so no place, unless no row has a size."""
    column = table.column(heading)
    if any(map(_is_size, column.given)):
        column = column.mapped(lambda text: text if _is_size(text) else "")
    sizes = column.spread(column.each(square_size, (np.nan, np.nan)), np.float64).reshape(-1, 2)
    sizes /= 60 if "min" in heading.lower() else 1
    if (vast := sizes.max(axis=1, initial=0) > MAX_SQUARE / 60).any():
        cause = f"a square cannot be more than {MAX_SQUARE // 60} degrees across"
        raise FileError(table.path, int(table.lines[vast.argmax()]), cause)
    return sizes[:, 0], sizes[:, 1]


def _in_quadrants(table: TextTable, heading: str, lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
    column = table.column(heading)
    east, north = column.spread(column.each(_quadrant, (np.nan, np.nan)), np.float64).reshape(-1, 2).T
    if (contrary := ((lon < 0) & (east > 0)) | ((lat < 0) & (north > 0))).any():
        cause = "the position's sign and its quadrant disagree; the quadrants are 1 (NE), 2 (SE), 3 (SW) and 4 (NW)"
        raise FileError(table.path, int(table.lines[contrary.argmax()]), cause)
    return np.abs(lon) * east, np.abs(lat) * north


@sparing_one_row
def places(table: TextTable, settings: ImportSettings, side: str) -> Places:
    """`side` is what the roles' names start with."""
    columns = {role.removeprefix(side): heading for role, heading in settings.columns.items() if role.startswith(side)}
    if "grid" in columns:
        column = table.column(columns["grid"])
        lon, lat, size = column.spread(column.each(_grid_code, (np.nan, np.nan, 0)), np.float64).reshape(-1, 3).T
        if column.given and not any(map(GRID_CODE.fullmatch, column.given)):
            cause = "expected a grid code of size, quadrant, latitude and longitude, as 5203056, not "
            raise column.error(column.given[0], cause + shown(column.given[0]))
        note = "only grid codes that start with 5 (1°) or 6 (5°) can be placed, so this row counts as incomplete"
        return Places(lon, lat, size, size, Anchor.INNER, table.such_rows(np.isnan(lon) & column.filled, note))
    for role, name in (("lon", "longitude"), ("lat", "latitude")):
        if role not in columns:
            raise FileError(table.path, None, f"choose the column that holds the {'release ' if side else ''}{name}")
    west_positive = settings.west_positive and "quadrant" not in columns
    (lon, lat), notes = angles(table, columns["lon"], columns["lat"], west_positive, settings.per_degree)
    if "quadrant" in columns:
        lon, lat = _in_quadrants(table, columns["quadrant"], lon, lat)
    width = height = np.full(len(table), settings.square / 60)
    if "size" in columns:
        width, height = _sizes(table, columns["size"])
    return Places(lon, lat, width, height, settings.anchor, notes)
