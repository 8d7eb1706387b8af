"""Storyboards that the user did not set by hand: drafted from the study, told again, or lent by another."""

import hashlib
import math
from collections.abc import Iterator
from dataclasses import fields, replace

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.domain.grid import Grid
from tagsolver.errors import InputError, Progress, part_of, unwatched
from tagview.formats.io.errors import Noted
from tagview.geo.positions import great_circle
from tagview.geo.projections import area_in_sight
from tagview.results import captions
from tagview.results.run import findings
from tagview.results.run.findings import Position, SeasonalMove
from tagview.results.run.single_fish import SingleFish, frame_of, frame_round
from tagview.study.accounting import tags_released, tags_returned
from tagview.study.edits.story import ends
from tagview.study.files.saved_fits import fields_digest
from tagview.study.looks import WHEREABOUTS, Area, Drafted, MovieSettings, Scene
from tagview.study.study import Study
from tagview.study.watching import can_watch, has_only_tracks, tracked

SECONDS = 30.0  # of a draft. The scenes that a study has share them, in proportion to their own
OPENING = 18  # months, at most
STRAYS, MARGIN = 0.03, 1.25  # the share of the tags that may lie beyond each side, and a frame's size against the rest
CLOSEST = 12  # cells across a frame
CURVED = 25.0  # degrees to each side of the releases in the opening, so that the Earth is seen to be round
NEAR, FADING = 400.0, 0.15  # nmi, and a month: how releases count towards the fish that a scene of a season has
TOLD = (("caption",), ("first", "last"), ("area",), ("views", "watched"), ("layers",), ("cohorts",))
"""What a scene takes from its finding, in the groups that change together."""


def _side(places: Floats, weights: Floats | None, least: float, start: float, stop: float) -> tuple[float, float]:
    """The ends of a view of these places along one axis, on which the domain runs from `start` to `stop`.

    Only the view's margin may lie outside the domain.
    """
    shares = [0, 1] if weights is None else [STRAYS, 1 - STRAYS]
    low, high = np.quantile(places, shares, weights=weights, method="inverted_cdf").tolist()
    length = max(MARGIN * (high - low), min(least, stop - start))
    spare = (MARGIN - 1) / 4 * length
    length = min(length, stop - start + 2 * spare)
    first = min(max((low + high - length) / 2, start - spare), stop + spare - length)
    return round(first, 3), round(first + length, 3)


def _framed(grid: Grid, lon: Floats, lat: Floats, weights: Floats | None = None) -> Area:
    """Round all these positions, or if they have weights, round all but the strays."""
    west, east = _side(lon, weights, CLOSEST * grid.dx / 60, grid.west, grid.east)
    south, north = _side(lat, weights, CLOSEST * grid.dy / 60, grid.south, grid.north)
    return west, min(east, west + 360), max(south, -90), min(north, 90)


