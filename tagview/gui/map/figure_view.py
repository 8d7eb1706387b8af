"""A board for figures that have no timeline, as in a dialog."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from tagview.gui.jobs import Jobs
from tagview.gui.map.board_view import BoardView
from tagview.gui.map.tool import Spot
from tagview.gui.widgets.basic import tip
from tagview.results.figures import Figure
from tagview.results.tasks import Task
from tagview.study.movie_settings import MovieSettings
from tagview.views.surround import Heading


class FigureView(BoardView):
    def __init__(self, jobs: Jobs, dark: bool, hint: str) -> None:
        super().__init__()
        self.jobs, self.look, self.hint = jobs, MovieSettings(dark=dark), hint
        self.figures: Sequence[Figure] = ()
        self._asked: set[Task[Any]] = set()
        self.area_changed.connect(self._zoom_to)
        self.needed.connect(self._run)
        self.pointed.connect(self._read_out)
        jobs.ticked.connect(self._on_tick)
        tip(self, hint)
        self.display(())

    def display(self, figures: Sequence[Figure], whole: bool = False) -> None:
        self.figures, self.look = figures, replace(self.look, area=None) if whole else self.look
        self.show_figures(figures, self.look, Heading())

    def _read_out(self, spot: Spot | None) -> None:
        """A dialog has no status bar, so what is under the pointer is the tooltip."""
        readings = spot.pane.figure.readings(spot.cell) if spot and spot.cell >= 0 else []
        tip(self, "  ·  ".join(readings) or self.hint)

    def _zoom_to(self, area: Any) -> None:
        self.look = replace(self.look, area=area)
        self.display(self.figures)

    def _run(self, task: Task[Any]) -> None:
        if task not in self._asked:
            self._asked.add(task)
            self.jobs.start(task.label, task.run, on_demand=True)

    def _on_tick(self) -> None:
        if any(task.done for task in self._asked):
            self._asked = {task for task in self._asked if not task.done}
            self.refresh_coasts()
