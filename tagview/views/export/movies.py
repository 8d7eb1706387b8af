"""Filming a run or a story: which moments to show, and passing each to an encoder."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from itertools import chain
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np
from PySide6.QtCore import QRect, QRectF
from PySide6.QtGui import QImage, QPainter, QRegion, QTransform

from tagsolver.errors import Progress, unwatched
from tagsolver.limits import check_time
from tagview.formats.io.atomic import guarding
from tagview.formats.movie_extras import Cue, write_beside
from tagview.formats.pictures import FASTEST_GIF, MovieFormat, check_mp4, fastest_mp4, write_movie
from tagview.results.catalogue import FigureInterpolator
from tagview.results.run.tasks import waited_for
from tagview.results.story import FramePlan, SceneMoment, StorySchedule, ends_shown, months_shown
from tagview.results.subject import Subject
from tagview.study.looks import CHART, MovieSettings, PlaceLabel
from tagview.views.export.cinema import CinemaStory, SceneFrames, lone_scene, month_frame
from tagview.views.export.printing import FrameRenderer, pixels
from tagview.views.layout.board import heading_of, provenance_of
from tagview.views.layout.surround import draw_title_card
from tagview.views.paint.shapes import Projection
from tagview.views.paint.theme import Theme
from tagview.views.qt import OnMain

# The frames of a storyboard, which its preview, the presenter and its movie all show.
FAR = 1.5  # widths of the domain in sight, beyond which the names of its places can pile up
LETTER, LINE = 3.5, 8.0  # the degrees that they take on the whole globe


def _clear(labels: Sequence[PlaceLabel]) -> tuple[PlaceLabel, ...]:
    """Those that can be read from far above: every arrow, and each name that has room to itself."""

    def touch(one: PlaceLabel, other: PlaceLabel) -> bool:
        across, up = abs((one.lon - other.lon + 180) % 360 - 180), abs(one.lat - other.lat)
        return one != other and across < LETTER * len(one.text + other.text) / 2 and up < LINE

    return tuple(one for one in labels if one.points_at or not any(touch(one, other) for other in labels))


def _plots(renderer: FrameRenderer) -> list[QRect]:
    """In the image's pixels."""
    scale = QTransform.fromScale(renderer.scale, renderer.scale)
    return [scale.mapRect(pane.projection.rect).toAlignedRect() for pane in renderer.board.panes]


def _dissolve(image: QImage, old: QImage, faded: float, plots: list[QRect]) -> None:
    """Where the plots stay in place, the words round them change at a stroke, so that they never overprint."""
    inside = reduce(QRegion.united, map(QRegion, plots or [image.rect()]))
    with QPainter(image) as painter:
        if faded < 0.5:
            painter.setClipRegion(QRegion(image.rect()).subtracted(inside))
            painter.drawImage(0, 0, old)
        painter.setClipRegion(inside)
        painter.setOpacity(1 - faded)
        painter.drawImage(0, 0, old)


class FrameLayout(NamedTuple):
    """Where things stand in a frame, so that they can be edited there."""

    scale: float  # the image's pixels to one of those below
    theme: Theme  # of its labels
    maps: tuple[Projection, ...]
    caption: QRectF  # of no height if no room is kept for one


class StoryRenderer:
    """Use it on Qt's main thread. Its calls raise `Pending` for whatever is not computed yet."""

    def __init__(self, subject: Subject, width: int, height: int, schedule: StorySchedule | None = None) -> None:
        self.subject, self.schedule = subject, schedule or StorySchedule(subject)
        self._story: ChartStory | CinemaStory
        if subject.look.look == CHART:
            self._story = ChartStory(subject, self.schedule, width, height)
        else:
            self._story = CinemaStory(self.schedule, width, height)

    def close(self) -> None:
        self._story.close()

    def image(self, seconds: float) -> QImage:
        return self._story.image(seconds)

    def layout(self, seconds: float) -> FrameLayout:
        """Of the frame at this moment."""
        if isinstance(story := self._story, ChartStory):
            return story.layout(seconds)
        return FrameLayout(1.0, story.surround.theme, story.maps(seconds), story.surround.caption_box)


