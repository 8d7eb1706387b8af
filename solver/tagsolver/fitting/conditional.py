"""The likelihood of where tags were caught, given that they were, with its gradient and its information.

docs/conditional.md says what it assumes.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats, Ints, sum_by
from tagsolver.domain.events import Effort
from tagsolver.errors import Progress, unwatched
from tagsolver.fitting.adjoint import Adjoint
from tagsolver.fitting.fishing_pattern import FishingPattern, FleetReturns
from tagsolver.fitting.information import AgeFactors, Sensitivity, thinned
from tagsolver.fitting.recaptures import CohortPlume, Fishery, Recaptures
from tagsolver.frames import Removals
from tagsolver.kernels import adi
from tagsolver.kernels.sweeps import Stepping
from tagsolver.model import Model
from tagsolver.numerics.stepping import Stepper
from tagsolver.numerics.transport import Transport
from tagsolver.parameters import Parameters
from tagsolver.run import Legs, Solver
from tagsolver.scenarios import movement_alone
from tagsolver.threads import in_threads

BATCHES = 8  # that the plumes are dealt to. Their gradients are added in order, so threads change no digit
STRAYS = 1e-30  # the share of a cohort that may be anywhere at sea, so that no return is impossible
MOST_RECORDS = 30_000  # counts in a `sensitivity`, beside those that have returns


class EffortSpread(NamedTuple):
    """How a fishery's effort lies over its cells, and where its misplaced returns go."""

    effort: Floats
    scatter: Floats
    penalty: float = 0.0  # on the roughness of estimated effort


class Conditional:
    """For each cohort, fleet and month, the returns are multinomial in proportion to effort times tags."""

    def __init__(self, model: Model, watch: Progress = unwatched, stand_ins: bool = False) -> None:
        self.model, self.recaptures = model, Recaptures(model, stand_ins)
        self.plumes, self.fisheries = _PlumeRuns(self.recaptures, watch), self.recaptures.fisheries
        self.floor = STRAYS / len(self.recaptures.sea)
        level = model.movement.shrunk and not stand_ins and self.recaptures.many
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
        there = (1 - misplaced) * tags[fishery.draw, fishery.place]
        scattered = misplaced * fishery.scatter[fishery.place]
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
        exposure, fleets = self.plumes.follow(solver, threads), list(parameters.fleets)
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
        exposure = self.plumes.follow(solver, threads, states if adjoint else None)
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


def solver_of(model: Model, steps: int | None = None) -> Solver:
    """Of the movement alone, with the operators of every month at hand."""
    return Solver(movement_alone(model), steps, keep_all=True)


class _PlumeLegs(NamedTuple):
    released: adi.Released
    schedule: adi.Schedule  # without its operators


