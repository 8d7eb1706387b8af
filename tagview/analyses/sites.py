"""Bulk transfer between sites: simulating, fitting, and the half-life at each."""

import math
import os
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import numpy as np

import tagview_resources
from tagsolver.errors import InputError, Progress, unwatched
from tagsolver.fitting.transfer_fit import COMPONENTS, TransferFit, fit_transfer
from tagsolver.fitting.uncertainty import aic, likelihood_ratio
from tagsolver.transfer import Tagging, TransferRates, TransferSolution
from tagview.analyses.sites_report import sites_report
from tagview.formats.transfer_file import TransferFile, read_transfer
from tagview.results.report import Report
from tagview.results.tables import Table
from tagview.study import script_values

EXAMPLE = "example:cross-seamount"
# The shared components of each model in table II of the paper, and the place of the model that it is tested against.
MODELS = (("MqT", None), ("qT", 0), ("MT", 0), ("T", 2), ("", 3))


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


def analyse(
    content: TransferFile,
    fit: bool,
    shared: Collection[str] | None,
    deviations: bool | None,
    compare: bool,
    progress: Progress,
) -> Report:
    content = replace(content, shared=content.shared if shared is None else script_values.names("shared", shared))
    tagging, rates = content.arrays()
    if fit or compare:
        _check_returns(content, tagging, rates)
    tests = _likelihood_ratios(content, tagging, rates, lambda done: progress(0.8 * done)) if compare else None
    weight = content.deviation_weight if (content.effort_deviations if deviations is None else deviations) else None
    fitted = None
    if fit or compare:
        fitted = fit_transfer(
            tagging, rates, content.shared, weight, progress=lambda done: progress(0.8 + done / 5 if compare else done)
        )
    return sites_report(content, tagging, fitted.rates if fitted else rates, fitted, tests)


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