class ChartStory:
    """A story in the chart look."""

    def __init__(self, subject: Subject, schedule: StorySchedule, width: int, height: int) -> None:
        self.subject, self.schedule = subject, schedule
        self._interpolators = list(map(FigureInterpolator, self.schedule.subjects))
        # Scenes take turns with them, so that each keeps its backdrop through a dissolve.
        self._renderers = FrameRenderer(width, height), FrameRenderer(width, height)
        self._legends: list[float] = []
        self._last: tuple[FramePlan, QImage] | None = None

    def close(self) -> None:
        for renderer in self._renderers:
            renderer.close()

    def image(self, seconds: float) -> QImage:
        self._measure_legends()
        shot = self.schedule.shot(seconds)
        if self._last is not None and self._last[0] == shot:
            return self._last[1]
        takes = [take for take in (shot.take, shot.fading) if take]
        renderers = [self._showing(take, seconds) for take in takes]
        image = renderers[0].image()
        if shot.fading:
            new, old = map(_plots, renderers)
            _dissolve(image, renderers[1].image(), shot.faded, new if new == old else [])
        if shot.title:
            self._draw_title(image, renderers[0], shot.title)
        moves = any(
            layer.moves for renderer in renderers for pane in renderer.board.maps for layer in pane.figure.layers
        )
        self._last = None if moves else (shot, image)
        return image

    def layout(self, seconds: float) -> FrameLayout:
        renderer = self._showing(self.schedule.shot(seconds).take, seconds)
        board = renderer.board
        theme = board.maps[0].theme if board.maps else board.theme
        maps = tuple(pane.projection for pane in board.maps)
        return FrameLayout(renderer.scale, theme, maps, board.trimmings.caption_box)

    def _showing(self, take: SceneMoment, seconds: float) -> FrameRenderer:
        interpolator, renderer = self._interpolators[take.scene], self._renderers[take.scene % 2]
        scenes = self.subject.look.scenes
        figures, moment = interpolator.figures(take.position), interpolator.moment(take.position)
        captions = tuple(scene.caption for scene in scenes if scene.caption)
        caption = scenes[take.scene].caption if captions else None
        heading = heading_of(moment, figures)._replace(caption=caption, captions=captions)
        look, grid = replace(moment.look, area=take.area), self.schedule.grid
        if look.projection == "globe" and (
            not look.area or look.area[1] - look.area[0] > FAR * (grid.east - grid.west)
        ):
            look = replace(look, labels=(*_clear(self.subject.look.labels), *scenes[take.scene].labels))
        renderer.show(figures, look, heading, seconds)
        return renderer

    def _measure_legends(self) -> None:
        """Every lone map keeps room for the tallest legend among them, so that it stands still as layers fade."""
        play = self.schedule
        for number in range(len(self._legends), len(play.subjects)):
            board = self._showing(
                SceneMoment(number, play.months[number][-1], play.subjects[number].look.area), 0.0
            ).board
            self._legends.append(board.maps[0].legend.height if len(board.maps) == len(board.panes) == 1 else 0.0)
        for renderer in self._renderers:
            renderer.board.legend_room = max(self._legends)

    def _draw_title(self, image: QImage, renderer: FrameRenderer, opacity: float) -> None:
        image.setDevicePixelRatio(renderer.scale)
        with QPainter(image) as painter:
            painter.setOpacity(opacity)
            draw_title_card(
                painter, renderer.board.rect, renderer.board.theme, self.subject.look, self.subject.whole.study
            )
        image.setDevicePixelRatio(1)


