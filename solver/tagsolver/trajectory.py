"""A whole run at once: what `Solver.frames` gives, but where it can be, from one call of a kernel."""

from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats, Ints
from tagsolver.frames import Frame, Removals
from tagsolver.kernels import adi
from tagsolver.run import Solver
from tagsolver.stepping import NO_FIELDS, Stepper


class Trajectory(NamedTuple):
    solver: Solver
    densities: Floats  # [month, row, column]
    exposures: Floats  # likewise where returns are integrated through the month, and otherwise empty
    records: slice  # of the model's effort
    slots: Ints  # where those records lie in a flattened [month, row, column]
    predicted: Floats  # for those records


def trajectory(solver: Solver, densities: Floats | None = None) -> Trajectory:
    """The frames are written into `densities`, if that is given."""
    model, fishing, transport = solver.model, solver.fishing, solver.transport
    densities = np.empty((len(model.months), *model.grid.shape)) if densities is None else densities
    exposures = np.empty_like(densities) if fishing.integrates else NO_FIELDS
    records, slots = _records(solver)
    plain_steps = transport.kept and transport.mesh.factor == 1 and not transport.flux.explicit_drift
    if plain_steps and transport.threads == 1 and not (fishing.effortless_rows or fishing.baranov):
        released = adi.Released(model.releases.starts(model.months), model.releases.cell, model.surviving)
        transport.kernel.advance_months(
            densities, exposures, released, schedule(solver, records), Stepper(transport).whole_month
        )
        predicted = fishing.reported_rate[records] * (exposures if fishing.integrates else densities).take(slots)
        predicted = fishing.discounted(fishing.cells[records], predicted) if fishing.integrates else predicted
    else:
        predicted = _month_by_month(solver, densities, exposures)
    return Trajectory(solver, densities, exposures, records, slots, predicted)


def from_frames(solver: Solver, frames: list[Frame]) -> Trajectory:
    """Of a run that was taken month by month."""
    spent = [frame.exposure for frame in frames if frame.exposure is not None]
    densities, predicted = np.stack([f.density for f in frames]), np.concatenate([f.returns for f in frames])
    return Trajectory(solver, densities, np.stack(spent) if spent else NO_FIELDS, *_records(solver), predicted)


def _records(solver: Solver) -> tuple[slice, Ints]:
    model = solver.model
    records = model.effort.within(model.months)
    return records, (model.effort.month[records] - model.months.start) * model.grid.size + solver.fishing.cells[records]


def _month_by_month(solver: Solver, densities: Floats, exposures: Floats) -> Floats:
    returns = []
    for index, frame in enumerate(solver.frames()):
        densities[index] = frame.density
        if frame.exposure is not None:
            exposures[index] = frame.exposure
        returns.append(frame.returns)
    return np.concatenate(returns)


def schedule(solver: Solver, records: slice) -> adi.Schedule:
    """The operators and fishing of every month, where stages are kept and fishing does not depend on the tags."""
    model, fishing, transport = solver.model, solver.fishing, solver.transport
    cells = fishing.cells[records]
    return adi.Schedule(
        operators=transport.operators,
        stages=transport.stage_numbers(model.months),
        starts=model.effort.starts(model.months) - records.start,
        fished=Removals(cells, fishing.discounted(cells, fishing.rate[records])),
        non_negative=transport.non_negative,
    )
