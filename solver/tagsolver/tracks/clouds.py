"""Where one fish probably was on each day: between the fixes of its track, or between its release and its recapture."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints
from tagsolver.domain.domain import Fields
from tagsolver.domain.tracks import Track, months_of
from tagsolver.errors import InputError
from tagsolver.model import Model
from tagsolver.numerics.accuracy import false_diffusions
from tagsolver.parameters import Tracking
from tagsolver.tracks.fixes import daily
from tagsolver.tracks.following import Followed, Passed, fields_of
from tagsolver.tracks.lattice import Lattice, mesh_of
from tagsolver.tracks.open_sea import Course, first_estimates

FINER, FINER_BETWEEN_ENDS = 2.0, 10.0  # than a likelihood needs
FASTER = (1.0, 3.0, 10.0, 30.0, 100.0, 1000.0)  # factors on D, to try in turn
GAIN, GAIN_A_FIX = 4.0, 0.05  # in log likelihood, for which the next is taken
CANDIDATES = 30  # cells a day, that the most likely path may pass
BLEND = 1.5  # cells, at least, over which that path is drawn to the middle of the chances round it
STEADY = 0.03  # of a conventional tag's days, over which its path is smoothed
SURE = 0.01  # the chance of being wild, below which a fix may stand for its day
LEAST_ERROR = 0.05  # nmi, as of a release
LEAST_D = 1.0


class Cloud(NamedTuple):
    """The chances of a day, as [row, column] from the south-west. They add up to 1, and are 0 on land."""

    west: float  # in degrees, as are the cells' sides. Longitudes run on from the map's own
    south: float
    dx: float
    dy: float
    chances: Floats

    def level(self, share: float) -> float:
        """The least chance of a cell in the smallest region that holds this share."""
        falling = np.sort(self.chances, axis=None)[::-1]
        return float(falling[min(int(np.searchsorted(falling.cumsum(), share)), len(falling) - 1)])


@dataclass(frozen=True, eq=False)
class Whereabouts:
    """All but the fixes have a row for each day from the first fix to the last."""

    fish: str
    day: Floats  # since the start of 1970, at the day's fix or else at noon
    clouds: list[Cloud]
    lon: Floats  # the mean of each cloud, or a fix that is more exact
    lat: Floats
    error_east: Floats  # and its standard deviations, in nmi
    error_north: Floats
    path_lon: Floats  # the most likely path, which stays at sea
    path_lat: Floats
    fixes: Track  # those that were used, which are one a day
    wild: Bools  # whether each of them is more likely wild than not
    days_held: int  # far from its fixes


def d_along(model: Model, tracks: tuple[Track, ...]) -> float:
    """The model's mean D at the tracks' fixes, or over the sea if none of them is there."""
    months = months_of(np.concatenate([track.day for track in tracks])).clip(model.months[0], model.months[-1])
    cells = np.concatenate([model.grid.locate(track.lon, track.lat) for track in tracks])
    periods, at_sea = np.array(model.periods)[months - model.months.start], (cells >= 0) & model.sea.take(cells)
    found = []
    for period in np.unique(periods).tolist():
        fields = model.fields(period)
        d = (fields.d_x + fields.d_y) / 2
        found.append(d.take(cells[at_sea & (periods == period)]) if at_sea.any() else d[model.sea])
    return max(float(np.concatenate(found).mean()), LEAST_D)


def tracking_of(model: Model, fish: str) -> Tracking:
    """That of the fit, if it saw this fish. Otherwise the tracks' first estimates, with their own level of D."""
    fitted = model.parameters.tracking
    if fitted and any(offset.fish == fish for offset in fitted.offsets):
        return fitted
    first = first_estimates(model.tracks)
    return replace(first.tracking, diffusion=first.d / d_along(model, model.tracks))


