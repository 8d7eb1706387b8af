"""What an edit of the mask or the shifts did to the records, the tags and the fit, and that in one line.

The fit is the study's own log likelihood, without its penalties. Merging two cells' records would by itself raise
that, so such an edit is scored as if each return had kept its own effort, and with Poisson counts. If an edit changes
how many returns count, neither fit is called the better.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools, window_sum
from tagsolver.domain.domain import Y
from tagsolver.domain.options import Likelihood
from tagsolver.domain.tagmove import oddities
from tagsolver.errors import InputError, Progress, unwatched
from tagsolver.fitting.objective import Objective
from tagsolver.flows import Passage, passage
from tagsolver.model import Model
from tagview.study.data.notes import counted
from tagview.study.data.prepare import Placed
from tagview.study.study import Study

NOUNS = {"return": "return", "release": "release", "effort": "effort record"}
WAYS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
LEAST_CHANGE = 0.05  # in log likelihood, and in tags


class RecordChanges(NamedTuple):
    """What an edit did to one kind of record, which is returned tags, releases or records of effort."""

    moved: float
    brought_in: float
    left_out: float


class Effect(NamedTuple):
    opened: int  # cells
    closed: int
    repainted: int  # sea that is in another region
    water: Passage | None  # the opened cells in the new run, or else the closed ones in the old; None with no tags
    records: dict[str, RecordChanges]  # as in `Prepared.placed`
    leaked: int  # cells away from the edit, whose drift it changed through tagmove's leak


class Agreement(NamedTuple):
    """How well a run agrees with the returns, as a fit would score it with the parameters as they are."""

    log_likelihood: float
    returns: float  # that count in it
    terms: int  # the counts that it is of. Shifts can merge them, which by itself raises a likelihood
    by_return: float  # a Poisson or conditional one, less the part that depends on how the records are merged


def changes_the_map(before: Study, after: Study) -> bool:
    """Whether the mask, the edges or the shifts differ, on the same grid and with the same records."""
    old, new = before.setup, after.setup
    if old.grid != new.grid or old.data is not new.data or old.releases != new.releases:
        return False
    if before.parameters.region_count != after.parameters.region_count:  # merging gives other regions new numbers
        return False
    return (old.shifts, old.edges) != (new.shifts, new.edges) or not np.array_equal(old.regions, new.regions)


def _record_changes(kind: str, old: Placed, new: Placed) -> RecordChanges:
    amounts = new.records.amount if kind == "return" else np.ones(len(new.cell))
    moved = new.used & (new.cell != old.cell) & (new.cell >= 0)
    rows = moved, new.used & ~old.used & ~moved, old.used & ~new.used
    return RecordChanges(*(float(amounts[each].sum()) for each in rows))


def effect_of(before: Study, after: Study, progress: Progress = unwatched) -> Effect:
    """Find what an edit did, where `changes_the_map` holds for it. This takes one run."""
    was_sea, is_sea = before.regions > 0, after.regions > 0
    opened, closed = is_sea & ~was_sea, was_sea & ~is_sea
    wet, cells = (after, opened) if opened.any() else (before, closed)
    with np.errstate(all="ignore"):
        water = passage(wet.model, cells, progress) if cells.any() and len(wet.model.releases) else None
    old, new = before.prepared.placed, after.prepared.placed
    repainted = was_sea & is_sea & (before.regions != after.regions)
    records = {kind: _record_changes(kind, old[kind], new[kind]) for kind in NOUNS}
    leaked = _leaked(before.model, after.model, opened | closed | repainted)
    return Effect(int(opened.sum()), int(closed.sum()), int(repainted.sum()), water, records, leaked)


def _leaked(old: Model, new: Model, edited: Bools) -> int:
    if not (oddities(new.options).leak and old.options == new.options):
        return 0
    changed = np.zeros_like(edited)
    for period in set(new.periods) & set(old.periods):
        changed |= ~np.isclose(old.fields(period).v, new.fields(period).v)
    return int((changed & new.sea & (window_sum(edited.astype(np.float64), (Y,), 3) == 0)).sum())


def _agreement(model: Model, progress: Progress) -> Agreement:
    objective = Objective(replace(model, tracks=()), watch=progress)
    score = objective.score(model)
    if own := objective.conditional:
        efforts = [(each.counts, each.effort[each.place]) for each in own.fisheries if each.effort is not None]
        returns = sum(float(each.counts.sum()) for each in own.fisheries)
        terms = sum(len(each.counts) + len(each.cells) for each in own.fisheries)
        orderings = own.recaptures.log_orderings
    else:
        efforts = [(each.counts, each.effort.amount[each.rows]) for each in objective.counts]
        returns = sum(float(each.counts.sum()) for each in objective.counts)
        returns -= score.left_out - objective.unmatched
        terms, orderings = len(model.effort), -sum(float(each.log_factorials.sum()) for each in objective.counts)
    by_effort = sum(float(counts @ np.log(np.where(effort > 0, effort, 1))) for counts, effort in efforts)
    return Agreement(-score.likelihood, returns, terms, -score.likelihood - orderings - by_effort)


def agreement_of(study: Study, progress: Progress = unwatched) -> Agreement | None:
    """Score the study against its returns. It is None if none can be scored, as with no effort and no fit yet."""
    model = study.setup.real.model()
    options = model.options
    scored = options.conditional or (study.totals_known and len(model.effort))
    if not (scored and len(model.releases) and len(model.returns)):
        return None
    try:
        with np.errstate(all="ignore"):
            found = _agreement(model, progress)
            if options.likelihood is not Likelihood.POISSON and not options.conditional:
                poisson = replace(model, options=replace(options, likelihood=Likelihood.POISSON))
                found = found._replace(by_return=_agreement(poisson, progress).by_return)
    except InputError:  # the Fit panel says why
        return None
    return found if found.returns > 0 and np.isfinite(found).all() else None


def _tags(count: float) -> str:
    return counted(count, "tag") if count >= 0.95 else f"{count:.1f} tags"


def _water_words(water: Passage, opened: bool) -> str:
    if water.through is None:
        held = "no tags" if water.held < LEAST_CHANGE else f"up to {_tags(water.held)}"
        return f"no new way through, and {held} there" if opened else f"there were {held} there"
    passes = "now pass through" if opened else "passed through"
    if water.through < LEAST_CHANGE:
        return f"on balance no tags {passes}"
    if opened and _tags(water.through) == "1 tag":
        passes = "now passes through"
    return f"a net {_tags(water.through)} {passes}, going {WAYS[round(water.bearing / 45) % 8]}"


def effect_words(effect: Effect) -> str:
    """Put an edit's effect into words. They are empty if it changed no cell and no record."""
    cells = {"Opened": effect.opened, "Closed": effect.closed, "Changed the region of": effect.repainted}
    sentences = [f"{verb} {counted(count, 'cell')}" for verb, count in cells.items() if count]
    if effect.water and math.isfinite(effect.water.held):
        sentences[0] += f": {_water_words(effect.water, effect.opened > 0)}"
    if effect.leaked:
        sentences.append(f"Far from there, tagmove's leak changed the drift in {counted(effect.leaked, 'cell')}")
    for at, verb in enumerate(("Moved", "Brought in", "Left out")):
        if some := [counted(own[at], NOUNS[kind]) for kind, own in effect.records.items() if own[at]]:
            sentences.append(f"{verb} {', '.join(some)}")
    return " ".join(f"{sentence}." for sentence in sentences)


def agreement_words(before: Agreement | None, after: Agreement | None) -> str:
    """Likelihoods of different returns cannot be compared, so neither is then called the better."""
    if before is None or after is None:
        return ""
    gain = after.log_likelihood - before.log_likelihood
    if more := round(after.returns - before.returns):
        returns = counted(abs(more), "more return" if more > 0 else "fewer return")
        return f"The fit counts {returns}, so its log likelihood ({gain:+,.1f}) is not comparable.".replace("-", "−")
    if after.terms != before.terms:
        gain = after.by_return - before.by_return
    if abs(gain) < LEAST_CHANGE:
        return "The fit to the returns is unchanged."
    return f"The fit to the returns is {'better' if gain > 0 else 'worse'} by {abs(gain):,.1f} in log likelihood."
