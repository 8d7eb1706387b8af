"""The files that users' scripts read from tagmove: simulated returns and the attrition tables."""

from typing import TYPE_CHECKING

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.errors import Progress, unwatched
from tagsolver.model import Model
from tagsolver.months import year_and_month
from tagsolver.options import Pooling
from tagview.formats.folders import fit_number
from tagview.formats.notes import Noted
from tagview.formats.tagest.attrition import attrition_name, format_attrition
from tagview.formats.tagest.flags import simulation_seed
from tagview.formats.tagest.tag import format_tag
from tagview.results.returns_by_cohort import observed_origins, predicted_origins
from tagview.study.simulation import returns_by_fleet
from tagview.study.study import Study

if TYPE_CHECKING:
    from tagsolver.run import Solver


def simulate_tag_text(study: Study, solver: "Solver", seed: int | None, expected: float) -> Noted[str]:
    from tagsolver.sampling import simulated_returns

    seed = simulation_seed(study.provenance.flags) if seed is None else seed
    returns = simulated_returns(solver, study.options.pooling, None if seed is None else np.random.default_rng(seed))
    notes = []
    if seed is None and returns.count.sum() < 0.9 * expected - 1:
        notes.append(
            f"Rounding cell by cell leaves {returns.count.sum():,.0f} of the {expected:,.0f} predicted returns in "
            "simulate.tag. Give --seed for Poisson draws, which keep the mean."
        )
    heading = f"simulated tag returns, {study.options.numerics} numerics"
    return Noted(format_tag(returns, study.prepared.plan.fleets, study.grid, heading), tuple(notes))


def attrition_texts(study: Study, model: Model, predicted: Floats, progress: Progress = unwatched) -> dict[str, str]:
    """The tables by their names: by fleet from the start of the run, by month of release, or by cohort.

    Where cohorts are not pooled, the tables by cohort also go under the pooled tables' names, which scripts read.
    """
    pooling, number = model.options.pooling, (study.provenance.path and fit_number(study.provenance.path)) or 0

    def texts(named: Pooling, group: str, names: list[str], tables: list[Floats]) -> dict[str, str]:
        groups = [group, *(str(at) if named is Pooling.MONTHLY else group for at in range(1, len(names) + 1))]
        return {
            attrition_name(number, named, word == "Predicted"): format_attrition(
                f"{word} aggregate tag attrition, {model.options.numerics} numerics", groups, names, table
            )
            for word, table in zip(("Predicted", "Observed"), tables, strict=True)
        }

    if pooling is Pooling.POOLED:
        fleets = [fleet.name.lower() for fleet in model.parameters.fleets]
        return texts(
            pooling, "fleet", fleets, [returns_by_fleet(model, each) for each in (predicted, model.observed())]
        )
    both = (predicted_origins(model, progress, model.follow), observed_origins(model))
    tables = [origins.by_liberty(model, len(model.months)).sum(axis=2).T[: model.follow + 1] for origins in both]
    group, names = "cohort", list(map(str, model.releases.cohort.tolist()))
    by_cohort = texts(Pooling.POOLED, group, names, tables)
    if pooling is Pooling.MONTHLY:
        months = np.unique(model.releases.month)
        group, names = "release", ["{}/{:02}".format(*year_and_month(month)) for month in months.tolist()]
        tables = [table @ (model.releases.month[:, None] == months) for table in tables]
    return texts(pooling, group, names, tables) | by_cohort
