"""The FAD model's blocks in a parameter file, and its monthly maps, such as `FAD_maps/fadmap_1991_03.fad`.

In the parameter file each region has an active code of three digits, for its Dmin, log b and G0. Each of those is
estimated only if both its flag and its digit are 1. With flag 83 off, flags 84 to 90 do nothing, and flag 85 is written
as 0, because tagest would crash on it.

Every month of the run needs a map, in the folder above the parameter file or else in its own. A line has a longitude,
a latitude and a whole count, and replaces any earlier line for its cell. An empty file means no FADs. Maps do not
record what was closed, so a run from written maps takes its scales from the FADs that are left.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.domain.grid import Grid
from tagsolver.domain.months import month_number, year_and_month
from tagsolver.errors import InputError
from tagsolver.movement.fads import FadRegion, Fads, Holding
from tagview.formats.io.errors import Noted, blaming
from tagview.formats.io.numerals import (
    format_degrees,
    format_east,
    format_number,
    parse_amount,
    parse_latitude,
    parse_longitude,
    parse_whole,
)
from tagview.formats.io.reading import files_in
from tagview.formats.io.text import Text
from tagview.formats.records import Records
from tagview.formats.tagest.tokens import Tokens

BOUND_NAMES = {"chi_bounds": "chi", "d_min_bounds": "Dmin", "log_b_bounds": "log b", "log_gamma_bounds": "log gamma"}
BOUNDS_OF = {
    Holding.NONE: (),
    Holding.LOGISTIC: ("d_min_bounds", "log_b_bounds"),
    Holding.EXPONENTIAL: ("log_gamma_bounds",),
}
SPARE = ("fad_chi", "fad_exponential", "fad_logistic")  # settings for the parts of the model that are switched off

FOLDER = "FAD_maps"
MAP_NAME = re.compile(r"fadmap_((?:18|19|2[0-3])[0-9]{2})_(0[1-9]|1[0-2])\.fad", re.IGNORECASE)


def read_bounds(tokens: Tokens, fads: Fads) -> Fads:
    """`fads` has its switches, from the flags."""
    for field in _bounds(fads):
        fads = tokens.with_bounds(fads, field, BOUND_NAMES[field])
    return fads


def _bounds(fads: Fads) -> tuple[str, ...]:
    return ("chi_bounds", *BOUNDS_OF[fads.holding]) if fads.attracts else BOUNDS_OF[fads.holding]


def read_values(tokens: Tokens, fads: Fads, region_count: int) -> Fads:
    if fads.attracts:
        chi = tokens.number("chi, the attraction to FADs")
        with tokens.blame():
            fads = replace(fads, chi=chi)
    return replace(fads, regions=tuple(_read_region(tokens, fads.holding, at + 1) for at in range(region_count)))


def _read_region(tokens: Tokens, holding: Holding, region: int) -> FadRegion:
    if holding is Holding.NONE:
        return FadRegion()
    if holding is Holding.EXPONENTIAL:
        log_gamma = tokens.number(f"log gamma of region {region}")
        with tokens.blame():
            return FadRegion(log_gamma)
    if (listed := tokens.whole(f"the number that starts region {region}'s FAD parameters")) != region:
        raise tokens.error(f"the FAD parameters must be in order: expected region {region}, not {listed}")
    active = tokens.whole(f"the active code of region {region}'s FAD parameters")
    d_min, log_b, g0 = (tokens.number(f"{name} of region {region}") for name in ("Dmin", "log b", "G0"))
    with tokens.blame():
        return _with_logistic(FadRegion(), (active, d_min, log_b, g0))


def _with_logistic(own: FadRegion, row: Sequence[float]) -> FadRegion:
    active, d_min, log_b, g0 = map(float, row)
    digits = f"{active:03.0f}"
    if len(digits) > 3 or set(digits) - set("01"):
        raise InputError(f"the active code of FAD parameters must be up to three digits, each 0 or 1, not {active:.0f}")
    fit_d_min, fit_log_b, fit_g0 = (digit == "1" for digit in digits)
    return replace(own, d_min=d_min, log_b=log_b, g0=g0, fit_d_min=fit_d_min, fit_log_b=fit_log_b, fit_g0=fit_g0)


def bound_lines(fads: Fads | None) -> list[str]:
    lines = []
    for field in _bounds(fads) if fads else ():
        lines += [f"# bounds of {BOUND_NAMES[field]}", "  " + " ".join(map(format_number, getattr(fads, field)))]
    return lines


def value_lines(fads: Fads | None) -> list[str]:
    if fads is None:
        return []
    lines = ["# chi, the attraction to FADs (nmi a day)", f"  {format_number(fads.chi)}"] if fads.attracts else []
    if fads.holding is Holding.EXPONENTIAL:
        lines += ["# log gamma, by region", *(f"  {format_number(own.log_gamma)}" for own in fads.regions)]
    elif fads.holding is Holding.LOGISTIC:
        lines.append("# region, active, Dmin (nmi^2 a month), log b, G0 (FADs in a cell)")
        for region, (active, *values) in enumerate(map(_logistic_row, fads.regions), 1):
            lines.append(f"{region:4} {active:4} " + " ".join(f"{format_number(value):>23}" for value in values))
    return lines


def _logistic_row(own: FadRegion) -> list[float]:
    return [100 * own.fit_d_min + 10 * own.fit_log_b + own.fit_g0, own.d_min, own.log_b, own.g0]


def spare_settings(fads: Fads | None) -> dict[str, list[Any]]:
    """The numbers that the blocks have no place for, where they are not the usual ones."""
    if fads is None:
        return {}
    in_use = fads.attracts, fads.holding is Holding.EXPONENTIAL, fads.holding is Holding.LOGISTIC
    parts = zip(SPARE, in_use, _parts(fads), _parts(Fads.usual(len(fads.regions))), strict=True)
    return {key: own for key, used, own, usual in parts if not used and own != usual}


def _parts(fads: Fads) -> tuple[list[Any], ...]:
    return (
        [list(fads.chi_bounds), fads.chi],
        [list(fads.log_gamma_bounds), [own.log_gamma for own in fads.regions]],
        [list(fads.d_min_bounds), list(fads.log_b_bounds), list(map(_logistic_row, fads.regions))],
    )


def with_spare(fads: Fads, key: str, value: Any) -> Fads:
    """What the file's own blocks give is left as it is."""
    if key == "fad_chi" and not fads.attracts:
        return replace(fads, chi_bounds=_pair(value[0]), chi=float(value[1]))
    if key == "fad_exponential" and fads.holding is not Holding.EXPONENTIAL:
        regions = tuple(replace(own, log_gamma=float(log)) for own, log in zip(fads.regions, value[1], strict=True))
        return replace(fads, log_gamma_bounds=_pair(value[0]), regions=regions)
    if key == "fad_logistic" and fads.holding is not Holding.LOGISTIC:
        regions = tuple(_with_logistic(own, row) for own, row in zip(fads.regions, value[2], strict=True))
        return replace(fads, d_min_bounds=_pair(value[0]), log_b_bounds=_pair(value[1]), regions=regions)
    return fads


