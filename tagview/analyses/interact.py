"""What removing fleets, scaling them or closing an area does to the others' returns."""

from collections.abc import Mapping, Sequence

import numpy as np

from tagsolver.arrays import Bools, Floats, sum_by
from tagsolver.domain.grid import Grid
from tagsolver.errors import InputError, Progress, part_of, unwatched
from tagsolver.limits import check_range
from tagsolver.model import Model
from tagsolver.run import Solver
from tagsolver.scenarios import with_scaled_effort
from tagview.geo.coast import Box
from tagview.geo.positions import longitude_label
from tagview.results.figures import Chart, Figure, Mark, Series
from tagview.results.report import Report, analysis
from tagview.results.tables import Table
from tagview.study import script_values
from tagview.study.assumptions import group_notes
from tagview.study.notes import check_chosen
from tagview.study.study import Study


@analysis
def interact(
    study: Study,
    *,
    scale: Mapping[str, float] | None = None,
    close: Box | None = None,
    closed_to: Sequence[str] = (),
    progress: Progress = unwatched,
) -> Report:
    """Find how each fleet's predicted returns change when effort changes. With no change, each is removed in turn.

    Args:
        study: The fishery as it is.
        scale: For a fleet's name, what its effort is multiplied by. 0 removes the fleet.
        close: An area to close, as (west, east, south, north) in degrees. Effort there is lost, not moved.
        closed_to: The fleets that the area is closed to. The default is all.
        progress: Called with the share that is done, from 0 to 1.

    Returns:
        A `Report`. Its summary has `returns`, `recapture_percent` and `change_percent`, by case and then by fleet.
    """
    scale = script_values.pairs("scale", scale, '{"HIOH": 0.5}')
    close, closed_to = script_values.area("close", close), script_values.names("closed_to", closed_to)
    model = study.model
    names, fleet = [each.name for each in model.parameters.fleets], model.effort.fleet
    if not len(model.effort) or not model.releases.tags.sum():
        raise InputError("the study needs releases and effort for its fleets to interact")
    check_chosen(study, "the interaction of fleets")
    lines, changes, factors = [], [], np.ones(len(fleet))
    scaled = fleet_numbers(model, script_values.names("the keys of scale", list(scale)))
    for number, factor in zip(scaled, script_values.numbers("the factors of scale", list(scale.values())), strict=True):
        check_range(f"the factor for {names[number]}", factor, 0, 1000)
        factors[fleet == number] *= factor
        changes.append(f"{names[number]} × {factor:g}" if factor else f"no {names[number]}")
    if close is not None:
        barred = np.isin(fleet, fleet_numbers(model, closed_to or names))
        closed = cells_in(model.grid, close) & model.sea
        factors[barred & closed.take(model.effort.cell)] = 0
        lines.append(
            f"The closed area runs eastward from {longitude_label(close[0])} to {longitude_label(close[1])}, "
            f"and holds {closed.sum():,} of the {model.sea.sum():,} sea cells. Its effort is lost, and not moved."
        )
        changes.append("area closed" + (f" to {', '.join(closed_to).upper()}" if closed_to else ""))
    elif closed_to:
        raise InputError("fleets are named for a closure, but no area is given")
    cases = {"as it is": np.ones(len(fleet))}
    if changes:
        cases[", ".join(changes)] = factors
    else:
        cases |= {f"no {name}": 1.0 * (fleet != at) for at, name in enumerate(names)}
    returns = np.array(
        [_returns(model, case, part_of(progress, at, len(cases))) for at, case in enumerate(cases.values())]
    )
    return _report(study, list(cases), names, np.column_stack([returns, returns.sum(axis=1)]), lines)


def _returns(model: Model, factors: Floats, progress: Progress) -> Floats:
    frames = Solver(with_scaled_effort(model, factors)).frames(progress=progress)
    return sum_by(model.effort.fleet, np.concatenate([frame.returns for frame in frames]), len(model.parameters.fleets))


def _report(study: Study, cases: list[str], fleets: list[str], returns: Floats, notes: list[str]) -> Report:
    change = 100 * np.divide(
        returns - returns[0], returns[0], out=np.full(returns.shape, np.nan), where=returns[0] != 0
    )
    percent, columns = 100 * returns / study.model.releases.tags.sum(), [*fleets, "all"]

    def table(title: str, key: str, values: Floats, first: int = 0) -> Table:
        rows = [(case, *row) for case, row in zip(cases, values.tolist(), strict=True)][first:]
        return Table(title, ("case", *columns), rows, decimals=dict.fromkeys(range(1, len(columns) + 1), 2), key=key)

    def keyed(values: Floats) -> dict[str, dict[str, float]]:
        return {case: dict(zip(columns, row, strict=True)) for case, row in zip(cases, values.tolist(), strict=True)}

    x, remaining = np.arange(len(fleets)), np.where(returns > 0, change, np.nan)[:, :-1]
    charts: list[Figure] = []
    for case, row in zip(cases[1:], remaining[1:], strict=True):
        title, key = f"Change in returns: {case}", f"change-in-returns-{case}"
        charts.append(Chart(title, "fleet", "per cent", [Series("", x, row, Mark.BARS)], categories=fleets, key=key))
    tables = [
        table("Recapture percentages by case", "recapture-percentages-by-case", percent),
        table("Change in returns (%)", "change-in-returns", change, 1),
        table("Returns", "returns", returns),
    ]
    summary = {"returns": keyed(returns), "recapture_percent": keyed(percent), "change_percent": keyed(change)}
    lines = [
        f"Predicted returns over the whole run, with {study.options.numerics} numerics. They come only from the "
        "effort that was reported, so any returns from a month and cell with none are left out."
    ]
    lines += group_notes(study.setup) + notes
    return Report(f"Fleet interaction in {study.name}", summary, lines, tables, charts, shown_tables=2)


def fleet_numbers(model: Model, names: Sequence[str]) -> list[int]:
    known = [fleet.name for fleet in model.parameters.fleets]
    if unknown := [name for name in names if name.upper() not in known]:
        raise InputError(f"the study has no fleet {unknown[0]}; it has {', '.join(known) or 'none'}")
    return [known.index(name.upper()) for name in names]


def cells_in(grid: Grid, box: Box) -> Bools:
    """The cells whose centres are in a box, which runs eastward from its west side."""
    west, east, south, north = box
    inside = (grid.longitudes - west) % 360 <= ((east - west) % 360 or (0 if east == west else 360))
    cells = ((grid.latitudes >= south) & (grid.latitudes <= north))[:, None] & inside
    if not cells.any():
        raise InputError("the area holds no cell of the domain: give it as west, east, south, north")
    return cells
