"""The design of tagging experiments, after Bills and Sibert (1997)."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tagsolver.errors import InputError, Progress, unwatched
from tagsolver.fitting.fitter import check_differentiable
from tagsolver.limits import check_range, whole_number
from tagsolver.scenarios import with_scaled_effort
from tagview.analyses.design_report import ScenarioOutcome, design_report, expectation
from tagview.analyses.design_scatter import Scatter, scatter_of
from tagview.analyses.fit_cost import check_fit_cost
from tagview.analyses.replicates import Replicate, SavedReplicates, Scenario, run_replicate
from tagview.analyses.workers import run_jobs
from tagview.geo.positions import position_label
from tagview.results.report import Report, analysis
from tagview.study import script_values
from tagview.study.options import NUMBER, POSITION, SEED, TEXT, WHOLE, Given, Option, several, table, taking
from tagview.study.starting_notes import check_chosen
from tagview.study.study import Study

MAX_REPLICATES = 100_000
POISSON = Scatter()


def scenarios_of(
    study: Study,
    seed: int,
    tags: Sequence[float],
    reporting: Sequence[float],
    sites: Sequence[tuple[float, float]],
    scatter: Scatter = POISSON,
) -> list[Scenario]:
    """The study as it is, and then with one thing changed at a time."""
    model = with_scaled_effort(study.model, np.ones(1))
    model = replace(model, returns=model.returns.take(slice(0)), unplaced=model.unplaced.take(slice(0)))
    if not len(model.releases) or not len(model.effort):
        raise InputError("an experiment needs releases and effort, and this study lacks one of them")
    check_differentiable(model)
    if study.estimated.sizes:
        model = scatter.put_into(model)
    models, releases = {"As planned": model}, model.releases
    for count in tags:
        check_range("the number of tags in a release", count, 1, 1e9)
        models[f"{count:,.0f} tags"] = replace(
            model, releases=replace(releases, tags=np.full(len(releases), float(count)))
        )
    for rate in reporting:
        fleets = tuple(replace(fleet, reporting=float(rate)) for fleet in model.parameters.fleets)
        models[f"{100 * rate:g}% reported"] = replace(model, parameters=replace(model.parameters, fleets=fleets))
    for lon, lat in sites:
        cell = int(model.grid.locate(lon, lat))
        if cell < 0 or not model.sea.flat[cell]:
            raise InputError(
                f"the site {position_label(lon, lat)} is {'outside the domain' if cell < 0 else 'on land'}"
            )
        models[f"All at {position_label(lon, lat)}"] = replace(
            model, releases=replace(releases, cell=np.full(len(releases), cell))
        )
    estimated = replace(study.estimated, mixing=False)  # made-up tags mix at once
    return [Scenario(name, truth, estimated, study.bounds, seed, scatter) for name, truth in models.items()]


NUMBERS = several(NUMBER)._replace(words="X ...")
DESIGN_OPTIONS = table(
    Option("seed", SEED, "the same seed gives the same results on any number of workers", "Seed", 0),
    Option("tags", NUMBERS, "each value adds a scenario with that many tags in every release", "Tags a release"),
    Option("reporting", NUMBERS, "each rate, from 0 to 1, adds a scenario with it for every fleet", "Reporting rates"),
    Option("sites", several(POSITION), "each position adds a scenario with all releases there", "Sites", flag="--site"),
    Option(
        "size",
        NUMBER,
        "the negative binomial size of the returns, often near 0.3: a count with mean m has variance m + m² / size. By "
        "default they scatter as the study's fit found, and are Poisson if it is not a fit",
        "Size of scatter",
    ),
    Option("workers", WHOLE, "how many local processes to use; by default one for each core"),
    Option("scheduler", TEXT._replace(words="ADDRESS"), "the address of a Dask cluster to run on", "Dask scheduler"),
)


@analysis
@taking(DESIGN_OPTIONS)
def design(
    study: Study,
    replicates: int,
    *,
    folder: str | os.PathLike[str] | None = None,
    progress: Progress = unwatched,
    **options: Any,
) -> Report:
    """Find how well a tagging experiment would estimate the parameters.

    The study's parameters are taken as the truth. Each replicate draws returns from them, and fits those.

    Args:
        study: Its releases, effort and parameters are the experiment.
        replicates: How many for each scenario. With 0, only the expected information is used, which is instant.
        {options}
        folder: Where replicates are kept as they end. A later call does only those that are missing.
        progress: Called with the share that is done, from 0 to 1.

    Returns:
        A `Report`. Its summary's `parameters` give the bias, spread and coverage of each estimate.
    """
    given, replicates = Given(DESIGN_OPTIONS, options), whole_number("replicates", replicates)
    seed, size, workers, scheduler = given["seed"], given["size"], given["workers"], given["scheduler"]
    tags, reporting, sites = (given.get(name, ()) for name in ("tags", "reporting", "sites"))
    given.check_apart("workers", "scheduler")
    check_range("the number of replicates", replicates, 0, MAX_REPLICATES)
    check_range("the number of workers", 1 if workers is None else workers, 1, 1024)
    if size is not None:
        check_range("the negative binomial size", size, 0.001, 1e6)
    if study.options.conditional:
        raise InputError("an experiment draws and fits the numbers of returns, which a conditional study leaves out")
    scatter, drawn = scatter_of(study, size)
    scenarios = scenarios_of(study, seed, tags, reporting, sites, scatter)
    check_chosen(study, "the precision of an experiment")
    saved = SavedReplicates(None if folder is None else Path(script_values.path_text("the folder", folder)))
    if replicates:
        check_fit_cost(scenarios[0].model)
    expected = [expectation(scenario, lambda done: progress(0.0)) for scenario in scenarios]
    wanted = [(scenario, number) for number in range(replicates) for scenario in scenarios]
    done: dict[tuple[Scenario, int], Replicate] = {job: kept for job in wanted if (kept := saved.get(*job))}
    jobs, resumed = [job for job in wanted if job not in done], len(done)
    for index, replicate in run_jobs(
        run_replicate, jobs, workers, scheduler, lambda: progress(len(done) / len(wanted))
    ):
        done[jobs[index]] = replicate
        saved.put(*jobs[index], replicate)
    outcomes = [
        ScenarioOutcome(scenario, expect, [done[scenario, number] for number in range(replicates)])
        for scenario, expect in zip(scenarios, expected, strict=True)
    ]
    return design_report(study, outcomes, resumed, drawn)
