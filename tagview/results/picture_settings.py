"""Turning the options of a still or a movie into what is to be drawn. An option that is left out is as saved."""

from dataclasses import replace
from pathlib import Path

from tagsolver.domain.tracks import spoken_day
from tagsolver.errors import InputError
from tagview.formats.io.errors import Noted, blaming
from tagview.results.catalogue import VIEWS, check_what_if, view_named
from tagview.results.drafting import draft, lent, retold
from tagview.results.maps.what_if import BACKWARD, FORWARD
from tagview.results.picture_options import (
    FIGURE,
    FILES,
    LOOK,
    PAPER,
    PLAYING,
    STILL_OPTIONS,
    STORY,
    shaped,
    sized_for_gif,
)
from tagview.results.run.results import Results, cohorts_named
from tagview.results.run.single_fish import frame_of
from tagview.results.story import paced
from tagview.results.subject import Subject
from tagview.study.edits.attachments import load_overlay
from tagview.study.files.saved_fits import needed_spread
from tagview.study.files.study_file import read_movie_settings
from tagview.study.looks import CHART, CINEMA, MARKS, MM_PER_INCH, STILLS, WHEREABOUTS, MovieSettings, Paper
from tagview.study.options import Given
from tagview.study.study import Study, check_is_study
from tagview.study.watching import has_only_tracks

OF_EACH_SCENE = ("view", "layers", *PLAYING, "area", "projection", "fleet", "cohorts", "beside", "covariate", "watch")
OF_A_VIEW = ("cell", "ask_at", "ask_in", "ask_month", "intervals")
EXCLUSIVE = [
    ("ask_at", "ask_in"),
    *(("dates", month) for month in ("month", "first", "last")),
    *(("shape", size) for size in ("size", "preset", "width_mm", "height_mm")),
]


def _with_plain_options(look: MovieSettings, given: Given) -> MovieSettings:
    fields = given.fields(LOOK | PLAYING | FILES | {"month": STILL_OPTIONS["month"]})
    fields["labels"] = (*fields.get("labels", look.labels), *given.get("arrows", ()))
    if "size" in given:
        fields["width"], fields["height"] = given["size"]
    if "shape" in given:
        fields["width"], fields["height"] = shaped(given["shape"], min(look.width, look.height))
    if "theme" in given:
        fields["dark"] = given["theme"] == "dark"
    if given["theme"] == "light":
        if given["look"] == CINEMA:
            raise InputError(f"the cinema look is always dark, so give no {given.spelt('theme')}")
        fields["look"] = CHART
    if "ask_at" in given:
        lon, lat = given["ask_at"]
        fields["asked_place"] = lon, lon, lat, lat
    if "colours" in given:
        fields["scales"] = tuple(replace(scale, colours=None) for scale in look.scales)
    look = look.titled(given["title"]) if "title" in given else look
    look = replace(look, **fields).showing(given.get("covariate", look.covariate))
    for field, changes in [("density", given.get("range", {})), *given.get("scales", ())]:
        look = look.with_scale(replace(look.scale(field), **changes)) if changes else look
    return look


def _with_layers(look: MovieSettings, given: Given, study: Study) -> MovieSettings:
    """The list is all that is drawn, unless the views are given too. With no overlay, the zones are the regions."""
    words, maps = list(dict.fromkeys(given["layers"])), [name for name, view in VIEWS.items() if not view.chart]
    views, view = [word for word in words if word not in (*MARKS, "zones")], given.spelt("view")
    if unknown := [name for name in views if name not in maps]:
        marks, others = ", ".join((*MARKS, "zones")), ", ".join(name for name in maps if name not in MARKS)
        raise InputError(f"there is no layer {unknown[0]!r}. The marks are {marks}. They go on one of {others}")
    if len(views) > 1:
        raise InputError(f"a map cannot show both {' and '.join(views[:2])}: for two maps, use {view}")
    if "view" in given and views and views[0] not in look.views:
        raise InputError(f"{given.spelt('layers')} names {views[0]}, which is not among the views of {view}")
    if "zones" in words and not study.looks.overlays:
        words.append("regions")
    return replace(
        look,
        views=given.get("view", (*views, "marks")[:1]),
        layers=tuple(name for name in MARKS if name in words),
        outlines=given.get("outlines", "zones" in words or bool(given["overlays"])),
    )


