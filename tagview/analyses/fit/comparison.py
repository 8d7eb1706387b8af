"""Comparing a study's fits, as in table 2 of Sibert et al. (1999), and ranking them by held-out score."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tagsolver.domain.months import MONTH_NAMES
from tagsolver.errors import Cancelled, InputError, Progress, unwatched
from tagsolver.fitting.conditional import Conditional
from tagsolver.fitting.fitter import Fitter, Step, Strategy
from tagsolver.fitting.information import LEAST_CHANCE, aic, likelihood_ratio
from tagsolver.fitting.mixing import followed_units
from tagsolver.fitting.recaptures import Use, uses
from tagsolver.model import IN_TOTAL
from tagsolver.scenarios import aggregated
from tagview.analyses.fit.cross_validation import Trial, fingerprint, held_out_scores, plain_model, with_ranking
from tagview.analyses.fit.files import root_of
from tagview.analyses.fit.fitting import check_study, evaluate, run_fit
from tagview.formats.tagest.file_names import every_fit
from tagview.formats.tagest.par_settings import FitSummary
from tagview.results.figures import Chart, Mark, Series
from tagview.results.report import Report
from tagview.results.tables import Table
from tagview.study.edits.parameters import with_new_season, with_seasons
from tagview.study.files.opening import open_study
from tagview.study.notes import check_regional
from tagview.study.study import Study

ONE_START = Strategy(starts=1)
ONE_SITE, EVENLY = BASELINES = "One site, no movement", "Tags spread evenly"
PENALISED = "penalised"
SAME_OBJECTIVE = 0.01  # tagest approximates log C!, which moves its objectives by less than this


class ComparedFit(NamedTuple):
    name: str
    summary: FitSummary
    study: Study


class FitsOnDisk(NamedTuple):
    entries: list[ComparedFit]
    left_out: dict[str, str]  # why, by the file's name
    recorded: dict[str, float]  # the objective in each file whose data now give another

    @property
    def notes(self) -> list[str]:
        notes = [f"{name} was left out: {reason}" for name, reason in self.left_out.items()]
        return notes + [
            f"{name} records an objective of {self.recorded[name]:,.2f}, but gives {summary.objective:,.2f} with its "
            "data files as they are now. That is the one listed: fit it again before trusting its rank."
            for name, summary, _ in self.entries
            if name in self.recorded
        ]


def counts_fitted(study: Study) -> bytes:
    """A digest of the counts that the likelihood is of. Objectives can be compared only if it is the same."""
    model, digest = study.real.model, hashlib.sha256(repr(study.grid).encode())
    effort, fleets = model.effort, model.parameters.fleets
    digest.update(b"".join(track.day.tobytes() for track in model.tracks))
    if model.options.conditional:
        used = model.returns.take(uses(model) == Use.USED)
        columns = np.array([used.month, used.group, used.cohort, used.cell, used.count])
        digest.update(columns[:, np.lexsort(columns)].tobytes() + np.sort(effort.amount).tobytes())
        return b"conditional" + digest.digest()
    fishing = np.array([fleet.fishing for fleet in fleets], dtype=np.bool_)[effort.fleet] & (effort.amount > 0)
    names = np.array([fleet.name for fleet in fleets], dtype=np.str_)[effort.fleet]
    order = np.lexsort((effort.cell, names, effort.month))
    for unit in followed_units(model):
        months, returns = unit.compared.months, unit.compared.fitted_returns
        rows = order[(fishing & unit.counts_in(effort.month) & (effort.month < months.stop))[order]]
        observed = unit.compared.observed()
        digest.update(repr(returns.count[returns.record == IN_TOTAL].sum()).encode())
        fleet = np.unique(names[rows], return_inverse=True)[1]
        digest.update(np.array([effort.month[rows], fleet, effort.cell[rows], observed[rows]]).tobytes())
    return digest.digest()


def fits_on_disk(study: Study, progress: Progress = unwatched) -> FitsOnDisk:
    """The numbered fits beside the file that the study came from, each with the objective that it has now."""
    found = FitsOnDisk([], {}, {})
    for path in every_fit(study.provenance.path.parent, root_of(study)) if study.provenance.path else ():
        progress(0.0)
        try:
            fitted = open_study(path)
            objective = evaluate(fitted).objective
        except InputError as error:
            found.left_out[path.name] = str(error)
            continue
        if not (fitted.fit and math.isfinite(objective)):
            found.left_out[path.name] = "it records no fit, or its objective is not finite."
        elif fitted.fit.unfinished:
            found.left_out[path.name] = "it is unfinished. Fit that file to go on with it."
        else:
            found.entries.append(ComparedFit(path.name, fitted.fit._replace(objective=objective), fitted))
            if not abs(objective - fitted.fit.objective) <= SAME_OBJECTIVE:
                found.recorded[path.name] = fitted.fit.objective
    return found


def baselines(study: Study, progress: Progress = unwatched) -> list[ComparedFit]:
    """The attrition model with one site, which has M and q but no movement. It cannot explain tracks."""
    check_study(study)
    if study.data.tracks:
        return []
    if study.options.conditional:
        return [ComparedFit(EVENLY, FitSummary(0, Conditional(study.real.model).spread_evenly(), 0.0), study)]
    bounds = replace(study.bounds, catchability=(0.0, 1e3), mortality=(0.0, 10.0))
    fitted = Fitter(aggregated(study.real.model), study.estimated, bounds, ONE_START, lambda step: progress(0.0)).run()
    if fitted.stopped:
        raise Cancelled
    summary = FitSummary(len(fitted.estimates), fitted.score.objective, fitted.largest_gradient)
    return [ComparedFit(ONE_SITE, summary, study)]


def _test(entry: ComparedFit, peers: Sequence[ComparedFit]) -> tuple[object, ...]:
    """Against the best of the fits with the next fewer parameters."""
    count, objective = entry.summary.parameters, entry.summary.objective
    simpler = [peer for peer in peers if peer.summary.parameters < count]
    if not simpler:
        return "", None, None, None
    other = min(simpler, key=lambda peer: (-peer.summary.parameters, peer.summary.objective))
    if objective > other.summary.objective + SAME_OBJECTIVE:
        return f"none: worse than {other.name}", None, None, None
    degrees = count - other.summary.parameters
    statistic, chance = likelihood_ratio(other.summary.objective, objective, degrees)
    return other.name, max(statistic, 0.0), degrees, chance if chance > LEAST_CHANCE else f"< {LEAST_CHANCE:g}"


def _unranked(entry: ComparedFit, study: Study) -> str:
    """Why AIC and likelihood ratios do not apply to a fit of the study's own counts, if they do not."""
    if entry.name not in BASELINES and not entry.study.parameters.movement.ranked:
        return PENALISED
    if study.options.conditional:
        return ""
    return "other likelihood" if entry.study.options.likelihood is not study.options.likelihood else ""


