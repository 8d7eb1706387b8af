"""Where a row is: a point or a square, in degrees and minutes, with signs, letters, quadrants or grid codes."""

import math
import re
from contextlib import suppress
from itertools import product
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.errors import InputError
from tagview.formats.io.errors import FileError, Noted, Notes, where
from tagview.formats.io.numerals import ANGLE, NUMBER, is_missing, parse_latitude, parse_longitude, parse_number, shown
from tagview.formats.tables.recoveries import telling
from tagview.formats.tables.settings import MAX_SQUARE, Anchor, ImportSettings, sparing_one_row
from tagview.formats.tables.table import TextColumn, TextTable, combined, plain_key

SPELLED = {"N": "N NORTH NORTE NORD", "S": "S SOUTH SUR SUL SUD SÜD", "E": "E EAST ESTE EST OST L LESTE"}
HEMISPHERES = {word: letter for letter, words in SPELLED.items() for word in words.split()}
HEMISPHERES |= dict.fromkeys(("W", "WEST", "OESTE", "OUEST", "OVEST", "O"), "W")
OF_HEMISPHERE = re.compile(r"hem|dir|sign|lat|lon|n(or)?s\d?$|e(or)?w\d?$|northsouth|eastwest|^$")
OTHERWISE = re.compile(r"gear|^gr|flag|fleet|spec|^sp|sex|wind|current|swell|course|recover|recapt?(ured)?$")

PLAIN = re.compile(r"[-+0-9.\n]*")
WITH_MARKS = re.compile(
    r"([NSEW]?) ?(-?\d{1,3})(?:[°º:] ?|[ -])(\d{1,2}(?:\.\d*)?)(?:['′’:] ?| )?"  # as 3°14.7'
    r"(?:(?<![\d.])(\d{1,2}(?:\.\d*)?)[\"″”']*)? ?([NSEW]?)",  # and perhaps seconds
    re.ASCII,
)
LETTERED = re.compile(r"\d\W*[EWOL]$")
ABROAD = re.compile(r"\d\W*[OL]$")  # as oeste, Ost and leste
RUN_TOGETHER = re.compile(r"([NSEW]?) ?([-+]?)(\d{0,3}?)(\d{1,2}(?:\.\d*)?) ?([NSEW]?)", re.ASCII)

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


class Companions(NamedTuple):
    parts: list[str]  # the headings of the minutes, and perhaps of the seconds
    hemisphere: str


class Coordinate(NamedTuple):
    letters: str
    negative: str  # a heading that names the hemisphere whose degrees are negative
    largest: int  # degrees
    digits: int  # of degrees and minutes run together, at their full width
    no_value: re.Pattern[str]  # as -999, which no position can be


LONGITUDE = Coordinate("EW", r"lon[a-z]*[\W_]+(deg[a-z]*[\W_]*)?w(est)?\W*$", 360, 5, re.compile(r"-?9{3,5}(\.[09]*)?"))
LATITUDE = Coordinate("NS", r"lat[a-z]*[\W_]+(deg[a-z]*[\W_]*)?s(outh)?\W*$", 90, 4, re.compile(r"-?9{2,5}(\.[09]*)?"))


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


@sparing_one_row
def places(table: TextTable, settings: ImportSettings, side: str) -> Places:
    """`side` is what the roles' names start with."""
    columns = settings.columns_of(side)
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


def _grid_code(text: str) -> tuple[float, float, float]:
    """Any other code, such as that of an irregular area, has no place."""
    code = GRID_CODE.fullmatch(text)
    if not code or code[1] not in GRID_SIZES or int(code[3]) >= 90 or int(code[4]) >= 180:
        return np.nan, np.nan, 0.0
    east, north = NUMBERED_QUADRANTS[code[2]]
    return east * float(code[4]), north * float(code[3]), GRID_SIZES[code[1]]


