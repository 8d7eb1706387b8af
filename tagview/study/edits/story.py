"""Edits of a study's storyboard. Scenes are counted from 0 here, and from 1 in messages."""

from dataclasses import replace
from typing import Any

from tagsolver.domain.months import Month, iso_month
from tagsolver.errors import InputError
from tagview.study.looks import MovieSettings, PlaceLabel, Scene
from tagview.study.study import Study
from tagview.study.watching import can_watch, fish_named

USUAL_MONTHS = 12  # of a new scene
FISH_SECONDS = 15.0  # for which a fish is usually watched
ASKED = ("cell", "asked_place", "asked_month", "asked_intervals")  # what some views need, and all the scenes share


def with_movie(study: Study, **changes: Any) -> Study:
    """The same study if nothing changes, so that there is nothing to undo."""
    movie = replace(study.looks.movie, **changes)
    return study if movie == study.looks.movie else study.with_looks(movie=movie)


def with_scene(study: Study, at: int, scene: Scene) -> Study:
    """In place of the one that is there."""
    scenes = study.looks.movie.scenes
    return with_movie(study, scenes=(*scenes[:at], scene, *scenes[at + 1 :]))


def without_scene(study: Study, at: int) -> Study:
    scenes = study.looks.movie.scenes
    return with_movie(study, scenes=(*scenes[:at], *scenes[at + 1 :]))


def with_scene_moved(study: Study, at: int, to: int) -> Study:
    scenes = list(study.looks.movie.scenes)
    scenes.insert(min(max(to, 0), len(scenes) - 1), scenes.pop(at))
    return with_movie(study, scenes=tuple(scenes))


def ends(scene: Scene, months: range) -> tuple[Month, Month]:
    """Its first and last months, brought within those of the run."""
    first = months[0] if scene.first is None else min(max(scene.first, months[0]), months[-1])
    return first, months[-1] if scene.last is None else min(max(scene.last, first), months[-1])


def with_months(scene: Scene, months: range, first: Month | None = None, last: Month | None = None) -> Scene:
    """With another first or last month. If that passes the other end, the scene keeps its number of months."""
    for month in (first, last):
        if month is not None and month not in months:
            raise InputError(f"the run is from {iso_month(months[0])} to {iso_month(months[-1])}")
    old_first, old_last = ends(scene, months)
    span = old_last - old_first
    if first is not None:
        return replace(scene, first=first, last=old_last if first <= old_last else min(first + span, months[-1]))
    if last is not None:
        return replace(scene, first=old_first if old_first <= last else max(last - span, months[0]), last=last)
    return scene


def lasting(scene: Scene, seconds: float) -> Scene:
    """A pause that no longer fits becomes half of it."""
    return replace(scene, seconds=seconds, fps=None, pause=scene.pause if scene.pause < seconds else seconds / 2)


def with_questions(study: Study, look: MovieSettings) -> Study:
    return with_movie(study, **{name: getattr(look, name) for name in ASKED if getattr(look, name) is not None})


def with_whole_fish(study: Study, scene: Scene) -> Scene:
    """Give a scene the months of the fish that it watches."""
    months = fish_named(study, scene.watched).track.months
    return replace(scene, first=months[0], last=months[-1])


def with_new_scene(study: Study, at: int, look: MovieSettings, month: Month) -> Study:
    """A scene with this look, which plays a year from `month`, or all the days of a fish."""
    months, scenes = study.model.months, study.looks.movie.scenes
    scene = look.as_scene(min(month, months[-1]), min(month + USUAL_MONTHS - 1, months[-1]))
    scene = with_whole_fish(study, replace(scene, seconds=FISH_SECONDS)) if scene.watched else scene
    return with_movie(with_questions(study, look), scenes=(*scenes[:at], scene, *scenes[at:]))


def with_label(study: Study, at: int | None, old: PlaceLabel | None, new: PlaceLabel | None) -> Study:
    """Change a label of scene `at`, or else of the movie. With no `old` it is added, and with no `new` removed."""
    movie = study.looks.movie

    def changed(labels: tuple[PlaceLabel, ...]) -> tuple[PlaceLabel, ...]:
        place = labels.index(old) if old else len(labels)
        return (*labels[:place], *([new] if new else []), *labels[place + 1 :])

    if at is not None and (old is None or old in movie.scenes[at].labels):
        return with_scene(study, at, replace(movie.scenes[at], labels=changed(movie.scenes[at].labels)))
    return with_movie(study, labels=changed(movie.labels)) if old is None or old in movie.labels else study


def with_label_shared(study: Study, at: int, label: PlaceLabel, shared: bool) -> Study:
    """A label that the scene `at` shows then belongs to the whole movie, or to that scene alone."""
    return with_label(with_label(study, at, label, None), None if shared else at, None, label)


def with_card(study: Study, text: str) -> Study:
    """A first line that is changed becomes the movie's title."""
    movie, (first, _, rest) = study.looks.movie, text.strip().partition("\n")
    if not first:
        return with_movie(study, title_card="")
    if first == movie.card(study.name).partition("\n")[0]:
        return with_movie(study, title_card=movie.title_card.partition("\n")[0] + f"\n{rest}")
    return with_movie(study, title="" if first == study.name else first, title_card=f"\n{rest}")


def mended(study: Study, scene: Scene) -> Scene:
    """Without whatever the study no longer has. It is the same scene if it has no `misfit`."""
    model, months = study.model, study.model.months
    own = replace(
        scene,
        covariate=scene.covariate if scene.covariate in study.setup.environment.names else "",
        fleet=scene.fleet if any(fleet.name == scene.fleet for fleet in model.parameters.fleets) else "",
        cohorts=tuple(cohort for cohort in scene.cohorts if cohort in model.releases.cohort),
        watched=scene.watched if can_watch(study, scene.watched) else "",
    )
    if _outside(scene, months):
        return replace(own, first=months[0], last=months[:USUAL_MONTHS][-1])
    return scene if own == scene else own


def _outside(scene: Scene, months: range) -> bool:
    return (scene.first is not None and scene.first > months[-1]) or (scene.last is not None and scene.last < months[0])


def misfit(study: Study, at: int) -> str:
    """Why a scene can no longer be played, or '' if it can."""
    model, scene = study.model, study.looks.movie.scenes[at]
    if _outside(scene, model.months):
        span = f"{iso_month(model.months[0])} to {iso_month(model.months[-1])}"
        return f"scene {at + 1} has no month in the run, which is from {span}"
    if scene.covariate not in ("", *study.setup.environment.names):
        return f"scene {at + 1} shows the field {scene.covariate}, which the study does not have"
    if scene.fleet and all(fleet.name != scene.fleet for fleet in model.parameters.fleets):
        return f"scene {at + 1} shows the fleet {scene.fleet}, which the study does not have"
    if gone := [cohort for cohort in scene.cohorts if cohort not in model.releases.cohort]:
        return f"scene {at + 1} follows cohort {gone[0]}, which the study does not have"
    if not can_watch(study, scene.watched):
        return f"scene {at + 1} watches {scene.watched}, which the study does not have"
    return ""
