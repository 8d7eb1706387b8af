"""A background current from NetCDF or DYM files, as a mean for each calendar month on the study's grid.

Unless the user names the variables, a total current is preferred to a geostrophic one, and a standard name to any
other. Tides, wind, Stokes drift, standard errors and currents at the sea floor are never taken unasked, and nor is one
of two equally good candidates. Of two files, the eastward one comes first if nothing else tells them apart.
"""

import re
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.domain.grid import Grid
from tagsolver.errors import InputError
from tagview.formats.current_options import (
    METRES_A_SECOND,
    UNIT_NAMES,
    CurrentChoices,
    in_nmi_a_day,
    named_as_pair,
    namesakes,
)
from tagview.formats.gridded.dym import HIGHEST_GAP, DymFile, is_dym
from tagview.formats.gridded.file import Components, GriddedFile, Quantity, choose, holds, open_gridded, units_of
from tagview.formats.gridded.reader import read_vector
from tagview.formats.gridded.times import check_same_times, every_year
from tagview.formats.io.errors import FileError, Noted, blaming

UNCHOSEN = CurrentChoices()
GIVE_UNIT = f"give the unit (--current-unit) as one of {UNIT_NAMES}"
NAME_THEM = "Name the two variables (--current-variables), or give a second file if the components are kept apart"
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
TOTAL_NAMES = ("{u}_{to}", "{u}", "{u}o", "{u}cur", "water_{u}", "{u}_current", "{u}vel", "{nemo}", "{u}total", "ss{u}")
GEOSTROPHIC = (
    "surface_geostrophic_{to}_sea_water_velocity",
    "surface_{to}_geostrophic_sea_water_velocity",
    "geostrophic_{to}_sea_water_velocity",
    "surface_geostrophic_sea_water_{axis}_velocity",
)
GEOSTROPHIC_NAMES = ("{u}gos",)
TOWARDS = "{u} {to} {point} {also}"
OF_THE_SEA = frozenset(("current", "currents", "water", "seawater", "ocean"))
A_SPEED = frozenset(("current", "currents", "velocity"))
LOOSE_WORDS = (
    TOWARDS + " {u}o {axis} sea water seawater ocean surface total current currents velocity component of "
    "eulerian the near at m depth mean daily monthly"
)
DIRECTIONS = (
    {"to": "eastward", "point": "east", "also": "zonal", "axis": "x", "u": "u", "nemo": "vozocrtx"},
    {"to": "northward", "point": "north", "also": "meridional", "axis": "y", "u": "v", "nemo": "vomecrty"},
)
NOT_A_CURRENT = re.compile(
    r"\b(winds?(?! (driven|induced))|air|ice|err|errors?|uncertainty|std|stdev|deviation|variance|anomal\w+|stress"
    r"|(sea ?)?floor|sea ?bed|bottom)\b"
)
A_PART = re.compile(r"\b([uv]?tides?|tidal|stokes|waves?|ekman|wind|barotropic|bolus)\b")
THE_WHOLE = re.compile(r"\+|\b(total|sum|plus|and|with|without|no|non|de|(in|ex)clud\w+|removed|filtered)\b")


def read_current(
    path: Path, grid: Grid, second: Path | None = None, choices: CurrentChoices = UNCHOSEN
) -> Noted[Floats]:
    """[calendar month, or just one; east or north; row; column] in nmi a day. A `second` file holds one component."""
    paths = [path] if second is None else [path, second]
    if second == path:
        raise FileError(path, None, "it is given twice: give it once, or with the file of the other component")
    if len(kinds := set(map(is_dym, paths))) > 1:
        raise FileError(path, None, f"it and {paths[1].name} must both be NetCDF files, or both DYM files")
    components, notes = (_from_dym if kinds.pop() else _from_netcdf)(paths, grid, choices)
    values = np.stack(components, axis=1)
    missing = np.isnan(values).any(axis=(0, 1))
    if missing.all():
        raise FileError(path, None, "the file has no current inside the domain")
    if np.nanmax(np.abs(values)) > MAX_SPEED:
        raise FileError(path, None, "a current is faster than 10 m/s: check the units and the fill value")
    if missing.any():
        notes += (f"{path} has no current in {missing.sum():,} cells (land included), which are taken as still.",)
    return Noted(np.nan_to_num(values), notes)


