"""Whether the default fit finds the truth of made-up programmes, walked fish by fish. It is run only when named.

The seeds are 0 to 3, whatever they give. TAGVIEW_TRUTH_SEEDS and TAGVIEW_TRUTH_KINDS take other lists, with commas.
TAGVIEW_TRUTH_SCHEDULER names a Dask scheduler, whose workers need this checkout on their path.
"""

import os
import time
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import xarray as xr

import tagview
from tagsolver.domain.domain import Fields
from tagsolver.fitting.rates import values_of
from tagsolver.tracks.clouds import whereabouts
from tagview.analyses.workers import run_jobs
from tagview.study.files.saved_fits import spread_of
from tests.single_fish import KINDS, draw
from tests.single_tracks import TAGGINGS, d_if_exact, draw_tracks, share_held

MEASURES = ("truth",)
SEEDS = (0, 1, 2, 3)


@dataclass(frozen=True)
class Outcome:
    """What a fit did not give is NaN."""

    kind: str
    seed: int
    true_M: float
    M: float
    standard_error: float
    D_ratio: float
    u: float
    v: float
    true_u: float
    true_v: float
    u_error: float
    v_error: float
    converged: bool
    returns: int
    seconds: float
    mixing_months: int
    misplaced_share: float

    @property
    def held(self):
        return abs(self.M - self.true_M) <= 1.96 * self.standard_error

    @property
    def drifts_held(self):
        """How many of the two axes' 95% intervals hold the truth."""
        return sum(
            np.abs([self.u - self.true_u, self.v - self.true_v]) <= 1.96 * np.array([self.u_error, self.v_error])
        )

    def __str__(self):
        of_M = f"M {self.M:.3f} ± {self.standard_error:.3f} for {self.true_M:g} ({'held' if self.held else 'MISSED'}), "
        return (
            f"{self.kind:15} seed {self.seed}: {'' if np.isnan(self.M) else of_M}D ratio {self.D_ratio:.2f},"
            f" drift ({self.u:.2f} ± {self.u_error:.2f}, {self.v:.2f} ± {self.v_error:.2f})"
            f" for ({self.true_u:.2f}, {self.true_v:.2f}), mixing {self.mixing_months},"
            f" misplaced {self.misplaced_share:.3f}, {self.returns} returns, {self.seconds:.0f} s"
            f"{'' if self.converged else ', NOT CONVERGED'}"
        )


def mean_movement(study, census):
    """The fitted and the true means of u, v and D over the census, less the fish on the study's land."""
    run = tagview.simulate(study).to_xarray()
    middle = run["lon"].mean().item()
    places = {
        "time": census["date"].to_numpy().astype("M8[M]").astype("M8[ns]"),
        "lat": census["lat"].to_numpy(),
        "lon": (census["lon"].to_numpy() - middle + 180) % 360 + middle - 180,
    }
    indexers = {name: xr.DataArray(values, dims="fish") for name, values in places.items()}
    met = run[["u", "v", "D", "region"]].sel(indexers, method="nearest")
    at_sea = met["region"].to_numpy() > 0
    return [{name: float(table[name].to_numpy()[at_sea].mean()) for name in "uvD"} for table in (met, census)]


def drift_errors(study, census):
    """The standard errors of the fitted mean u and v over the census, from the covariance that the study keeps."""
    model, spread = study.model, spread_of(study)
    cells = study.grid.locate(census["lon"], census["lat"])
    months = census["date"].dt.year.to_numpy() * 12 + census["date"].dt.month.to_numpy() - 1
    kept = (cells >= 0) & (months < model.months.stop) & model.sea.take(cells)
    periods = np.array(model.periods)[months[kept] - model.months.start]
    slopes = np.zeros((2, len(values_of(model))))
    for period in np.unique(periods).tolist():
        weights = np.bincount(cells[kept][periods == period], minlength=study.grid.size).reshape(study.grid.shape)
        for axis, size in enumerate((study.grid.dx, study.grid.dy)):
            by_fields = Fields(*(weights * (size / 30 / kept.sum()) * (part == axis) for part in range(4)))
            slopes[axis, : len(model.movement.values)] += model.movement.gradient(model, period, by_fields)
    return np.linalg.norm(slopes[:, [each.places[0] for each in spread.unknowns]] @ spread.root, axis=1).tolist()


