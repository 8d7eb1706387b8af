"""The design of tagging experiments, after Bills and Sibert (1997)."""

import hashlib
import json
import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tagsolver.arrays import Floats, sum_by
from tagsolver.domain.options import Bounds, Estimated, Likelihood
from tagsolver.errors import InputError, Progress, unwatched
from tagsolver.fitting.errors import LARGE_SIZE, Estimate, with_errors
from tagsolver.fitting.fitter import Strategy, check_differentiable
from tagsolver.fitting.information import covariance, likelihood_ratio
from tagsolver.fitting.objective import Objective, TagSurface, Unknowns
from tagsolver.fitting.rates import SIZE_BOUNDS
from tagsolver.fitting.residuals import Compared, compared, negative_log_chances, sizes_of
from tagsolver.fitting.stiff_fitter import fitter_for
from tagsolver.likelihood import COUNTS, SMALLEST_MEAN
from tagsolver.limits import check_range, whole_number
from tagsolver.model import Model
from tagsolver.parameters import Fleet
from tagsolver.run import Solver
from tagsolver.sampling import expected_early_returns, experiment_returns
from tagsolver.scenarios import with_scaled_effort
from tagsolver.unknown import Unknown, UnknownKind
from tagview.analyses.fit.options import check_fit_cost
from tagview.analyses.workers import run_jobs
from tagview.formats.io.atomic import make_folder, write_texts
from tagview.geo.positions import position_label
from tagview.results.figures import Chart, Figure, Mark, Series
from tagview.results.report import Report, analysis
from tagview.results.tables import Table
from tagview.study import script_values
from tagview.study.assumptions import group_notes
from tagview.study.data.notes import counted
from tagview.study.notes import check_chosen
from tagview.study.options import NUMBER, POSITION, SEED, TEXT, WHOLE, Given, Option, several, table, taking
from tagview.study.study import Study

POISSON_SIZE = SIZE_BOUNDS[1]  # a negative binomial of this size is as good as Poisson
USUAL_SIZE = 0.3  # of real returns
SIGNIFICANT = 0.05  # the chance below which returns count as overdispersed
MOST_NAMED = 6  # for the report's sentence
FROM_THE_TRUTH = Strategy(starts=1, phases=(), threads=1)
STATISTICS = ("true", "mean", "sd", "bias", "standardised_bias", "coverage", "expected_sd")
UNITS = {UnknownKind.U: "nmi/day", UnknownKind.V: "nmi/day", UnknownKind.D: "nmi²/month"}
MAX_REPLICATES = 100_000

