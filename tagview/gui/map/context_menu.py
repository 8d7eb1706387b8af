"""The menu of a right click: what applies to the place under the pointer, and then some of the window's commands."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QObject, QPointF, Qt
from PySide6.QtWidgets import QApplication, QMenu

from tagsolver.errors import InputError
from tagview.geo.positions import position_label
from tagview.gui.map.board_view import BoardView
from tagview.gui.map.label_tool import LabelTool
from tagview.gui.map.picking import return_at, track_at
from tagview.gui.map.player import Player
from tagview.gui.map.tool import GRAB, Spot
from tagview.gui.state.session import Session
from tagview.gui.widgets.commands import Commands
from tagview.results.run.results import cohorts_named
from tagview.study.edits.releases import with_release
from tagview.study.watching import has_only_tracks
from tagview.views.paint.shapes import FAR


class Offer(NamedTuple):
    text: str | Callable[[Spot], str]
    hint: str
    act: Callable[[Spot], object]  # it may raise `InputError`
    when: Callable[[Spot], object] = lambda spot: True  # it is offered


class MenuCommand(NamedTuple):
    """A command of the menu bar. It is left out while it is disabled."""

    name: str
    when: Callable[[Spot | None], object] = lambda spot: True  # the spot is None off the maps


Offers = Sequence[Offer | MenuCommand | None]  # None is a separator


class ContextMenu(QObject):
    def __init__(self, view: BoardView, commands: Commands, offers: Offers, complain: Callable[[str], None]) -> None:
        super().__init__(view)
        self.view, self.commands, self.offers, self.complain = view, commands, offers, complain
        view.asked.connect(self._show)

    def _show(self, pixel: QPointF) -> None:
        """Playback pauses, so that what is offered stays true."""
        if QApplication.activePopupWidget() or self.commands.session.empty:
            return
        self.commands.session.playback.play(False)
        menu, spot = QMenu(self.view, toolTipsVisible=True), self.view.spot_at(pixel)
        for offer in self.offers:
            if offer is None:
                menu.addSeparator()
            elif isinstance(offer, MenuCommand):
                if (action := self.commands.actions[offer.name]).isEnabled() and offer.when(spot):
                    menu.addAction(action)
            elif spot and offer.when(spot):
                text = offer.text if isinstance(offer.text, str) else offer.text(spot)
                action = menu.addAction(text.replace("&", "&&"))
                action.setToolTip(offer.hint)
                action.triggered.connect(lambda _=False, offer=offer: self._take(offer, spot))
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.popup(self.view.viewport().mapToGlobal(pixel.toPoint()))

    def _take(self, offer: Offer, spot: Spot) -> None:
        try:
            if spot.pane in self.view.maps:
                offer.act(spot)
        except InputError as error:
            self.complain(str(error))
        self.view.redraw()


# The table of what a right click on the picture offers.
TAGS = 1000  # in a release that is added
Ask = Callable[[float, float], None]  # a what-if question about a longitude and latitude


def offers(
    session: Session, player: Player, labels: LabelTool, tell: Callable[[str], None], forward: Ask, back: Ask
) -> Offers:
    playback, cohorts = session.playback, _Cohorts(session)

    def at_sea(spot: Spot) -> bool:
        """Whether the spot is in a sea cell of the open study. A pinned run's map may have another grid."""
        study = session.study
        return spot.pane.figure.study.grid == study.grid and spot.cell >= 0 and bool(study.regions.flat[spot.cell])

    def release(spot: Spot) -> None:
        session.edit("Add a release", lambda study: with_release(study, spot.cell, playback.subject.month, TAGS))
        if cohorts.followed:  # or it would not be seen
            playback.follow({*cohorts.followed, session.study.setup.releases[-1].cohort})

    def copy(spot: Spot) -> None:
        QApplication.clipboard().setText(text := position_label(*spot.place))
        tell(f"Copied {text}")

    def ask(question: Ask) -> Callable[[Spot], None]:
        return lambda spot: question(*session.study.grid.place(spot.cell))

    def watching(text: str, hint: str, find: Callable[[Spot], str]) -> Offer:
        return Offer(lambda spot: text.format(find(spot)), hint, lambda spot: player.watch(find(spot)), find)

    def returned(spot: Spot) -> str:
        return return_at(spot, playback.subject)

    def has_history(spot: Spot) -> bool:
        return at_sea(spot) and not (player.editing or has_only_tracks(session.study))

    return [
        watching("Watch {}", "See where this fish probably was on each day", track_at),
        watching("See the ways that {} could have gone", "Of the returns here so far, it came farthest", returned),
        Offer("Back to the whole run", "Stop watching", lambda _: playback.watch(""), lambda _: playback.look.watched),
        Offer("Where do fish go from here?", "Follow them, without changing the study", ask(forward), at_sea),
        Offer("Where did the fish here come from?", "Trace them back from the month on screen", ask(back), at_sea),
        Offer("History of this cell", "Plot it through time", player.trace, has_history),
        Offer(cohorts.worded("Follow {} alone"), "Show only what was released here", cohorts.follow, cohorts.others),
        Offer(cohorts.worded("Follow {} too"), "Add what was released here", cohorts.add, cohorts.addable),
        Offer(cohorts.worded("Leave out {}"), "Stop following what was released here", cohorts.drop, cohorts.droppable),
        Offer("Show all cohorts", "Stop following some", lambda _: playback.follow(()), lambda _: cohorts.followed),
        None,
        Offer("Add a release here", f"A hypothetical one of {TAGS:,} tags, in the month on screen", release, at_sea),
        Offer("Add a label here…", "Name this place, on the map and in movies", labels.add_label),
        Offer("Add an arrow here…", "Point at this place. Then drag the words, or the tip", labels.add_arrow),
        Offer("Reword this label…", "Change what it says", labels.reword, labels.at),
        Offer("Remove this label", "It can be undone", labels.remove, labels.at),
        None,
        Offer("Measure from here", "The great-circle distance and the bearing", player.ruler.begin),
        Offer("Copy the position", "As longitude and latitude", copy),
        None,
        MenuCommand("Whole domain", lambda spot: spot and playback.look.area),
        MenuCommand("Copy picture"),
        MenuCommand("Export picture"),
        MenuCommand("Export numbers"),
        MenuCommand("Present"),
    ]


