"""What really happened: releases that burst in, and returns that arc from their release and flash where caught."""

import math

import numpy as np
from PySide6.QtGui import QImage

from tagsolver.arrays import Floats, Ints, grouped, sum_by
from tagsolver.domain.grid import Grid
from tagview.results.run.returns import distances, traced
from tagview.results.subject import Subject
from tagview.views.cinema import kernels
from tagview.views.cinema.camera import Clock, packed, ramp
from tagview.views.cinema.earth import as_array
from tagview.views.paint.shapes import Projection

RELEASE_COLOUR, HYPOTHETICAL_COLOUR, RETURN_COLOUR, FLASH_COLOUR = 0xDDFBFF, 0xC9A8FF, 0xFF9A4D, 0xFFE9C4
BURST, FLIGHT, FLASH = 1.1, 0.8, 0.7  # seconds
BOW = 0.16  # of an arc, against its length
MOST_JOURNEYS = 300  # that stay drawn
CROWD = 60  # returns a second, past which each is drawn fainter


def _scattered(grid: Grid, cells: Ints, seed: int) -> Floats:
    """[longitude or latitude, event]. Within their cells, so that they do not stand in rows."""
    within = np.random.default_rng(seed).uniform(-0.4, 0.4, (2, len(cells)))
    return np.array(grid.centre(cells)) + within * [[grid.dx / 60], [grid.dy / 60]]


class Bursts:
    def __init__(self, subject: Subject) -> None:
        model, hypothetical = subject.results.model, list(subject.whole.study.setup.hypothetical)
        releases = model.releases.take(model.releases.tags > 0)
        tried = np.isin(releases.cohort, hypothetical)
        first, group = grouped(releases.month, 2 * releases.cell + tried)
        tags = sum_by(group, releases.tags, len(first))
        self.times, self.tried = (releases.month[first] - model.months.start).astype(np.float64), tried[first]
        self.sizes = np.sqrt(tags / tags.max(initial=1e-300))
        lon, lat = model.grid.centre(releases.cell[first])
        if model.options.releases_are_exact:
            lon, lat = lon + releases.east[first] * model.grid.dx / 60, lat + releases.north[first] * model.grid.dy / 60
        self.lon, self.lat = lon, lat

    def draw(self, image: QImage, p: Projection, clock: Clock, em: float, lasting: bool) -> None:
        """A ring's area follows the number of tags. If `lasting`, each release leaves a small ring behind."""
        frame, share, (x, y) = as_array(image), clock.ages(self.times) / BURST, p.place(self.lon, self.lat)
        circle = np.exp(2j * np.pi * np.linspace(0, 1, 41))
        for kind, colour in ((~self.tried, RELEASE_COLOUR), (self.tried, HYPOTHETICAL_COLOUR)):
            now = kind & (share > 0) & (share < 1)
            gone, size = share[now, None], self.sizes[now, None]
            ring = em * (0.4 + 3.2 * size) * (1 - (1 - gone) ** 3) * circle
            opacity = (0.45 + 0.5 * size) * (1 - gone) ** 1.5
            lines = packed(x[now, None] + ring.real, y[now, None] + ring.imag, em * (0.11 - 0.07 * gone), opacity)
            kernels.stroke(frame, lines, colour)
            glare = 0.9 * ramp(share[now], 0, 0.08) * ramp(share[now], 0.6, 0.08)
            kernels.shine(frame, packed(x[now], y[now], em * (0.4 + 1.8 * self.sizes[now]), glare), colour)
            if lasting or colour == HYPOTHETICAL_COLOUR:
                past = kind & (share > 0)
                ring = em * (0.12 + 0.3 * self.sizes[past, None]) * circle[::2]
                opacity = 0.8 * ramp(share[past, None], 0, 0.3)
                lines = packed(x[past, None] + ring.real, y[past, None] + ring.imag, 0.055 * em, opacity)
                kernels.stroke(frame, lines, colour)


def _arcs(p: Projection, start: Floats, end: Floats, along: Floats) -> tuple[Floats, Floats]:
    """The pixels of points along arcs that bow toward the north. The ends are [longitude or latitude, arc]."""
    (lon, lat), (east, north) = start[..., None], (end - start)[..., None]
    bow = 4 * BOW * along * (1 - along) * np.where(east < 0, -1, 1)
    return p.place(lon + along * east - bow * north, lat + along * north + bow * east)


