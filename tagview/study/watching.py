"""The single fish that can be watched: those with an electronic tag, and those whose conventional tag came back."""

import math
import re
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints
from tagsolver.domain.tracks import NOON, Track
from tagsolver.errors import InputError
from tagview.formats.io.output_text import listed
from tagview.formats.records import Records
from tagview.geo.positions import great_circle
from tagview.study.study import Study

IN_A_SQUARE = 12**-0.5  # the standard deviation of a place that is anywhere in a square, against its side


def first_days(months: Ints) -> Ints:
    """Return the first day of each month, counted from the start of 1970."""
    return (months - 12 * 1970).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)


class Fish(NamedTuple):
    track: Track  # of a return, it has only the release and the recapture
    cell: int = -1  # of a return's recapture
    dated: bool = True  # or else an end is known only to its month

    @property
    def name(self) -> str:
        return self.track.fish

    @property
    def returned(self) -> bool:
        return self.cell >= 0

    @property
    def days(self) -> range:
        return range(math.floor(self.track.day[0]), math.floor(self.track.day[-1]) + 1)


class Returned(NamedTuple):
    """The returns that name their release, and came on a later day. Pairs are [release or recapture, return]."""

    number: Ints  # among all the study's records of returns, from 1
    cell: Ints
    month: Ints
    cohort: Ints
    fleet: Ints
    dated: Bools
    day: Floats
    lon: Floats
    lat: Floats
    error_east: Floats
    error_north: Floats

    @property
    def nmi(self) -> Floats:
        return great_circle(self.lon[0], self.lat[0], self.lon[1], self.lat[1])

    def fish(self, row: int) -> Fish:
        columns = self.day, self.lon, self.lat, self.error_east, self.error_north
        track = Track(f"return {self.number[row]}", *(column[:, row] for column in columns))
        return Fish(track, int(self.cell[row]), bool(self.dated[row]))


def _ends(study: Study, records: Records, cells: Ints, usual_time: Floats) -> Floats:
    """Return the columns of a `Track`. Tables give positions and days, and tagest's files only cells and months."""
    grid, exact = study.grid, np.isfinite(records.time)
    lon, lat = np.where(exact, [grid.unwrap(records.lon), records.lat], grid.centre(cells))
    east, north = IN_A_SQUARE * np.where(exact, [60 * records.width, 60 * records.height], [[grid.dx], [grid.dy]])
    start, stop = first_days(records.month), first_days(records.month + 1)
    day = start + np.floor(np.where(_dated(records), records.time, usual_time) * (stop - start) + 1e-6) + NOON
    return np.array([day, lon, lat, east * np.cos(np.radians(lat)), north])


def _dated(records: Records) -> Bools:
    return np.isfinite(records.time) & (records.lasting < 1)


def returned(study: Study) -> Returned:
    """A fish starts from its own row of a table if it has one, and otherwise from its cohort's release."""
    data, placed, releases = study.data, study.prepared.placed_returns, study.prepared.placed_releases
    of_cohort = {int(releases.records.cohort[row]): row for row in np.flatnonzero(releases.used)[::-1].tolist()}
    release = np.array([of_cohort.get(own, -1) if own else -1 for own in placed.records.cohort.tolist()], np.int64)
    in_run = placed.used & (placed.cell >= 0) & (placed.records.month < study.model.months.stop)
    rows = np.flatnonzero(in_run & (placed.records.amount > 0) & (release >= 0))
    release, own = release[rows], data.tagged_rows[rows] if len(data.tagged_rows) else np.full(len(rows), -1)
    starts = Records.joined([releases.records, data.tagged])
    starts = starts.take(np.where(own < 0, release, len(releases.records) + own))
    ends = placed.records.take(rows)
    apart = (starts.month == ends.month) / 6  # two unknown days of one month are on average a third of it apart
    first = _ends(study, starts, releases.cell[release], 0.5 - apart)
    pairs = np.stack([first, _ends(study, ends, placed.cell[rows], 0.5 + apart)], axis=1)
    columns = rows + 1, placed.cell[rows], ends.month, ends.cohort, placed.fleet[rows], _dated(starts) & _dated(ends)
    return Returned._make(column[..., pairs[0, 1] > pairs[0, 0]] for column in (*columns, *pairs))


def tracked(study: Study) -> list[Fish]:
    """Return the fish whose electronic tags lasted into a second day."""
    return [fish for fish in map(Fish, study.model.tracks) if len(fish.days) > 1]


def fish_named(study: Study, name: str) -> Fish:
    """Find a fish by the name of its track, or as `return 12`."""
    if found := next((fish for fish in tracked(study) if fish.name == name), None):
        return found
    if match := re.fullmatch(r"return ([0-9]{1,9})", name):
        returns = returned(study)
        if len(rows := np.flatnonzero(returns.number == int(match[1]))):
            return returns.fish(int(rows[0]))
        raise InputError(f"{name} cannot be watched: it must be in the run, a day or more after a known release")
    names = listed([fish.name for fish in tracked(study)]) or "none"
    raise InputError(f"there is no fish {name!r} to watch. The tracks are: {names}. A return is named as 'return 12'")


def can_watch(study: Study, name: str) -> bool:
    try:
        return not name or bool(fish_named(study, name))
    except InputError:
        return False


def has_only_tracks(study: Study) -> bool:
    """Whether there are electronic tags, and no releases to make a density of."""
    return bool(study.model.tracks) and not len(study.model.releases)