def comparison_table(entries: Sequence[ComparedFit], reasons: Sequence[str]) -> Table:
    """An entry with a reason is not ranked."""
    peers = [entry for entry, reason in zip(entries, reasons, strict=True) if not reason]
    least = min((aic(peer.summary.objective, peer.summary.parameters) for peer in peers), default=0.0)
    rows = []
    for entry, reason in zip(entries, reasons, strict=True):
        count, objective = entry.summary.parameters, entry.summary.objective
        own = aic(objective, count)
        rank = (None, f"none: {reason}", None, None, None) if reason else (own - least, *_test(entry, peers))
        meaningless = entry.name not in BASELINES and entry.study.parameters.movement.shrunk
        rows.append((entry.name, count, objective, None if meaningless else own, *rank))
    headings = ("fit", "parameters", "objective", "AIC", "ΔAIC", "tested against", "χ²", "df", "p")
    return Table("Comparison of fits", headings, rows, decimals={2: 2, 3: 1, 4: 1, 6: 1}, key="comparison-of-fits")


def scan_seasons(study: Study, progress: Progress = unwatched) -> list[ComparedFit]:
    """Fit with the seasons moved round the year a month at a time. One season is first split in two."""
    check_regional(study, "a scan of the seasons")
    study = with_new_season(study) if len(study.parameters.seasons) == 1 else study
    seasons = study.parameters.seasons
    starts = {season.start % 12 for season in seasons}
    turns = next(turn for turn in range(1, 13) if {(start + turn) % 12 for start in starts} == starts)
    entries = []
    for turn in range(turns):
        moved = with_seasons(study, (replace(season, start=(season.start + turn - 1) % 12 + 1) for season in seasons))

        def watch(step: Step, turn: int = turn) -> None:
            progress((turn + step.evaluations / (step.evaluations + 200)) / turns)

        fitted_study, fitted = run_fit(moved, ONE_START, watch)
        if fitted.stopped or fitted_study.fit is None:
            raise Cancelled
        name = "Seasons from " + ", ".join(MONTH_NAMES[season.start - 1][:3] for season in moved.parameters.seasons)
        entries.append(
            ComparedFit(name if fitted.converged else f"{name} (not converged)", fitted_study.fit, fitted_study)
        )
    return entries