class _PlumeRuns:
    """Follows the plumes, each in one call of a kernel, and carries a gradient back through them."""

    def __init__(self, recaptures: Recaptures, watch: Progress) -> None:
        self.recaptures, self.watch = recaptures, watch
        self._legs: dict[int, list[_PlumeLegs]] = {}  # by the steps in a month
        longest_first = np.argsort([-len(plume.unit.months) for plume in recaptures.plumes], kind="stable")
        self._batches = [longest_first[batch::BATCHES].tolist() for batch in range(min(BATCHES, len(longest_first)))]

    def _legs_on(self, transport: Transport) -> list[_PlumeLegs]:
        if transport.steps not in self._legs:
            sea, plumes = self.recaptures.sea, self.recaptures.plumes
            cells = np.tile(sea, max((len(plume.ages) for plume in plumes), default=0))
            watched = Removals(cells, np.zeros(0)), transport.mesh.spots[:, 0].take(cells)
            self._legs[transport.steps] = [self._legs_of(plume, transport, *watched) for plume in plumes]
        return self._legs[transport.steps]

    def _legs_of(self, plume: CohortPlume, transport: Transport, fished: Removals, spots: Ints) -> _PlumeLegs:
        """Every sea cell is fished, at no rate, in the months whose exposure is wanted."""
        legs, size = Legs(plume.unit, transport.mesh, transport.steps), len(self.recaptures.sea)
        starts, stops = (size * np.searchsorted(plume.ages, legs.month, side) for side in ("left", "right"))
        stages = transport.stage_numbers(plume.unit.months)[legs.month]
        schedule = adi.Schedule(
            np.zeros((0, 0, 0)), stages, legs.steps, legs.fresh, legs.joins, starts, stops, fished, spots, False
        )
        return _PlumeLegs(legs.released(plume.unit.releases.tags), schedule)

    def _each(
        self, transports: list[Transport], work: Callable[[int, int, int, _PlumeLegs, Stepping], None], threads: int
    ) -> None:
        """There is a transport for each group of fish. `work` is told the batch, the plume and its group."""
        plume_legs = list(map(self._legs_on, transports))

        def of_batch(batch: int) -> None:
            steppings = [Stepper(transport).whole_month for transport in transports]
            for number in self._batches[batch]:
                self.watch(batch / len(self._batches))
                group = (self.recaptures.plumes[number].unit.group or 0) if len(transports) > 1 else 0
                released, schedule = plume_legs[group][number]
                legs = _PlumeLegs(released, schedule._replace(operators=transports[group].operators))
                work(batch, number, group, legs, steppings[group])

        in_threads(of_batch, range(len(self._batches)), threads)

    def follow(self, solver: Solver, threads: int = 1, states: dict[int, Floats] | None = None) -> Floats:
        """The tag-months in each [row of exposure, sea cell]. `states` gains what `carry_back` needs."""
        exposure, transport = np.zeros((len(self.recaptures.ages), len(self.recaptures.sea))), solver.transport

        def follow(batch: int, number: int, group: int, legs: _PlumeLegs, stepping: Stepping) -> None:
            own = np.empty((len(legs.schedule.steps), *transport.mesh.shape))
            spent = np.empty_like(own[:1])
            exposed = exposure[self.recaptures.plumes[number].rows].reshape(-1)
            transport.kernel.advance_legs(own, spent, exposed, *legs, stepping)
            if states is not None:
                states[number] = own

        self._each([each.transport for each in solver.groups or [solver]], follow, threads)
        return exposure

    def carry_back(self, adjoint: Adjoint, states: dict[int, Floats], by_exposure: Floats, threads: int = 1) -> None:
        transport, layout, adjoints = adjoint.transport, adjoint.transport.layout, adjoint.groups or [adjoint]
        gradients = [[layout.stacks(*adjoint.by_operators.shape[:2]) for _ in adjoints] for _ in self._batches]
        traces = [layout.planes(len(adjoint.trace)) for _ in self._batches]
        zeros = np.zeros((max(map(len, states.values()), default=0), *transport.mesh.shape))  # no plume joins another

        def retreat(batch: int, number: int, group: int, legs: _PlumeLegs, stepping: Stepping) -> None:
            own, seeds = states.pop(number), by_exposure[self.recaptures.plumes[number].rows].reshape(-1)
            by_tags = np.zeros((1, *transport.mesh.shape))
            back = adi.Backward(own, zeros, np.empty_like(own), by_tags, traces[batch], adjoint.y_places)
            unwanted = legs.released._replace(tags=np.empty_like(legs.released.tags))
            transport.kernel.retreat_legs(back, seeds, gradients[batch][group], unwanted, legs.schedule, stepping)

        self._each([each.transport for each in adjoints], retreat, threads)
        for of_batch in gradients:
            for each, gradient in zip(adjoints, of_batch, strict=True):
                each.by_operators += gradient


