"""Refusing a fit that could not end."""

from tagsolver.costs import check_memory, check_time
from tagsolver.fitting.recaptures import Recaptures
from tagsolver.model import Model

FEWEST_RUNS = 100  # that the gradients and standard errors of even a small fit are worth


def check_fit_cost(model: Model) -> None:
    from tagsolver.run import Solver

    transport, months = Solver(model).transport, [len(unit.months) for unit in model.units(model.options.pooling)]
    kept = 3 * max(months, default=0)
    if model.options.conditional:  # all its plumes are kept at once
        months = [Recaptures(model).plume_months]
        kept = months[0]
    check_time(
        f"even a short fit, with {transport.steps:,} steps a month,", transport.seconds(FEWEST_RUNS * sum(months))
    )
    # A gradient keeps four fields for each step of a month, and three for each month.
    check_memory("the fit", 8 * transport.layout.size * (4 * transport.steps + kept))
