"""Guessing whether positions stand for squares, and trying a table's corners and hemispheres against the coast.

Quadrants and grid codes give the corner nearest to 0°, 0°, and the headings of the WCPFC and of Global Fishing Watch
mean the south-west one. Where neither the headings nor the coast decide, the south-west corner is taken, or the
north-west one for the CCSBT's headings.
"""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats, grouped
from tagsolver.errors import InputError
from tagview.formats.io.errors import Noted, Notes
from tagview.formats.records import Records
from tagview.formats.tables.places import Places, places
from tagview.formats.tables.row_filters import chosen
from tagview.formats.tables.settings import RELEASE, WHERE, Anchor, Content, ImportSettings
from tagview.formats.tables.table import TextTable, plain_key
from tagview.geo.relief import land_shares
from tagview.study.land import in_lakes

# Likeliest first. Where two fit the coast alike, the earlier is taken.
CORNERS = (Anchor.SOUTH_WEST, Anchor.NORTH_WEST, Anchor.INNER, Anchor.SOUTH_EAST, Anchor.NORTH_EAST)
KNOWN_SOUTH_WEST = re.compile(r"cellll\w+|latbin|\w+short")  # Global Fishing Watch's headings, and the WCPFC's
DRY = 0.9  # a square with this share of land cannot have been fished
FEWEST_TO_RESIZE = 3  # distinct positions; fewer lie on a coarser lattice by chance
MOST_TRIED = 20_000  # distinct positions


# Degrees, and the distinct longitudes and latitudes that it takes to believe in a size. Nearly all public effort is
# in squares of 1° or 5°, so one position will do for those.
SIZES = {20: 10, 10: 8, 5: 1, 2.5: 8, 2: 10, 1: 1, 0.5: 5, 0.25: 6}
SURE = 6  # distinct longitudes and latitudes
MOST_FIT = 0.97  # of the distinct positions must fit: a large table may have a few slips


class Lattice(NamedTuple):
    size: float  # degrees
    corners: bool  # or else centres
    sure: bool


def with_squares(
    table: TextTable, settings: ImportSettings, anchor: Anchor | None = None, square: float | None = None
) -> Noted[ImportSettings]:
    """Guess whichever of the anchor and the size of the squares, in minutes, is not given."""
    columns = {role: heading for role, heading in settings.columns.items() if role != "size" or square is None}
    settings = replace(settings, columns=columns, anchor=anchor or Anchor.CENTRE, square=square or 0.0)
    side = _side(settings)
    if (
        settings.content is Content.TRACKS
        or settings.has(side + "grid")
        or not settings.has(*(side + role for role in WHERE))
    ):
        return Noted(settings)
    try:
        found = distinct(places(table, settings, side))
    except InputError:  # it is reported when the table is read
        return Noted(settings)
    lattice, settings = _lattice(found, settings, square), replace(settings, lattice=_lattice_name(found))
    south_west = bool(KNOWN_SOUTH_WEST.fullmatch(plain_key(columns[side + "lat"])))
    unsized = square is None and not settings.has("size")
    if lattice is None and unsized and len(found.lon) and (south_west or anchor in CORNERS):
        known = lattice_of(found.lon, found.lat)
        lattice = Lattice(known.size if known else _finest_step(found.lon, found.lat), True, True)
    if lattice is None:
        return Noted(settings)
    doubts: Notes = ()
    if unsized:
        settings = replace(settings, square=round(60 * lattice.size, 9))
        found = found._replace(width=(size := np.full(len(found.lon), lattice.size)), height=size)
        if not lattice.sure:
            doubts = (f"The positions were taken for squares of {lattice.size:g}°, but are too few to be sure.",)
    if anchor or not lattice.corners:
        return Noted(settings, doubts)
    if settings.has(side + "quadrant") and not any(
        "-" in "".join(table.column(columns[side + r]).texts) for r in ("lat", "lon")
    ):
        return Noted(replace(settings, anchor=Anchor.INNER), doubts)
    if south_west:
        return Noted(replace(settings, anchor=Anchor.SOUTH_WEST), doubts)
    likeliest = Anchor.NORTH_WEST if any("ccsbt" in plain_key(heading) for heading in table.headings) else CORNERS[0]
    corner, note = _by_the_coast(found, likeliest)
    return Noted(replace(settings, anchor=corner), (*doubts, note))


def _side(settings: ImportSettings) -> str:
    """What the roles start with of the position that every row has."""
    return RELEASE if settings.content is Content.TAGS else ""


def _lattice(found: Places, settings: ImportSettings, square: float | None) -> Lattice | None:
    """From the size that the user or a column gives, or else from the positions."""
    sized = found.width > 0
    if square is None and (iattc := re.fullmatch(r"LatC([15])", settings.columns.get("lat", ""))):
        return Lattice(float(iattc[1]), corners=False, sure=True)
    if square is None and not settings.has("size"):
        lattice = lattice_of(found.lon, found.lat)
        exact = settings.content is not Content.EFFORT  # tags on whole degrees are more likely rounded
        return None if lattice and exact and (lattice.size < 5 or not lattice.sure) else lattice
    if not sized.any():
        return None
    fitting = _on_lattice(found.lon[sized], found.lat[sized], found.width[sized], found.height[sized], True)
    return Lattice((square or 0) / 60, bool(fitting.mean() >= MOST_FIT), True)


def _lattice_name(found: Places) -> str:
    lattice = lattice_of(found.lon, found.lat)
    return f"{lattice.size:g}° {'corners' if lattice.corners else 'centres'}" if lattice else "none"


