"""The biased random walk whose limit is the equation: single fish, in daily steps, on the equation's own fields."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, lru_cache, partial
from statistics import NormalDist

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints, sum_by
from tagsolver.domain.domain import X, Y
from tagsolver.domain.months import DAYS_PER_MONTH, spoken_month
from tagsolver.domain.options import Effortless
from tagsolver.errors import InputError, Progress, unwatched
from tagsolver.frames import Removals
from tagsolver.kernels import walk as kernel
from tagsolver.limits import MAX_FISH, check_memory
from tagsolver.model import Model
from tagsolver.numerics.fishing import Fishing
from tagsolver.numerics.operators import Geometry, geometry_of
from tagsolver.run import Solver
from tagsolver.threads import in_threads

MAX_TRACKS, MAX_TRACK_DAYS = 1500, 4_000_000
CHUNK = 8000  # fish in one call of the kernel
FISH_BYTES = 100


@dataclass(frozen=True, eq=False)
class WalkFrame:
    month: int
    density: Floats  # after the month's releases, scaled to the tags released
    returns: Floats  # reported, for each of the month's effort records
    tracks: np.ndarray  # [day 0 to 30, tracked fish, column or row], NaN where a fish is not at liberty on the map


class Walk:
    """`fish` fish stand for all the tags. The same seed gives the same fish on any number of threads."""

    def __init__(self, model: Model, fish: int, seed: int) -> None:
        if not 1 <= fish <= MAX_FISH:
            raise InputError(f"the number of fish must be from 1 to {MAX_FISH:,}, not {fish:,}")
        if seed < 0:
            raise InputError(f"the seed cannot be negative, but is {seed}")
        self.model, self.seed = replace(model, options=replace(model.options, refinement=1)), seed
        self.geometry = geometry_of(self.model)
        cells = max(len(model.repeating_periods), 1) * self.geometry.mesh.sea.size
        size = cells * 2 * kernel.SLOTS * 8 + fish * FISH_BYTES
        check_memory("the walk", size, "use larger cells or fewer fish")
        counts = share_out(model.releases.tags, fish)
        self.release = np.arange(len(counts)).repeat(counts)  # of each fish
        self.weight = (model.surviving / np.maximum(counts, 1))[self.release]  # the tags that it stands for
        tracks = min(len(self.release), MAX_TRACKS, MAX_TRACK_DAYS // (DAYS_PER_MONTH * len(model.months)))
        self.tracked = np.arange(tracks) * len(self.release) // max(tracks, 1)

    def frames(self, progress: Progress = unwatched, threads: int | None = None) -> Iterator[WalkFrame]:
        model, grid, count = self.model, self.model.grid, len(self.release)
        random, mesh = np.random.default_rng(self.seed), self.geometry.mesh
        places, waits = self._starts(random)
        life, chances = random.exponential(size=count), random.random(count)
        streams, fates = random.integers(2**64, size=count, dtype=np.uint64), np.zeros(count, dtype=np.int8)
        track = np.full(count, -1)
        track[self.tracked] = np.arange(len(self.tracked))
        states, fishing = kernel.FishStates(places, life, fates, streams, track, waits), Fishing(model)
        table = lru_cache(len(model.repeating_periods))(partial(_cells, model, self.geometry))
        # Effortless returns may set a fishing mortality from the equation's density, which the walk then shares.
        shared = model.options.effortless is Effortless.FROM_RETURNS
        solved = Solver(model).frames(progress=progress) if shared else None

        on_map = np.full(mesh.shape, grid.size)  # the map's cell, or one more for those beyond it
        on_map[mesh.map] = np.arange(grid.size).reshape(grid.shape)

        def cell_of(fish: Ints) -> Ints:
            column, row = places[fish].astype(np.int64).T
            return on_map[row, column]

        released = np.searchsorted(model.releases.month[self.release], model.months, side="right")
        for index, month in enumerate(model.months):
            swimming = np.flatnonzero(fates[: released[index]] == kernel.SWIMMING)
            density = sum_by(cell_of(swimming), self.weight[swimming], grid.size + 1)[:-1].reshape(grid.shape)
            fished, rates = fishing.removals(index, density if solved is None else next(solved).density)
            removals = Removals(fished, np.maximum(rates, 0))
            total = fishing.total(removals)
            tracks = np.full((DAYS_PER_MONTH + 1, len(self.tracked), 2), np.nan, dtype=np.float32)
            seen = swimming[track[swimming] >= 0]
            tracks[0, track[seen]] = places[seen]
            hazard = mesh.fine(fishing.natural.reshape(grid.shape)).copy()
            hazard[mesh.map] = total.reshape(grid.shape)
            sea = kernel.Sea(table(model.period(month)), mesh.shape[X], hazard.ravel() / DAYS_PER_MONTH)
            chunks = np.split(swimming, range(CHUNK, len(swimming), CHUNK))
            shares = [(index + at / len(chunks)) / len(model.months) for at in range(len(chunks))]
            step = partial(_walk_chunk, states, sea, tracks[1:], progress)
            in_threads(step, list(zip(shares, chunks, strict=True)), threads)
            dead = swimming[fates[swimming] == kernel.DEAD]
            dead = dead[cell_of(dead) < grid.size]
            where = cell_of(dead)
            entry, share = _causes(removals, where, chances[dead] * total[where] - fishing.natural[where])
            fleets = model.effort.fleet[fishing.records[index]]
            reported = (entry >= 0) & (share < np.append(fishing.reporting[fleets], 0)[np.minimum(entry, len(fleets))])
            caught = sum_by(entry[reported], self.weight[dead][reported], len(fleets))
            if mesh.extended:
                tracks -= (mesh.map[X].start, mesh.map[Y].start)
                tracks[((tracks < 0) | (tracks > (grid.columns, grid.rows))).any(axis=2)] = np.nan
            yield WalkFrame(month, density, fishing.as_reported(fishing.records[index], caught), tracks)

    def _starts(self, random: np.random.Generator) -> tuple[Floats, Ints]:
        """Each fish's column and row on the mesh, and the days of its month that pass before its release."""
        releases, mesh = self.model.releases.take(self.release), self.geometry.mesh
        row, column = np.divmod(releases.cell, mesh.columns)
        corners = np.column_stack([column + mesh.map[X].start, row + mesh.map[Y].start])
        chances = random.random((len(row), 2))
        if not self.model.options.releases_are_exact:
            return corners + chances * kernel.INSIDE, np.zeros(len(row), dtype=np.int64)
        days = DAYS_PER_MONTH * (releases.time + releases.lasting * (chances[:, 0] - 0.5)) + chances[:, 1]
        within = (0.5 + np.column_stack([releases.east, releases.north])).clip(0, kernel.INSIDE)
        return corners + within, days.astype(np.int64).clip(0, DAYS_PER_MONTH)


