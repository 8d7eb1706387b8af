"""The status bar: what is under the pointer, what is running, and whether the run is sound."""

import time
from contextlib import suppress

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QProgressBar, QSizePolicy, QStatusBar

from tagsolver import compiling
from tagsolver.errors import InputError
from tagsolver.limits import Countdown
from tagview.gui.state.jobs import Job
from tagview.gui.state.session import Session
from tagview.gui.widgets.basic import button, label, tip
from tagview.gui.widgets.commands import Commands
from tagview.results.maps.tags import negative_cells
from tagview.results.run.accuracy import Diagnosis, cure_of_negatives, diagnosis
from tagview.results.run.tasks import Pending
from tagview.study.data.notes import counted

SHOW_AFTER = 0.3  # seconds before a job is worth showing


class StatusBar(QStatusBar):
    def __init__(self, session: Session, commands: Commands) -> None:
        super().__init__()
        playback = self.playback = session.playback
        self.session, self.jobs = session, session.jobs
        self.reading, self.doing = label(wrap=False), label(muted=True, wrap=False)
        self.job: Job | None = None
        self._countdown = Countdown()
        self.bar = QProgressBar(textVisible=False)
        self.bar.setFixedSize(140, 10)
        self.cancel = button("Cancel", "Stop this job", lambda: self.job.cancel() if self.job else None)
        hint = "The run has a numerical problem. The Run panel offers the cure"
        self.warning = commands.button("Run panel", "⚠ Check the numerics", hint)
        self.negatives = label(wrap=False)
        self._cure: Diagnosis | None = None
        self.cure = button("", "", self._take_cure)
        self.reading.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.reading.setIndent(8)
        self.reading.setTextInteractionFlags(Qt.TextInteractionFlag.NoTextInteraction)
        self._read = ""
        # Messages go in the same label. Qt's own way hides it for them, and so lays the whole window out again.
        self.addPermanentWidget(self.reading, 1)
        self.messageChanged.connect(lambda message: self.reading.setText(message or self._read))
        for widget in (self.doing, self.bar, self.cancel, self.negatives, self.cure, self.warning):
            self.addPermanentWidget(widget)
            widget.hide()
        self.setFixedHeight(self.cancel.sizeHint().height() + 6)
        self.jobs.ticked.connect(self._follow_jobs)
        playback.run_ended.connect(self._show_diagnosis)
        playback.changed.connect(self._offer_cure)
        playback.reset.connect(self._offer_cure)

    def read(self, text: str) -> None:
        """What is under the pointer. It waits while there is a message."""
        self._read = text
        self.reading.setText(self.currentMessage() or text)

    def say(self, text: str, milliseconds: int = 0) -> None:
        """It is painted with the rest of the window, where Qt would stop to paint it at once."""
        if text or self.currentMessage():
            self.setUpdatesEnabled(False)
            self.showMessage(text, milliseconds)
            self.setUpdatesEnabled(True)

    def _follow_jobs(self) -> None:
        now = time.monotonic()
        slow = [job for job in self.jobs.running if now > job.began + SHOW_AFTER and not job.cancelled]
        job = max(slow, key=lambda job: job.cancellable, default=None)
        self.job, self._countdown = job, self._countdown if job is self.job else Countdown()
        self.doing.setVisible(bool(job))
        self.bar.setVisible(bool(job))
        self.cancel.setVisible(bool(job and job.cancellable))
        if job:
            doing = f"{job.label}: {self._countdown.text(job.done)}" if job.done else job.label
            self.doing.setText(f"{job.label}: compiling, this once" if compiling.under_way() else doing)
            self.bar.setMaximum(1000 if job.done else 0)  # with no maximum it just moves
            self.bar.setValue(round(1000 * job.done))

    def _offer_cure(self) -> None:
        """While the run is paused on a map that has negative cells."""
        subject, self._cure = self.playback.subject, None
        if not self.playback.playing and "density" in subject.look.views and subject.whole.study is self.session.study:
            with suppress(Pending, InputError):
                if negative := negative_cells(subject):
                    self._cure = cure_of_negatives(subject.whole.study, subject.results.stream.solver)
                    self.negatives.setText(f"{counted(len(negative.cells), 'cell')} below zero")
                    self.cure.setText(self._cure.cure_label)
                    tip(self.cure, f"No cell can truly hold fewer than no tags. {self._cure.text} It can be undone")
        for widget in (self.negatives, self.cure):
            widget.setVisible(self._cure is not None)

    def _take_cure(self) -> None:
        if self._cure:
            self.session.edit(self._cure.cure_label, self._cure.cure)

    def _show_diagnosis(self) -> None:
        results = self.playback.results
        try:
            self.warning.setVisible(
                results.run.done and bool(diagnosis(results.study, results.run.get(), results.stream.solver))
            )
        except InputError:
            self.warning.show()