def _pair(values: Sequence[float]) -> tuple[float, float]:
    low, high = map(float, values)
    return low, high


def map_name(month: int) -> str:
    return "fadmap_{}_{:02}.fad".format(*year_and_month(month))


def maps_folder(parent: Path) -> Path:
    """In whatever letter case it has, if it is there."""
    with blaming(parent):
        inside = sorted(parent.iterdir()) if parent.is_dir() else []
    return next((path for path in inside if path.name.lower() == FOLDER.lower() and path.is_dir()), parent / FOLDER)


def map_files(folder: Path) -> dict[int, Path]:
    """By month."""
    named = ((MAP_NAME.fullmatch(path.name), path) for path in (files_in(folder) if folder.is_dir() else ()))
    return {month_number(int(name[1]), int(name[2])): path for name, path in named if name}


def read_map(path: Path, month: int) -> Noted[Records]:
    text, rows = Text(path), []
    for line, fields in text.rows:
        with blaming(path, line):
            if len(fields) != 3:
                raise InputError(f"expected three values (longitude, latitude and count), but found {len(fields)}")
            lon, lat, count = fields
            parse_amount(count, "the number of FADs")
            place = parse_longitude(lon), parse_latitude(lat)
            rows.append((line, month, *place, parse_whole(count, "the number of FADs")))
    return text.noted(Records.of(*zip(*rows, strict=True)))


def format_map(counts: Floats, grid: Grid) -> str:
    """With no comment, on which the originals hang. Positions are the cells' centres, and counts are rounded."""
    whole = np.rint(counts).astype(np.int64).ravel()
    cells = np.flatnonzero(whole)
    rows = zip(*(values.tolist() for values in (*grid.centre(cells), whole[cells])), strict=True)
    return "".join(f"{format_east(lon, grid.east)} {format_degrees(lat)} {count}\n" for lon, lat, count in rows)