def _opening(study: Study) -> Scene:
    """The busiest stretch of the tagging, from a month in which fish are already out."""
    model, grid, releases = study.model, study.grid, study.model.releases
    first, last = findings.busiest_months(releases, OPENING)
    first, last = (min(month, model.months[-1]) for month in (first + 1, max(last + 1, first + OPENING // 2)))
    west, east, south, north = _framed(grid, *grid.centre(releases.cell), releases.tags + 1e-9)
    around = min(CURVED, (grid.east - grid.west) / 2)
    area = west - around, east + around, max(south - around / 2, -90), min(north + around / 2, 90)
    return Scene(first, last, 5.5, area, "globe", caption=captions.tagging(study), finding="tagging")


def _release(study: Study, progress: Progress) -> Scene:
    """Starting values would move its fish in a way that its returns belie, so it then shows those alone."""
    followed, grid, model = findings.largest_release(study, progress), study.grid, study.model
    cells, weights, last = np.arange(grid.size), followed.reached, followed.month + followed.months
    if followed.told_by_returns:
        returns = model.returns.take(model.returns.cohort == followed.cohort)
        cells, weights = returns.cell, returns.count
        last = int(np.quantile(returns.month, 1 - STRAYS, weights=weights, method="inverted_cdf"))
    # The place of release weighs enough never to be a stray.
    lon, lat = (np.append(*each) for each in zip(grid.centre(cells), followed.place, strict=True))
    return Scene(
        followed.month,
        max(last, followed.month),
        7.0,
        _framed(grid, lon, lat, np.append(weights, 2 * STRAYS * weights.sum() + 1e-9)),
        views=("recaptures",) if followed.told_by_returns else ("density",),
        cohorts=(followed.cohort,) if followed.cohort else (),
        caption=captions.release(study, followed),
        pause=0.5,
        finding="release",
    )


def of_cohorts(scene: Scene, study: Study, cohorts: tuple[int, ...], progress: Progress = unwatched) -> Scene:
    """The scene for these cohorts alone. Its months and its camera move only if they would miss a release.

    It loses a drafted caption that tells of another release.
    """
    model, grid = study.model, study.grid
    if cohorts == scene.cohorts:
        return scene
    of_another = scene.finding == "release" and scene.drafted and scene.drafted.caption == scene.caption
    scene = replace(scene, cohorts=cohorts, caption="" if of_another else scene.caption)
    if not len(releases := model.releases.take(np.isin(model.releases.cohort, cohorts))):
        return scene
    (first, last), (lon, lat) = ends(scene, model.months), grid.centre(releases.cell)
    west, east, south, north = area_in_sight(grid, scene.area)
    until, reached = findings.reach_of(model, releases, progress)
    if not np.any((first <= releases.month) & (releases.month <= last)):
        scene = replace(scene, first=int(releases.month.min()), last=until)
    if not np.all((west <= lon) & (lon <= east) & (south <= lat) & (lat <= north)):
        cells = np.append(np.arange(grid.size), releases.cell)
        weights = np.append(reached, np.full(len(releases), 2 * STRAYS * reached.sum() / len(releases) + 1e-9))
        scene = replace(scene, area=_framed(grid, *grid.centre(cells), weights))
    return scene


def _fullest(study: Study, place: Position, move: SeasonalMove) -> tuple[int, int]:
    """The first months of a season, in the year in which most tags are likely to be near a place."""
    releases, months = study.model.releases, study.model.months
    near = releases.tags * (great_circle(*place, *study.grid.centre(releases.cell)) <= NEAR)
    starts = months[(move.months.start - months.start) % 12 :: 12]
    ages = np.array(starts)[:, None] - releases.month
    first = starts[int(((ages > 0) * np.exp(-FADING * ages.clip(0)) @ near).argmax())]
    return first, min(first + min(len(move.months) - 1, findings.SEASON), months[-1])


def _seasons(study: Study, progress: Progress) -> Iterator[Scene]:
    """Both have one frame, so that only the movement changes."""
    if seasons := findings.seasons_differ(study, progress):
        lon, lat = seasons.place
        tips = np.array([(m.east + way * m.spread, m.north + way * m.spread) for m in seasons.moves for way in (-1, 1)])
        east, north = np.vstack([tips, (0, 0)]).T / 60
        area = _framed(study.grid, lon + east / math.cos(math.radians(lat)), lat + north)
        for move, finding in zip(seasons.moves, ("season", "other season"), strict=True):
            first, last = _fullest(study, seasons.place, move)
            caption = captions.season(study, seasons, move)
            yield Scene(first, last, 4.3, area, layers=("flow",), caption=caption, finding=finding)


def _journeys(study: Study) -> Iterator[Scene]:
    """It starts once half of the fish have set out."""
    if longest := findings.longest_journeys(study):
        lon, lat = np.hstack([journey.route.points() for journey in longest])
        yield Scene(
            math.floor(np.median([journey.released for journey in longest])),
            min(math.ceil(max(journey.caught for journey in longest)), study.model.months[-1]),
            6.0,
            _framed(study.grid, lon, lat),
            views=("journeys",),
            caption=captions.journeys(longest),
            pause=1.8,
            finding="journeys",
        )


def _tracks(study: Study, progress: Progress) -> Iterator[Scene]:
    """Follow the fish that ranged farthest. With no other tags to open on, all the tracks come first."""
    single, views = SingleFish(study), (WHEREABOUTS,)
    if not (paths := single.paths.run(progress) if single.tracked else ()):
        return
    if has_only_tracks(study):
        west, east, south, north = frame_round(*np.hstack([(path.lon, path.lat) for path in paths]))
        around = CURVED / 2 if len(paths) == 1 else 0.0  # many fish need the room more than the Earth does
        area = west - around, east + around, max(south - around / 2, -90), min(north + around / 2, 90)
        first = min(fish.track.months[0] for fish in single.tracked)
        last = first if len(paths) == 1 else max(fish.track.months[-1] for fish in single.tracked)
        caption, seconds = captions.tracking(single.tracked, paths), 3.0 if len(paths) == 1 else 9.0
        yield Scene(first, last, seconds, area, "globe", views, caption=caption, finding="tracks")
    for path in sorted(paths, key=lambda own: -great_circle(own.lon[0], own.lat[0], own.lon, own.lat).max()):
        try:
            found, months = single.whereabouts(path.fish).run(progress), single.fish(path.fish).track.months
        except InputError:  # the mask leaves it no way to go
            continue
        scene = Scene(months[0], months[-1], 15.0, frame_of(found), views=views, pause=2.0, watched=path.fish)
        yield replace(scene, caption=captions.one_fish(found), finding="one fish")
        return


def _ending(study: Study, progress: Progress) -> Iterator[Scene]:
    """The distances of the returns beside the model's, or failing those a map of them."""
    model, end = study.model, study.model.months[-1]
    try:
        match = findings.match_of(study, progress)
    except InputError:  # there are too many releases to follow apart
        match = None
    if match and match.rows:
        yield Scene(end, end, 5.5, views=("match",), caption=captions.match(match), finding="match")
    elif model.returns.count.any():
        compared = model.observed().any() and not study.starting_movement
        views, layers = (("returns-total",), ()) if compared else (("marks",), ("returns",))
        area = _framed(study.grid, *study.grid.centre(model.returns.cell), model.returns.count)
        yield Scene(end, end, 5.5, area, views=views, layers=layers, caption=captions.returns(study), finding="match")


def _digest(study: Study) -> str:
    """A checksum of all that the findings rest on. Saving the study and opening it again leaves it the same."""
    model, setup = study.model, study.setup
    domain = model.grid, model.edges, model.months, model.follow, model.options, setup.group, fields_digest(study)
    standing = study.fit is None, study.starting_movement, study.totals_known, setup.scale_releases
    tags = sorted(setup.hypothetical), tags_released(study), tags_returned(study)
    digest = hashlib.sha256(repr((domain, standing, tags, model.parameters)).encode())
    tables, caught = (model.releases, model.effort, model.returns), study.prepared.placed_returns.records
    columns = [getattr(table, each.name) for table in tables for each in fields(table)]
    for values in (model.regions, model.movement.values, caught.lon, caught.lat, *columns):
        digest.update(np.asarray(values, dtype="<f4").tobytes())
    for track in model.tracks:
        digest.update(track.fish.encode() + np.array([track.day, track.lon, track.lat], dtype="<f4").tobytes())
    return digest.hexdigest()[:16]


def _marked(scene: Scene, digest: str) -> Scene:
    return replace(scene, drafted=Drafted(digest, **{name: getattr(scene, name) for names in TOLD for name in names}))


def _has_story(study: Study) -> bool:
    return bool(len(study.model.releases) or tracked(study))


def _drafted(study: Study, progress: Progress) -> list[Scene]:
    if not _has_story(study):
        raise InputError("the study has no releases and no tracks, so it has no story to tell")
    scenes = list(_tracks(study, part_of(progress, 0, 4)))
    if len(study.model.releases):
        scenes = [
            _opening(study),
            _release(study, part_of(progress, 1, 4)),
            *_seasons(study, part_of(progress, 2, 4)),
            *_journeys(study),
            *scenes,
            *_ending(study, part_of(progress, 3, 4)),
        ]
    stretch, digest = SECONDS / sum(scene.seconds for scene in scenes), _digest(study)
    return [_marked(replace(scene, seconds=round(scene.seconds * stretch, 1)), digest) for scene in scenes]


def draft(study: Study, look: MovieSettings, progress: Progress = unwatched) -> MovieSettings:
    """A story of about 30 seconds, with a scene for each thing that the study has to tell."""
    return replace(look, scenes=tuple(_drafted(study, progress)))


def outdated(look: MovieSettings, study: Study) -> list[int]:
    """The scenes, from 0, whose captions are as they were drafted, but from a study that has changed since."""
    sources = {
        at: scene.drafted.study
        for at, scene in enumerate(look.scenes)
        if scene.drafted and scene.drafted.caption == scene.caption
    }
    digest = _digest(study) if sources else ""
    return [at for at, source in sources.items() if source != digest]


def retold(look: MovieSettings, study: Study, progress: Progress = unwatched) -> Noted[MovieSettings]:
    """With its outdated scenes drafted again, apart from whatever the user has changed in them.

    A scene whose finding is gone has no caption until that comes back.
    """
    if not (stale := outdated(look, study)):
        return Noted(look)
    own = {scene.finding: scene for scene in _drafted(study, progress)} if _has_story(study) else {}
    scenes, notes = list(look.scenes), []
    for at in stale:
        scene, was = scenes[at], scenes[at].drafted
        assert was
        if new := own.get(scene.finding):
            untouched = [names for names in TOLD if all(getattr(scene, name) == getattr(was, name) for name in names)]
            told = {name: getattr(new, name) for names in untouched for name in names}
            scenes[at] = replace(scene, **told, drafted=new.drafted)
        else:
            scenes[at] = replace(scene, caption="", drafted=replace(was, study=_digest(study), caption=""))
            if scene.caption:
                notes.append(f"Scene {at + 1} lost its caption, since the study no longer has that finding.")
    if changed := [str(at + 1) for at in stale if scenes[at].caption not in ("", look.scenes[at].caption)]:
        which = f"scenes {', '.join(changed[:-1])} and " if changed[1:] else "scene "
        notes.insert(0, f"The study has changed, so the words of {which}{changed[-1]} were drafted again.")
    return Noted(replace(look, scenes=tuple(scenes)), tuple(notes))


def _overlaps(grid: Grid, area: Area) -> bool:
    west, east, south, north = area
    middle = float(grid.unwrap((west + east) / 2))
    across = abs(middle - (grid.west + grid.east) / 2) <= (east - west + grid.east - grid.west) / 2
    return across and south <= grid.north and north >= grid.south


def _fitted(scene: Scene, study: Study) -> Scene:
    """The scene without whatever this study lacks. A close-up of another sea becomes a view of all of this one."""
    model, grid = study.model, study.grid
    whole = (grid.west, grid.east, grid.south, grid.north) if scene.projection == "globe" else None  # not the Earth
    elsewhere = scene.area and not _overlaps(grid, scene.area)
    return replace(
        scene,
        area=whole if elsewhere else scene.area,
        cohorts=scene.cohorts if not elsewhere and np.isin(scene.cohorts, model.releases.cohort).all() else (),
        fleet=scene.fleet if scene.fleet in [fleet.name for fleet in model.parameters.fleets] else "",
        covariate=scene.covariate if scene.covariate in study.setup.environment.names else "",
        watched=scene.watched if not elsewhere and can_watch(study, scene.watched) else "",
        labels=tuple(at for at in scene.labels if _overlaps(grid, (at.lon, at.lon, at.lat, at.lat))),
    )


def lent(look: MovieSettings, study: Study, progress: Progress = unwatched) -> Noted[MovieSettings]:
    """Another study's storyboard, told of this one. Each change has a note.

    A drafted scene keeps its style and length, and takes this study's months, area and finding. One that was set by
    hand changes only where it does not fit. It keeps words only if they have no figures and the whole story fits.
    """
    if not look.scenes:
        raise InputError("that study has no storyboard")
    months, by_hand, notes = study.model.months, [scene for scene in look.scenes if not scene.finding], []
    own = {scene.finding: scene for scene in _drafted(study, progress)} if len(by_hand) < len(look.scenes) else {}
    named = [month for scene in by_hand for month in (scene.first, scene.last) if month is not None]
    if not (in_run := all(month in months for month in named)):
        notes.append("The storyboard's months are not all in this run, so its scenes were spread over the run.")
    fits = in_run and all(_fitted(scene, study) == scene for scene in look.scenes)
    fits = fits and all(scene.first in months for scene in look.scenes if scene.first is not None)

    def moved(month: int | None) -> int | None:
        if month is None or in_run:
            return month
        return months[round((month - min(named)) / max(max(named) - min(named), 1) * (len(months) - 1))]

    def kept(words: str) -> str:
        return words if fits and not any(map(str.isdigit, words)) else ""

    scenes = []
    for number, scene in enumerate(look.scenes, 1):
        fitted = _fitted(scene, study)
        if new := own.get(scene.finding):
            told = {name: getattr(new, name) for names in TOLD for name in names if name != "layers"}
            layers = tuple(dict.fromkeys((*scene.layers, *new.layers)))
            scenes.append(replace(fitted, **told, layers=layers, fleet="", drafted=new.drafted))
        elif scene.finding:
            notes.append(f"Scene {number} was left out, since this study has no such finding.")
        else:
            if lost := [name for name, value in vars(scene).items() if getattr(fitted, name) != value]:
                notes.append(f"Scene {number} lost its {' and '.join(lost)}, which this study does not have.")
            scenes.append(
                replace(fitted, first=moved(scene.first), last=moved(scene.last), caption=kept(scene.caption))
            )
    if not scenes:
        raise InputError("this study has none of the findings that the storyboard tells")
    words = list(filter(None, [look.title_card, *(scene.caption for scene in by_hand)]))
    if not all(map(kept, words)):
        notes.append("Words that were written for the other study were left out, since they may not hold for this one.")
    if any(map(kept, words)):
        notes.append("The storyboard's words were written for the other study. Check that they hold for this one.")
    return Noted(replace(look, scenes=tuple(scenes), title_card=kept(look.title_card)), tuple(notes))
