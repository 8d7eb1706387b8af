"""Telling the user what belongs to no panel or dialog."""

from PySide6.QtCore import QObject, Signal

from tagview.gui.widgets.basic import Notice, Offer


class Messages(QObject):
    """Its two notices float over the map, and the status bar shows what is `told`."""

    told = Signal(str, int)  # and for how many milliseconds

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.banner, self.offer = Notice(error=True, beside=True), Notice(beside=True)
        self._informed = ""

    def tell(self, text: str, seconds: int = 8) -> None:
        self.told.emit(text, 1000 * seconds)

    def inform(self, text: str, *offers: Offer) -> None:
        """It stays until it is closed, or withdrawn."""
        self.offer.say(text, *offers, ("Close", "Close this message", self.offer.clear))
        self._informed = self.offer.text

    def withdraw(self) -> None:
        """What was said of one study is not true of the next. An offer to recover work stays."""
        if self.offer.text == self._informed:
            self.offer.clear()

    def complain(self, text: str) -> None:
        self.banner.say(text, ("Close", "Close this message", self.banner.clear))
