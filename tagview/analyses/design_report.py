"""The statistics of a designed experiment."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from tagsolver.arrays import Floats, sum_by
from tagsolver.errors import InputError, Progress
from tagsolver.fitting.estimates import Estimate
from tagsolver.fitting.objective import Objective
from tagsolver.fitting.surface import TagSurface
from tagsolver.fitting.unknowns import Unknowns
from tagsolver.run import Solver
from tagsolver.sampling import expected_early_returns
from tagsolver.unknown import Unknown, UnknownKind
from tagview.analyses.design_scatter import expected_errors
from tagview.analyses.replicates import Replicate, Scenario
from tagview.results.figures import Chart, Figure, Mark, Series
from tagview.results.report import Report
from tagview.results.tables import Table
from tagview.study.notes import counted
from tagview.study.study import Study

STATISTICS = ("true", "mean", "sd", "bias", "standardised_bias", "coverage", "expected_sd")
UNITS = {UnknownKind.U: "nmi/day", UnknownKind.V: "nmi/day", UnknownKind.D: "nmi²/month"}


class Expectation(NamedTuple):
    estimates: list[Estimate]  # the truth, with the errors that the expected information gives
    returns: Floats  # by fleet


def expectation(scenario: Scenario, watch: Progress) -> Expectation:
    model, solver = scenario.model, Solver(scenario.model)
    predicted = np.zeros(len(model.effort))
    for unit in model.units(model.options.pooling):
        run = solver.for_unit(unit).run()
        predicted[run.records] += run.predicted.clip(0)
    if model.options.mixing_months:
        model = replace(model, returns=expected_early_returns(solver))
    unknowns = Unknowns(model, scenario.estimated, scenario.bounds, returns=predicted)
    if not len(unknowns):
        raise InputError("nothing is marked to be estimated")
    surface = TagSurface(Objective(model, solver.steps, watch), unknowns)
    estimates = expected_errors(surface, unknowns.start, scenario.scatter)
    estimates = [replace(estimate, value=value) for estimate, value in zip(estimates, unknowns.given, strict=True)]
    return Expectation(estimates, sum_by(model.effort.fleet, predicted, len(model.parameters.fleets)))


@dataclass(frozen=True, eq=False)
class ScenarioOutcome:
    scenario: Scenario
    expected: Expectation
    replicates: list[Replicate]

    @property
    def failed(self) -> int:
        return sum(bool(replicate.failure) for replicate in self.replicates)

    def fits(self, name: str) -> Floats:
        """[converged replicate, value or error or low or high]"""
        return np.array([r.estimates[name] for r in self.replicates if not r.failure], dtype=np.float64).reshape(-1, 4)

    @cached_property
    def parameters(self) -> dict[str, dict[str, float]]:
        found = {}
        for truth in self.expected.estimates:
            values, _, low, high = self.fits(truth.unknown.name).T
            mean = float(values.mean()) if len(values) else math.nan
            sd = float(values.std(ddof=1)) if len(values) > 1 else math.nan
            covered = ((low <= truth.value) & (truth.value <= high))[np.isfinite(low)]
            coverage, bias = float(covered.mean()) if len(covered) else math.nan, mean - truth.value
            row = (truth.value, mean, sd, bias, bias / sd if sd else math.nan, coverage, truth.standard_error)
            found[truth.unknown.name] = dict(zip(STATISTICS, row, strict=True))
        return found

    @property
    def recaptures(self) -> dict[str, float]:
        """Per cent of the tags released: the mean of the replicates, or with none, the expectation."""
        model = self.scenario.model
        returns = np.mean([r.returns for r in self.replicates], axis=0) if self.replicates else self.expected.returns
        shares = (100 * returns / max(model.releases.tags.sum(), 1e-300)).tolist()
        return {fleet.name: share for fleet, share in zip(model.parameters.fleets, shares, strict=True)}

    @property
    def summary(self) -> dict[str, Any]:
        return {
            "failed": self.failed,
            "recapture_percent": self.recaptures,
            "parameters": self.parameters,
            "M_widened_coverage": self.parameters["M"]["coverage"] if "M" in self.parameters else math.nan,
        }


def _boxes(samples: list[Floats]) -> Floats:
    quartiles = [np.percentile(s, (0, 25, 50, 75, 100)) if len(s) else [np.nan] * 5 for s in samples]
    return np.array(quartiles).reshape(-1, 5)


def _in_its_unit(unknown: Unknown) -> bool:
    """A network's weights and the response to FADs govern u, v or D, but are not values of them."""
    return (
        unknown.kind is UnknownKind.CATCHABILITY or unknown.region is not None or unknown.name in ("D", "north-south D")
    )


