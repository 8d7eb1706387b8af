"""Accounting for every tag of a run."""

from collections.abc import Iterator

from tagsolver.errors import Progress, unwatched
from tagsolver.frames import Frame, Ledger
from tagsolver.run import Solver


def frames_with_ledger(solver: Solver, progress: Progress = unwatched) -> Iterator[Frame]:
    """The run's frames, each with its exposure and its ledger."""
    releases, ledger = solver.model.releases, Ledger()
    frames = solver.frames(exposure=True, progress=progress)
    for frame, released in zip(frames, releases.by_month(solver.model.months), strict=True):
        assert frame.exposure is not None
        at_once = float(releases.tags[released].sum()) * solver.model.options.tagging_loss
        frame.ledger = ledger = Ledger(
            released=ledger.released + float(releases.tags[released].sum()),
            at_liberty=float(frame.passage.tags.sum()),
            caught=ledger.caught + float((frame.removals.rates * frame.exposure.take(frame.removals.cells)).sum()),
            died=ledger.died + at_once + float((solver.fishing.natural * frame.exposure.ravel()).sum()),
            left=ledger.left + frame.passage.left,
        )
        yield frame
