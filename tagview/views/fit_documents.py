"""Writing a fit's tables and its HTML report beside its numbered file."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from tagsolver.errors import InputError
from tagview.analyses.fit_files import FitFile
from tagview.formats.atomic import write_texts
from tagview.results.catalogue import view_named
from tagview.results.report import Report
from tagview.results.run import Results
from tagview.results.tasks import waited_for
from tagview.results.view_subject import Subject
from tagview.study.study import Study
from tagview.views.html_report import format_html
from tagview.views.stills import png_of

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
    if study.options.conditional:
        return report
    results = Results(study.real)
    subject = Subject(results, index=len(results.model.months) - 1)
    views = waited_for(lambda: [replace(view_named(name).make(subject), key=key) for key, name in REPORT_VIEWS.items()])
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
