"""Stills and movies for scripts. Qt is loaded only when one is drawn."""

import gc
import logging
import os
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from tagsolver.errors import InputError, Progress, unwatched
from tagview.results.picture_options import MOVIE_OPTIONS, STILL_OPTIONS
from tagview.results.picture_settings import subject_of
from tagview.results.report import Outcome
from tagview.results.subject import Subject
from tagview.study.looks import MM_PER_INCH, STILLS, MovieSettings
from tagview.study.options import Given, taking
from tagview.study.script_values import path_text
from tagview.study.study import Study
from tagview.views.export.stills import at_usual_month, save_still
from tagview.views.qt import application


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


def _warn(notes: Iterable[str]) -> None:
    for note in notes:
        logging.getLogger("tagview").warning(note)


def _still_outcome(look: MovieSettings, path: Path, width: int, height: int) -> Outcome:
    summary = {"output": str(path), "frames": 1, "width": width, "height": height, "fps": look.fps}
    if not (paper := look.paper):
        return Outcome(summary, [f"A still of {width}x{height}."], [path])
    tall = paper.height_mm or round(height / paper.dpi * MM_PER_INCH, 1)
    summary |= {"width_mm": paper.width_mm, "height_mm": tall, "dpi": paper.dpi}
    return Outcome(summary, [f"A figure of {paper.width_mm:.4g} by {tall:.4g} mm at {paper.dpi:.0f} dpi."], [path])


def _filmed(subject: Subject, path: Path, progress: Progress, computing: Progress = unwatched) -> Outcome:
    from tagview.views.export.movies import film

    frames, (width, height), rate, beside, notes = film(subject, path, progress, computing=computing)
    summary = {"output": str(path), "frames": frames, "width": width, "height": height, "fps": rate}
    line = f"{frames} frames of {width}x{height}, which play for {frames / rate:.1f} s."
    return Outcome(summary | {"beside": list(map(str, beside))}, [line], [path, *beside], notes)


def export(subject: Subject, path: Path, filming: Progress, computing: Progress) -> Outcome:
    """A still or a movie, whichever the name ends in."""
    application()
    if path.suffix.lower() in STILLS:
        return _still_outcome(subject.look, path, *save_still(at_usual_month(subject), path, computing))
    return _filmed(subject, path, filming, computing)


@taking(STILL_OPTIONS)
def still(study: Study, *, against: Study | None = None, **options: Any) -> Still:
    """Draw one picture of a study. It needs no display. An option that is left out is as the study has saved it.

    Args:
        study: From `open_study`, `edit` or a fit.
        against: The second study, for the views `"before-after"`, `"pinned"` and `"difference"`.
        {options}

    `dates` and the options after it make a figure for print, which is on white.

    Raises:
        InputError: An option is wrong, or Qt cannot be loaded.
    """
    subject, notes = subject_of(study, against, Given(STILL_OPTIONS, options), still=True)
    _warn(notes)
    with _drawing(), TemporaryDirectory() as folder:
        subject, path = at_usual_month(subject), Path(folder, "still.png")
        return Still(_subject=subject, _size=save_still(subject, path), _png=path.read_bytes())


@taking(MOVIE_OPTIONS)
def movie(
    study: Study,
    path: str | os.PathLike[str],
    *,
    against: Study | None = None,
    progress: Progress = unwatched,
    **options: Any,
) -> Path:
    """Film a study, and return the path. It needs no display. An option that is left out is as the study has saved it.

    Args:
        path: A `.mp4` or `.gif`, or a folder for PNG frames.
        against: The second study, for the views `"before-after"`, `"pinned"` and `"difference"`.
        progress: A function that is told the share that is done.
        {options}
    """
    path = Path(path_text("the movie", path))
    gif = path.suffix.lower() == ".gif"
    subject, notes = subject_of(study, against, Given(MOVIE_OPTIONS, options), still=False, gif=gif)
    _warn(notes)
    with _drawing():
        _warn(_filmed(subject, path, progress).notes)
    return path
