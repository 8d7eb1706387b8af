"""Bulk transfer between sites: simulating, fitting, and the half-life at each."""

import math
import os
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import tagview_resources
from tagsolver.arrays import Floats
from tagsolver.errors import InputError, Progress, part_of, unwatched
from tagsolver.fitting.information import aic, likelihood_ratio
from tagsolver.fitting.transfer import COMPONENTS, TransferFit, fit_transfer, flat_rates, rates_from
from tagsolver.transfer import Tagging, TransferRates, TransferSolution
from tagview.formats.transfer_file import TransferFile, read_transfer
from tagview.results.figures import Chart, Figure, Mark, NetworkFigure, Series
from tagview.results.report import Report
from tagview.results.tables import Table, plain_number
from tagview.study import script_values

QUANTITIES = ("half-life (days)", "attrition (a day)", "mortality share", "harvest share", "emigration share")

EXAMPLE = "example:cross-seamount"
# The shared components of each model in table II of the paper, and the place of the model that it is tested against.
MODELS = (("MqT", None), ("qT", 0), ("MT", 0), ("T", 2), ("", 3))


def transfer(
    path: str | os.PathLike[str],
    *,
    fit: bool = False,
    shared: Collection[str] | None = None,
    deviations: bool | None = None,
    compare: bool = False,
    progress: Progress = unwatched,
) -> Report:
    """Find the half-life of tags at each of a few sites, between which fish move at constant rates.

    Args:
        path: A transfer file, or `"example:cross-seamount"`.
        fit: Whether to estimate the rates from the file's returns first.
        shared: Which of `"M"`, `"q"` and `"T"` all species share in a fit. The default is what the file says.
        deviations: Whether a fit estimates effort deviations. The default is what the file says.
        compare: Whether also to fit each way of sharing, and test them against each other.
        progress: Called with the share that is done, from 0 to 1.

    Returns:
        A `Report`. Its summary has `half_life_days`, by species and then by site, and `attrition_shares`.

    Raises:
        InputError: The file cannot be understood. The message names the file, the line and the cause.
    """
    report = analyse(open_transfer(path), fit, shared, deviations, compare, progress)
    return replace(report, inputs=frozenset([Path(path).absolute()]))


def open_transfer(path: str | os.PathLike[str]) -> TransferFile:
    name = script_values.path_text("the transfer file", path)
    if name.startswith("example:") and name != EXAMPLE:
        raise InputError(f"the only example of bulk transfer is {EXAMPLE}")
    content = read_transfer(tagview_resources.EXAMPLES / "cross-seamount.toml" if name == EXAMPLE else Path(name))
    return replace(content, name=content.name or Path(name).stem)


def with_drawn_returns(content: TransferFile, seed: int) -> TransferFile:
    """Replace the returns with Poisson draws from the file's rates."""
    if seed < 0:
        raise InputError(f"the seed cannot be negative, but is {seed}")
    bare = replace(content, releases=tuple(replace(release, returns={}) for release in content.releases))
    counts, releases = np.random.default_rng(seed).poisson(TransferSolution(*bare.arrays()).predicted.clip(0)), []
    for at, release in enumerate(content.releases):
        own = zip(content.sites, counts[release.period - 1 :, at].T.astype(np.float64), strict=True)
        releases.append(
            replace(release, returns={site: tuple(np.trim_zeros(row, "b").tolist()) for site, row in own if row.any()})
        )
    return replace(content, releases=tuple(releases), simulated=True)


def analyse(
    content: TransferFile,
    fit: bool,
    shared: Collection[str] | None,
    deviations: bool | None,
    compare: bool,
    progress: Progress,
) -> Report:
    """As `transfer`, of a file that is already open."""
    content = replace(content, shared=content.shared if shared is None else script_values.names("shared", shared))
    tagging, rates = content.arrays()
    if not (fit or compare):
        return _report(content, tagging, rates, None, None)
    _check_returns(content, tagging, rates)
    tests = _likelihood_ratios(content, tagging, rates, lambda done: progress(0.8 * done)) if compare else None
    weight = content.deviation_weight if (content.effort_deviations if deviations is None else deviations) else None
    watch = part_of(progress, 4, 5) if compare else progress
    fitted = fit_transfer(tagging, rates, content.shared, weight, progress=watch)
    return _report(content, tagging, fitted.rates, fitted, tests)


