"""Whole frames in the cinema look: a scene's views with their names and words, and the changes between scenes."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QImage, QPainter

from tagsolver.errors import InputError
from tagview.geo.projections import area_in_sight
from tagview.results.figures import Chart, Figure, MapFigure
from tagview.results.maps.whereabouts import OneFish, tally, title
from tagview.results.run.tasks import Pending
from tagview.results.story import SceneMoment, StorySchedule
from tagview.results.subject import Subject
from tagview.study.looks import WHEREABOUTS, Area, MovieSettings, PlaceLabel
from tagview.views.cinema import names
from tagview.views.cinema.camera import Clock, framed, ramp
from tagview.views.cinema.earth import SPACE, Earth
from tagview.views.cinema.scene import WITH_FISH, ViewScene
from tagview.views.cinema.whereabouts import following
from tagview.views.cinema.words import KEY_ROW, PALE, WHITE, Lettering, Surround, Words, draw_card, key_image, lettering
from tagview.views.earth.graticule import draw_scale_bar
from tagview.views.export.printing import FrameRenderer
from tagview.views.layout.board import warnings_for
from tagview.views.layout.surround import Heading
from tagview.views.paint.shapes import CENTRE, Projection
from tagview.views.paint.text import fitted
from tagview.views.panes.map import LabelDrawing, LabelLayout, placed
from tagview.views.panes.rows import draw_rows

VEIL = 150  # over the Earth behind cards, of 255


def _one_for_each_group(views: list[ViewScene]) -> list[ViewScene]:
    return list({view.subject.whole.study.setup.group: view for view in reversed(views)}.values())


def _title(figure: MapFigure) -> str:
    """Without the cohorts and seasons that a chart names by number."""
    return re.split(r" \(|, with the marks|[,:]? (?:in |of )?season \d", figure.title)[0]


def _tiles(room: QRectF, count: int, gap: float) -> list[QRectF]:
    columns = 2 if count > 3 or (count > 1 and room.width() > 1.5 * room.height()) else 1
    rows, tiles = math.ceil(count / columns), []
    for at in range(count):
        row, column = divmod(at, columns)
        width, height = (room.width() + gap) / min(columns, count - row * columns), (room.height() + gap) / rows
        tile = QRectF(room.left() + column * width, room.top() + row * height, width - gap, height - gap)
        tiles.append(QRectF(tile.toRect()))
    return tiles


class SceneFrames:
    """One scene. A lone map fills the frame, and any other views stand on cards before the Earth."""

    def __init__(self, subject: Subject, surround: Surround, earth: Earth, caption: str) -> None:
        self.subject, self.surround, self.earth, self.caption = subject, surround, earth, caption
        apart = {"before-after": ("pinned", "density")}  # this look has no divider, so the runs stand side by side
        self.views = [ViewScene(subject, each) for view in subject.look.views for each in apart.get(view, (view,))]
        self.alone = len(self.views) == 1 and not self.views[0].chart
        self.tiles = [] if self.alone else _tiles(surround.free, len(self.views), 0.6 * surround.theme.em)
        self.warnings, self.label_theme = warnings_for(subject), surround.theme if self.alone else surround.key_theme
        self._framed: tuple[Any, Projection] = None, Projection(surround.rect)
        self._kept: dict[Any, Any] = {}
        self._labels: tuple[Projection | None, dict[PlaceLabel, LabelLayout]] = None, {}

    def close(self) -> None:
        for kept in self._kept.values():
            if isinstance(kept, FrameRenderer):
                kept.close()
        self._kept.clear()

    def projection(self, area: Area | None, tile: QRectF | None = None) -> Projection:
        """Of the whole frame, or of a card whose corner is where the `tile` has it."""
        name, grid, em = self.subject.look.projection, self.views[0].grid, self.surround.theme.em
        rects = (tile, tile.adjusted(0, em, 0, -em)) if tile else (self.surround.rect, self.surround.stage)
        key = name, grid, area_in_sight(grid, area, name), *rects
        if self._framed[0] != key:
            self._framed = key, framed(*key)
        return self._framed[1]

    def camera(self, area: Area | None, position: float, ends: tuple[float, float]) -> Area | None:
        """Return the area in sight at a moment between the scene's `ends`. It moves only to follow one fish."""
        first, last = ends
        figure = self.views[0].figure(position) if self.alone and self.subject.watched else None
        if area and first < position < last and isinstance(figure, MapFigure) and (fish := figure.find(OneFish)):
            return following(area_in_sight(self.views[0].grid, area), fish, (position - first) / (last - first))
        return area

    def _key(self, view: ViewScene, figure: MapFigure, room: float, height: float) -> Lettering:
        keyed = view, *((type(layer), layer.keyed_by()) for layer in figure.layers)
        if keyed not in self._kept:
            theme = self.surround.key_theme
            self._kept[keyed] = key_image(theme, view.keys(figure, theme, self.surround.rect.width()), room, height)
        return self._kept[keyed]

    def _count(self, clock: Clock) -> str:
        """The tags at liberty where that number is known, and otherwise those that have come back."""
        study, swimming = self.subject.whole.study, [view for view in self.views if view.swims]
        if swimming and study.totals_known and not study.options.conditional:
            totals = np.sum([view.swimmers.at_liberty for view in _one_for_each_group(swimming)], axis=0)
            tags = max(float(np.nan_to_num(np.interp(clock.position, np.arange(len(totals)), totals))), 0)
            return f"{round(tags, -max(len(f'{tags:.0f}') - 3, 0)):,.0f} tagged fish at sea"
        if returning := [view for view in self.views if view.returning and len(view.returns.times)]:
            caught = round(sum(view.returns.so_far(clock) for view in _one_for_each_group(returning)))
            return f"{caught:,} {'tag' if caught == 1 else 'tags'} returned"
        return ""

    def words(self, clock: Clock) -> Words:
        subject, view, box, index = self.subject, self.views[0], self.surround.key_box, int(clock.position)
        months, key, about = subject.whole.model.months, None, ""
        if self.alone and isinstance(figure := view.figure(clock.position), MapFigure):
            key = self._key(view, figure, box.width(), box.height())
            plain = (
                subject.look.views[0] in (*WITH_FISH, "marks", "recaptures", WHEREABOUTS)
                and subject.whole.noun == "tags"
            )
            about = "" if plain else _title(figure)
            about = " · ".join(filter(None, ("" if about == self.caption else about, subject.look.fleet)))
        years = "–".join(dict.fromkeys(str(month // 12) for month in (months[0], months[-1])))
        moment = replace(subject, index=index, part=clock.position - index)
        return Words(
            caption=self.caption,
            date=years if self._rows(clock) else moment.date,
            tally=tally(moment) if moment.days else self._count(clock) or "".join(subject.whole.captions[index:][:1]),
            subject=about if subject.look.subtitle else "",
            warnings=self.warnings,
            key=key,
            elapsed=clock.position / len(months),
            months=range(months[0], months[-1] + 1),
        )

    def names(self, rest: Area | None, words: Words) -> list[names.Name]:
        """Those for the view in which the camera comes to rest."""
        if ("names", rest) not in self._kept:
            p, theme, bursts = self.projection(rest), self.surround.theme, self.views[0].bursts
            labels, largest = self.subject.look.labels, np.argsort(-bursts.sizes)[:200]
            boxes = [at.box for at in self.labels(p).values()]
            sites = np.array([bursts.lon, bursts.lat, bursts.sizes])[:, largest]
            written = [label.text for label in labels]
            most = names.MOST * (3 if "countries" in self.subject.look.layers else 1)
            self._kept["names", rest] = names.chosen(
                theme, p, boxes + self.surround.taken(words), sites, written, most, self.caption
            )
        return self._kept["names", rest]

    def labels(self, p: Projection) -> dict[PlaceLabel, LabelLayout]:
        """The user's own that are in sight, with the arrows first."""
        if self._labels[0] != p:
            labels = sorted(self.subject.look.labels, key=lambda label: label.points_at is None)
            found = {label: placed(label, self.label_theme, p, self.views[0].grid) for label in labels}
            self._labels = p, {label: at for label, at in found.items() if at}
        return self._labels[1]

    def draw_label(self, painter: QPainter, p: Projection, label: PlaceLabel, opacity: float) -> None:
        """A note with an arrow never gives way."""
        if label.points_at:
            self._kept.setdefault(label, LabelDrawing()).draw(painter, self.label_theme, p, self.views[0].grid, [label])
        elif opacity:
            at = self.labels(p)[label]
            letters = lettering(at.text, WHITE, CENTRE)
            letters.draw(painter, at.box.center() - QPointF(letters.width, letters.height) / 2, opacity, gliding=True)

    def image(self, p: Projection, area: Area | None, rest: Area | None, clock: Clock) -> QImage:
        """Without the words round it."""
        theme = self.surround.theme
        if self.alone:
            return self.views[0].image(self.earth, p, partial(self.projection, rest), clock, theme.em)
        rows = self._rows(clock)
        tiles = () if rows else zip(self.views, self.tiles, strict=True)
        cards = [(tile, self._card(view, tile, area, rest, clock)) for view, tile in tiles]
        self.earth.look_at(p)
        self.earth.lay_land(image := self.earth.sea())
        with QPainter(image) as painter:
            painter.fillRect(image.rect(), QColor(*SPACE, VEIL))
            for tile, card in cards:
                draw_card(painter, theme, tile, card)
            if rows:
                self._draw_rows(painter, rows, clock)
        return image

    def _rows(self, clock: Clock) -> Chart | None:
        """A lone chart of rows, which is of the whole run, and needs no card."""
        figure = self.views[0].figure(clock.position) if len(self.views) == 1 and not self.alone else None
        return figure if isinstance(figure, Chart) and figure.in_rows else None

    def _draw_rows(self, painter: QPainter, chart: Chart, clock: Clock) -> None:
        """Its bars grow while the camera arrives."""
        theme = self.surround.theme
        room = self.surround.free.adjusted(0, -1.2 * theme.em, 0, -0.5 * theme.em)
        title = lettering(fitted(theme, chart.title, (room.width(), 3 * theme.em), (1.1, 0.7), False), PALE)
        title.draw(painter, room.topLeft())
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        draw_rows(painter, room.adjusted(0, title.height, 0, 0), chart, True, float(ramp(clock.played, -1.1, 0)))

    def _card(self, view: ViewScene, tile: QRectF, area: Area | None, rest: Area | None, clock: Clock) -> QImage:
        (width, height), theme = tile.size().toSize().toTuple(), self.surround.theme
        if not isinstance(figure := view.figure(clock.position), MapFigure):
            return self._chart(view, figure, width, height)
        if view not in self._kept:
            self._kept[view] = Earth(width, height)
        em, own = theme.em, QRectF(0, 0, width, height)
        p = self.projection(area, own)
        image = view.image(self._kept[view], p, partial(self.projection, rest, own), clock, 0.7 * em)
        key = self._key(view, figure, width - 1.4 * em, 2 * KEY_ROW * em if len(self.views) < 3 else KEY_ROW * em)
        words = " · ".join(filter(None, (_title(figure), figure.study.setup.group)))
        title = fitted(theme, words, (width - 1.4 * em, 1.3 * em), (1.0, 0.6), True)
        with QPainter(image) as painter:
            for label in self.labels(p):
                self.draw_label(painter, p, label, 1.0)
            painter.fillRect(QRectF(0, height - key.height - 0.4 * em, width, height), QColor(*SPACE, 150))
            lettering(title).draw(painter, QPointF(0.7 * em, 0.5 * em))
            key.draw(painter, QPointF(0.7 * em, height - key.height - 0.2 * em))
        return image

    def _chart(self, view: ViewScene, figure: Figure, width: int, height: int) -> QImage:
        if view not in self._kept:
            self._kept[view] = renderer = FrameRenderer(width, height)
            renderer.board.em = self.surround.theme.em * (1 if len(self.views) == 1 else 0.75) / renderer.scale
        if self._kept.get((view, "drawn"), [None])[0] is not figure:
            self._kept[view].show([figure], MovieSettings(), Heading())
            self._kept[view, "drawn"] = figure, self._kept[view].image()
        return self._kept[view, "drawn"][1]


class Take(NamedTuple):
    """A scene at a moment."""

    scene: SceneFrames
    area: Area | None
    rest: Area | None  # where the camera comes to rest
    clock: Clock


def _wanted(new: Sequence[Any], old: Sequence[Any], moved: float) -> dict[Any, float]:
    """Names that both scenes have stay. The old go early in a move, and the new come late."""
    going, coming = float(ramp(moved, 0.5, 0)), float(ramp(moved, 0.5, 1))
    staying = {name: 1.0 for name in new if name in old}
    return staying | {name: going if name in old else coming for name in (*old, *new) if name not in staying}


def _draw_names(painter: QPainter, takes: Sequence[Take], words: Sequence[Words], moved: float) -> None:
    """The user's labels and then the names of places, for the scene and any before it.

    Where the two have different maps, each has its own names, in its own half of the change.
    """
    (new, *rest), surround = takes, takes[0].scene.surround
    sets = [
        [*take.scene.labels(take.scene.projection(take.area)), *take.scene.names(take.rest, own)]
        if take.scene.alone
        else []
        for take, own in zip(takes, words, strict=True)
    ]
    p, old = new.scene.projection(new.area), rest[0] if rest else new
    if old.scene.projection(old.area) == p:
        wanted = _wanted(sets[0], sets[-1], moved)
    elif moved < 0.5:
        p, new, wanted = old.scene.projection(old.area), old, _wanted([], sets[-1], moved)
    else:
        wanted = _wanted(sets[0], [], moved)
    owners = {label: take.scene for take in (old, new) for label in take.scene.labels(p)}
    wanted = dict(sorted(wanted.items(), key=lambda each: each[0] not in owners))
    boxes = [owners[each].labels(p)[each].box if each in owners else each.box(surround.theme, p) for each in wanted]
    shares = [
        share * names.in_frame(p, box, surround.theme.em) * (each in owners or names.facing(p, box))
        for (each, share), box in zip(wanted.items(), boxes, strict=True)
    ]
    taken, before = [box for own in words for box in surround.taken(own)], painter.opacity()
    for each, box, opacity in zip(
        wanted, boxes, names.giving_way(boxes, shares, taken, surround.theme.em), strict=True
    ):
        if each in owners:
            painter.setOpacity(before * wanted[each] if each.points_at else before)
            owners[each].draw_label(painter, p, each, opacity)
            painter.setOpacity(before)
        elif opacity:
            each.letters(surround.theme).draw(painter, box.topLeft(), opacity, gliding=True)


def frame_of(take: Take, old: Take | None = None, faded: float = 1.0, moved: float = 1.0, title: float = 0.0) -> QImage:
    """`old` is the scene before, while the change from it has `moved` part of the way, and it has partly `faded`."""
    surround, takes = take.scene.surround, [take, old] if old else [take]
    words = [each.scene.words(each.clock) for each in takes]
    image, *under = (
        each.scene.image(each.scene.projection(each.area), each.area, each.rest, each.clock)
        for each, share in zip(takes, (faded, 1 - faded), strict=False)
        if share
    )
    with QPainter(image) as painter:
        if under:
            painter.setOpacity(1 - faded)
            painter.drawImage(0, 0, under[0])
            painter.setOpacity(1)
        surround.shade(painter)
        if title < 0.5:
            painter.setOpacity(float(ramp(title, 0.5, 0)))
            _draw_names(painter, takes, words, moved)
            if take.scene.alone and surround.look.scale_bar:
                _draw_scale_bar(painter, surround, take.scene.projection(take.area))
            now, other = (words[0], words[-1]) if faded >= 0.5 else (words[-1], words[0])
            surround.draw(painter, now, other, abs(2 * faded - 1))
        if title:
            painter.setOpacity(title)
            surround.draw_title(painter, surround.look.card(take.scene.subject.whole.study.name), words[0].warnings)
    return image


def _draw_scale_bar(painter: QPainter, surround: Surround, p: Projection) -> None:
    """It is true at the middle of the frame, and stands over the caption."""
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.translate(surround.free.bottomLeft() - surround.rect.bottomLeft())
    draw_scale_bar(painter, surround.key_theme, p)
    painter.restore()


def lone_scene(subject: Subject, width: int, height: int) -> SceneFrames:
    """For a movie with no storyboard, or a still. Its title is its caption."""
    look = subject.look
    usual = "Where the tagged fish go" if look.views == ("density",) and subject.whole.noun == "tags" else ""
    usual = title(subject) if subject.watched else usual
    caption = look.title or usual or subject.whole.study.name
    return SceneFrames(subject, Surround(width, height, subject.look, [caption]), Earth(width, height), caption)


def month_frame(scene: SceneFrames, months: range, position: float, ends: tuple[float, float] = (0, 0)) -> QImage:
    """Of a lone scene, whose months play at its look's speed. A movie gives its `ends`, for the camera."""
    look = scene.subject.look
    played = (position - months.start) / look.fps
    clock = Clock(position, look.fps, played, months, look.fps, played)
    return frame_of(Take(scene, scene.camera(look.area, position, ends), look.area, clock))


class CinemaStory:
    """Use it on Qt's main thread. Its calls raise `Pending` for whatever is not computed yet."""

    def __init__(self, schedule: StorySchedule, width: int, height: int) -> None:
        self.schedule, captions = schedule, [scene.caption for scene in schedule.look.scenes]
        self.surround, earth = Surround(width, height, schedule.look, captions), Earth(width, height)
        self.scenes = [
            SceneFrames(subject, self.surround, earth, caption)
            for subject, caption in zip(schedule.subjects, captions, strict=True)
        ]

    def close(self) -> None:
        for scene in self.scenes:
            scene.close()

    def _take(self, moment: SceneMoment, seconds: float, pace: float) -> Take:
        play, number = self.schedule, moment.scene
        ends, scene = play.ends[number], self.scenes[number]
        played = seconds - play.spans[number].arrived + (ends[0] - play.months[number].start) / play.speeds[number]
        clock = Clock(moment.position, pace, seconds, play.months[number], play.speeds[number], played)
        return Take(scene, scene.camera(moment.area, moment.position, ends), play.subjects[number].look.area, clock)

    def image(self, seconds: float) -> QImage:
        play, shot = self.schedule, self.schedule.shot(seconds)
        number = sum(span.start <= seconds for span in play.spans[1:])
        span, pace = play.spans[number], play.speeds[number]
        if not number or seconds >= span.arrived:
            return frame_of(self._take(shot.take, seconds, pace), title=shot.title)
        moved = (seconds - span.start) / (span.arrived - span.start)
        pace *= (play.speeds[number - 1] / pace) ** float(ramp(moved, 1, 0))
        if shot.take.scene < number:  # the dissolve has not begun
            after = SceneMoment(number, play.ends[number][0], shot.take.area)
            return frame_of(self._take(after, seconds, pace), self._take(shot.take, seconds, pace), 0.0, moved)
        before = shot.fading or SceneMoment(number - 1, play.ends[number - 1][1], shot.take.area)
        return frame_of(self._take(shot.take, seconds, pace), self._take(before, seconds, pace), shot.faded, moved)

    def maps(self, seconds: float) -> tuple[Projection, ...]:
        """Those in the frame at this moment, in its pixels."""
        take = self.schedule.shot(seconds).take
        scene = self.scenes[take.scene]
        if scene.alone:
            with suppress(Pending, InputError):
                take = take._replace(area=scene.camera(take.area, take.position, self.schedule.ends[take.scene]))
            return (scene.projection(take.area),)
        tiles = (tile for tile, view in zip(scene.tiles, scene.views, strict=True) if not view.chart)
        return tuple(scene.projection(take.area, tile) for tile in tiles)
