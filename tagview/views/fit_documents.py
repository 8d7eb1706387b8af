"""Writing a fit's tables and its HTML report beside its numbered file."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from tagsolver.errors import InputError
from tagview.analyses.check_report import DISTANCES, FLOWS
from tagview.analyses.fit_files import FitFile
from tagview.analyses.fit_report import PLAIN, WEIGHTS
from tagview.analyses.habitat_report import CURVES
from tagview.analyses.residual_report import RESIDUALS
from tagview.analyses.validation_report import BY_FOLD
from tagview.formats.atomic import write_texts
from tagview.results.catalogue import view_named
from tagview.results.report import Report
from tagview.results.run import Results
from tagview.results.tasks import waited_for
from tagview.results.view_subject import Subject
from tagview.study.study import Study
from tagview.views.html_report import format_html
from tagview.views.stills import png_of

REPORT_VIEWS = ("calendar", "returns-total", "residuals", "quantile-residuals")
ENDINGS = {
    FLOWS: "-recaptures.csv",
    DISTANCES: "-distances.csv",
    "Estimates": ".csv",
    PLAIN: "-plain.csv",
    "Returns in the fit": "-returns.csv",
    "Correlations": "-correlations.csv",
    CURVES: "-curves.csv",
    WEIGHTS: "-weights.csv",
    RESIDUALS: "-residuals.csv",
    BY_FOLD: "-held-out.csv",
    "Accuracy": "-accuracy.csv",
}


def with_views(study: Study, report: Report) -> Report:
    """With the returns against their prediction, unless the fit predicts no numbers of them. This needs no Qt."""
    if study.options.conditional:
        return report
    results = Results(study.real)
    subject = Subject(results, index=len(results.model.months) - 1)
    views = waited_for(lambda: [view_named(name).make(subject) for name in REPORT_VIEWS])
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
    texts = {file.beside(ENDINGS[table.title]): table.csv() for table in whole.tables}
    brief = replace(report, tables=[table for table in report.tables if table.title not in (WEIGHTS, CURVES)])
    texts[file.beside(".html")] = format_html(brief, dict(zip(figures, pictures, strict=False)))
    write_texts(texts)
    return list(texts)