def _with_single_fish(look: MovieSettings, given: Given, results: Results) -> MovieSettings:
    """A fish that is named gets the view and the area, unless those are given. Tracks alone have no density."""
    own_view = not given.first_of(("view", "layers"))
    if own_view and (given["watch"] or (look.views == MovieSettings.views and has_only_tracks(results.study))):
        look = replace(look, views=(WHEREABOUTS,))
    if not given["watch"]:
        return look
    track = results.single_fish.fish(look.watched).track
    first, last = given.get("first", given["month"]), given.get("last", given["month"])
    if (first or 0) > track.months[-1] or (last or track.months[0]) < track.months[0]:
        raise InputError(f"{look.watched} can be watched only from {' to '.join(map(spoken_day, track.day[[0, -1]]))}")
    area = given["area"] or frame_of(results.single_fish.whereabouts(look.watched).run())
    look = replace(look, area=area, first=first, last=given["last"])
    return look if look.shows_whereabouts else look.with_layer(WHEREABOUTS, True)


def _paper(look: MovieSettings, given: Given) -> Paper | None:
    """The settings of a figure for print, or None for a picture in pixels.

    The options overrule the saved figure: a size alone asks for pixels, and a month asks for one panel.
    """
    in_pixels = given.first_of(("size", "shape"))
    if given["look"] == CINEMA and (option := given.first_of(FIGURE)):
        raise InputError(f"{option} is for a figure for print, which always has the chart look")
    if not given.first_of(FIGURE) and (in_pixels or given["look"] == CINEMA or look.paper is None):
        return None
    paper, fields = look.paper or Paper(), given.fields(PAPER)
    paper = paper.preset(given["preset"]) if "preset" in given else paper
    if in_pixels:
        if in_mm := given.first_of(("preset", "width_mm", "height_mm")):
            raise InputError(f"{in_mm} gives the figure's size in millimetres, so give no {in_pixels}")
        dpi = replace(paper, **fields).dpi if "dpi" in given else look.width / paper.width_mm * MM_PER_INCH
        fields |= {"dpi": dpi, "width_mm": look.width / dpi * MM_PER_INCH, "height_mm": look.height / dpi * MM_PER_INCH}
    if given.first_of(("month", "first")):
        fields["dates"] = ()
    if "title" in given:
        fields["title"] = given["title"]
    return replace(paper, **fields, dark=look.dark if "theme" in given else paper.dark)


def _as_still(look: MovieSettings, given: Given) -> Noted[MovieSettings]:
    if any(given[name] for name in STORY):
        raise InputError("a storyboard makes a movie: end its name in .mp4 or .gif, or name a folder for its frames")
    if option := given.first_of(FILES):
        raise InputError(f"{option} is for a movie, not for a still")
    paper = _paper(look, given)
    notes = (
        ("A figure for print has no logo and no time bar.",) if paper and (given["logo"] or given["time_bar"]) else ()
    )
    last = given.get("last", look.first if given.first_of(("month", "first")) else look.last)
    return Noted(replace(look, paper=paper, last=last, scenes=()), notes)


