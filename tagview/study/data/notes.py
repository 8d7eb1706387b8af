"""Plain words for what was left out of a study, and for options that differ from the originals."""

from collections.abc import Iterator

import numpy as np

from tagsolver.arrays import Bools, Ints, sum_by
from tagsolver.domain.grid import Grid
from tagsolver.domain.months import iso_month, month_number
from tagsolver.domain.options import Options, Pooling
from tagview.formats.io.errors import where
from tagview.formats.io.output_text import listed
from tagview.formats.records import Records
from tagview.study.data.prepare import OWN, Fate, Placed, Prepared
from tagview.study.data.sources import Data, Format

NOUNS = {"effort": "effort record", "release": "release", "return": "return record"}
UNUSED_FADS = "FADs act only on movement by regions, so they do not move the fish of this study."
UNKNOWN_TOTALS = (
    "No file gives the numbers released, so each release counts only its returned tags. "
    "A fit of the study therefore estimates its movement alone."
)
MANY_MOVED = 0.1  # of the tags released
FLAT_ENOUGH = 30.0  # degrees from the equator, at which a degree of longitude is 13% short
SUSPECT_BEFORE = month_number(1940, 1)  # a dropped record from before then was probably meant for a century later


def data_notes(data: Data, prepared: Prepared, options: Options, routine: bool = True) -> list[str]:
    """Without `routine`, records that were left out are mentioned only if the user is likely to want them back."""
    notes, in_totals = [], prepared.unplaced_rows & (options.misplacing and not options.conditional)
    if routine and in_totals.any():
        use = "will count only in their fleet's total for the month"
        if not len(prepared.effort):
            use = "will be counted as returned, but can say nothing of movement"
        notes.append(
            f"{counted(in_totals.sum(), 'return record')} with no place at sea on the map {use}. "
            f"The first is {_place_of(data, prepared.placed_returns, int(in_totals.argmax()))}."
        )
    for kind, placed in prepared.placed.items():
        fates = placed.fate
        if kind == "return":
            fates = np.where(in_totals & (fates != Fate.ON_LAND), Fate.USED, fates)
        for fate, rows, reason in by_cause(placed.records, fates):
            pressing = fate in (Fate.ON_LAND, Fate.OTHER_FLEET) or not placed.used.any()
            if fate is not Fate.REMOVED and (routine or pressing):
                if fate is Fate.OTHER_FLEET:
                    reason += f" ({listed(sorted(set(placed.records.fleet[rows].tolist())))})"
                notes += _left_out(data, prepared, kind, rows, reason)
        if (old := (placed.records.month >= 0) & (placed.records.month < SUSPECT_BEFORE) & ~placed.used).any():
            notes.append(_too_old(data, placed, kind, int(old.argmax())))
    if routine:
        notes += _moved_releases(data, prepared) + _more_returns_than_tags(data, prepared)
    effort = prepared.placed_effort
    if (cut := effort.used & (effort.kept < 1 - 1e-9)).any():
        notes.append(
            f"{counted(cut.sum(), 'effort record')} lay partly outside the domain or the effort dates, and that share "
            f"was left out. The first is {_place_of(data, effort, int(cut.argmax()))}."
        )
    returns = prepared.placed_returns
    late = returns.used & (returns.records.month >= prepared.months.stop)
    notes += _left_out(
        data, prepared, "return", late, f"after the last month of the run, {iso_month(prepared.months[-1])}"
    )
    with_effort = np.bincount(prepared.effort.fleet, minlength=len(prepared.plan.fleets)) > 0
    idle = [name for name, active in zip(prepared.plan.fleets, with_effort, strict=True) if not active]
    notes += _track_notes(data, prepared)
    if data.tracks and not any(len(placed.fate) for placed in prepared.placed.values()):
        return notes
    if not len(prepared.effort):
        notes.append("There is no effort, so the study runs with no fishing.")
    elif idle:
        notes.append(f"There is no effort for {', '.join(idle)}.")
    if not len(prepared.releases):
        notes.append(f"There are no releases, so there are no {'conventional ' if data.tracks else ''}tags to follow.")
    other_fleets = set(returns.records.fleet[returns.fate == Fate.OTHER_FLEET].tolist())
    if any(name.endswith(other) or name.startswith(other) for other in other_fleets for name in prepared.plan.fleets):
        notes.append(
            "The effort's fleets are flag and gear, but some returns give only one of those. To match them, import "
            "the effort again without the other (--column flag= or --column gear=)."
        )
    return notes


