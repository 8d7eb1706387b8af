"""A background current from a NetCDF file, as a mean for each calendar month on the study's grid."""

import re
from pathlib import Path

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.errors import InputError
from tagsolver.grid import Grid
from tagview.formats.errors import FileError
from tagview.formats.gridded import Components, Quantity, read_vector
from tagview.formats.gridded.file import open_gridded
from tagview.formats.gridded.variables import holds

METRES_A_SECOND = 86_400 / 1852  # in nmi a day
PER_SECOND = r"(s(ec(ond)?s?)?(\^|\*\*)?-1|(/|per)s(ec(ond)?s?)?)"
UNITS = {
    r"(m|met(er|re)s?)" + PER_SECOND: METRES_A_SECOND,
    r"(cm|centimet(er|re)s?)" + PER_SECOND: METRES_A_SECOND / 100,
    r"knots?|kt": 24.0,
    r"(nmi|nautical_?miles?)(d(ay)?-1|(/|per)day)": 1.0,
}
MAX_SPEED = 10 * METRES_A_SECOND

# In these, {to} is eastward or northward, {axis} is x or y, and {u} is u or v.
TOTAL = (
    "{to}_sea_water_velocity",
    "surface_{to}_sea_water_velocity",
    "{to}_sea_water_velocity_assuming_no_tide",
    "sea_water_{axis}_velocity",
    "surface_sea_water_{axis}_velocity",
    "{axis}_sea_water_velocity",
)
TOTAL_NAMES = ("{u}_{to}", "{u}", "{u}o", "{u}cur", "water_{u}", "{u}_current", "{u}vel", "{nemo}")
GEOSTROPHIC = (
    "surface_geostrophic_{to}_sea_water_velocity",
    "surface_{to}_geostrophic_sea_water_velocity",
    "geostrophic_{to}_sea_water_velocity",
    "surface_geostrophic_sea_water_{axis}_velocity",
)
GEOSTROPHIC_NAMES = ("{u}gos",)
LOOSE_WORDS = "{u} {u}o {to} {axis} {also} sea water seawater ocean surface total current velocity component of"
DIRECTIONS = (
    {"to": "eastward", "also": "zonal", "axis": "x", "u": "u", "nemo": "vozocrtx"},
    {"to": "northward", "also": "meridional", "axis": "y", "u": "v", "nemo": "vomecrty"},
)
NOT_A_CURRENT = re.compile(
    r"\b(winds?(?! (driven|induced))|air|ice|err|errors?|uncertainty|std|stdev|deviation|variance|anomal\w+|stress"
    r"|(sea ?)?floor|sea ?bed|bottom)\b"
)
A_PART = re.compile(r"\b([uv]?tides?|tidal|stokes|waves?|ekman|wind|barotropic|bolus)\b")
THE_WHOLE = re.compile(r"\+|\b(total|sum|plus|and|with|without|no|non|de|(in|ex)clud\w+|removed|filtered)\b")


def read_current(path: Path, grid: Grid, notes: list[str]) -> Floats:
    """[calendar month, or just one; east or north; row; column] in nmi a day."""
    choices = [_components(TOTAL, TOTAL_NAMES), _components(GEOSTROPHIC, GEOSTROPHIC_NAMES)]
    values = np.stack([field.values for field in read_vector(path, choices, grid, notes)], axis=1)
    missing = np.isnan(values).any(axis=(0, 1))
    if missing.all():
        raise FileError(path, None, "the file has no current inside the domain")
    if np.nanmax(np.abs(values)) > MAX_SPEED:
        raise FileError(path, None, "a current is faster than 10 m/s: check the units and the fill value")
    if missing.any():
        notes.append(f"{path} has no current in {missing.sum():,} cells (land included), which are taken as still.")
    return np.nan_to_num(values)


def holds_current(path: Path) -> bool:
    """Whether any variable claims to be a component of one."""
    choices = [_components(TOTAL, TOTAL_NAMES), _components(GEOSTROPHIC, GEOSTROPHIC_NAMES)]
    with open_gridded(path, []) as file:
        return any(holds(file, quantity) for choice in choices for quantity in choice)


def _components(standard_names: tuple[str, ...], names: tuple[str, ...]) -> Components:
    def towards(words: dict[str, str]) -> Quantity:
        return Quantity(
            label=f"{words['to']} current",
            standard_names=tuple(name.format_map(words) for name in standard_names),
            names=tuple(name.format_map(words) for name in names),
            convert=_in_nmi_a_day,
            is_other=_is_other,
            loose_words=frozenset(LOOSE_WORDS.format_map(words).split()),
        )

    return Components(*map(towards, DIRECTIONS))


def _is_other(description: str) -> bool:
    words = re.sub("[-_]", " ", description)
    return bool(NOT_A_CURRENT.search(words) or (A_PART.search(words) and not THE_WHOLE.search(words)))


def _in_nmi_a_day(values: Floats, units: str) -> Floats:
    plain = re.sub(r"[ .]", "", units.lower())
    for pattern, scale in UNITS.items():
        if re.fullmatch(pattern, plain):
            return scale * values
    raise InputError("give m/s, cm/s, knots or nmi/day")
