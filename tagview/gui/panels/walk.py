"""The Walk panel: single fish, and how they compare with the equation."""

from functools import partial

from PySide6.QtCore import QTimer

from tagsolver.errors import InputError
from tagview.gui.map.board_view import BoardView
from tagview.gui.map.view_bar import look_form
from tagview.gui.panels.panel import Panel
from tagview.gui.state.session import Session
from tagview.gui.widgets.basic import Section, button, label, row
from tagview.gui.widgets.entries import WHOLE
from tagview.results.maps.walk import lesson
from tagview.results.run.tasks import Pending

LAYOUTS = {
    "Fish": ("A sample of the fish, with trails of a week", ("walk",)),
    "Whole paths": ("The whole path of a few dozen fish", ("tracks",)),
    "Densities": (
        "The walk's density beside the equation's, with their difference",
        ("walk-density", "density", "walk-difference", "walk-spread"),
    ),
    "Through time": (
        "Centre, spread, survivors and returns of both",
        ("walk-centre", "walk-spread", "walk-survivors", "walk-returns"),
    ),
}
LESSON_DELAY = 250  # milliseconds


class WalkPanel(Panel):
    views, pace = ("walk",), ("day", 0.5)
    keeps_fish = False

    def __init__(self, session: Session, view: BoardView) -> None:
        super().__init__(session, view)
        self.settings = look_form(self.playback)
        self.forms.append(self.settings)
        hint = "How many fish stand for all the tags. More give less noise"
        self.settings.entry("Fish", hint, "fish", WHOLE._replace(step=lambda n, steps: max(round(n * 2.0**steps), 1)))
        self.settings.entry("Seed", "The same seed gives the same fish", "seed", WHOLE)
        self.layouts = {
            name: button(name, hint, partial(self.playback.set_look, views=views), checkable=True)
            for name, (hint, views) in LAYOUTS.items()
        }
        self.lesson, every = label(), list(self.layouts.values())
        self.lay_out(
            label(
                "Single fish take daily steps with the equation's own drift, spread, mortality and fishing. "
                "They have no grid, and so no false diffusion.",
                muted=True,
            ),
            self.settings,
            Section("Show", row(*every[:2]), row(*every[2:])),
            Section(
                "How much spread is the scheme's own?",
                self.lesson,
                label(
                    "Where the walk lies outside the shaded band, the gap is more than sampling noise: "
                    "it is the scheme's error. "
                    "Under Run, try the quickest scheme or a finer grid, and watch it close. "
                    "With many fish the band is thinner than the line: try 2,000.",
                    muted=True,
                ),
            ),
        )
        self._lesson_timer = QTimer(self, singleShot=True, interval=LESSON_DELAY)
        self._lesson_timer.timeout.connect(self._show_lesson)
        self.playback.changed.connect(self._soon)
        self.playback.reset.connect(self._follow)

    def refresh(self) -> None:
        self._follow()
        self._show_lesson()

    def _follow(self) -> None:
        self.settings.refresh()
        for name, (_, views) in LAYOUTS.items():
            self.layouts[name].setChecked(views == self.playback.look.views)

    def _soon(self) -> None:
        if self.isVisible() and not self._lesson_timer.isActive():
            self._lesson_timer.start()

    def _show_lesson(self) -> None:
        try:
            self.lesson.setText(lesson(self.playback.subject))
        except Pending as pending:
            self.playback.request(pending.task)
            self.lesson.setText("Waiting for the equation's run…")
        except InputError:
            self.lesson.clear()
