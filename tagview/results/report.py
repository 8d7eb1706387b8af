"""The outcome of an analysis, or of other work that writes files."""

import logging
import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, ParamSpec, cast

from tagsolver.domain.months import iso_month
from tagview.formats.io.atomic import guarding, make_folder, note_read, noting, setting_aside, write_texts
from tagview.formats.io.errors import Noted
from tagview.geo.positions import position_label
from tagview.results.figures import Figure
from tagview.results.run.results import Results
from tagview.results.tables import Table
from tagview.study import accounting
from tagview.study.edits.attachments import files_read
from tagview.study.edits.fads import fad_summary
from tagview.study.script_values import path_text
from tagview.study.study import Study, check_is_study

if TYPE_CHECKING:
    import pandas


Arguments = ParamSpec("Arguments")


def file_stem(key: str) -> str:
    """A key may hold the user's names of fleets or sites, which are made safe here."""
    return re.sub(r"[\W_]+", "-", key.lower()).strip("-")[:80] or "table"


@dataclass(frozen=True, eq=False, repr=False)
class Report:
    """What `design`, `interact`, `population`, `halflife`, `flows`, `mixing` and the other analyses return.

    `str(report)` is the text that the command prints. `save` writes the tables as CSV files, and `to_dataframes`
    gives them to pandas.

    Attributes:
        summary: The numbers, under the keys that the command prints with `--json`.

    Its other attributes are internal, and may change between releases.
    """

    title: str
    summary: dict[str, Any]
    lines: list[str]
    tables: list[Table]
    figures: list[Figure] = field(default_factory=list)
    results: Results | None = None  # a run to play on the map
    shown_tables: int = 1  # how many of the tables the text includes
    inputs: frozenset[Path] = frozenset()  # the files that it was made from
    opening: "Report | None" = None  # a part with its own title, which comes before all the rest
    files: dict[str, str] = field(default_factory=dict)  # texts that are saved with the tables, by their names
    of_its_kind: Callable[[Path], list[Path]] | None = None  # finds a folder's files that would be taken for its own

    def flattened(self) -> "Report":
        """The same report, with the lines, tables and figures of its opening put before its own."""
        if not (first := self.opening):
            return self
        lines, tables, figures = first.lines + self.lines, first.tables + self.tables, first.figures + self.figures
        return replace(self, lines=lines, tables=tables, figures=figures, opening=None)

    def __str__(self) -> str:
        return "\n\n".join(["\n".join([self.title, *self.lines]), *map(Table.text, self.tables[: self.shown_tables])])

    def save(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write every table and the numbers of every plot as CSV files, and any other files. Returns their paths."""
        written, notes = write_report(self, Path(path_text("the folder", folder)))
        for note in notes:
            logging.getLogger("tagview").warning(note)
        return written

    def to_dataframes(self) -> dict[str, "pandas.DataFrame"]:
        """Each table that `save` writes, under the name of its file without `.csv`."""
        return {path.stem: table.dataframe() for path, table in csv_files(self, Path()).items()}


def analysis(make: Callable[Arguments, Report]) -> Callable[Arguments, Report]:
    """Decorate a public analysis, so that neither it nor its report can replace a file that its study reads."""

    @wraps(make)
    def checked(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Report:
        study = cast(Study, args[0] if args else kwargs.get("study"))
        check_is_study(study)
        with noting() as read, guarding(read):
            note_read(*files_read(study))
            report = make(*args, **kwargs)
        note_read(*read)
        return replace(report, inputs=frozenset(read))

    return checked


def write_report(report: Report, folder: Path) -> Noted[list[Path]]:
    """The paths that were written. The notes name any older files that were moved out of their way."""
    texts = {folder / name: text for name, text in report.files.items()}
    texts |= {path: table.csv() for path, table in csv_files(report, folder).items()}
    make_folder(folder)
    older = [path for path in report.of_its_kind(folder) if path not in texts] if report.of_its_kind else []
    with guarding(report.inputs), setting_aside(older) as moved:
        write_texts(texts, backup=False)
    notes = [f"The older {old.name} does not belong with these files, so it is now {moved[old].name}." for old in moved]
    return Noted(list(texts), tuple(notes))


def csv_files(report: Report, folder: Path) -> dict[Path, Table]:
    files: dict[Path, Table] = {}
    for table in [*report.tables, *(figure.table() for figure in report.figures)]:
        stem = file_stem(table.key)
        while folder / f"{stem}.csv" in files:
            stem += "-plot"
        files[folder / f"{stem}.csv"] = table
    return files


# What a piece of work that writes files has to tell.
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
    """Describe a study that was just saved: its domain, its months and what became of its records."""
    grid, months = study.grid, study.model.months
    domain = (
        f"{study.name}: {grid.columns} by {grid.rows} cells of {grid.dx:g} by {grid.dy:g} minutes, from "
        f"{position_label(grid.west, grid.south)} to {position_label(grid.east, grid.north)}. "
        f"The run is from {iso_month(months[0])} to {iso_month(months[-1])}."
    )
    counts, fads = accounting.record_counts(study), [fad_summary(study)] if study.setup.fads else []
    return Outcome(counts, [domain, *accounting.summary_lines(counts), *fads], [path], study.notes)
