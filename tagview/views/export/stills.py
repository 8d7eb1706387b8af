"""Single pictures. Qt is loaded only when one is drawn."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from tagsolver.errors import Progress, unwatched
from tagview.formats.io.atomic import guarding
from tagview.results.figures import Figure
from tagview.results.run.tasks import waited_for
from tagview.results.story import months_shown
from tagview.results.subject import Subject
from tagview.study.looks import VECTORS, MovieSettings, check_pixels
from tagview.views.qt import OnMain, application

if TYPE_CHECKING:
    from tagview.views.export.printing import FrameRenderer

ON_PAPER = MovieSettings(dark=False, outlines=False)
QUICK_PNG = 65  # Qt's "quality", which loses nothing: a tenth larger than its default, and a quarter quicker


@contextmanager
def _renderer(figures: Sequence[Figure], width: int, height: int, em: float) -> Iterator["FrameRenderer"]:
    application()
    from tagview.views.export.printing import FrameRenderer
    from tagview.views.layout.surround import Heading

    renderer = FrameRenderer(width, height, em)
    try:
        waited_for(lambda: renderer.show(figures, ON_PAPER, Heading()))
        yield renderer
    finally:
        renderer.close()


def save_figures(figures: Sequence[Figure], path: Path) -> None:
    with _renderer(figures, 1920, 1080, 19) as renderer:
        renderer.save_still(path)


def png_of(figure: Figure) -> bytes:
    """Small, for a report. Raises `InputError` where Qt cannot be loaded."""
    with _renderer([figure], 1100, 640, 25) as renderer:
        from PySide6.QtCore import QBuffer

        buffer = QBuffer()
        renderer.image().save(buffer, "PNG", QUICK_PNG)  # type: ignore[call-overload]
        return bytes(buffer.data().data())


def save_still(
    subject: Subject,
    path: Path,
    progress: Progress = unwatched,
    on_main: OnMain = lambda call: call(),
) -> tuple[int, int]:
    """Write the dates of the look's paper, or else the subject's own month, whatever its storyboard.

    Returns the size in pixels. Off Qt's main thread, `on_main` must make each call there and give back its result.
    """
    on_main(application)
    from tagview.views.export.pages import on_page
    from tagview.views.paint.page import Page, check_ending

    def save(page: Page) -> tuple[int, int]:
        with guarding(subject.files_read):
            page.save(path)
        return page.size.width(), page.size.height()

    check_ending(path)
    if (paper := subject.look.paper) and path.suffix.lower() not in VECTORS:
        check_pixels(paper.pixels(paper.width_mm), paper.pixels(paper.height_mm or 0))
    return on_page(replace(subject, look=replace(subject.look, scenes=())), save, progress, on_main)


def at_usual_month(subject: Subject) -> Subject:
    """For a still whose month was not chosen on a timeline: the look's first, or one a third through the run.

    Single fish are two thirds through their days, so that they have a path behind them.
    """
    if subject.look.paper and subject.look.paper.dates:
        return subject
    if subject.look.first is None and (days := subject.days):
        return subject.on_day(days[2 * len(days) // 3])
    months = months_shown(subject)
    return replace(subject, index=months[0] if subject.look.first is not None else months[len(months) // 3])