def whereabouts(model: Model, track: Track) -> Whereabouts:
    """For one of the model's tracks. The cloud allows for the error of the tag's offset.

    A fish that plainly outruns the model is given a larger D, so that its fixes are not taken for wild ones.
    """
    _check(model, own := daily(track))
    tracking = tracking_of(model, track.fish)
    mesh, d, best = mesh_of(model), first_estimates(model.tracks).d, None
    for factor in FASTER:
        followed = Followed(model, mesh, own, tracking, d * factor, FINER)
        fields = fields_of(model, [followed], tracking.diffusion * factor)
        tried = best and followed.passed_widely(fields, tracking, back=False)
        if best and not (tried and (tried.logs - best[1].logs - GAIN_A_FIX).sum() > GAIN):
            break
        best = (followed, passed) if (passed := followed.passed_widely(fields, tracking)) else best
    if not best:
        raise InputError(f"the model has no way for {track.fish} to go: look at the land mask, and at D")
    followed, passed = best
    for chances, window, variances in zip(followed.by_day(passed), followed.windows, followed.by_offset.T, strict=True):
        if variances.any():
            _spread(chances, followed.lattice.sea(window), variances)
    return _described(followed, passed, tracking)


def _spread(chances: Floats, sea: Bools, variances: Floats) -> None:
    """Widen a day's chances by these variances in cells², north and east. None cross land."""
    steps = math.ceil(2 * variances.max())
    passable = [(wet[:-1] & wet[1:]) * (own / 2 / steps) for wet, own in zip((sea, sea.T), variances, strict=True)]
    for own, share in steps * list(zip((chances, chances.T), passable, strict=True)):
        flow = (own[1:] - own[:-1]) * share
        own[:-1] += flow
        own[1:] -= flow


def between_ends(model: Model, ends: Track) -> Whereabouts:
    """For a conventional tag, whose two fixes are its release and its recapture, with errors of 0 if they are exact.

    It spreads as the run's tags do, with the scheme's false diffusion, for which a fit may have left D next to nothing.
    A fish that went further than the model can take it, as round a long coast, is given a larger D.
    """
    _check(model, ends)
    fields = _as_run(model, model.period(min(max(ends.months[0], model.months[0]), model.months[-1])))
    # The lattice must also suit the sea between the ends, where a fit's D can be far larger than at them.
    mesh, d = mesh_of(model), max(d_along(model, (ends,)), float((fields.d_x + fields.d_y)[model.sea].mean()) / 2)
    for factor in FASTER[:4]:
        followed = Followed(model, mesh, ends, Tracking(), d * factor, FINER_BETWEEN_ENDS, wild=False)
        by_period = {period: _as_run(model, period, factor) for period in set(followed.periods.tolist())}
        if passed := followed.passed_widely(by_period, Tracking()):
            return _described(followed, passed, Tracking(), STEADY * len(followed.day))
    raise InputError("the model has no way from this release to its recapture: look at the land mask, and at D")


def _as_run(model: Model, period: int, factor: float = 1.0) -> Fields:
    east, north = false_diffusions(model, fields := model.fields(period))
    return fields._replace(d_x=factor * (fields.d_x + east), d_y=factor * (fields.d_y + north))


def rough_path(model: Model, track: Track) -> tuple[int, Floats, Floats]:
    """Smooth a track as if in the open sea, and move it off the land. Return its first day, and each day's place."""
    course = Course(daily(track), tracking_of(model, track.fish), first_estimates(model.tracks).d)
    lattice = Lattice(model, mesh_of(model), 4)
    lat, lon = lattice.corner + lattice.nearest_sea(lattice.cells(course.middle)) * lattice.degrees
    return math.floor(course.day[0]), lon, lat


def _check(model: Model, track: Track) -> None:
    if math.floor(track.day[-1]) <= math.floor(track.day[0]):
        raise InputError(f"{track.fish} was followed for less than a day")
    if not model.sea.any():
        raise InputError("the map has no sea")


