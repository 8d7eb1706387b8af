"""Moving and killing tags through a month."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tagsolver.arrays import Floats, Ints
from tagsolver.costs import check_memory, check_time, step_seconds
from tagsolver.errors import InputError, Progress, unwatched
from tagsolver.fields import Fields, Period, X, Y, movement_fields, periods_of_year, subdivide
from tagsolver.fishing import Fishing
from tagsolver.kernels import adi
from tagsolver.layout import Layout
from tagsolver.limits import MAX_STEPS
from tagsolver.model import Model
from tagsolver.operators import axes, outflow
from tagsolver.options import Scheme

# Cell-steps in one call of a kernel: a few hundredths of a second, which is how long a cancel can take.
BATCH = 20_000_000
STAGE_PLANES = adi.OPERATOR_PLANES + 4  # with its fields
NO_FIELDS = np.zeros((0, 1, 1))


@dataclass(frozen=True, eq=False)
class Stage:
    """What moves the tags in one period of the year."""

    fields: Fields  # on the grid that is solved
    operators: Floats  # the planes of `kernels.adi`, with M on the diagonal of X


class Transport:
    """The model's operators, ready to step. Fields are [field, row, column] on the grid that is solved.

    It holds no state between calls, so threads can share it if each has its own `workspace`.
    """

    def __init__(self, model: Model, fishing: Fishing, steps: int | None = None) -> None:
        """`steps` fixes the steps a month, where the options would only set the least."""
        options = model.options
        self.model, self.factor, self.axes = model, options.refinement, axes(model)
        self.shape = (model.grid.rows * self.factor, model.grid.columns * self.factor)
        self.layout = Layout(*self.shape)
        self.periods = periods_of_year(model)
        used = list(dict.fromkeys(self.periods[month % 12] for month in model.months[:12]))
        check_memory("the run", 8 * self.layout.size * (len(used) * STAGE_PLANES + adi.WORK_PLANES), "use larger cells")
        natural = subdivide(fishing.natural.reshape(model.grid.shape), self.factor)
        self.operators = self.layout.planes(len(used) * adi.OPERATOR_PLANES).reshape(len(used), -1, self.layout.size)
        self.stages = {period: self._stage(period, natural, self.operators[at]) for at, period in enumerate(used)}
        self._stage_numbers = np.array([used.index(period) if period in used else -1 for period in self.periods])
        self.places = self._by_cell(self.layout.places(X))
        self.explicit_drift = options.scheme is Scheme.QUICKEST
        self.steps = steps or options.steps * self.factor**2
        if steps is None and (options.corrected or self.explicit_drift):
            self.steps = max(options.steps, self.safe_steps(fishing))
        if self.steps > MAX_STEPS:
            raise InputError(
                f"keeping density non-negative would take {self.steps:,} steps a month, past the limit of "
                f"{MAX_STEPS:,}: lower the largest D, drift or mortality, or use larger cells"
            )
        check_time(self.description, self.seconds(len(model.months)))
        self.r = 2.0 * self.steps
        for stage in self.stages.values():
            planes, first = stage.operators, adi.Y_OPERATOR
            adi.factorise(planes, first, planes, first + 1, planes, adi.Y_FACTORS, self.r, self.layout.length[Y])
        self._stage_of_month = [self.stages.get(period) for period in self.periods]
        self._batch = max(1, BATCH // self.layout.size)

    @property
    def description(self) -> str:
        """The work of a run, for messages."""
        return f"a run of {self.steps:,} steps a month on {math.prod(self.shape):,} cells"

    def seconds(self, months: float) -> float:
        """An estimate of the time to take one field through this many months."""
        return months * self.steps * step_seconds(self.layout.size, self.explicit_drift)

    def _stage(self, period: Period, natural: Floats, planes: Floats) -> Stage:
        fields = movement_fields(self.model, period).refined(self.factor)
        along_x = self.axes[X].operator(fields.u.T, fields.d_x.T)
        along_x[1] += natural.T
        self.layout.pack(X, along_x, planes[adi.X_OPERATOR :][:3])
        self.layout.pack(Y, self.axes[Y].operator(fields.v, fields.d_y), planes[adi.Y_OPERATOR :][:3])
        return Stage(fields, planes)

    def _by_cell(self, fine: Ints) -> Ints:
        """Regroup a fine field as [model cell, its small cells]."""
        rows, columns = self.model.grid.shape
        return fine.reshape(rows, self.factor, columns, self.factor).swapaxes(1, 2).reshape(rows * columns, -1)

    def safe_steps(self, fishing: Fishing) -> int:
        """The fewest steps a month for which r - X and r - Y have no negative diagonal, and drift spans no cell."""
        fished = np.zeros(self.layout.size)
        fished[self.places] = fishing.peak()[:, None]
        rate = 1.0
        for stage in self.stages.values():
            diagonal_x, diagonal_y = stage.operators[[adi.X_OPERATOR + 1, adi.Y_OPERATOR + 1]]
            rate = max(rate, (diagonal_x + fished).max(), diagonal_y.max())
            if self.explicit_drift:
                rate = max(rate, *(2 * np.abs(drift).max() for drift in self._drifts(stage).values()))
        return math.ceil(rate / 2 * (1 + 1e-9))

    def stage(self, month: int) -> Stage:
        stage = self._stage_of_month[month % 12]
        assert stage is not None, "the month is not one of the model's"
        return stage

    def stage_numbers(self, months: range) -> Ints:
        """Which of `operators` each month has."""
        return self._stage_numbers[np.arange(months.start, months.stop) % 12]

    def workspace(self) -> Floats:
        return self.layout.planes(adi.WORK_PLANES)

    def release(self, tags: Floats, cells: Ints, counts: Floats) -> None:
        """Add tags to one field, spread evenly over each model cell."""
        if self.factor == 1:
            np.add.at(tags.reshape(-1), cells, counts)
        else:
            np.add.at(tags.reshape(-1), self._small_cells[cells], counts[:, None] / self.factor**2)

    @cached_property
    def _small_cells(self) -> Ints:
        return self._by_cell(np.arange(math.prod(self.shape)))

    def coarse(self, fine: Floats) -> Floats:
        """Add fields up onto the model's own grid."""
        if self.factor == 1:
            return fine
        rows, columns = self.model.grid.shape
        return fine.reshape(*fine.shape[:-2], rows, self.factor, columns, self.factor).sum(axis=(-1, -3))

    def advance(
        self, month: int, removals: tuple[Ints, Floats], source: Floats, target: Floats, work: Floats,
        exposure: Floats = NO_FIELDS, steps: int | None = None, progress: Progress = unwatched,
    ) -> float:  # fmt: skip
        """Take a month's steps, or just `steps` of them, from `source` into `target`.

        If `exposure` is given it gets the tag-months spent in each cell, and the tags that left are returned.
        """
        cells, rates = removals
        places = self.places.take(cells, axis=0).ravel()
        rates = rates if self.factor == 1 else rates.repeat(self.factor**2)
        stage, steps = self.stage(month), steps or self.steps
        count_losses = len(exposure) > 0 and not all(self.model.edges)
        if steps * len(source) <= self._batch and not (self.explicit_drift or count_losses):
            adi.advance(source, target, exposure, stage.operators, work, places, rates, self.r, steps)
            return 0.0
        batch = 1 if self.explicit_drift else max(1, self._batch // len(source))
        part, left = np.empty_like(exposure), 0.0
        target[:], exposure[:] = source, 0
        for done in range(0, steps, batch):
            progress(done / steps)
            left += self._drift(stage, target, (X, Y))
            before = target.copy() if count_losses else target
            adi.advance(target, target, part, stage.operators, work, places, rates, self.r, min(batch, steps - done))
            if count_losses:
                left += self._outflow(month, part, target - before)
            left += self._drift(stage, target, (Y, X))
            exposure += part
        return left

    def _drifts(self, stage: Stage) -> dict[int, Floats]:
        """In true cells a month, with the position along the axis first."""
        u, v = stage.fields.u.T, stage.fields.v
        return {X: self.axes[X].in_cells(u, u)[0], Y: v}

    def _drift(self, stage: Stage, fields: Floats, order: tuple[int, int]) -> float:
        """Half a step of explicit drift. Taken either side of the implicit step, it leaves that second order."""
        if not self.explicit_drift:
            return 0.0
        from tagsolver.kernels.quickest import drift_along

        drifts, left = self._drifts(stage), 0.0
        for tags in fields:
            for index in order:
                axis, along = self.axes[index], np.ascontiguousarray(tags.T if index == X else tags)
                area = np.ones(len(along)) if axis.area is None else axis.area
                face = np.ones(len(along) + 1) if axis.face is None else axis.face
                drift, sea = np.ascontiguousarray(drifts[index]), np.ascontiguousarray(axis.sea)
                left += drift_along(along, drift, sea, area, face, not axis.closed[0], not axis.closed[1], 1 / self.r)
                tags[:] = along.T if index == X else along
        return left

    def _outflow(self, month: int, exposure: Floats, change: Floats) -> float:
        """The tags that a run of implicit steps carried out through open edges.

        X acts on each step's midway field, whose integral is `exposure`. Y acts on the mean of its first and last
        field, whose integral is `exposure` - Y `change` / r².
        """
        by_exposure, by_change = self._outflow_weights[self.periods[month % 12]]
        return float((by_exposure * exposure).sum() - (by_change * change).sum() / self.r**2)

    @cached_property
    def _outflow_weights(self) -> dict[Period, tuple[Floats, Floats]]:
        weights = {}
        for period, stage in self.stages.items():
            fields = stage.fields
            along_y = self.axes[Y].operator(fields.v, fields.d_y)
            through_x, through_y = outflow(self.axes[X].operator(fields.u.T, fields.d_x.T)).T, outflow(along_y)
            weights[period] = through_x + through_y, outflow(along_y * through_y)
        return weights
