"""How the chances of a conditional fit answer to its unknowns, once any estimated fishing has made up for them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats, Ints, sum_by
from tagsolver.events import Effort
from tagsolver.fitting.conditional import Conditional, EffortSpread
from tagsolver.fitting.recaptures import Fishery
from tagsolver.fitting.sensitivity import AgeFactors, Sensitivity
from tagsolver.run import Solver
from tagsolver.threads import in_threads

MOST_RECORDS = 30_000  # beside those that have returns


class DrawCounts(NamedTuple):
    """A fishery's counts by draw and cell. The faint ones are thinned, and those that are kept stand for the others."""

    draw: Ints
    place: Ints
    predicted: Floats
    observed: Floats
    placed: Floats  # the share of each that is not misplaced
    shares: Floats  # [draw, cell] of the returns that are not misplaced


def _records(
    own: Conditional, exposure: Floats, fishery: Fishery, fished: EffortSpread, misplaced: float, faint: float
) -> DrawCounts:
    shares = own.chances(exposure, fishery, fished, 0.0)
    chances, cells = (1 - misplaced) * shares + misplaced * fished.scatter, len(fishery.cells)
    predicted = (chances * sum_by(fishery.draw, fishery.counts, len(chances))[:, None]).ravel()
    observed = sum_by(fishery.draw * cells + fishery.place, fishery.counts, len(predicted))
    if own.recaptures.thinned:  # the returns are not these plumes' own
        observed[:] = 0
    thinned = (predicted < faint) & (observed == 0)
    running = np.floor(0.5 + np.cumsum(predicted * thinned) / (faint or 1.0))
    kept = np.flatnonzero(~thinned | (np.diff(running, prepend=0) > 0))
    placed = (1 - misplaced) * shares.take(kept) / chances.take(kept)
    return DrawCounts(
        *np.divmod(kept, cells), np.where(thinned, faint, predicted)[kept], observed[kept], placed, shares
    )


def _widening(own: Conditional, fishery: Fishery, records: DrawCounts) -> Floats:
    """For the two youngest ages that count, the slope of each log chance as the tags of that age spread wider."""
    row, column = np.divmod(own.cells(fishery), own.model.grid.columns)
    ages, slopes = own.recaptures.ages[fishery.rows] - own.model.options.mixing_months, np.zeros((2, len(records.draw)))
    for draw in np.flatnonzero(ages < 2).tolist():
        shares, rows = records.shares[draw], records.draw == draw
        apart = np.log((row - shares @ row) ** 2 + (column - shares @ column) ** 2 + 0.25)
        slopes[max(ages[draw], 0), rows] = (apart - shares @ apart)[records.place[rows]] * records.placed[rows]
    return slopes


def _remove_fishing_effect(
    own: Conditional, fishery: Fishery, records: DrawCounts, evenness: float, slopes: Floats
) -> Floats:
    """Take from `slopes` what a change in the fishing would mimic. Returns the information that its penalty adds."""
    from scipy.sparse import csr_array

    pattern, patches, count = own.patterns[fishery.fleet], own.patches(fishery), len(records.draw)
    weights, rows = np.sqrt(records.predicted) * records.placed, np.arange(count)
    of_patch = csr_array((weights, (rows, patches[records.place])), (count, len(pattern)))
    of_draw = csr_array((weights, (rows, records.draw)), (count, len(records.shares)))
    shares = np.array([sum_by(patches, each, len(pattern)) for each in records.shares])
    mixed = (of_patch.T @ of_draw) @ shares
    information = (of_patch.T @ of_patch).toarray() - mixed - mixed.T + shares.T @ ((of_draw.T @ of_draw) @ shares)
    change = np.linalg.solve(
        pattern.stiffened(information, evenness), of_patch.T @ slopes.T - shares.T @ (of_draw.T @ slopes.T)
    )
    slopes -= (of_patch @ change - of_draw @ (shares @ change)).T
    return evenness * change.T @ pattern.roughness @ change


def sensitivity(
    whole: Conditional,
    own: Conditional,
    solver: Solver,
    nudged: Callable[[int], Solver],
    nudges: Floats,
    threads: int = 1,
) -> Sensitivity:
    """Of the counts of `own`, which is `whole` or stands in for it, given each draw's total."""
    model, exposure = solver.model, whole.plumes.follow(solver.transport, threads)
    fisheries = list(zip(own.fisheries, whole.fishing(solver, exposure), strict=True))
    exposure = exposure if own is whole else own.plumes.follow(solver.transport, threads)
    every = sum(len(fishery.cells) * len(fishery.rows) for fishery in own.fisheries)
    faint = sum(fishery.counts.sum() for fishery in own.fisheries) / MOST_RECORDS if every > MOST_RECORDS else 0.0
    parts = [_records(own, exposure, *pair, model.misplaced, faint) for pair in fisheries]

    def log_chances(exposure: Floats, misplaced: float) -> Floats:
        found = []
        for (fishery, fished), (draw, place, *_) in zip(fisheries, parts, strict=True):
            tags = own.tags(exposure, fishery)
            right = fished.effort[place] * tags[draw, place] / (tags @ fished.effort)[draw]
            found.append((1 - misplaced) * right + misplaced * fished.scatter[place])
        return np.log(np.concatenate(found))

    predicted = np.concatenate([part.predicted for part in parts])
    observed = np.concatenate([part.observed for part in parts])
    here, spread = log_chances(exposure, model.misplaced), np.sqrt(predicted)
    slopes, residuals = np.empty((len(nudges) + 2, len(predicted))), (observed - predicted) / spread

    def difference(index: int) -> None:
        moved = nudged(index)
        there = log_chances(own.plumes.follow(moved.transport), moved.model.misplaced)
        slopes[index] = (there - here) * spread / nudges[index]

    in_threads(difference, range(len(nudges)), threads)
    slopes[-2:] = np.hstack([_widening(own, *pair) for pair in zip(own.fisheries, parts, strict=True)]) * spread
    early_score, prior, columns, first = slopes[-2:] @ residuals, np.zeros((len(slopes), len(slopes))), [], 0
    for fishery, part in zip(own.fisheries, parts, strict=True):
        if fishery.effort is None:
            evenness = model.parameters.fleets[fishery.fleet].evenness
            prior += _remove_fishing_effect(own, fishery, part, evenness, slopes[:, first : first + len(part.draw)])
        months = np.zeros(len(fishery.rows), dtype=np.int64)
        months[fishery.draw] = own.model.returns.month[fishery.returns]
        columns.append((months[part.draw], own.cells(fishery)[part.place], np.full(len(part.draw), fishery.fleet)))
        first += len(part.draw)
    month, cell, fleet = map(np.concatenate, zip(*columns, strict=True))
    shared = slopes[-2:] @ slopes.T + prior[-2:]
    return Sensitivity(
        Effort(month, cell, fleet, np.ones(len(cell))),
        slopes[:-2],
        residuals,
        predicted,
        spread,
        np.arange(len(spread)),
        prior[:-2, :-2],
        AgeFactors(early_score, shared[:, -2:], shared[:, :-2]),
    )