# Frames a second of smooth motion. The last is for the largest MP4s, and a GIF, which counts hundredths of a second.
LEAST_RATE, USUAL_RATE, SLOWER_RATE = 24, 30, 25
CINEMA_GIF_RATE = 12.5  # so much moves in that look that each frame adds to a GIF nearly as much as a still
PIXEL_SECONDS = 2e-8  # to draw and encode one
DRAWING_SHARE = 0.7  # of the time, where a movie is encoded again after it is drawn
SLIDE_BEFORE_END = 0.5  # seconds
LAST_DAY = 1.0  # seconds for which a recording of single fish holds it


class Frames(Protocol):
    """The frames of a movie. Make and close it on Qt's main thread."""

    frames: int
    rate: float  # frames a second

    def frame(self, number: int, on_main: OnMain) -> np.ndarray:
        """It may raise `Pending`."""

    def close(self) -> None: ...


class MonthFrames:
    """The months one after another, on one map."""

    def __init__(self, subject: Subject, size: tuple[int, int], fastest: float = math.inf) -> None:
        look, self.months = subject.look, months_shown(subject)
        moves = look.look != CHART or look.smooth or "flow" in look.layers or subject.days  # within a month
        parts = max(math.ceil(LEAST_RATE / look.fps), round(USUAL_RATE / look.fps)) if moves else 1
        self.parts = max(int(min(parts, fastest / look.fps)), 1)
        self.frames, self.rate = len(self.months) * self.parts, look.fps * self.parts
        self.ends = ends_shown(subject) if subject.days else (self.months.start, self.months.stop)
        if subject.days:
            self.frames = math.ceil((self.ends[1] - self.ends[0]) * self.parts + LAST_DAY * self.rate)
        self.interpolator = FigureInterpolator(subject)
        self.renderer = FrameRenderer(*size) if look.look == CHART else lone_scene(subject, *size)

    def frame(self, number: int, on_main: OnMain) -> np.ndarray:
        position, renderer = min(self.ends[0] + number / self.parts, self.ends[1]), self.renderer
        if isinstance(renderer, SceneFrames):
            return np.asarray(on_main(lambda: pixels(month_frame(renderer, self.months, position, self.ends))))
        figures, moment = self.interpolator.figures(position), self.interpolator.moment(position)

        def render() -> np.ndarray:
            renderer.show(figures, moment.look, heading_of(moment, figures), number / self.rate)
            return pixels(renderer.image())

        return np.asarray(on_main(render))

    def close(self) -> None:
        self.renderer.close()


class StoryFrames:
    def __init__(self, subject: Subject, size: tuple[int, int], rate: float) -> None:
        self.renderer, self.rate = StoryRenderer(subject, *size), rate
        self.frames = math.ceil(self.renderer.schedule.seconds * rate - 1e-6)

    def frame(self, number: int, on_main: OnMain) -> np.ndarray:
        return np.asarray(on_main(lambda: pixels(self.renderer.image(number / self.rate))))

    def close(self) -> None:
        self.renderer.close()


class Filmed(NamedTuple):
    frames: int
    size: tuple[int, int]
    rate: float  # frames a second
    beside: list[Path]  # the subtitles and the stills of its scenes
    notes: list[str]  # on how the files differ from what was asked for


def _cues(schedule: StorySchedule) -> list[Cue]:
    """The title card, and then each scene's caption for as long as the scene lasts."""
    look, spans = schedule.look, schedule.spans
    starts = [spans[0].arrived, *(span.start for span in spans[1:])]
    cues = [Cue(start, span.end, scene.caption) for start, span, scene in zip(starts, spans, look.scenes, strict=True)]
    return [Cue(0, starts[0], look.card(schedule.whole.study.name).strip()), *cues]


def _slide_frames(schedule: StorySchedule, rate: float) -> list[int]:
    """The frame that stands for each scene: late, when it has made its point, but before anything fades."""
    times = (max(span.end - SLIDE_BEFORE_END, (span.arrived + span.end) / 2) for span in schedule.spans)
    return [int(seconds * rate) for seconds in times]


