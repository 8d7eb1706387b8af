"""The shares of fish that move from each zone to each other."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tagsolver.arrays import Floats, sum_by
from tagsolver.domain.months import MONTH_NAMES, iso_month, spoken_month
from tagsolver.errors import InputError, Progress, part_of, unwatched
from tagsolver.fitting.draws import Spread
from tagsolver.flows import ZoneShares, zone_shares
from tagsolver.limits import MAX_MONTHS, MAX_REGIONS, whole_number
from tagsolver.model import Model
from tagview.formats.io.dates import parse_month
from tagview.formats.io.output_text import listed
from tagview.results.figures import MapFigure
from tagview.results.maps.zones import Flows
from tagview.results.report import Report, analysis
from tagview.results.run.returns import traced
from tagview.results.tables import Table, interval_lines
from tagview.study.accounting import whole
from tagview.study.assumptions import group_notes
from tagview.study.data.notes import counted
from tagview.study.files.saved_fits import needed_spread
from tagview.study.notes import beyond_run_notes, check_chosen
from tagview.study.study import Study
from tagview.study.zones import ZoneFile, Zones, chosen_zones

MOST_MONTHS = MAX_MONTHS // 2
REST = ("in no zone", "left")
INTERVALS = ("from", "to", "share", "95% low", "95% high")
SLIGHT = 0.005  # a share that cannot reach this is left out of the tables of intervals
FEW = 10  # returns behind a row
WIDEST = 80  # letters of names across a table, past which its columns are numbered


@analysis
def flows(
    study: Study,
    months: int,
    *,
    first: str | None = None,
    zones: ZoneFile = None,
    intervals: bool = False,
    progress: Progress = unwatched,
) -> Report:
    """Find where fish that start spread evenly over each zone are some months later, if none dies or is caught.

    Args:
        study: Its movement and numerics are used. Its seasons and currents repeat every year, also outside its run.
            Movement that differs between years repeats the first year before the run, and the last year after it.
        months: How long the fish move for, from 1 to 1,200.
        first: The month at whose start they set out, as `1978-01`. By default it is the first of the study's run.
        zones: An `.eez` file or a file of polygons, whose zones take the place of the regions.
        intervals: Whether to add 95% intervals, from draws of the parameters. The study must be a fit.
        progress: Called with the share that is done, from 0 to 1.

    Returns:
        A `Report`. Its summary has the names of the `zones`, and `matrix[from][to]` of shares in that order.
        `in_no_zone` and `left`, through open edges, make each row up to 1. `by_starting_month` and
        `by_starting_quarter` have those three for every start. It also has `months`, `first`, `numerics` and `notes`.
        `returns` has, for each row, the tags that were released in its zone and came back with a position.
        With intervals, `low` and `high` each have those three for the first month, and each quarter has its own.
    """
    months = whole_number("the number of months", months)
    if not 1 <= months <= MOST_MONTHS:
        raise InputError(f"the number of months must be from 1 to {MOST_MONTHS:,}, not {months:,}")
    check_chosen(study, "flows", deaths=False, fishing=False)
    model = study.model
    start = model.months.start if first is None else parse_month(str(first))
    areas = chosen_zones(study, zones)
    notes = [*group_notes(study.setup), *areas.notes]
    if len(areas.names) > MAX_REGIONS:
        raise InputError(f"{zones}: its {len(areas.names):,} zones are past the limit of {MAX_REGIONS}")
    spread = needed_spread(study) if intervals else None
    watch = part_of(progress, 0, 10) if spread else progress
    year = zone_shares(model, areas.numbers, range(start, start + 12), months, watch)
    by_month = {name: year[(month - start) % 12] for month, name in enumerate(MONTH_NAMES)}
    by_quarter = {f"Q{quarter}": by_month[name] for quarter, name in enumerate(MONTH_NAMES[::3], 1)}
    notes += beyond_run_notes(study, range(start, start + 11 + months)) + _negative_share_notes(study, year)
    returns = _returns_behind(model, areas)
    notes += _returns_notes(model, areas, returns)
    span = counted(months, "month")
    summary: dict[str, Any] = {
        "zones": list(areas.names),
        **_listed(year[0]),
        "returns": returns,
        "months": months,
        "first": iso_month(start),
        "numerics": study.options.numerics.value,
        "by_starting_month": {name: _listed(shares) for name, shares in by_month.items()},
        "by_starting_quarter": {name: _listed(shares) for name, shares in by_quarter.items()},
        "notes": notes,
    }
    when = f"{spoken_month(start)}, the run's first month" if first is None else spoken_month(start)
    lines = [
        f"Fish are spread evenly over each {'region' if zones is None else 'zone'} at the start of {when}, "
        f"and move for {span} with no deaths, under {study.options.numerics} numerics.",
        "The returns of a row are the tags that were released there, and came back with a position.",
        *interval_lines(study, intervals),
        *notes,
    ]
    tables = [
        _matrix_table(areas.names, year[0], returns),
        _starts_table(areas.names, "month", by_month, returns),
        _starts_table(areas.names, "quarter", by_quarter, returns),
    ]
    if spread:
        ends = _intervals(spread, model, areas, start, months, lambda done: progress(0.1 + 0.9 * done))
        summary |= _listed_ends(ends[start % 12])
        rows = []
        for month, (name, shares) in zip(range(0, 12, 3), by_quarter.items(), strict=True):
            summary["by_starting_quarter"][name] |= _listed_ends(ends[month])
            rows += [(name, *row) for row in _interval_rows(areas.names, shares, ends[month])]
        own = _interval_rows(areas.names, year[0], ends[start % 12])
        title, key = f"Intervals of the shares that may reach {SLIGHT}", "intervals-of-the-shares-that-may-reach-0-005"
        tables[1:1] = [
            _table(title, key, INTERVALS, own, 2),
            _table("Intervals by starting quarter", "intervals-by-starting-quarter", ("quarter", *INTERVALS), rows, 3),
        ]
    arrows = Flows(areas, model.sea, year[0].matrix)
    since = spoken_month(start)
    figure = MapFigure(f"Flows in {span} from {since}", study, (arrows,), key=f"flows-in-{span}-from-{since}")
    return Report(f"Flows in {study.name}", summary, lines, tables, [figure], shown_tables=3 if spread else 1)


def _returns_behind(model: Model, areas: Zones) -> list[float]:
    """For each zone, the returns with a position whose tags were released in it."""
    found, release = traced(model, model.returns)
    counts = sum_by(areas.numbers.ravel()[model.releases.cell[release]], found.count, len(areas.names) + 1)[1:]
    return [whole(round(count, 6)) for count in counts.tolist()]


def _returns_notes(model: Model, areas: Zones, returns: list[float]) -> list[str]:
    found, _ = traced(model, model.returns)
    notes = []
    if untraced := round(model.returns.count.sum() - found.count.sum()):
        notes.append(f"No row counts the {counted(untraced, 'return')} whose release is not known.")
    if len(found) and (few := [name for name, count in zip(areas.names, returns, strict=True) if count < FEW]):
        notes.append(f"These rows have fewer than {FEW} returns, so they rest on tags from elsewhere: {listed(few)}.")
    return notes


def _intervals(
    spread: Spread, model: Model, areas: Zones, start: int, months: int, progress: Progress
) -> dict[int, Floats]:
    """[low or high, from, to], by calendar month from 0: for `start`, and for the first month of each quarter."""
    starts = [range(start + -start % 3, start + 12, 3)]
    if start % 3:
        starts.append(range(start, start + 1))

    def shares(drawn: Model, progress: Progress) -> Floats:
        found = (
            zone_shares(drawn, areas.numbers, own, months, part_of(progress, at, len(starts)))
            for at, own in enumerate(starts)
        )
        return np.array([np.column_stack(each) for own in found for each in own])

    ends = np.stack(spread.interval(model, shares, progress), axis=1)
    return dict(zip((month % 12 for own in starts for month in own), ends, strict=True))


def _listed_ends(ends: Floats) -> dict[str, Any]:
    low, high = (_listed(ZoneShares(end[:, :-2], end[:, -2], end[:, -1])) for end in ends)
    return {"low": low, "high": high}


def _negative_share_notes(study: Study, year: list[ZoneShares]) -> list[str]:
    notes = []
    if not study.options.corrected and not all(study.setup.edges) and min(each.left.min() for each in year) < -1e-9:
        notes.append("Open edges let fish in under tagmove numerics, so a share that left is below 0.")
    if (lowest := min(min(each.matrix.min(), each.in_no_zone.min()) for each in year)) < -1e-6:
        notes.append(f"A share is as low as {lowest:.2g}. Corrected numerics with the upwind scheme give none below 0.")
    return notes


def _listed(shares: ZoneShares) -> dict[str, Any]:
    return {name: values.tolist() for name, values in shares._asdict().items()}


def _rows(names: tuple[str, ...], shares: ZoneShares, returns: list[float]) -> list[tuple[Any, ...]]:
    rows = zip(names, np.column_stack(shares).tolist(), returns, strict=True)
    return [(name, *row, count) for name, row, count in rows]


def _table(title: str, key: str, headings: tuple[str, ...], rows: list[tuple[Any, ...]], labels: int) -> Table:
    stop = len(headings) - 1 if headings[-1] == "returns" else len(headings)
    return Table(title, headings, rows, decimals=dict.fromkeys(range(labels, stop), 3), key=key)


def _matrix_table(names: tuple[str, ...], shares: ZoneShares, returns: list[float]) -> Table:
    title, key = "Shares from each zone to each", "shares-from-each-zone-to-each"
    rows = _rows(names, shares, returns)
    if len("".join(names)) <= WIDEST:
        return _table(title, key, ("from", *names, *REST, "returns"), rows, 1)
    headings = ("zone", "from", *(f"to {number}" for number in range(1, len(names) + 1)), *REST, "returns")
    return _table(title, key, headings, [(number, *row) for number, row in enumerate(rows, 1)], 2)


def _interval_rows(names: tuple[str, ...], shares: ZoneShares, ends: Floats) -> list[tuple[Any, ...]]:
    return [
        (origin, end, *values)
        for origin, row in zip(names, np.stack([np.column_stack(shares), *ends], axis=-1).tolist(), strict=True)
        for end, values in zip((*names, *REST), row, strict=True)
        if max(map(abs, values)) >= SLIGHT
    ]


def _starts_table(names: tuple[str, ...], unit: str, starts: Mapping[str, ZoneShares], returns: list[float]) -> Table:
    rows = [(start, *row) for start, shares in starts.items() for row in _rows(names, shares, returns)]
    headings = (unit, "from", *names, *REST, "returns")
    return _table(f"Shares by starting {unit}", f"shares-by-starting-{unit}", headings, rows, 2)
