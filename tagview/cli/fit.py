"""Estimate a study's parameters by maximum likelihood. Ctrl-C stops early, and keeps the best so far."""

import math
import signal
import threading
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from pathlib import Path

from tagsolver.errors import Cancelled, InputError
from tagsolver.fitting.fitter import PHASES, Step, Strategy
from tagsolver.options import Likelihood
from tagview.analyses.fit_basis import basis_of, hypothetical_notes
from tagview.analyses.fit_checks import check_fit
from tagview.analyses.fit_files import FitFile
from tagview.analyses.fit_report import fit_report
from tagview.analyses.fitting import ModelChoices, evaluate, run_fit, with_fitted
from tagview.analyses.validation import Trial, validate
from tagview.analyses.validation_report import with_validation
from tagview.cli.console import Status, finish, finish_report, warn
from tagview.cli.arguments import add_study, box, load_study, opened_line
from tagview.formats.tagest.par import FitSummary
from tagview.study.movements import MOVEMENTS
from tagview.study.study import Study
from tagview.views.darkroom import Darkroom

CHECKPOINT_SECONDS = 1.0
LONG_SECONDS = 1.0  # a fit that has taken this long is worth a second process for its pictures
INTERRUPTED = 130


def arguments(parser: ArgumentParser) -> None:
    add_study(parser)
    add = parser.add_argument
    add("-o", "--output", type=Path, metavar="DIR", help="the folder to write in (default: the study's own)")
    add("--movement", choices=MOVEMENTS, help="the kind of movement to fit (default: the study's own, or smooth)")
    add("--seasons", type=int, metavar="N", help="divide the year into N equal seasons, from January")
    add("--likelihood", choices=list(Likelihood), help="of the counts of returns (default: the study's own)")
    add("--starts", type=int, default=Strategy.starts, metavar="N", help="searches to try (default %(default)s)")
    add("--phases", metavar="LIST", help=f"what to free first, in order, from {', '.join(PHASES)}; or none")
    add("--seed", type=int, default=0, metavar="S", help="for random starting values, and for dealing the folds")
    add("--mixing", metavar="auto|N", help="leave out each release's first N months, or as many as the returns show")
    add("--profile", action="store_true", help="also find the profile likelihood of M")
    add("--cross-validate", action="store_true", help="also score the model on returns that it was not fitted to")
    where = parser.add_mutually_exclusive_group().add_argument
    where("--workers", type=int, metavar="N", help="local processes for --cross-validate (default: one for each core)")
    where("--scheduler", metavar="ADDRESS", help="run --cross-validate on this Dask cluster")
    add_conditional(parser)
    only = parser.add_mutually_exclusive_group().add_argument
    only("--evaluate", action="store_true", help="only give the objective at the study's values")
    only("--compare", action="store_true", help="only compare the study's numbered fits and the one-site model")
    only("--scan-seasons", action="store_true", help="fit with each starting month of the seasons, and compare")


@contextmanager
def _stop_signals() -> Iterator[threading.Event]:
    stop, numbers = threading.Event(), (signal.SIGINT, signal.SIGTERM)
    numbers = numbers if threading.current_thread() is threading.main_thread() else ()  # type: ignore[assignment]
    before = {number: signal.signal(number, lambda *_: stop.set()) for number in numbers}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def run(args: Namespace) -> int:
    if args.cross_validate and args.evaluate:
        raise InputError("--cross-validate fits the model, so it cannot go with --evaluate")
    if not args.cross_validate and (args.workers is not None or args.scheduler):
        raise InputError("--workers and --scheduler say where --cross-validate runs, so they need it")
    choices = ModelChoices(
        args.movement,
        covariate_names(args),
        args.seasons,
        args.likelihood,
        args.mixing,
        args.conditional,
        box(args.fished_area),
        abs(args.seed),
    )
    changes: list[str] = []
    study = (choices.made if args.evaluate or args.scan_seasons else choices.with_defaults)(load_study(args), changes)
    if unused := [name for name in covariate_names(args) if name not in study.parameters.covariates]:
        changes.append(f"The movement does not depend on {', '.join(unused)}. --movement habitat makes one that does.")
    warn(changes)
    if args.evaluate:
        _evaluate(args, study)
    elif args.compare or args.scan_seasons:
        _compare(args, study)
    else:
        with Darkroom() as darkroom:
            return _fit(args, study, darkroom)
    return 0


