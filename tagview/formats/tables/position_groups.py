"""Finding the pairs of columns that hold a latitude and a longitude."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats, grouped
from tagsolver.errors import InputError
from tagview.formats.tables.angles import angles
from tagview.formats.tables.companions import companions
from tagview.formats.tables.groups import Group, decimals, figures, mostly, narrowed, overlap, plain_numbers
from tagview.formats.tables.headings import MEASURED, Side, other_words, place_role, spaced
from tagview.formats.tables.recoveries import has_figures, telling
from tagview.formats.tables.table import Table

Dryness = Callable[[Floats, Floats], float]
"""The share of these longitudes and latitudes that lie inland."""

LETTERS = {"lat": "NS", "lon": "EW"}
DEGREES = r"\d[\d.,°º'′’\"″”: -]*"
MOST_DRY = 0.25  # of the positions that no heading or letter vouches for
NEAR = (45, 20)  # degrees of longitude and latitude, within which most fish are recaptured
MOST_TRIED = 12  # columns with decimals; with more, some pair would pass for a position by chance


class Angle(NamedTuple):
    """A column that may hold degrees."""

    heading: str
    axis: str  # lat or lon, or '' if only its numbers can tell
    headings: tuple[str, ...]  # with its minutes and hemisphere
    filled: Bools
    decimals: int


def _lettered(texts: list[str], letters: str) -> bool:
    """Labels such as N104 have no decimals, and come in no other form."""
    pattern = re.compile(rf"{DEGREES}[{letters}]|[{letters}] ?\d+[.,°º: ]{DEGREES}")
    return mostly(lambda text: pattern.fullmatch(text.upper()), texts)


def _angle(table: Table, heading: str, spare: bool, by_letter: dict[str, str]) -> Angle | None:
    texts, role = figures(table, heading)[:300], place_role(heading) or by_letter.get(heading, "")
    axis = next((axis for axis, letters in LETTERS.items() if _lettered(texts, letters)), "")
    if MEASURED.search(spaced(heading)) and not (
        axis or role in LETTERS and not re.search("err|accur|precis|sd|se$", spaced(heading))
    ):
        return None
    if role in LETTERS and (texts or not telling(table.column(heading), 1)):
        axis = axis or role
    elif not (spare and (axis or mostly(re.compile(f"[-+]?{DEGREES}").fullmatch, texts))):
        return None
    found = {own: companions(table, heading, letters) for own, letters in LETTERS.items() if axis in ("", own)}
    if not axis:
        at, values = table.index(heading), np.abs(plain_numbers(texts))
        gaps = {own: table.index(h.hemisphere) - at for own, h in found.items() if h.hemisphere}
        beside = [own for own, gap in gaps.items() if gap in (-1, 1 + len(found[own].parts))]
        beside = [own for own in beside if own == "lon" or not (values > 90).any()]
        beside = narrowed(
            beside, lambda own: len(found[own].parts), lambda own: (gaps[own] > 0) != _letters_lead(table)
        )
        if beside and (gaps[beside[0]] > 0) != _letters_lead(table) and (found[beside[0]].parts or decimals(texts)):
            axis = beside[0]
        elif not (decimals(texts) or re.search("[°º]", texts[0])) or (values > 360).mean() > 0.1:
            return None
    parts, hemisphere = found[axis] if axis else ([], "")
    own = (heading, *parts, *filter(None, [hemisphere]))
    filled = np.logical_or.reduce([has_figures(table.column(name)) for name in (heading, *parts)])
    return Angle(heading, axis, own, filled, decimals(texts))


def _letters_lead(table: Table) -> bool:
    """Whether columns of hemispheres come before their degrees. Then the last is followed by degrees with decimals."""
    lettered = [
        at
        for at, h in enumerate(table.headings)
        if set() < {t.upper() for t in telling(table.column(h), 5)} <= set("NSEW")
    ]

    def degrees_at(step: int) -> int:
        beside = (table.headings[at + step] for at in lettered if 0 <= at + step < len(table.headings))
        return sum(
            mostly(re.compile(r"\d{1,3}([.,]\d*)?").fullmatch, figures(table, heading)[:50]) for heading in beside
        )

    return degrees_at(1) > degrees_at(-1)


def _candidates(table: Table, free: list[str], spare: list[str]) -> list[Angle]:
    xs, ys = ([heading for heading in spare if letter in spaced(heading).split()] for letter in "xy")
    by_letter = dict.fromkeys(xs, "lon") | dict.fromkeys(ys, "lat") if len(xs) == len(ys) else {}
    found: list[Angle] = []
    for heading in free:
        if not any(heading in angle.headings for angle in found):
            found += filter(None, [_angle(table, heading, heading in spare, by_letter)])
    return found


def position_group(table: Table, columns: dict[str, str], told: Side | None = None) -> Group:
    own = [columns[role] for role in ("lat", "lon", "grid") if role in columns]
    each = [has_figures(table.column(heading)) for heading in own]
    values, headings = np.full((len(table), 2), np.nan), list(columns.values())
    if "grid" not in columns:
        with suppress(InputError):
            rows = np.logical_and.reduce(each)
            values[rows] = np.column_stack(angles(table.take(rows), columns["lon"], columns["lat"], False, []))
        for axis, letters in LETTERS.items():
            parts, hemisphere = companions(table, columns[axis], letters)
            headings += [*parts, *filter(None, [hemisphere])]
    named = all(map(place_role, own)) or told is not None
    return Group(columns, tuple(headings), np.logical_or.reduce(each), values, named, told)


def _as_headed(table: Table, lat: Angle, lon: Angle) -> Group:
    """Unless the values show that each is under the other's heading."""
    group = position_group(table, {"lat": lat.heading, "lon": lon.heading})
    if np.isnan(group.values).all() and 2 * (
        np.abs(plain_numbers(texts := figures(table, lat.heading))) > 90
    ).sum() > len(texts):
        other = position_group(table, {"lat": lon.heading, "lon": lat.heading})
        return other if np.isfinite(other.values).any() else group
    return group


