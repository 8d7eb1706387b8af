"""Writing a run as CF NetCDF, one frame at a time."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from tagsolver.arrays import Floats, sum_by
from tagsolver.model import Model
from tagsolver.months import year_and_month
from tagview.formats.atomic import replacing
from tagview.formats.errors import FileError

WriteFrame = Callable[[int, Floats, Floats], None]
"""Takes the index of a month, its density, and the returns for its effort records."""


@contextmanager
def netcdf_writer(path: Path, model: Model, attributes: Mapping[str, Any]) -> Iterator[WriteFrame]:
    """The file appears only if the block ends well."""
    import netCDF4

    grid, effort, records = model.grid, model.effort, model.effort.by_month(model.months)
    with replacing(path) as draft:
        try:
            with netCDF4.Dataset(draft, "w") as file:
                _describe(file, model, attributes)

                def write(index: int, density: Floats, returns: Floats) -> None:
                    file["density"][index] = density
                    fleets, cells = effort.fleet[records[index]], effort.cell[records[index]]
                    for fleet in range(len(model.parameters.fleets)):
                        own = fleets == fleet
                        by_cell = sum_by(cells[own], returns[own], grid.size)
                        file["predicted_returns"][index, fleet] = by_cell.reshape(grid.shape)

                yield write
        except RuntimeError as error:  # how the library reports a full disk
            raise FileError(path, None, f"the file could not be written ({error})") from None


def _describe(file: Any, model: Model, attributes: Mapping[str, Any]) -> None:
    grid, options, fleets = model.grid, model.options, model.parameters.fleets
    file.setncatts({"Conventions": "CF-1.8", "numerics": options.numerics.value, "scheme": options.scheme.value})
    file.setncatts(dict(attributes))
    sizes = {"time": len(model.months), "fleet": len(fleets), "lat": grid.rows, "lon": grid.columns, "bounds": 2}
    for name, length in sizes.items():
        file.createDimension(name, length)

    def add(name: str, kind: Any, dimensions: tuple[str, ...], values: Any, **described: str) -> None:
        variable = file.createVariable(name, kind, dimensions)
        variable.setncatts(described)
        if len(values):
            variable[:] = values

    days = [date(*year_and_month(month), 1) for month in model.months]
    since = [(day - days[0]).days for day in days]
    units = f"days since {days[0].isoformat()}"
    add("time", "f8", ("time",), since, standard_name="time", units=units, calendar="standard", axis="T")
    names = np.array([fleet.name for fleet in fleets], dtype=object)
    add("fleet", str, ("fleet",), names, long_name="fleet")
    for name, full, centres, size, towards, axis in (
        ("lat", "latitude", grid.latitudes, grid.dy, "north", "Y"),
        ("lon", "longitude", grid.written_longitudes, grid.dx, "east", "X"),
    ):
        add(name, "f8", (name,), centres, standard_name=full, units=f"degrees_{towards}", axis=axis)
        add(f"{name}_bounds", "f8", (name, "bounds"), centres[:, None] + np.array([-size, size]) / 120)
        file[name].bounds = f"{name}_bounds"
    add("region", "i2", ("lat", "lon"), model.regions, long_name="region of each cell, 0 for land")
    density = file.createVariable("density", "f8", ("time", "lat", "lon"), fill_value=False)
    density.setncatts({"long_name": "tags per cell, after the month's releases", "units": "1"})
    returns = file.createVariable(
        "predicted_returns", "f8", ("time", "fleet", "lat", "lon"),
        zlib=True, complevel=1, shuffle=False, chunksizes=(1, 1, *grid.shape), fill_value=False,
    )  # fmt: skip
    returns.setncatts({"long_name": "tags returned from each cell during the month", "units": "1"})