class Returns:
    """A return is known to its month and its cell, and is given a moment and a place within them."""

    def __init__(self, subject: Subject) -> None:
        model = subject.results.model
        every = model.returns.take(subject.chosen(model.returns.fleet) & (model.returns.month < model.months.stop))
        known, release = traced(model, every)
        origins = model.releases.cell[release]
        first, group = grouped(known.month, origins * model.grid.size + known.cell)
        unknown = every.take(~np.isin(every.cohort, known.cohort))
        months, cells = np.append(known.month[first], unknown.month), np.append(known.cell[first], unknown.cell)
        self.counts = np.append(sum_by(group, known.count, len(first)), unknown.count)
        self.times = months - model.months.start + np.random.default_rng(0).random(len(months))
        self.ends = _scattered(model.grid, cells, 1)
        self.starts = np.full(self.ends.shape, np.nan)
        self.starts[:, : len(first)] = model.grid.centre(origins[first])
        self.released = np.append(model.releases.month[release[first]], unknown.month) - model.months.start
        far = distances(model, origins[first], known.cell[first])
        self.longest = np.argsort(-far, kind="stable")[: min(MOST_JOURNEYS, np.count_nonzero(far))]
        self.all_kept = np.count_nonzero(far) <= MOST_JOURNEYS

    def so_far(self, clock: Clock) -> float:
        return float(self.counts[clock.ages(self.times) >= 0].sum())

    def draw_places(self, image: QImage, p: Projection, clock: Clock, em: float) -> None:
        """A dot that stays, for each."""
        ages = clock.ages(self.times)
        size = (
            em * 0.2 * self.counts[ages > 0].clip(1, 100) ** 0.25 * np.clip((500 / max(len(ages), 1)) ** 0.15, 0.7, 1.2)
        )
        lights = packed(*p.place(*self.ends[:, ages > 0]), size, 1.5 * ramp(ages[ages > 0], 0, 0.2))
        kernels.shine(as_array(image), lights, RETURN_COLOUR)

    def draw_journeys(self, image: QImage, p: Projection, clock: Clock, em: float) -> None:
        """An arc that stays, for each of the longest."""
        flown = self._flown(clock)[self.longest]
        rows, flown = self.longest[flown > 0], flown[flown > 0, None]
        along = flown * np.linspace(0, 1, 17)
        strength = min((40 / max(len(self.longest), 1)) ** 0.3, 1)
        x, y = _arcs(p, self.starts[:, rows], self.ends[:, rows], along)
        lines = packed(x, y, em * (0.035 + 0.04 * along * strength), strength * (0.25 + 0.7 * along))
        kernels.stroke_thin(as_array(image), lines, RETURN_COLOUR)
        kernels.shine(
            as_array(image), packed(x[:, -1], y[:, -1], 0.19 * em, 1.6 * ramp(flown[:, 0], 0, 0.3)), FLASH_COLOUR
        )

    def _flown(self, clock: Clock) -> Floats:
        """The share of its arc that each has crossed. One sets out no sooner than its release."""
        flight = ((self.times - self.released) / clock.speed).clip(0.05, FLIGHT)
        return (1 + clock.ages(self.times) / flight).clip(0, 1)

    def draw(self, image: QImage, p: Projection, clock: Clock, em: float) -> None:
        frame, ages, flown = as_array(image), clock.ages(self.times), self._flown(clock)
        rate = int(np.sum((self.times >= clock.months.start) & (self.times < clock.months.stop)))
        strength = min(math.sqrt(CROWD * len(clock.months) / clock.speed / max(rate, 1)), 1)
        now = np.flatnonzero((flown > 0) & (ages < 0.35) & ~np.isnan(self.starts[0]))
        head, after, back = flown[now, None], ramp(ages[now, None], 0, 0.35), np.linspace(0, 1, 9)
        along = head - back * np.minimum(head, 0.6) * (1 - after)
        x, y = _arcs(p, self.starts[:, now], self.ends[:, now], along)
        opacity = (0.2 + 0.75 * strength) * (1 - back) * ramp(head, 0, 0.2) * (1 - after)
        kernels.stroke_thin(frame, packed(x, y, em * (0.05 + 0.04 * strength - 0.04 * back), opacity), RETURN_COLOUR)
        now = np.flatnonzero((ages > -0.05) & (ages < FLASH))
        (x, y), bright = p.place(*self.ends[:, now]), ramp(ages[now], -0.05, 0.05) * ramp(ages[now], FLASH, 0.05)
        size = em * (0.25 + 0.35 * strength) * self.counts[now].clip(1, 100) ** 0.2
        kernels.shine(frame, packed(x, y, size, (0.3 + 0.6 * strength) * bright), RETURN_COLOUR)
        kernels.shine(frame, packed(x, y, 0.35 * size, (0.6 + strength) * bright), FLASH_COLOUR)
