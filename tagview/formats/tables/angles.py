"""Columns of longitudes and latitudes: in degrees or with minutes, with signs, letters or a column of hemispheres."""

import math
import re
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.errors import InputError
from tagview.formats.errors import where
from tagview.formats.notes import Noted
from tagview.formats.numerals import ANGLE, NUMBER, is_missing, parse_latitude, parse_longitude, parse_number, shown
from tagview.formats.tables.companions import companions, hemispheres
from tagview.formats.tables.table import TextColumn, TextTable, combined

PLAIN = re.compile(r"[-+0-9.\n]*")
WITH_MARKS = re.compile(
    r"([NSEW]?) ?(-?\d{1,3})(?:[°º:] ?|[ -])(\d{1,2}(?:\.\d*)?)(?:['′’:] ?| )?"  # as 3°14.7'
    r"(?:(?<![\d.])(\d{1,2}(?:\.\d*)?)[\"″”']*)? ?([NSEW]?)",  # and perhaps seconds
    re.ASCII,
)
LETTERED = re.compile(r"\d\W*[EWOL]$")
ABROAD = re.compile(r"\d\W*[OL]$")  # as oeste, Ost and leste
RUN_TOGETHER = re.compile(r"([NSEW]?) ?([-+]?)(\d{0,3}?)(\d{1,2}(?:\.\d*)?) ?([NSEW]?)", re.ASCII)


class Coordinate(NamedTuple):
    letters: str
    negative: str  # a heading that names the hemisphere whose degrees are negative
    largest: int  # degrees
    digits: int  # of degrees and minutes run together, at their full width
    no_value: re.Pattern[str]  # as -999, which no position can be


LONGITUDE = Coordinate("EW", r"lon[a-z]*[\W_]+(deg[a-z]*[\W_]*)?w(est)?\W*$", 360, 5, re.compile(r"-?9{3,5}(\.[09]*)?"))
LATITUDE = Coordinate("NS", r"lat[a-z]*[\W_]+(deg[a-z]*[\W_]*)?s(outh)?\W*$", 90, 4, re.compile(r"-?9{2,5}(\.[09]*)?"))


def _minutes(text: str, within: str = "") -> float:
    if not 0 <= (minutes := parse_number(text, "minutes")) <= 60:
        raise InputError(f"minutes must be from 0 to 60, not {text}" + (f" as in {shown(within)}" if within else ""))
    return minutes


def _with_minutes(degrees: str, minutes: float) -> str:
    return re.sub(r"\d+\.?\d*", lambda whole: f"{float(whole[0]) + minutes / 60:.10f}", degrees, count=1)


def _written(table: TextTable, heading: str, axis: Coordinate, west_positive: bool) -> TextColumn:
    """With its minutes, seconds and hemisphere, whether those are in other columns or named by the heading."""
    column = table.column(heading).mapped(lambda text: "" if axis.no_value.fullmatch(text) else text.replace(",", "."))
    if re.search(r"d\.mm\W*$", heading, re.IGNORECASE):  # the minutes stand where decimals would
        column = column.mapped(lambda text: re.sub(r"\.(\d\d?)(\d*)", lambda d: f"°{d[1]:0<2}.{d[2]}", text))
    if axis is LONGITUDE and any(map(ABROAD.search, column.texts)):
        letters = hemispheres(column.mapped(lambda text: text[-1] if LETTERED.search(text) else ""), west_positive)
        column = combined(lambda text, letter: text[:-1] + letter if letter else text, column, letters)
    found = companions(table, heading, axis.letters)
    for name, per_minute in zip(found.parts, (1, 60), strict=False):
        part = table.column(name).mapped(lambda text: "0" if is_missing(text) else text.replace(",", "."))
        part.each(_minutes, 0)
        column = combined(lambda whole, text, per=per_minute: _with_minutes(whole, float(text) / per), column, part)

    def lettered(text: str, side: str = axis.letters[1]) -> str:
        if text.startswith("-") and side == axis.letters[1] and found.hemisphere:  # both say the same
            return text
        return text + side if NUMBER.fullmatch(text) or (text[-1:] in "0123456789.'" and "°" in text) else text

    if found.hemisphere:
        return combined(lettered, column, hemispheres(table.column(found.hemisphere), west_positive))
    if not re.search(axis.negative, heading, re.IGNORECASE):
        return column
    signed = {text: float(text) < 0 for text in column.texts if NUMBER.fullmatch(text) and float(text)}
    if any(signed.values()) and not all(signed.values()):
        cause = (
            f"the heading {heading} names a hemisphere, but only some of its values have a minus sign, so their side "
            f"is not clear. Take it out of the heading, or write {' or '.join(axis.letters)} after each value"
        )
        raise column.error(next(filter(signed.get, signed)), cause)
    return column.mapped(lambda text: text if signed.get(text) else lettered(text))  # sign and heading say the same


