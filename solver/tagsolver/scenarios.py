"""Models derived from a study's, for questions about its fishery."""

from dataclasses import replace

import numpy as np

from tagsolver.arrays import Bools, Floats, sum_by
from tagsolver.courses import in_average_years
from tagsolver.errors import InputError
from tagsolver.events import Effort, Releases, Returns
from tagsolver.fishing import with_effort_settled
from tagsolver.grid import Edges, Grid
from tagsolver.model import Model
from tagsolver.movement.regions import Motion, Season
from tagsolver.options import CatchEquation, Effortless, Scheme
from tagsolver.parameters import Parameters

MAX_ROWS = 40_000_000  # of recruitment or effort in a population run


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
        parameters=Parameters((still,), model.parameters.fleets, model.parameters.mortality),
        releases=replace(model.releases, cell=model.releases.cell * 0),
        effort=replace(model.effort, cell=model.effort.cell * 0, amount=model.effort.amount / model.sea.sum()),
        mean_effort=model.mean_effort,
        returns=replace(model.returns, cell=model.returns.cell * 0),
        unplaced=model.unplaced,
    )
