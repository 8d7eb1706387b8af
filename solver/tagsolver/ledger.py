"""Accounting for every tag of a run."""

from collections.abc import Iterator

from tagsolver.errors import Progress, unwatched
from tagsolver.frames import Frame, Ledger
from tagsolver.run import Solver


def frames_with_ledger(solver: Solver, progress: Progress = unwatched) -> Iterator[Frame]:
    """The run's frames, each with its exposure and its ledger."""
    releases, transport, ledger, absorbed = solver.model.releases, solver.transport, Ledger(), 0.0
    frames = solver.frames(exposure=True, progress=progress)
    for frame, released in zip(frames, releases.by_month(solver.model.months), strict=True):
        assert frame.exposure is not None and frame.passage.exposure is not None
        tags, absorbed = frame.passage.tags[0], absorbed + frame.passage.left
        on_map = float(tags[transport.mesh.map].sum())
        at_once = float(releases.tags[released].sum()) * solver.model.options.tagging_loss
        frame.ledger = ledger = Ledger(
            released=ledger.released + float(releases.tags[released].sum()),
            at_liberty=on_map,
            caught=ledger.caught + float((frame.removals.rates * frame.exposure.take(frame.removals.cells)).sum()),
            died=ledger.died + at_once + float((transport.natural * frame.passage.exposure[0]).sum()),
            left=absorbed + (float(tags.sum()) - on_map if transport.mesh.extended else 0.0),
        )
        yield frame