def _format_notes(look: MovieSettings, path: Path, drawn: MovieFormat, written: MovieFormat) -> list[str]:
    notes, rate = [], drawn.rate
    if path.suffix.lower() == ".gif" and rate > FASTEST_GIF:
        notes.append(f"A GIF holds at most {(rate := FASTEST_GIF)} frames a second, so it plays at that speed.")
    if written.size != drawn.size or written.rate != rate:
        shape = f"{written.size[0]}x{written.size[1]} at {written.rate:g} frames a second"
        notes.append(f"To fit in {look.max_mb:g} MB, the movie is {shape}.")
    elif drawn.size != (look.width, look.height):
        notes.append(f"MP4 needs even sides, so the movie is {drawn.size[0]}x{drawn.size[1]}.")
    if look.max_mb and path.is_dir():
        notes.append(f"The limit of {look.max_mb:g} MB is for an MP4 or a GIF, so the PNG frames are whole.")
    return notes


def film(
    subject: Subject,
    path: Path,
    progress: Progress = unwatched,
    on_main: OnMain = lambda call: call(),
    computing: Progress | None = None,
) -> Filmed:
    """Write a movie: the storyboard if the look has scenes, and otherwise a recording of its months.

    Off Qt's main thread, `on_main` must make each call there and give back its result. The run that comes before the
    first frame tells its progress to `computing`, or else also to `progress`.
    """
    look, gif, mp4 = subject.look, path.suffix.lower() == ".gif", path.suffix.lower() == ".mp4"
    size, fastest = (look.width, look.height), math.inf
    if mp4:
        size = look.width // 2 * 2, look.height // 2 * 2
        check_mp4(path, size, SLOWER_RATE if look.scenes else look.fps)
        fastest = fastest_mp4(size)
    elif gif and look.look != CHART:
        fastest = CINEMA_GIF_RATE
    story_rate = min(SLOWER_RATE, fastest) if gif or fastest < USUAL_RATE else USUAL_RATE
    schedule = StorySchedule(subject) if look.scenes else None
    wanted = _slide_frames(schedule, story_rate) if schedule and look.slides else []
    slides: dict[int, np.ndarray] = {}
    drawing = DRAWING_SHARE if gif or (mp4 and look.max_mb) else 1.0
    sources: list[Frames] = [
        on_main(lambda: StoryFrames(subject, size, story_rate) if look.scenes else MonthFrames(subject, size, fastest))
    ]

    def take(number: int, watch: Progress | None = None) -> np.ndarray:
        progress(done := drawing * number / drawn.frames)
        frame = waited_for(lambda: sources[0].frame(number, on_main), watch or (lambda _: progress(done)))
        if number in wanted:
            slides[number] = frame
        return frame

    def encoding(done: float) -> None:
        progress(drawing + (1 - drawing) * done)

    try:
        drawn, comment = MovieFormat(sources[0].frames, size, sources[0].rate), provenance_of(subject)
        seconds = drawn.frames * size[0] * size[1] * PIXEL_SECONDS
        check_time(f"a movie of {drawn.frames:,} frames", seconds, "use a smaller size or fewer months")
        frames = chain([take(0, computing or progress)], map(take, range(1, drawn.frames)))
        with guarding(subject.files_read):
            written = write_movie(path, frames, drawn, comment, look.max_mb, encoding)
            cues = (_cues(schedule) if schedule else []) if mp4 and look.caption_file else None
            beside, left = write_beside(path, cues, [slides[number] for number in wanted], comment)
    finally:
        on_main(lambda: sources.pop().close())  # Qt's objects must also end on its thread
    notes = [f"{each} was not written by tagview, or has been changed, so it was not replaced." for each in left]
    return Filmed(*written, beside, _format_notes(look, path, drawn, written) + notes)
