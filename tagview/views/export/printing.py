"""Rendering a board or a figure for print, into an image or a vector file at any size."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, QSize
from PySide6.QtGui import QImage

from tagsolver.domain.months import iso_month, spoken_month
from tagsolver.errors import InputError, Progress
from tagview.results.catalogue import figures_of
from tagview.results.figures import Chart, Figure, MapFigure
from tagview.results.run.tasks import Pending, waited_for
from tagview.results.subject import Subject
from tagview.study.looks import MovieSettings, Paper
from tagview.views.layout.board import Board, heading_of, provenance_of
from tagview.views.layout.sheet import NamedFigure, Sheet, SheetText
from tagview.views.layout.surround import Heading
from tagview.views.paint.page import SOFTWARE, Page
from tagview.views.qt import OnMain

# Every picture is laid out as if it were this size and then scaled, so its text is as legible at 720p as at 4K.
LAYOUT_WIDTH, LAYOUT_HEIGHT, LAYOUT_EM = 1280, 720, 21.0


class FrameRenderer:
    """Use it on Qt's main thread. Its calls raise `Pending` for whatever is not computed yet."""

    def __init__(self, width: int, height: int, em: float = LAYOUT_EM) -> None:
        self.size = QSize(width, height)
        self.scale = min(
            width / LAYOUT_HEIGHT, height / LAYOUT_HEIGHT, (width * height / LAYOUT_WIDTH / LAYOUT_HEIGHT) ** 0.5
        )
        self._view = pg.GraphicsView()  # never shown, but pyqtgraph's items look for one
        self.board = Board(self._view.scene(), live=False, em=em)
        self.board.resize(QRectF(0, 0, width / self.scale, height / self.scale))

    def close(self) -> None:
        self._view.close()
        self._view.deleteLater()

    def show(self, figures: Sequence[Figure], look: MovieSettings, heading: Heading, seconds: float = 0.0) -> None:
        """`seconds` is the time in the movie."""
        self.board.show(figures, look, heading)
        for pane in self.board.maps:
            pane.seconds = seconds
        for task in self.board.missing_coasts(self.scale):
            raise Pending(task)

    def page(self) -> Page:
        board = self.board
        return Page(board.scene, board.rect, board.theme.colour("paper"), self.size, self.scale)

    def image(self) -> QImage:
        return self.page().image()

    def save_still(self, path: Path) -> None:
        self.page().save(path)


def pixels(image: QImage) -> np.ndarray:
    """A copy as [row from the top, column, blue or green or red or unused]."""
    return np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), -1, 4)[:, : image.width()].copy()


# From a subject to the page of its still: a figure for print if its look has paper, and else a movie's frame.
def _moments(subject: Subject) -> list[Subject]:
    months, dates = subject.whole.model.months, subject.look.paper.dates if subject.look.paper else ()
    if outside := [month for month in dates if month not in months]:
        span = f"{iso_month(months[0])} to {iso_month(months[-1])}"
        raise InputError(f"the date {iso_month(outside[0])} is not in the run, which is from {span}")
    return [replace(subject, index=month - months[0], part=0.0) for month in dates] or [subject]


def _date(moment: Subject) -> str:
    return ", ".join([spoken_month(moment.month), *moment.whole.captions[moment.index :][:1]])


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
    return Sheet(views, replace(look, dark=paper.dark), paper, SheetText(look.title, note))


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
    title, description = look.title or subject.whole.study.name, f"{provenance_of(subject)} · {dates} · {SOFTWARE}"

    def fit(width: float, height: float) -> float | None:
        return min(within[0] / width, within[1] / height) if within else None

    def frame() -> Any:
        scale = fit(look.width, look.height) or 1
        renderer = FrameRenderer(max(round(look.width * scale), 16), max(round(look.height * scale), 16))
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
