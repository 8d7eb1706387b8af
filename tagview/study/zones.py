"""The zones that fish are counted in."""

import os
from collections import Counter
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Ints
from tagsolver.domain.grid import Grid
from tagsolver.errors import InputError
from tagview.formats.io.errors import FileError, Notes
from tagview.formats.overlays.zones import Shapes, ZoneMap, polygon_zones, some_of
from tagview.study.edits.attachments import load_overlay
from tagview.study.script_values import path_text
from tagview.study.study import Overlay, Study

ZoneFile = str | os.PathLike[str] | None  # with None, the zones are the regions


class Zones(NamedTuple):
    names: tuple[str, ...]
    numbers: Ints  # [row, column]: 0 on land and in no zone, and otherwise the place in `names`, from 1
    notes: Notes = ()  # on how they were read, and on those that were left out or renamed


def study_zones(study: Study) -> Zones:
    """Those of the last overlay that has zones at sea and is not a coastline, or else the regions."""
    _, found = _shown(study)
    return _region_zones(study) if found is None else _kept_at_sea(found, (study.regions > 0).tobytes())


def study_zone_file(study: Study) -> Path | None:
    """The overlay that gives `study_zones`, if one does."""
    return _shown(study)[0]


def _shown(study: Study) -> tuple[Path, ZoneMap] | tuple[None, None]:
    for overlay in reversed(study.looks.overlays):
        found = overlay.source if isinstance(overlay.source, ZoneMap) else _unless_coast(overlay.source, study.grid)
        if found and _kept_at_sea(found, (study.regions > 0).tobytes()).names:
            return overlay.path, found
    return None, None


@lru_cache(maxsize=16)
def _unless_coast(shapes: Shapes, grid: Grid) -> ZoneMap | None:
    return None if shapes.like_a_coast else polygon_zones(shapes, grid)


@lru_cache(maxsize=16)
def _kept_at_sea(found: ZoneMap, sea: bytes) -> Zones:
    return _at_sea(found, np.frombuffer(sea, dtype=np.bool_).reshape(found.numbers.shape))


def _at_sea(found: ZoneMap, sea: Bools) -> Zones:
    numbers, notes = found.numbers * sea, list(found.notes)
    present = np.union1d(numbers, [0])
    names = {number: found.names[number] for number in present[1:].tolist()}
    if empty := [name for number, name in found.names.items() if number not in names]:
        notes.append(f"These have no sea cell's centre to themselves, and were left out: {some_of(empty)}.")
    if repeated := [name for name, times in Counter(names.values()).items() if times > 1]:
        notes.append(f"These names come more than once, and were given their numbers: {some_of(repeated)}.")
    own = tuple(f"{name} ({number})" if name in repeated else name for number, name in names.items())
    return Zones(own, np.searchsorted(present, numbers), tuple(notes))


def _region_zones(study: Study) -> Zones:
    count = study.parameters.region_count
    return Zones(tuple(study.region_name(region) for region in range(1, count + 1)), study.regions)


def chosen_zones(study: Study, file: ZoneFile) -> Zones:
    """Those that have any sea, each with a name of its own."""
    zones = zones_at_sea(study, zone_map(study, file), file)
    sides = zones.numbers[:, 0], zones.numbers[:, -1], zones.numbers[0], zones.numbers[-1]
    cut = {number for side, closed in zip(sides, study.setup.edges, strict=True) if not closed for number in side}
    if file is None or not (names := [name for number, name in enumerate(zones.names, 1) if number in cut]):
        return zones
    note = (
        f"These zones are cut off at the map's edge, and fish that cross it have left them: {some_of(names)}. "
        "To count the whole of each, make the domain larger."
    )
    return zones._replace(notes=(*zones.notes, note))


def study_zone_map(study: Study) -> ZoneMap:
    """The same zones, over land too."""
    return _shown(study)[1] or zone_map(study, None)


def zone_map(study: Study, file: ZoneFile) -> ZoneMap:
    """From an `.eez` file or any file of polygons."""
    if file is None:
        return ZoneMap(study.regions, dict(enumerate(_region_zones(study).names, 1)))
    path = Path(path_text("the zones", file))
    made_for = next((own.grid for own in study.looks.overlays if own.path.resolve() == path.resolve()), None)
    overlay = load_overlay(path, study.grid, made_for)
    found = _map_of(overlay, study.grid)
    if not found.names:
        raise FileError(path, None, "the file has no zones: it needs polygons, or a grid with a number above 0")
    return replace(found, notes=overlay.notes + found.notes)


def _map_of(overlay: Overlay, grid: Grid) -> ZoneMap:
    return overlay.source if isinstance(overlay.source, ZoneMap) else polygon_zones(overlay.source, grid)


def zones_at_sea(study: Study, found: ZoneMap, file: ZoneFile) -> Zones:
    """As `chosen_zones`, from the `zone_map` of that file."""
    zones = _at_sea(found, study.regions > 0)
    if zones.names:
        return zones
    if file is None:
        raise InputError("no region has any sea in it")
    raise FileError(Path(file), None, "no zone holds the centre of any sea cell of the study's domain")