def _as_movie(look: MovieSettings, given: Given, study: Study) -> Noted[MovieSettings]:
    """The look keeps scenes only if they are to be filmed."""
    if option := given.first_of(FIGURE):
        raise InputError(f"{option} is for a figure, whose name must end in {', '.join(STILLS)}, not for a movie")
    stories = [given.spelt(name) for name in STORY if given[name]]
    recording = given.first_of(("storyboard", *OF_EACH_SCENE, *OF_A_VIEW))
    if has_only_tracks(study) and not (stories or recording or look.scenes or look.shows_whereabouts):
        return Noted(draft(study, look))
    if not stories and (recording or not look.scenes):
        if option := next((given.spelt(name) for name in ("slides", "caption_file") if given[name]), None):
            raise InputError(f"{option} needs a story, and this movie has none: see {given.spelt('draft_storyboard')}")
        return Noted(replace(look, scenes=()))
    if stories[1:]:
        raise InputError(f"give either {stories[0]} or {stories[1]}, not both")
    if option := given.first_of(OF_EACH_SCENE):
        raise InputError(f"{option} cannot be used with a storyboard, whose scenes set that for themselves")
    if given["draft_storyboard"]:
        return Noted(draft(study, look))
    if path := given["storyboard_of"]:
        other = read_movie_settings(path)
        with blaming(path):
            return lent(replace(look, scenes=other.scenes, title_card=other.title_card), study)
    if not look.scenes:
        drafted = given.spelt("draft_storyboard")
        raise InputError(f"the study has no storyboard: add scenes in the window, or use {drafted}")
    own = study.provenance.path
    borrowed = given["settings"] and not (own and own.resolve() == Path(given["settings"]).resolve())
    return lent(look, study) if borrowed else retold(look, study)


def _borrowed_notes(look: MovieSettings, given: Given) -> list[str]:
    """What came with another study's settings, and may not be meant for this one."""
    notes, path, spelt = [], given["settings"], given.spelt
    if look.cohorts and "cohorts" not in given:
        notes.append(f"{path} follows {cohorts_named(look.cohorts)} alone. {spelt('cohorts')} 0 shows all.")
    if look.asked_month and "ask_month" not in given and {*FORWARD, *BACKWARD} & set(look.views):
        notes.append(f"The what-if question is that of {path}. {spelt('ask_at')} and {spelt('ask_month')} ask another.")
    return notes


def subject_of(
    study: Study, against: Study | None, given: Given, *, still: bool, gif: bool = False
) -> tuple[Subject, list[str]]:
    """What to draw, and notes on it."""
    check_is_study(study)
    for one, other in EXCLUSIVE:
        given.check_apart(one, other)
    overlays = [load_overlay(path, study.grid) for path in given.get("overlays", ())]
    notes = [note for overlay in overlays for note in overlay.notes]
    study = study.with_looks(overlays=(*study.looks.overlays, *overlays))
    results = Results(study)
    look = _with_plain_options(
        read_movie_settings(given["settings"]) if given["settings"] else study.looks.movie, given
    )
    look = sized_for_gif(look) if gif and "size" not in given else look
    look = _with_layers(look, given, study) if "layers" in given else look
    if "zones" in given.get("layers", ()) and not study.looks.overlays:
        notes.append("The study has no zones or outlines, so its regions are drawn as the zones.")
    if "beside" in given:
        look = look.with_beside(study.with_group(given["beside"]).setup.group)
    look, changes = _as_still(look, given) if still else _as_movie(look, given, study)
    notes += changes
    if not look.scenes:
        look = _with_single_fish(look, given, results)
        look = look if still or "fps" in given else paced(Subject(results, look))
    for name in [name for scene in look.scenes for name in scene.views] or look.views:
        if view_named(name).group == "Two runs" and against is None:
            raise InputError(f"the view {name} needs a second run: give its study as {given.spelt('against')}")
    check_what_if(study, look)
    if given["covariate"]:
        study.setup.environment.check(given["covariate"])
    if given["intervals"]:
        needed_spread(study)
    if against is not None:
        check_is_study(against)
    notes += _borrowed_notes(look, given) if given["settings"] else []
    return Subject(results, look, pinned=None if against is None else Results(against)), notes