def estimated_fishing(model: Model, progress: Progress = unwatched) -> dict[int, Floats]:
    """For each fleet whose fishing a conditional fit estimates, the share of it in each cell of the map."""
    own, solver, maps = Conditional(model, progress), solver_of(model), {}
    for fishery, fished in zip(own.fisheries, own.fishing(solver, own.plumes.follow(solver, 0)), strict=True):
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
    exposure = every.plumes.follow(solver, 0)
    estimated: Mapping[int, tuple[Ints, EffortSpread]] = {}
    if every.patterns:
        own = every if trained is model and not model.options.mixing_months else Conditional(trained, progress)
        fishing = own.fishing(solver, exposure if own is every else own.plumes.follow(solver, 0))
        estimated = {
            fishery.fleet: (fishery.cells, fished) for fishery, fished in zip(own.fisheries, fishing, strict=True)
        }
    for fishery in every.fisheries:
        effort = np.ones(len(fishery.cells)) if fishery.effort is None else fishery.effort
        fished = EffortSpread(effort, fishery.scatter)
        if fishery.effort is None and fishery.fleet in estimated:
            cells, fished = estimated[fishery.fleet]
            fishery = fishery._replace(cells=cells)
        for draw, chances in enumerate(every.chances(exposure, fishery, fished, model.misplaced)):
            yield Chances(fishery.returns[fishery.draw == draw], every.cells(fishery), chances)


def sensitivity(
    whole: Conditional,
    own: Conditional,
    solver: Solver,
    nudged: Callable[[int], Solver],
    nudges: Floats,
    threads: int = 1,
) -> Sensitivity:
    """How the counts answer to the unknowns, given each draw's total, once estimated fishing has made up for them.

    The counts are those of `own`, which is `whole` or stands in for it.
    """
    model, exposure = solver.model, whole.plumes.follow(solver, threads)
    fisheries = list(zip(own.fisheries, whole.fishing(solver, exposure), strict=True))
    exposure = exposure if own is whole else own.plumes.follow(solver, threads)
    every = sum(len(fishery.cells) * len(fishery.rows) for fishery in own.fisheries)
    faint = sum(fishery.counts.sum() for fishery in own.fisheries) / MOST_RECORDS if every > MOST_RECORDS else 0.0
    parts = [_draw_counts(own, exposure, *pair, model.misplaced, faint) for pair in fisheries]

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
        there = log_chances(own.plumes.follow(moved), moved.model.misplaced)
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


class _DrawCounts(NamedTuple):
    """A fishery's counts by draw and cell. The faint ones are thinned, and those that are kept stand for the others."""

    draw: Ints
    place: Ints
    predicted: Floats
    observed: Floats
    placed: Floats  # the share of each that is not misplaced
    shares: Floats  # [draw, cell] of the returns that are not misplaced


def _draw_counts(
    own: Conditional, exposure: Floats, fishery: Fishery, fished: EffortSpread, misplaced: float, faint: float
) -> _DrawCounts:
    shares = own.chances(exposure, fishery, fished, 0.0)
    chances, cells = (1 - misplaced) * shares + misplaced * fished.scatter, len(fishery.cells)
    predicted = (chances * sum_by(fishery.draw, fishery.counts, len(chances))[:, None]).ravel()
    observed = sum_by(fishery.draw * cells + fishery.place, fishery.counts, len(predicted))
    if own.recaptures.thinned:  # the returns are not these plumes' own
        observed[:] = 0
    kept, weights = thinned(predicted, observed, faint)
    placed = (1 - misplaced) * shares.take(kept) / chances.take(kept)
    return _DrawCounts(*np.divmod(kept, cells), predicted[kept] * weights, observed[kept], placed, shares)


def _widening(own: Conditional, fishery: Fishery, records: _DrawCounts) -> Floats:
    """For the two youngest ages that count, the slope of each log chance as the tags of that age spread wider."""
    row, column = np.divmod(own.cells(fishery), own.model.grid.columns)
    ages, slopes = own.recaptures.ages[fishery.rows] - own.model.options.mixing_months, np.zeros((2, len(records.draw)))
    for draw in np.flatnonzero(ages < 2).tolist():
        shares, rows = records.shares[draw], records.draw == draw
        apart = np.log((row - shares @ row) ** 2 + (column - shares @ column) ** 2 + 0.25)
        slopes[max(ages[draw], 0), rows] = (apart - shares @ apart)[records.place[rows]] * records.placed[rows]
    return slopes


def _remove_fishing_effect(
    own: Conditional, fishery: Fishery, records: _DrawCounts, evenness: float, slopes: Floats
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
