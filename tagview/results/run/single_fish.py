"""Where single fish probably were, worked out on demand for one version of a study."""

from contextlib import suppress
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.errors import InputError, Progress
from tagsolver.model import Model
from tagview.geo.coast import Box
from tagview.results.run.tasks import Task
from tagview.study.study import Study
from tagview.study.watching import Fish, Returned, fish_named, returned, tracked

if TYPE_CHECKING:
    from tagsolver.tracks.clouds import Whereabouts

FEW = 3  # tracks, up to which each one's rough path is its most likely one
KEPT = 4  # fish whose clouds are kept, beside those of the story
ERRORS, MARGIN, LEAST_MARGIN = 2.4, 0.05, 0.3  # round a path: in errors, then as a share of the frame, and in degrees


class RoughPath(NamedTuple):
    """A track smoothed and moved off the land, which is far quicker than its clouds. It has a point for each day."""

    fish: str
    days: range
    lon: Floats
    lat: Floats


def _whereabouts(model: Model, fish: Fish, progress: Progress) -> "Whereabouts":
    from tagsolver.tracks.clouds import between_ends, whereabouts

    return (between_ends if fish.returned else whereabouts)(model, fish.track)


def frame_round(lon: Floats, lat: Floats) -> Box:
    margin = max(MARGIN * max(np.ptp(lon), np.ptp(lat)), LEAST_MARGIN)
    sides = lon.min() - margin, lon.max() + margin, max(lat.min() - margin, -90), min(lat.max() + margin, 90)
    west, east, south, north = (round(float(side), 3) for side in sides)
    return west, east, south, north


def frame_of(found: "Whereabouts") -> Box:
    """Return an area that holds a fish's path and its clouds."""
    north = ERRORS * found.error_north / 60
    east = ERRORS * found.error_east / 60 / np.cos(np.radians(found.lat.clip(-80, 80)))
    lon = np.hstack([found.lon - east, found.lon + east, found.path_lon])
    return frame_round(lon, np.hstack([found.lat - north, found.lat + north, found.path_lat]))


class SingleFish:
    def __init__(self, study: Study) -> None:
        self._study = study
        self.paths = Task("Smoothing the tracks", self._paths)
        self._followed: dict[str, tuple[Fish, Task[Whereabouts]]] = {}

    @cached_property
    def returned(self) -> Returned:
        return returned(self._study)

    @cached_property
    def tracked(self) -> list[Fish]:
        return tracked(self._study)

    @cached_property
    def days(self) -> range:
        """From the first fix of any track to the last."""
        spans = [fish.days for fish in self.tracked]
        return range(min((own.start for own in spans), default=0), max((own.stop for own in spans), default=0))

    def _paths(self, progress: Progress) -> tuple[RoughPath, ...]:
        from tagsolver.tracks.clouds import rough_path

        model, paths = self._study.model, list[RoughPath]()
        for fish in self.tracked if model.sea.any() else ():
            progress(len(paths) / len(self.tracked))
            first, lon, lat = rough_path(model, fish.track)
            if len(self.tracked) <= FEW:
                with suppress(InputError):
                    found = self.whereabouts(fish.name).run(progress)
                    lon, lat = found.path_lon, found.path_lat
            paths.append(RoughPath(fish.name, range(first, first + len(lon)), lon, lat))
        return tuple(paths)

    def _entry(self, name: str) -> "tuple[Fish, Task[Whereabouts]]":
        if (entry := self._followed.get(name)) is None:
            fish, story = fish_named(self._study, name), {scene.watched for scene in self._study.looks.movie.scenes}
            for old in [each for each in list(self._followed) if each not in story][: 1 - KEPT]:
                self._followed.pop(old, None)
            task = Task("Following the fish", partial(_whereabouts, self._study.model, fish))
            entry = self._followed[name] = fish, task
        return entry

    def fish(self, name: str) -> Fish:
        return self._entry(name)[0]

    def whereabouts(self, name: str) -> "Task[Whereabouts]":
        return self._entry(name)[1]
