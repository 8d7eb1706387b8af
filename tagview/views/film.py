"""Filming a run: which moments to show, and passing each to an encoder."""

import math
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np

from tagsolver.costs import check_time
from tagsolver.errors import Progress, unwatched
from tagview.formats.inputs import guarding
from tagview.formats.video import FASTEST_GIF, check_mp4, fastest_mp4, video_writer
from tagview.results.gliding import FigureInterpolator
from tagview.results.screenplay import months_shown
from tagview.results.tasks import waited_for
from tagview.results.view_subject import Subject
from tagview.views.board import heading_of, provenance_of
from tagview.views.camera import FrameRenderer, pixels
from tagview.views.colours import palette
from tagview.views.projector import StoryRenderer
from tagview.views.qt import OnMain
from tagview.views.theme import COLOURS, PALETTES, Theme

# Frames a second of smooth motion. The last is for the largest MP4s, and a GIF, which counts hundredths of a second.
LEAST_RATE, USUAL_RATE, SLOWER_RATE = 24, 30, 25
PIXEL_SECONDS = 2e-8  # to draw and encode one
GIF_SAMPLES = (0, 0.15, 0.3, 0.45, 0.6, 0.8, 1)  # the shares of a movie whose frames make its palette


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
        moves = look.smooth or "flow" in look.layers  # its streaks move on while the month stands still
        parts = max(math.ceil(LEAST_RATE / look.fps), round(USUAL_RATE / look.fps)) if moves else 1
        self.parts = max(int(min(parts, fastest / look.fps)), 1)
        self.frames, self.rate = len(self.months) * self.parts, look.fps * self.parts
        self.interpolator, self.renderer = FigureInterpolator(subject), FrameRenderer(*size)

    def frame(self, number: int, on_main: OnMain) -> np.ndarray:
        position = self.months[0] + number / self.parts
        figures, moment = self.interpolator.figures(position), self.interpolator.moment(position)

        def render() -> np.ndarray:
            self.renderer.show(figures, moment.look, heading_of(moment, figures), number / self.rate)
            return pixels(self.renderer.image())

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


def _likely_colours(subject: Subject) -> np.ndarray:
    """Colours that a later frame may have, though the frames sampled for a GIF's palette do not."""
    theme = Theme(subject.look.dark)
    named = [theme.colour(name).getRgb()[:3] for name in (*COLOURS, *range(len(PALETTES[0])))]  # type: ignore[index]
    maps = dict.fromkeys([subject.look.colours, *(scale.colours for scale in subject.look.scales if scale.colours)])
    return np.concatenate([*(palette(name, theme.dark, False) for name in maps), named]).astype(np.uint8)


class MovieFormat(NamedTuple):
    frames: int
    size: tuple[int, int]
    rate: float  # frames a second


def film(
    subject: Subject,
    path: Path,
    progress: Progress = unwatched,
    on_main: OnMain = lambda call: call(),
    computing: Progress | None = None,
) -> MovieFormat:
    """Write a movie: the storyboard if the look has scenes, and otherwise a recording of its months.

    Off Qt's main thread, `on_main` must make each call there and give back its result. The run that comes before the
    first frame tells its progress to `computing`, or else also to `progress`.
    """
    look, gif, done = subject.look, path.suffix.lower() == ".gif", 0.0
    size, fastest = (look.width, look.height), math.inf
    if path.suffix.lower() == ".mp4":
        size = look.width // 2 * 2, look.height // 2 * 2
        check_mp4(path, size, SLOWER_RATE if look.scenes else look.fps)
        fastest = fastest_mp4(size)
    story_rate = SLOWER_RATE if gif or fastest < USUAL_RATE else USUAL_RATE
    sources: list[Frames] = [
        on_main(lambda: StoryFrames(subject, size, story_rate) if look.scenes else MonthFrames(subject, size, fastest))
    ]

    def take(number: int, watch: Progress = lambda _: progress(done)) -> np.ndarray:
        return waited_for(lambda: sources[0].frame(number, on_main), watch)

    try:
        filmed = MovieFormat(sources[0].frames, size, min(sources[0].rate, FASTEST_GIF) if gif else sources[0].rate)
        seconds = filmed.frames * size[0] * size[1] * PIXEL_SECONDS
        check_time(f"a movie of {filmed.frames:,} frames", seconds, "use a smaller size or fewer months")
        first = take(0, computing or progress)
        sampled = (take(round(share * (filmed.frames - 1))) for share in (GIF_SAMPLES if gif else ()))
        samples = [frame[::2, ::2, 2::-1].reshape(-1, 3)[:: 1 + look.width // 1000] for frame in sampled]
        colours = np.concatenate([*samples, _likely_colours(subject).repeat(200, axis=0)])
        with (
            guarding(subject.files_read),
            video_writer(path, size, filmed.rate, colours, provenance_of(subject)) as write,
        ):
            for number in range(filmed.frames):
                progress(done := number / filmed.frames)
                write(take(number) if number else first)
    finally:
        on_main(lambda: sources.pop().close())  # Qt's objects must also end on its thread
    return filmed
