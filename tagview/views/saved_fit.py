"""A fit that is kept on disk as it goes, and that ends with its report."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from pathlib import Path

from tagsolver.errors import Cancelled, Progress
from tagsolver.fitting.fitter import Step
from tagview.analyses.fit_checks import check_fit
from tagview.analyses.fit_files import FitFile
from tagview.analyses.fit_report import fit_report
from tagview.analyses.fitting import run_fit, with_fitted
from tagview.analyses.validation import Trial, validate
from tagview.analyses.validation_report import with_validation
from tagview.formats.tagest.par_file import FitSummary
from tagview.results.outcome import Outcome, opened_line
from tagview.study.study import Study

CHECKPOINT_SECONDS = 1.0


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


def fit_and_save(
    study: Study,
    trial: Trial,
    folder: Path | None,
    *,
    say: Callable[[str], None],
    validating: Progress | None,
    checking: Progress,
) -> tuple[Outcome, bool]:
    """Also gives whether a signal stopped it early. It cross-validates first if there is a `validating` to tell."""
    from tagview.views.fit_documents import with_views, write_fit_documents

    file, saved_at, saved = folder and FitFile(study, folder), -math.inf, math.inf
    with file or nullcontext(), ExitStack() as later:
        validation = validate(study, trial, validating) if validating else None
        stop = later.enter_context(_stop_signals())

        def watch(step: Step) -> None:
            nonlocal saved_at, saved
            if stop.is_set():
                raise Cancelled
            if math.isfinite(step.objective):
                if file and step.objective != saved and time.monotonic() > saved_at + CHECKPOINT_SECONDS:
                    so_far = FitSummary(step.unknowns, step.objective, step.gradient, unfinished=True)
                    file.write(with_fitted(study, step.model(), so_far))
                    saved_at, saved = time.monotonic(), step.objective
                say(f"{step.stage}: objective {step.objective:.4f} after {step.evaluations:,} evaluations")

        fitted_study, fitted = run_fit(study, trial.strategy, watch)
        if file:
            file.write(fitted_study)
    checks = None if fitted.stopped else check_fit(fitted_study, checking)
    report, notes, written = fit_report(fitted_study, fitted, checks), list[str](), [file.path] if file else []
    report = with_validation(report, validation) if validation else report
    if file and fitted.stopped:
        notes.append(f"Stopped early. To go on: tagview fit {file.path}")
    elif file:
        written += write_fit_documents(file, with_views(fitted_study, report), notes)
    summary = report.summary | {"study": str(file.path.absolute()) if file else None, "files": list(map(str, written))}
    lines = [opened_line(study), *report.flattened().lines]
    return Outcome(summary, lines, written, notes, report.summary["warnings"]), fitted.stopped
