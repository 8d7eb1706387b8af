"""The likelihood of the tracks of electronic tags, with its gradient and its information."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.domain.domain import Fields
from tagsolver.domain.events import Effort
from tagsolver.domain.tracks import Track, months_of
from tagsolver.errors import InputError, Progress, unwatched
from tagsolver.fitting.information import Sensitivity
from tagsolver.model import Model
from tagsolver.parameters import Tracking
from tagsolver.threads import in_threads
from tagsolver.tracks.errors import DIFFUSION, FIRST_OFFSET, tracking_values, with_tracking_values
from tagsolver.tracks.fixes import daily
from tagsolver.tracks.following import Followed, Passed, fields_of
from tagsolver.tracks.lattice import RateTable, mesh_of
from tagsolver.tracks.open_sea import first_estimates

ENOUGH_FISH = 8  # for the errors to allow that each fish has ways of its own
NUDGE = 1e-5


def usable(model: Model) -> tuple[Track, ...]:
    """The tracks that have fixes on two days, and mostly lie on the map or on the sea beyond it."""
    grid, faces = model.grid, mesh_of(model).faces

    def inside(track: Track) -> bool:
        places = (track.lat - grid.south) * 60 / grid.dy, (grid.unwrap(track.lon) - grid.west) * 60 / grid.dx
        within = [(own >= faces[axis][0]) & (own <= faces[axis][-1]) for axis, own in enumerate(places)]
        return bool((within[0] & within[1]).mean() > 0.9)

    return tuple(track for track in model.tracks if len(daily(track)) > 1 and inside(track))


def ready_to_fit(model: Model) -> Model:
    """With just the `usable` tracks, and their first estimates. A factor on D is kept only if it is to be estimated."""
    if not model.tracks:
        return model
    tracks, own = usable(model), model.parameters.tracking
    if not tracks and model.tracks_alone:
        raise InputError("no track has fixes on two days and lies on the map, so there is nothing to fit")
    tracking = first_estimates(tracks).tracking if tracks else None
    if tracking and own and own.apart and not model.tracks_alone:
        tracking = replace(tracking, apart=True, diffusion=own.diffusion)
    return replace(model, tracks=tracks, parameters=replace(model.parameters, tracking=tracking))


class TrackGradient(NamedTuple):
    movement: Floats
    tracking: Floats


class Tracks:
    """Each fix's chance given those before it, multiplied over the fixes and the fish."""

    def __init__(self, model: Model, watch: Progress = unwatched) -> None:
        self.watch, self.tracks = watch, usable(model)
        self.followed = _followed(_Sea(model), self.tracks)
        self.tables = {
            factor: RateTable(same[0].lattice, np.vstack([own.windows for own in same]))
            for factor in {own.lattice.factor for own in self.followed}
            if (same := [own for own in self.followed if own.lattice.factor == factor])
        }

    def _passes(self, fields: dict[int, Fields], tracking: Tracking, back: bool, threads: int) -> list[Passed] | None:
        rates = {factor: table.rates(list(fields.values())) for factor, table in self.tables.items()}

        def passed(own: Followed) -> Passed | None:
            self.watch(0.0)
            factor = own.lattice.factor
            found = own.passed(self.tables[factor], rates[factor], list(fields), tracking, back)
            return found and found._replace(chances=np.zeros(0))

        passes = [each for each in in_threads(passed, self.followed, threads) if each]
        return passes if len(passes) == len(self.followed) else None

    def _fields(self, model: Model) -> tuple[dict[int, Fields], Tracking]:
        tracking = model.parameters.tracking or first_estimates(self.tracks).tracking
        return fields_of(model, self.followed, tracking.diffusion), tracking

    def passes(self, model: Model) -> list[Passed] | None:
        """Of each fish, or None if the movement cannot take one along its track."""
        return self._passes(*self._fields(model), False, 1)

    def passed(self, model: Model, own: Followed) -> Passed | None:
        """Of one fish, with its chances."""
        (fields, tracking), table = self._fields(model), self.tables[own.lattice.factor]
        return own.passed(table, table.rates(list(fields.values())), list(fields), tracking)

    def score(self, model: Model, gradient: bool, threads: int = 1) -> tuple[float, TrackGradient]:
        """The negative log likelihood, and if asked its gradient."""
        (fields, tracking), by_movement = self._fields(model), np.zeros(len(model.movement.values))
        passes, by_tracking = self._passes(fields, tracking, gradient, threads), 0 * tracking_values(tracking)
        value = -sum(float(each.logs.sum()) for each in passes) if passes else math.inf
        if not (passes and gradient):
            return value, TrackGradient(by_movement, by_tracking)
        by_rates, numbers = dict.fromkeys(self.tables, np.zeros(1)), [own.fish for own in tracking.offsets]
        for own, passed in zip(self.followed, passes, strict=True):
            by_rates[own.lattice.factor] = by_rates[own.lattice.factor] - passed.by_rates
            by_tracking[:DIFFUSION] -= own.fixes.gradient(tracking, passed.by_variances)
            if (fish := own.fixes.tracks[0].fish) in numbers:
                at = FIRST_OFFSET + 2 * numbers.index(fish)
                by_tracking[at : at + 2] = (passed.by_places @ own.fixes.from_light)[::-1]
        by_fields = sum(table.gradient(list(fields.values()), by_rates[at]) for at, table in self.tables.items())
        for (period, own_fields), (u, v, d_x, d_y) in zip(fields.items(), np.asarray(by_fields), strict=True):
            by_tracking[DIFFUSION] += (np.vdot(d_x, own_fields.d_x) + np.vdot(d_y, own_fields.d_y)) / tracking.diffusion
            by = Fields(u, v, tracking.diffusion * d_x, tracking.diffusion * d_y)
            by_movement += model.movement.gradient(model, period, by)
        return value, TrackGradient(by_movement, by_tracking)

    def sensitivity(self, model: Model, nudged: Iterable[Model], nudges: Floats, threads: int = 1) -> Sensitivity:
        """The slopes are those of the logarithm of each fix's chance, so that every residual is 1.

        A run for each unknown would be slow. So the slopes by u, v, log D and each error are found once, by changing
        them everywhere, and an unknown's are those times what it changes where the fish was.
        """
        fish = np.concatenate([np.full(len(own.on_days), at) for at, own in enumerate(self.followed)])
        cells = np.concatenate([own.map_cells[own.on_days] for own in self.followed])
        periods = np.concatenate([own.periods[own.on_days] for own in self.followed])
        (fields, tracking), rows = self._fields(model), {period: periods == period for period in set(periods.tolist())}

        def local(fields: dict[int, Fields], tracking: Tracking) -> Floats:
            found, offsets = np.empty((11, len(fish))), [tracking.offset_of(t.fish) for t in self.tracks]
            for period, own in rows.items():
                found[:4, own] = [field.take(cells[own]) for field in fields[period]]
            found[2:4], found[4:9] = np.log(found[2:4] + 1e-9), tracking_values(tracking)[:DIFFUSION, None]
            found[9:] = np.array([(own.east, own.north) for own in offsets]).T[:, fish]
            return found

        def logs(quantity: int) -> Floats:
            change = NUDGE * (np.arange(11) == quantity)
            values = tracking_values(tracking) + np.array(
                [*change[4:9], 0, *np.tile(change[9:], len(tracking.offsets))]
            )
            by_u, by_v, by_x, by_y = change[:4].tolist()
            moved = {
                period: Fields(u + by_u, v + by_v, d_x * (1 + by_x), d_y * (1 + by_y))
                for period, (u, v, d_x, d_y) in fields.items()
            }
            passes = self._passes(moved, with_tracking_values(tracking, values), False, threads)
            return np.concatenate([each.logs for each in passes]) if passes else np.zeros(len(fish))

        here, base, by_quantity = local(fields, tracking), logs(-1), dict[int, Floats]()
        slopes = np.zeros((len(nudges), len(fish)))
        for index, (moved, nudge) in enumerate(zip(nudged, nudges, strict=True)):
            changes = (local(*self._fields(moved)) - here) / nudge
            for quantity in np.flatnonzero(changes.any(axis=1)).tolist():
                if quantity not in by_quantity:
                    by_quantity[quantity] = (logs(quantity) - base) / NUDGE
                slopes[index] += by_quantity[quantity] * changes[quantity]
        months = months_of(np.concatenate([own.fixes.day for own in self.followed]))
        blocks = -1 - fish - (0 if len(self.followed) >= ENOUGH_FISH else len(self.followed) * months)
        ones, zeros = np.ones(len(fish)), np.zeros(len(fish))
        return Sensitivity(Effort(blocks, 0 * fish, fish, ones), slopes, ones, zeros, zeros, np.arange(len(fish)))


class _Sea:
    """A model as the key of what depends only on its cells, its land and its seasons."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.key = model.grid, model.edges, model.beyond, model.options.on_sphere, model.sea.tobytes(), *model.periods

    def __hash__(self) -> int:
        return hash(self.key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Sea) and self.key == other.key


@lru_cache(maxsize=2)
def _followed(sea: _Sea, tracks: tuple[Track, ...]) -> list[Followed]:
    """With windows that are wide enough for the first estimates to find a way round the land."""
    model, first, mesh = sea.model, first_estimates(tracks), mesh_of(sea.model)
    followed = [Followed(model, mesh, daily(track), first.tracking, first.d) for track in tracks]
    still = np.zeros(model.grid.shape)
    for own in followed:
        d = np.where(model.sea, own.d, 0.0)
        own.passed_widely(dict.fromkeys(model.periods, Fields(still, still, d, d)), first.tracking)
    return followed