def _described(followed: Followed, passed: Passed, tracking: Tracking, steady: float = 0.0) -> Whereabouts:
    lattice, days, corners = followed.lattice, followed.by_day(passed), followed.windows[:, :2]
    moments = np.array([[_moments(own.sum(axis=1)), _moments(own.sum(axis=0))] for own in days])
    means, errors, path = (corners + moments[..., 0]).T, moments[..., 1].T, _likeliest_path(followed, days).T

    # A fix at sea can be more exact than the cells are. Its day then has its own place and error.
    fixes, on_days = followed.fixes, followed.on_days
    places = lattice.cells(fixes.places)
    stated = np.maximum(np.sqrt(fixes.variances(tracking)), LEAST_ERROR / fixes.nmi) / lattice.degrees
    exact = ~fixes.from_light & (passed.wild < SURE) & (lattice.nearest_sea(places) == places).all(axis=0)
    exact = exact & (stated < errors[:, on_days])
    for own, of_fix, taken in ((means, places, exact), (errors, stated, exact), (path, places, exact.all(axis=0))):
        own[:, on_days] = np.where(taken, of_fix, own[:, on_days])

    lat, lon = lattice.corner + means * lattice.degrees
    north, east = errors * lattice.degrees * 60
    path_lat, path_lon = lattice.corner + _steadied(lattice, path.T, steady).T * lattice.degrees
    (dy,), (dx,) = lattice.degrees.tolist()
    origins = (lattice.corner + corners.T * lattice.degrees).T.tolist()
    clouds = [Cloud(west, south, dx, dy, own) for (south, west), own in zip(origins, days, strict=True)]
    track, east = followed.fixes.tracks[0], east * np.cos(np.radians(lat))
    wild, held = passed.wild > 0.5, followed.days_held(passed)
    return Whereabouts(track.fish, followed.day, clouds, lon, lat, east, north, path_lon, path_lat, track, wild, held)


def _moments(chances: Floats) -> tuple[float, float]:
    """The mean and the standard deviation, in cells, with each cell's chance spread evenly over it."""
    middles = np.arange(len(chances)) + 0.5
    mean = float(chances @ middles)
    return mean, math.sqrt(chances @ (middles - mean) ** 2 + 1 / 12)


def _steadied(lattice: Lattice, path: Floats, days: float) -> Floats:
    """Smooth a path over about so many days, keeping it at sea. With no fixes it would step from cell to cell."""
    for _ in range(round(2 * days**2)):
        moved = (path[:-2] + 2 * path[1:-1] + path[2:]) / 4
        rows, columns = (own[at] for own, at in zip(lattice.of_mesh, moved.astype(np.int64).T, strict=True))
        path[1:-1] = np.where(lattice.mesh.sea[rows, columns, None], moved, path[1:-1])
    return path


def _likeliest_path(followed: Followed, days: list[Floats]) -> Floats:
    """[day, north or east] on the lattice. It goes through likely cells by short moves, so it keeps to one way."""
    cells: list[Ints] = []
    came_from: list[Ints] = []
    costs, move = np.zeros(1), 2 * float(np.median(followed.spread)) ** 2
    for own, corner in zip(days, followed.windows[:, :2], strict=True):
        best = np.argsort(own, axis=None)[::-1][: min(CANDIDATES, np.count_nonzero(own))]
        here = np.column_stack(np.divmod(best, own.shape[1])) + corner
        ways = costs + ((here[:, None] - (cells[-1] if cells else here[:1])) ** 2).sum(axis=2) / move
        costs = ways.min(axis=1) - np.log(own.take(best))
        cells.append(here)
        came_from.append(ways.argmin(axis=1))
    path, choice = np.zeros((len(days), 2)), int(costs.argmin())
    for day in reversed(range(len(days))):
        own, corner = days[day], followed.windows[day, :2]
        cell = cells[day][choice] - corner
        middle, reach = cell + 0.5, [max(BLEND, 0.7 * _moments(own.sum(axis=axis))[1]) for axis in (1, 0)]
        for _ in range(2):
            up, across = (
                np.exp(-(((np.arange(own.shape[at]) + 0.5 - middle[at]) / reach[at]) ** 2) / 2) for at in (0, 1)
            )
            near = own * up[:, None] * across
            middle = np.array([_moments(near.sum(axis=axis) / near.sum())[0] for axis in (1, 0)])
        path[day], choice = corner + (middle if own[*middle.astype(np.int64)] else cell + 0.5), came_from[day][choice]
    return path