def _evaluate(args: Namespace, study: Study) -> None:
    score = evaluate(study)
    summary = {"objective": score.objective, "M": study.parameters.mortality, "numerics": study.options.numerics.value}
    text = f"Objective {score.objective:.6f}, of which penalties {score.curvature + score.density:z.6f}."
    basis = basis_of(study, score)
    warn(basis.warnings * args.json)
    finish(args, summary | basis.summary, [opened_line(study), text, *basis.lines, *hypothetical_notes(study)])


def _compare(args: Namespace, study: Study) -> None:
    from tagview.analyses import best_model, comparison

    notes: list[str] = []
    with Status("Fitting") as status:
        entries = [comparison.baseline(study), *comparison.fits_on_disk(study, notes)]
        entries += comparison.scan_seasons(study, status) if args.scan_seasons else []
    warn(notes)
    if not args.cross_validate:
        finish_report(args, comparison.comparison_report(study, entries))
        return
    with Status("Cross-validating") as status:
        models = best_model.candidates(study, entries, ["uniform"])
        report = best_model.ranked_report(study, entries, models, _trial(args), status)
    finish_report(args, report)


def _strategy(args: Namespace) -> Strategy:
    phases = args.phases and tuple(name for name in args.phases.split(",") if name != "none")
    return Strategy(args.starts, phases, args.profile, abs(args.seed))


def _trial(args: Namespace) -> Trial:
    return Trial(_strategy(args), args.workers, args.scheduler)


def _fit(args: Namespace, study: Study, darkroom: Darkroom) -> int:
    from tagview.views.fit_documents import with_views, write_fit_documents

    strategy = _strategy(args)
    folder = args.output or (study.provenance.path and study.provenance.path.parent)
    file, saved_at, saved = folder and FitFile(study, folder), -math.inf, math.inf
    if not file:
        warn(["An example has no folder, so nothing is written unless -o names one."])
    with file or nullcontext(), Status("Cross-validating") as status, ExitStack() as later:
        validation = validate(study, _trial(args), status) if args.cross_validate else None
        stop = later.enter_context(_stop_signals())
        started = time.monotonic()

        def watch(step: Step) -> None:
            nonlocal saved_at, saved
            if stop.is_set():
                raise Cancelled
            if file and step.spare_core and time.monotonic() > started + LONG_SECONDS:
                darkroom.warm(study)
            if math.isfinite(step.objective):
                if file and step.objective != saved and time.monotonic() > saved_at + CHECKPOINT_SECONDS:
                    so_far = FitSummary(step.unknowns, step.objective, step.gradient, unfinished=True)
                    file.write(with_fitted(study, step.model(), so_far))
                    saved_at, saved = time.monotonic(), step.objective
                status.say(f"{step.stage}: objective {step.objective:.4f} after {step.evaluations:,} evaluations")

        fitted_study, fitted = run_fit(study, strategy, watch)
        if file:
            file.write(fitted_study)
    with Status("Checking the fit") as status:
        checks = None if fitted.stopped else check_fit(fitted_study, status)
    report, notes, written = fit_report(fitted_study, fitted, checks), list[str](), [file.path] if file else []
    report = with_validation(report, validation) if validation else report
    if file and fitted.stopped:
        notes.append(f"Stopped early. To go on: tagview fit {file.path}")
    elif file:
        written += write_fit_documents(file, with_views(fitted_study, report), notes, darkroom=darkroom)
    warn(notes + report.summary["warnings"] * args.json)
    paths = {"study": str(file.path.absolute()) if file else None, "files": list(map(str, written))}
    finish(args, report.summary | paths, [opened_line(study), *report.flattened().lines], written)
    return INTERRUPTED if fitted.stopped else 0
