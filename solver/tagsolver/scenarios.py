"""Models derived from a study's: for other months, for questions about its fishery, or on coarser cells.

Fields may depend on the months of the run, as a network's year and the scale of the pull of FADs do. So a model that
is given other months must borrow them from the run, and not make its own.
"""

from dataclasses import replace

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints, grouped, sum_by
from tagsolver.domain.domain import Fields
from tagsolver.domain.events import Effort, Releases, Returns
from tagsolver.domain.grid import Beyond, Edges, Grid
from tagsolver.domain.options import CatchEquation, Effortless, Scheme
from tagsolver.errors import InputError
from tagsolver.model import BorrowedFields, Model
from tagsolver.movement.regions import Motion, Season
from tagsolver.numerics.fishing import with_effort_settled
from tagsolver.parameters import Parameters

MAX_ROWS = 40_000_000  # of recruitment or effort in a population run


def repeats_yearly(model: Model) -> bool:
    return model.seasonal or list(model.periods[12:]) == list(model.periods[:-12])


def continued(model: Model, months: range) -> Model:
    """Over these months, with the run's movement. Before the run its first year repeats, and after it its last."""
    if model.seasonal:
        return replace(model, months=months)
    run = _RunFields(model)
    return replace(model, months=months, borrowed=BorrowedFields(run.period, run.fields))


def in_average_years(model: Model, months: range) -> Model:
    """Over these months, each with the mean u, v and D of its calendar month in the run."""
    if model.seasonal:
        return replace(model, months=months)
    run = _RunFields(model)
    return replace(model, months=months, borrowed=BorrowedFields(run.periods_of, run.mean_fields))


class _RunFields:
    """A model's fields. One that is shorter than a year is run on, for the calendar months that it lacks."""

    def __init__(self, model: Model) -> None:
        self.own = model
        self.months = range(model.months.start, max(model.months.stop, model.months.start + 12))
        self.whole = replace(model, months=self.months)

    def period(self, month: int) -> int:
        month = _within(month, self.months)
        return self.own.period(month) if month in self.own.months else month

    def fields(self, month: int) -> Fields:
        period = self.period(month)
        return (self.own if period in self.own.months else self.whole).fields(period)

    def periods_of(self, month: int) -> tuple[int, ...]:
        """Of this calendar month in each year."""
        return tuple(map(self.period, self.months[(month - self.months.start) % 12 :: 12]))

    def mean_fields(self, month: int) -> Fields:
        periods, counts = np.unique(self.periods_of(month), return_counts=True)
        shares = zip(periods.tolist(), counts / counts.sum(), strict=True)
        return Fields(*np.asarray(sum(np.array(self.fields(period)) * share for period, share in shares)))


def _within(month: int, months: range) -> int:
    """The month itself, or the same calendar month of the first or the last of at least twelve."""
    if month < months.start:
        return months.start + (month - months.start) % 12
    return month if month in months else months[-1] - (months[-1] - month) % 12


def movement_alone(model: Model) -> Model:
    """Without deaths, lost tags or fishing."""
    return replace(
        model,
        parameters=replace(model.parameters, mortality=0.0, special_region=0),
        options=replace(model.options, tagging_loss=0.0, shedding=0.0),
        effort=model.effort.take(slice(0)),
        returns=Returns.none(),
        unplaced=Returns.none(),
    )


def with_scaled_effort(model: Model, factors: Floats) -> Model:
    """Multiply each effort record. The fleets' mean efforts, and so the meaning of q, stay as they were."""
    model = with_effort_settled(model)
    options = replace(model.options, effortless=Effortless.IGNORE)
    return replace(model, effort=replace(model.effort, amount=model.effort.amount * factors), options=options)


