"""Writing a run as CF NetCDF, one frame at a time."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from functools import lru_cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any
from uuid import uuid4

import numpy as np

from tagsolver.arrays import Floats, sum_by
from tagsolver.domain.months import DAYS_PER_MONTH, year_and_month
from tagsolver.limits import MAX_CELLS
from tagsolver.model import Model
from tagview.formats.gridded.ascii_paths import ascii_path
from tagview.formats.io.atomic import check_room, replacing
from tagview.formats.io.errors import FileError
from tagview.formats.io.output_text import printable
from tagview.version import __version__

if TYPE_CHECKING:
    import xarray

SPEED, DIFFUSIVITY = "nautical_mile day-1", f"nautical_mile2/({DAYS_PER_MONTH} day)"
MOVEMENT = {
    "u": ("eastward drift, in nmi a day", SPEED),
    "v": ("northward drift, in nmi a day", SPEED),
    "D": ("diffusion, in nmi2 a month", DIFFUSIVITY),
    "D_north": ("north-south diffusion, in nmi2 a month, where D is east-west", DIFFUSIVITY),
}

WriteFrame = Callable[[int, Floats, Floats], None]
"""Takes the index of a month, its density, and the returns for its effort records."""


@contextmanager
def new_netcdf(path: Path, attributes: Mapping[str, Any], sizes: Mapping[str, int], room: int = 0) -> Iterator[Any]:
    """The file appears only if the block ends well. It needs at least `room` bytes."""
    import netCDF4

    with replacing(path) as draft:
        check_room("the file", room, draft.parent)
        try:
            with ascii_path(draft, writing=True) as name, netCDF4.Dataset(name, "w") as file:
                _head(file, attributes, sizes)
                yield file
        except RuntimeError as error:  # how the library reports a failed write
            raise FileError(path, None, f"the file could not be written ({error})") from None


def _head(file: Any, attributes: Mapping[str, Any], sizes: Mapping[str, int]) -> None:
    file.setncatts({"Conventions": "CF-1.8"})
    file.setncatts({name: printable(value) if isinstance(value, str) else value for name, value in attributes.items()})
    for name, length in {**sizes, "bounds": 2}.items():
        file.createDimension(name, length)


def add_variable(file: Any, name: str, kind: Any, values: Any, along: tuple[str, ...] = (), **described: str) -> None:
    """By default it is the coordinate of its own dimension."""
    variable = file.createVariable(name, kind, along or (name,))
    variable.setncatts(described)
    if len(values):
        variable[:] = values


def add_axis(file: Any, name: str, centres: Floats, degrees: float) -> None:
    """`lat` or `lon`, with the bounds of its cells."""
    full, towards, axis = ("latitude", "north", "Y") if name == "lat" else ("longitude", "east", "X")
    add_variable(file, name, "f8", centres, standard_name=full, units=f"degrees_{towards}", axis=axis)
    add_variable(file, f"{name}_bounds", "f8", centres[:, None] + np.array([-degrees, degrees]) / 2, (name, "bounds"))
    file[name].bounds = f"{name}_bounds"


@contextmanager
def netcdf_writer(path: Path, model: Model, attributes: Mapping[str, Any]) -> Iterator[WriteFrame]:
    with new_netcdf(path, attributes, _sizes(model), 8 * len(model.months) * model.grid.size) as file:
        yield _begin(file, model)


def _sizes(model: Model) -> dict[str, int]:
    grid = model.grid
    return {"time": len(model.months), "fleet": len(model.parameters.fleets), "lat": grid.rows, "lon": grid.columns}


def _begin(file: Any, model: Model) -> WriteFrame:
    grid, effort, records = model.grid, model.effort, model.effort.by_month(model.months)
    movement = lru_cache(1)(partial(_movement, model))
    _describe(file, model)

    def write(index: int, density: Floats, returns: Floats) -> None:
        file["density"][index] = density
        fleets, cells = effort.fleet[records[index]], effort.cell[records[index]]
        for fleet in np.unique(fleets[returns != 0]).tolist():
            own = fleets == fleet
            by_cell = sum_by(cells[own], returns[own], grid.size)
            file["predicted_returns"][index, fleet] = by_cell.reshape(grid.shape)
        for name, field in movement(model.periods[index]).items():
            if name in file.variables and field.any():
                file[name][index] = field

    return write


def _movement(model: Model, month: int) -> dict[str, Floats]:
    """The fields that the equation uses, after smoothing and with any current, and 0 on land."""
    fields, grid = model.fields(month), model.grid
    u, v = fields.u * grid.dx / DAYS_PER_MONTH, fields.v * grid.dy / DAYS_PER_MONTH
    by_name = {"u": u, "v": v, "D": fields.d_x, "D_north": fields.d_y}
    return {name: np.where(model.sea, field, 0.0) for name, field in by_name.items()}


def _describe(file: Any, model: Model) -> None:
    grid, options, fleets = model.grid, model.options, model.parameters.fleets
    file.setncatts({"numerics": options.numerics.value, "scheme": options.scheme.value})
    days = [date(*year_and_month(month), 1) for month in model.months]
    since = [(day - days[0]).days for day in days]
    units = f"days since {days[0].isoformat()}"
    add_variable(file, "time", "f8", since, standard_name="time", units=units, calendar="standard", axis="T")
    add_variable(file, "fleet", str, np.array([fleet.name for fleet in fleets], dtype=object), long_name="fleet")
    add_axis(file, "lat", grid.latitudes, grid.dy / 60)
    add_axis(file, "lon", grid.written_longitudes, grid.dx / 60)
    add_variable(file, "region", "i2", model.regions, ("lat", "lon"), long_name="region of each cell, 0 for land")
    density = file.createVariable("density", "f8", ("time", "lat", "lon"), fill_value=False)
    density.setncatts({"long_name": "tags per cell, after the month's releases", "units": "1"})
    returned = "tags returned from each cell during the month"
    add_maps(file, "predicted_returns", ("time", "fleet", "lat", "lon"), returned, "1")
    uneven = _uneven(model)
    for name, (long_name, units) in MOVEMENT.items():
        if uneven or name != "D_north":
            add_maps(file, name, ("time", "lat", "lon"), long_name, units)


def add_maps(
    file: Any, name: str, dimensions: tuple[str, ...], long_name: str, units: str, tile: int = MAX_CELLS
) -> None:
    """A compressed variable, in which a map that is never written takes no room and reads as zeros."""
    chunk = [min(len(file.dimensions[along]), tile) if along in ("lat", "lon") else 1 for along in dimensions]
    maps = file.createVariable(
        name, "f8", dimensions, zlib=True, complevel=1, shuffle=False, chunksizes=chunk, fill_value=0.0
    )
    maps.set_var_chunk_cache(size=1 << 20)
    file.sync()  # HDF5 now has the fill value for good, so the attribute, which would mask every zero, can go
    maps.delncattr("_FillValue")
    maps.setncatts({"long_name": long_name, "units": units})


def _uneven(model: Model) -> bool:
    """Whether D differs between the axes anywhere."""
    if model.seasonal:
        return any(motion.d_y != motion.d for season in model.parameters.seasons for motion in season.motions)
    return any((fields.d_x != fields.d_y)[model.sea].any() for fields in map(model.fields, set(model.periods)))


def as_dataset(model: Model, attributes: Mapping[str, Any], density: Floats, returns: Floats) -> "xarray.Dataset":
    """What xarray reads from the run's file, which is written to memory. `returns` are by effort record."""
    import netCDF4
    import xarray

    with netCDF4.Dataset(f"{uuid4().hex}.nc", "w", diskless=True) as file:
        _head(file, attributes, _sizes(model))
        write = _begin(file, model)
        for index, records in enumerate(model.effort.by_month(model.months)):
            write(index, density[index], returns[records])
        dataset = xarray.open_dataset(xarray.backends.NetCDF4DataStore(file)).load()
    dataset.set_close(None)
    for variable in dataset.variables.values():
        variable.encoding.pop("source", None)
    return dataset


def file_attributes(title: str, simulated: bool, **others: Any) -> dict[str, Any]:
    described = {"title": title, "source": f"tagview {__version__}", **others}
    described["history"] = f"Written by tagview {__version__}"
    return described | ({"comment": "The study's data are simulated."} if simulated else {})
