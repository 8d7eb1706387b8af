"""The parameters of tracks as a fit sees them: one vector, its weak priors, and the unknowns among it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.domain.tracks import Track
from tagsolver.parameters import Tracking
from tagsolver.tracks.fixes import Fixes, daily
from tagsolver.unknown import Unknown, UnknownKind, UnknownScale

NAMES = ("east", "north", "equinox", "delay", "stated", "diffusion")  # and then each tag's offsets, east and north
EAST, NORTH, EQUINOX, DELAY, STATED, DIFFUSION, FIRST_OFFSET = range(len(NAMES) + 1)
# The priors are normal in the delay, and in the logarithms of the others. They only keep finite what the fixes say
# nothing of, as with errors that are far smaller than a day's move.
LOGS = np.arange(FIRST_OFFSET) != DELAY
PRIOR_MEAN, PRIOR_SD = np.array([-0.7, -0.7, 0, 0, 0, 0]), np.array([3, 3, 2, 60, 0.7, 2.5])


def tracking_values(tracking: Tracking | None) -> Floats:
    if tracking is None:
        return np.zeros(0)
    offsets = [value for own in tracking.offsets for value in (own.east, own.north)]
    return np.array([*(getattr(tracking, name) for name in NAMES), *offsets])


def with_tracking_values(tracking: Tracking, values: Floats) -> Tracking:
    pairs = zip(tracking.offsets, values[FIRST_OFFSET:].reshape(-1, 2).tolist(), strict=True)
    offsets = tuple(own._replace(east=east, north=north) for own, (east, north) in pairs)
    return replace(tracking, offsets=offsets, **dict(zip(NAMES, values.tolist(), strict=False)))


def tracking_gaps(tracking: Tracking) -> tuple[Floats, Floats]:
    """How many standard deviations each of the values lies from its prior, and the slope of that."""
    own, offsets = np.split(tracking_values(tracking), [FIRST_OFFSET])
    positive, per_offset = np.where(LOGS, own, 1), np.full(len(offsets), 1 / (tracking.offset_spread or math.inf))
    gaps = (np.where(LOGS, np.log(positive), own) - PRIOR_MEAN) / PRIOR_SD
    return np.append(gaps, offsets * per_offset), np.append(1 / (positive * PRIOR_SD), per_offset)


def tracking_unknowns(tracking: Tracking, tracks: Sequence[Track], places: Sequence[int]) -> Iterator[Unknown]:
    """The errors of the kinds of fix that there are, and any factor on D."""
    names = {offset.fish for offset in tracking.offsets}
    if not (tracks := [daily(track) for track in tracks if track.fish in names]):
        return
    fixes, position, factor, log = Fixes(tracks), UnknownKind.POSITION, UnknownKind.ERROR_FACTOR, UnknownScale.LOG
    if fixes.from_light.any():
        yield Unknown("error of longitude", position, (places[EAST],), (1e-4, 30), log, 0.5)
        yield Unknown("error of latitude", position, (places[NORTH],), (1e-4, 30), log, 0.5)
    if tracking.equinox != 1:
        yield Unknown("equinox factor", factor, (places[EQUINOX],), (0.5, 200), log, 0.5)
        yield Unknown("equinox delay", UnknownKind.DELAY, (places[DELAY],), (-200, 200), stride=10.0)
    if fixes.stated.any():
        yield Unknown("stated errors factor", factor, (places[STATED],), (0.01, 100), log, 0.5)
    if tracking.apart:
        yield Unknown("D factor for tracks", UnknownKind.TRACKS_FACTOR, (places[DIFFUSION],), (1e-3, 1e3), log, 0.5)
    for number, own in enumerate(tracking.offsets):
        for at, side in enumerate(("east", "north") if own.east_error else ()):
            place = places[FIRST_OFFSET + 2 * number + at]
            yield Unknown(f"offset {side} of {own.fish}", position, (place,), (-40, 40), stride=0.5)
