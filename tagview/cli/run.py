"""Solve a study."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from tagsolver.errors import InputError
from tagview.cli.console import Status, finish, warn
from tagview.cli.study_arguments import add_study, load_study, opened_line
from tagview.cli.totals import Totals
from tagview.formats.atomic import make_folder, write_texts
from tagview.formats.csv_text import marked
from tagview.results.diagnosis import diagnosis


def arguments(parser: ArgumentParser) -> None:
    add_study(parser)
    parser.add_argument("-o", "--output", type=Path, metavar="OUT.nc", help="write every frame as CF NetCDF")
    parser.add_argument("--tables", type=Path, metavar="DIR", help="write simulate.tag and the attrition tables there")
    parser.add_argument(
        "--seed", type=int, metavar="S", help="draw simulate.tag's returns with this seed, not flag 40's"
    )
    parser.add_argument(
        "--accuracy", action="store_true", help="also give Péclet numbers and false diffusion by region"
    )


def run(args: Namespace) -> None:
    from tagsolver.ledger import frames_with_ledger
    from tagsolver.run import Solver

    if args.seed is not None and (args.seed < 0 or not args.tables):
        raise InputError("--seed is for the simulate.tag that --tables writes, and cannot be negative")
    study = load_study(args)
    model, written = study.model, [args.output] * bool(args.output)
    solver = Solver(model)
    warn(solver.forecast())
    with Status("Running") as status:
        frames = frames_with_ledger(solver, status) if model.options.corrected else solver.frames(progress=status)
        totals = Totals(study, model, frames, args.output, steps_per_month=solver.steps)
        if args.tables:
            from tagview.results.tagmove_outputs import attrition_texts, simulate_tag_text

            notes: list[str] = []
            texts = {
                "simulate.tag": simulate_tag_text(study, solver, args.seed, float(totals.returns.sum()), notes),
                **{name: marked(text) for name, text in attrition_texts(study, model, totals.returns, status).items()},
            }
            warn(notes)
            make_folder(args.tables)
            write_texts({args.tables / name: text for name, text in texts.items()})
            written += [args.tables / name for name in texts]
    if trouble := diagnosis(study, totals.extremes, solver):
        warn([trouble.text])
    summary: dict[str, Any] = {**totals.summary(), "scheme": model.options.scheme.value, "steps": solver.steps}
    lines = [
        opened_line(study),
        f"{model.options.scheme.capitalize()} scheme, {solver.steps} steps a month.",
        *totals.lines(),
    ]
    if ledger := getattr(totals.last, "ledger", None):
        summary["ledger"] = ledger._asdict()
        lines.append(
            "Ledger: "
            + ", ".join(f"{name.replace('_', ' ')} {value:,.1f}" for name, value in summary["ledger"].items())
            + "."
        )
    if args.accuracy:
        from tagview.results.accuracy_table import accuracy_table

        table = accuracy_table(study)
        summary["accuracy"] = [dict(zip(table.headings, row, strict=True)) for row in table.rows]
        lines += ["", table.text()]
    finish(args, summary, lines, written)