def _charts(outcomes: list[ScenarioOutcome]) -> list[Figure]:
    first, names = outcomes[0], [outcome.scenario.name for outcome in outcomes]
    x, charts = np.arange(len(outcomes)), []
    if "M" in first.parameters:
        truth, error = (np.array([o.parameters["M"][key] for o in outcomes]) for key in ("true", "expected_sd"))
        series = [Series("Truth", x, truth, Mark.POINTS, 1)]
        if first.replicates:
            series.insert(0, Series("Estimates", x, _boxes([o.fits("M")[:, 0] for o in outcomes]), Mark.BOXES))
            charts.append(
                Chart(
                    "M in each scenario", "scenario", "M (a month)", series, categories=names, key="m-in-each-scenario"
                )
            )
        bars = [Series("", x, error, Mark.BARS)]
        charts.append(
            Chart(
                "Expected standard error of M",
                "scenario",
                "a month",
                bars,
                categories=names,
                key="expected-standard-error-of-m",
            )
        )
    totals = [Series("", x, np.array([sum(outcome.recaptures.values()) for outcome in outcomes]), Mark.BARS)]
    charts.append(
        Chart("Tags returned", "scenario", "per cent of those released", totals, categories=names, key="tags-returned")
    )
    for outcome in outcomes if first.replicates else ():
        for kind, unit in {UnknownKind.CATCHABILITY: "estimate over truth", **UNITS}.items():
            own = [e for e in outcome.expected.estimates if e.unknown.kind is kind and _in_its_unit(e.unknown)]
            if not own:
                continue
            scales = [(estimate.value or 1.0) if kind is UnknownKind.CATCHABILITY else 1.0 for estimate in own]
            samples = [outcome.fits(e.unknown.name)[:, 0] / scale for e, scale in zip(own, scales, strict=True)]
            labels = [
                e.unknown.name.split()[-1] if e.unknown.season is None else f"{e.unknown.season + 1}·{e.unknown.region}"
                for e in own
            ]
            at, truth = np.arange(len(own)), np.array([e.value for e in own]) / scales
            series = [Series("Estimates", at, _boxes(samples), Mark.BOXES), Series("Truth", at, truth, Mark.POINTS, 1)]
            axis = "fleet" if kind is UnknownKind.CATCHABILITY else "season · region"
            name = outcome.scenario.name
            charts.append(Chart(f"{kind}: {name}", axis, unit, series, categories=labels, key=f"{kind}-{name}"))
    return list(charts)


def design_report(study: Study, outcomes: list[ScenarioOutcome], resumed: int, drawn: str) -> Report:
    """`drawn` is a sentence on how the returns were drawn."""
    first, count = outcomes[0], len(outcomes[0].replicates)
    lines = [
        f"{counted(count, 'replicate')} of each scenario, on made-up returns, with {study.options.numerics} numerics."
    ]
    lines.append(drawn)
    if first.scenario.scatter.sizes:
        lines.append("The expected sd allows for that overdispersion.")
    if months := study.options.mixing_months:
        lines.append(f"Each fit leaves out a mixing period of {counted(months, 'month')}.")
    if resumed:
        lines.append(f"{resumed} were found already done.")
    if failed := sum(outcome.failed for outcome in outcomes):
        lines.append(
            f"Failed, and left out of the statistics: {counted(failed, 'fit')}. The replicates' table says why."
        )
    headings = [name.replace("_", " ") for name in STATISTICS]
    name = next(iter(first.parameters))
    overview = [(o.scenario.name, o.failed, sum(o.recaptures.values()), *o.parameters[name].values()) for o in outcomes]
    statistics = [(o.scenario.name, key, *row.values()) for o in outcomes for key, row in o.parameters.items()]
    recaptures = [(o.scenario.name, *o.recaptures.values(), sum(o.recaptures.values())) for o in outcomes]
    replicates = [
        (
            o.scenario.name,
            number,
            r.failure or "converged",
            *(r.estimates.get(key, [None])[0] for key in first.parameters),
        )
        for o in outcomes
        for number, r in enumerate(o.replicates, 1)
    ]
    tables = [
        Table(
            f"Estimates of {name}",
            ("scenario", "failed", "% returned", *headings),
            overview,
            key=f"estimates-of-{name}",
        ),
        Table("Recapture percentages", ("scenario", *first.recaptures, "all"), recaptures, key="recapture-percentages"),
        Table("Parameters", ("scenario", "parameter", *headings), statistics, key="parameters"),
        Table("Replicates", ("scenario", "replicate", "outcome", *first.parameters), replicates, key="replicates"),
    ]
    summary = {"replicates": count, **first.summary, "scenarios": {o.scenario.name: o.summary for o in outcomes[1:]}}
    return Report(f"Design of {study.name}", summary, lines, tables, _charts(outcomes), shown_tables=2)
