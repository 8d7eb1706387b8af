"""A whole run at once: what `Solver.frames` gives, but where it can be, from one call of a kernel."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.frames import Frame, Removals
from tagsolver.kernels import adi
from tagsolver.run import Solver
from tagsolver.stepping import Stepper
from tagsolver.turns import turn_given_up


class Trajectory(NamedTuple):
    solver: Solver
    densities: Floats  # [month, row, column]
    records: slice  # of the model's effort
    exposed: Floats  # for those records: the exposure in their cells if there is one, and otherwise the density
    predicted: Floats  # for those records


def trajectory(solver: Solver, densities: Floats | None = None) -> Trajectory:
    """The frames are written into `densities`, if that is given."""
    model, fishing, transport = solver.model, solver.fishing, solver.transport
    densities = np.empty((len(model.months), *model.grid.shape)) if densities is None else densities
    plain_steps = transport.kept and transport.mesh.factor == 1 and not transport.flux.explicit_drift
    if not plain_steps or transport.threads > 1 or fishing.effortless_rows or fishing.baranov:
        return from_frames(solver, solver.frames(), densities)
    records = model.effort.within(model.months)
    exposed, spent = np.empty(records.stop - records.start), np.empty_like(densities[: fishing.integrates])
    released = adi.Released(model.releases.starts(model.months), model.releases.cell, model.surviving)
    months, stepping = schedule(solver, records), Stepper(transport).whole_month
    with turn_given_up():
        transport.kernel.advance_months(densities, spent, exposed, released, months, stepping)
    predicted = fishing.reported_rate[records] * exposed
    predicted = fishing.discounted(fishing.cells[records], predicted) if fishing.integrates else predicted
    return Trajectory(solver, densities, records, exposed, predicted)


def from_frames(solver: Solver, frames: Iterable[Frame], densities: Floats | None = None) -> Trajectory:
    """Of a run that is taken month by month."""
    model, fishing, exposed, predicted = solver.model, solver.fishing, [], []
    densities = np.empty((len(model.months), *model.grid.shape)) if densities is None else densities
    for index, frame in enumerate(frames):
        densities[index], cells = frame.density, fishing.cells[fishing.records[index]]
        spent = frame.exposure if fishing.integrates else None
        exposed.append((frame.density if spent is None else spent).take(cells))
        predicted.append(frame.returns)
    records = model.effort.within(model.months)
    return Trajectory(solver, densities, records, np.concatenate(exposed), np.concatenate(predicted))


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
