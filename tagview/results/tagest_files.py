"""Writing the original programs' files: prepared data, masks and zones, and tagmove's returns and attrition."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.domain.grid import Edges, Grid
from tagsolver.domain.months import year_and_month
from tagsolver.domain.options import Pooling
from tagsolver.errors import InputError, Progress, unwatched
from tagsolver.model import Model
from tagview.formats.io.atomic import write_texts
from tagview.formats.io.errors import Noted
from tagview.formats.io.output_text import format_csv_file
from tagview.formats.tagest.file_names import fit_number
from tagview.formats.tagest.flags import simulation_seed
from tagview.formats.tagest.maps import format_eez, format_mask_csv
from tagview.formats.tagest.prepared import attrition_name, format_attrition, format_tag
from tagview.results.report import Outcome, opened_line
from tagview.results.run.returns import observed_origins, predicted_origins
from tagview.results.tables import Table
from tagview.study import accounting
from tagview.study.files.study_file import format_study
from tagview.study.files.tagest import prn_text, root_name, write_tagest_files
from tagview.study.land import LandRule
from tagview.study.simulation import returns_by_fleet
from tagview.study.study import Study, new_study
from tagview.study.zones import zone_map, zones_at_sea

if TYPE_CHECKING:
    from tagsolver.run import Solver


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
    """Write a new mask as a `.prn`, a `.csv` or a study with no data, according to the ending of the path."""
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
    """Write the zones of `file`, or else the regions, as a grid. With no `path` they are only counted."""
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


# The files that users' scripts read from tagmove: simulated returns and the attrition tables.
def simulate_tag_text(study: Study, solver: "Solver", seed: int | None, expected: float) -> Noted[str]:
    from tagsolver.sampling import simulated_returns

    seed = simulation_seed(study.provenance.flags) if seed is None else seed
    returns = simulated_returns(solver, study.options.pooling, None if seed is None else np.random.default_rng(seed))
    notes = []
    if seed is None and returns.count.sum() < 0.9 * expected - 1:
        notes.append(
            f"Rounding cell by cell leaves {returns.count.sum():,.0f} of the {expected:,.0f} predicted returns in "
            "simulate.tag. Give --seed for Poisson draws, which keep the mean."
        )
    heading = f"simulated tag returns, {study.options.numerics} numerics"
    return Noted(format_tag(returns, study.prepared.plan.fleets, study.grid, heading), tuple(notes))


def attrition_texts(study: Study, model: Model, predicted: Floats, progress: Progress = unwatched) -> dict[str, str]:
    """The tables by their names: by fleet from the start of the run, by month of release, or by cohort.

    Where cohorts are not pooled, the tables by cohort also go under the pooled tables' names, which scripts read.
    """
    pooling, number = model.options.pooling, (study.provenance.path and fit_number(study.provenance.path)) or 0

    def texts(named: Pooling, group: str, names: list[str], tables: list[Floats]) -> dict[str, str]:
        groups = [group, *(str(at) if named is Pooling.MONTHLY else group for at in range(1, len(names) + 1))]
        return {
            attrition_name(number, named, word == "Predicted"): format_attrition(
                f"{word} aggregate tag attrition, {model.options.numerics} numerics", groups, names, table
            )
            for word, table in zip(("Predicted", "Observed"), tables, strict=True)
        }

    if pooling is Pooling.POOLED:
        fleets = [fleet.name.lower() for fleet in model.parameters.fleets]
        return texts(
            pooling, "fleet", fleets, [returns_by_fleet(model, each) for each in (predicted, model.observed())]
        )
    both = (predicted_origins(model, progress, model.follow), observed_origins(model))
    tables = [origins.by_liberty(model, len(model.months)).sum(axis=2).T[: model.follow + 1] for origins in both]
    group, names = "cohort", list(map(str, model.releases.cohort.tolist()))
    by_cohort = texts(Pooling.POOLED, group, names, tables)
    if pooling is Pooling.MONTHLY:
        months = np.unique(model.releases.month)
        group, names = "release", ["{}/{:02}".format(*year_and_month(month)) for month in months.tolist()]
        tables = [table @ (model.releases.month[:, None] == months) for table in tables]
    return texts(pooling, group, names, tables) | by_cohort