def _runs_together(column: TextColumn, axis: Coordinate) -> bool:
    """Most values are too large for degrees, or are padded to the full width of degrees and minutes."""
    matches = (ANGLE.fullmatch(text.upper()) for text in column.texts[:500])
    wholes = [found[2].lstrip("+-").partition(".")[0] for found in matches if found]
    telling = [whole.isdigit() and (len(whole) == axis.digits or int(whole) > axis.largest) for whole in wholes]
    return 2 * sum(telling) > len(telling) and all(len(whole) <= axis.digits for whole in wholes)


def _as_degrees(text: str, together: bool) -> str:
    if together and (found := RUN_TOGETHER.fullmatch(text)):
        before, sign, degrees, minutes, after = found.groups()
        return f"{before}{sign}{int(degrees or 0) + _minutes(minutes, text) / 60:.10f}{after}"
    if found := WITH_MARKS.fullmatch(text):
        before, degrees, minutes, seconds, after = found.groups()
        return before + _with_minutes(degrees, _minutes(minutes, text) + _minutes(seconds or "0", text) / 60) + after
    return text


def _degrees(column: TextColumn, axis: Coordinate, together: bool, unlettered: int) -> Floats:
    def parse(text: str) -> float:
        text = _as_degrees(text.upper(), together)
        value = parse_longitude(text) if axis is LONGITUDE else parse_latitude(text)
        minus = text.startswith("-") or axis.letters[1] in text
        value = round(value - 360, 10) if value > 180 else value
        value = math.copysign(value, -1 if minus else 1) if value in (0, 180) else value
        return value if {text[0], text[-1]} & set(axis.letters) else value * unlettered

    if not together and PLAIN.fullmatch("\n".join(column.texts)):
        try:
            values = np.array([text or "nan" for text in column.texts], dtype=np.float64)
            if not (np.abs(values) > min(axis.largest, 180)).any():
                return column.spread(values * unlettered, np.float64)
        except ValueError:
            pass  # parsing each text finds the first fault, and names it best
    return column.parsed(parse)


def _in_parts(table: TextTable, heading: str, per_degree: int) -> TextColumn:
    def degrees(text: str) -> str:
        return f"{float(text) / per_degree:.10f}" if NUMBER.fullmatch(text) else text

    return table.column(heading).mapped(degrees)


def angles(
    table: TextTable, lon: str, lat: str, west_positive: bool, per_degree: int = 1
) -> Noted[tuple[Floats, Floats]]:
    """The columns with these headings, as degrees east from -180 to 180 and degrees north. 0°W and 0°S are -0.0."""
    if per_degree > 1:
        note = f"{table.path}: {lat} and {lon} were divided by {per_degree} to give degrees."
        east, north = (_in_parts(table, heading, per_degree) for heading in (lon, lat))
        degrees = _degrees(east, LONGITUDE, False, -1 if west_positive else 1), _degrees(north, LATITUDE, False, 1)
        return Noted(degrees, (note,))
    east, north = _written(table, lon, LONGITUDE, west_positive), _written(table, lat, LATITUDE, False)
    # A column of large latitudes alone is more likely the longitudes, under the wrong heading.
    together = _runs_together(east, LONGITUDE) or (_runs_together(north, LATITUDE._replace(largest=LONGITUDE.largest)))
    together = together or re.search(r"dd ?mm", lat, re.IGNORECASE) is not None
    notes = []
    if together:
        notes.append(f"{table.path}: {lat} and {lon} were read as degrees and minutes run together, as 0314.7S is.")
    for column, axis in ((table.column(lon), LONGITUDE), (table.column(lat), LATITUDE)):
        if mark := next(filter(axis.no_value.fullmatch, column.texts), None):
            line = column.first_lines[column.texts.index(mark)]
            notes.append(f"{where(table.path, line)}: the position {mark} was taken to mean that it is not known.")
    for heading, column, axis, side in ((lon, east, LONGITUDE, "west"), (lat, north, LATITUDE, "south")):
        if re.search(axis.negative, heading, re.IGNORECASE) and any(text[0] == "-" for text in column.given):
            notes.append(f"{table.path}: the negative values under {heading} were taken to be {side}.")
    westward = west_positive and not re.search(LONGITUDE.negative, lon, re.IGNORECASE)  # the heading has settled it
    degrees = _degrees(east, LONGITUDE, together, -1 if westward else 1), _degrees(north, LATITUDE, together, 1)
    return Noted(degrees, tuple(notes))