NUMBERS = several(NUMBER)._replace(words="X ...")
DESIGN_OPTIONS = table(
    Option("seed", SEED, "the same seed gives the same results on any number of workers", "Seed", 0),
    Option("tags", NUMBERS, "each value adds a scenario with that many tags in every release", "Tags a release"),
    Option("reporting", NUMBERS, "each rate, from 0 to 1, adds a scenario with it for every fleet", "Reporting rates"),
    Option("sites", several(POSITION), "each position adds a scenario with all releases there", "Sites", flag="--site"),
    Option(
        "size",
        NUMBER,
        "the negative binomial size of the returns: a count with mean m has variance m + m² / size. By default they "
        f"scatter as the study's own do, or with a size of {USUAL_SIZE:g} if it has none",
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
    expected = [_expectation(scenario, lambda done: progress(0.0)) for scenario in scenarios]
    wanted = [(scenario, number) for number in range(replicates) for scenario in scenarios]
    done: dict[tuple[Scenario, int], Replicate] = {job: kept for job in wanted if (kept := saved.get(*job))}
    jobs, resumed = [job for job in wanted if job not in done], len(done)
    finishing = run_jobs(run_replicate, jobs, workers, scheduler, lambda: progress(len(done) / len(wanted)))
    for index, replicate in finishing:
        done[jobs[index]] = replicate
        saved.put(*jobs[index], replicate)
    outcomes = [
        ScenarioOutcome(scenario, expect, [done[scenario, number] for number in range(replicates)])
        for scenario, expect in zip(scenarios, expected, strict=True)
    ]
    return _report(study, outcomes, resumed, drawn)


class Scatter(NamedTuple):
    """How much the made-up returns vary."""

    sizes: tuple[float, ...] | None = None  # of each fleet's negative binomial, or None for Poisson returns
    grows: bool = False  # whether a size is multiplied by the predicted count

    def variance(self, predicted: Floats, fleets: np.ndarray) -> Floats:
        if self.sizes is None:
            return predicted
        return predicted * (1 + (1 if self.grows else predicted) / np.take(self.sizes, fleets))

    def put_into(self, model: Model) -> Model:
        """For a fit that estimates sizes: they start from the true ones, if its likelihood can hold those."""
        if not COUNTS[model.options.likelihood].sized or (self.sizes and self.grows != model.options.size_grows):
            return model
        sizes = self.sizes or (POISSON_SIZE,) * len(model.parameters.fleets)
        fleets = tuple(replace(fleet, size=size) for fleet, size in zip(model.parameters.fleets, sizes, strict=True))
        return replace(model, parameters=replace(model.parameters, fleets=fleets))


def scatter_of(study: Study, size: float | None) -> tuple[Scatter, str]:
    """What to draw, and a sentence that says so. A given `size` wins over the study's own."""
    model, options = study.real_run.model, study.options
    poisson = "The returns are drawn as Poisson counts"
    overdispersed = "The returns are drawn as negative binomial counts"
    if size is not None:
        return Scatter((float(size),) * len(model.parameters.fleets)), f"{overdispersed} of the given size, {size:g}."
    sizes = tuple(fleet.size for fleet in model.parameters.fleets)
    if COUNTS[options.likelihood].sized and (study.fit or set(sizes) - {Fleet.size}):
        scatter = Scatter(sizes, options.size_grows)
        source = "of the study's fleets, for each predicted return" if scatter.grows else "of the study's fleets"
    elif model.observed().any() and (counts := _counts_of(model)).observed.any():
        scatter, source = Scatter(_suited_sizes(model, counts)), "that suit the study's own returns"
    else:
        usual = f"{overdispersed} of size {USUAL_SIZE:g}, as real ones often are, since the study has none of its own."
        return Scatter((USUAL_SIZE,) * len(sizes)), usual
    if scatter.sizes is None:
        return scatter, f"{poisson}, since the study's own returns show no overdispersion."
    return scatter, f"{overdispersed}, with the sizes {source}: {_sizes_in_words(model, scatter.sizes)}."


def _counts_of(model: Model) -> Compared:
    """Each fleet's prediction is scaled to its total, so that an edit of q or of the tags is not taken for scatter."""
    counts = compared(model)
    counts = counts.take(counts.predicted > SMALLEST_MEAN)
    fleet = model.effort.fleet[counts.record]
    observed, predicted = (np.bincount(fleet, each)[fleet] for each in (counts.observed, counts.predicted))
    return counts._replace(predicted=counts.predicted * observed / predicted)


def _suited_sizes(model: Model, counts: Compared) -> tuple[float, ...] | None:
    """Those that suit these counts, or None if they explain them no better than Poisson counts would."""
    fleets, records = np.unique(model.effort.fleet, return_index=True)
    sizes = np.full(len(model.parameters.fleets), POISSON_SIZE)
    unsized = replace(model, options=replace(model.options, likelihood=Likelihood.POISSON))
    sizes[fleets] = sizes_of(unsized, Compared(records, *np.zeros((2, len(records)))), counts)
    owners = model.effort.fleet[counts.record]
    poisson, suited = (
        negative_log_chances(counts.observed, counts.predicted, k).sum() for k in (POISSON_SIZE, sizes[owners])
    )
    _, chance = likelihood_ratio(poisson, suited, len(np.unique(owners[counts.observed > 0])))
    return tuple(sizes.tolist()) if chance < SIGNIFICANT else None


def _sizes_in_words(model: Model, sizes: tuple[float, ...]) -> str:
    def number(size: float) -> str:
        return f"over {LARGE_SIZE:,.0f}" if size > LARGE_SIZE else f"{size:.3g}"

    own = {fleet.name: size for fleet, size in zip(model.parameters.fleets, sizes, strict=True) if fleet.fishing}
    if len(own) > MOST_NAMED:
        return f"from {number(min(own.values()))} to {number(max(own.values()))}"
    return ", ".join(f"{name} {number(size)}" for name, size in own.items())


@dataclass(frozen=True, eq=False)
class Scenario:
    name: str
    model: Model  # the truth
    estimated: Estimated
    bounds: Bounds
    seed: int
    scatter: Scatter = field(default_factory=Scatter)  # of the returns that are drawn

    @cached_property
    def fingerprint(self) -> str:
        """It changes with anything that would change a replicate."""
        model = self.model
        settings = (model.grid, model.edges, model.months, model.follow, model.parameters, model.options)
        digest = hashlib.sha256(repr((settings, self.estimated, self.bounds, self.seed, self.scatter)).encode())
        columns = [
            getattr(events, column.name) for events in (model.releases, model.effort) for column in fields(events)
        ]
        columns += [] if model.current is None else [model.current]
        for covariate in filter(None, (model.fads, model.fads_unclosed, *model.covariates.values())):
            columns += [covariate.values, [-1 if covariate.first is None else covariate.first]]
        for array in (model.regions, model.mean_effort, *columns):
            digest.update(np.ascontiguousarray(array, dtype=np.float64).tobytes())
        return digest.hexdigest()[:12]


def scenarios_of(
    study: Study,
    seed: int,
    tags: Sequence[float],
    reporting: Sequence[float],
    sites: Sequence[tuple[float, float]],
    scatter: Scatter,
) -> list[Scenario]:
    """The study as it is, and then with one thing changed at a time."""
    model = with_scaled_effort(replace(study.model, tracks=()), np.ones(1))
    model = replace(model, returns=model.returns.take(slice(0)), unplaced=model.unplaced.take(slice(0)))
    if not len(model.releases) or not len(model.effort):
        raise InputError("an experiment needs releases and effort, and this study lacks one of them")
    check_differentiable(model)
    if study.estimated.sizes:
        model = scatter.put_into(model)
    models, releases = {"As planned": model}, model.releases
    for count in tags:
        check_range("the number of tags in a release", count, 1, 1e9)
        resized = replace(releases, tags=np.full(len(releases), float(count)))
        models[f"{count:,.0f} tags"] = replace(model, releases=resized)
    for rate in reporting:
        fleets = tuple(_reporting(fleet, float(rate)) for fleet in model.parameters.fleets)
        models[f"{100 * rate:g}% reported"] = replace(model, parameters=replace(model.parameters, fleets=fleets))
    for lon, lat in sites:
        models[f"All at {position_label(lon, lat)}"] = _released_at(model, lon, lat)
    estimated = replace(study.estimated, mixing=False)  # made-up tags mix at once
    return [Scenario(name, truth, estimated, study.bounds, seed, scatter) for name, truth in models.items()]


def _reporting(fleet: Fleet, rate: float) -> Fleet:
    """Any prior is centred on the new rate."""
    prior = fleet.reporting_prior if rate else None
    return replace(fleet, reporting=rate, reporting_prior=prior and prior._replace(mean=rate))


def _released_at(model: Model, lon: float, lat: float) -> Model:
    """With every release at this position, which also gives its place within the cell if releases are exact."""
    grid, count = model.grid, len(model.releases)
    cell = int(grid.locate(lon, lat))
    if cell < 0 or not model.sea.flat[cell]:
        raise InputError(f"the site {position_label(lon, lat)} is {'outside the domain' if cell < 0 else 'on land'}")
    middle_lon, middle_lat = grid.place(cell)
    east = np.full(count, (grid.unwrap(lon) - middle_lon) * 60 / grid.dx)
    north = np.full(count, (lat - middle_lat) * 60 / grid.dy)
    return replace(model, releases=replace(model.releases, cell=np.full(count, cell), east=east, north=north))


class Replicate(NamedTuple):
    failure: str  # '' if the fit converged
    returns: list[float]  # by fleet
    estimates: dict[str, list[float | None]]  # the value, its standard error and its 95% interval


def run_replicate(scenario: Scenario, number: int) -> Replicate:
    model, random = scenario.model, np.random.default_rng([scenario.seed, number])
    returns = experiment_returns(Solver(model), random, scenario.scatter.sizes, scenario.scatter.grows)
    by_fleet = sum_by(returns.fleet, returns.count, len(model.parameters.fleets)).tolist()
    try:
        fitted = fitter_for(replace(model, returns=returns), scenario.estimated, scenario.bounds, FROM_THE_TRUTH).run()
    except (InputError, np.linalg.LinAlgError) as error:
        return Replicate(str(error), by_fleet, {})
    estimates = {
        e.unknown.name: [
            value if math.isfinite(value) else None for value in (e.value, e.standard_error, e.low, e.high)
        ]
        for e in fitted.estimates
    }
    return Replicate("" if fitted.converged else "did not converge", by_fleet, estimates)


class SavedReplicates:
    """Finished replicates, one small file each. With no folder it keeps nothing."""

    def __init__(self, folder: Path | None) -> None:
        self.folder = folder and folder / "replicates"
        if self.folder:
            make_folder(self.folder)

    def _path(self, scenario: Scenario, number: int) -> Path | None:
        return self.folder and self.folder / f"{scenario.fingerprint}-{number + 1:05}.json"

    def get(self, scenario: Scenario, number: int) -> Replicate | None:
        """None also for a damaged file, whose replicate is then simply run again."""
        path = self._path(scenario, number)
        try:
            return Replicate(**json.loads(path.read_bytes())) if path else None
        except (OSError, ValueError, TypeError):
            return None

    def put(self, scenario: Scenario, number: int, replicate: Replicate) -> None:
        if path := self._path(scenario, number):
            write_texts({path: json.dumps(replicate._asdict())}, backup=False)


class Expectation(NamedTuple):
    estimates: list[Estimate]  # the truth, with the errors that the expected information gives
    returns: Floats  # by fleet


def _expectation(scenario: Scenario, watch: Progress) -> Expectation:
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
    estimates = _expected_errors(surface, unknowns.start, scenario.scatter)
    estimates = [replace(estimate, value=value) for estimate, value in zip(estimates, unknowns.given, strict=True)]
    return Expectation(estimates, sum_by(model.effort.fleet, predicted, len(model.parameters.fleets)))


def _expected_errors(surface: TagSurface, x: Floats, scatter: Scatter) -> list[Estimate]:
    """The errors that a fit would have if `x` were the truth.

    The expected information gives them where the counts vary as the likelihood says. A sandwich adds the difference.
    """
    information, excess = surface.penalty_hessian(x), np.zeros((len(x), len(x)))
    for part in surface.sensitivities(x, np.ones(len(x), dtype=np.bool_), surface.objective.units):
        information = information + part.information
        ratio = scatter.variance(part.predicted, part.effort.fleet) / part.spread**2
        excess += part.slopes * (ratio - 1) @ part.slopes.T
    curvature = information * np.outer(surface.strides, surface.strides)
    held = (x <= surface.lower) | (x >= surface.upper)
    plain = covariance(curvature, surface.strides, ~held)
    added = (plain @ excess * plain).sum(axis=1) / np.where(held, 1, plain.diagonal())
    return with_errors(surface, x, curvature, held, np.sqrt((1 + added).clip(0)))[0]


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


def _report(study: Study, outcomes: list[ScenarioOutcome], resumed: int, drawn: str) -> Report:
    """`drawn` is a sentence on how the returns were drawn."""
    first, count = outcomes[0], len(outcomes[0].replicates)
    numerics = study.options.numerics
    lines = [f"{counted(count, 'replicate')} of each scenario, on made-up returns, with {numerics} numerics.", drawn]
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
    name, *_ = names = list(first.parameters)
    overview = [(o.scenario.name, o.failed, sum(o.recaptures.values()), *o.parameters[name].values()) for o in outcomes]
    statistics = [(o.scenario.name, key, *row.values()) for o in outcomes for key, row in o.parameters.items()]
    recaptures = [(o.scenario.name, *o.recaptures.values(), sum(o.recaptures.values())) for o in outcomes]
    replicates = [
        (o.scenario.name, number, r.failure or "converged", *(r.estimates.get(key, [None])[0] for key in names))
        for o in outcomes
        for number, r in enumerate(o.replicates, 1)
    ]
    overall = ("scenario", "failed", "% returned", *headings)
    tables = [
        Table(f"Estimates of {name}", overall, overview, key=f"estimates-of-{name}"),
        Table("Recapture percentages", ("scenario", *first.recaptures, "all"), recaptures, key="recapture-percentages"),
        Table("Parameters", ("scenario", "parameter", *headings), statistics, key="parameters"),
        Table("Replicates", ("scenario", "replicate", "outcome", *names), replicates, key="replicates"),
    ]
    summary = {"replicates": count, **first.summary, "scenarios": {o.scenario.name: o.summary for o in outcomes[1:]}}
    lines += group_notes(study.setup)
    return Report(f"Design of {study.name}", summary, lines, tables, _charts(outcomes), shown_tables=2)


def _charts(outcomes: list[ScenarioOutcome]) -> list[Figure]:
    first, names = outcomes[0], [outcome.scenario.name for outcome in outcomes]
    x, charts = np.arange(len(outcomes)), list[Figure]()

    def by_scenario(title: str, unit: str, series: list[Series], key: str) -> None:
        charts.append(Chart(title, "scenario", unit, series, categories=names, key=key))

    if "M" in first.parameters:
        truth, error = (np.array([o.parameters["M"][key] for o in outcomes]) for key in ("true", "expected_sd"))
        if first.replicates:
            boxes = Series("Estimates", x, _boxes([o.fits("M")[:, 0] for o in outcomes]), Mark.BOXES)
            series = [boxes, Series("Truth", x, truth, Mark.POINTS, 1)]
            by_scenario("M in each scenario", "M (a month)", series, "m-in-each-scenario")
        bars = [Series("", x, error, Mark.BARS)]
        by_scenario("Expected standard error of M", "a month", bars, "expected-standard-error-of-m")
    totals = [Series("", x, np.array([sum(outcome.recaptures.values()) for outcome in outcomes]), Mark.BARS)]
    by_scenario("Tags returned", "per cent of those released", totals, "tags-returned")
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
    return charts


def _boxes(samples: list[Floats]) -> Floats:
    quartiles = [np.percentile(s, (0, 25, 50, 75, 100)) if len(s) else [np.nan] * 5 for s in samples]
    return np.array(quartiles).reshape(-1, 5)


def _in_its_unit(unknown: Unknown) -> bool:
    """A network's weights and the response to FADs govern u, v or D, but are not values of them."""
    return (
        unknown.kind is UnknownKind.CATCHABILITY or unknown.region is not None or unknown.name in ("D", "north-south D")
    )
