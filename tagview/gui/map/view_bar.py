"""The bar above the picture: which views, of which fleet and cohort, in which colours."""

from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from functools import partial
from itertools import chain, groupby
from typing import Any

from PySide6.QtCore import QEvent, QObject, QPoint, Qt, Signal
from PySide6.QtGui import QAction, QKeyEvent, QResizeEvent
from PySide6.QtWidgets import QBoxLayout, QGridLayout, QMenu, QPushButton, QWidget, QWidgetAction

from tagview.gui.state.playback import Playback
from tagview.gui.state.session import Session
from tagview.gui.widgets.appearance import icon
from tagview.gui.widgets.basic import column, flat_button, label, row
from tagview.gui.widgets.entries import NUMBER, Choice, optional
from tagview.gui.widgets.form import Form, Part
from tagview.results.catalogue import LINEAR, MARKS, SIGNED, VIEWS, Stack, applies, by_cohort, by_fleet
from tagview.results.maps.environment import shown_name
from tagview.results.maps.whereabouts import fish_choices
from tagview.results.picture_options import COVARIATE, LOOK
from tagview.results.run.results import Results, cohorts_named
from tagview.study.looks import CINEMA, MAX_VIEWS, PREFERENCE, SECOND_GROUP, WHEREABOUTS, FieldScale, MovieSettings
from tagview.study.watching import has_only_tracks


def _coloured(look: MovieSettings) -> list[str]:
    """The views whose colours the look sets: its own, and then those of any scenes."""
    return [name for name in (*look.views, *(name for scene in look.scenes for name in scene.views)) if name in VIEWS]


def _shows_density(look: MovieSettings) -> bool:
    return any(VIEWS[name].by_density for name in _coloured(look))


def _lacks(name: str, look: MovieSettings) -> bool:
    """Whether any map on show is without this mark, unless the user adds it."""
    stacks = (VIEWS[view].shows for view in look.views if view in VIEWS)
    return any(MARKS[name].make not in stack.layers for stack in stacks if isinstance(stack, Stack))


def _shows_a_map(look: MovieSettings) -> bool:
    return _lacks("relief", look)


def _fields(look: MovieSettings) -> dict[str, str]:
    """The coloured fields on show, each under the label of the first view that has it."""
    labels: dict[str, str] = {}
    for name in _coloured(look):
        labels.setdefault(VIEWS[name].field, VIEWS[name].label)
    return {label: field for field, label in labels.items() if field}


def _layer(name: str) -> Part:
    def shown(look: MovieSettings) -> bool:
        return name in look.layers or (_shows_a_map(look) and not _lacks(name, look))

    return Part(shown, lambda look, on: look.with_layer(name, on))


def _in_cinema(look: MovieSettings, cinema: bool) -> MovieSettings:
    """Going back to the chart leaves movies with their usual look."""
    return replace(look, look=CINEMA if cinema else "")


def _projected(look: MovieSettings, name: str) -> MovieSettings:
    """A whole globe that has been turned gives way to the whole domain."""
    turned = look.area is not None and look.area[3] - look.area[2] > 179.9 and name != "globe"
    return replace(look, projection=name, area=None if turned else look.area)


