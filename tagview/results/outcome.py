"""What a piece of work that writes files has to tell."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from tagsolver.months import iso_month
from tagview.geo.positions import position_label
from tagview.study import accounting
from tagview.study.fad_edits import fad_summary
from tagview.study.study import Study


class Outcome(NamedTuple):
    summary: dict[str, Any]  # under the keys of `--json`
    lines: Sequence[str]
    written: Sequence[Path] = ()
    notes: Sequence[str] = ()  # warnings that the lines do not have
    warnings: Sequence[str] = ()  # those that the lines do have


def opened_line(study: Study) -> str:
    grid, origin = study.grid, study.provenance.origin
    return f"{study.name}: {origin}. {grid.columns} by {grid.rows} cells, {study.options.numerics} numerics."


def of_saved_study(study: Study, path: Path) -> Outcome:
    """Its domain, its months and what became of its records."""
    grid, months = study.grid, study.model.months
    domain = (
        f"{study.name}: {grid.columns} by {grid.rows} cells of {grid.dx:g} by {grid.dy:g} minutes, from "
        f"{position_label(grid.west, grid.south)} to {position_label(grid.east, grid.north)}. "
        f"The run is from {iso_month(months[0])} to {iso_month(months[-1])}."
    )
    counts, fads = accounting.record_counts(study), [fad_summary(study)] if study.setup.fads else []
    return Outcome(counts, [domain, *accounting.summary_lines(counts), *fads], [path], study.notes)