def average_year(effort: Effort, cells: int, fleets: int) -> Effort:
    """The mean effort in each calendar month (0 to 11), over the years from the first record to the last."""
    if not len(effort):
        return effort
    years = np.bincount(np.arange(effort.month[0], effort.month[-1] + 1) % 12, minlength=12)
    keys, group = np.unique((effort.month % 12 * fleets + effort.fleet) * cells + effort.cell, return_inverse=True)
    (month, fleet), cell = np.divmod(keys // cells, fleets), keys % cells
    return Effort(month, cell, fleet, sum_by(group, effort.amount, len(keys)) / years[month])


def repeating(model: Model, year: Effort, months: range, factors: Floats) -> Model:
    """A model with no releases in which `year` repeats, times `factors[month of the run, fleet]`.

    Its movement is that of an average year too. Its predicted returns are the whole catch, by Baranov's equation.
    """
    if len(year) * len(months) // 12 > MAX_ROWS:
        raise InputError(f"this run would have more than {MAX_ROWS:,} effort records: use larger cells")
    rows = year.by_month(range(12))
    picks = [np.arange(rows[month % 12].start, rows[month % 12].stop) for month in months]
    effort, index = year.take(np.concatenate(picks)), np.arange(len(months)).repeat(list(map(len, picks)))
    effort = Effort(index + months.start, effort.cell, effort.fleet, effort.amount * factors[index, effort.fleet])
    fleets = tuple(replace(fleet, reporting=1.0, only_with_returns=False) for fleet in model.parameters.fleets)
    return replace(
        in_average_years(model, months),
        effort=effort.take(effort.amount > 0),
        releases=model.releases.take(slice(0)),
        returns=model.returns.take(slice(0)),
        parameters=replace(model.parameters, fleets=fleets),
        options=replace(
            model.options.untagged,
            catch_equation=CatchEquation.BARANOV,
            effortless=Effortless.IGNORE,
            exact_releases=False,
        ),
    )


def with_recruitment(model: Model, nursery: Bools) -> Model:
    """One fish is added to each sea cell of the nursery at the start of every month."""
    cells = np.flatnonzero(nursery & model.sea)
    if not len(cells):
        raise InputError("the recruitment area has no sea in it")
    if len(cells) * len(model.months) > MAX_ROWS:
        raise InputError(f"recruiting to {len(cells):,} cells is past the limit: use a smaller box, or larger cells")
    month, cell = np.array(model.months).repeat(len(cells)), np.tile(cells, len(model.months))
    return replace(model, releases=Releases(month, cell, np.broadcast_to(np.int64(0), len(cell)), np.ones(len(cell))))


def aggregated(model: Model) -> Model:
    """The attrition model with one site: tags are always spread evenly over the sea.

    It keeps every effort record, so that its likelihood is of the same counts as the model's own.
    """
    still = Season(1, (Motion(0, 0, 0, fit_velocity=False, fit_diffusion=False),))
    return Model(
        grid=Grid(0, 0, 1, 1),
        regions=np.ones((1, 1), dtype=np.int16),
        edges=Edges(),
        months=model.months,
        options=replace(model.options, scheme=Scheme.UPWIND, refinement=1, effortless=Effortless.IGNORE),
        follow=model.follow,
        parameters=Parameters(
            (still,), model.parameters.fleets, model.parameters.mortality, groups=model.parameters.groups
        ),
        shares=model.shares,
        releases=replace(model.releases, cell=model.releases.cell * 0),
        effort=replace(model.effort, cell=model.effort.cell * 0, amount=model.effort.amount / model.sea.sum()),
        mean_effort=model.mean_effort,
        returns=replace(model.returns, cell=model.returns.cell * 0),
        unplaced=model.unplaced,
    )


def can_coarsen(model: Model) -> bool:
    """Its movement must not depend on the cells, and a last half-empty row or column must fit on the Earth."""
    grid = model.grid
    fits = grid.north + grid.dy / 60 <= 90 and (grid.columns + 1) * grid.dx <= 360 * 60
    return fits and model.movement.coarsens and model.held_out is None


def coarsened(model: Model) -> Model:
    """On cells of twice the size, where a long fit can begin at an eighth of the cost.

    A cell is sea if half of it was, or if it holds a release or a return. Releases keep their places.
    """
    old, releases, returns, exact = model.grid, model.releases, model.returns, model.options.releases_are_exact
    grid = Grid(old.west, old.south, (old.columns + 1) // 2, (old.rows + 1) // 2, 2 * old.dx, 2 * old.dy)

    def moved(cells: Ints) -> Ints:
        return cells // old.columns // 2 * grid.columns + cells % old.columns // 2

    sea = _means(model.sea.astype(np.float64)) >= 0.5
    sea.flat[moved(np.append(releases.cell, returns.cell))] = True
    row, column = np.divmod(releases.cell, old.columns)
    releases = replace(
        releases,
        cell=moved(releases.cell),
        time=releases.time * exact,
        lasting=releases.lasting * exact,
        east=(column % 2 - 0.5 + releases.east * exact) / 2,
        north=(row % 2 - 0.5 + releases.north * exact) / 2,
    )
    effort = replace(model.effort, cell=moved(model.effort.cell))
    first, record = grouped(effort.month, effort.fleet, effort.cell)
    amounts = sum_by(record, effort.amount / 4, len(first))  # F follows the effort on a given area
    return replace(
        model,
        grid=grid,
        regions=sea.astype(np.int16),
        beyond=_beyond(model, grid),
        current=None if model.current is None else _means(model.current),
        options=replace(model.options, exact_releases=True, steps=max(model.options.steps // 2, 1)),
        releases=releases,
        effort=Effort(effort.month[first], effort.cell[first], effort.fleet[first], amounts),
        returns=replace(returns, cell=moved(returns.cell), record=np.append(record, -1)[returns.record]),
    )


def _means(fields: Floats) -> Floats:
    """Of each two by two cells of [..., row, column]."""
    *rest, rows, columns = fields.shape
    whole = np.pad(fields, [*[(0, 0)] * len(rest), (0, rows % 2), (0, columns % 2)], mode="edge")
    return whole.reshape(*rest, (rows + 1) // 2, 2, (columns + 1) // 2, 2).mean(axis=(-1, -3))


def _beyond(model: Model, grid: Grid) -> Beyond | None:
    if (old := model.beyond) is None:
        return None
    new = Beyond.all_sea(grid, model.edges)
    rows, columns = (
        (np.searchsorted(before, after[:-1] + after[1:]) - 1).clip(0, len(before) - 2)
        for before, after in ((old.up, new.up), (old.across, new.across))
    )
    return replace(new, sea=old.sea[np.ix_(rows, columns)])
