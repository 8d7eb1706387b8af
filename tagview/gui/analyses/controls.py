"""The controls that several analyses share."""

from typing import NamedTuple

from tagsolver.errors import InputError
from tagview.geo.coast import Box
from tagview.geo.positions import position_label
from tagview.gui.analyses.frame import AnalysisDialog
from tagview.gui.map.box_tool import BoxTool
from tagview.gui.widgets.entries import POSITION, Kind, listed, optional
from tagview.gui.widgets.form import Part
from tagview.gui.widgets.tables import CHECK, Column, RowTable


def _parse_box(text: str) -> Box:
    corners = listed(POSITION).parse(text)
    if len(corners) != 2:
        raise InputError("give the south-west and north-east corners, as 150E 10S; 160E 0N")
    (west, south), (east, north) = corners
    return west, west + (east - west) % 360, south, north


BOX = optional(Kind(lambda box: f"{position_label(box[0], box[2])}; {position_label(box[1], box[3])}", _parse_box))


def member(name: str, item: str) -> Part:
    """Whether an item is in one of the options' tuples."""

    def put(options: NamedTuple, on: bool) -> NamedTuple:
        return options._replace(**{name: (*(other for other in getattr(options, name) if other != item), *[item] * on)})

    return Part(lambda options: item in getattr(options, name), put)


def tick_column(dialog: AnalysisDialog, heading: str, hint: str, name: str) -> Column:
    form = dialog.form
    return Column(
        heading,
        hint,
        lambda fleet: member(name, fleet).get(form.value),
        CHECK,
        lambda fleet, on: form.set(member(name, fleet).put(form.value, on)),
    )


def fleet_table(dialog: AnalysisDialog, *columns: Column) -> RowTable:
    table = RowTable("The study's fleets", [Column("Fleet", "", lambda fleet: fleet), *columns], tallest=6)
    table.show_rows([fleet.name for fleet in dialog.main.session.study.parameters.fleets])
    return table


def area_tool(dialog: AnalysisDialog) -> BoxTool:
    """The area is made of whole cells."""
    form = dialog.form

    def choose(box: Box) -> None:
        grid = dialog.main.session.study.grid
        sides = []
        for (low, high), start, size in ((box[:2], grid.west, grid.dx / 60), (box[2:], grid.south, grid.dy / 60)):
            first = round((low - start) / size)
            sides += [round(start + size * cell, 6) for cell in (first, max(round((high - start) / size), first + 1))]
        form.set(form.value._replace(area=tuple(sides)))

    return BoxTool(lambda: form.value.area, choose)
