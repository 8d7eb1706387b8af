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
from tagview.formats.tables.companions import companions, lettered_degrees
from tagview.formats.tables.groups import Group, decimals, figures, mostly, narrowed, overlap, plain_numbers
from tagview.formats.tables.headings import MEASURED, Side, other_words, place_role, spaced
from tagview.formats.tables.joined import DEGREES
from tagview.formats.tables.recoveries import has_figures, telling
from tagview.formats.tables.table import TextTable

Dryness = Callable[[Floats, Floats], float]
"""The share of these longitudes and latitudes that lie inland."""

LETTERS = {"lat": "NS", "lon": "EW"}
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


def _angle(table: TextTable, heading: str, spare: bool, hint: str) -> Angle | None:
    """`hint` is the axis that the other columns suggest."""
    texts, role = figures(table, heading)[:300], place_role(heading)
    axis = next((axis for axis, letters in LETTERS.items() if _lettered(texts, letters)), "")
    if role in LETTERS and not MEASURED.search(spaced(heading)) and (texts or not telling(table.column(heading), 1)):
        axis = axis or role
    elif not (spare and texts):
        return None
    if not (axis := axis or hint):
        fine = decimals(texts) or "°" in texts[0]
        if not (fine and mostly(re.compile(f"[-+]?{DEGREES}").fullmatch, texts)):
            return None
    parts, hemisphere = companions(table, heading, LETTERS[axis]) if axis else ([], "")
    filled = np.logical_or.reduce([has_figures(table.column(name)) for name in (heading, *parts)])
    return Angle(heading, axis, (heading, *parts, *filter(None, [hemisphere])), filled, decimals(texts))


def _candidates(table: TextTable, free: list[str], spare: list[str]) -> list[Angle]:
    xs, ys = ([h for h in spare if words & set(spaced(h).split())] for words in ({"x", "lo"}, {"y", "la"}))
    hints = dict.fromkeys(xs, "lon") | dict.fromkeys(ys, "lat") if len(xs) == len(ys) else {}
    hints |= {heading: "lat" if letters == "NS" else "lon" for heading, letters in lettered_degrees(table).items()}
    found: list[Angle] = []
    for heading in free:
        if not any(heading in angle.headings for angle in found):
            found += filter(None, [_angle(table, heading, heading in spare, hints.get(heading, ""))])
    return found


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


def _as_headed(table: TextTable, lat: Angle, lon: Angle) -> Group:
    """Unless the values show that each is under the other's heading."""
    group = position_group(table, {"lat": lat.heading, "lon": lon.heading})
    if np.isnan(group.values).all() and 2 * (
        np.abs(plain_numbers(texts := figures(table, lat.heading))) > 90
    ).sum() > len(texts):
        other = position_group(table, {"lat": lon.heading, "lon": lat.heading})
        return other if np.isfinite(other.values).any() else group
    return group


def _gap(table: TextTable, one: Angle, other: Angle) -> int:
    return min(abs(table.index(a) - table.index(b)) for a in one.headings for b in other.headings)


def _together(table: TextTable, lat: Angle, lon: Angle) -> bool:
    """Whether they repeat, and on the same rows, as they do where many fish are released at each place."""
    rows = lat.filled & lon.filled
    codes = [[table.column(heading).codes[rows] for heading in angle.headings] for angle in (lat, lon)]
    sites = len(grouped(*codes[0], *codes[1])[0])
    return bool(2 * sites <= rows.sum()) and sites <= 1.5 * min(len(grouped(*own)[0]) for own in codes)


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
            _together(table, lat, lon),
            even and pair[0] == pair[1],
            -_gap(table, lat, lon),
        )

    pairs: list[tuple[int, int]] = []
    for pair in sorted(np.ndindex(len(lats), len(lons)), key=fit, reverse=True):
        if all(pair[0] != lat and pair[1] != lon for lat, lon in pairs):
            pairs.append((pair[0], pair[1]))
    return [_as_headed(table, lats[lat], lons[lon]) for lat, lon in pairs]


def apart(one: Group, other: Group) -> Floats:
    """The degrees of longitude and of latitude between them, on each row that has both."""
    gaps = np.abs((one.values - other.values + 180) % 360 - 180)
    return gaps[np.isfinite(gaps).all(axis=1)]


def _same(one: Group, other: Group) -> bool:
    """Whether one position is written twice, as in degrees and in degrees and minutes."""
    gaps, opposed = apart(one, other), {one.side, other.side} == {Side.RELEASE, Side.RECAPTURE}
    return not opposed and len(gaps) > 4 and gaps.max() < 0.02 and overlap(one.filled, other.filled) > 0.95


def _near(one: Group, other: Group) -> bool:
    return len(gaps := apart(one, other)) > 0 and bool((np.median(gaps, axis=0) < NEAR).all())


def _evidence(table: TextTable, lat: Angle, lon: Angle) -> int:
    """The two parts of a position are written alike, repeat together, and mostly stand side by side."""
    together, shared = _together(table, lat, lon), len(other_words(lat.heading) & other_words(lon.heading))
    alike = lat.decimals == lon.decimals or min(lat.decimals, lon.decimals) > 3
    return 3 * bool(lat.axis or lon.axis) + 2 * alike + 3 * together + 2 * shared + (_gap(table, lat, lon) == 1)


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


def position_groups(
    table: TextTable, free: list[str], spare: list[str], wanted: int, dry: Dryness
) -> tuple[list[Group], list[str]]:
    """The positions among the `free` columns, and the columns that may hold one but leave it in doubt.

    Bare numbers in the `spare` columns, which no heading explains, are tried only until there are as many as `wanted`.
    """
    found = _candidates(table, free, spare)
    groups: list[Group] = []
    for group in sorted(_marked_pairs(table, found), key=lambda own: -decimals(figures(table, own.columns["lat"]))):
        twins = [at for at, own in enumerate(groups) if _same(own, group)]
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