def by_cause(records: Records, fates: Ints) -> Iterator[tuple[Fate, Bools, str]]:
    """The rows that were left out for each reason. Incomplete ones go by the first thing that they lack."""
    for fate in map(Fate, np.flatnonzero(np.bincount(fates)).tolist()):
        if fate is Fate.INCOMPLETE:
            lacks = [records.month < 0, ~np.isfinite(records.lon + records.lat), ~np.isfinite(records.amount)]
            first = np.select(lacks, range(len(lacks)), len(lacks))
            for at, what in enumerate(("date", "position", "amount", "fleet")):
                if (rows := (fates == fate) & (first == at)).any():
                    yield fate, rows, f"with no {what}"
        elif fate > Fate.SHIFTED:
            yield fate, fates == fate, fate.reason


def _track_notes(data: Data, prepared: Prepared) -> list[str]:
    grid, start, notes = prepared.plan.grid, prepared.plan.start, []
    off = {track.fish: int((grid.locate(track.lon, track.lat) < 0).sum()) for track in data.tracks}
    if fish := [track.fish for track in data.tracks if 3 * off[track.fish] > len(track)]:  # fewer are often wild
        count = counted(sum(map(off.__getitem__, fish)), "fix lies", "fixes lie")
        notes.append(
            f"{count} off the map, from {listed(fish)}. To give that sea its own coasts, make the domain larger."
        )
    if early := sum(map(len, data.tracks)) - sum(map(len, data.tracks_from(start))):
        notes.append(
            f"Left out {counted(early, 'fix', 'fixes')} of tracks that begin before {iso_month(start)}, the start."
        )
    return notes


def _place_of(data: Data, placed: Placed, row: int) -> str:
    """The file and line of a record."""
    source = int(placed.records.source[row])
    if source == OWN:
        return f"cohort {placed.records.cohort[row]}"
    return where(data.sources[source].path, int(placed.records.line[row]))


def _left_out(data: Data, prepared: Prepared, kind: str, rows: Bools, reason: str) -> list[str]:
    if not rows.any():
        return []
    first = _place_of(data, prepared.placed[kind], int(rows.argmax()))
    tags = np.nansum(prepared.placed[kind].records.amount[rows]) if kind == "release" else 0
    of = f" of {counted(tags, 'tag')}" if tags else ""
    return [f"Left out {counted(rows.sum(), NOUNS[kind])}{of}: {reason}. The first is {first}."]


def _too_old(data: Data, placed: Placed, kind: str, row: int) -> str:
    """Only tagest's own files read a year such as 20 as 1920, so in a table it was written in full."""
    source = int(placed.records.source[row])
    advice = "Check that date."
    if source != OWN and data.sources[source].format is not Format.TABLE:
        advice = "If its year has two digits, write it in full: as in the originals, such a year is read as 19xx."
    month = iso_month(int(placed.records.month[row]))
    return f"The {NOUNS[kind]} at {_place_of(data, placed, row)} is dated {month}. {advice}"


def _moved_releases(data: Data, prepared: Prepared) -> list[str]:
    """A fit takes the way back from a shifted release for movement."""
    placed = prepared.placed_releases
    moved, tags = placed.fate == Fate.SHIFTED, np.nan_to_num(placed.records.amount)
    if tags[moved].sum() <= MANY_MOVED * tags[placed.used].sum():
        return []
    return [
        f"{tags[moved].sum():,.0f} of the {tags[placed.used].sum():,.0f} tags are released in another cell than their "
        "own, by a shift. That can bias the drift and D of a fit, so check those shifts, or try finer cells. "
        f"The first is {_place_of(data, placed, int(moved.argmax()))}."
    ]


