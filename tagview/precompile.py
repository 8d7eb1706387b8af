"""Compile every kernel now, on all cores, so that no run, fit or movie has to: `python -m tagview.precompile`.

Each job does a little of the real work, so its kernels get the types that they are really called with.
"""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from multiprocessing import get_context

import numpy as np

from tagsolver.dissimilarity import dissimilarities, fishing_by_month
from tagsolver.domain.options import Scheme
from tagsolver.domain.tracks import Track
from tagsolver.fitting.adjoint import Adjoint
from tagsolver.fitting.tracks import Tracks
from tagsolver.flows import Tracer
from tagsolver.frames import UNFISHED
from tagsolver.likelihood import Terms
from tagsolver.model import Model
from tagsolver.numerics.stepping import Stepper
from tagsolver.run import Solver
from tagsolver.threads import cores
from tagsolver.walk import Walk
from tagview.formats.gif import gif_parts, palette_for
from tagview.formats.yuv import yuv420
from tagview.study.files.opening import open_study


def _model(scheme: Scheme = Scheme.UPWIND) -> Model:
    model = open_study("example:hawaii").setup.model().restricted(np.arange(1), 1)
    return replace(model, options=replace(model.options, scheme=scheme))


def _run_and_gradient(scheme: Scheme) -> None:
    solver = Solver(model := _model(scheme))
    for after_month in (None, lambda leg, tags: None):  # the whole run in one call, and then leg by leg
        run = solver.run(after_month=after_month)
        terms = Terms(0.0, np.ones(len(run.caught)), np.zeros(len(model.parameters.fleets)), 0.0)
        Adjoint(solver).add(run, terms, np.zeros_like(run.states), after_month)
    Tracer(solver.transport).back(run.states[0], model.months[0], 1)


def _other_steps() -> None:
    """With explicit drift, and on several threads."""
    transport = Solver(model := _model(Scheme.QUICKEST)).transport
    tags = np.zeros((1, *transport.mesh.shape))
    Stepper(transport, threads=2).advance(transport.stage(model.months[0]), tags, UNFISHED, steps=1)


def _walks() -> None:
    next(Walk(model := _model(), 1, 0).frames())
    dissimilarities(model, model.regions, fishing_by_month(model))


def _tracks() -> None:
    model, days = _model(), np.arange(4.0)
    first = np.datetime64(model.months[0] - 12 * 1970, "M").astype("datetime64[D]").astype(float)
    lon, lat = model.grid.west + 2 + 0.1 * days, model.grid.south + 2 + 0.1 * (days % 2)
    Tracks(replace(model, tracks=(Track("made up", first + days, lon, lat, *np.full((2, len(days)), 5.0)),)))


def _movies() -> None:
    from tagview.views.cinema import kernels

    kernels.warm_up()
    yuv420(np.zeros((2, 2, 4), np.uint8))
    frame = np.frombuffer(bytes(12), np.uint8).reshape(2, 2, 3)
    list(gif_parts([frame], (2, 2), 1.0, palette_for(frame[0]), 1.0, ""))


JOBS: list[Callable[[], None]] = [  # the longest first
    partial(_run_and_gradient, Scheme.UPWIND),
    partial(_run_and_gradient, Scheme.EXPONENTIAL),
    _movies,
    _tracks,
    _other_steps,
    _walks,
]

if __name__ == "__main__":
    with ProcessPoolExecutor(min(cores(), len(JOBS)), get_context("spawn")) as pool:
        for job in list(map(pool.submit, JOBS)):
            job.result()
