"""The design of tagging experiments, after Bills and Sibert (1997)."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from tagsolver.errors import InputError, Progress, unwatched
from tagsolver.fitting.fitter import check_differentiable
from tagsolver.limits import check_range, whole_number
from tagsolver.scenarios import with_scaled_effort
from tagview.analyses.design_report import Outcome, design_report, expectation
from tagview.analyses.design_scatter import Scatter, scatter_of
from tagview.analyses.fit_cost import check_fit_cost
from tagview.analyses.replicates import Replicate, SavedReplicates, Scenario, run_replicate
from tagview.analyses.workers import run_jobs
from tagview.geo.positions import position_label
from tagview.results.report import Report, analysis
from tagview.study import script_values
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


@analysis
def design(
    study: Study,
    replicates: int,
    *,
    seed: int = 0,
    tags: Sequence[float] = (),
    reporting: Sequence[float] = (),
    sites: Sequence[tuple[float, float]] = (),
    size: float | None = None,
    folder: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = unwatched,
) -> Report:
    """Find how well a tagging experiment would estimate the parameters.

    The study's parameters are taken as the truth. Each replicate draws returns from them, and fits those.

    Args:
        study: Its releases, effort and parameters are the experiment.
        replicates: How many for each scenario. With 0, only the expected information is used, which is instant.
        seed: The same seed gives the same results on any number of workers.
        tags: Each value adds a scenario with that many tags in every release.
        reporting: Each value adds a scenario with that reporting rate for every fleet.
        sites: Each longitude and latitude adds a scenario with all releases there.
        size: Draw returns from the negative binomial of this size, so that a count with mean m has variance
            m + m² / size. By default they are as overdispersed as the study's fit found them, and Poisson if it is
            not a fit. They are fitted with the study's own likelihood.
        folder: Where replicates are kept as they end. A later call does only those that are missing.
        workers: How many local processes to use. The default is one for each core.
        scheduler: The address of a Dask scheduler, to use in place of local processes.
        progress: Called with the share that is done, from 0 to 1.

    Returns:
        A `Report`. Its summary's `parameters` give the bias, spread and coverage of each estimate.
    """
    tags, reporting = script_values.numbers("tags", tags), script_values.numbers("reporting", reporting)
    sites = script_values.places("sites", sites)
    replicates, seed = whole_number("replicates", replicates), whole_number("seed", seed)
    workers = None if workers is None else whole_number("workers", workers)
    check_range("the number of replicates", replicates, 0, MAX_REPLICATES)
    check_range("the seed", seed, 0, 2**63)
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
        Outcome(scenario, expect, [done[scenario, number] for number in range(replicates)])
        for scenario, expect in zip(scenarios, expected, strict=True)
    ]
    return design_report(study, outcomes, resumed, drawn)