def add_layer_rows(form: Form, results: Results) -> None:
    """The marks, in two columns. One that the view has by itself is ticked, and cannot be switched off."""
    marks = {name: mark for name, mark in MARKS.items() if results.noun == "tags" or not mark.of_tags}
    if has_only_tracks(results.study):
        fished = len(results.model.effort) > 0
        marks = {name: mark for name, mark in marks.items() if not mark.of_tags and (fished or not mark.by_fleet)}
    if not (results.model.tracks and results.noun == "tags"):
        del marks[WHEREABOUTS]
    if results.model.fads is None:
        del marks["fads"]
    boxes = [form.check_for(mark.label, mark.hint, _layer(name), partial(_lacks, name)) for name, mark in marks.items()]
    if results.study.looks.overlays:
        boxes.append(form.option_for(LOOK["outlines"], when=_shows_a_map))
    grid, rows = QGridLayout(holder := QWidget()), (len(boxes) + 1) // 2
    grid.setContentsMargins(0, 0, 0, 6)
    grid.setVerticalSpacing(4)
    grid.setHorizontalSpacing(16)
    for at, box in enumerate(boxes):
        grid.addWidget(box, at % rows, at // rows)
    form.add("", holder)
    field, chosen = COVARIATE["covariate"], Part(partial(shown_name, results.study), MovieSettings.showing)
    form.choice(field.label, field.hint, chosen, {name: name for name in results.study.setup.environment.names})
    of_a_field = {"environment", "preference-curve", "diffusion-curve"}
    form.only_when(lambda look: bool(of_a_field & set(look.views)) or "contours" in look.layers)
    hint = "The cinema look shows the Earth in its own colours, with the fish swimming, as a movie does"
    form.choice(
        "Look", hint, Part(lambda look: look.look == CINEMA, _in_cinema), {"Chart": False, "Cinema": True}, _shows_a_map
    )
    form.option(LOOK["projection"], Part(lambda look: look.projection, _projected), _shows_a_map)


class ScaleRows:
    """The colours of one of the fields on show."""

    def __init__(self, form: Form) -> None:
        self.wanted = ""
        chosen = Part(self._field, self._choose)
        form.choice("Field", "Which field the rows below are for", chosen, _fields)
        form.only_when(lambda look: len(_fields(look)) > 1)
        colours = Part(lambda look: self._scale(look).colours or look.colours, self._part("colours").put)
        form.option(LOOK["colours"], colours, self._one_sided)
        hint = "A logarithmic scale gives each power of ten the same room"
        spacing = Part(self._is_linear, self._set_linear)
        form.choice("Scale", hint, spacing, {"Logarithmic": False, "Linear": True}, self._has_spacing)
        hint = "value on the colour bar, in its units. Leave it blank to have it set from the study"
        ends = [
            form.entry_for(name, f"The {name.lower()} {hint}", self._part(end), optional(NUMBER), when, "auto")
            for name, end, when in (("Lowest", "low", self._has_low), ("Highest", "high", self._any))
        ]
        form.add("Range", *ends)
        form.option(LOOK["blend"], when=_shows_density)

    def _field(self, look: MovieSettings) -> str:
        fields = list(_fields(look).values())
        return self.wanted if self.wanted in fields else next(iter(fields), "")

    def _choose(self, look: MovieSettings, field: str) -> MovieSettings:
        self.wanted = field
        return look

    def _scale(self, look: MovieSettings) -> FieldScale:
        return look.scale(self._field(look))

    def _any(self, look: MovieSettings) -> bool:
        return bool(self._field(look))

    def _has_spacing(self, look: MovieSettings) -> bool:
        return self._field(look) not in ("", PREFERENCE)

    def _one_sided(self, look: MovieSettings) -> bool:
        return self._field(look) not in ("", *SIGNED)

    def _has_low(self, look: MovieSettings) -> bool:
        return self._one_sided(look) or (self._any(look) and not self._is_linear(look))

    def _is_linear(self, look: MovieSettings) -> bool:
        scale = self._scale(look)
        return scale.field in LINEAR if scale.linear is None else scale.linear

    def _set_linear(self, look: MovieSettings, linear: bool) -> MovieSettings:
        scale = self._scale(look)
        return look.with_scale(replace(scale, linear=linear, low=scale.low or None))

    def _part(self, name: str) -> Part:
        def put(look: MovieSettings, value: Any) -> MovieSettings:
            return look.with_scale(replace(self._scale(look), **{name: value}))

        return Part(lambda look: getattr(self._scale(look), name), put)


def fleet_choices(results: Results) -> dict[str, str]:
    return {"All fleets": "", **{fleet.name: fleet.name for fleet in results.model.parameters.fleets}}


Key = Qt.Key
COLUMN_ROWS = 13  # the most lines in a column of the list of views


def view_label(name: str, noun: str) -> str:
    return VIEWS[name].label if noun == "tags" else VIEWS[name].label.replace("Tag", "Fish")


class ViewList(QMenu):
    """The views under the names of their groups, in columns, so that all are seen at once."""

    def __init__(
        self, parent: QWidget, names: Sequence[str], noun: str, current: str, chosen: Callable[[str], None]
    ) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.current, self._chosen = current, chosen
        self.buttons = {
            name: flat_button(view_label(name, noun), "", partial(self._choose, name), checkable=True) for name in names
        }
        self._columns: list[list[QWidget]] = [[]]
        for group, members in groupby(names, lambda name: VIEWS[name].group):
            heading = label(group, muted=True, wrap=False)
            heading.setContentsMargins(8, 8, 8, 2)
            lines = [heading, *(self.buttons[name] for name in members)]
            if len(self._columns[-1]) + len(lines) > COLUMN_ROWS:
                self._columns.append([])
            self._columns[-1] += lines
        for name, widget in self.buttons.items():
            widget.setChecked(name == current)
            widget.setToolTip("")
            widget.installEventFilter(self)
        columns = [column(*lines, None) for lines in self._columns]
        for each in columns:
            each.layout().setSpacing(0)  # type: ignore[union-attr]
        action = QWidgetAction(self)
        action.setDefaultWidget(row(*columns, margin=8))
        self.addAction(action)

    def open_under(self, widget: QWidget) -> None:
        self.popup(widget.mapToGlobal(widget.rect().bottomLeft()))
        self.buttons.get(self.current, next(iter(self.buttons.values()))).setFocus()

    def _choose(self, name: str) -> None:
        self.close()
        self._chosen(name)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """The arrow keys move through the views and across the columns, and Enter chooses."""
        if not (event.type() is QEvent.Type.KeyPress and isinstance(event, QKeyEvent)):
            return False
        assert isinstance(watched, QPushButton)
        key, every = event.key(), list(self.buttons.values())
        if key in (Key.Key_Return, Key.Key_Enter):
            watched.click()
        elif key in (Key.Key_Up, Key.Key_Down):
            every[(every.index(watched) + (1 if key == Key.Key_Down else -1)) % len(every)].setFocus()
        elif key in (Key.Key_Left, Key.Key_Right):
            at = next(at for at, lines in enumerate(self._columns) if watched in lines)
            lines = self._columns[(at + (1 if key == Key.Key_Right else -1)) % len(self._columns)]
            min((each for each in every if each in lines), key=lambda each: abs(each.y() - watched.y())).setFocus()
        else:
            return False
        return True


def look_form(playback: Playback) -> Form:
    def change(label: str, edit: Callable[[MovieSettings], MovieSettings], gesture: object) -> None:
        look = edit(playback.look)
        playback.set_look(**{field.name: getattr(look, field.name) for field in fields(look)})

    return Form(lambda: playback.look, change)


class ViewBar(QWidget):
    """A control that would change nothing on show is left out."""

    cohorts_wanted = Signal()
    fish_wanted = Signal(object)  # the name of one to watch, or '' for none

    def __init__(self, playback: Playback, names: Sequence[str]) -> None:
        super().__init__()
        self.playback, self.names = playback, names
        places = range(MAX_VIEWS)
        self.views = [flat_button("", "Choose what this picture shows", partial(self._list, at)) for at in places]
        self.removers = [flat_button("", "Remove this view", partial(self._remove, at)) for at in places]
        hint = "Add a view beside this one, up to four. Their zoom is linked"
        self.more = flat_button("", hint, lambda: self._list(len(playback.look.views)))
        self._icons = {self.more: "add", **dict.fromkeys(self.removers, "close")}
        for widget, name in self._icons.items():
            widget.setAccessibleName(name)
            widget.setFixedWidth(26)
        for widget in self.views:
            widget.setObjectName("view")
            widget.setLayoutDirection(Qt.LayoutDirection.RightToLeft)  # which puts the icon after the words
            self._icons[widget] = "choose"
        self.fleet = Choice(letters=6, hint="Show the effort and returns of one fleet")
        self.fleet.chosen.connect(lambda fleet: playback.set_look(fleet=fleet))
        self.cohort = flat_button("", "Choose the cohorts to follow, from a list or on a map", self.cohorts_wanted.emit)
        self.fish = Choice(letters=24, hint="Watch one fish by the day. A click on its track or its return does so too")
        self.fish.setAccessibleName("Fish to watch")
        self.fish.chosen.connect(self.fish_wanted)
        self.back = flat_button(
            "Back to the whole run", "Stop watching this fish (Escape)", lambda: self.fish_wanted.emit("")
        )
        hint = "Show the whole domain (Ctrl+0). The wheel zooms, and a drag pans"
        self.whole = flat_button("Zoom out", hint, playback.zoom_out)
        self.colours = flat_button("Layers…", "The marks on the map, and the colours of its field", self._show_colours)
        self._halves = QBoxLayout(QBoxLayout.Direction.LeftToRight, self)
        self._halves.setContentsMargins(4, 3, 4, 3)
        self._halves.setSpacing(0)
        self._left = row(*chain(*zip(self.views, self.removers, strict=True)), self.more, None)
        self._right = row(None, self.back, self.fish, self.whole, self.fleet, self.cohort, self.colours)
        for half in (self._left, self._right):
            half.layout().setSpacing(1)  # type: ignore[union-attr]
            self._halves.addWidget(half)
        self._listed: object = None
        playback.reset.connect(self._refresh)
        self._refresh()

    def add_control(self, control: QWidget) -> None:
        """Among those at the right, which keep their places as views come and go."""
        layout = self._right.layout()
        assert isinstance(layout, QBoxLayout)
        layout.insertWidget(layout.indexOf(self.colours), control)

    def add_last(self, icon_name: str, action: QAction) -> None:
        """A button with only an icon, at the far right."""
        widget = flat_button("", action.toolTip(), action.trigger)
        widget.setAccessibleName(action.iconText())
        self._icons[widget] = icon_name
        self._right.layout().addWidget(widget)  # type: ignore[union-attr]
        self._refresh()

    def _list(self, at: int) -> None:
        views, subject = self.playback.look.views, self.playback.subject
        current = views[at] if at < len(views) else ""
        names = [name for name in self.names if name == current or applies(name, subject)]
        menu = ViewList(self, names, subject.whole.noun, current, partial(self._set_view, at))
        menu.open_under(self.views[at] if current else self.more)

    def _set_view(self, at: int, name: str) -> None:
        views = self.playback.look.views
        self.playback.set_look(views=(*views[:at], name, *views[at + 1 : MAX_VIEWS]))

    def _remove(self, at: int) -> None:
        views = self.playback.look.views
        self.playback.set_look(views=(*views[:at], *views[at + 1 :]))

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
        for at, (choice, remover) in enumerate(zip(self.views, self.removers, strict=True)):
            choice.setVisible(at < len(look.views))
            choice.setText(view_label(look.views[at % len(look.views)], results.noun))
            remover.setVisible(at < len(look.views) and len(look.views) > 1)
        for widget, name in self._icons.items():
            widget.setIcon(icon(name, look.dark, "muted"))
        self.more.setVisible(len(look.views) < MAX_VIEWS)
        self.whole.setVisible(look.area is not None)
        if self._listed is not results.model:
            self._listed = results.model
            self.fleet.offer(fleet_choices(results))
        self.fleet.show_value(look.fleet)
        self.fleet.setVisible(by_fleet(look) and (len(results.model.parameters.fleets) > 1 or bool(look.fleet)))
        self.cohort.setText(f"{cohorts_named(look.cohorts, most=2).capitalize()}…")
        self.cohort.setVisible(by_cohort(look) and results.noun == "tags" and bool(results.model.releases.cohort.any()))
        self.fish.offer(choices := fish_choices(self.playback.subject))
        self.fish.show_value(look.watched)
        self.fish.setVisible(len(choices) > 1)
        self.back.setVisible(bool(look.watched) and not look.scenes)
        self.arrange()

    def arrange(self) -> None:
        """Lay the bar out on two rows if one row would cut the names short."""
        needed, way = self._left.sizeHint().width() + self._right.sizeHint().width() + 8, QBoxLayout.Direction
        self._halves.setDirection(way.TopToBottom if needed > self.width() else way.LeftToRight)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.arrange()


def add_group_choices(bar: ViewBar, session: Session) -> None:
    """Add lists that choose which group of fish is run and which is shown beside it, for a study fitted by groups."""
    playback = session.playback
    own = Choice(letters=9, hint="The group of fish that is run, mapped and analysed")
    beside = Choice(letters=12, hint="Show a second group of fish side by side with the first")

    def show_beside(name: str) -> None:
        look = playback.look.with_beside(name)
        playback.set_look(beside=look.beside, views=look.views)

    def refresh() -> None:
        study = playback.results.study
        others = [name for name in study.groups if name != study.setup.group]
        own.setVisible(bool(others) and study.setup == session.study.setup)  # not for a fit's preview
        beside.setVisible(bool(others))
        if others:
            own.offer({name: name for name in study.groups})
            own.show_value(study.setup.group)
            beside.offer({"Alone": "", **{f"Beside {name}": name for name in others}})
            second = playback.subject.second_group if SECOND_GROUP in playback.look.views else None
            beside.show_value(second.whole.study.setup.group if second else "")
        bar.arrange()

    own.chosen.connect(lambda name: session.edit("Choose a group", lambda study: study.with_group(name)))
    beside.chosen.connect(show_beside)
    for choice, name in ((own, "Group"), (beside, "Second group")):
        choice.setAccessibleName(name)
        bar.add_control(choice)
    playback.reset.connect(refresh)
    refresh()
