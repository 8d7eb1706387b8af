"""From the fixes of a study's files to a track for each fish, with nothing counted twice."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats, Ints, grouped
from tagsolver.domain.tracks import Track, months_of
from tagview.formats.io.errors import Noted, such_rows
from tagview.formats.io.output_text import listed
from tagview.formats.records import Records
from tagview.formats.tables.tracks.fixes import Fixes
from tagview.study.land import in_lakes

STRAY_DAYS, FEWEST_BESIDE_STRAYS = 3650, 5  # a fix so far from the middle one of so many has a wrong date
ALONE, IN_ORDER = 60, 0.8  # so has one so many days from all others, among rows of which this share are in order
FARTHEST_START, FASTEST = 400, 100  # nmi east or west, and more for each day, from a release to its next fixes
LONGEST_BREAK, FARTHEST_BREAK = 31, 5  # days and degrees between two files of one track
FEWEST_SHARED = 3  # fixes, for two names in one file to be one fish

Key = tuple[float, float, float]


class _Fish(NamedTuple):
    name: str
    path: Path
    fixes: Fixes  # in order of time


def tracks_of(files: Sequence[tuple[Path, Fixes]]) -> Noted[tuple[Track, ...]]:
    """In the order in which the fish first come."""
    fish: list[_Fish] = []
    notes: list[str] = []
    owners: dict[Key, list[int]] = defaultdict(list)
    for path, fixes in files:
        fixes, on_rows = _usable(path, fixes)
        notes += on_rows
        for new in _by_fish(path, fixes):
            keys = _keys(new.fixes)
            shared = Counter(at for key in set(keys) for at in owners.get(key, ()))
            same = (at for at, old in enumerate(fish) if _is_same(old, new, shared[at]))
            if (at := next(same, len(fish))) < len(fish):
                fresh = new.fixes.take(np.array([at not in owners.get(key, ()) for key in keys]))
                notes.append(_joining_note(fish[at], new, len(keys) - len(fresh.day)))
                both = Fixes(*map(np.concatenate, zip(fish[at].fixes, fresh, strict=True)))
                fish[at] = fish[at]._replace(fixes=both.take(np.argsort(both.day, kind="stable")))
            else:
                fish.append(new._replace(name=_own_name(new, {old.name for old in fish})))
                if fish[at].name != new.name:
                    notes.append(f"{path}: an earlier file has another {new.name}, so this one is {fish[at].name}.")
            for key in set(keys):
                owners[key] += [] if at in owners[key] else [at]
    for path in dict.fromkeys(each.path for each in fish):
        if single := [each.name for each in fish if each.path == path and len(each.fixes.day) < 2]:
            notes.append(f"{path}: a fish with one fix is no track, so these were left out: {listed(single)}.")
    tracks = (Track(name, *own.take(~own.afloat)[2:-1], afloat=int(own.afloat.sum())) for name, _, own in fish)
    return Noted(tuple(track for track in tracks if len(track) > 1), tuple(notes))


def _usable(path: Path, fixes: Fixes) -> Noted[Fixes]:
    """Each fix once, and none whose date is plainly wrong, nor a release whose longitude is."""
    order = np.argsort(np.isnan(fixes.error_north), kind="stable")
    again, (stray, far) = np.ones(len(order), dtype=np.bool_), np.zeros((2, len(order)), dtype=np.bool_)
    again[order[grouped(*fixes.take(order)[1:5])[0]]] = False
    for rows in _rows_of_each(fixes):
        if len(rows) >= FEWEST_BESIDE_STRAYS:
            stray[rows] = np.abs(fixes.day[rows] - np.median(fixes.day[rows])) > STRAY_DAYS
            stray[_out_of_turn(fixes.day, rows)] = True
            if len(rows := rows[~stray[rows]]) >= FEWEST_BESIDE_STRAYS:
                far[rows[0]] = _starts_far_off(fixes.take(rows[:FEWEST_BESIDE_STRAYS]))
    notes = such_rows(path, fixes.line, again, "this fix is on another row too, and was counted once")
    notes += such_rows(path, fixes.line, stray, "this fix's date is far from the rest of its track, so it was left out")
    notes += such_rows(path, fixes.line, far, "no fish could swim from this first fix to the next, so it was left out")
    return Noted(fixes.take(~again & ~stray & ~far), notes)


def _out_of_turn(day: Floats, rows: Ints) -> Ints:
    """Of a fish's rows, those with a mistyped year or month. A late recapture is not between two rows that agree."""
    gaps = np.diff(day[rows], prepend=-np.inf, append=np.inf)
    alone, rows = rows[np.minimum(gaps[:-1], gaps[1:]) > ALONE], np.sort(rows)
    steps = np.diff(day[rows])
    if max((steps >= 0).mean(), (steps <= 0).mean()) < IN_ORDER:
        return rows[:0]
    return np.intersect1d(alone, rows[1:-1][np.abs(steps[:-1] + steps[1:]) < ALONE])


