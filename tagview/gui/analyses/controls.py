"""The controls that several analyses share."""

from pathlib import Path
from typing import Any, NamedTuple

from tagsolver.errors import InputError
from tagview.geo.coast import Box
from tagview.geo.positions import position_label
from tagview.gui.map.box_tool import BoxTool
from tagview.gui.session import Session
from tagview.gui.widgets.entries import POSITION, EntryKind, listed, optional
from tagview.gui.widgets.form import Part, ValueForm
from tagview.gui.widgets.tables import CHECK, Column


def _parse_box(text: str) -> Box:
    corners = listed(POSITION).parse(text)
    if len(corners) != 2:
        raise InputError("give the south-west and north-east corners, as 150E 10S; 160E 0N")
    (west, south), (east, north) = corners
    return west, west + (east - west) % 360, south, north


def _box_label(box: Box) -> str:
    west, east, south, north = box
    return f"{position_label(west, south)}; {position_label(east, north)}"


BOX = optional(EntryKind(_box_label, _parse_box))


def member(name: str, item: str) -> Part:
    """Whether an item is in one of the options' tuples."""

    def put(options: NamedTuple, on: bool) -> NamedTuple:
        others = tuple(other for other in getattr(options, name) if other != item)
        return options._replace(**{name: (*others, item) if on else others})

    return Part(lambda options: item in getattr(options, name), put)


def tick_column(form: ValueForm, heading: str, hint: str, name: str) -> Column:
    return Column(
        heading,
        hint,
        lambda fleet: member(name, fleet).get(form.value),
        CHECK,
        lambda fleet, on: form.set(member(name, fleet).put(form.value, on)),
    )


def add_zone_choice(form: ValueForm, session: Session) -> None:
    """For the options' `zones`. It follows the study's overlays as they come and go."""

    def choices(options: Any) -> dict[str, Path | None]:
        paths = dict.fromkeys(
            filter(None, [*(overlay.path for overlay in session.study.looks.overlays), options.zones])
        )
        names = [path.name for path in paths]
        return {"Regions": None} | {path.name if names.count(path.name) == 1 else str(path): path for path in paths}

    form.choice("Areas", "The model's regions, or the zones of one of the study's overlays", "zones", choices)
    session.changed.connect(form.refresh)


def _whole_cells(low: float, high: float, start: float, size: float) -> list[float]:
    first = round((low - start) / size)
    return [round(start + size * cell, 6) for cell in (first, max(round((high - start) / size), first + 1))]


def area_tool(form: ValueForm, session: Session) -> BoxTool:
    def choose(box: Box) -> None:
        grid, (west, east, south, north) = session.study.grid, box
        across = _whole_cells(west, east, grid.west, grid.dx / 60)
        form.set(form.value._replace(area=(*across, *_whole_cells(south, north, grid.south, grid.dy / 60))))

    return BoxTool(lambda: form.value.area, choose)