class _Cohorts:
    def __init__(self, session: Session) -> None:
        self.playback = session.playback

    @property
    def followed(self) -> set[int]:
        return set(self.playback.look.cohorts)

    def at(self, spot: Spot) -> set[int]:
        """The cohorts released in the cell under the pointer, or else at the nearest release within reach."""
        model, p = self.playback.results.model, spot.pane.projection
        releases = model.releases.take(model.releases.cohort != 0)
        if not len(releases) or spot.pane.figure.study.grid != model.grid:
            return set()
        lon, lat = model.grid.centre(releases.cell)
        x, y = np.nan_to_num(p.place(lon, lat), nan=-FAR)
        apart = np.hypot(x - spot.pixel.x(), y - spot.pixel.y()) * (releases.cell != spot.cell)
        return set(releases.cohort[(apart == apart.min()) & (apart <= GRAB)].tolist())

    def worded(self, text: str) -> Callable[[Spot], str]:
        return lambda spot: text.format(cohorts_named(sorted(self.at(spot))))

    def others(self, spot: Spot) -> bool:
        return self.at(spot) not in (set(), self.followed)

    def addable(self, spot: Spot) -> bool:
        return bool(self.followed and self.at(spot) - self.followed)

    def droppable(self, spot: Spot) -> bool:
        return bool(self.followed & self.at(spot) and self.followed - self.at(spot))

    def follow(self, spot: Spot) -> None:
        self.playback.follow(self.at(spot))

    def add(self, spot: Spot) -> None:
        self.playback.follow(self.followed | self.at(spot))

    def drop(self, spot: Spot) -> None:
        self.playback.follow(self.followed - self.at(spot))
