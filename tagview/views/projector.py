"""The frames of a storyboard, which its preview, the presenter and its movie all show."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

from PySide6.QtCore import QRect
from PySide6.QtGui import QImage, QPainter, QRegion, QTransform

from tagview.results.gliding import FigureInterpolator
from tagview.results.screenplay import FramePlan, SceneMoment, StorySchedule
from tagview.results.view_subject import Subject
from tagview.study.story import PlaceLabel
from tagview.views.board import heading_of
from tagview.views.camera import FrameRenderer
from tagview.views.title_card import draw_title_card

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


class StoryRenderer:
    """Use it on Qt's main thread. `image` raises `Pending` for whatever is not computed yet."""

    def __init__(self, subject: Subject, width: int, height: int) -> None:
        self.subject, self.schedule = subject, StorySchedule(subject)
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