def outcome(kind, seed, folder):
    """Draw a programme, or the kind of that name, into a folder. Then import and fit it with no options."""
    programme = KINDS[kind] if isinstance(kind, str) else kind
    drawn = draw(programme, seed)
    tables = drawn.write(Path(folder) / f"{programme.name}-{seed}")
    start = time.perf_counter()
    result = tagview.fit(tagview.import_data(tables))
    seconds = time.perf_counter() - start
    fitted, true = mean_movement(result.study, drawn.census)
    u_error, v_error = drift_errors(result.study, drawn.census)
    return Outcome(
        kind=programme.name,
        seed=seed,
        true_M=programme.M,
        M=result.M,
        standard_error=result.M_standard_error,
        D_ratio=fitted["D"] / true["D"],
        u=fitted["u"],
        v=fitted["v"],
        true_u=true["u"],
        true_v=true["v"],
        u_error=u_error,
        v_error=v_error,
        converged=result.converged,
        returns=drawn.returns,
        seconds=seconds,
        mixing_months=result.mixing_months,
        misplaced_share=result.misplaced_share,
    )


@dataclass(frozen=True)
class TrackOutcome:
    kind: str
    seed: int
    D_ratio: float
    D_error: float  # over the truth
    D_if_exact: float
    days_held: float  # by the 95% regions
    converged: bool
    seconds: float

    def __str__(self):
        return (
            f"{self.kind:15} seed {self.seed}: D ratio {self.D_ratio:.2f} ± {self.D_error:.2f},"
            f" or {self.D_if_exact:.1f} with exact fixes, {self.days_held:.1%} of days held, {self.seconds:.0f} s"
            f"{'' if self.converged else ', NOT CONVERGED'}"
        )


def track_outcome(kind, seed, folder):
    """The same for a kind of tagging with electronic tags."""
    tagging = TAGGINGS[kind] if isinstance(kind, str) else kind
    drawn, true = draw_tracks(tagging, seed), tagging.sea.D
    table, start = drawn.write(Path(folder) / f"{tagging.name}-{seed}"), time.perf_counter()
    result = tagview.fit(tagview.import_data(table))
    seconds, model, found = time.perf_counter() - start, result.study.model, result.tracks
    held = [share_held(whereabouts(model, own), drawn.truth) for own in model.tracks]
    ratios = found["D"] / true, found["D_standard_error"] / true, d_if_exact(drawn.fixes) / true
    return TrackOutcome(tagging.name, seed, *ratios, float(np.mean(held)), result.converged, seconds)


def attempt(work, kind, seed):
    with TemporaryDirectory() as folder:
        try:
            return work(kind, seed, folder)
        except Exception as error:
            return f"{kind:15} seed {seed}: FAILED with {error!r}"


def finished(work, cases):
    """Each case that did not fail, with its outcome, as they end."""
    scheduler = os.environ.get("TAGVIEW_TRUTH_SCHEDULER")
    for number, found in run_jobs(attempt, [(work, *case) for case in cases], None, scheduler, lambda: None):
        print(found, flush=True)
        if not isinstance(found, str):
            yield cases[number], found


