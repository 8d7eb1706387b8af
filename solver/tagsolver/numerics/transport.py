"""The operators that move and kill tags in each month, and the number of steps that a month takes."""

import math
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from types import ModuleType

import numpy as np

from tagsolver.arrays import Floats, Ints
from tagsolver.domain.domain import Fields, X, Y
from tagsolver.domain.tagmove import oddities
from tagsolver.errors import InputError
from tagsolver.kernels import adi, weighted
from tagsolver.kernels.sweeps import X_OPERATOR, Y_OPERATOR
from tagsolver.limits import MAX_STEPS, check_memory, check_time, step_seconds
from tagsolver.model import Model
from tagsolver.movement import Movement
from tagsolver.numerics.fishing import Fishing
from tagsolver.numerics.flux import FLUXES
from tagsolver.numerics.operators import DIAGONAL, MeshAxis, geometry_of, outflow
from tagsolver.threads import in_threads, usable_threads

ADDED_DIFFUSION = 0.02  # the most that weighted steps may add in any cell, as a share of what it has
FIELD_PLANES = 4
CELLS_IN_CACHE = 60_000
CELLS_FOR_A_THREAD = 50_000  # with fewer, starting it would cost about what it saves


@dataclass(frozen=True, eq=False)
class Stage:
    """What moves the tags in the months of one period."""

    period: int
    axes: dict[int, MeshAxis]
    on_map: Fields
    fields: Fields  # the same on the mesh
    operators: Floats  # the planes of `kernels.sweeps`, with M on the diagonal of X

    @cached_property
    def drifts(self) -> dict[int, Floats]:
        """In true cells a month, with the position along the axis first."""
        drifts = {index: axis.in_cells(*self.fields.along(index)) for index, axis in self.axes.items()}
        return {index: np.ascontiguousarray(drift) for index, (drift, _) in drifts.items()}

    @cached_property
    def outflows(self) -> tuple[Floats, Floats]:
        """The rate at which each cell's tags N leave the domain, and that at which Y N leaves it along y."""
        along_x, along_y = (self.axes[index].operator(*self.fields.along(index)) for index in (X, Y))
        return outflow(along_x).T + outflow(along_y), outflow(along_y * outflow(along_y))


