"""An environmental field from a NetCDF file: choosing its variable, and putting it in the usual unit."""

import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tagsolver.domain.grid import Grid
from tagsolver.errors import InputError
from tagview.formats.gridded.file import METRES, GriddedFile, Quantity, attribute, open_gridded
from tagview.formats.gridded.reader import GriddedVariable, whole_field
from tagview.formats.gridded.times import GriddedField

KELVIN = re.compile(r"k|(deg(rees?)?|°)[ _]?k(elvin)?|kelvins?")
CELSIUS = re.compile(r"c|(deg(rees?)?|°)\.?[ _]?c(elsius|entigrade)?|celsius")
FREEZING = 273.15
NOT_A_FIELD = re.compile(r"(nav_|geo|[xytuv])?(lon(gitude)?|lat(itude)?)(_\w+)?|.*_(bnds|bounds)", re.IGNORECASE)


class KnownQuantity(NamedTuple):
    """A quantity that goes by several names, each list having the most wanted first."""

    names: tuple[str, ...]
    standard_names: tuple[str, ...]


TEMPERATURE = KnownQuantity(
    ("temperature", "sst", "temp", "analysed_sst", "tos", "thetao", "t_an", "water_temp"),
    (
        "sea_surface_temperature",
        "sea_surface_foundation_temperature",
        "sea_water_temperature",
        "sea_water_potential_temperature",
    ),
)
DEPTH = KnownQuantity(
    ("depth", "bathymetry", "deptho", "elevation", "rose"),
    ("sea_floor_depth_below_sea_surface", "sea_floor_depth_below_geoid", "sea_floor_depth_below_mean_sea_level"),
)
KINDS = (
    TEMPERATURE,
    DEPTH,
    KnownQuantity(("salinity", "sss", "salt", "sos", "so", "s_an"), ("sea_surface_salinity", "sea_water_salinity")),
    KnownQuantity(("chlorophyll", "chl", "chlor_a", "chla"), ("mass_concentration_of_chlorophyll_a_in_sea_water",)),
    KnownQuantity(("oxygen", "o2", "o_an"), ("mole_concentration_of_dissolved_molecular_oxygen_in_sea_water",)),
)


def read_covariate(path: Path, name: str, variable: str, grid: Grid) -> tuple[GriddedField, str, str]:
    """The field, its variable and its unit. Without a `variable`, that is chosen by the field's `name`."""
    with open_gridded(path) as file:
        variable = _chosen(file, name, variable)
        as_it_is = Quantity(name, (), (), convert=lambda values, _: values, is_other=lambda _: False)
        field = whole_field(GriddedVariable(file, variable, as_it_is, grid), grid)
        unit, known = attribute(file.variables[variable], "units"), field.values[np.isfinite(field.values)]
        if known.size and np.abs(known).max() > 1e30:
            raise InputError(f"{variable} has values as large as {np.abs(known).max():.0e}: check its fill value")
        if KELVIN.fullmatch(unit.lower()) and known.size and np.median(known) > FREEZING / 2:
            file.note(f"{variable} is in kelvin, and was converted to °C")
            field, unit = replace(field, values=field.values - FREEZING), "°C"
        elif name.lower() == "depth" and known.size and _is_height(file, variable, float(np.mean(known < 0))):
            file.note(f"{variable} is negative under the sea, so its sign was changed to give depth")
            field = replace(field, values=np.maximum(-field.values, 0))
    unit = "°C" if CELSIUS.fullmatch(unit.lower()) else "m" if METRES.fullmatch(unit.lower()) else unit
    return replace(field, notes=file.notes), variable, unit


def _chosen(file: GriddedFile, name: str, variable: str) -> str:
    fields, wanted = _fields(file), (variable or name).lower()
    if (variable or name) in fields:
        return variable or name
    standard = {each: attribute(file.variables[each], "standard_name").lower() for each in fields}
    kind = next((kind for kind in KINDS if wanted in kind.names and not variable), KnownQuantity((), ()))
    tries = [
        [each for each in fields if each.lower() == wanted],
        *([each for each in fields if standard[each] == other] for other in (wanted, *kind.standard_names)),
        *([each for each in fields if each.lower() == other] for other in kind.names),
        [] if variable else fields,
    ]
    found = next(filter(None, tries), [])
    if len(found) != 1:
        problem = f"there is no variable {variable}" if variable else f"it is not clear which variable is {name}"
        raise InputError(f"{problem}: choose one of {', '.join(fields)}, as in {file.path.name}:{(found or fields)[0]}")
    if not variable and found[0].lower() != wanted:
        file.note(f"read {found[0]} as {name}")
    return found[0]


def _fields(file: GriddedFile) -> list[str]:
    """The variables that could be maps."""
    helpers = {
        word
        for variable in file.variables.values()
        for key in ("bounds", "climatology", "edges", "coordinates")
        for word in attribute(variable, key).split()
    }
    helpers.update(file.marked_as("longitude"), file.marked_as("latitude"))
    names = [
        name
        for name, variable in file.variables.items()
        if variable.ndim > 1 and variable.dtype.kind in "iuf" and not (name in helpers or NOT_A_FIELD.fullmatch(name))
    ]
    if not names:
        raise InputError("no variable is on a grid of longitudes and latitudes")
    return names


def _is_height(file: GriddedFile, variable: str, share_negative: float) -> bool:
    named = variable.lower() in ("elevation", "rose") or attribute(file.variables[variable], "positive") == "up"
    return share_negative > (0 if named else 0.5)


def field_variables(path: Path) -> list[str]:
    with open_gridded(path) as file:
        return _fields(file)
