"""Where the tags of a run went."""

from dataclasses import dataclass

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.errors import Progress
from tagsolver.frames import Ledger
from tagsolver.model import Model
from tagview.results.store import FrameStore


@dataclass(frozen=True, eq=False)
class Accounts:
    ledgers: list[Ledger]  # at the end of each month
    deaths: FrameStore  # natural and by fishing, in each month
    all_deaths: FrameStore  # up to the end of each month
    returns: Floats  # for each effort record, integrated through the month whatever the numerics


def keep_accounts(model: Model, progress: Progress) -> Accounts:
    from tagsolver.ledger import frames_with_ledger
    from tagsolver.run import Solver

    solver, count, shape = Solver(model), len(model.months), model.grid.shape
    accounts = Accounts([], FrameStore(count, shape), FrameStore(count, shape), np.zeros(len(model.effort)))
    fishing, total = solver.fishing, np.zeros(shape)
    for index, frame in enumerate(frames_with_ledger(solver, progress)):
        assert frame.ledger is not None and frame.exposure is not None
        deaths = fishing.total(frame.removals).reshape(shape) * frame.exposure
        total += deaths
        accounts.ledgers.append(frame.ledger)
        accounts.deaths[index], accounts.all_deaths[index] = deaths, total
        records = fishing.records[index]
        accounts.returns[records] = fishing.as_reported(records, fishing.returns_from_exposure(index, frame.exposure))
    return accounts
