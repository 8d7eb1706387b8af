"""Going once through a run or a walk: streaming its frames to NetCDF, and adding them up."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.domain.months import iso_month
from tagsolver.errors import Progress
from tagsolver.model import Model
from tagsolver.run import Solver, frames_with_ledger
from tagview.formats.io.atomic import make_folder, write_texts
from tagview.formats.io.errors import FileError
from tagview.formats.io.output_text import marked
from tagview.results.report import Outcome, opened_line
from tagview.results.run.accuracy import diagnosis
from tagview.study.assumptions import assumption_attributes
from tagview.study.notes import starting_attributes, starting_names, starting_notes
from tagview.study.simulation import returns_by_fleet
from tagview.study.study import Study

NETCDF_ENDINGS = (".nc", ".nc4", ".cdf", ".netcdf", "")


class HasFrame(Protocol):
    @property
    def density(self) -> Floats: ...
    @property
    def returns(self) -> Floats: ...


class Totals:
    def __init__(
        self, study: Study, model: Model, frames: Iterable[HasFrame], output: Path | None, **attributes: Any
    ) -> None:
        if output and output.suffix.lower() not in NETCDF_ENDINGS:
            raise FileError(output, None, "the output is NetCDF, so its name should end in .nc")
        self.study, self.model, self.at_liberty, returns = study, model, [], []
        self.extremes = np.zeros((len(model.months), 2))
        with ExitStack() as stack, np.errstate(all="ignore"):
            if output:
                from tagview.formats.gridded.run_file import file_attributes, netcdf_writer

                described = file_attributes(study.name, study.provenance.simulated, **attributes)
                described |= assumption_attributes(study.setup) | starting_attributes(study)
                write = stack.enter_context(netcdf_writer(output, model, described))
            for index, frame in enumerate(frames):
                if output:
                    write(index, frame.density, frame.returns)
                self.at_liberty.append(float(frame.density.sum()))
                self.extremes[index] = frame.density.min(), frame.density.max()
                returns.append(frame.returns)
                self.last = frame
        self.returns = np.concatenate(returns)

    def summary(self) -> dict[str, Any]:
        model, by_fleet = self.model, returns_by_fleet(self.model, self.returns).T.tolist()
        return {
            "months": list(map(iso_month, model.months)),
            "tags_released": float(model.releases.tags.sum()),
            "tags_at_liberty": self.at_liberty,
            "predicted_returns": {
                fleet.name: row for fleet, row in zip(model.parameters.fleets, by_fleet, strict=True)
            },
            "min_density": float(self.extremes[:, 0].min()),
            "numerics": model.options.numerics.value,
            "starting_values": starting_names(self.study),
        }

    def lines(self) -> list[str]:
        model, months = self.model, self.model.months
        by_fleet = zip(model.parameters.fleets, returns_by_fleet(model, self.returns).sum(axis=0).tolist(), strict=True)
        fleets = ", ".join(f"{fleet.name} {total:,.1f}" for fleet, total in by_fleet)
        released = f"{model.releases.tags.sum():,.0f} tags released"
        if not self.study.totals_known:
            released = f"The numbers released are unknown, so it follows {model.releases.tags.sum():,.0f} tags"
        return [
            f"{len(months)} months, {iso_month(months[0])} to {iso_month(months[-1])}. "
            f"{released}, {self.at_liberty[-1]:,.1f} at liberty in the last month.",
            f"Predicted returns: {self.returns.sum():,.1f}" + (f" ({fleets})." if fleets else "."),
            *starting_notes(self.study),
        ]


def _write_tables(
    study: Study, solver: Solver, totals: Totals, folder: Path, seed: int | None, progress: Progress
) -> tuple[list[Path], list[str]]:
    from tagview.results.tagest_files import attrition_texts, simulate_tag_text

    returns, notes = simulate_tag_text(study, solver, seed, float(totals.returns.sum()))
    texts = {folder / "simulate.tag": returns}
    for name, text in attrition_texts(study, study.model, totals.returns, progress).items():
        texts[folder / name] = marked(text)
    make_folder(folder)
    write_texts(texts)
    return list(texts), list(notes)


def run_study(
    study: Study,
    output: Path | None,
    *,
    tables: Path | None,
    seed: int | None,
    accuracy: bool,
    progress: Progress,
    forewarn: Callable[[Iterable[str]], None],
) -> Outcome:
    """`tables` is a folder for tagmove's outputs, whose returns `seed` draws. `forewarn` hears of a long run."""
    model, solver = study.model, Solver(study.model)
    forewarn(solver.forecast())
    frames = frames_with_ledger(solver, progress) if model.options.corrected else solver.frames(progress=progress)
    totals = Totals(study, model, frames, output, steps_per_month=solver.steps)
    written, notes = _write_tables(study, solver, totals, tables, seed, progress) if tables else ([], [])
    if trouble := diagnosis(study, totals.extremes, solver):
        notes.append(trouble.text)
    summary = totals.summary() | {"scheme": model.options.scheme.value, "steps": solver.steps}
    lines = [opened_line(study), f"{model.options.scheme.capitalize()} scheme, {solver.steps} steps a month."]
    lines += totals.lines()
    if ledger := getattr(totals.last, "ledger", None):
        summary["ledger"] = ledger._asdict()
        entries = (f"{name.replace('_', ' ')} {value:,.1f}" for name, value in ledger._asdict().items())
        lines.append(f"Ledger: {', '.join(entries)}.")
    if model.tracks and not len(model.releases):
        lines[1:] = ["The study has tracks but no releases, so a run has no tags. `tagview track` follows its fish."]
    if accuracy:
        from tagview.results.run.accuracy import accuracy_table

        table = accuracy_table(study)
        summary["accuracy"] = [dict(zip(table.headings, row, strict=True)) for row in table.rows]
        lines += ["", table.text()]
    return Outcome(summary, lines, [output, *written] if output else written, notes)


def walk_study(
    study: Study, output: Path | None, progress: Progress, fish: int | None = None, seed: int | None = None
) -> Outcome:
    """The number of fish and the seed are those of the study's movies, unless they are given."""
    from tagsolver.walk import Walk

    seed = study.looks.movie.seed if seed is None else seed
    walk = Walk(study.model, study.looks.movie.fish if fish is None else fish, seed)
    totals = Totals(study, study.model, walk.frames(progress), output, fish=len(walk.release), seed=str(seed))
    lines = [opened_line(study), f"A walk of {len(walk.release):,} fish, with seed {seed}.", *totals.lines()]
    return Outcome(totals.summary() | {"fish": len(walk.release), "seed": seed}, lines, [output] if output else [])