def _check_returns(content: TransferFile, tagging: Tagging, start: TransferRates) -> None:
    if not tagging.returns.any():
        raise InputError("the file has no returns, so there is nothing to fit")
    catchability = np.where(start.catchability.any(axis=0), 1e-3, 0 * start.catchability)
    transfer = np.where(start.transfer.any(axis=0), 1e-3, 0 * start.transfer)
    open_ways = replace(start, catchability=catchability, transfer=transfer)
    if len(unreached := np.argwhere((tagging.returns > 0) & (TransferSolution(tagging, open_ways).predicted <= 0))):
        _, release, site = unreached[0]
        raise InputError(
            f"release {release + 1} has returns at {content.sites[site]}, but the catchability there, "
            "or every transfer on the way, is 0 and so is not estimated: give it a starting value"
        )


def _likelihood_ratios(content: TransferFile, tagging: Tagging, start: TransferRates, progress: Progress) -> Table:
    """Each of the `MODELS`, without effort deviations and then with them."""
    models = MODELS if len(content.species) > 1 else MODELS[:1]
    fits: list[tuple[str, TransferFit]] = []
    rows: list[tuple[object, ...]] = []

    def watch(done: float) -> None:
        progress(len(fits) / (2 * len(models)))

    for weight in (None, content.deviation_weight):
        for at, (shared, against) in enumerate(models):
            fit = fit_transfer(tagging, start, shared, weight, errors=False, progress=watch)
            name = " ".join(f"{part.upper()}{1 if part in shared else len(content.species)}" for part in COMPONENTS)
            others = [] if against is None else [fits[len(fits) - at + against]]
            if weight is not None:
                name += " with deviations"
                if at in (0, len(models) - 1):
                    others.append(fits[at])
            fits.append((name, fit))
            own = (name, sum(fit.counts), fit.objective, aic(fit.objective, sum(fit.counts)))
            if not others:
                rows.append((*own, "", math.nan, None, math.nan))
            for other_name, other in others:
                degrees = sum(fit.counts) - sum(other.counts)
                statistic, chance = likelihood_ratio(other.objective, fit.objective, degrees)
                rows.append((*own, other_name, statistic, degrees, chance))
    headings = ("model", "parameters", "objective", "AIC", "tested against", "χ²", "df", "p")
    return Table("Likelihood-ratio tests", headings, rows, decimals={2: 2, 3: 1, 5: 2}, key="likelihood-ratio-tests")


