"""One made-up tagging experiment and its fit, and keeping those that are finished."""

import hashlib
import json
import math
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import sum_by
from tagsolver.errors import InputError
from tagsolver.fitting.fitter import Strategy
from tagsolver.fitting.stiff_fitter import fitter_for
from tagsolver.model import Model
from tagsolver.options import Bounds, Estimated
from tagsolver.run import Solver
from tagsolver.sampling import experiment_returns
from tagview.analyses.design_scatter import Scatter
from tagview.formats.atomic import make_folder, write_texts

FROM_THE_TRUTH = Strategy(starts=1, phases=(), threads=1)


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
        for covariate in model.covariates.values():
            digest.update(repr(covariate.first).encode() + covariate.values.tobytes())
        return digest.hexdigest()[:12]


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
