"""Following the plumes of a conditional fit, each in one call of a kernel, and carrying a gradient back."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats, Ints
from tagsolver.errors import Progress
from tagsolver.fitting.adjoint import Adjoint
from tagsolver.fitting.recaptures import CohortPlume, Recaptures
from tagsolver.frames import Removals
from tagsolver.kernels import adi
from tagsolver.kernels.sweeps import Stepping
from tagsolver.stepping import Stepper
from tagsolver.threads import in_threads
from tagsolver.trajectory import Legs
from tagsolver.transport import Transport

GROUPS = 8  # that the plumes are dealt to. Their gradients are added in order, so threads change no digit


class PlumeLegs(NamedTuple):
    released: adi.Released
    schedule: adi.Schedule  # without its operators


class PlumeRuns:
    def __init__(self, recaptures: Recaptures, watch: Progress) -> None:
        self.recaptures, self.watch = recaptures, watch
        self._legs: dict[int, list[PlumeLegs]] = {}  # by the steps in a month
        longest_first = np.argsort([-len(plume.unit.months) for plume in recaptures.plumes], kind="stable")
        self._groups = [longest_first[group::GROUPS].tolist() for group in range(min(GROUPS, len(longest_first)))]

    def _legs_on(self, transport: Transport) -> list[PlumeLegs]:
        if transport.steps not in self._legs:
            sea, plumes = self.recaptures.sea, self.recaptures.plumes
            cells = np.tile(sea, max((len(plume.ages) for plume in plumes), default=0))
            watched = Removals(cells, np.zeros(len(cells))), transport.mesh.spots[:, 0].take(cells)
            self._legs[transport.steps] = [self._legs_of(plume, transport, *watched) for plume in plumes]
        return self._legs[transport.steps]

    def _legs_of(self, plume: CohortPlume, transport: Transport, fished: Removals, spots: Ints) -> PlumeLegs:
        """Every sea cell is fished, at no rate, in the months whose exposure is wanted."""
        legs, size = Legs(plume.unit, transport.mesh, transport.steps), len(self.recaptures.sea)
        starts, stops = (size * np.searchsorted(plume.ages, legs.month, side) for side in ("left", "right"))
        stages = transport.stage_numbers(plume.unit.months)[legs.month]
        schedule = adi.Schedule(
            np.zeros((0, 0, 0)), stages, legs.steps, legs.fresh, legs.joins, starts, stops, fished, spots, False
        )
        return PlumeLegs(legs.released(plume.unit.releases.tags), schedule)

    def _each(self, transport: Transport, work: Callable[[int, int, PlumeLegs, Stepping], None], threads: int) -> None:
        plume_legs = self._legs_on(transport)

        def of_group(group: int) -> None:
            stepping = Stepper(transport).whole_month
            for number in self._groups[group]:
                self.watch(group / len(self._groups))
                released, schedule = plume_legs[number]
                work(group, number, PlumeLegs(released, schedule._replace(operators=transport.operators)), stepping)

        in_threads(of_group, range(len(self._groups)), threads)

    def follow(self, transport: Transport, threads: int = 1, states: dict[int, Floats] | None = None) -> Floats:
        """The tag-months in each [row of exposure, sea cell]. `states` gains what `carry_back` needs."""
        exposure = np.zeros((len(self.recaptures.ages), len(self.recaptures.sea)))

        def follow(group: int, number: int, legs: PlumeLegs, stepping: Stepping) -> None:
            own = np.empty((len(legs.schedule.steps), *transport.mesh.shape))
            spent = np.empty_like(own[:1])
            exposed = exposure[self.recaptures.plumes[number].rows].reshape(-1)
            transport.kernel.advance_legs(own, spent, exposed, *legs, stepping)
            if states is not None:
                states[number] = own

        self._each(transport, follow, threads)
        return exposure

    def carry_back(self, adjoint: Adjoint, states: dict[int, Floats], by_exposure: Floats, threads: int = 1) -> None:
        transport, layout = adjoint.transport, adjoint.transport.layout
        gradients = [layout.stacks(*adjoint.by_operators.shape[:2]) for _ in self._groups]
        traces = [layout.planes(len(adjoint.trace)) for _ in self._groups]

        def retreat(group: int, number: int, legs: PlumeLegs, stepping: Stepping) -> None:
            own, seeds = states.pop(number), by_exposure[self.recaptures.plumes[number].rows].reshape(-1)
            by_tags = np.zeros((1, *transport.mesh.shape))
            back = adi.Backward(own, np.zeros_like(own), np.empty_like(own), by_tags, traces[group], adjoint.y_places)
            unwanted = legs.released._replace(tags=np.empty_like(legs.released.tags))
            transport.kernel.retreat_legs(back, seeds, gradients[group], unwanted, legs.schedule, stepping)

        self._each(transport, retreat, threads)
        for gradient in gradients:
            adjoint.by_operators += gradient
