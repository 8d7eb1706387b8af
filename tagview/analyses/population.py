"""The population model of Sibert, Hampton and Fournier (1996): yields as one group's effort grows."""

from collections.abc import Sequence

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.errors import InputError, Progress, part_of, unwatched
from tagsolver.limits import check_months, check_range, whole_number
from tagsolver.scenarios import average_year, repeating, with_recruitment
from tagview.analyses.interact import cells_in, fleet_numbers
from tagview.geo.coast import Box
from tagview.results.figures import Chart, Mark, Series
from tagview.results.report import Report, analysis
from tagview.results.run.results import Results
from tagview.results.tables import Table
from tagview.study import script_values
from tagview.study.assumptions import group_notes
from tagview.study.notes import average_year_notes, check_chosen
from tagview.study.simulation import returns_by_fleet
from tagview.study.study import Study

LEVELS = np.linspace(0, 2, 11)  # of the group's effort, against today's
SPIN_UP, HOLD = 120, 24  # months


@analysis
def population(
    study: Study,
    *,
    group: Sequence[str] = (),
    nursery: Box | None = None,
    spin_up: int = SPIN_UP,
    hold: int = HOLD,
    progress: Progress = unwatched,
) -> Report:
    """Grow an unfished population, then step the effort of some fleets from none to double, and find the yields.

    Args:
        study: Its movement, mortality and mean effort for each calendar month are used.
        group: The names of the fleets whose effort is stepped. The default is those that end in `PS`, the purse
            seiners, or else the last fleet.
        nursery: One fish a month recruits to each sea cell in this area, given as (west, east, south, north) in
            degrees. The default is the whole sea.
        spin_up: The months without fishing, in which the population grows.
        hold: The months that each level of effort is held. Its yield is the mean of the last twelve.
        progress: Called with the share that is done, from 0 to 1.

    Returns:
        A `Report`. Its summary has `effort_levels`, `yield` and `relative_yield`.
    """
    group, nursery = script_values.names("group", group), script_values.area("nursery", nursery)
    model, prepared = study.model, study.prepared
    if not len(prepared.effort):
        raise InputError("the study has no effort, so there is no yield")
    check_chosen(study, "yields")
    spin_up, hold = whole_number("spin_up", spin_up), whole_number("hold", hold)
    check_range("the spin-up", spin_up, 0, 2400)
    check_range("the months at each level", hold, 12, 2400)
    check_months(spin_up + hold * len(LEVELS))
    names = [fleet.name for fleet in model.parameters.fleets]
    stepped = np.isin(np.arange(len(names)), fleet_numbers(model, group or usual_group(study)))
    factors = np.concatenate([np.zeros((spin_up, len(names))), np.where(stepped, LEVELS.repeat(hold)[:, None], 1.0)])
    months = range(study.setup.start, study.setup.start + len(factors))
    year, sea = average_year(prepared.effort, model.grid.size, len(names)), model.sea
    recruiting = sea if nursery is None else cells_in(model.grid, nursery)
    captions = ["spin-up, no fishing"] * spin_up + [f"group's effort × {level:.2g}" for level in LEVELS.repeat(hold)]

    def run(factors: Floats, progress: Progress) -> tuple[Results, Floats]:
        stocked = with_recruitment(repeating(model, year, months, factors), recruiting)
        results = Results(study, stocked, "fish", captions)
        results.run.run(progress)
        return results, returns_by_fleet(results.model, results.stream.returns)[spin_up:]

    # The other fleets go on depleting the stock for a while by themselves. A control keeps that out of the comparison.
    _, control = run(factors * ~stepped, part_of(progress, 0, 2))
    results, monthly = run(factors, part_of(progress, 1, 2))
    return _report(results, names, stepped, monthly, control)


def usual_group(study: Study) -> list[str]:
    """The purse seine fleets, as in the paper, or failing those the last fleet."""
    names = [fleet.name for fleet in study.parameters.fleets]
    return [name for name in names if name.endswith("PS")] or names[-1:]


def _report(results: Results, names: list[str], stepped: np.ndarray, monthly: Floats, control: Floats) -> Report:
    members = [name for name, own in zip(names, stepped, strict=True) if own]
    study, group = results.study, " + ".join(members)
    settled, alone = _by_level(monthly), _by_level(control)
    others = {name: np.arange(len(names)) == at for at, name in enumerate(names) if alone[:, at].all()}
    if len(others) > 1:
        others["all others"] = ~stepped
    relative = {name: settled[:, own].sum(axis=1) / alone[:, own].sum(axis=1) for name, own in others.items()}
    years = np.arange(len(monthly)) / 12
    history = [Series(group, years, monthly[:, stepped].sum(axis=1), colour=1)]
    if others:
        history.append(Series("Other fleets", years, monthly[:, ~stepped].sum(axis=1)))
    curves = [
        Series(name, LEVELS, values, Mark.POINTS if name == "all others" else Mark.LINE, colour)
        for colour, (name, values) in enumerate(relative.items())
    ]
    axis = f"effort of {group}, against today's"
    unit, of_group = "yield (recruits a month)", Series("", LEVELS, settled[:, stepped].sum(axis=1), colour=1)
    charts = [Chart("Yield as the effort grows", "years of fishing", unit, history, key="yield-as-the-effort-grows")]
    if curves:
        title, key = "Other fleets' relative yield", "other-fleets-relative-yield"
        charts.append(Chart(title, axis, "against no such effort", curves, key=key))
    charts.append(Chart(f"Yield of {group}", axis, unit, [of_group], key=f"yield-of-{group}"))
    levels = LEVELS.round(6).tolist()
    rows = np.column_stack([levels, *relative.values()]).tolist()
    tables = [
        Table("Relative yield", ("effort", *relative), rows, key="relative-yield"),
        Table("Yield a month", ("effort", *names), np.column_stack([levels, settled]).tolist(), key="yield-a-month"),
    ]
    summary = {
        "group": members,
        "effort_levels": levels,
        "yield": dict(zip(names, settled.T.tolist(), strict=True)),
        "relative_yield": {name: values.tolist() for name, values in relative.items()},
    }
    lines = [f"The effort of {group} goes from none to double, with {study.options.numerics} numerics."]
    lines += group_notes(study.setup) + average_year_notes(study)
    return Report(f"Population and yield in {study.name}", summary, lines, tables, list(charts), results)


def _by_level(monthly: Floats) -> Floats:
    return monthly.reshape(len(LEVELS), len(monthly) // len(LEVELS), -1)[:, -12:].mean(axis=1)
