"""Finding the columns that hold a date or a position: whole, in parts, or with both axes in one cell.

The tests of a column's values, on which the rest of the guessing also relies, are at the end.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations, permutations
from typing import NamedTuple, TypeVar

import numpy as np

from tagsolver.arrays import Bools, Floats, first_rows, grouped
from tagsolver.errors import InputError
from tagview.formats.io.dates import (
    COMPACT,
    EVERY_NAME,
    TIME,
    DateOrder,
    are_decimal_years,
    date_parts,
    month_named,
    shown_order,
)
from tagview.formats.io.numerals import NUMBER
from tagview.formats.tables.headings import MEASURED, Side, other_words, place_role, side_of, spaced
from tagview.formats.tables.periods import QUARTER, SERIAL, periods
from tagview.formats.tables.places import angles, companions, lettered_degrees
from tagview.formats.tables.recoveries import has_figures, telling, tells
from tagview.formats.tables.settings import ImportSettings
from tagview.formats.tables.table import Cells, TextTable

SAMPLE_ROWS = 1500  # that are looked at, spread over the table
RARE = 40  # distinct values of each column that are looked at too, so that few recaptures are not missed
Option = TypeVar("Option")

DEGREES = r"\d[\d.,°º'′’\"″”: -]*"
DECIMAL = r"[-+]?\d{1,3}(?:\.\d+)?"
LONGEST_JOINED = 60  # characters
JOINED_FORMS = [  # each has two parts, named for their axes if the form shows them
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"(?P<lat>{DEGREES}[NS])[ ,;/]*(?P<lon>{DEGREES}[EWOL])",
        rf"(?P<lat>[NS] ?{DEGREES})[ ,;/]*(?P<lon>[EW] ?{DEGREES})",
        rf"POINT ?\((?P<lon>{DECIMAL}) (?P<lat>{DECIMAL})\)",
        rf"(?=.*\.)\(?({DECIMAL})(?:[,;]| |[,;] )({DECIMAL})\)?",
    )
]
BOTH_AXES = re.compile(r"(?P<lat>lat)\w*?\W*lo?ng?(itude?)?|lo?ng?\w*?\W*lat(itude?)?", re.IGNORECASE)

SERIAL_DAYS = range(18_000, 55_000)  # from 1949 to 2050
DATE_FORMS = (  # where the month and the day stand, counted from the year; the fuller forms first
    ({"month": 1, "day": 2}, {"month": -1, "day": -2}, {"month": -2, "day": -1}),
    ({"month": 1}, {"month": -1}),
)
NUMBERED = re.compile(r"\b(no|nr|num|number|id|trip|cruise|week|code)\b")
CLOCK_TIME = re.compile(r"\d\d?[:h]\d\d\S*( ?[ap]m)?|0\d{3}|\d{1,3}([.,]\d+)?|1[0-7]\d\d|2[1-3]\d\d", re.IGNORECASE)

Dryness = Callable[[Floats, Floats], float]
"""The share of these longitudes and latitudes that lie inland."""

LETTERS = {"lat": "NS", "lon": "EW"}
MOST_DRY = 0.25  # of the positions that no heading or letter vouches for
NEAR = (45, 20)  # degrees of longitude and latitude, within which most fish are recaptured
MOST_TRIED = 12  # columns with decimals; with more, some pair would pass for a position by chance


@dataclass(frozen=True, eq=False)
class Group:
    columns: dict[str, str]  # the heading of each of its roles
    headings: tuple[str, ...]  # those, and any minutes and hemispheres
    filled: Bools
    values: Floats  # for each row, a time in months or else a longitude and a latitude; NaN if it cannot be read
    named: bool  # whether its headings say what it is
    told: Side | None = None  # the event for which the user gave it

    @property
    def side(self) -> Side:
        sides = {side_of(heading) for role, heading in self.columns.items() if role != "day"} - {Side.PLAIN}
        return Side.RELEASE if self.told is Side.RELEASE else sides.pop() if len(sides) == 1 else Side.PLAIN

    @property
    def words(self) -> set[str]:
        return set.intersection(*(other_words(heading) for role, heading in self.columns.items() if role != "day"))

    def __str__(self) -> str:
        return " with ".join(self.columns.values())


class Angle(NamedTuple):
    """A column that may hold degrees."""

    heading: str
    axis: str  # lat or lon, or '' if only its numbers can tell
    headings: tuple[str, ...]  # with its minutes and hemisphere
    filled: Bools
    decimals: int


def date_groups(
    table: TextTable, free: list[str], spare: list[str], order: DateOrder
) -> tuple[list[Group], list[Group]]:
    """The dates among the `free` columns, and the numbers that could be dates. No heading explains a `spare` one."""
    whole, possible = list[str](), list[str]()
    for heading in free:
        texts, role = figures(table, heading)[:200], place_role(heading)
        if role == "date" and not texts and not telling(table.column(heading), 1):
            whole.append(heading)
        elif role in ("lat", "lon") or not texts:
            continue
        elif _mostly(_is_date, texts, 0.7) or (role == "date" and not _mostly(CLOCK_TIME.fullmatch, texts, 0.5)):
            whole.append(heading)
        elif _may_be_dates(texts) and (role or heading in spare):
            (whole if role else possible).append(heading)
    if order is DateOrder.UNSTATED:
        order = shown_order([text for heading in whole for text in figures(table, heading)])
    free, spare = ([heading for heading in own if heading not in (*whole, *possible)] for own in (free, spare))
    parted = _in_parts(table, free, spare)
    listed = [own for own in parted if "day" in own] + [{"date": heading} for heading in whole]
    found: list[Group] = []
    for group in (date_group(table, own, order) for own in listed + [own for own in parted if "day" not in own]):
        if (twin := next((at for at, own in enumerate(found) if _same_dates(own, group)), None)) is None:
            found.append(group)
        else:
            found[twin] = replace(found[twin], headings=found[twin].headings + group.headings)
    found.sort(key=lambda group: table.index(group.headings[0]))
    return found, [date_group(table, {"date": heading}, order) for heading in possible]


def _mostly(test: Callable[[str], object], texts: Sequence[str], share: float = 0.9) -> bool:
    return len(texts) > 0 and sum(bool(test(text)) for text in texts) >= share * len(texts)


def _is_date(text: str) -> bool:
    """Whether it can hardly be anything else."""
    plain, parts = TIME.sub("", text), date_parts(text)
    numbers = [part for part in parts if part.isdigit()]
    if QUARTER.fullmatch(text):
        return True
    if len(numbers) < len(parts):
        return (
            len(parts) == len(numbers) + 1 > 1 and max(map(len, numbers)) in (2, 4) and any(map(EVERY_NAME.get, parts))
        )
    if len(numbers) == 2:
        return re.fullmatch(r"(18|19|20)\d\d[/-](0?[1-9]|1[0-2])|(0?[1-9]|1[0-2])[/-](18|19|20)\d\d", plain) is not None
    if not re.fullmatch(r"\d{1,4}([-/.]) ?\d\d?\1 ?\d{1,4}\.?|\d{4}\D\d\d?\D\d\d?\D?", plain):
        return False
    small = sorted(map(int, numbers))
    return small[0] <= 12 and small[1] <= 31 and (small[2] < 100 or 1800 <= small[2] < 2200)


def _may_be_dates(texts: list[str]) -> bool:
    """Numbers that are dates only if nothing else explains them."""
    serials = _mostly(lambda text: (found := SERIAL.fullmatch(text)) and int(found[1]) in SERIAL_DAYS, texts)
    return serials or are_decimal_years(texts) or _mostly(lambda text: COMPACT.fullmatch(TIME.sub("", text)), texts)


def _in_parts(table: TextTable, free: list[str], spare: list[str]) -> list[dict[str, str]]:
    """By their headings, or else by the one order of year, month and day that fits every year in the table."""
    found, years = [], []
    for year in list(free):
        named = place_role(year) == "year"
        if (named or year in spare) and _fits(table, year, "year", named):
            columns = _named_parts(table, year, free) if named else {}
            if "month" not in columns:
                years.append(year)
                continue
            forms = (_in_form(table, year, form, [*spare, columns["month"]]) for form in DATE_FORMS[0])
            fuller = [own for own in forms if own and own["month"] == columns["month"] and "day" not in columns]
            if len(fuller) == 1 and plain_numbers(figures(table, fuller[0]["day"])).max() > 12:
                columns = fuller[0]
            found.append(columns)
            free, spare = ([heading for heading in own if heading not in columns.values()] for own in (free, spare))
    for forms_alike in DATE_FORMS:
        tried = [[own for year in years if (own := _in_form(table, year, form, spare))] for form in forms_alike]
        if fitting := narrowed([own for own in tried if own], len):
            found += fitting[0] if len(fitting) == 1 else []
            break
    dated = {columns["year"] for columns in found}
    return found + [_with_day(table, year, spare) for year in years if place_role(year) == "year" and year not in dated]


def _fits(table: TextTable, heading: str, role: str, named: bool) -> bool:
    texts = telling(table.column(heading), 200)
    if role == "month" and (
        _mostly(month_named, texts) or (named and _mostly(re.compile(r"Q\d|\w+-\w+").fullmatch, texts, 0.5))
    ):
        return True
    values = plain_numbers(figures(table, heading))
    low, high = {"year": (0 if named else 1900, 2100), "month": (1, 12), "day": (1, 31)}[role]
    fitting = (values >= low) & (values <= high) & (values % 1 == 0)
    return (named and not texts) or (len(values) > 0 and fitting.mean() >= (0.5 if named else 1))


def _named_parts(table: TextTable, year: str, free: list[str]) -> dict[str, str]:
    columns, filled = {"year": year}, tells(table.column(year))
    for role in ("month", "day"):
        own = narrowed(
            [heading for heading in free if place_role(heading) == role and _fits(table, heading, role, True)],
            lambda heading: other_words(heading) == other_words(year),
            lambda heading: overlap(tells(table.column(heading)), filled) > 0.8,
        )
        if not own:
            break
        columns[role] = own[0]
    return columns


def _in_form(table: TextTable, year: str, form: dict[str, int], free: list[str]) -> dict[str, str] | None:
    at, filled = table.index(year), tells(table.column(year))
    if not all(0 <= at + step < len(table.headings) for step in form.values()):
        return None
    parts = {role: table.headings[at + step] for role, step in form.items()}
    fits = all(
        heading in free and _fits(table, heading, role, False) and overlap(tells(table.column(heading)), filled) > 0.8
        for role, heading in parts.items()
    )
    if fits and "day" not in parts:  # small numbers beside a year may be its quarters or trips
        fits = plain_numbers(table.column(parts["month"]).given).max() not in range(5)
        fits = fits and not NUMBERED.search(spaced(parts["month"]))
    return {"year": year, **parts} if fits else None


def _with_day(table: TextTable, year: str, spare: list[str]) -> dict[str, str]:
    """A day beside a year that has no month is a day of the year, if it goes past 31. A length has such values too."""
    at = table.index(year)
    for heading in (*table.headings[at + 1 : at + 2], *table.headings[:at][-1:]):
        if heading in spare and place_role(heading) == "day" and "per" not in other_words(heading):
            days = plain_numbers(figures(table, heading))
            if 31 < days.max(initial=0) <= 366 and not (days % 1).any():
                return {"year": year, "day": heading}
    return {"year": year}


def _same_dates(one: Group, other: Group) -> bool:
    """Whether one date is written twice, as it is whole and in parts."""
    both = np.isfinite(one.values + other.values)
    if (
        not both.any()
        or overlap(one.filled, other.filled) < 0.95
        or {one.side, other.side} >= {Side.RELEASE, Side.RECAPTURE}
    ):
        return False
    monthly = (
        any(own.columns.keys() == {"year", "month"} for own in (one, other))
        and one.columns.keys() != other.columns.keys()
    )
    first, second = (np.floor(own.values[both]) if monthly else own.values[both] for own in (one, other))
    return (monthly or both.sum() > 4 or one.columns.keys() != other.columns.keys()) and (
        first == second
    ).mean() >= 0.98


def date_group(table: TextTable, columns: dict[str, str], order: DateOrder, told: Side | None = None) -> Group:
    """Its times serve only to compare dates, so any order of day and month that can be read will do."""
    first = columns.get("date") or columns["year"]
    filled, times = has_figures(table.column(first)), np.full(len(table), np.nan)
    readable = filled.copy()
    if "date" in columns and _mostly(_is_date, figures(table, first), 0.5):
        readable &= table.column(first).spread(list(map(_is_date, table.column(first).texts)), np.bool_)
    for tried in dict.fromkeys((order, DateOrder.DAY_FIRST, DateOrder.MONTH_FIRST)):
        with suppress(InputError):
            when = periods(table.take(readable), ImportSettings(columns=columns, date_order=tried), "")
            times[readable] = np.where(when.month < 0, np.nan, when.month + when.time)
            break
    return Group(columns, tuple(columns.values()), filled, times, bool(place_role(first)) or told is not None, told)


def position_groups(
    table: TextTable, free: list[str], spare: list[str], wanted: int, dry: Dryness
) -> tuple[list[Group], list[str]]:
    """The positions among the `free` columns, and the columns that may hold one but leave it in doubt.

    Bare numbers in the `spare` columns, which no heading explains, are tried only until there are as many as `wanted`.
    """
    found = _candidates(table, free, spare)
    groups: list[Group] = []
    for group in sorted(_marked_pairs(table, found), key=lambda own: -_decimals(figures(table, own.columns["lat"]))):
        twins = [at for at, own in enumerate(groups) if _same_positions(own, group)]
        if twins:
            groups[twins[0]] = replace(groups[twins[0]], headings=groups[twins[0]].headings + group.headings)
        else:
            groups.append(group)
    left = [angle for angle in found if not any(angle.heading in group.headings for group in groups)]
    sets = _unmarked_pairs(table, left, groups, wanted - len(groups), dry) if len(groups) < wanted else []
    if len(sets) == 1:
        groups += sets[0]
    doubtful = {heading for own in sets for group in own for heading in group.columns.values()} if len(sets) > 1 else ()
    groups.sort(key=lambda group: table.index(group.headings[0]))
    return groups, [heading for heading in table.headings if heading in doubtful]


def _candidates(table: TextTable, free: list[str], spare: list[str]) -> list[Angle]:
    xs, ys = ([h for h in spare if words & set(spaced(h).split())] for words in ({"x", "lo"}, {"y", "la"}))
    hints = dict.fromkeys(xs, "lon") | dict.fromkeys(ys, "lat") if len(xs) == len(ys) else {}
    hints |= {heading: "lat" if letters == "NS" else "lon" for heading, letters in lettered_degrees(table).items()}
    found: list[Angle] = []
    for heading in free:
        if not any(heading in angle.headings for angle in found):
            found += filter(None, [_angle(table, heading, heading in spare, hints.get(heading, ""))])
    return found


def _angle(table: TextTable, heading: str, spare: bool, hint: str) -> Angle | None:
    """`hint` is the axis that the other columns suggest."""
    texts, role = figures(table, heading)[:300], place_role(heading)
    axis = next((axis for axis, letters in LETTERS.items() if _lettered(texts, letters)), "")
    if role in LETTERS and not MEASURED.search(spaced(heading)) and (texts or not telling(table.column(heading), 1)):
        axis = axis or role
    elif not (spare and texts):
        return None
    if not (axis := axis or hint):
        fine = _decimals(texts) or "°" in texts[0]
        if not (fine and _mostly(re.compile(f"[-+]?{DEGREES}").fullmatch, texts)):
            return None
    parts, hemisphere = companions(table, heading, LETTERS[axis]) if axis else ([], "")
    filled = np.logical_or.reduce([has_figures(table.column(name)) for name in (heading, *parts)])
    return Angle(heading, axis, (heading, *parts, *filter(None, [hemisphere])), filled, _decimals(texts))


def _lettered(texts: list[str], letters: str) -> bool:
    """Labels such as N104 have no decimals, and come in no other form."""
    pattern = re.compile(rf"{DEGREES}[{letters}]|[{letters}] ?\d+[.,°º: ]{DEGREES}")
    return _mostly(lambda text: pattern.fullmatch(text.upper()), texts)


def _marked_pairs(table: TextTable, found: list[Angle]) -> list[Group]:
    """Of the columns whose headings or letters give their axis."""
    lats, lons = ([angle for angle in found if angle.axis == axis] for axis in LETTERS)

    def fit(pair: tuple[int, int]) -> tuple[int, ...]:
        lat, lon, even = lats[pair[0]], lons[pair[1]], len(lats) == len(lons)
        return (
            overlap(lat.filled, lon.filled) > 0.7,
            even or min(lat.decimals, 2) == min(lon.decimals, 2),
            other_words(lat.heading) == other_words(lon.heading),
            len(other_words(lat.heading) & other_words(lon.heading)),
            _repeat_together(table, lat, lon),
            even and pair[0] == pair[1],
            -_gap(table, lat, lon),
        )

    pairs: list[tuple[int, int]] = []
    for pair in sorted(np.ndindex(len(lats), len(lons)), key=fit, reverse=True):
        if all(pair[0] != lat and pair[1] != lon for lat, lon in pairs):
            pairs.append((pair[0], pair[1]))
    return [_as_headed(table, lats[lat], lons[lon]) for lat, lon in pairs]


def _repeat_together(table: TextTable, lat: Angle, lon: Angle) -> bool:
    """Whether they repeat, and on the same rows, as they do where many fish are released at each place."""
    rows = lat.filled & lon.filled
    codes = [[table.column(heading).codes[rows] for heading in angle.headings] for angle in (lat, lon)]
    sites = len(grouped(*codes[0], *codes[1])[0])
    return bool(2 * sites <= rows.sum()) and sites <= 1.5 * min(len(grouped(*own)[0]) for own in codes)


def _gap(table: TextTable, one: Angle, other: Angle) -> int:
    return min(abs(table.index(a) - table.index(b)) for a in one.headings for b in other.headings)


def _as_headed(table: TextTable, lat: Angle, lon: Angle) -> Group:
    """Unless the values show that each is under the other's heading."""
    group = position_group(table, {"lat": lat.heading, "lon": lon.heading})
    if np.isnan(group.values).all() and 2 * (
        np.abs(plain_numbers(texts := figures(table, lat.heading))) > 90
    ).sum() > len(texts):
        other = position_group(table, {"lat": lon.heading, "lon": lat.heading})
        return other if np.isfinite(other.values).any() else group
    return group


