"""Writing what the original programs read: prepared data, land masks and zone grids."""

from pathlib import Path

import numpy as np

from tagsolver.errors import InputError
from tagsolver.grid import Edges, Grid
from tagview.formats.atomic import write_texts
from tagview.formats.csv_text import format_csv_file
from tagview.formats.tagest.eez import format_eez
from tagview.formats.tagest.masks import format_mask_csv
from tagview.results.outcome import Outcome, opened_line
from tagview.results.tables import Table
from tagview.study import accounting
from tagview.study.blank import new_study
from tagview.study.land import LandRule
from tagview.study.study import Study
from tagview.study.study_file import format_study
from tagview.study.tagest_files import prn_text, root_name, write_tagest_files
from tagview.study.zones import zone_map, zones_at_sea

UNFINISHED = "Before the original programs read this .prn, set its start and its number of fleets. `prep` does that."


def write_prepared(study: Study, folder: Path, list_records: bool = False) -> Outcome:
    root = root_name(study)
    written, on_files, cautions = write_tagest_files(study, folder, root)
    notes = [*study.notes, *on_files, *cautions]
    tables = {folder / f"{root}-effortless.csv": format_csv_file(accounting.effortless_table(study))}
    if list_records:
        kinds = study.prepared.placed.items()
        rows = [row for kind, each in kinds for row in accounting.record_rows(study, kind, np.arange(len(each.fate)))]
        tables[folder / f"{root}-records.csv"] = format_csv_file([accounting.RECORD_HEADINGS, *rows])
    write_texts(tables)
    counts = accounting.filed_counts(study)
    return Outcome(counts, [opened_line(study), *accounting.summary_lines(counts)], [*written, *tables], notes)


def write_mask(grid: Grid, rule: LandRule, path: Path) -> Outcome:
    """As a `.prn`, a `.csv` or a study with no data, whichever the name ends in."""
    if (suffix := path.suffix.lower()) not in (".prn", ".csv", ".toml"):
        raise InputError(f"{path}: the name of a mask must end in .prn, .csv or .toml")
    study = new_study(path.stem, grid, land := rule.land(grid))
    if suffix == ".toml":
        text = format_study(study, path.parent)
    else:
        text = prn_text(study.with_setup(edges=Edges())) if suffix == ".prn" else format_mask_csv(grid, study.regions)
    write_texts({path: text})
    cells = {"land_cells": int(land.sum()), "sea_cells": int((~land).sum())}
    line = f"{grid.columns} by {grid.rows} cells, of which {land.sum():,} are land."
    notes = [UNFINISHED] if suffix == ".prn" else []
    return Outcome({"columns": grid.columns, "rows": grid.rows} | cells, [line], [path], notes)


def write_zones(study: Study, file: Path | None, path: Path | None) -> Outcome:
    """Those of `file`, or else the regions. With no `path` they are only counted."""
    if path and path.suffix.lower() != ".eez":
        raise InputError(f"{path}: the name of a zone grid must end in .eez")
    found = zone_map(study, file)
    zones = zones_at_sea(study, found, file)
    notes = list(zones.notes)
    if path:
        write_texts({path: format_eez(found)})
    cells = np.bincount(zones.numbers.ravel())[1:].tolist()
    table = Table(f"Zones of {study.name}", ("zone", "sea cells"), list(zip(zones.names, cells, strict=True)))
    summary = {"zones": zones.names, "sea_cells": cells, "notes": notes}
    return Outcome(summary, [table.text()], [path] if path else [], notes)
