"""The files that a study may refer to beside its data: overlays and a background current."""

from pathlib import Path

from tagsolver.grid import Grid
from tagview.formats.masks import read_zones
from tagview.formats.outlines import read_outlines
from tagview.study.study import Current, Overlay


def load_overlay(path: Path, grid: Grid, notes: list[str]) -> Overlay:
    if path.suffix.lower() == ".eez":
        return Overlay(path, [], read_zones(path, grid, notes))
    return Overlay(path, read_outlines(path, grid, notes))


def load_current(path: Path, grid: Grid, notes: list[str]) -> Current:
    from tagview.formats.currents import read_current

    return Current(path, read_current(path, grid, notes))