def comparison_report(study: Study, entries: Sequence[ComparedFit]) -> Report:
    """Only the fits to the same counts as the study's are ranked and tested."""
    own = counts_fitted(study)
    comparable = [counts_fitted(entry.study) == own for entry in entries]
    reasons = [_unranked(e, study) if same else "other data" for e, same in zip(entries, comparable, strict=True)]
    table, fits = comparison_table(entries, reasons), {}
    for (name, count, objective, score, *_), ranked in zip(table.rows, comparable, strict=True):
        fits[name] = {"parameters": count, "objective": objective, "aic": score, "comparable": ranked}
    rows = [row for row, reason in zip(table.rows, reasons, strict=True) if not reason]
    names, gaps = [row[0].removeprefix("Seasons from ") for row in rows], np.array([row[4] for row in rows])
    series = [Series("", np.arange(len(rows)), gaps, Mark.BARS)]
    lines = []
    if len(entries) > 1:
        lines.append("A likelihood-ratio test holds only if the simpler model is a special case of the other.")
    if others := [entry.name for entry, ranked in zip(entries, comparable, strict=True) if not ranked]:
        lines.append(
            "Not ranked, being fitted to other returns, effort cells, months, mixing period or pooling: "
            f"{', '.join(others)}. Open such a fit to rank those like it."
        )
    if others := [e.name for e, same, why in zip(entries, comparable, reasons, strict=True) if same and why]:
        lines.append(
            "AIC and those tests do not rank a penalised fit, or one with another likelihood than the study's: "
            f"{', '.join(others)}. Held-out scores do."
        )
    chart = Chart("AIC above the best", "fit", "ΔAIC", series, categories=names, key="aic-above-the-best")
    return Report(f"Fits of {study.name}", {"fits": fits}, lines, [table], [chart])


# Which model is best? A study's fits, its own model and the plain ones, ranked by held-out score.
OWN = "The study's own"


def _counts_scored(study: Study) -> bytes:
    """Cross-validation scores only returns that have a place, and all of them if the fit finds its own period."""
    months = 0 if study.estimated.mixing else study.options.mixing_months
    return counts_fitted(study.with_options(misplacing=False, mixing_months=months))


def candidates(study: Study, entries: Sequence[ComparedFit], kinds: Sequence[str]) -> dict[str, Study]:
    """The models to rank, by name.

    They are the fits to the study's counts, its own model unless that is one of them, and movement of these `kinds`.
    """
    counts = _counts_scored(study)
    found = {e.name: e.study for e in entries if e.name not in BASELINES and _counts_scored(e.study) == counts}
    if fingerprint(study) not in map(fingerprint, found.values()):
        found[OWN] = study
    return found | {f"{kind.capitalize()} movement": plain_model(study, kind) for kind in kinds}


def ranked_report(
    study: Study, entries: Sequence[ComparedFit], models: dict[str, Study], trial: Trial, progress: Progress = unwatched
) -> Report:
    scores, refusals = held_out_scores(models, trial, progress)
    if not scores:
        raise InputError(f"no model can be cross-validated: {next(iter(refusals.values()))}")
    report = with_ranking(comparison_report(study, entries), scores)
    notes = [f"{name} has no held-out score: {reason}." for name, reason in refusals.items()]
    return replace(report, lines=report.lines + notes)


def compare_fits(study: Study, scan: bool, trial: Trial | None, progress: Progress) -> tuple[Report, list[str]]:
    """The study's numbered fits beside the one-site model, with notes on any that were left out.

    `scan` adds a fit for each starting month of the seasons. With a `trial` they are ranked by held-out score.
    """
    saved = fits_on_disk(study)
    entries = [*baselines(study), *saved.entries, *(scan_seasons(study, progress) if scan else ())]
    if trial is None:
        return comparison_report(study, entries), saved.notes
    return ranked_report(study, entries, candidates(study, entries, ["uniform"]), trial, progress), saved.notes
