"""The error that a table states for each fix: as an ellipse, a radius, an error on each axis, or an Argos class."""

import re

import numpy as np

from tagsolver.arrays import Bools, Floats
from tagsolver.errors import InputError
from tagview.formats.io.errors import Noted
from tagview.formats.io.numerals import parse_number
from tagview.formats.tables.headings import spaced
from tagview.formats.tables.numbers import NINES, numbers
from tagview.formats.tables.settings import ImportSettings
from tagview.formats.tables.table import TextTable, plain_key

METRE, DEGREE = 1 / 1852, 60.0  # nmi
KNOWN = 100 * METRE  # the error of a position from GPS, or of one that was typed in
# Metres. Argos states the first three. The others are as measured on animals by Costa and others (2010), rounded.
CLASSES = {"3": 250, "2": 500, "1": 1500, "0": 4000, "A": 6000, "B": 10_000, "G": 100}
NO_FIX = "Z"
NUMBERED_CLASSES = {"-1": "A", "-2": "B", "-3": NO_FIX, "-9": NO_FIX}
KNOWN_KINDS = re.compile(r"user|(fast(loc)?)?gps|fastloc|known|deploy(ment|ed)?|released?|tagging|recaptured?")
UNITS = {
    r"km|kilomet\w+": 1000 * METRE,
    r"nmi?|nautical": 1.0,
    r"deg\w*|dd": DEGREE,
    r"m|met(er|re)s?": METRE,
}
IN_METRES = re.compile(r"radius|semi|sm(aj|in)|major|minor|errornumerical|horizontalaccuracy")
MOST_DEGREES = 15  # for the usual error under a heading with no unit


def argos_class(text: str) -> str:
    plain = re.sub(r"^L[CQ]? ?|\.0*$", "", text.upper())
    return NUMBERED_CLASSES.get(plain, plain)


def classes(table: TextTable, settings: ImportSettings) -> np.ndarray:
    if not settings.has("quality"):
        return np.full(len(table), "")
    column = table.column(settings.columns["quality"])
    return column.spread(list(map(argos_class, column.texts)), np.str_)


def stated_errors(table: TextTable, settings: ImportSettings, lat: Floats) -> Noted[Floats]:
    """[east or north, row], in nmi, or NaN. Each row takes the fullest statement that it has."""
    notes: list[str] = []

    def sizes(role: str, across: Floats | float = 1.0) -> Floats:
        """`across` is the length of a degree on the role's axis, as a share of one of latitude."""
        if not (heading := settings.columns.get(role)):
            return np.full(len(table), np.nan)
        values = _values(table, settings, role)
        values[(values < 0) | np.isin(values, NINES[1:])] = np.nan
        values = np.sqrt(values) if re.search(r"var(?!i[^a])", plain_key(heading)) else values
        if not (given := values[values > 0]).size:
            return np.full(len(table), np.nan)
        if not (unit := _unit(role, heading, float(np.median(given)))):
            notes.append(
                f"{table.path}: the errors under {heading} were not used, since their unit is not clear. "
                "End the heading with (m), (km), (nmi) or (degrees)."
            )
        return values * (unit or np.nan) * (across if unit == DEGREE else 1)

    major, minor, radius = (np.where((own := sizes(role)) > 0, own, np.nan) for role in ("major", "minor", "error"))
    bearing = np.radians(_values(table, settings, "orientation")) if settings.has("orientation") else np.nan * major
    along = np.array([np.sin(bearing), np.cos(bearing)]) ** 2
    along, minor = np.nan_to_num(along, nan=0.5), np.where(np.isnan(minor), radius**2 / major, minor)
    ellipse = np.sqrt(major**2 * along + minor**2 * (1 - along))
    axes = np.array([sizes("lon_error", np.cos(np.radians(lat))), sizes("lat_error")])
    kinds, kind = np.unique(classes(table, settings), return_inverse=True)
    by_class = METRE * np.array([CLASSES.get(name, np.nan) for name in kinds.tolist()])[kind]
    errors = np.full((2, len(table)), np.nan)
    for stated in (ellipse, axes, radius, major, np.where(_known(table, settings), KNOWN, by_class)):
        errors = np.where(np.isnan(errors), stated, errors)
    return Noted(np.where(errors == 0, KNOWN, errors), tuple(notes))


def _values(table: TextTable, settings: ImportSettings, role: str) -> Floats:
    heading, degrees = settings.columns[role], [settings.columns[own] for own in ("lat", "lon") if settings.has(own)]

    def parse(text: str) -> float:
        if text.lower().lstrip("+") == "inf":
            raise InputError(f"the error under {heading} is infinite: leave it blank, or leave the row out")
        return parse_number(text, f"the value under {heading}")

    return numbers(table, heading, [heading], degrees).parsed(parse)


def _unit(role: str, heading: str, usual: float) -> float | None:
    """In nmi. Without one in its heading, an ellipse or a radius is in metres, and an error of latitude in degrees."""
    words = spaced(heading.replace("°", " deg ")).split()
    for pattern, unit in UNITS.items():
        if any(re.fullmatch(pattern, word) for word in words):
            return unit
    if role in ("lon_error", "lat_error"):
        angular = re.search("lat|lon|lng|^[xy]sd$", plain_key(heading))
        return DEGREE if angular and usual <= MOST_DEGREES else None
    return METRE if role != "error" or IN_METRES.search(plain_key(heading)) else None


def _known(table: TextTable, settings: ImportSettings) -> Bools:
    if not settings.has("method"):
        return np.zeros(len(table), dtype=np.bool_)
    column = table.column(settings.columns["method"])
    return column.spread([bool(KNOWN_KINDS.fullmatch(plain_key(text))) for text in column.texts], np.bool_)
