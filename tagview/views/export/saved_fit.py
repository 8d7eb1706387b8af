"""A fit that is kept on disk as it goes, and that ends with its report."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from tagsolver.errors import Cancelled, InputError, Progress
from tagsolver.fitting.fitter import Step
from tagview.analyses.fit.checks import check_fit
from tagview.analyses.fit.cross_validation import Trial, validate, with_validation
from tagview.analyses.fit.files import FitFile
from tagview.analyses.fit.fitting import run_fit, with_fitted
from tagview.analyses.fit.report import fit_report
from tagview.formats.io.atomic import write_texts
from tagview.formats.tagest.par_settings import FitSummary
from tagview.results.catalogue import view_named
from tagview.results.figures import Figure
from tagview.results.report import Outcome, Report, opened_line
from tagview.results.run.results import Results
from tagview.results.run.tasks import waited_for
from tagview.results.subject import Subject
from tagview.study.study import Study
from tagview.views.export.html_report import format_html
from tagview.views.export.stills import png_of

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
    checks = None if fitted.stopped or fitted.model.tracks_alone else check_fit(fitted_study, checking)
    report, notes, written = fit_report(fitted_study, fitted, checks), list[str](), [file.path] if file else []
    report = with_validation(report, validation) if validation else report
    if file and fitted.stopped:
        notes.append(f"Stopped early. To go on: tagview fit {file.path}")
    elif file:
        written += write_fit_documents(file, with_views(fitted_study, report), notes)
    summary = report.summary | {"study": str(file.path.absolute()) if file else None, "files": list(map(str, written))}
    lines = [opened_line(study), *report.flattened().lines]
    return Outcome(summary, lines, written, notes, report.summary["warnings"]), fitted.stopped


# Writing a fit's tables and its HTML report beside its numbered file.
REPORT_VIEWS = {  # by their keys in the report
    "returns-by-calendar-month": "calendar",
    "returns-so-far": "returns-total",
    "observed-less-predicted-returns-so-far": "residuals",
    "quantile-residuals-so-far": "quantile-residuals",
}
ENDINGS = {  # of the tables' files, by their keys
    "from-release-to-recapture": "-recaptures.csv",
    "median-distance-travelled-in-nmi": "-distances.csv",
    "estimates": ".csv",
    "groups": "-groups.csv",
    "tracks": "-tracks.csv",
    "estimates-with-plain-errors-as-tagest-gives-them": "-plain.csv",
    "returns-in-the-fit": "-returns.csv",
    "correlations": "-correlations.csv",
    "curves": "-curves.csv",
    "weights": "-weights.csv",
    "quantile-residuals": "-residuals.csv",
    "held-out-scores-by-fold": "-held-out.csv",
    "accuracy": "-accuracy.csv",
}
ONLY_AS_CSV = ("weights", "curves")  # too long for the HTML report


def with_views(study: Study, report: Report) -> Report:
    """With the returns against their prediction, unless the fit predicts no numbers of them. This needs no Qt."""
    if study.options.conditional or study.real.model.tracks_alone:
        return report

    def views_of(group: str) -> list[Figure]:
        results = Results(study.real.with_group(group))
        subject, ending = Subject(results, index=len(results.model.months) - 1), group and f"-{group}"
        return waited_for(
            lambda: [replace(view_named(name).make(subject), key=key + ending) for key, name in REPORT_VIEWS.items()]
        )

    views = [view for group in study.groups or ("",) for view in views_of(group)]
    return replace(report, figures=[*views, *report.figures])


def write_fit_documents(
    file: FitFile,
    report: Report,
    notes: list[str],
    on_main: Callable[[Callable[[], Any]], Any] = lambda call: call(),
) -> list[Path]:
    whole = report.flattened()
    figures = whole.figures
    try:
        pictures = [on_main(partial(png_of, figure)) for figure in figures]
    except InputError as error:
        notes.append(f"The report has no plots. {error}")
        pictures = []
    texts = {file.beside(ENDINGS[table.key]): table.csv() for table in whole.tables}
    brief = replace(report, tables=[table for table in report.tables if table.key not in ONLY_AS_CSV])
    texts[file.beside(".html")] = format_html(brief, dict(zip(figures, pictures, strict=False)))
    write_texts(texts)
    return list(texts)
