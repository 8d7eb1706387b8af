"""The rows of the export dialog that are shown for a figure for print."""

from dataclasses import replace

from tagview.gui.widgets.entries import MONTH, NUMBER, listed
from tagview.gui.widgets.form import Part, ValueForm, part_at
from tagview.results.picture_options import FIGURE
from tagview.study.movie_settings import MovieSettings
from tagview.study.paper import PRESETS, Paper

Size = tuple[float, float | None]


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
    lambda look: "dark" if (look.paper or look).dark else "light",
    lambda look, theme: part_at("paper.dark" if look.paper else "dark").put(look, theme == "dark"),
)


def _presets(look: MovieSettings) -> dict[str, Size]:
    named = {name.replace("-", " ").capitalize(): size for name, size in PRESETS.items()}
    return named if SIZE.get(look) in named.values() else {**named, "Your own": SIZE.get(look)}


def add_paper_rows(form: ValueForm) -> None:
    form.choice(FIGURE["preset"].label, FIGURE["preset"].hint, SIZE, _presets)
    form.only_when(for_print)
    height = form.option_for(
        FIGURE["height_mm"], _of_paper("height_mm"), like=NUMBER, blank="height to fit", may_be_none=True
    )
    form.add("Size in mm", form.option_for(FIGURE["width_mm"], _of_paper("width_mm")), height)
    form.only_when(for_print)
    points, dates = NUMBER._replace(step=lambda size, steps: size + steps / 2), listed(MONTH)
    for name, like in (("type_size", points), ("dpi", NUMBER), ("dates", dates)):
        form.option(FIGURE[name], _of_paper(name), like=like, blank="the previewed month" if like is dates else "")
        form.only_when(for_print)