def _gap(table: Table, one: Angle, other: Angle) -> int:
    return min(abs(table.index(a) - table.index(b)) for a in one.headings for b in other.headings)


def _marked_pairs(table: Table, found: list[Angle]) -> list[Group]:
    """Of the columns whose headings or letters give their axis."""
    lats, lons = ([angle for angle in found if angle.axis == axis] for axis in LETTERS)

    def fit(pair: tuple[int, int]) -> tuple[int, ...]:
        lat, lon, even = lats[pair[0]], lons[pair[1]], len(lats) == len(lons)
        return (
            overlap(lat.filled, lon.filled) > 0.7,
            even or min(lat.decimals, 2) == min(lon.decimals, 2),
            other_words(lat.heading) == other_words(lon.heading),
            len(other_words(lat.heading) & other_words(lon.heading)),
            even and pair[0] == pair[1],
            -_gap(table, lat, lon),
        )

    pairs: list[tuple[int, int]] = []
    for pair in sorted(np.ndindex(len(lats), len(lons)), key=fit, reverse=True):  # type: ignore[arg-type]
        if all(pair[0] != lat and pair[1] != lon for lat, lon in pairs):
            pairs.append((pair[0], pair[1]))
    return [_as_headed(table, lats[lat], lons[lon]) for lat, lon in pairs]


def apart(one: Group, other: Group) -> Floats:
    """The degrees of longitude and of latitude between them, on each row that has both."""
    gaps = np.abs((one.values - other.values + 180) % 360 - 180)
    return gaps[np.isfinite(gaps).all(axis=1)]


def _near(one: Group, other: Group) -> bool:
    return len(gaps := apart(one, other)) > 0 and bool((np.median(gaps, axis=0) < NEAR).all())


def _evidence(table: Table, lat: Angle, lon: Angle) -> int:
    """The two parts of a position are written alike, repeat together, and mostly stand side by side."""
    rows = lat.filled & lon.filled
    codes = [table.column(angle.heading).codes[rows] for angle in (lat, lon)]
    sites = len(grouped(*codes)[0])
    together = 2 * sites <= rows.sum() and sites <= 1.5 * min(len(np.unique(own)) for own in codes)
    alike = lat.decimals == lon.decimals or min(lat.decimals, lon.decimals) > 3
    return 3 * bool(lat.axis or lon.axis) + 2 * alike + 3 * together + (_gap(table, lat, lon) == 1)


def _unmarked_pairs(table: Table, found: list[Angle], known: list[Group], most: int, dry: Dryness) -> list[list[Group]]:
    """The likeliest sets of positions at sea that these columns could make. Several sets are a tie."""
    scores: dict[Group, int] = {}
    inland: dict[tuple[str, str], float] = {}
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


def position_groups(
    table: Table, free: list[str], spare: list[str], wanted: int, dry: Dryness
) -> tuple[list[Group], list[str]]:
    """The positions among the `free` columns, and the columns that may hold one but leave it in doubt.

    Bare numbers in the `spare` columns, which no heading explains, are tried only until there are as many as `wanted`.
    """
    found = _candidates(table, free, spare)
    groups: list[Group] = []
    for group in sorted(_marked_pairs(table, found), key=lambda own: -decimals(figures(table, own.columns["lat"]))):
        gaps = (apart(own, group) if {own.side, group.side} != {Side.RELEASE, Side.RECAPTURE} else [] for own in groups)
        twins = [
            at
            for at, gap in enumerate(gaps)
            if len(gap) > 4 and np.max(gap) < 0.02 and overlap(groups[at].filled, group.filled) > 0.95
        ]
        if twins:  # one position in two notations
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