def _in_quadrants(table: TextTable, heading: str, lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
    column = table.column(heading)
    east, north = column.spread(column.each(_quadrant, (np.nan, np.nan)), np.float64).reshape(-1, 2).T
    if (contrary := ((lon < 0) & (east > 0)) | ((lat < 0) & (north > 0))).any():
        cause = "the position's sign and its quadrant disagree; the quadrants are 1 (NE), 2 (SE), 3 (SW) and 4 (NW)"
        raise FileError(table.path, int(table.lines[contrary.argmax()]), cause)
    return np.abs(lon) * east, np.abs(lat) * north


def _quadrant(text: str) -> tuple[int, int]:
    if signs := QUADRANTS.get(text.upper()) or NUMBERED_QUADRANTS.get(text.removesuffix(".0")):
        return signs
    raise InputError(f"a quadrant is 1 (NE), 2 (SE), 3 (SW) or 4 (NW), not {shown(text)}")


def _sizes(table: TextTable, heading: str) -> tuple[Floats, Floats]:
    """A row with a word such as `none` has no square, and so no place, unless no row has a size."""
    column = table.column(heading)
    if any(map(_is_size, column.given)):
        column = column.mapped(lambda text: text if _is_size(text) else "")
    sizes = column.spread(column.each(_square_size, (np.nan, np.nan)), np.float64).reshape(-1, 2)
    sizes /= 60 if "min" in heading.lower() else 1
    if (vast := sizes.max(axis=1, initial=0) > MAX_SQUARE / 60).any():
        cause = f"a square cannot be more than {MAX_SQUARE // 60} degrees across"
        raise FileError(table.path, int(table.lines[vast.argmax()]), cause)
    return sizes[:, 0], sizes[:, 1]


def _is_size(text: str) -> bool:
    with suppress(InputError):
        return bool(_square_size(text))
    return False


def _square_size(text: str) -> tuple[float, float]:
    """Width and height. `5x10` has the degrees of latitude first, as ICCAT writes it."""
    plain = text.lower().replace(" ", "").replace(",", ".")
    if plain in EXACT:
        return 0.0, 0.0
    if not (size := SIZE.fullmatch(plain)):
        raise InputError(f"expected the size of a square, such as 5x5 or 1, not {shown(text)}")
    return float(size[2] or size[1]), float(size[1])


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


def _in_parts(table: TextTable, heading: str, per_degree: int) -> TextColumn:
    def degrees(text: str) -> str:
        return f"{float(text) / per_degree:.10f}" if NUMBER.fullmatch(text) else text

    return table.column(heading).mapped(degrees)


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


def _as_degrees(text: str, together: bool) -> str:
    if together and (found := RUN_TOGETHER.fullmatch(text)):
        before, sign, degrees, minutes, after = found.groups()
        return f"{before}{sign}{int(degrees or 0) + _minutes(minutes, text) / 60:.10f}{after}"
    if found := WITH_MARKS.fullmatch(text):
        before, degrees, minutes, seconds, after = found.groups()
        return before + _with_minutes(degrees, _minutes(minutes, text) + _minutes(seconds or "0", text) / 60) + after
    return text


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


def lettered_degrees(table: TextTable) -> dict[str, str]:
    """The columns of degrees that a column of hemispheres shows up, each with its letters."""
    form = next(iter(_forms(table)), {})
    return {heading: "NS" if _holds(table, own.hemisphere, "NS") else "EW" for heading, own in form.items()}


def _forms(table: TextTable) -> list[dict[str, Companions]]:
    """Each way in which degrees, with or without minutes and seconds, could stand beside the columns of hemispheres.

    A table writes all its positions alike, so the way that suits most of them comes first.
    """
    lettered = {
        h: most for h in table.headings for letters, most in (("NS", 90), ("EW", 180)) if _holds(table, h, letters)
    }
    forms = []
    for width, leading in product((3, 2, 1), (False, True)):
        form = {}
        for hemisphere, most in lettered.items():
            start = table.index(hemisphere) + (1 if leading else -width)
            if start < 0 or len(own := table.headings[start : start + width]) < width:
                continue
            fits = all(_up_to(table, h, 60 if at else most, whole=at < width - 1) for at, h in enumerate(own))
            if fits and len({word for h in own for word in re.findall("lat|lon", plain_key(h))}) < 2:
                form[own[0]] = Companions(list(own[1:]), hemisphere)
        if len({lettered[found.hemisphere] for found in form.values()}) == 2:
            forms.append((form, leading))

    def rank(form: dict[str, Companions], leading: bool) -> tuple[int, ...]:
        places = {tuple(_places(table, h) for h in (heading, *own.parts)) for heading, own in form.items()}
        alike = sum(
            _likeness(plain_key(heading), plain_key(own.hemisphere)) > 2
            for heading, own in form.items()
            if re.search("lat|lon", plain_key(heading))
        )
        return (
            -len(form),
            -len(min(places)),
            -alike,
            len({tuple(map(bool, own)) for own in places}),
            len(places),
            leading,
        )

    return [form for form, _ in sorted(forms, key=lambda own: rank(*own))]


def _holds(table: TextTable, heading: str, letters: str) -> bool:
    found = {HEMISPHERES.get(text.upper(), text) for text in telling(table.column(heading), 9)}
    return set() < found <= set(letters) and not OTHERWISE.search(plain_key(heading))


def _up_to(table: TextTable, heading: str, most: int, whole: bool = False) -> bool:
    texts = [text.replace(",", ".") for text in telling(table.column(heading), 200)]
    return all(
        NUMBER.fullmatch(text) and 0 <= float(text) <= most and not (whole and float(text) % 1) for text in texts
    )


def _places(table: TextTable, heading: str) -> int:
    return max((len(text.lstrip("0123456789")) for text in telling(table.column(heading), 200)), default=0)


def _likeness(one: str, other: str) -> int:
    """How many letters two headings share at their starts, or at their ends."""
    pairs = (zip(one, other, strict=False), zip(one[::-1], other[::-1], strict=False))
    return max(next((at for at, (a, b) in enumerate(pair) if a != b), min(len(one), len(other))) for pair in pairs)


def companions(table: TextTable, heading: str, letters: str) -> Companions:
    """A hemisphere is in a column beside the numbers, or in one whose heading says so and is the most alike."""
    at, parts = table.index(heading), _named_parts(table, heading)
    if any(_holds(table, other, letters) for other in table.headings[max(at - 1, 0) : at + 4]):
        for own in filter(None, (form.get(table.headings[at]) for form in _forms(table))):
            if len(own.parts) >= len(parts) and _holds(table, own.hemisphere, letters):
                return own
    beside = [*table.headings[at + 1 + len(parts) :][:1], *table.headings[:at][-1:]]
    late, others = table.headings[at + 1 : at + 4], "NSEW".replace(letters, "")
    if any(_holds(table, other, others) for other in late[::2]):  # as in lat, lon, NS, EW
        beside += late[1:2]
    named = [other for other in table.headings if OF_HEMISPHERE.search(plain_key(other))]
    found = [other for other in (*beside, *named) if _holds(table, other, letters)]
    if len(set(found)) > 1 and found[0] not in beside:
        key = plain_key(heading)
        found.sort(key=lambda other: (-_likeness(key, plain_key(other)), abs(table.index(other) - at)))
    return Companions(parts, next(iter(found), ""))


def _named_parts(table: TextTable, heading: str) -> list[str]:
    """They follow whole degrees, as `lat_min` follows `lat_deg`, or `lat_m` follows `lat_d`."""
    key, at, found = plain_key(heading), table.index(heading), []
    if "deg" not in key and any(re.search(r"[.,]\d*[1-9]", text) for text in table.column(heading).texts):
        return []
    for after, letter, word in zip(table.headings[at + 1 :], "ms", ("min|分|мин", "se[ckg]|秒|сек"), strict=False):
        whole = re.sub(r"[\W_]|column \d+", "", after.casefold())
        changed = [b for a, b in zip(key, whole, strict=True) if a != b] if len(key) == len(whole) else []
        own = re.fullmatch(rf"(.*)({word})(ute|ond)?s?", whole)
        plain = changed == [letter] or (own and ("deg" in key or key.startswith(own[1])))
        if not (plain or (re.search(word, whole) and _up_to(table, after, 60))):
            break
        found.append(after)
    return found


def stray_hemispheres(table: TextTable, headings: list[str]) -> list[str]:
    """Of these columns, one with N or S and one with E or W, if there are both."""
    found = [[heading for heading in headings if _holds(table, heading, letters)] for letters in ("NS", "EW")]
    return [own[0] for own in found] if all(found) else []


def hemispheres(column: TextColumn, west_positive: bool) -> TextColumn:
    """As N, S, E or W. An O is west (oeste) in a column that has E too, and east (Ost) in one that has W."""
    written = {text.upper(): text for text in column.given}
    if "O" in written and not (west_positive or written.keys() & set("ELW")):
        cause = "the hemisphere O may be west or east. If it is west, say so (--west-positive); if east, write E"
        raise column.error(written["O"], cause)
    letters = HEMISPHERES | ({"O": "E"} if "W" in written else {})
    return column.mapped(lambda text: "" if is_missing(text) or text == "0" else letters.get(text.upper(), text))