class Transport:
    """The stages of a run, and its steps a month. It holds no state between calls, so threads can share it.

    Where the fields repeat, every stage is built at once and `kept`. Otherwise each is built when it is asked for.
    """

    def __init__(self, model: Model, fishing: Fishing, steps: int | None = None, keep_all: bool = False) -> None:
        """`steps` fixes the steps a month, of which the options set the least. `keep_all` keeps every stage."""
        options, periods = model.options, sorted(set(model.periods)) if keep_all else model.repeating_periods
        self.model, self.flux, self.geometry = model, FLUXES[options.scheme], geometry_of(model)
        self.mesh, self.axes, self.layout = self.geometry.mesh, self.geometry.axes, self.geometry.layout
        self.kernel: ModuleType = weighted if self.flux.weighted else adi
        planes = max(len(periods), 1) * (self.kernel.OPERATOR_PLANES + FIELD_PLANES) + self.kernel.WORK_PLANES
        check_memory("the run", 8 * self.layout.size * planes, "use larger cells")
        self.natural = self.mesh.fine(fishing.natural.reshape(model.grid.shape))
        self.operators = self.layout.stacks(len(periods), self.kernel.OPERATOR_PLANES)
        stages = in_threads(lambda at: self._built(periods[at], self.operators[at]), range(len(periods)), self.threads)
        self.kept = {stage.period: stage for stage in stages}
        safe = steps is None and not oddities(options).steps_as_given
        given = steps or options.steps * options.refinement**2
        least = given if self.flux.weighted else options.steps
        self.steps = max(least, self.safe_steps(fishing)) if safe else given
        self.non_negative = self.flux.explicit_drift or (safe and self.flux.non_negative)
        if self.steps > MAX_STEPS:
            raise InputError(
                f"these rates would take {self.steps:,} steps a month, past the limit of {MAX_STEPS:,}: "
                "lower the largest D, drift or mortality, or use larger cells"
            )
        check_time(self.description, self.seconds(len(model.months)))
        self.r = 2.0 * self.steps
        for stage in self.kept.values():
            self._factorised(stage)

    def with_movement(self, movement: Movement) -> "Transport":
        """With the same steps. A stage is built again only if its fields differ."""
        other = copy(self)
        other.model, other.kept = self.model.with_movement(movement), {}
        other.operators = self.layout.stacks(*self.operators.shape[:2])
        for (period, stage), planes in zip(self.kept.items(), other.operators, strict=True):
            if all(map(np.array_equal, on_map := other.model.fields(period), stage.on_map)):
                planes[:], other.kept[period] = stage.operators, stage
            else:
                other.kept[period] = other._factorised(other._built(period, planes, on_map))
        return other

    @property
    def description(self) -> str:
        """The work of a run, for messages."""
        return f"a run of {self.steps:,} steps a month on {math.prod(self.mesh.shape):,} cells"

    @property
    def threads(self) -> int:
        """How many can share the steps of one field."""
        wanted = self.layout.size // CELLS_FOR_A_THREAD
        if wanted < 2 or self.flux.weighted or self.flux.explicit_drift:
            return 1
        return min(wanted, usable_threads())

    @property
    def fields_at_once(self) -> int:
        """How many fields one call of a kernel should step, so that they stay in the cache."""
        return max(1, CELLS_IN_CACHE // self.layout.size)

    def seconds(self, months: float) -> float:
        """An estimate of the time to take one field through this many months."""
        return months * self.steps * self.kernel.SWEEPS / 2 * step_seconds(self.layout.size, self.flux.explicit_drift)

    def stage(self, month: int) -> Stage:
        period = self.model.period(month)
        return self.kept.get(period) or self._factorised(self._built(period))

    def stage_numbers(self, months: range) -> Ints:
        """Which of the kept `operators` each month has."""
        first = months.start - self.model.months.start
        return np.searchsorted(list(self.kept), self.model.periods[first : first + len(months)])

    def _built(self, period: int, planes: Floats | None = None, on_map: Fields | None = None) -> Stage:
        planes = self.layout.planes(self.kernel.OPERATOR_PLANES) if planes is None else planes
        fields = self.mesh.fields(on_map := on_map or self.model.fields(period))
        along_x, along_y = (self.axes[index].operator(*fields.along(index)) for index in (X, Y))
        along_x[DIAGONAL] += self.natural.T
        self.layout.pack(X, along_x, planes[X_OPERATOR:][:3])
        self.layout.pack(Y, along_y, planes[Y_OPERATOR:][:3])
        return Stage(period, self.axes, on_map, fields, planes)

    def _factorised(self, stage: Stage) -> Stage:
        self.kernel.factorise_y(stage.operators, self.r, self.layout.length[Y])
        return stage

    def safe_steps(self, fishing: Fishing) -> int:
        """The fewest steps a month that keep density non-negative, or for weighted steps, accurate."""
        fished = np.zeros(self.layout.size)
        fished[self.geometry.places[: self.model.grid.size]] = fishing.peak()[:, None]
        return max(
            self._steps_for(stage, fished) for stage in self.kept.values() or map(self._built, set(self.model.periods))
        )

    def _steps_for(self, stage: Stage, fished: Floats) -> int:
        planes = stage.operators
        diagonals = {X: planes[X_OPERATOR + DIAGONAL] + fished, Y: planes[Y_OPERATOR + DIAGONAL]}
        if self.flux.weighted:
            on_map = {Y: self.mesh.map, X: self.mesh.map[::-1]}
            return max(
                _accurate_steps(
                    self.layout.unpack(axis, diagonal[None])[0][on_map[axis]], stage.drifts[axis][on_map[axis]]
                )
                for axis, diagonal in diagonals.items()
            )
        crossed = [2 * np.abs(drift).max() for drift in stage.drifts.values()] if self.flux.explicit_drift else []
        largest = max(1.0, *(diagonal.max() for diagonal in diagonals.values()), *crossed)
        return math.ceil(largest / 2 * (1 + 1e-9))  # `kernels.adi` needs half as many steps as the largest diagonal


def _accurate_steps(diagonal: Floats, drift: Floats) -> int:
    """For `kernels.weighted`, which is non-negative with any number. Both are along one axis, and in cells a month.

    A sweep of length h beyond 2 / diagonal adds (h/2 - 1/diagonal) drift² to K, and sharpens the peak of a new release.
    The second fault is kept down by taking the root of what would avoid both.
    """
    diagonal = np.maximum(diagonal, 1e-9)
    longest = 2 / diagonal + ADDED_DIFFUSION * diagonal / np.maximum(drift * drift, 1e-9)
    return math.ceil(max(0.5 / longest.min(), math.sqrt(diagonal.max() / 2)))
