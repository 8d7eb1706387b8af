"""The options of a script's stills and movies, checked and turned into settings."""

import logging
import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from tagsolver.errors import InputError
from tagsolver.limits import whole_number
from tagsolver.months import Month
from tagview.formats.dates import parse_month
from tagview.formats.numerals import parse_latitude, parse_longitude
from tagview.results.catalogue import check_what_if, view_named
from tagview.results.layer_lists import with_layer_list
from tagview.results.run import Results
from tagview.results.view_subject import Subject
from tagview.study.paper import Paper
from tagview.study.story import Area
from tagview.study.study import Study, check_is_study


def _items(value: Any) -> list[Any]:
    """Of a list, of text with commas, or of one thing."""
    if isinstance(value, str):
        return [word.strip() for word in value.split(",") if word.strip()]
    return list(value) if isinstance(value, Iterable) else [value]


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise InputError("expected text")
    return value


def _words(value: Any) -> tuple[str, ...]:
    return tuple(_text(word).lower() for word in _items(value))


def _number(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError("expected a number")
    return float(value)


def _switch(value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError("expected True or False")
    return bool(value)


def _month(value: Any) -> Month:
    if isinstance(value, Real):
        raise InputError("expected a year and a month, such as '1977-10'")
    return Month(parse_month(str(value)[:7] if re.match(r"\d{4}-\d\d-", str(value)) else str(value)))


def _area(value: Any) -> Area:
    """It runs eastward from its west side, so it may cross 180° or 0°."""
    if len(sides := [str(side) for side in _items(value)]) != 4:
        raise InputError("expected west, east, south and north")
    (west, east), (south, north) = map(parse_longitude, sides[:2]), map(parse_latitude, sides[2:])
    return west, west + ((east - west) % 360 or 360), south, north


def _size(value: Any) -> tuple[int, int]:
    if isinstance(value, str) and (size := re.fullmatch(r"([0-9]{1,9})[xX×]([0-9]{1,9})", value)):
        return int(size[1]), int(size[2])
    if len(sides := _items(value)) != 2:
        raise InputError("expected a width and a height in pixels, such as (1920, 1080)")
    return whole_number("the width", sides[0]), whole_number("the height", sides[1])


def _dark(value: Any) -> bool:
    if _text(value) not in ("dark", "light"):
        raise InputError("expected 'dark' or 'light'")
    return value == "dark"


READERS: dict[str, Callable[[Any], Any]] = {
    **dict.fromkeys(("view", "layers"), _words),
    **dict.fromkeys(("month", "first", "last"), _month),
    **dict.fromkeys(("title", "colours", "projection", "covariate"), _text),
    **dict.fromkeys(("subtitle", "smooth", "storyboard"), _switch),
    **dict.fromkeys(("fps", "width_mm", "height_mm", "dpi", "type_size"), _number),
    "dates": lambda value: tuple(map(_month, _items(value))),
    "cohorts": lambda value: [whole_number("a cohort", cohort) for cohort in _items(value)],
    "fleet": lambda value: _text(value).upper(),
    "area": _area,
    "size": _size,
    "theme": _dark,
}
OF_EACH_SCENE = (
    "view",
    "layers",
    "fps",
    "smooth",
    "first",
    "last",
    "area",
    "projection",
    "fleet",
    "cohorts",
    "covariate",
)
OF_PAPER = ("dates", "width_mm", "height_mm", "dpi", "type_size")
RENAMED = {"view": "views", "month": "first", "theme": "dark"}  # the settings' own names for options


def _read(name: str, value: Any) -> Any:
    try:
        return READERS[name](value)
    except InputError as error:
        raise InputError(f"{name} cannot be {value!r}: {error}") from None


def _paper(saved: Paper | None, given: dict[str, Any]) -> Paper | None:
    """As for the command, `size` asks for a picture in pixels, and `month` for one panel."""
    asked = {name: given[name] for name in OF_PAPER if name in given}
    if asked and "size" in given:
        raise InputError(f"{next(iter(asked))} makes a figure for print: give its width_mm and height_mm, and no size")
    if not asked and (saved is None or "size" in given):
        return None
    if "month" in given:
        if asked.get("dates"):
            raise InputError("give either month or dates, not both")
        asked["dates"] = ()
    if asked.get("height_mm") == 0:
        asked["height_mm"] = None
    paper = saved or Paper()
    return replace(paper, **asked, dark=given.get("theme", paper.dark))


def subject_of(study: Study, against: Study | None, **options: Any) -> Subject:
    """An option that is None is as the study has saved it."""
    check_is_study(study)
    read = {name: _read(name, value) for name, value in options.items() if value is not None}
    given = {RENAMED.get(name, name): value for name, value in read.items() if name not in OF_PAPER}
    look, notes = replace(study.looks.movie, paper=_paper(study.looks.movie.paper, read)), list[str]()
    layers, cohorts = given.pop("layers", None), given.pop("cohorts", None)
    look = look.showing(given.get("covariate", look.covariate))
    if "size" in given:
        given["width"], given["height"] = given.pop("size")
    if "month" in read:
        given["last"] = given["first"]
    if "colours" in given:
        given["scales"] = tuple(replace(scale, colours=None) for scale in look.scales)
    if not given.pop("storyboard", False):
        given["scenes"] = ()
    elif not look.scenes:
        raise InputError("the study has no storyboard: add scenes in the window, and save it")
    elif clashing := [name for name in OF_EACH_SCENE if name in read]:
        raise InputError(f"{clashing[0]} cannot be used with a storyboard, whose scenes set that for themselves")
    look = replace(look if cohorts is None else look.following(cohorts), **given)
    if layers is not None:
        overlays = bool(study.looks.overlays)
        look = with_layer_list(look, layers, keep_views="views" in given, has_overlays=overlays, notes=notes)
    for name in [name for scene in look.scenes for name in scene.views] or look.views:
        if view_named(name).group == "Two runs" and against is None:
            raise InputError(f"the view {name} needs a second run: give its study as against")
    check_what_if(study, look)
    if against is not None:
        check_is_study(against)
    warn(notes)
    return Subject(Results(study), look, pinned=None if against is None else Results(against))


def warn(notes: Iterable[str]) -> None:
    for note in notes:
        logging.getLogger("tagview").warning(note)
