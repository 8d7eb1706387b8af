"""The bar above the picture: which views, of which fleet and cohort, in which colours."""

from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from functools import partial
from typing import Any

from PySide6.QtCore import QPoint, Qt, Signal
from PySide6.QtWidgets import QBoxLayout, QGridLayout, QMenu, QWidget, QWidgetAction

from tagview.gui.state.playback import Playback
from tagview.gui.widgets.basic import button, column, row
from tagview.gui.widgets.entries import NUMBER, Choice, optional
from tagview.gui.widgets.form import Form, Part
from tagview.results.catalogue import LINEAR, MARKS, SIGNED, VIEWS, Stack, by_cohort, by_fleet
from tagview.results.maps.environment import shown_name
from tagview.results.picture_options import COVARIATE, LOOK
from tagview.results.run.results import Results, cohorts_named
from tagview.study.looks import MAX_VIEWS, PREFERENCE, FieldScale, MovieSettings


# The rows for a picture's layers and colours, shared by the view bar and the movie dialog.
def _shows_density(look: MovieSettings) -> bool:
    return any(VIEWS[name].by_density for name in look.views if name in VIEWS)


def _lacks(name: str, look: MovieSettings) -> bool:
    """Whether any map on show is without this mark, unless the user adds it."""
    stacks = (VIEWS[view].shows for view in look.views if view in VIEWS)
    return any(MARKS[name].make not in stack.layers for stack in stacks if isinstance(stack, Stack))


def _shows_a_map(look: MovieSettings) -> bool:
    return _lacks("relief", look)


def _fields(look: MovieSettings) -> dict[str, str]:
    """Those on show, by label."""
    labels = {VIEWS[name].field: VIEWS[name].label for name in reversed(look.views) if name in VIEWS}
    return {label: field for field, label in reversed(labels.items()) if field}


def _layer(name: str) -> Part:
    def shown(look: MovieSettings) -> bool:
        return name in look.layers or (_shows_a_map(look) and not _lacks(name, look))

    return Part(shown, lambda look, on: look.with_layer(name, on))


def _projected(look: MovieSettings, name: str) -> MovieSettings:
    """A whole globe that has been turned gives way to the whole domain."""
    turned = look.area is not None and look.area[3] - look.area[2] > 179.9 and name != "globe"
    return replace(look, projection=name, area=None if turned else look.area)


def add_layer_rows(form: Form, results: Results, free: Callable[[MovieSettings], bool] = lambda look: True) -> None:
    """The marks, in two columns. One that the view has by itself is ticked, and cannot be switched off.

    What a scene would set for itself is hidden unless the look is `free`.
    """
    marks = {name: mark for name, mark in MARKS.items() if results.noun == "tags" or not mark.of_tags}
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
    form.only_when(free, *boxes[: len(marks)])
    field, chosen = COVARIATE["covariate"], Part(partial(shown_name, results.study), MovieSettings.showing)
    form.choice(field.label, field.hint, chosen, {name: name for name in results.study.setup.environment.names})
    of_a_field = {"environment", "preference-curve", "diffusion-curve"}
    form.only_when(lambda look: free(look) and (bool(of_a_field & set(look.views)) or "contours" in look.layers))
    form.option(LOOK["projection"], Part(lambda look: look.projection, _projected), _shows_a_map)
    form.only_when(free)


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