def _walk_chunk(
    states: kernel.FishStates, sea: kernel.Sea, tracks: np.ndarray, progress: Progress, chunk: tuple[float, Ints]
) -> None:
    done, fish = chunk
    progress(done)
    kernel.walk_month(fish, states, sea, _normals(), tracks)


def _causes(removals: Removals, cells: Ints, draws: Floats) -> tuple[Ints, Floats]:
    """Lay each cell's fishing rates end to end, and find the one that each draw falls in, and how far along it.

    A negative draw is a natural death, and gets -1.
    """
    fished, rates = removals
    if not len(fished):
        return np.full(len(cells), -1), np.ones(len(cells))
    order = np.argsort(fished, kind="stable")
    ends = np.append(0, rates[order].cumsum())
    point = ends[np.searchsorted(fished[order], cells)] + draws
    place = np.clip(np.searchsorted(ends, point, side="right") - 1, 0, len(order) - 1)
    share = (point - ends[place]) / np.maximum(rates[order[place]], 1e-300)
    return np.where((draws >= 0) & (fished[order[place]] == cells), order[place], -1), share


def share_out(tags: Floats, fish: int) -> Ints:
    """Fish for each release, in proportion to its tags, but at least one."""
    if not tags.sum():
        return np.zeros(len(tags), dtype=np.int64)
    least = (tags > 0).astype(np.int64)
    wanted = np.maximum(tags * (fish / tags.sum()) - least, 0)
    spare = max(fish - int(least.sum()), 0)
    ends = np.round(wanted.cumsum() * (spare / max(wanted.sum(), 1e-300))).astype(np.int64)
    return least + np.diff(ends, prepend=0)


def _cells(model: Model, geometry: Geometry, month: int) -> Floats:
    """The table that `kernels.walk` describes."""
    fields = geometry.mesh.fields(model.fields(month))
    if min(fields.d_x.min(), fields.d_y.min()) < 0:
        raise InputError(f"D is negative in some cells in {spoken_month(month)}, and no random walk has a negative D")
    cells = np.zeros((*geometry.mesh.shape, 2, kernel.SLOTS))
    for index, along in ((X, cells[:, :, 0].swapaxes(0, 1)), (Y, cells[:, :, 1])):
        axis = geometry.axes[index]
        drift, mixing = axis.in_cells(*fields.along(index))
        spread = np.sqrt(2 * mixing / DAYS_PER_MONTH)
        if axis.lengths is not None:
            drift, spread = drift / axis.lengths[:, None], spread / axis.lengths[:, None]
        for slot, values in ((kernel.DRIFT, drift / DAYS_PER_MONTH), (kernel.SPREAD, spread)):
            along[..., slot : slot + 3] = np.stack([values, *_stretches(values, axis.sea, axis.area)], axis=-1)
        traffic = spread if axis.area is None else spread * axis.area[:, None]
        for far, way in enumerate((slice(None), slice(None, None, -1))):
            sea, flow, faces = axis.sea[way], traffic[way], along[way, :, kernel.FACES + far]
            faces[0] = kernel.WALL if axis.closed[far] else kernel.OPEN
            faces[1:] = np.where(sea[:-1], flow[:-1] / np.maximum(flow[1:], 1e-300), kernel.WALL)
            along[way, :, kernel.OUTLETS + far] = np.logical_and.accumulate(sea) & (not axis.closed[far])
    return cells.reshape(-1, 2, kernel.SLOTS)


def _stretches(values: Floats, sea: Bools, area: Floats | None) -> tuple[Floats, Floats]:
    """Where the run of equal values and areas round each cell starts and ends."""
    alike = True if area is None else (area[1:] == area[:-1])[:, None]
    faces = np.arange(len(values) + 1.0)[:, None]
    joined = np.pad((values[1:] == values[:-1]) & sea[1:] & sea[:-1] & alike, ((1, 1), (0, 0)))
    starts = np.maximum.accumulate(np.where(joined, 0, faces))[:-1]
    return starts, np.minimum.accumulate(np.where(joined, np.inf, faces)[::-1])[-2::-1]


@cache
def _normals() -> Floats:
    """Equally likely values of a normal variable, with a variance of exactly 1."""
    values = np.array([NormalDist().inv_cdf((k + 0.5) / kernel.QUANTILES) for k in range(kernel.QUANTILES)])
    return values / values.std()
