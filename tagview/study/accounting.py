"""The account of a preparation: what became of every record."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from tagsolver.arrays import Ints, sum_by
from tagsolver.domain.events import Returns
from tagsolver.domain.months import iso_month
from tagview.study.data.prepare import OWN, Fate, Placed
from tagview.study.study import Study, check_is_study

ALWAYS_REPORTED = (Fate.RELEASE_OUTSIDE, Fate.INCOMPLETE, Fate.OTHER_FLEET, Fate.OUTSIDE)
RECORD_HEADINGS = ("kind", "file", "line", "fate", "month", "longitude", "latitude", "fleet", "amount")


def record_counts(study: Study) -> dict[str, Any]:
    """What became of a study's records, under the keys of `tagview import --json`.

    `releases`, `returns` and each fleet of `effort` have their `records`, those `used`, and those `dropped` by reason.
    `tracks` has the numbers of `fish` and `fixes`, and of any of those that are left out as `afloat`.
    """
    check_is_study(study)
    tracks = study.data.tracks_from(study.setup.start)
    counts = _counts(study, study.prepared.fates("return"), study.prepared.run_returns)
    afloat = sum(track.afloat for track in tracks)
    of_tracks = {"fish": len(tracks), "fixes": sum(map(len, tracks)) + afloat}
    return counts | {"tracks": of_tracks | ({"afloat": afloat} if afloat else {})}


def _counts(study: Study, fates: Ints, returns: Returns) -> dict[str, Any]:
    prepared = study.prepared
    releases, effort = prepared.placed_releases, prepared.placed_effort
    names = dict.fromkeys([*prepared.plan.fleets, *study.data.effort_fleets])
    return {
        "releases": {
            "records": len(releases.fate),
            "used": int(releases.used.sum()),
            "tags": whole(prepared.releases.tags.sum()),
            "tags_read": whole(np.nansum(releases.records.amount)),
            "dropped": _dropped(releases.fate),
        },
        "returns": {
            "records": len(fates),
            "used": int((fates <= Fate.SHIFTED).sum()),
            "effortless": int((returns.record < 0).sum()),
            **({"unplaced": int(prepared.unplaced_rows.sum())} if study.options.misplacing else {}),
            "dropped": _dropped(fates, ALWAYS_REPORTED),
        },
        "effort": {name: _effort(effort, effort.records.fleet == name) for name in names},
        "shifts": len(study.setup.shifts) + len(study.provenance.applied_shifts),
    }


def _dropped(fates: np.ndarray, always: tuple[Fate, ...] = ()) -> dict[str, int]:
    counts = np.bincount(fates, minlength=len(Fate)).tolist()
    return {
        fate.name.lower(): counts[fate] for fate in Fate if fate > Fate.SHIFTED and (counts[fate] or fate in always)
    }


def _effort(placed: Placed, own: np.ndarray) -> dict[str, Any]:
    used = own & placed.used
    return {
        "records": int(own.sum()),
        "used": int(used.sum()),
        "shifted": int((placed.fate[own] == Fate.SHIFTED).sum()),
        "total": whole(math.fsum((placed.records.amount * placed.kept)[used].tolist())),
        "total_read": whole(math.fsum(np.nan_to_num(placed.records.amount[own]).tolist())),
        "dropped": _dropped(placed.fate[own]),
    }


def filed_counts(study: Study) -> dict[str, Any]:
    """The same for tagest's files, which also hold the returns that come after the run."""
    return _counts(study, study.prepared.placed_returns.fate, study.prepared.returns)


def whole(value: float) -> int | float:
    return int(value) if float(value).is_integer() else float(value)


def tags_released(study: Study) -> float:
    """As the files give them: without hypothetical releases, and before any scaling."""
    placed = study.real.prepared.placed_releases
    return float(placed.records.amount[placed.used].sum())


def tags_returned(study: Study) -> float:
    """Of the study's releases, whether or not a return has the place, date and fleet that a run needs."""
    placed = study.prepared.placed_returns
    return float(np.nansum(placed.records.amount[placed.fate != Fate.RELEASE_OUTSIDE]))


