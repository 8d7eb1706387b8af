"""Keeping cohorts apart, to tell which of them each predicted return comes from."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tagsolver.arrays import Floats, Ints
from tagsolver.errors import Progress, unwatched
from tagsolver.limits import MAX_MONTHS
from tagsolver.numerics.stepping import Stepper
from tagsolver.run import Solver
from tagsolver.threads import in_threads


@dataclass(frozen=True, eq=False)
class CohortReturns:
    """The returns that some releases give in one month."""

    index: int  # of the month in the run
    releases: Ints  # rows of `model.releases`
    records: slice  # of `model.effort`
    returns: Floats  # [release, record]


def follow_cohorts(
    solver: Solver, collect: Callable[[CohortReturns], None], progress: Progress = unwatched, longest: int = MAX_MONTHS
) -> None:
    """Follow every release as a field of its own, for at most `longest` months after its own.

    Followed to the end of the run, their returns add up to the pooled run's.

    `collect` is called from several threads, but for any one release in order and from one thread.
    """
    model, fishing, transport = solver.model, solver.fishing, solver.transport
    months, releases, mesh, one_tag = model.months, model.releases, transport.mesh, np.ones(model.grid.shape)
    removals = [frame.removals for frame in solver.frames(progress=lambda done: progress(0.0))]
    per_tag = [fishing.caught(index, each, one_tag, one_tag) for index, each in enumerate(removals)]
    size = transport.fields_at_once
    batches = [np.arange(first, min(first + size, len(releases))) for first in range(0, len(releases), size)]
    field_months, done = float(np.minimum(months.stop - releases.month, longest + 1).sum()), [0.0] * len(batches)

    def at_records(fields: Floats, index: int) -> Floats:
        return mesh.coarse(fields).reshape(len(fields), -1).take(model.effort.cell[fishing.records[index]], axis=1)

    def follow(number: int) -> None:
        rows, stepper = batches[number], Stepper(transport, exposure=fishing.integrates)
        tags, born = np.zeros((len(rows), *mesh.shape)), releases.month[rows]
        for index in range(int(born[0]) - months.start, len(months)):
            live = slice(*np.searchsorted(born, [months[index] - longest, months[index] + 1]).tolist())
            if live.start == live.stop:
                continue
            at_once, waiting = (
                each._replace(spot=(each.release - rows[live.start]) * mesh.sea.size + each.spot)
                for each in solver.entries(rows[born == months[index]])
            )
            np.add.at(tags[live].reshape(-1), at_once.spot, at_once.tags)
            found = at_records(tags[live], index)
            if fishing.integrates or index + 1 < len(months):
                stepped = stepper.advance_month(transport.stage(months[index]), tags[live], removals[index], waiting)
                tags[live] = stepped.tags
                found = found if stepped.exposure is None else at_records(stepped.exposure, index)
            returns = found * per_tag[index]
            if fishing.misplaced:
                returns = np.array([fishing.as_reported(fishing.records[index], own) for own in returns])
            collect(CohortReturns(index, rows[live], fishing.records[index], returns))
            done[number] += len(found)
            progress(sum(done) / field_months)

    in_threads(follow, range(len(batches)))
