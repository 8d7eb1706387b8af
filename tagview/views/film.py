"""Filming a run: which moments to show, and passing each to an encoder."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tagsolver.costs import check_time
from tagsolver.errors import InputError, Progress, unwatched
from tagsolver.months import DAYS_PER_MONTH, iso_month
from tagview.formats.video import FASTEST_GIF, video_writer
from tagview.results.catalogue import DAILY, figures_of
from tagview.results.tasks import waited_for
from tagview.results.view_subject import Subject
from tagview.results.what_if import months_answered
from tagview.views.board import heading_of
from tagview.views.camera import Camera, pixels
from tagview.views.colours import palette
from tagview.views.theme import COLOURS, PALETTES, Theme

OnMain = Callable[[Callable[[], Any]], Any]
FLOWING_RATE, SMOOTH_RATE, FASTEST_RATE = 24, 30, FASTEST_GIF  # frames a second
PIXEL_SECONDS = 2e-8  # to draw and encode one


def months_shown(subject: Subject) -> range:
    """As indices into the run."""
    months, look = subject.whole.model.months, subject.look
    usual = months_answered(subject)
    first, last = (
        default if month is None else month for month, default in ((look.first, usual[0]), (look.last, usual[-1]))
    )
    shown = range(max(first, months[0]) - months[0], min(last, months[-1]) + 1 - months[0])
    if not shown:
        span = f"{iso_month(months[0])} to {iso_month(months[-1])}"
        raise InputError(f"no month from {iso_month(first)} to {iso_month(last)} is in the run, which is from {span}")
    return shown


def parts_of_month(subject: Subject) -> list[float]:
    """The moments to show in each month. Each is the end of a solver step, or for the walk, of a day."""
    look = subject.look
    if not look.smooth:
        return [0.0]
    steps = DAYS_PER_MONTH if any(view in DAILY for view in look.views) else subject.whole.reach(0).solver.steps
    even = [count for count in range(1, min(steps, 500) + 1) if steps % count == 0 and count * look.fps <= FASTEST_RATE]
    count = max(even, default=1)
    if count * look.fps < SMOOTH_RATE / 2:
        count = min(steps, max(1, round(SMOOTH_RATE / look.fps)))
    return [math.floor(k * steps / count + 0.5) / steps for k in range(count)]


def _likely_colours(subject: Subject) -> np.ndarray:
    """Colours that a later frame may have, though the frames sampled for a GIF's palette do not."""
    theme = Theme(subject.look.dark)
    named = [theme.colour(name).getRgb()[:3] for name in (*COLOURS, *range(len(PALETTES[0])))]  # type: ignore[index]
    maps = dict.fromkeys([subject.look.colours, *(scale.colours for scale in subject.look.scales if scale.colours)])
    return np.concatenate([*(palette(name, theme.dark, False) for name in maps), named]).astype(np.uint8)


class Filmed(NamedTuple):
    frames: int
    size: tuple[int, int]
    rate: float  # frames a second


def film(
    subject: Subject,
    path: Path,
    progress: Progress = unwatched,
    on_main: OnMain = lambda call: call(),
    computing: Progress | None = None,
) -> Filmed:
    """Write a movie. Off Qt's main thread, `on_main` must make each call there and give back its result.

    The run that comes before the first frame tells its progress to `computing`, or else also to `progress`.
    """
    look, suffix, months = subject.look, path.suffix.lower(), months_shown(subject)
    size = (look.width // 2 * 2, look.height // 2 * 2) if suffix == ".mp4" else (look.width, look.height)
    done, cameras = 0.0, [on_main(lambda: Camera(*size))]

    def take(index: int, part: float, seconds: float = 0.0) -> np.ndarray:
        moment = replace(subject, index=index, part=part)

        def shoot() -> np.ndarray:
            figures = figures_of(moment)
            on_main(lambda: cameras[0].aim_at(figures, look, heading_of(moment, figures), seconds))
            return on_main(lambda: pixels(cameras[0].image()))

        return waited_for(shoot, lambda _: progress(done))

    try:
        parts, samples = waited_for(lambda: parts_of_month(subject), computing or progress), []
        if "flow" in look.layers:  # its streaks move on while the month stands still
            parts = np.repeat(parts, math.ceil(FLOWING_RATE / (look.fps * len(parts)))).tolist()
        rate = look.fps * len(parts)
        filmed = Filmed(len(months) * len(parts), size, min(rate, FASTEST_GIF) if suffix == ".gif" else rate)
        seconds = filmed.frames * size[0] * size[1] * PIXEL_SECONDS
        check_time(f"a movie of {filmed.frames:,} frames", seconds, "use a smaller size or fewer months")
        waited_for(lambda: figures_of(replace(subject, index=months[0], part=0.0)), computing or progress)
        for share in (0, 0.15, 0.4, 0.7, 1) if suffix == ".gif" else ():
            sample = take(months[round(share * (len(months) - 1))], 0.0)
            samples.append(sample[::2, ::2, 2::-1].reshape(-1, 3)[:: 1 + look.width // 1000])
        colours = np.concatenate([*samples, _likely_colours(subject).repeat(200, axis=0)])
        with video_writer(path, size, filmed.rate, colours) as write:
            for number, (index, part) in enumerate(product(months, parts)):
                progress(done := number / filmed.frames)
                write(take(index, part, number / filmed.rate))
    finally:
        on_main(lambda: cameras.pop().close())  # Qt's objects must also end on its thread
    return filmed