def _starts_far_off(fixes: Fixes) -> bool:
    """By longitude alone, since latitudes from light can all be far out."""
    nmi = np.abs((fixes.lon[1:] - fixes.lon[0] + 180) % 360 - 180) * 60 * np.cos(np.radians(fixes.lat[0]))
    return bool((nmi > FARTHEST_START + FASTEST * (fixes.day[1] - fixes.day[0])).all())


def _rows_of_each(fixes: Fixes) -> list[np.ndarray]:
    """In order of time."""
    _, first, fish = np.unique(fixes.fish, return_index=True, return_inverse=True)
    order = np.lexsort((fixes.day, first[fish]))
    return np.split(order, np.flatnonzero(np.diff(fish[order])) + 1) if len(order) else []


def _by_fish(path: Path, fixes: Fixes) -> list[_Fish]:
    return [_Fish(str(fixes.fish[rows[0]]), path, fixes.take(rows)) for rows in _rows_of_each(fixes)]


def _keys(fixes: Fixes) -> list[Key]:
    """Another copy of a track may have lost its times of day, and some decimals."""
    lon, lat = ((degrees + 1e-7).round(3).tolist() for degrees in (fixes.lon, fixes.lat))
    return list(zip(np.floor(fixes.day).tolist(), lon, lat, strict=True))


def _is_same(old: _Fish, new: _Fish, shared: int) -> bool:
    """Fish that are let go together share their first fix. A later download takes up where an earlier one ends."""
    if shared >= (FEWEST_SHARED if old.path == new.path else 2):
        return old.name == new.name or 2 * shared > min(len(set(_keys(each.fixes))) for each in (old, new))
    if old.name != new.name:
        return False
    early, late = sorted((old.fixes, new.fixes), key=lambda fixes: fixes.day[0])
    apart = np.hypot((late.lon[0] - early.lon[-1] + 180) % 360 - 180, late.lat[0] - early.lat[-1])
    return bool(0 <= late.day[0] - early.day[-1] <= LONGEST_BREAK and apart <= FARTHEST_BREAK)


def _joining_note(old: _Fish, new: _Fish, shared: int) -> str:
    once = f" The fixes that both have were counted once: {shared:,}." if shared else ""
    return f"{new.path}: {new.name} was taken for the same fish as {old.name} in {old.path.name}.{once}"


def _own_name(fish: _Fish, taken: set[str]) -> str:
    file = fish.path.name.partition(".")[0]
    names = (fish.name, f"{fish.name} ({fish.path.parent.name if file == fish.name else file})")
    return next(
        name for name in (*names, *(f"{fish.name} ({n})" for n in range(2, len(taken) + 3))) if name not in taken
    )


def lake_fixes(tracks: Sequence[Track]) -> Records:
    """The fixes of the fish that live in lakes, which a map must have as water. Other fixes open no land."""
    each = (fix_records([track]) for track in tracks)
    return Records.joined([fixes for fixes in each if 2 * in_lakes(fixes) > len(fixes)])


def fix_records(tracks: Sequence[Track]) -> Records:
    """Their fixes as points, for a map."""
    return Records.joined([Records.of(np.zeros(len(t)), months_of(t.day), t.lon, t.lat) for t in tracks])
