"""The bar above the picture: which views, of which fleet and cohort, in which colours."""

from collections.abc import Callable, Sequence
from dataclasses import fields

from PySide6.QtCore import QPoint, Qt, Signal
from PySide6.QtWidgets import QBoxLayout, QMenu, QWidget, QWidgetAction

from tagview.gui.map.look_form import ScaleRows, add_layer_rows, fleet_choices
from tagview.gui.playback import Playback
from tagview.gui.widgets.basic import button, column, row
from tagview.gui.widgets.entries import Choice
from tagview.gui.widgets.form import Form
from tagview.results.catalogue import VIEWS, by_cohort, by_fleet
from tagview.results.cohort_list import cohorts_named
from tagview.study.movie_settings import MAX_VIEWS, MovieSettings

COMPANIONS = ("density", "calendar", "movement", "returns-total", "harvest", "deaths", "effort")  # what "+" adds


def view_choice(names: Sequence[str], noun: str, hint: str) -> Choice:
    """The views in their groups."""
    word = "Tag" if noun == "tags" else "Fish"
    choice = Choice({VIEWS[name].label.replace("Tag", word): name for name in names}, 16, hint)
    for at in reversed(range(1, len(names))):
        if VIEWS[names[at]].group != VIEWS[names[at - 1]].group:
            choice.insertSeparator(at)
    choice.setMinimumWidth(70)
    return choice


def look_form(playback: Playback) -> Form:
    def change(label: str, edit: Callable[[MovieSettings], MovieSettings], gesture: object) -> None:
        look = edit(playback.look)
        playback.set_look(**{field.name: getattr(look, field.name) for field in fields(look)})

    return Form(lambda: playback.look, change)


class ViewBar(QWidget):
    cohorts_wanted = Signal()

    def __init__(self, playback: Playback, names: Sequence[str]) -> None:
        super().__init__()
        self.playback, self.names = playback, names
        self.views = [
            view_choice(names, playback.results.noun, f"What picture {at + 1} shows") for at in range(MAX_VIEWS)
        ]
        for at, choice in enumerate(self.views):
            choice.chosen.connect(lambda name, at=at: self._set_view(at, name))
        self.more = button("+", "Add a view beside this one, up to four. Their zoom is linked", self._add)
        self.fewer = button("−", "Remove the last view", lambda: playback.set_look(views=playback.look.views[:-1]))
        self.fleet = Choice(letters=6, hint="Show the effort and returns of one fleet")
        self.cohort = button("", "Choose the cohorts to follow, from a list or on a map", self.cohorts_wanted.emit)
        self.fleet.chosen.connect(lambda fleet: playback.set_look(fleet=fleet))
        hint = "Show the whole domain (Ctrl+0). The wheel zooms, and a drag pans"
        self.whole = button("Zoom out", hint, playback.zoom_out)
        self.colours = button("Layers…", "The marks on the map, and the colours of its field", self._show_colours)
        for widget in (self.whole, self.colours):
            widget.setFixedWidth(widget.fontMetrics().horizontalAdvance(widget.text()) + 18)
        self.fleet.setMinimumWidth(70)
        self.cohort.setMinimumWidth(70)
        self.more.setFixedWidth(28)
        self.fewer.setFixedWidth(28)
        self._halves = QBoxLayout(QBoxLayout.Direction.LeftToRight, self)
        self._halves.setContentsMargins(5, 5, 5, 5)
        self._halves.setSpacing(5)
        self._halves.addWidget(row(*self.views, self.more, self.fewer, None))
        self._halves.addWidget(row(None, self.whole, self.fleet, self.cohort, self.colours))
        self._listed: object = None
        playback.reset.connect(self._refresh)
        self._refresh()

    def add_control(self, control: QWidget) -> None:
        """Among those at the right, which keep their places as views come and go."""
        layout = self.fleet.parentWidget().layout()  # type: ignore[union-attr]
        assert isinstance(layout, QBoxLayout)
        layout.insertWidget(layout.indexOf(self.fleet), control)

    def _set_view(self, at: int, name: str) -> None:
        views = self.playback.look.views
        self.playback.set_look(views=(*views[:at], name, *views[at + 1 :]))

    def _add(self) -> None:
        views = self.playback.look.views
        self._set_view(len(views), next(name for name in COMPANIONS if name in self.names and name not in views))

    def _show_colours(self) -> None:
        menu, form = QMenu(self), look_form(self.playback)
        add_layer_rows(form, self.playback.results)
        ScaleRows(form)
        form.refresh()
        action = QWidgetAction(menu)
        action.setDefaultWidget(column(form, margin=10))
        menu.addAction(action)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.popup(self.colours.mapToGlobal(self.colours.rect().bottomRight()) - QPoint(menu.sizeHint().width(), 0))
        next(iter(form.controls.values())).setFocus()

    def _refresh(self) -> None:
        look, results = self.playback.look, self.playback.results
        for at, choice in enumerate(self.views):
            choice.setVisible(at < len(look.views))
            choice.show_value(look.views[at % len(look.views)])
        crowded, way = len(look.views) == MAX_VIEWS, QBoxLayout.Direction
        self._halves.setDirection(way.TopToBottom if crowded else way.LeftToRight)
        self.more.setEnabled(len(look.views) < MAX_VIEWS)
        self.fewer.setEnabled(len(look.views) > 1)
        self.whole.setVisible(look.area is not None)
        if self._listed is not results.model:
            self._listed = results.model
            self.fleet.offer(fleet_choices(results))
        self.fleet.show_value(look.fleet)
        self.cohort.setText(f"{cohorts_named(look.cohorts, most=2).capitalize()}…")
        self.fleet.setEnabled(by_fleet(look))
        self.cohort.setEnabled(by_cohort(look) and results.noun == "tags" and bool(results.model.releases.cohort.any()))
