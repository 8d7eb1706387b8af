"""Keeping cohorts apart, to tell which of them each predicted return comes from."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tagsolver.arrays import Floats, Ints
from tagsolver.errors import Progress, unwatched
from tagsolver.fishing import mean_survival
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


def follow_cohorts(solver: Solver, collect: Callable[[Share], None], progress: Progress = unwatched) -> None:
    """Follow every release to the end of the run as a field of its own. Their returns add up to the pooled run's.

    `collect` is called from several threads, but for any one release in order and from one thread.
    """
    model, fishing, transport = solver.model, solver.fishing, solver.transport
    months, releases = model.months, model.releases
    removals, per_tag = [], []
    for index, frame in enumerate(solver.frames(progress=lambda done: progress(0.0))):
        removals.append(fishing.removals(index, frame.density))
        records = fishing.records[index]
        fished, rate = model.effort.cell[records], fishing.reported_rate[records]
        if model.options.corrected:
            rate = rate * fishing.discount(fished)
        elif model.options.catch_equation is CatchEquation.BARANOV:
            rate = rate * mean_survival(fishing.total(*removals[-1])[fished])
        per_tag.append((fished, rate))
    size = max(1, BATCH_CELLS // transport.layout.size)
    batches = [np.arange(first, min(first + size, len(releases))) for first in range(0, len(releases), size)]
    field_months, done = float((months.stop - releases.month).sum()), [0.0] * len(batches)

    def follow(number: int) -> None:
        rows, work = batches[number], transport.workspace()
        tags = np.zeros((len(rows), *transport.shape))
        spent, count = np.empty_like(tags) if model.options.corrected else NO_FIELDS, 0
        for index in range(int(releases.month[rows[0]]) - months.start, len(months)):
            while count < len(rows) and releases.month[rows[count]] == months[index]:
                own = rows[count : count + 1]
                transport.release(tags[count], releases.cell[own], releases.tags[own])
                count += 1
            (fished, rate), live = per_tag[index], tags[:count]
            found = transport.coarse(live).reshape(count, -1).take(fished, axis=1)
            transport.advance(months[index], removals[index], live, live, work, spent[:count])
            if model.options.corrected:
                found = transport.coarse(spent[:count]).reshape(count, -1).take(fished, axis=1)
            found *= rate
            collect(Share(index, rows[:count], fishing.records[index], found))
            done[number] += count
            progress(sum(done) / field_months)

    in_threads(follow, range(len(batches)))
