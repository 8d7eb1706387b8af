"""The options of stills, figures and movies, for the command, Python and the window."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from tagsolver.errors import InputError
from tagview.results.catalogue import SIGNED, VIEWS
from tagview.study import script_values
from tagview.study.looks import COLOUR_MAPS, LOOKS, MARKS, PRESETS, PROJECTIONS, MovieSettings, Paper, PlaceLabel
from tagview.study.options import (
    AREA,
    FILE,
    MONTH,
    NAME,
    NUMBER,
    POSITION,
    SWITCH,
    TEXT,
    WHOLE,
    Option,
    ValueType,
    list_of,
    one_of,
    several,
    table,
)

SHAPES = {"16:9": (16, 9), "square": (1, 1), "upright": (9, 16)}
GIF_SIDE = 450  # pixels, on the shorter side of a GIF whose size was not chosen


def shaped(shape: str, shorter: int) -> tuple[int, int]:
    """The width and height of a frame of one of the `SHAPES`, given its shorter side, all in pixels."""
    width, height = (2 * round(shorter * side / min(SHAPES[shape]) / 2) for side in SHAPES[shape])
    return width, height


def sized_for_gif(look: MovieSettings) -> MovieSettings:
    """Make the frame small if it still has the usual size, at which a GIF would be too large to send."""
    shorter = min(look.width, look.height)
    if shorter != MovieSettings.height:
        return look
    return replace(look, width=round(look.width * GIF_SIDE / shorter), height=round(look.height * GIF_SIDE / shorter))


def _size(name: str, value: Any) -> tuple[int, ...]:
    sides = re.split("[xX×,]", value) if isinstance(value, str) else script_values.items(value)
    if len(sides) != 2:
        raise InputError(f"{name} must be a width and a height in pixels, such as 1920x1080, not {value!r}")
    return tuple(script_values.whole(f"a side of {name}", side) for side in sides)


def _range(name: str, value: Any) -> dict[str, float]:
    low, high = script_values.parts(name, value, 2, "a lowest and a highest value")
    return {"low": script_values.number(name, low), "high": script_values.number(name, high)}


def _scale_changes(name: str, field: str, words: Any) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    fields = dict.fromkeys(view.field for view in VIEWS.values() if view.field)
    if field not in fields or not words:
        raise InputError(f"{name} takes FIELD=LIST, where the field is one of {', '.join(fields)}, not {field!r}")
    for word in list_of(NAME).read(name, words):
        low, dots, high = word.partition("..")
        if word in COLOUR_MAPS and field in SIGNED:
            raise InputError(f"the field {field} goes both ways from zero, so it keeps its own colours")
        if word in COLOUR_MAPS:
            changes["colours"] = word
        elif word in ("log", "linear"):
            changes["linear"] = word == "linear"
        elif dots:
            ends = {"low": low, "high": high}
            changes |= {
                key: script_values.number("an end of the range", end) if end else None for key, end in ends.items()
            }
        else:
            raise InputError(f"{name} takes log, linear, LOW..HIGH or one of {', '.join(COLOUR_MAPS)}, not {word!r}")
    return changes


def _scales(name: str, value: Any) -> list[tuple[str, dict[str, Any]]]:
    return [(field, _scale_changes(name, field, words)) for field, words in script_values.assignments(name, value)]


def _label(name: str, value: Any) -> PlaceLabel:
    text, *place = script_values.parts(name, value, 3, "text, a longitude and a latitude")
    return PlaceLabel(TEXT.read(name, text), *POSITION.read(name, place))


def _arrow(name: str, value: Any) -> PlaceLabel:
    given = script_values.parts(name, value, 5, "text and two positions")
    label = _label(name, given[:3])
    return PlaceLabel(label.text, label.lon, label.lat, POSITION.read(name, given[3:]))


def _logo(name: str, value: Any) -> str:
    path = script_values.path_text(name, value).strip()
    return path and str(Path(path).absolute())


def _unless_zero(name: str, value: Any) -> float | None:
    return script_values.number(name, value) or None


FLEET = ValueType(lambda name, value: TEXT.read(name, value).upper(), "FLEET")

# Each option of these three tables is a field of `MovieSettings`.
WALK = table(
    Option("fish", WHOLE, "how many fish of the walk stand for all the tags"),
    Option("seed", WHOLE, "of the walk. The same seed gives the same fish"),
)
LOOK = WALK | table(
    Option("view", list_of(NAME), f"up to four of {', '.join(VIEWS)}", field="views"),
    Option("look", one_of(LOOKS), "cinema, at first for a movie, is the Earth and its fish; chart has axes", "Look"),
    Option("area", AREA, "west, east, south and north, to show in place of the whole domain"),
    Option("projection", one_of(PROJECTIONS), "a globe shows the whole Earth, unless an area is given", "Projection"),
    Option("colours", one_of(COLOUR_MAPS), "the colour map. All are perceptually uniform", "Colour map"),
    Option("blend", SWITCH, "shade smoothly, in place of showing the model's own cells", "Shade between cells"),
    Option("title", TEXT, "shown at the top left, in place of the study's name", "Title"),
    Option("subtitle", SWITCH, "name the view and the numerics. Simulated data are always labelled", "Subtitle"),
    Option("scale_bar", SWITCH, "in km and nautical miles, true at the middle of the map", "Scale bar"),
    Option("time_bar", SWITCH, "a thin bar of the run's years", "Time bar"),
    Option("logo", ValueType(_logo, "FILE"), "a PNG, JPEG or SVG for the top right corner; empty for none", "Logo"),
    Option("labels", several(ValueType(_label, "TEXT LON LAT")), "text and the position to put it at", flag="--label"),
    Option("outlines", SWITCH, "draw the study's zones and outlines", "Zones and outlines"),
    Option("fleet", FLEET, "show only one fleet's effort and returns"),
    Option("beside", TEXT, "a second group of fish, whose density is shown side by side with the study's", "Beside"),
    Option("cohorts", list_of(WHOLE), "show only these cohorts; 0 for all", flag="--cohort"),
    Option("watch", TEXT, "one fish to show by the day: a track's name, or as 'return 12'", field="watched"),
    Option("cell", POSITION, "the position whose history the history view plots"),
    Option("ask_in", AREA, "the area of the what-if and came-from views", field="asked_place"),
    Option("ask_month", MONTH, "when the fish are there; by default the run's first or last", field="asked_month"),
    Option("intervals", SWITCH, "give a fit's what-if shares their 95% intervals", field="asked_intervals"),
)
PLAYING = table(
    Option("first", MONTH, "the first month to show, as 1978-06; also the month of a still", "First month"),
    Option("last", MONTH, "the last month to show, as 1979-06", "Last month"),
    Option("fps", NUMBER, "the speed of a movie, in months a second", "Months a second"),
    Option("smooth", SWITCH, "also show the solver's own steps within each month", "Smooth motion"),
)
# Each of these is a field of `Paper`.
PAPER = table(
    Option(
        "dates",
        list_of(ValueType(script_values.date, "DATE")),
        "a lettered panel for each of these months, as 1978-06,1979-06, or of a fish's days, as 2016-02-10",
        "Dates",
    ),
    Option("width_mm", NUMBER, f"a figure's width in millimetres, at first {Paper.width_mm:g}", "Width"),
    Option("height_mm", ValueType(_unless_zero, "X"), "its height in millimetres, or 0 to suit the maps", "Height"),
    Option("dpi", NUMBER, f"the resolution of its pixels or its shading, at first {Paper.dpi:g}", "Dots an inch"),
    Option("type_size", NUMBER, f"the size of its text in points, at first {Paper.type_size:g}", "Type in points"),
)
FIGURE = PAPER | table(
    Option("preset", one_of(PRESETS), "85 mm wide, 170 mm wide, 170 by 170 mm, or 170 by 225 mm", "Preset")
)
STORY = table(
    Option("storyboard", SWITCH, "film the study's story, as is usual unless views, months, area or speed are given"),
    Option("storyboard_of", FILE, "film the storyboard of this other study file"),
    Option("draft_storyboard", SWITCH, "film a story that is drafted from the study itself"),
)
# Each of these is a field of `MovieSettings`.
FILES = table(
    Option(
        "max_mb",
        ValueType(_unless_zero, "X"),
        "the most megabytes that an MP4 or a GIF may take, or 0 for any size. Detail is given up to meet it",
        "At most, in MB",
    ),
    Option("caption_file", SWITCH, "write a story's captions as subtitles beside its MP4", "Captions as subtitles"),
    Option("slides", SWITCH, "write a still of each scene of a story beside its movie", "A still of each scene"),
)
PICTURE = LOOK | table(
    Option("layers", list_of(NAME), f"all that a map shows: a view, and any of {', '.join(MARKS)}, zones"),
    Option("size", ValueType(_size, "WxH"), "in pixels. Text keeps its share of the picture at every size", "Size"),
    Option("shape", one_of(SHAPES), "of the frame, in place of a size: 16:9 for a talk, upright for a phone", "Shape"),
    Option("theme", one_of(("dark", "light")), "dark suits a projector, and light suits paper", "Background"),
    Option("range", ValueType(_range, "LOW HIGH"), "the ends of the colour bar of density, in tags per cell"),
    Option("scales", ValueType(_scales, "FIELD=LIST", True), "as effort=viridis,linear,0..50", flag="--scale"),
    Option(
        "arrows",
        several(ValueType(_arrow, "TEXT LON LAT LON LAT")),
        "text, which may be empty, at the first position, and an arrow to the second",
        flag="--arrow",
    ),
    Option("overlays", several(FILE), "files of zones or outlines to draw", flag="--overlay"),
    Option("ask_at", POSITION, "the position of the what-if and came-from views, in place of an area"),
    Option("settings", FILE, "start from the movie settings of this other study file"),
)
COVARIATE = table(Option("covariate", TEXT, "the field of the environment view and of the contours", "Environment"))
STILL_OPTIONS = table(Option("month", MONTH, "such as 1978-06", field="first")) | PICTURE | COVARIATE | FIGURE
MOVIE_OPTIONS = PLAYING | PICTURE | COVARIATE | STORY | FILES
