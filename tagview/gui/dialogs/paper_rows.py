"""The rows of the export dialog that are shown for a figure for print."""

import re
from dataclasses import replace

from tagsolver.months import iso_month
from tagview.formats.dates import parse_month
from tagview.gui.widgets.entries import NUMBER, Kind, optional
from tagview.gui.widgets.form import Part, ValueForm, part_at
from tagview.study.movie_settings import MovieSettings
from tagview.study.paper import PRESETS, Paper

Size = tuple[float, float | None]
DATES = Kind(
    lambda months: ", ".join(map(iso_month, months)),
    lambda text: tuple(parse_month(word) for word in re.split("[,;]", text) if word.strip()),
)


def for_print(look: MovieSettings) -> bool:
    return look.paper is not None


def _of_paper(inner: str | Part) -> Part:
    """Without paper the row is hidden, and has the usual value."""
    part = part_at(inner)
    return Part(
        lambda look: part.get(look.paper or Paper()),
        lambda look, value: replace(look, paper=look.paper and part.put(look.paper, value)),
    )


def _with_size(paper: Paper, size: Size) -> Paper:
    width, height = size
    return replace(paper, width_mm=width, height_mm=height)


SIZE = _of_paper(Part(lambda paper: (paper.width_mm, paper.height_mm), _with_size))
BACKGROUND = Part(
    lambda look: (look.paper or look).dark,
    lambda look, dark: part_at("paper.dark" if look.paper else "dark").put(look, dark),
)


def _presets(look: MovieSettings) -> dict[str, Size]:
    named = {name.replace("-", " ").capitalize(): size for name, size in PRESETS.items()}
    return named if SIZE.get(look) in named.values() else {**named, "Your own": SIZE.get(look)}


def add_paper_rows(form: ValueForm) -> None:
    form.choice("Preset", "The usual sizes of a journal's figures", SIZE, _presets)
    form.only_when(for_print)
    hint = "In millimetres. Leave it blank for the height that the maps need"
    form.add(
        "Size in mm",
        form.entry_for("Width", "The width in millimetres", _of_paper("width_mm"), NUMBER),
        form.entry_for("Height", hint, _of_paper("height_mm"), optional(NUMBER), blank="height to fit"),
    )
    form.only_when(for_print)
    points = NUMBER._replace(step=lambda size, steps: size + steps / 2)
    form.entry("Type in points", "The size of the labels on the printed page", _of_paper("type_size"), points)
    form.only_when(for_print)
    form.entry(
        "Dots an inch", "The resolution of a PNG or TIFF, and of the shading in a PDF or SVG", _of_paper("dpi"), NUMBER
    )
    form.only_when(for_print)
    hint = "A lettered panel for each month, as 1978-06, 1979-06"
    form.entry("Dates", hint, _of_paper("dates"), DATES, blank="the previewed month")
    form.only_when(for_print)
