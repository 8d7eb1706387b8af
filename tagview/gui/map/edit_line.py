"""The line on the map that says what the last edit of the mask or the shifts did."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject, QRectF, QTimer
from PySide6.QtGui import QPainter

from tagsolver.errors import Progress
from tagview.gui.map.board_view import BoardView
from tagview.gui.state.jobs import Job
from tagview.gui.state.session import Session
from tagview.study.study import Study
from tagview.views.paint.shapes import CENTRE
from tagview.views.paint.text import LEADING, fitted
from tagview.views.panes.map import MapPane

DELAY = 150  # milliseconds of rest before it is worked out, so that no stroke waits for that
SCORING = "Scoring the fit…"


class EditLine(QObject):
    """It follows the edits that are made while `wanted`. Any other change to the run removes it."""

    def __init__(self, parent: QObject, session: Session, view: BoardView, wanted: Callable[[], bool]) -> None:
        super().__init__(parent)
        self.session, self.view, self.wanted, self.text = session, view, wanted, ""
        self._before = self._after = session.study
        self._scored: tuple[Study, Any] | None = None  # the next edit starts from it, and a score can take seconds
        self._job: Job | None = None
        self._rest = QTimer(self, singleShot=True, interval=DELAY)
        self._rest.timeout.connect(self._work_out)
        session.opened.connect(self._opened)
        session.changed.connect(self._changed)

    def _opened(self) -> None:
        self._drop()
        self._before = self._after = self.session.study
        self._scored = None

    def _drop(self) -> None:
        self._rest.stop()
        if self._job:
            self._job.cancel()
        self._say("")

    def _changed(self) -> None:
        if self.session.study.setup is not self._after.setup:
            self._drop()
            self._before, self._after = self._after, self.session.study
            if self.wanted():
                self._rest.start()

    def _say(self, text: str) -> None:
        if text != self.text:
            self.text = text
            self.view.redraw()

    def _start(self, work: Callable[[Progress], Any], done: Callable[[Any], None]) -> None:
        """A run that is refused says so on the map."""
        job = self._job = self.session.jobs.start(
            "Weighing the edit",
            work,
            lambda result: None if job.cancelled else done(result),
            failed=lambda _: None if job.cancelled else self._say(""),
            on_demand=True,
        )

    def _work_out(self) -> None:
        from tagview.results.run import edit_effects as effects

        before, after, scored = self._before, self._after, self._scored
        if self.session.playback.waiting and self.session.jobs.running:
            self._rest.start()
            return

        def score(progress: Progress) -> tuple[Any, Any]:
            old = scored[1] if scored and scored[0] is before else effects.agreement_of(before, progress)
            return old, effects.agreement_of(after, progress)

        def begin(effect: effects.Effect) -> None:
            words = effects.effect_words(effect) or "No cell or record has changed."

            def end(scores: tuple[Any, Any]) -> None:
                self._scored = after, scores[1]
                self._say(f"{words} {effects.agreement_words(*scores)}".strip())

            self._say(f"{words} {SCORING}")
            self._start(score, end)

        if effects.changes_the_map(before, after):
            self._start(lambda progress: effects.effect_of(before, after, progress), begin)

    def draw(self, painter: QPainter, pane: MapPane) -> None:
        """Draw the line along the foot of the first map, where it takes no room and stops no click."""
        if not self.text or pane is not self.view.maps[0]:
            return
        theme, rect, em = pane.theme, pane.projection.rect, pane.theme.em
        words = fitted(theme, self.text, (rect.width() - 2 * em, LEADING * 1.1 * em), (1.1, 0.95), bold=False)
        width, height = max(theme.width(line, words.size) for line in words.lines) + 1.4 * em, words.height + 0.6 * em
        plate = QRectF(rect.center().x() - width / 2, rect.bottom() - height - 0.3 * em, width, height)
        painter.setPen(theme.pen("muted", 0.8))
        painter.setBrush(theme.colour("paper", 235))
        painter.drawRoundedRect(plate, 0.4 * em, 0.4 * em)
        words.draw(painter, plate.center().x(), plate.top() + 0.3 * em, CENTRE)
