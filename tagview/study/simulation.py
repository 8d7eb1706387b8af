"""Running a study from a script."""

import logging
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from tagsolver.arrays import Floats, sum_by
from tagsolver.domain.months import iso_month
from tagsolver.errors import InputError
from tagsolver.limits import ALWAYS_FITS, check_memory
from tagsolver.model import Model
from tagview.formats.gridded.run_file import as_dataset, file_attributes
from tagview.study.assumptions import assumption_attributes
from tagview.study.editing import with_model_options
from tagview.study.model_options import SOLVING
from tagview.study.notes import starting_attributes
from tagview.study.options import Given, taking
from tagview.study.study import Study, check_is_study

if TYPE_CHECKING:
    import xarray

MAX_BYTES_IN_MEMORY = 8 << 30
STREAM = "stream it to a file with `tagview run -o`"


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """What `simulate` returns: where the tags are in each month, and how many each fleet is predicted to return.

    Attributes:
        density: Tags in each cell, as [month, row, column], at the start of the month and after its releases.
            Row 0 is in the south and column 0 in the west. Land holds 0.
        months: The first axis of `density`, as text such as `"1977-10"`.
        longitudes: The centres of the columns, in degrees east. They ascend, so they may pass 180.
        latitudes: The centres of the rows, in degrees north.
        tags_at_liberty: `density` summed over the cells, for each month.
        predicted_returns: For each fleet's name, the tags that it is predicted to return in each month.
        numerics: `"tagmove"` or `"corrected"`, whichever the run used.
    """

    density: Floats
    _model: Model = field(kw_only=True)
    _returns: Floats = field(kw_only=True)
    _study: Study = field(kw_only=True)
    _steps: int = field(kw_only=True)

    @property
    def months(self) -> list[str]:
        """As `1977-10`."""
        return [iso_month(month) for month in self._model.months]

    @property
    def longitudes(self) -> Floats:
        """Of the columns' centres, in degrees east, ascending."""
        return self._model.grid.written_longitudes

    @property
    def latitudes(self) -> Floats:
        """Of the rows' centres."""
        return self._model.grid.latitudes

    @property
    def numerics(self) -> str:
        return self._model.options.numerics.value

    @cached_property
    def tags_at_liberty(self) -> Floats:
        """For each month, after its releases."""
        return self.density.sum(axis=(1, 2))

    @cached_property
    def predicted_returns(self) -> dict[str, Floats]:
        """For each fleet, by month."""
        totals = returns_by_fleet(self._model, self._returns)
        return {fleet.name: totals[:, index] for index, fleet in enumerate(self._model.parameters.fleets)}

    def to_xarray(self) -> "xarray.Dataset":
        """The arrays, coordinates and attributes of the NetCDF file that `tagview run -o` writes.

        They are `density`, `predicted_returns` by fleet and cell, `u`, `v`, `D` and `region`. No file is written.
        """
        study, maps = self._study, len(self._model.parameters.fleets) + 6  # with the movement, and density twice
        check_memory("this run's labelled arrays", maps * self.density.nbytes, STREAM)
        attributes = file_attributes(study.name, study.provenance.simulated, steps_per_month=self._steps)
        attributes |= assumption_attributes(study.setup) | starting_attributes(study)
        return as_dataset(self._model, attributes, self.density, self._returns)


@taking(SOLVING)
def simulate(study: Study, **options: Any) -> Run:
    """Follow all the releases of a study, month by month, to the end of its run.

    Args:
        study: From `open_study`, `import_data` or a fit.
        {options}

    Each option that is left out is the study's own.

    Returns:
        A `Run`, which holds 8 bytes for every cell and month.

    Raises:
        InputError: An option is unknown, or the run would not fit in memory.
    """
    from tagsolver.run import Solver

    check_is_study(study)
    model = with_model_options(study, Given(SOLVING, options)).model
    if (size := 8 * len(model.months) * model.grid.size) > MAX_BYTES_IN_MEMORY:
        raise InputError(f"this run would take {size / 2**30:.0f} GB of memory: {STREAM}")
    check_memory("this run", size, STREAM)
    solver = Solver(model)
    if notes := solver.forecast():
        logging.getLogger("tagview").warning(*notes)
    if notes or 8 * len(model.months) * solver.transport.mesh.sea.size > ALWAYS_FITS:
        # Month by month it can be interrupted, and keeps nothing but the density.
        density, returns = np.empty((len(model.months), *model.grid.shape)), np.empty(len(model.effort))
        for index, frame in enumerate(solver.frames()):
            density[index], returns[solver.fishing.records[index]] = frame.density, frame.returns
    else:
        run = solver.run()
        density, returns = run.densities, run.predicted
    return Run(density, _model=model, _returns=returns, _study=study, _steps=solver.steps)


def returns_by_fleet(model: Model, by_record: Floats) -> Floats:
    """Add values for the effort records up into [month, fleet]."""
    shape = len(model.months), len(model.parameters.fleets)
    slot = (model.effort.month - model.months.start) * shape[1] + model.effort.fleet
    return sum_by(slot, by_record, shape[0] * shape[1]).reshape(shape)
