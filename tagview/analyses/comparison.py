"""Comparing fits, as in table 2 of Sibert et al. (1999)."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tagsolver.errors import Cancelled, InputError, Progress, unwatched
from tagsolver.fitting.fitter import Fitter, Step, Strategy
from tagsolver.fitting.uncertainty import aic, likelihood_ratio
from tagsolver.months import MONTH_NAMES
from tagsolver.scenarios import aggregated
from tagview.analyses.fitting import check_study, run_fit
from tagview.formats.folders import fit_files
from tagview.formats.par import FitSummary, read_par
from tagview.results.figures import Chart, Mark, Series
from tagview.results.report import Report
from tagview.results.tables import Table
from tagview.study.parameter_edits import with_new_season
from tagview.study.study import Study

ONE_START = Strategy(starts=1)


class Entry(NamedTuple):
    name: str
    summary: FitSummary
    study: Study | None = None  # where it is not on disk


def fits_on_disk(study: Study, notes: list[str]) -> list[Entry]:
    """The numbered fits beside the file that the study came from."""
    entries = []
    for path in fit_files(study.path.parent, study.path.stem) if study.path else ():
        try:
            summary = read_par(path, []).fit
        except InputError as error:
            notes.append(f"A fit was left out. {error}")
            continue
        if summary and math.isfinite(summary.objective):
            entries.append(Entry(path.name, summary))
        else:
            notes.append(f"{path} does not record its objective, and was left out.")
    return entries


def baseline(study: Study, progress: Progress = unwatched) -> Entry:
    """The attrition model with one site, which has M and q but no movement."""
    check_study(study)
    bounds = replace(study.bounds, catchability=(0.0, 1e3), mortality=(0.0, 10.0))
    fitted = Fitter(aggregated(study.model), study.estimated, bounds, ONE_START, lambda step: progress(0.0)).run()
    if fitted.stopped:
        raise Cancelled
    return Entry(
        "One site, no movement", FitSummary(len(fitted.estimates), fitted.score.objective, fitted.largest_gradient)
    )


def comparison_table(entries: Sequence[Entry]) -> Table:
    """Each fit is tested against the best of those with the next fewer parameters."""
    least = min((aic(entry.summary.objective, entry.summary.parameters) for entry in entries), default=0.0)
    rows = []
    for name, (count, objective, _), _ in entries:
        simpler = [entry for entry in entries if entry.summary.parameters < count]
        test: tuple[object, ...] = ("", None, None, None)
        if simpler:
            other = min(simpler, key=lambda entry: (-entry.summary.parameters, entry.summary.objective))
            degrees = count - other.summary.parameters
            statistic, chance = likelihood_ratio(other.summary.objective, objective, degrees)
            test = (other.name, statistic, degrees, chance)
        rows.append((name, count, objective, aic(objective, count), aic(objective, count) - least, *test))
    headings = ("fit", "parameters", "objective", "AIC", "ΔAIC", "tested against", "χ²", "df", "p")
    return Table("Comparison of fits", headings, rows, decimals={2: 2, 3: 1, 4: 1, 6: 1})


def scan_seasons(study: Study, progress: Progress = unwatched) -> list[Entry]:
    """Fit with the seasons moved round the year a month at a time. One season is first split in two."""
    study = with_new_season(study) if len(study.parameters.seasons) == 1 else study
    seasons = study.parameters.seasons
    starts = {season.start % 12 for season in seasons}
    turns = next(turn for turn in range(1, 13) if {(start + turn) % 12 for start in starts} == starts)
    entries = []
    for turn in range(turns):
        moved = tuple(replace(season, start=(season.start + turn - 1) % 12 + 1) for season in seasons)

        def watch(step: Step, turn: int = turn) -> None:
            progress((turn + step.evaluations / (step.evaluations + 200)) / turns)

        fitted_study, fitted = run_fit(study.with_parameters(seasons=moved), ONE_START, watch)
        if fitted.stopped or fitted_study.fit is None:
            raise Cancelled
        name = "Seasons from " + ", ".join(MONTH_NAMES[season.start - 1][:3] for season in moved)
        entries.append(Entry(name + " (not converged)" * (not fitted.converged), fitted_study.fit, fitted_study))
    return entries


def comparison_report(study: Study, entries: Sequence[Entry]) -> Report:
    table, fits = comparison_table(entries), {}
    for name, (count, objective, _), _ in entries:
        fits[name] = {"parameters": count, "objective": objective, "aic": aic(objective, count)}
    names = [entry.name.removeprefix("Seasons from ") for entry in entries]
    x, gaps = np.arange(len(entries)), np.array([row[4] for row in table.rows])
    chart = Chart("AIC above the best", "fit", "ΔAIC", [Series("", x, gaps, Mark.BARS)], categories=names)
    lines = ["A likelihood-ratio test holds only between nested models of the same returns, with the same likelihood."]
    return Report(f"Fits of {study.name}", {"fits": fits}, lines, [table], [chart])
