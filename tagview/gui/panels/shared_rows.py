"""Controls that more than one panel has."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from tagsolver.domain.grid import Edges
from tagsolver.domain.months import MONTH_NAMES
from tagview.gui.state.session import Session
from tagview.gui.widgets.basic import Notice, button, fill, row
from tagview.gui.widgets.entries import Choice, EntryKind
from tagview.gui.widgets.form import Form, Part
from tagview.gui.widgets.tables import Column
from tagview.study.edits.mask import with_edge
from tagview.study.edits.parameters import with_motion, with_new_season, with_season_start, without_season


def _closed(side: str) -> Part:
    return Part(lambda study: getattr(study.setup.edges, side), lambda study, closed: with_edge(study, side, closed))


def add_edge_row(form: Form) -> None:
    hint = "Ticked, the {} edge is closed and reflects tags. Unticked, it is open and they cross it"
    form.add(
        "Closed",
        *(form.check_for(side.capitalize(), hint.format(side), _closed(side)) for side in Edges._fields),
    )
    hint = "Whether tags that cross an open edge live on in the sea beyond the map, and may come back, or are lost"
    form.choice("Open edges", hint, "setup.options.sea_beyond", {"Lead to the sea beyond": True, "Absorb tags": False})
    form.only_when(lambda study: not all(study.setup.edges))


class SeasonBar(QWidget):
    """Chooses a season, moves its start, and adds and removes seasons. While `in_use`, it keeps to the map's."""

    def __init__(
        self, session: Session, error: Notice, in_use: Callable[[], bool], chosen: Callable[[], None] = lambda: None
    ) -> None:
        super().__init__()
        self.session, self.playback, self.error = session, session.playback, error
        self._season, self._in_use, self._chosen = 0, in_use, chosen
        self.choice = Choice(letters=6, hint="The season to show and edit")
        starts = {f"from {name}": at for at, name in enumerate(MONTH_NAMES, 1)}
        self.start = Choice(starts, 11, "The calendar month in which this season starts")
        self.choice.chosen.connect(self._choose)
        self.start.chosen.connect(
            lambda month: self._edit("Move a season", lambda s: with_season_start(s, self.season, month), month)
        )
        hint = "Add a season, by splitting the longest in two"
        self.add = button("+", hint, lambda: self._edit("Add a season", with_new_season))
        hint = "Remove this season"
        self.remove = button("−", hint, lambda: self._edit("Remove a season", lambda s: without_season(s, self.season)))
        self.add.setFixedWidth(28)
        self.remove.setFixedWidth(28)
        fill(self, row(self.choice, self.start, self.add, self.remove, grow=self.start))
        self._followed: object = None  # the month and parameters for which the season was last set
        self.playback.changed.connect(self._follow)

    @property
    def season(self) -> int:
        return min(self._season, len(self.session.study.parameters.seasons) - 1)

    def column(self, heading: str, hint: str, name: str, kind: EntryKind, label: str = "") -> Column:
        """A column that edits one field of each region's motion in this season. `label` names the edit for undo."""

        def put(region: int, value: object) -> None:
            self.session.edit(
                label or f"Change {heading}", lambda s: with_motion(s, self.season, region, **{name: value})
            )

        def get(region: int) -> object:
            return getattr(self.session.study.parameters.seasons[self.season].motions[region - 1], name)

        return Column(heading, hint, get, kind, put)

    def _edit(self, label: str, edit: Callable, start: int | None = None) -> None:
        """The choice follows its season, to a new `start` if it has one. A removed one gives way to that before it."""
        month = self.session.study.parameters.seasons[self.season].start
        with self.error.catching():
            self.session.edit(label, edit)
            month = start or month
        self._choose(self.session.study.parameters.season_of(month - 1))

    def _choose(self, season: int) -> None:
        """The map goes to the nearest month of that season, if the run has one."""
        playback, parameters = self.playback, self.session.study.parameters
        months, now = playback.results.model.months, playback.subject.month
        if own := [month for month in months if parameters.season_of(month) == season]:
            playback.play(False)
            if now not in own:
                playback.go(min(own, key=lambda month: (abs(month - now), -month)) - months.start)
        self._season, self._followed = season, (playback.subject.month, parameters)
        self.refresh()
        self._chosen()

    def _follow(self) -> None:
        month, parameters = self.playback.subject.month, self.session.study.parameters
        if self._in_use() and not self.start.view().isVisible() and (month, parameters) != self._followed:
            self._followed = month, parameters
            if parameters.season_of(month) != self.season:
                self._season = parameters.season_of(month)
                self.refresh()
                self._chosen()

    def refresh(self) -> None:
        seasons = self.session.study.parameters.seasons
        self.setVisible(self.session.study.parameters.regional)
        self.choice.offer({f"Season {at + 1}": at for at in range(len(seasons))})
        self.choice.show_value(self.season)
        self.start.show_value(seasons[self.season].start)
        self.add.setEnabled(len(seasons) < 12)
        self.remove.setEnabled(len(seasons) > 1)
