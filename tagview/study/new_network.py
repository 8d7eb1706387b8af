"""A small network for a study, with scaled inputs and weights to start a fit from."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.errors import InputError
from tagsolver.limits import MAX_DIFFUSION, MAX_SPEED
from tagsolver.model import Model
from tagsolver.movement.neural_inputs import signed_root
from tagsolver.network import Decay, Diffusion, Input, Layer, Net, Network, Scaling, Source
from tagsolver.options import Bounds
from tagsolver.unknown import within
from tagview.study.study import Study

ALWAYS = ("depth", "distance")  # their roots are used, since a change matters most near land
HIDDEN_NODES = 6
DECAY_WEIGHT = 2_000_000_000  # twice the sum of squares, as if each weight were normal with a deviation of 0.5
SPEED_UNIT = 2.0  # nmi a day for each unit of an output
FIRST_SPREADS = (0.5, 0.1)  # of the starting weights of the hidden nodes and of the outputs


def _scaled(source: Source, values: Floats, field: str | None = None) -> Input:
    centre, spread = float(values.mean()), float(values.std())
    return Input(source, field, centre, spread if spread > 1e-9 * abs(centre) else 1.0)


def _inputs(model: Model, fields: Sequence[str]) -> tuple[Input, ...]:
    """Each but the month has mean 0 and standard deviation 1 over the sea and the months of the run."""
    rows, columns = np.nonzero(model.sea)
    inputs = [_scaled(Source.LONGITUDE, model.grid.longitudes[columns])]
    inputs += [_scaled(Source.LATITUDE, model.grid.latitudes[rows]), Input(Source.COSINE), Input(Source.SINE)]
    for name in fields:
        field = model.covariates[name]
        values = field.values[sorted({field.layer(month) for month in model.months})][:, model.sea]
        rooted = name in ALWAYS
        inputs.append(
            _scaled(Source.ROOT, signed_root(values), name) if rooted else _scaled(Source.FIELD, values, name)
        )
    return tuple(inputs)


def _typical_d(model: Model) -> float:
    """The median of the regions' D over the sea. If they have next to none, it mixes a cell in a month."""
    table = np.array([[motion.d for motion in season.motions] for season in model.parameters.seasons])
    return max(float(np.median(table[:, model.regions[model.sea] - 1])), model.grid.dx * model.grid.dy / 4)


def with_new_network(study: Study, fields: Sequence[str], seed: int = 0) -> Study:
    """On place, month, depth, distance from land and these environmental fields."""
    names = list(dict.fromkeys([*ALWAYS, *fields]))
    if not (study.regions > 0).any():
        raise InputError("the domain has no sea, so there is nowhere for a network to move fish")
    model = replace(study.real.model, covariates={name: study.setup.environmental(name).covariate for name in names})
    return study.with_parameters(network=_network(model, names, study.bounds, seed)).with_starting("network")


def _network(model: Model, fields: Sequence[str], bounds: Bounds, seed: int = 0) -> Network:
    """It starts with little drift and a nearly even D. The model must have the `fields`."""
    inputs, random = _inputs(model, fields), np.random.default_rng(seed)
    layers = tuple(
        Layer(tuple(map(tuple, random.normal(0, spread, shape).tolist())), (0.0,) * shape[0])
        for shape, spread in zip(((HIDDEN_NODES, len(inputs)), (3, HIDDEN_NODES)), FIRST_SPREADS, strict=True)
    )
    speeds, spreads = within(bounds.velocity, -MAX_SPEED, MAX_SPEED), within(bounds.diffusion, 0, MAX_DIFFUSION)
    slope = math.pi * SPEED_UNIT / max(speeds[1] - speeds[0], 2 * SPEED_UNIT)
    drift = Scaling(slope, math.tan(math.pi * (0.5 - _share(0.0, speeds, 0.05))) / slope)
    share = _share(_typical_d(model), spreads, 1e-9)
    return Network(
        nets=(Net(inputs, layers),),
        velocity_range=speeds,
        diffusion_range=spreads,
        scalings=(drift, drift, Scaling(1.0, math.log(1 / share - 1))),
        diffusion=Diffusion.LOGISTIC,
        decay=Decay.ALL,
        decay_weight=DECAY_WEIGHT,
        penalise_curvature=False,
    )


def _share(value: float, ends: tuple[float, float], margin: float) -> float:
    """How far along the range a value is. One outside it is put in the middle."""
    low, high = ends
    share = (value - low) / (high - low) if low < value < high else 0.5
    return min(max(share, margin), 1 - margin)
