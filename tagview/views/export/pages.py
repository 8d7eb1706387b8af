"""From a subject to the page of its still: a figure for print if its look has paper, and else a movie's frame."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPixmap
from PySide6.QtWidgets import QGraphicsScene

from tagsolver.domain.months import iso_month
from tagsolver.domain.tracks import dates_of, months_of, spoken_day
from tagsolver.errors import InputError, Progress
from tagview.results.catalogue import figures_of
from tagview.results.figures import Chart, Figure, MapFigure
from tagview.results.run.tasks import waited_for
from tagview.results.subject import Subject
from tagview.study.looks import CINEMA, Paper
from tagview.views.export.printing import FrameRenderer
from tagview.views.layout.board import heading_of, provenance_of
from tagview.views.layout.sheet import NamedFigure, Sheet, SheetText
from tagview.views.paint.page import SOFTWARE, Page
from tagview.views.qt import OnMain


def _moments(subject: Subject) -> list[Subject]:
    return [_at(subject, date) for date in (subject.look.paper.dates if subject.look.paper else ())] or [subject]


def _at(subject: Subject, date: str) -> Subject:
    months, days, day = subject.whole.model.months, subject.days, int(np.datetime64(date, "D").astype(np.int64))
    if days:
        first, last = dates_of([days[0], days[-1]]).astype(str).tolist()
        if not first[: len(date)] <= date <= last:
            who = subject.look.watched or "the fish"
            raise InputError(f"{who} can be watched only from {spoken_day(days[0])} to {spoken_day(days[-1])}")
        return subject.on_day(max(day, days[0]))
    if (month := int(months_of(day))) not in months:
        span = f"{iso_month(months[0])} to {iso_month(months[-1])}"
        raise InputError(f"the date {date} is not in the run, which is from {span}")
    return replace(subject, index=month - months[0], part=0.0)


def _date(moment: Subject) -> str:
    return ", ".join([moment.date, *moment.whole.captions[moment.index :][:1]])


def _sheet(moments: list[Subject], figures: list[list[Figure]], paper: Paper) -> Sheet:
    """`figures` are by date, and then by view. A chart is drawn once, as it is at the latest date."""
    latest, views = max(range(len(moments)), key=lambda at: moments[at].index), list[list[NamedFigure]]()
    look, lone_map = moments[0].look, len(figures[0]) == 1 and isinstance(figures[0][0], MapFigure)
    if len(moments) > 1 and not any(isinstance(figure, MapFigure) for figure in figures[0]):
        raise InputError("a grid of dates needs a view that is a map; a chart takes one date")
    for dated in zip(*figures, strict=True):
        if isinstance(last := dated[latest], MapFigure):
            names = ["" if lone_map else f"{figure.title}, " for figure in dated]
            views.append([NamedFigure(f, name + _date(at)) for f, name, at in zip(dated, names, moments, strict=True)])
        else:
            alone = isinstance(last, Chart) and (len(moments) > 1 or len(figures[0]) == 1)
            views.append([NamedFigure(replace(last, cursor=None) if alone else last, last.title)])
    note = heading_of(moments[0], figures[0] * (1 if lone_map else 2)).subtitle  # it names a view that is alone
    return Sheet(views, replace(look, dark=paper.dark), paper, SheetText(look.still_title, note))


def _cinema_page(subject: Subject, width: int, height: int) -> Page:
    from tagview.views.export.cinema import lone_scene, month_frame

    with closing(lone_scene(subject, width, height)) as frames:
        image = month_frame(frames, range(subject.last + 1), subject.index + subject.part)
    scene = QGraphicsScene()
    scene.addPixmap(QPixmap.fromImage(image))
    return Page(scene, QRectF(image.rect()), QColor("black"), image.size(), 1.0)


def on_page(
    subject: Subject,
    use: Callable[[Page], Any],
    progress: Progress,
    on_main: OnMain,
    within: tuple[int, int] | None = None,
) -> Any:
    """Lay the still out and `use` it, both through `on_main`. A preview is scaled to fit `within` so many pixels."""
    look, moments = subject.look, _moments(subject)
    figures = [waited_for(lambda at=at: figures_of(at), progress) for at in moments]  # type: ignore[misc]
    dates = ", ".join(iso_month(moment.month) for moment in moments)
    title = look.still_title or subject.whole.study.name
    description = f"{provenance_of(subject)} · {dates} · {SOFTWARE}"

    def fit(width: float, height: float) -> float | None:
        return min(within[0] / width, within[1] / height) if within else None

    def frame() -> Any:
        scale = fit(look.width, look.height) or 1
        size = max(round(look.width * scale), 16), max(round(look.height * scale), 16)
        if look.look == CINEMA:
            return use(replace(_cinema_page(subject, *size), title=title, description=description))
        renderer = FrameRenderer(*size)
        try:
            renderer.show(figures[0], look, heading_of(subject, figures[0]))
            return use(replace(renderer.page(), title=title, description=description))
        finally:
            renderer.close()

    def figure(paper: Paper) -> Any:
        sheet = _sheet(moments, figures, paper)
        try:
            sheet.lay_out()
            return use(replace(sheet.page(fit(sheet.width, sheet.height)), title=title, description=description))
        finally:
            sheet.close()

    return waited_for(lambda: on_main(lambda: figure(look.paper) if look.paper else frame()), progress)
