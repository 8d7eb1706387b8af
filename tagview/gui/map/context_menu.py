"""The menu of a right click: what applies to the place under the pointer, and then some of the window's commands."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from PySide6.QtCore import QObject, QPointF, Qt
from PySide6.QtWidgets import QApplication, QMenu

from tagsolver.errors import InputError
from tagview.gui.commands import Commands
from tagview.gui.map.board_view import BoardView
from tagview.gui.map.tool import Spot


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