def track_summary(kinds, seeds):
    cases = [(kind, seed) for kind in kinds for seed in seeds]
    found = {case: vars(own) for case, own in finished(track_outcome, cases)}
    fits = pd.DataFrame(
        [found.get(case, {"kind": case[0]}) for case in cases], columns=list(TrackOutcome.__annotations__)
    )
    fits["held"] = (fits["D_ratio"] - 1).abs() <= 1.96 * fits["D_error"]
    means = fits.groupby("kind", sort=False)[["D_ratio", "D_error", "held", "D_if_exact", "days_held"]].agg(
        lambda own: own.mean(skipna=False)
    )
    print(f"\n{means.round(3)}\n")
    for name, errors, limit in (("mean D", means["D_ratio"] - 1, 15), ("days held", means["days_held"] - 0.95, 3)):
        errors = 100 * errors.abs().fillna(np.inf)
        yield f"worst error of a kind's {name}: {errors.idxmax()}", errors.max(), "%", limit


def outcomes(kinds, seeds):
    """A row for each fit, in the order given. A fit that fails is told, and has no estimates."""
    rows = {
        (kind, seed): {"kind": kind, "true_M": KINDS[kind].M, "held": False, "drifts_held": 0}
        for kind in kinds
        for seed in seeds
    }
    for case, found in finished(outcome, list(rows)):
        rows[case] = vars(found) | {"held": found.held, "drifts_held": found.drifts_held}
    return pd.DataFrame(
        rows.values(), columns=["kind", "true_M", "M", "standard_error", "D_ratio", "held", "drifts_held", "u_error"]
    )


def summary(fits):
    """Print a table by kind, and yield the measures. No interval is a miss, and no estimate fails its kind."""
    print("\n| Programme | Mean M | Its error | M held | D over the truth | Error of u | u and v held |")
    print("| --- " * 7 + "|")
    M_errors, D_errors = {}, {}
    for kind, own in fits.groupby("kind", sort=False):
        true_M, M, D_ratio, error, u_error = own[["true_M", "M", "D_ratio", "standard_error", "u_error"]].mean(
            skipna=False
        )
        of_M = " | | "
        if KINDS[kind].effort_known:
            of_M = f"{M:.3f} | {error:.3f} | {own['held'].sum()} of {len(own)}"
            M_errors[kind] = abs(M - true_M) / np.fmax(error, true_M / 10)
        print(f"| {kind} | {of_M} | {D_ratio:.2f} | {u_error:.2f} | {own['drifts_held'].sum()} of {2 * len(own)} |")
        D_errors[kind] = 100 * abs(D_ratio - 1)
    print()
    counted, others = (fits[fits["kind"].isin(M_errors) == known] for known in (True, False))
    if len(counted):
        yield f"95% intervals of M that miss, of {len(counted)}", 100 * (1 - counted["held"].mean()), "%", 15
        yield "median standard error of M", 1000 * counted["standard_error"].fillna(np.inf).median(), "thousandths", 15
    if len(others):
        missed = 100 * (1 - others["drifts_held"].mean() / 2)
        yield f"95% intervals of drift with no effort that miss, of {2 * len(others)}", missed, "%", 15
    for name, errors, unit, limit in (("M", M_errors, "of a standard error or a tenth", 1), ("D", D_errors, "%", 15)):
        if len(by_kind := pd.Series(errors, dtype=float).fillna(np.inf)):
            yield f"worst error of a kind's mean {name}: {by_kind.idxmax()}", by_kind.max(), unit, limit


def truth():
    kinds, seeds = (
        os.environ.get(f"TAGVIEW_TRUTH_{name}", "").replace(",", " ").split() for name in ("KINDS", "SEEDS")
    )
    if unknown := set(kinds) - set(every := KINDS | TAGGINGS):
        raise SystemExit(f"There is no kind {min(unknown)}; there are {', '.join(every)}")
    seeds = [int(seed) for seed in seeds] or SEEDS
    if of_returns := [kind for kind in kinds or every if kind in KINDS]:
        yield from summary(outcomes(of_returns, seeds))
    if of_tracks := [kind for kind in kinds or every if kind in TAGGINGS]:
        yield from track_summary(of_tracks, seeds)
