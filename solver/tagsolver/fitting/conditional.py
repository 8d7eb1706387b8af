"""The likelihood of where tags were caught, given that they were. docs/conditional.md says what it assumes."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats, Ints, sum_by
from tagsolver.errors import Progress, unwatched
from tagsolver.fitting.adjoint import Adjoint
from tagsolver.fitting.fishing_pattern import FishingPattern, FleetReturns
from tagsolver.fitting.plumes import PlumeRuns
from tagsolver.fitting.recaptures import Fishery, Recaptures
from tagsolver.model import Model
from tagsolver.parameters import Parameters
from tagsolver.run import Solver
from tagsolver.scenarios import movement_alone

STRAYS = 1e-30  # the share of a cohort that may be anywhere at sea, so that no return is impossible


def solver_of(model: Model, steps: int | None = None) -> Solver:
    """Of the movement alone, with the operators of every month at hand."""
    return Solver(movement_alone(model), steps, keep_all=True)


class EffortSpread(NamedTuple):
    """How a fishery's effort lies over its cells, and where its misplaced returns go."""

    effort: Floats
    scatter: Floats
    penalty: float = 0.0  # on the roughness of estimated effort


class Conditional:
    """For each cohort, fleet and month, the returns are multinomial in proportion to effort times tags."""

    def __init__(self, model: Model, watch: Progress = unwatched, stand_ins: bool = False) -> None:
        self.model, self.recaptures = model, Recaptures(model, stand_ins)
        self.plumes, self.fisheries = PlumeRuns(self.recaptures, watch), self.recaptures.fisheries
        self.floor = STRAYS / len(self.recaptures.sea)
        flexible = model.movement.shrunk
        level = flexible and not stand_ins and self.recaptures.many
        self.patterns = {
            own.fleet: FishingPattern(
                model.grid, sum_by(model.returns.cell[own.returns], own.counts, model.grid.size), len(own.cells), level
            )
            for own in self.fisheries
            if own.effort is None
        }

    def cells(self, fishery: Fishery) -> Ints:
        """On the map."""
        return self.recaptures.sea[fishery.cells]

    def patches(self, fishery: Fishery) -> Ints:
        """Of the cells of one whose effort is estimated."""
        return self.patterns[fishery.fleet].patches.take(self.cells(fishery))

    def _block(self, fishery: Fishery) -> tuple[Ints, ...]:
        """The index of its part of the exposure."""
        whole = len(fishery.cells) == len(self.recaptures.sea)
        return (fishery.rows,) if whole else np.ix_(fishery.rows, fishery.cells)

    def tags(self, exposure: Floats, fishery: Fishery) -> Floats:
        """[draw, cell] of a fishery."""
        tags = exposure[self._block(fishery)]
        return np.maximum(tags, self.floor, out=tags)

    def _fleet_returns(self, tags: Floats, fishery: Fishery, misplaced: float) -> FleetReturns:
        from scipy.sparse import csr_array

        patches = self.patches(fishery)
        shape = len(self.patterns[fishery.fleet]), len(patches)
        by_patch = (csr_array((np.ones(len(patches)), (patches, np.arange(len(patches)))), shape) @ tags.T).T
        there, scattered = (
            (1 - misplaced) * tags[fishery.draw, fishery.place],
            misplaced * fishery.scatter[fishery.place],
        )
        return FleetReturns(by_patch, fishery.draw, patches[fishery.place], fishery.counts, there, scattered)

    def _fished(self, tags: Floats, fishery: Fishery, model: Model) -> EffortSpread:
        if fishery.effort is not None:
            return EffortSpread(fishery.effort, fishery.scatter)
        pattern, evenness = self.patterns[fishery.fleet], model.parameters.fleets[fishery.fleet].evenness
        best = pattern.best(self._fleet_returns(tags, fishery, model.misplaced), evenness)
        penalty = float(best @ pattern.pull(best, evenness)) / 2
        return EffortSpread(np.exp(best)[self.patches(fishery)], fishery.scatter, penalty)

    def fishing(self, solver: Solver, exposure: Floats) -> list[EffortSpread]:
        """For each fishery."""
        return [self._fished(self.tags(exposure, fishery), fishery, solver.model) for fishery in self.fisheries]

    def with_best_evenness(self, parameters: Parameters, solver: Solver, threads: int = 1) -> Parameters:
        """Each fleet whose fishing is estimated gets the weight that its returns call for, at the solver's movement."""
        exposure, fleets = self.plumes.follow(solver.transport, threads), list(parameters.fleets)
        for fishery in (fishery for fishery in self.fisheries if fishery.effort is None):
            seen = self._fleet_returns(self.tags(exposure, fishery), fishery, solver.model.misplaced)
            fleet = fleets[fishery.fleet]
            fleets[fishery.fleet] = replace(fleet, evenness=self.patterns[fishery.fleet].evenness(seen, fleet.evenness))
        return replace(parameters, fleets=tuple(fleets))

    def score(self, solver: Solver, adjoint: Adjoint | None, threads: int = 1) -> tuple[float, float, float]:
        """The negative log likelihood, the penalty on the fishing, and the returns that only strays explain.

        The gradient goes to `adjoint`. Estimated effort is at its best, so it needs none of its own.
        """
        states: dict[int, Floats] = {}
        exposure = self.plumes.follow(solver.transport, threads, states if adjoint else None)
        misplaced = solver.model.misplaced
        value, penalty, strays, by_exposure = -self.recaptures.log_orderings, 0.0, 0.0, np.zeros_like(exposure)
        for fishery in self.fisheries:
            draw, place, count, tags = fishery.draw, fishery.place, fishery.counts, self.tags(exposure, fishery)
            effort, scatter, own = self._fished(tags, fishery, solver.model)
            totals, there = tags @ effort, tags[draw, place]
            right = effort[place] * there / totals[draw]
            chances = (1 - misplaced) * right + misplaced * scatter[place]
            value, penalty = value - float(count @ np.log(chances)), penalty + own
            strays += 0.0 if misplaced else float(count[there <= self.floor].sum())
            if adjoint:
                placed = count * (1 - misplaced) * right / chances
                by_tags = np.outer(sum_by(draw, placed, len(totals)) / totals, effort)
                np.subtract.at(by_tags, (draw, place), placed / there)
                by_tags *= tags > self.floor
                by_exposure[self._block(fishery)] += by_tags
                adjoint.by_misplaced += float(count @ ((right - scatter[place]) / chances))
        if adjoint:
            self.plumes.carry_back(adjoint, states, by_exposure, threads)
        return value, penalty, strays

    def chances(self, exposure: Floats, fishery: Fishery, fished: EffortSpread, misplaced: float) -> Floats:
        """[draw, cell] of a fishery."""
        weighted = self.tags(exposure, fishery) * fished.effort
        return weighted * ((1 - misplaced) / weighted.sum(axis=1, keepdims=True)) + misplaced * fished.scatter

    def spread_evenly(self) -> float:
        """The negative log likelihood if there were as many tags in one cell as in another, and none was misplaced."""
        exposure, value = np.ones((len(self.recaptures.ages), len(self.recaptures.sea))), -self.recaptures.log_orderings
        model = replace(self.model, options=replace(self.model.options, misplacing=False))
        for fishery in self.fisheries:
            effort, _, penalty = self._fished(self.tags(exposure, fishery), fishery, model)
            value += penalty - float(fishery.counts @ np.log(effort[fishery.place] / effort.sum()))
        return value


