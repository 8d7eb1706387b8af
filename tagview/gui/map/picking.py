"""Which fish is under the pointer: one of the tracks, or a return."""

import numpy as np

from tagview.gui.map.tool import GRAB, Spot
from tagview.results.layers import Paths, Recaptured, ReturnMarks
from tagview.results.maps.fishery import Journeys
from tagview.results.maps.whereabouts import Tracks
from tagview.results.subject import Subject

FINER = 4  # points a day, at which a track is tried


def _apart(spot: Spot, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    x, y = spot.pane.projection.place(lon, lat)
    return np.nan_to_num(np.hypot(x - spot.pixel.x(), y - spot.pixel.y()), nan=np.inf)


def track_at(spot: Spot) -> str:
    """Return the name of the nearest track within reach, or ''."""
    tracks, nearest = spot.pane.figure.find(Tracks), [(float(GRAB), "")]
    for path in tracks.paths if tracks else ():
        days = np.arange(len(path.days))
        lon, lat = (np.interp(np.arange(FINER * len(days)) / FINER, days, own) for own in (path.lon, path.lat))
        nearest.append((_apart(spot, lon, lat).min(), path.fish))
    return min(nearest)[1]


def return_at(spot: Spot, subject: Subject) -> str:
    """Return the name of the return that went farthest, among those so far in the nearest cell within reach, or ''."""
    results, grid = subject.whole, subject.whole.model.grid
    if results.noun != "tags" or spot.pane.figure.study is not results.study:
        return ""
    returned, cohorts = results.single_fish.returned, subject.look.cohorts
    shown = (returned.month <= subject.month) & subject.chosen(returned.fleet)
    rows = np.flatnonzero(shown & (np.isin(returned.cohort, cohorts) | (not cohorts)))
    apart = _apart(spot, *grid.centre(returned.cell[rows]))
    apart[returned.cell[rows] == spot.cell] = 0
    if not len(rows) or apart.min() > GRAB:
        return ""
    rows = rows[apart == apart.min()]
    return returned.fish(int(rows[returned.nmi[rows].argmax()])).name


def fish_at(spot: Spot, subject: Subject) -> str:
    """Return the fish that a click chooses, or ''. A return counts only on a map that marks returns."""
    marked = any(
        isinstance(layer, Recaptured | ReturnMarks | Journeys)
        or (isinstance(layer, Paths) and layer.noun == "recapture")
        for layer in spot.pane.figure.layers
    )
    own = spot.pane.figure.study is subject.whole.study
    return (track_at(spot) if own else "") or (return_at(spot, subject) if marked else "")
