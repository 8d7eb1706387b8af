"""Keeping cohorts apart, to tell which of them each predicted return comes from."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tagsolver.arrays import Floats, Ints
from tagsolver.errors import Progress, unwatched
from tagsolver.fishing import mean_survival
from tagsolver.limits import MAX_MONTHS
from tagsolver.options import CatchEquation
from tagsolver.run import Solver
from tagsolver.threads import in_threads
from tagsolver.transport import NO_FIELDS

# Fields that one kernel call steps: as many as keep a batch within this many cells, and so in the cache.
BATCH_CELLS = 60_000


@dataclass(frozen=True, eq=False)
class Share:
    """The returns that some releases give in one month."""

    index: int  # of the month in the run
    releases: Ints  # rows of `model.releases`
    records: slice  # of `model.effort`
    returns: Floats  # [release, record]


def follow_cohorts(
    solver: Solver, collect: Callable[[Share], None], progress: Progress = unwatched, longest: int = MAX_MONTHS
) -> None:
    """Follow every release as a field of its own, for at most `longest` months after its own.

    Followed to the end of the run, their returns add up to the pooled run's.

    `collect` is called from several threads, but for any one release in order and from one thread.
    """
    model, fishing, transport = solver.model, solver.fishing, solver.transport
    months, releases, corrected = model.months, model.releases, model.options.corrected
    removals, per_tag = [], []
    for index, frame in enumerate(solver.frames(progress=lambda done: progress(0.0))):
        removals.append(fishing.removals(index, frame.density))
        records = fishing.records[index]
        fished, rate = model.effort.cell[records], fishing.reported_rate[records]
        if corrected:
            rate = rate * fishing.discount(fished)
        elif model.options.catch_equation is CatchEquation.BARANOV:
            rate = rate * mean_survival(fishing.total(*removals[-1])[fished])
        per_tag.append((fished, rate))
    size = max(1, BATCH_CELLS // transport.layout.size)
    batches = [np.arange(first, min(first + size, len(releases))) for first in range(0, len(releases), size)]
    field_months, done = float(np.minimum(months.stop - releases.month, longest + 1).sum()), [0.0] * len(batches)

    def follow(number: int) -> None:
        rows, work = batches[number], transport.workspace()
        tags = np.zeros((len(rows), *transport.shape))
        spent, count = np.empty_like(tags) if corrected else NO_FIELDS, 0
        for index in range(int(releases.month[rows[0]]) - months.start, len(months)):
            while count < len(rows) and releases.month[rows[count]] == months[index]:
                own = rows[count : count + 1]
                transport.release(tags[count], releases.cell[own], releases.tags[own])
                count += 1
            live = slice(int(np.searchsorted(releases.month[rows], months[index] - longest)), count)
            if live.start == live.stop:
                continue
            fished, rate = per_tag[index]

            def at_records(fields: Floats, fished: Ints = fished) -> Floats:
                return transport.coarse(fields).reshape(len(fields), -1).take(fished, axis=1)

            found = None if corrected else at_records(tags[live])
            if corrected or index + 1 < len(months):
                transport.advance(months[index], removals[index], tags[live], tags[live], work, spent[live])
            found = at_records(spent[live]) if found is None else found
            collect(Share(index, rows[live], fishing.records[index], found * rate))
            done[number] += len(found)
            progress(sum(done) / field_months)

    in_threads(follow, range(len(batches)))
