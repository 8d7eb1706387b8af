"""Plain words for how a file's squares and periods meet the study's cells and months."""

import numpy as np

from tagsolver.arrays import grouped
from tagsolver.grid import Grid
from tagview.formats.records import Records
from tagview.formats.tables.imports import Imported
from tagview.formats.tables.lattice import lattice_of
from tagview.formats.tables.settings import Content
from tagview.study.sources import Source

PERIODS = {3: "a quarter", 6: "half a year", 12: "a year"}


def square_words(records: Records) -> str:
    """As `5°`, or `1° and 10° by 5°`."""
    first, _ = grouped(records.width, records.height)
    sizes = zip(records.width[first].tolist(), records.height[first].tolist(), strict=True)
    return " and ".join(
        f"{width:.4g}°" if height == width else f"{width:.4g}° by {height:.4g}°" for width, height in sizes if width > 0
    )


def period_notes(records: Records) -> list[str]:
    lengths = [PERIODS.get(months, f"{months} months") for months in np.unique(records.months).tolist() if months > 1]
    words = " or ".join(lengths) if len(lengths) < 4 else "several months"
    return [f"effort for {words} was shared evenly among its months."] if lengths else []


def _coarser_than_read(effort: Records, grid: Grid) -> list[str]:
    """Effort that lies on a coarse lattice, but is not shared over it, leaves most cells unfished."""
    coarse = {}
    for fleet in dict.fromkeys(effort.fleet.tolist()):
        own = np.flatnonzero(effort.fleet == fleet)[:20_000]
        found, size = lattice_of(effort.lon[own], effort.lat[own]), np.nanmax(effort.width[own], initial=0)
        if found and found.sure and found.size > 1.01 * max(size, min(grid.dx, grid.dy) / 60):
            coarse[fleet] = found.size
    if not coarse:
        return []
    return [
        f"the effort of {', '.join(list(coarse)[:6])} lies {max(coarse.values()):g}° apart, but is not read "
        "as squares of that size, so the cells between get none. If it stands for squares, import it again and say so."
    ]


def sharing_notes(source: Source, file: Imported, grid: Grid) -> list[str]:
    records, notes = file.records, []
    large = records.take((records.width * 60 > grid.dx + 1e-9) | (records.height * 60 > grid.dy + 1e-9))
    if file.content is Content.EFFORT:
        if len(large):
            notes.append(
                f"effort in squares of {square_words(large)} was shared among each square's sea cells, by overlap."
            )
        notes += period_notes(records) + ([] if source.prepared else _coarser_than_read(records, grid))
    elif len(large):
        notes.append(f"tags are known only to squares of {square_words(large)}, and were put at their centres.")
    if file.content is Content.TAGS and (unplaced := int(np.isnan(records.lon + records.lat).sum())):
        notes.append(f"{unplaced:,} of the {len(records):,} fish that were recovered have no position.")
    return [f"{source.path}: {note}" for note in notes]
