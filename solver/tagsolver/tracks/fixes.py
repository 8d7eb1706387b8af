"""The fixes that count, which are one a day, and how large their errors are."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tagsolver.arrays import Bools, Floats
from tagsolver.domain.tracks import NOON, Track
from tagsolver.parameters import Tracking

GOOD = 5.0  # nmi: of the fixes that are this exact, a day takes the one nearest to noon
FROM_LIGHT = 60.0  # nmi, for ranking a fix that states no error
SOLSTICE, TURN = -10.0, 2 * math.pi / 365.25  # a day on which one fell, and the year's angle in a day
NEIGHBOURS, SPIKE = 15, 6.0  # a fix is stray if it juts out this many times the median of so many steps


def daily(track: Track) -> Track:
    """The most exact fix of each day. The others add little on the scale of the cells, and share its errors."""
    size = np.maximum(np.nan_to_num(np.hypot(track.error_east, track.error_north), nan=FROM_LIGHT), GOOD)
    if np.isnan(track.error_east[0]):
        size[0] = 0
    order = np.lexsort((np.abs(track.day % 1 - NOON), size, np.floor(track.day)))
    track = track.take(order[np.unique(np.floor(track.day[order]), return_index=True)[1]])
    stray_start = len(track) > 2 and track.error_east[0] > 0 and strays(track.take(np.arange(len(track))[::-1]))[-1]
    return track.take(np.arange(1, len(track))) if stray_start else track


def strays(track: Track) -> Bools:
    """The fixes that jut far out from both their neighbours, or the last from the one before."""
    stray = np.zeros(len(track), dtype=np.bool_)
    for _ in range(2 if len(track) > 3 else 0):
        rows = np.flatnonzero(~stray)
        gaps = np.abs(np.diff(track.day[rows]))
        for places in (np.unwrap(track.lon[rows], period=360), track.lat[rows]):
            steps = np.diff(places) / np.sqrt(np.maximum(gaps / np.median(gaps), 1))
            near = sliding_window_view(np.pad(np.abs(steps), NEIGHBOURS // 2, mode="symmetric"), NEIGHBOURS)
            usual = np.maximum(np.median(near, axis=1), np.abs(steps).mean() / 3)
            back = -np.append(steps[1:], -steps[-1])
            stray[rows[1:]] |= (steps * back > 0) & (np.minimum(np.abs(steps), np.abs(back)) > SPIKE * usual)
    return stray


class Fixes:
    """Those of some tracks, one track after another. Places and errors are [north or east, fix], in degrees."""

    def __init__(self, tracks: Sequence[Track]) -> None:
        self.tracks, counts = tuple(tracks), list(map(len, tracks))
        self.fish = np.arange(len(tracks)).repeat(counts)
        self.rows = [slice(*ends) for ends in pairwise(np.cumsum([0, *counts]).tolist())]
        self.first = np.diff(self.fish, prepend=-1) > 0
        self.day = np.concatenate([track.day for track in tracks])
        self.places = np.hstack([(track.lat, _near_the_middle(track.lon)) for track in tracks])
        self.nmi = 60 * np.array([np.ones(len(self.day)), np.cos(np.radians(self.places[0].clip(-85, 85)))])
        stated = np.hstack([(track.error_north, track.error_east) for track in tracks]) / self.nmi
        self.from_light = np.isnan(stated).any(axis=0) & ~self.first  # or from anything else that states no error
        self.stated = np.nan_to_num(stated) * ~self.from_light

    def corrected(self, tracking: Tracking) -> Floats:
        """The places, less each tag's steady offset."""
        offsets = [tracking.offset_of(track.fish) for track in self.tracks]
        return self.places - self.from_light * np.array([(own.north, own.east) for own in offsets]).T[:, self.fish]

    def _season(self, tracking: Tracking) -> tuple[Floats, Floats]:
        """The year's angle, and the precision of latitude from light, which is 1 at a solstice."""
        angle = TURN * (self.day - SOLSTICE + tracking.delay)
        return angle, 1 - np.sin(angle) ** 2 * (1 - tracking.equinox**-2)

    def variances(self, tracking: Tracking) -> Floats:
        north = tracking.north**2 / self._season(tracking)[1]
        light = np.array([north, np.full(len(north), tracking.east**2)])
        return np.where(self.from_light, light, (tracking.stated * self.stated) ** 2)

    def gradient(self, tracking: Tracking, by_variances: Floats) -> list[float]:
        """Carry a gradient back to `east`, `north`, `equinox`, `delay` and `stated`."""
        (angle, precision), by_logs = self._season(tracking), by_variances * self.variances(tracking)
        north, east = by_logs * self.from_light
        return [
            2 * east.sum() / tracking.east,
            2 * north.sum() / tracking.north,
            2 * (north / precision) @ np.sin(angle) ** 2 / tracking.equinox**3,
            (north / precision) @ np.sin(2 * angle) * (1 - tracking.equinox**-2) * TURN,
            2 * (by_logs * ~self.from_light).sum() / tracking.stated,
        ]


def _near_the_middle(lon: Floats) -> Floats:
    """Within 180° of their mean, so that a track has no seam."""
    middle = np.degrees(np.angle(np.exp(1j * np.radians(lon)).sum()))
    return (lon - middle + 180) % 360 - 180 + middle
