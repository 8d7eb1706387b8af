"""A whole run at once: what `Solver.frames` gives, but where it can be, from one call of a kernel."""

from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats, Ints
from tagsolver.frames import Frame, Removals
from tagsolver.kernels import adi
from tagsolver.model import Model
from tagsolver.run import Solver
from tagsolver.stepping import NO_FIELDS, Stepper
from tagsolver.turns import turn_given_up


class Trajectory(NamedTuple):
    solver: Solver
    densities: Floats  # [month, row, column]
    exposures: Floats  # likewise where returns are integrated through the month, and otherwise empty
    records: slice  # of the model's effort
    exposed: Floats  # for those records: the exposure in their cells if there is one, and otherwise the density
    predicted: Floats  # for those records


def trajectory(solver: Solver, densities: Floats | None = None) -> Trajectory:
    """The frames are written into `densities`, if that is given."""
    model, fishing, transport = solver.model, solver.fishing, solver.transport
    densities = np.empty((len(model.months), *model.grid.shape)) if densities is None else densities
    exposures = np.empty_like(densities) if fishing.integrates else NO_FIELDS
    plain_steps = transport.kept and transport.mesh.factor == 1 and not transport.flux.explicit_drift
    if not plain_steps or transport.threads > 1 or fishing.effortless_rows or fishing.baranov:
        return _completed(solver, densities, exposures, _month_by_month(solver, densities, exposures))
    records = model.effort.within(model.months)
    exposed = np.empty(records.stop - records.start)
    released = adi.Released(model.releases.starts(model.months), model.releases.cell, model.surviving)
    months, stepping = schedule(solver, records), Stepper(transport).whole_month
    with turn_given_up():
        transport.kernel.advance_months(densities, exposures, exposed, released, months, stepping)
    predicted = fishing.reported_rate[records] * exposed
    predicted = fishing.discounted(fishing.cells[records], predicted) if fishing.integrates else predicted
    return Trajectory(solver, densities, exposures, records, exposed, predicted)


def from_frames(solver: Solver, frames: list[Frame]) -> Trajectory:
    """Of a run that was taken month by month."""
    spent = [frame.exposure for frame in frames if frame.exposure is not None]
    densities, predicted = np.stack([f.density for f in frames]), np.concatenate([f.returns for f in frames])
    return _completed(solver, densities, np.stack(spent) if spent else NO_FIELDS, predicted)


def slots(model: Model, records: slice) -> Ints:
    """Where these effort records lie in a flattened [month, row, column]."""
    return (model.effort.month[records] - model.months.start) * model.grid.size + model.effort.cell[records]


def _completed(solver: Solver, densities: Floats, exposures: Floats, predicted: Floats) -> Trajectory:
    records = solver.model.effort.within(solver.model.months)
    exposed = (exposures if solver.fishing.integrates else densities).take(slots(solver.model, records))
    return Trajectory(solver, densities, exposures, records, exposed, predicted)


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