def _same_positions(one: Group, other: Group) -> bool:
    """Whether one position is written twice, as in degrees and in degrees and minutes."""
    gaps, opposed = apart(one, other), {one.side, other.side} == {Side.RELEASE, Side.RECAPTURE}
    return not opposed and len(gaps) > 4 and gaps.max() < 0.02 and overlap(one.filled, other.filled) > 0.95


def _unmarked_pairs(
    table: TextTable, found: list[Angle], known: list[Group], most: int, dry: Dryness
) -> list[list[Group]]:
    """The likeliest sets of positions at sea that these columns could make. Several sets are a tie."""
    scores: dict[Group, int] = {}
    inland: dict[tuple[str, ...], float] = {}
    for lat, lon in permutations(found if len(found) <= MOST_TRIED else [], 2):
        if lat.axis != "lon" and lon.axis != "lat" and overlap(lat.filled, lon.filled) > 0.8:
            group = position_group(table, {"lat": lat.heading, "lon": lon.heading})
            places = np.unique(group.values[np.isfinite(group.values).all(axis=1)], axis=0)
            if len(places) and all(_near(group, other) for other in known):
                inland[lat.heading, lon.heading] = dry(*places[:: len(places) // 200 + 1].T)
                scores[group] = _evidence(table, lat, lon)

    def at_sea(*groups: Group) -> bool:
        """And not plainly more so with latitude and longitude the other way round."""
        pairs = [(group.columns["lat"], group.columns["lon"]) for group in groups]
        own, turned = (sum(inland.get(pair[::step], 1) for pair in pairs) / len(pairs) for step in (1, -1))
        return own <= min(MOST_DRY, turned + 0.1)

    twos = [
        [one, other]
        for one, other in combinations(scores if most > 1 else [], 2)
        if set(one.columns.values()).isdisjoint(other.columns.values()) and at_sea(one, other) and _near(one, other)
    ]
    return narrowed(
        twos or [[group] for group in scores if at_sea(group)], lambda own: sum(map(scores.__getitem__, own))
    )


def _near(one: Group, other: Group) -> bool:
    return len(gaps := apart(one, other)) > 0 and bool((np.median(gaps, axis=0) < NEAR).all())


def _evidence(table: TextTable, lat: Angle, lon: Angle) -> int:
    """The two parts of a position are written alike, repeat together, and mostly stand side by side."""
    together, shared = _repeat_together(table, lat, lon), len(other_words(lat.heading) & other_words(lon.heading))
    alike = lat.decimals == lon.decimals or min(lat.decimals, lon.decimals) > 3
    return 3 * bool(lat.axis or lon.axis) + 2 * alike + 3 * together + 2 * shared + (_gap(table, lat, lon) == 1)


def position_group(table: TextTable, columns: dict[str, str], told: Side | None = None) -> Group:
    own = [columns[role] for role in ("lat", "lon", "grid") if role in columns]
    each = [has_figures(table.column(heading)) for heading in own]
    values, headings = np.full((len(table), 2), np.nan), list(columns.values())
    if "grid" not in columns:
        with suppress(InputError):
            rows = np.logical_and.reduce(each)
            values[rows] = np.column_stack(angles(table.take(rows), columns["lon"], columns["lat"], False).value)
        for axis, letters in LETTERS.items():
            parts, hemisphere = companions(table, columns[axis], letters)
            headings += [*parts, *filter(None, [hemisphere])]
    named = all(map(place_role, own)) or told is not None
    return Group(columns, tuple(headings), np.logical_or.reduce(each), values, named, told)


def with_positions_split(table: TextTable) -> TextTable:
    """Each such column becomes two, unless the table has a column of latitudes as well."""
    names, forms = {}, {}
    for heading, cells in zip(table.headings, table.cells, strict=True):
        if (example := next(filter(None, map(_joined, cells.texts[:50])), None)) and _mostly(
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


def _joined(text: str) -> re.Match[str] | None:
    return (
        next(filter(None, (form.fullmatch(text) for form in JOINED_FORMS)), None)
        if len(text) < LONGEST_JOINED
        else None
    )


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


def sampled(table: TextTable) -> TextTable:
    if len(table) <= SAMPLE_ROWS:
        return table
    firsts = (np.sort(first_rows(codes, len(texts)))[:RARE] for texts, codes in table.cells)
    rows = np.unique(np.concatenate([np.linspace(0, len(table) - 1, SAMPLE_ROWS).astype(np.int64), *firsts]))
    return table.take(rows[rows < len(table)])


def figures(table: TextTable, heading: str) -> list[str]:
    """A column's distinct texts that have digits, and are not fillers."""
    column = table.column(heading)
    return [column.texts[code] for code in np.unique(column.codes[has_figures(column)]).tolist()]


def plain_numbers(texts: Iterable[str]) -> Floats:
    """NaN for what is not a number."""
    pointed = (text.replace(",", ".") for text in texts)
    values = np.array([float(text) if NUMBER.fullmatch(text) else np.nan for text in pointed])
    return np.where(np.isfinite(values), values, np.nan)


def _decimals(texts: Iterable[str]) -> int:
    """The most that any of them has."""
    return max((len(found[1]) for text in texts if (found := re.search(r"[.,](\d*[1-9])", text))), default=0)


def overlap(one: Bools, other: Bools) -> float:
    """The share of the rows that have either which have both."""
    return float((one & other).sum() / (one | other).sum()) if (one | other).any() else 1.0


def are_labels(table: TextTable, heading: str, gaps: bool = True) -> bool:
    """Whether a column could number tags, which have a row or two each. Without `gaps`, they must be consecutive."""
    column = table.column(heading)
    rows = np.bincount(column.codes[column.filled])
    if column.filled.sum() <= 0.9 * len(table) or (rows > 2).sum() > 0.08 * np.count_nonzero(rows):
        return False
    texts = column.given
    if np.isnan(values := np.sort(plain_numbers(texts[:SAMPLE_ROWS]))).any():
        return gaps and _mostly(re.compile(r"(?=.*\d)[\w#/ -]{2,}").fullmatch, texts[:SAMPLE_ROWS])
    values = np.sort(plain_numbers(texts)) if len(texts) > SAMPLE_ROWS else values
    long = gaps and values[0] >= 10_000 and len(set(map(len, texts))) == 1
    return len(texts) >= 8 and not (values % 1).any() and bool(long or (np.diff(values) == 1).mean() >= 0.9)


def runs_on(table: TextTable, heading: str) -> bool:
    """Whether a column counts up from row to row, perhaps starting again, as the numbers of rows and sets do."""
    column = table.column(heading)
    values = column.spread(plain_numbers(column.texts), np.float64)
    steps = np.diff(values)
    again = (steps <= 0) & (values[1:] == values.min(initial=np.inf))
    return len(steps) >= 7 and (steps == 1).mean() >= 0.5 and ((steps == 1) | again).mean() >= 0.95


def narrowed(options: Sequence[Option], *scores: Callable[[Option], float | np.bool_]) -> list[Option]:
    """Those that are best by the first score, and of those by the next."""
    left = list(options)
    for score in scores:
        best = max(map(score, left), default=0)
        left = [option for option in left if score(option) == best]
    return left


def apart(one: Group, other: Group) -> Floats:
    """The degrees of longitude and of latitude between them, on each row that has both."""
    gaps = np.abs((one.values - other.values + 180) % 360 - 180)
    return gaps[np.isfinite(gaps).all(axis=1)]
