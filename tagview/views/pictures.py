"""Stills and movies for scripts. Qt is loaded only when one is drawn."""

import gc
import os
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from tagsolver.errors import InputError, Progress, unwatched
from tagview.results.script_options import subject_of, warn
from tagview.results.view_subject import Subject
from tagview.study.script_values import path_text
from tagview.study.study import Study
from tagview.views.qt import application
from tagview.views.stills import at_usual_month, save_still


@contextmanager
def _drawing() -> Iterator[None]:
    """Qt's objects end here, since a script has no event loop to delete them, and another thread must not."""
    if threading.current_thread() is not threading.main_thread():
        raise InputError("Qt draws only on the main thread: to draw several pictures at once, use processes")
    app = application()
    from PySide6.QtCore import QEvent

    try:
        yield
    finally:
        if not app.thread().loopLevel():
            app.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        gc.collect()


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Still:
    """What `still` returns. It shows itself in a notebook, and `save` writes it."""

    _subject: Subject
    _size: tuple[int, int]
    _png: bytes

    def __repr__(self) -> str:
        return f"<Still of {self._subject.whole.study.name!r}: {self._size[0]} by {self._size[1]} pixels>"

    def _repr_png_(self) -> bytes:
        return self._png

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write it as `.png`, `.tif`, `.svg` or `.pdf`, whichever the name ends in. Returns the path."""
        path = Path(path_text("the picture", path))
        with _drawing():
            save_still(self._subject, path)
        return path


def still(
    study: Study,
    *,
    view: str | Sequence[str] | None = None,
    layers: str | Sequence[str] | None = None,
    month: str | None = None,
    area: Sequence[float] | None = None,
    projection: str | None = None,
    covariate: str | None = None,
    fleet: str | None = None,
    cohorts: int | Sequence[int] | None = None,
    against: Study | None = None,
    title: str | None = None,
    subtitle: bool | None = None,
    theme: str | None = None,
    colours: str | None = None,
    size: tuple[int, int] | None = None,
    dates: Sequence[str] | None = None,
    width_mm: float | None = None,
    height_mm: float | None = None,
    dpi: float | None = None,
    type_size: float | None = None,
) -> Still:
    """Draw one picture of a study. It needs no display. An option that is left out is as the study has saved it.

    Args:
        study: From `open_study`, `edit` or a fit.
        view: Such as `"density"`, or a list of up to four.
        layers: All that a map shows, such as `["density", "returns", "countries"]`.
        month: Such as `"1978-06"`.
        area: West, east, south and north, in degrees.
        projection: `"plain"`, `"equal-area"` or `"globe"`.
        covariate: The environmental field that the view `"environment"` and the layer `"contours"` show.
        fleet: The only fleet to show, or `""` for all.
        cohorts: The only cohorts to show, or `[]` for all.
        against: The second study, for the views `"pinned"` and `"difference"`.
        title: In place of the study's name.
        subtitle: Whether to have the line about the view and the numerics.
        theme: `"dark"` or `"light"`.
        colours: A colour map, such as `"viridis"`.
        size: The width and height in pixels.
        dates: Months, each of which gets a lettered panel. This and the options below make a figure for print, which
            is on white, and has no `size`.
        width_mm: Its width in millimetres.
        height_mm: Its height, or 0 for what the shape of the maps needs.
        dpi: Its pixels to an inch.
        type_size: The size of its text, in points.

    Raises:
        InputError: An option is wrong, or Qt cannot be loaded.
    """
    subject = subject_of(**locals())
    with _drawing(), TemporaryDirectory() as folder:
        subject, path = at_usual_month(subject), Path(folder, "still.png")
        return Still(_subject=subject, _size=save_still(subject, path), _png=path.read_bytes())


def movie(
    study: Study,
    path: str | os.PathLike[str],
    *,
    view: str | Sequence[str] | None = None,
    layers: str | Sequence[str] | None = None,
    first: str | None = None,
    last: str | None = None,
    area: Sequence[float] | None = None,
    projection: str | None = None,
    covariate: str | None = None,
    fleet: str | None = None,
    cohorts: int | Sequence[int] | None = None,
    against: Study | None = None,
    title: str | None = None,
    subtitle: bool | None = None,
    theme: str | None = None,
    colours: str | None = None,
    size: tuple[int, int] | None = None,
    fps: float | None = None,
    smooth: bool | None = None,
    storyboard: bool = False,
    progress: Progress = unwatched,
) -> Path:
    """Film a study, and return the path. It needs no display. The options not listed here are those of `still`.

    Args:
        path: A `.mp4` or `.gif`, or a folder for PNG frames.
        first, last: The months to start and end with, such as `"1978-06"`.
        fps: Months a second.
        smooth: Whether to move smoothly through each month.
        storyboard: Film the study's scenes. They set their own views, layers, months, area, projection, fleet,
            cohorts and speed, so those options cannot be given too.
        progress: A function that is told the share that is done.
    """
    subject = subject_of(**{name: value for name, value in locals().items() if name not in ("path", "progress")})
    look, path = subject.look, Path(path_text("the movie", path))
    with _drawing():
        from tagview.views.film import film

        filmed = film(subject, path, progress)
    if filmed.size != (look.width, look.height):
        warn([f"MP4 needs even sides, so the movie is {filmed.size[0]}x{filmed.size[1]}."])
    if filmed.rate < look.fps and not look.scenes:
        warn([f"A GIF holds at most {filmed.rate:g} frames a second, so it plays at that speed."])
    return path