def _by_the_coast(found: Places, likeliest: Anchor) -> tuple[Anchor, str]:
    """The corner that puts fewest squares on land, and a note on that."""
    dry = {corner: on_land(found._replace(anchor=corner)) for corner in CORNERS}
    slips = 2 * min(dry.values()) + min(len(found.lon) // 20, 2)
    best = next(corner for corner in (likeliest, *CORNERS) if dry[corner] <= slips)
    if max(dry.values()) <= slips:
        return best, f"The coast does not show which corner of its square a position is. The {best} one was taken."
    counts = ", ".join(f"{corner} {count:,}" for corner, count in dry.items())
    return best, (
        f"Each corner was tried against the coast, and the {best} one was taken. Of {len(found.lon):,} squares, "
        f"these would lie on land: {counts}."
    )


def with_squares_checked(table: TextTable, settings: ImportSettings) -> Noted[ImportSettings]:
    """A file that was replaced may have other squares than those that were chosen for it. They are then found anew."""
    side = _side(settings)
    fixed = settings.has("size", side + "grid") or not settings.has(side + "lat")
    if fixed or not (settings.square or (settings.lattice and settings.content is Content.EFFORT)):
        return Noted(settings)
    try:
        if _lattice_name(found := distinct(places(table, settings, side))) == settings.lattice:
            return Noted(settings)
        if settings.where and not side:
            table = table.take(chosen(table, settings))
            found = distinct(places(table, settings, side))
    except InputError:  # it is reported when the table is read
        return Noted(settings)
    now, corners = lattice_of(found.lon, found.lat), settings.anchor is not Anchor.CENTRE
    if _lattice_name(found) == settings.lattice or len(found.lon) < FEWEST_TO_RESIZE or not (now or settings.lattice):
        return Noted(settings)
    fresh, doubts = with_squares(table, settings, settings.anchor if now and now.corners and corners else None)
    if (fresh.square, fresh.anchor) == (settings.square, settings.anchor):
        return Noted(fresh)
    note = (
        f"the study has this file as {_reading(settings)}, but its positions show {_reading(fresh)}, "
        "and it was read so. To read it otherwise, import it again with --square and --anchor."
    )
    return Noted(fresh, tuple(f"{table.path}: {each}" for each in (note, *doubts)))


def _reading(settings: ImportSettings) -> str:
    point = "centres" if settings.anchor is Anchor.CENTRE else f"{settings.anchor} corners"
    return f"the {point} of {settings.square / 60:g}° squares" if settings.square else "exact places"


def hemisphere_doubts(table: TextTable, settings: ImportSettings) -> list[str]:
    """If many positions lie on land, and would not on the other side of 0°."""
    try:
        found = distinct(places(table, settings, _side(settings)))
    except InputError:
        return []
    usual = 0.6 if settings.content is Content.TRACKS else 0.25  # the fixes of a coastal fish often fall on land
    if (dry := on_land(found)) <= usual * len(found.lon):
        return []
    if 2 * in_lakes(Records.of(np.arange(len(found.lon)), 0, *found.centres(), width=found.width)) > dry:
        return []
    doubt = f"{dry:,} of the {len(found.lon):,} positions lie on land."
    west, south = on_land(found._replace(lon=-found.lon)), on_land(found._replace(lat=-found.lat))
    if 3 * west < dry and not settings.west_positive and (found.lon >= 0).all():
        return [f"{doubt} They are at sea if the longitudes count westward: if they do, say so (--west-positive)."]
    if 3 * south < dry and (found.lat >= 0).all():
        return [f"{doubt} They are at sea if the latitudes count southward: if they do, end their heading with (S)."]
    return [f"{doubt} Check the columns of position."]


def distinct(found: Places) -> Places:
    known = np.flatnonzero(np.isfinite(found.lon + found.lat + found.width))
    rows = known[grouped(*(values[known] for values in found[:4]), np.signbit(found.lat[known]))[0]]
    rows = rows[:: len(rows) // MOST_TRIED + 1]
    return Places(found.lon[rows], found.lat[rows], found.width[rows], found.height[rows], found.anchor)


def on_land(found: Places) -> int:
    """A point is judged by the half degree round it."""
    lon, lat = found.centres()
    width, height = np.maximum(found.width, 0.5), np.maximum(found.height, 0.5)
    return int((land_shares(lon - width / 2, lat - height / 2, width, height) >= DRY).sum())


def lattice_of(lon: Floats, lat: Floats) -> Lattice | None:
    """The coarsest lattice that the positions lie on."""
    known = np.isfinite(lon + lat)
    first, _ = grouped(lon[known], lat[known])
    lon, lat = lon[known][first], lat[known][first]
    distinct = len(np.unique(lon)) + len(np.unique(lat))
    for size, needed in SIZES.items():
        for corners in (False, True):
            if distinct >= needed and _on_lattice(lon, lat, size, size, corners).mean() >= MOST_FIT:
                return Lattice(size, corners, distinct >= SURE)
    return None


def _on_lattice(lon: Floats, lat: Floats, width: Floats | float, height: Floats | float, corners: bool) -> Bools:
    def fits(steps: Floats) -> Bools:
        return np.abs((steps + (0.5 if corners else 0)) % 1 - 0.5) < 1e-6

    return fits(lon / width) & fits(lat / height)


def _finest_step(lon: Floats, lat: Floats) -> float:
    """For positions that are known to be corners, of squares too small for `lattice_of`: their last decimal."""
    known = np.isfinite(lon + lat)
    return next((step for step in (0.1, 0.01) if _on_lattice(lon[known], lat[known], step, step, True).all()), 0.001)
