"""Pictures of figures that have no timeline. Qt is loaded only when one is drawn."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from tagview.results.figures import Figure
from tagview.results.tasks import waited_for
from tagview.study.movie_settings import MovieSettings
from tagview.views.qt import application

if TYPE_CHECKING:
    from tagview.views.camera import Camera

ON_PAPER = MovieSettings(dark=False, outlines=False)


@contextmanager
def _camera(figures: Sequence[Figure], width: int, height: int, em: float) -> Iterator["Camera"]:
    application()
    from tagview.views.board import Heading
    from tagview.views.camera import Camera

    camera = Camera(width, height, em)
    try:
        waited_for(lambda: camera.aim_at(figures, ON_PAPER, Heading()))
        yield camera
    finally:
        camera.close()


def save_figures(figures: Sequence[Figure], path: Path) -> None:
    with _camera(figures, 1920, 1080, 19) as camera:
        camera.save_still(path)


def png_of(figure: Figure) -> bytes:
    """Small, for a report. Raises `InputError` where Qt cannot be loaded."""
    with _camera([figure], 1100, 640, 25) as camera:
        from PySide6.QtCore import QBuffer

        buffer = QBuffer()
        camera.image().save(buffer, "PNG")  # type: ignore[call-overload]
        return bytes(buffer.data().data())
