"""Made-up studies whose movement the regions and seasons do not give by themselves."""

from dataclasses import replace

import numpy as np

from tagsolver.domain.options import Numerics, Scheme
from tagsolver.movement.fads import Fads
from tagsolver.movement.habitat import Habitat, Spline
from tagsolver.movement.network import Input, InputSource, Net, Network, NetworkLayer
from tagview.study.edits.movement import start_of, with_movement
from tagview.study.edits.parameters import with_new_season
from tagview.study.fads import FadEdit, FadMaps
from tests.tagsolver.waves import Waves


def with_network(study):
    """The drift turns with the place and the month, and it and D change from year to year."""
    inputs = tuple(map(Input, (InputSource.YEAR, InputSource.COSINE, InputSource.COLUMN, InputSource.ROW)))
    weights = ((0.5, 0.3, 0.0, 0.6), (-0.3, 0.4, -0.6, 0.0), (0.4, 0.0, 0.8, -0.5))
    net = Net(inputs, (NetworkLayer(weights, (0.1, 0.0, -0.3)),))
    return study.with_options(numerics=Numerics.CORRECTED).with_parameters(
        other_movement=Network((net,), (-4.0, 4.0), (0.0, 12_000.0))
    )


def with_fads(study):
    """FADs are set round the first release, and the field is moved in the run's second year."""
    lon, lat = study.grid.place(int(study.model.releases.cell[0]))
    step, start = study.grid.dx / 60, study.setup.start
    box = np.array([lon, lon, lat, lat]) + step * np.array([-2.5, 1.5, -1.5, 2.5])
    edits = (
        FadEdit((tuple(box.tolist()),), 8.0, study.grid.dx * study.grid.dy, last=start + 13),
        FadEdit((tuple((box + 3 * step).tolist()),), 20.0, study.grid.dx * study.grid.dy, first=start + 14),
    )
    study = study.with_options(numerics=Numerics.CORRECTED).with_setup(fads=FadMaps(edits=edits))
    return study.with_parameters(fads=Fads(Fads.usual(study.parameters.region_count).regions, chi=4.0))


def with_habitat(study):
    """The fish seek the middle of the built-in temperature's range, and spread faster where it is warm."""
    study = study.with_options(numerics=Numerics.CORRECTED, scheme=Scheme.EXPONENTIAL)
    habitat = Habitat.first(start_of(study)._replace(fields=("temperature",))).movement
    curves = {"preference": Spline((-2.0, -0.9, -0.2, 0.0, -0.2, -0.9, -2.0)), "log_d": Spline((-0.4, 0.0, 0.4))}
    return study.with_parameters(
        other_movement=replace(habitat, log_d=8.5, unit=10_000.0, responses=(replace(habitat.responses[0], **curves),))
    )


def with_smooth(study):
    study = with_movement(with_new_season(study), "smooth").value
    splines = study.model.movement
    noise = np.random.default_rng(0).normal(size=splines.table.shape)
    uneven = (splines.table + noise * np.array([1.5, 1.5, 0.5])[:, None, None]).ravel()
    return study.with_parameters(other_movement=splines.with_values(uneven))


def with_waves(study):
    """A kind that only the tests have."""
    return study.with_options(numerics=Numerics.CORRECTED).with_parameters(other_movement=Waves(2.0, -1.5))


OF_HABITAT = ("preference", "preference-curve", "diffusion-curve")  # the views that other movement leaves empty
KINDS = {
    "smooth": with_smooth,
    "network": with_network,
    "fads": with_fads,
    "habitat": with_habitat,
    "waves": with_waves,
}