def _report(
    content: TransferFile, tagging: Tagging, rates: TransferRates, fit: TransferFit | None, tests: Table | None
) -> Report:
    species, sites, values = [each.name for each in content.species], content.sites, _derived(rates)
    covariance = fit.covariance if fit else None
    errors = None if covariance is None else _errors(rates, covariance)

    def keyed(array: Floats) -> dict[str, dict[str, float]]:
        return {name: dict(zip(sites, row, strict=True)) for name, row in zip(species, array.tolist(), strict=True)}

    cells = values if errors is None else np.stack([values, errors], axis=-1).reshape(len(species), len(sites), -1)
    headings = QUANTITIES if errors is None else [text for name in QUANTITIES for text in (name, "±")]
    rows = [(name, site, *cells[s, i].tolist()) for s, name in enumerate(species) for i, site in enumerate(sites)]
    tables = [Table("Attrition at each site", ("species", "site", *headings), rows, key="attrition-at-each-site")]
    if tests:
        tables.append(tests)
    summary: dict[str, Any] = {
        "half_life_days": keyed(values[..., 0]),
        "attrition_shares": {
            name: keyed(values[..., at]) for at, name in enumerate(("mortality", "harvest", "emigration"), 2)
        },
    }
    lines = ["The returns are simulated."] if content.simulated else []
    if fit and errors is not None:
        summary |= {"objective": fit.objective, "converged": fit.converged}
        summary["half_life_standard_error"] = keyed(errors[..., 0])
        counts = "{} M, {} q, {} T and {} effort deviations".format(*fit.counts)
        lines.append(
            f"{'Converged' if fit.converged else 'Did not converge'} at objective {fit.objective:.3f}, with {counts}."
        )
    else:
        lines.append("From the file's rates, without fitting.")
    figures: list[Figure] = [
        NetworkFigure(
            f"Sites and flows of {name}",
            sites,
            [f"t½ {plain_number(days)} d" for days in values[s, :, 0]],
            rates.transfer[s],
            "a day",
            key=f"sites-and-flows-of-{name}",
        )
        for s, name in enumerate(species)
    ]
    if len(tagging.tags):
        predicted = TransferSolution(tagging, rates).predicted
        figures += [
            _attrition_chart(name, tagging, predicted, np.flatnonzero(tagging.species == s))
            for s, name in enumerate(species)
        ]
        summary["predicted_returns"] = keyed(
            (tagging.species == np.arange(len(species))[:, None]) @ predicted.sum(axis=0)
        )
    if rates.deviations.any():
        deviations = Series("", np.arange(len(rates.deviations)) + 1, rates.deviations, Mark.BARS)
        figures.append(
            Chart("Effort deviations", "period", "log of the factor on effort", [deviations], key="effort-deviations")
        )
    every = [*tables, _rates_table(content, rates, covariance)]
    return Report(f"Transfer between sites: {content.name}", summary, lines, every, figures, shown_tables=len(tables))


def _derived(rates: TransferRates) -> Floats:
    """[species, site, quantity]"""
    with np.errstate(divide="ignore", invalid="ignore"):
        total = rates.attrition
        parts = (math.log(2), total**2, rates.mortality[:, None], rates.catchability, rates.transfer.sum(axis=2))
        return np.stack([part / total for part in parts], axis=-1)


def _errors(rates: TransferRates, covariance: Floats) -> Floats:
    """Of `_derived`, by the delta method."""
    flat, step = flat_rates(rates), 1e-7 * float(rates.attrition.max())
    moved = [_derived(rates_from(flat + step * unit, rates, rates.deviations)) for unit in np.eye(len(flat))]
    with np.errstate(invalid="ignore"):
        slopes = (np.array(moved) - _derived(rates)) / step
        return np.sqrt(np.einsum("a...,ab,b...->...", slopes, covariance, slopes).clip(0))


def _rates_table(content: TransferFile, rates: TransferRates, covariance: Floats | None) -> Table:
    species, sites = [each.name for each in content.species], content.sites
    names = [(name, "M") for name in species] + [(name, f"q {site}") for name in species for site in sites]
    names += [(name, f"T {start} to {end}") for name in species for start in sites for end in sites]
    errors = np.full(len(names), np.nan) if covariance is None else np.sqrt(covariance.diagonal())
    rates_and_errors = zip(names, flat_rates(rates).tolist(), errors.tolist(), strict=True)
    rows = [(*name, value, error) for name, value, error in rates_and_errors if value]
    return Table("Rates a day", ("species", "rate", "value", "standard error"), rows, key="rates-a-day")


def _attrition_chart(name: str, tagging: Tagging, predicted: Floats, releases: np.ndarray) -> Chart:
    both = np.zeros((2, len(predicted)))
    for release in releases:
        first = tagging.period[release]
        both[:, : len(predicted) - first] += [
            counts[first:, release].sum(axis=1) for counts in (predicted, tagging.returns)
        ]
    days = (np.arange(len(predicted)) + 0.5) * tagging.days
    series = [Series("Predicted", days, both[0])]
    if both[1].any():
        series.append(Series("Observed", days, both[1], Mark.POINTS, 1))
    return Chart(f"Attrition of {name}", "days at liberty", "returns", series, log=True, key=f"attrition-of-{name}")
