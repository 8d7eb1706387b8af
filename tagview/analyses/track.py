"""Where each fish with an electronic tag probably was on each day."""

import os
from pathlib import Path

import numpy as np

from tagsolver.domain.tracks import dates_of
from tagsolver.errors import InputError, Progress, unwatched
from tagsolver.tracks.clouds import Whereabouts, whereabouts
from tagview.formats.gridded.cloud_file import write_clouds
from tagview.formats.gridded.run_file import file_attributes
from tagview.formats.io.atomic import write_texts
from tagview.formats.io.output_text import listed
from tagview.results.report import Report, analysis
from tagview.results.tables import Table
from tagview.study.script_values import path_text
from tagview.study.study import Study

HEADINGS = ("fish", "date", "lon", "lat", "error_east_nmi", "error_north_nmi", "path_lon", "path_lat", "fix")
FEWEST_HELD = 5  # days


@analysis
def track(
    study: Study, path: str | os.PathLike[str] | None = None, *, fish: str | None = None, progress: Progress = unwatched
) -> Report:
    """Find where each fish with a track probably was on each day, given all its fixes, the land and the movement.

    Args:
        study: It needs tracks. If it has not been fitted to them, their errors and D are estimated from them alone.
        path: A `.csv` file to write the positions in, or a `.nc` file for the clouds.
        fish: The name of one fish. By default all are followed.
        progress: It is told the share that is done.

    Returns:
        A `Report`. Its table `positions` has a row for each fish and day. `lon` and `lat` are the mean of where the
        fish probably was, the errors are standard deviations, and the path is the most likely one.
    """
    file = None if path is None else Path(path_text("the file", path))
    if file and file.suffix.lower() not in (".csv", ".nc"):
        raise InputError(f"{file} must end in .csv for the positions, or in .nc for the clouds")
    model = study.real_run.model
    if not model.tracks:
        raise InputError("the study has no tracks: import a table with many dated positions for each fish")
    if not (chosen := [own for own in model.tracks if fish is None or own.fish == str(fish).strip()]):
        names = ", ".join(own.fish for own in model.tracks[:20]) + (" and others" if len(model.tracks) > 20 else "")
        raise InputError(f"the study has no fish {fish!r}; it has {names}")
    found, reasons = [], []
    for number, own in enumerate(chosen):
        progress(number / len(chosen))
        try:
            found.append(whereabouts(model, own))
        except InputError as error:
            reasons.append(str(error))
    if not found:
        raise InputError(reasons[0])
    positions = Table("Positions", HEADINGS, [row for own in found for row in _rows(own)], key="positions")
    if file and file.suffix.lower() == ".nc":
        write_clouds(file, found, file_attributes(study.name, study.provenance.simulated))
    elif file:
        write_texts({file: positions.csv()})
    headings = ("fish", "first", "last", "fixes used", "wild fixes", "median error (nmi)")
    rows = [
        (own.fish, *map(str, dates_of(own.day[[0, -1]])), len(own.fixes), int(own.wild.sum()), _median_error(own))
        for own in found
    ]
    notes = [f"Left out, as {reason}." for reason in reasons]
    notes += held_warnings({own.fish: own.days_held for own in found})
    summary = {"fish": [own.fish for own in found], "days": len(positions.rows), "notes": notes}
    tables = [Table("Fish", headings, rows, decimals={5: 0}, key="fish"), positions]
    return Report(f"Tracks of {study.name}", summary, notes, tables)


def held_warnings(days: dict[str, int]) -> list[str]:
    """From how many days each fish was held far from its fixes."""
    held = [f"{fish} ({count:,} days)" for fish, count in days.items() if count >= FEWEST_HELD]
    return [f"Warning: the model keeps {listed(held)} far from the fixes. Look for land in the way."] if held else []


def _median_error(found: Whereabouts) -> float:
    return float(np.median(np.hypot(found.error_east, found.error_north)))


def _rows(found: Whereabouts) -> list[tuple[object, ...]]:
    fix = np.full(len(found.day), "", dtype=object)
    fix[np.searchsorted(found.day, found.fixes.day)] = np.where(found.wild, "wild", "used").tolist()
    lon, path_lon = ((own + 180) % 360 - 180 for own in (found.lon, found.path_lon))
    numbers = np.round([lon, found.lat, found.error_east, found.error_north, path_lon, found.path_lat], 4).tolist()
    return [(found.fish, *row) for row in zip(map(str, dates_of(found.day)), *numbers, fix, strict=True)]
