"""The outcome of a bulk transfer analysis."""

import math
from typing import Any

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.fitting.transfer_fit import TransferFit, flat_rates, rates_from
from tagsolver.transfer import Tagging, TransferRates, TransferSolution
from tagview.formats.transfer_file import TransferFile
from tagview.results.figures import Chart, Figure, Mark, NetworkFigure, Series
from tagview.results.report import Report
from tagview.results.tables import Table, plain_number

QUANTITIES = ("half-life (days)", "attrition (a day)", "mortality share", "harvest share", "emigration share")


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
    rows = [
        (*name, value, error)
        for name, value, error in zip(names, flat_rates(rates).tolist(), errors.tolist(), strict=True)
    ]
    return Table(
        "Rates a day",
        ("species", "rate", "value", "standard error"),
        [row for row in rows if row[2]],
        key="rates-a-day",
    )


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


def sites_report(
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
        summary |= {
            "objective": fit.objective,
            "converged": fit.converged,
            "half_life_standard_error": keyed(errors[..., 0]),
        }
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
