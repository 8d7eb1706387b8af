"""Drawing a report's pictures in a second process, which loads Qt and the coastline while this one still computes."""

import gc
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from typing import Any

from tagsolver.threads import cores
from tagview.analyses.workers import local_processes
from tagview.results.figures import Figure, MapFigure
from tagview.study.study import Study
from tagview.views.stills import png_of


def _pngs_of(figures: Sequence[Figure]) -> list[bytes]:
    return list(map(png_of, figures))


def _rehearse(study: Study) -> None:
    gc.disable()  # the process is brief, and Qt's objects must not be collected on its other threads
    png_of(MapFigure("", study))


class Darkroom(ExitStack):
    """Until it is warmed, and whenever its process fails, it draws in this one. Its `with` block ends the process."""

    _submit: Callable[..., Any] | None = None
    _tried = False

    def warm(self, study: Study) -> None:
        """Get ready to draw maps of this study, if that would save time. Only the first call counts."""
        tried, self._tried = self._tried, True
        if tried or cores() < 2 or "pyqtgraph" in sys.modules:
            return
        with suppress(OSError, NotImplementedError):  # some systems allow no processes, or no locks between them
            submit = self.enter_context(local_processes(1))
            submit(_rehearse, study)
            self._submit = submit

    def pngs_of(self, figures: Sequence[Figure]) -> list[bytes]:
        """Raises `InputError` where Qt cannot be loaded."""
        if self._submit:
            with suppress(Exception):  # a fault in the drawing itself is raised again below
                return list(self._submit(_pngs_of, figures).result())
        return _pngs_of(figures)