def _from_dym(paths: Sequence[Path], grid: Grid, choices: CurrentChoices) -> Noted[list[Floats]]:
    """The eastward file comes first, unless their names say otherwise."""
    with blaming(paths[0]):
        if len(paths) == 1:
            raise InputError("a DYM file holds one component: give the eastward file and then the northward")
        if choices.variables:
            raise InputError("a DYM file has no variables to choose from")
        east, north = (DymFile(path) for path in (paths[::-1] if named_as_pair(*paths[::-1]) else paths))
        if not (size := in_nmi_a_day(choices.unit or "")):
            raise InputError(f"a DYM file does not say what its unit is: {GIVE_UNIT}")
    with blaming(east.path):
        check_same_times(east.times, north.times, north.path.name)
        years = [every_year("it", file.times, choices.mean, east.note) for file in (east, north)]
    east.note(f"it was read as the eastward current, and {north.path.name} as the northward")
    gap = HIGHEST_GAP * METRES_A_SECOND / size  # in a smaller unit, -9 is an ordinary current
    values = [size * file.field(times, grid, gap).values for file, times in zip((east, north), years, strict=True)]
    return Noted(values, east.notes + north.notes)


def _from_netcdf(paths: Sequence[Path], grid: Grid, choices: CurrentChoices) -> Noted[list[Floats]]:
    wanted, names = _wanted(choices), choices.variables or ()
    with ExitStack() as stack:
        files = [stack.enter_context(open_gridded(path)) for path in paths]
        one_name = len(set(names)) == 1
        if len(files) == 1 and one_name:
            raise InputError(f"{wanted[0].first.variable} cannot be both the eastward and the northward current")
        held = [_held(file, wanted) for file in files]
        if len(files) == 2 and all(map(all, held)) and not one_name:
            raise FileError(paths[0], None, f"it and {paths[1].name} each hold a whole current: give one of them")
        in_order = held[0][0] and held[-1][1]
        swapped = named_as_pair(paths[-1], paths[0]) if one_name else held[-1][0] and held[0][1] and not in_order
        files = [files[-1], files[0]] if swapped else [files[0], files[-1]]
        fields = read_vector(files, wanted, grid, choices.mean)
        for file, (name, _) in zip(files, choose(files, wanted), strict=True):
            own = units_of(file.variables[name])
            if choices.unit and in_nmi_a_day(own) not in (None, in_nmi_a_day(choices.unit)):
                file.note(f"it gives the current in {own}, but was read in {choices.unit}, as asked")
    return Noted([field.values for field in fields], tuple(dict.fromkeys(files[0].notes + files[1].notes)))


def _wanted(choices: CurrentChoices) -> list[Components]:
    """The total current, and failing that the geostrophic one."""

    def convert(values: Floats, units: str) -> Floats:
        if not (size := in_nmi_a_day(choices.unit or units)):
            raise InputError(GIVE_UNIT)
        return size * values

    def towards(words: dict[str, str], standard_names: tuple[str, ...], names: tuple[str, ...]) -> Quantity:
        direction = frozenset(TOWARDS.format_map(words).split())
        return Quantity(
            label=f"{words['to']} current",
            standard_names=tuple(name.format_map(words) for name in standard_names),
            names=tuple(name.format_map(words) for name in names),
            convert=convert,
            is_other=_is_other,
            loose_words=frozenset(LOOSE_WORDS.format_map(words).split()),
            telling_words=(direction, OF_THE_SEA, A_SPEED) if names is TOTAL_NAMES else (),
            advice=NAME_THEM,
        )

    total, geostrophic = (
        Components(*(towards(words, *names) for words in DIRECTIONS))
        for names in ((TOTAL, TOTAL_NAMES), (GEOSTROPHIC, GEOSTROPHIC_NAMES))
    )
    if choices.variables:
        return [Components(*(replace(own, variable=name) for own, name in zip(total, choices.variables, strict=True)))]
    return [total, geostrophic]


def _is_other(description: str) -> bool:
    words = re.sub("[-_]", " ", description)
    return bool(NOT_A_CURRENT.search(words) or (A_PART.search(words) and not THE_WHOLE.search(words)))


def _held(file: GriddedFile, wanted: Sequence[Components]) -> list[bool]:
    """Whether it has an eastward component, and a northward one."""
    return [any(holds(file, quantity) for quantity in quantities) for quantities in zip(*wanted, strict=True)]


def currents_among(paths: Sequence[Path]) -> list[Path]:
    """The NetCDF files that claim to hold a component, and the DYM files that are named as a pair."""
    dym = [path for path in paths if is_dym(path)]
    pairs = {each for east in dym for north in dym if named_as_pair(east, north) for each in (east, north)}
    return [path for path in paths if path in pairs or (path not in dym and any(_held_in(path, UNCHOSEN)))]


def _held_in(path: Path, choices: CurrentChoices) -> list[bool]:
    with open_gridded(path) as file:
        return _held(file, _wanted(choices))


def other_half(path: Path, choices: CurrentChoices) -> Path | None:
    """For a file with one component, the file beside it that is named as the other and holds that alone."""
    if is_dym(path):
        with blaming(path):
            found = namesakes(path)
    elif sum(held := _held_in(path, choices)) == 1:
        with blaming(path):
            found = [other for other in namesakes(path) if _held_in(other, choices) == held[::-1]]
    else:
        return None
    return found[0] if len(found) == 1 else None
