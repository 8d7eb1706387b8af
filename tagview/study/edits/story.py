"""Edits of a study's storyboard. Scenes are counted from 0 here, and from 1 in messages."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from tagsolver.domain.months import Month, iso_month
from tagview.study.looks import MovieSettings, PlaceLabel, Scene
from tagview.study.study import Study

USUAL_MONTHS = 12  # of a new scene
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


def slid(scene: Scene, months: range, by: int) -> Scene:
    """As long as it was, and within the run."""
    first, last = ends(scene, months)
    by = min(max(by, months[0] - first), months[-1] - last)
    return replace(scene, first=first + by, last=last + by)


def stretched(scene: Scene, months: range, first_by: int = 0, last_by: int = 0) -> Scene:
    """It keeps at least a month."""
    first, last = ends(scene, months)
    first = min(max(first + first_by, months[0]), last)
    return replace(scene, first=first, last=min(max(last + last_by, first), months[-1]))


def _with_questions(study: Study, look: MovieSettings) -> Study:
    return with_movie(study, **{name: getattr(look, name) for name in ASKED if getattr(look, name) is not None})


def with_new_scene(study: Study, look: MovieSettings, month: Month) -> Study:
    """A last scene with this look, which lasts a year from `month`.

    If that is the first month of the scene before, the user has not moved on, and it starts where that one ends.
    """
    months, scenes = study.model.months, study.looks.movie.scenes
    if scenes:
        first, last = ends(scenes[-1], months)
        month = last + 1 if month == first and last < months[-1] else month
    scene = look.as_scene(month, min(month + USUAL_MONTHS - 1, months[-1]))
    return with_movie(_with_questions(study, look), scenes=(*scenes, scene))


def with_scene_updated(study: Study, at: int, look: MovieSettings, month: Month) -> Study:
    """The scene takes this look, and keeps its words and timing. If its months have left the run, it gets `month`."""
    old, months = study.looks.movie.scenes[at], study.model.months
    kept = (month, min(month + USUAL_MONTHS - 1, months[-1])) if _outside(old, months) else (old.first, old.last)
    scene = replace(look.as_scene(*kept), labels=old.labels, caption=old.caption, pause=old.pause)
    scene = replace(scene, seconds=old.seconds, fps=old.fps)
    return with_scene(_with_questions(study, look), at, scene)


def with_own_labels(study: Study, at: int, own: Iterable[PlaceLabel]) -> Study:
    """Of the labels that a scene shows, these are its alone, and the others belong to the whole movie."""
    movie, own = study.looks.movie, tuple(own)
    shared = tuple(label for label in (*movie.labels, *movie.scenes[at].labels) if label not in own)
    return with_movie(with_scene(study, at, replace(movie.scenes[at], labels=own)), labels=shared)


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
    return ""