def _more_returns_than_tags(data: Data, prepared: Prepared) -> list[str]:
    """Releases with more returns than tags."""
    releases, returns = prepared.placed_releases, prepared.placed_returns
    numbers, cohort = np.unique(np.concatenate([releases.records.cohort, returns.records.cohort]), return_inverse=True)
    own, back = cohort[: len(releases.fate)], cohort[len(releases.fate) :]
    out = sum_by(own, np.nan_to_num(releases.records.amount), len(numbers))[own]
    caught = sum_by(back[returns.used], returns.records.amount[returns.used], len(numbers))[own]
    if not (over := releases.used & (releases.records.cohort > 0) & (caught > out + 0.5)).any():
        return []
    first = int(over.argmax())
    return [
        f"The release at {_place_of(data, releases, first)} has {counted(out[first], 'tag')}, but "
        f"{counted(caught[first], 'return')}. Check the numbers released. Such releases: {over.sum():,}."
    ]


def cohort_notes(data: Data, prepared: Prepared, options: Options) -> list[str]:
    """What is lost by keeping cohorts apart."""
    if options.pooling is Pooling.POOLED or options.conditional:
        return []
    releases, returns, notes = prepared.releases, prepared.placed_returns, []
    numbers, first, counts = np.unique(releases.cohort, return_index=True, return_counts=True)
    if (counts > 1).any():
        notes.append(
            f"{counts.max()} releases share the cohort number {numbers[counts.argmax()]}, so their returns cannot be "
            "told apart."
        )
    released = dict(zip(numbers.tolist(), releases.month[first].tolist(), strict=True))
    liberty = returns.records.month - np.array([released.get(c, np.nan) for c in returns.records.cohort.tolist()])
    follow, in_run = prepared.plan.follow, returns.used & (returns.records.month < prepared.months.stop)
    for rows, reason in (
        (np.isnan(liberty), "of no cohort in the study"),
        ((liberty < 0) | (liberty > follow), f"not within {counted(follow, 'month')} of the release"),
    ):
        notes += _left_out(data, prepared, "return", rows & in_run, f"{reason}, while cohorts are kept apart")
    return notes


def option_notes(options: Options) -> list[str]:
    notes = []
    if not options.corrected and (options.velocity_window > 3 or options.diffusion_window > 1):
        notes.append(
            "The originals' moving averages of this width are faulty. A plain centred mean over sea is used, "
            "so results differ from tagmove's."
        )
    if options.mixing_months and not options.corrected and options.pooling is not Pooling.MONTHLY:
        notes.append(
            "Under tagmove numerics a mixing period (flag 14) needs cohorts pooled by month (flag 13 = 2). The study "
            "runs, but to fit it, pool them by month or choose corrected numerics."
        )
    if options.spherical and not options.corrected:
        notes.append("Spherical cells have no effect under tagmove numerics, as in the originals.")
    return notes


def latitude_notes(grid: Grid, options: Options) -> list[str]:
    middle, farthest = (grid.south + grid.north) / 2, max(grid.south, grid.north, key=abs)
    if options.on_sphere or (abs(middle) < FLAT_ENOUGH and abs(farthest) < 1.5 * FLAT_ENOUGH):
        return []
    lat = middle if abs(middle) >= FLAT_ENOUGH else farthest
    return [
        f"The cells are not spherical, so at {abs(lat):.0f}°{'NS'[lat < 0]} fish move only "
        f"{np.cos(np.radians(lat)):.0%} as far east or west as u and D say. "
        f"Choose {'spherical cells' if options.corrected else 'corrected numerics and spherical cells'} to mend that."
    ]


def counted(count: float, noun: str, plural: str = "") -> str:
    return f"{count:,.0f} {noun if round(count) == 1 else plural or noun + 's'}"
