"""The rows for a picture's colours, shared by the view bar and the movie dialog."""

from collections.abc import Callable

from tagview.gui.widgets.entries import NUMBER, optional
from tagview.gui.widgets.form import Form, Part, end_of, part_at
from tagview.results.catalogue import VIEWS
from tagview.results.run import Results
from tagview.study.movie_settings import COLOUR_MAPS, MovieSettings


def _shows_density(look: MovieSettings) -> bool:
    return any(VIEWS[name].by_density for name in look.views if name in VIEWS)


def add_colour_rows(form: Form, results: Callable[[], Results]) -> None:
    def end(name: str) -> Part:
        return end_of(name == "Highest", part_at("range"), lambda _: results().density_range)

    hint = "All are perceptually uniform"
    form.choice("Colour map", hint, "colours", {name.capitalize(): name for name in COLOUR_MAPS})
    hint = "density on the colour bar, in tags per cell. Leave it blank to set the range from the releases"
    ends = [
        form.entry_for(name, f"The {name.lower()} {hint}", end(name), optional(NUMBER), _shows_density, "auto")
        for name in ("Lowest", "Highest")
    ]
    form.add("Density range", *ends)
    hint = "Blend density from cell to cell. Switch it off to see the model's own cells"
    form.check("Shade between cells", hint, "blend", _shows_density)
    form.check("Zones and outlines", "Draw the study's zone map and overlays", "outlines")


def fleet_choices(results: Results) -> dict[str, str]:
    return {"All fleets": "", **{fleet.name: fleet.name for fleet in results.model.parameters.fleets}}