def estimated_fishing(model: Model, progress: Progress = unwatched) -> dict[int, Floats]:
    """For each fleet whose fishing a conditional fit estimates, the share of it in each cell of the map."""
    own, solver, maps = Conditional(model, progress), solver_of(model), {}
    for fishery, fished in zip(own.fisheries, own.fishing(solver, own.plumes.follow(solver.transport, 0)), strict=True):
        if fishery.effort is None:
            maps[fishery.fleet] = sum_by(own.cells(fishery), fished.effort / fished.effort.sum(), model.grid.size)
    return maps


class Chances(NamedTuple):
    """Of where some returns would be caught, given their release, fleet and month."""

    returns: Ints  # rows of the model's; they share a place of release and an age
    cells: Ints
    chances: Floats


def chances_of_returns(model: Model, progress: Progress = unwatched, trained: Model | None = None) -> Iterator[Chances]:
    """For every return that names its release and has effort, or whose fleet has none, whatever the model's likelihood.

    The mixing period's are among them. Unknown fishing is estimated from the returns of `trained`, or from those that
    a fit of the model uses.
    """
    trained, solver = trained or model, solver_of(model)
    every = Conditional(replace(model, options=replace(model.options, mixing_months=0)), progress)
    exposure = every.plumes.follow(solver.transport, 0)
    estimated: Mapping[int, tuple[Ints, EffortSpread]] = {}
    if every.patterns:
        own = every if trained is model and not model.options.mixing_months else Conditional(trained, progress)
        fishing = own.fishing(solver, exposure if own is every else own.plumes.follow(solver.transport, 0))
        estimated = {
            fishery.fleet: (fishery.cells, fished) for fishery, fished in zip(own.fisheries, fishing, strict=True)
        }
    for fishery in every.fisheries:
        fished = EffortSpread(
            np.ones(len(fishery.cells)) if fishery.effort is None else fishery.effort, fishery.scatter
        )
        if fishery.effort is None and fishery.fleet in estimated:
            cells, fished = estimated[fishery.fleet]
            fishery = fishery._replace(cells=cells)
        for draw, chances in enumerate(every.chances(exposure, fishery, fished, model.misplaced)):
            yield Chances(fishery.returns[fishery.draw == draw], every.cells(fishery), chances)