def count_rows(study: Study) -> list[tuple[Any, ...]]:
    """For each kind of record: its name, and how many there are, are used, are shifted and are dropped."""
    prepared, effort = study.prepared, study.prepared.placed_effort
    fates = {"Releases": prepared.placed_releases.fate, "Returns": prepared.fates("return")}
    fates |= {f"Effort {name}": effort.fate[effort.records.fleet == name] for name in study.data.effort_fleets}
    counts = {name: np.bincount(own, minlength=len(Fate)).tolist() for name, own in fates.items()}
    rows = [
        (name, used + shifted + sum(rest), used + shifted, shifted, sum(rest))
        for name, (used, shifted, *rest) in counts.items()
    ]
    if not study.data.tracks:
        return rows
    fixes, used = (sum(map(len, own)) for own in (study.data.tracks, study.data.tracks_from(study.setup.start)))
    fixes += sum(track.afloat for track in study.data.tracks)
    return [*(row for row in rows if row[1]), ("Fixes", fixes, used, 0, fixes - used)]


def summary_lines(counts: dict[str, Any]) -> list[str]:
    releases, returns = counts["releases"], counts["returns"]

    def dropped(part: dict[str, Any]) -> str:
        causes = [f"{count:,} {Fate[name.upper()].reason}" for name, count in part["dropped"].items() if count]
        return f". Dropped: {', '.join(causes)}" if causes else ""

    def of_all(part: dict[str, Any], key: str) -> str:
        return f" of {part[key + '_read']:,.0f}" if round(part[key]) < round(part[key + "_read"]) else ""

    tracks = counts.get("tracks", {})
    of_tracks = [f"Tracks: {tracks['fish']:,} fish, with {tracks['fixes']:,} fixes"] if tracks.get("fish") else []
    if afloat := tracks.get("afloat"):
        of_tracks[0] += f". Dropped: {afloat:,} from after a tag came off"
    if of_tracks and not (releases["records"] or returns["records"] or counts["effort"]):
        return of_tracks
    fished = any(part["used"] for part in counts["effort"].values())
    effortless = f", {returns['effortless']:,} of them effortless" if fished else ""
    lines = [
        f"Releases: {releases['used']:,} of {releases['records']:,} used, "
        f"with {releases['tags']:,.0f}{of_all(releases, 'tags')} tags{dropped(releases)}",
        f"Returns: {returns['used']:,} of {returns['records']:,} used{effortless}{dropped(returns)}",
    ]
    if returns.get("unplaced"):
        where = "in their fleet's total" if fished else "as returns with no position"
        lines[-1] += f". Of those, {returns['unplaced']:,} still count {where}"
    for name, part in ((name, part) for name, part in counts["effort"].items() if part["records"]):
        used = f"{part['used']:,} of {part['records']:,} used ({part['shifted']:,} shifted), total {part['total']:,.0f}"
        lines.append(f"Effort of {name}: {used}{of_all(part, 'total')}{dropped(part)}")
    return [*lines, *of_tracks, f"Shifts: {counts['shifts']}"]


def record_rows(study: Study, kind: str, rows: np.ndarray) -> Iterator[tuple[Any, ...]]:
    """Some records of one kind, under RECORD_HEADINGS. A square, or a prepared file's cell, is given by its centre."""
    placed = study.prepared.placed[kind]
    records, fates = placed.records.take(rows), study.prepared.fates(kind)[rows]
    files = {OWN: "the study", **{index: source.path.name for index, source in enumerate(study.data.sources)}}
    months = {month: iso_month(month) if month >= 0 else "" for month in np.unique(records.month).tolist()}
    reasons = [fate.reason for fate in Fate]
    filed = np.array([*(s.prepared and not s.grid for s in study.data.sources), False])[records.source]
    cell = placed.origin[rows]
    cornered = (filed | (records.source == OWN)) & (cell >= 0)  # files give these by their cells' corners
    lon, lat = (
        np.where(cornered, *pair) for pair in zip(study.grid.centre(cell), (records.lon, records.lat), strict=True)
    )
    columns = (records.source, records.line, fates, records.month, lon % 360, lat, records.fleet)
    for source, line, fate, month, *rest in zip(*(c.tolist() for c in (*columns, records.amount)), strict=True):
        yield kind, files[source], line, reasons[fate], months[month], *rest


def effortless_table(study: Study) -> list[tuple[Any, ...]]:
    """Returns with no effort record, by month and fleet, under a row of headings."""
    returns, fleets = study.prepared.returns, study.prepared.plan.fleets
    returns = returns.take(returns.record < 0)
    months, index = np.unique(returns.month, return_inverse=True)
    counts = sum_by(index * len(fleets) + returns.fleet, returns.count, len(months) * len(fleets))
    rows = counts.reshape(len(months), len(fleets)).tolist()
    return [("month", *fleets, "all"), *((iso_month(m), *row, sum(row)) for m, row in zip(months, rows, strict=True))]
