"""The likelihood of where tags were caught, given that they were. docs/conditional.md says what it assumes."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats, Ints, sum_by
from tagsolver.entries import entries_of
from tagsolver.errors import Progress, unwatched
from tagsolver.events import Effort
from tagsolver.fitting.adjoint import Adjoint
from tagsolver.fitting.recaptures import Draw, Recaptures
from tagsolver.fitting.sensitivity import Sensitivity
from tagsolver.frames import UNFISHED, Removals
from tagsolver.kernels import adi
from tagsolver.model import Model
from tagsolver.run import Solver
from tagsolver.stepping import Stepper
from tagsolver.threads import in_threads

STRAYS = 1e-30  # the share of a cohort that may be anywhere at sea, so that no return is impossible
MOST_RECORDS = 60_000  # in a `Sensitivity`, beside those that have returns


class Passed(NamedTuple):
    """One month of the plumes that are followed in it."""

    month: int  # counted from the first of the run
    legs: list[list[tuple[Floats, int]]]  # for each plume, the tags on the mesh before each run of steps, and how many
    spent: Floats  # tag-months, as [plume, cell]


def movement_alone(model: Model) -> Model:
    """Without the deaths and the fishing, which a conditional fit takes to thin a cohort evenly."""
    return replace(
        model,
        parameters=replace(model.parameters, mortality=0.0, special_region=0),
        options=model.options.untagged,
        effort=model.effort.take(slice(0)),
        returns=model.returns.take(slice(0)),
        unplaced=model.unplaced.take(slice(0)),
    )


class Conditional:
    """For each cohort, fleet and month, the returns are multinomial in proportion to effort times tags."""

    def __init__(self, model: Model, watch: Progress = unwatched) -> None:
        self.recaptures, self.watch = Recaptures(model), watch
        self.sea = np.flatnonzero(model.sea)
        self.floor = STRAYS / len(self.sea)
        self._entries: dict[tuple[int, int], dict[int, dict[int, list[tuple[int, float]]]]] = {}

    def _follow(self, solver: Solver) -> Iterator[Passed]:
        recaptures, transport, model = self.recaptures, solver.transport, solver.model
        mesh, stepper = transport.mesh, Stepper(transport, exposure=True)
        tags = np.zeros((recaptures.plumes, 1, *mesh.shape))
        for index, live in enumerate(recaptures.live):
            if not len(live):
                continue
            self.watch(index / len(model.months))
            stage, entering = transport.stage(model.months[index]), self._entering(solver, index)
            passed = Passed(index, [[] for _ in live], np.zeros((len(live), model.grid.size)))
            for plume, legs, spent in zip(live.tolist(), passed.legs, passed.spent, strict=True):
                field, own = tags[plume].copy(), entering.get(plume, {})
                for first, last in pairwise([*sorted({0, *own, transport.steps}), transport.steps]):
                    for spot, share in own.get(first, ()):
                        field.flat[spot] += share
                    if last > first:
                        legs.append((field, last - first))
                        field, exposure, _ = stepper.advance(stage, field, UNFISHED, steps=last - first)
                        assert exposure is not None
                        spent += mesh.coarse(exposure).ravel()
                tags[plume] = field
            yield passed

    def _entering(self, solver: Solver, index: int) -> dict[int, dict[int, list[tuple[int, float]]]]:
        """By plume and step of a month, the cells of the mesh that gain tags, and how many."""
        if (index, solver.steps) not in self._entries:
            entering: dict[int, dict[int, list[tuple[int, float]]]] = {}
            for plume, release, share in self.recaptures.starts[index]:
                entries = entries_of(self.recaptures.model, solver.transport.mesh, solver.steps, np.array([release]))
                for _, step, spot, part in zip(*(column.tolist() for column in entries), strict=True):
                    entering.setdefault(plume, {}).setdefault(step, []).append((spot, share * part))
            self._entries[index, solver.steps] = entering
        return self._entries[index, solver.steps]

    def _draws(self, passed: Passed) -> Iterator[tuple[Draw, int, Floats, Floats]]:
        """Each with its plume's row, the tag-months in its cells, and those raised smoothly to the strays' floor."""
        live = self.recaptures.live[passed.month]
        for draw in self.recaptures.draws[passed.month]:
            row = int(live.searchsorted(draw.plume))
            spent = passed.spent[row].take(draw.cells)
            size = np.abs(spent)
            # (t + sqrt(t² + 4f²)) / 2, in a form that does not cancel where long steps have left t negative.
            lift = 2 * self.floor**2 / (size + np.sqrt(size * size + 4 * self.floor**2))
            yield draw, row, spent, np.maximum(spent, 0) + lift

    def score(self, solver: Solver, adjoint: Adjoint | None) -> tuple[float, float]:
        """The negative log likelihood, and the returns that only strays explain. The gradient goes to `adjoint`.

        The solver is that of `movement_alone`.
        """
        value, strays = -self.recaptures.log_orderings, 0.0
        months: list[tuple[Passed, dict[int, Floats]]] = []
        for passed in self._follow(solver):
            seeds: dict[int, Floats] = {}
            for draw, row, spent, tags in self._draws(passed):
                total, count, there = float(draw.effort @ tags), float(draw.counts.sum()), tags[draw.places]
                value += count * math.log(total) - float(draw.counts @ np.log(draw.effort[draw.places] * there))
                strays += float(draw.counts[spent[draw.places] < self.floor].sum())
                if adjoint:
                    by_tags = draw.effort * (count / total)
                    np.subtract.at(by_tags, draw.places, draw.counts / there)
                    if row not in seeds:
                        seeds[row] = np.zeros(passed.spent.shape[1])
                    seeds[row][draw.cells] += by_tags * tags / (2 * tags - spent)
            if adjoint:
                months.append((passed._replace(spent=passed.spent[:0].copy()), seeds))
        if adjoint:
            self._carry_back(adjoint, months)
        return value, strays

    def _carry_back(self, adjoint: Adjoint, months: list[tuple[Passed, dict[int, Floats]]]) -> None:
        transport, model = adjoint.transport, adjoint.model
        by_tags = np.zeros((self.recaptures.plumes, 1, *transport.mesh.shape))
        by_frame, by_total = np.zeros((2, 1, *transport.mesh.shape))
        at_sea = Removals(self.sea, np.zeros(len(self.sea)))
        for passed, seeds in reversed(months):
            self.watch(1.0)
            stage = transport.stage(model.months[passed.month])
            with adjoint.through(stage) as by_operators:
                for row, plume in enumerate(self.recaptures.live[passed.month]):
                    own, cells = (seeds[row].take(self.sea), at_sea) if row in seeds else (UNFISHED.rates, UNFISHED)
                    for tags, steps in reversed(passed.legs[row]):
                        back = adi.Backward(tags, by_frame, by_total, by_tags[plume], adjoint.trace, adjoint.y_places)
                        stepping = adjoint.stepping._replace(steps=steps)
                        transport.kernel.retreat(back, 0, own, by_operators, stage.operators, cells, stepping)

    def chances(self, solver: Solver) -> Iterator[tuple[Draw, Floats]]:
        """Each draw, with the chance of each of its cells."""
        for passed in self._follow(solver):
            for draw, _, _, tags in self._draws(passed):
                yield draw, draw.effort * tags / (draw.effort @ tags)

    def sensitivity(
        self, solver: Solver, nudged: Callable[[int], Solver], nudges: Floats, threads: int = 1
    ) -> Sensitivity:
        """Of the counts that are expected given each draw's total, which makes the information the profiled one."""
        records, places, predicted, observed = self._records(solver)

        def log_chances(solver: Solver) -> Floats:
            pairs = zip(self.chances(solver), places, strict=True)
            return np.log(np.concatenate([chances[own] for (_, chances), own in pairs]))

        here, spread, slopes = log_chances(solver), np.sqrt(predicted), np.empty((len(nudges), len(predicted)))

        def difference(index: int) -> None:
            slopes[index] = (log_chances(nudged(index)) - here) * spread / nudges[index]

        in_threads(difference, range(len(nudges)), threads)
        return Sensitivity(records, slopes, (observed - predicted) / spread, predicted, spread, np.arange(len(spread)))

    def _records(self, solver: Solver) -> tuple[Effort, list[Ints], Floats, Floats]:
        """A record for each draw, month of return and cell; each draw's places; and the counts expected and seen.

        Where they would be too many, the faint ones with no return are thinned evenly, and those that are kept stand
        for the others.
        """
        draws = [draw for month in self.recaptures.draws for draw in month]
        every = sum(len(draw.cells) * len(np.unique(draw.months)) for draw in draws)
        faint = sum(draw.counts.sum() for draw in draws) / MOST_RECORDS if every > MOST_RECORDS else 0.0
        columns, places, carried = [], [], 0.5
        for draw, chances in self.chances(solver):
            parts = []
            for month in np.unique(draw.months).tolist():
                own = draw.months == month
                observed = sum_by(draw.places[own], draw.counts[own], len(chances))
                predicted = chances * observed.sum()
                thinned = (predicted < faint) & (observed == 0)
                running = carried + np.cumsum(predicted * thinned) / (faint or 1.0)
                kept = np.flatnonzero(~thinned | (np.diff(np.floor(running), prepend=0) > 0))
                carried, ones = running[-1] % 1, np.ones(len(kept), dtype=np.int64)
                counts = np.where(thinned, faint, predicted)[kept], observed[kept]
                columns.append((month * ones, draw.cells[kept], draw.fleet * ones, draw.effort[kept], *counts))
                parts.append(kept)
            places.append(np.concatenate(parts))
        *effort, predicted, observed = map(np.concatenate, zip(*columns, strict=True))
        return Effort(*effort), places, predicted, observed
