"""The figures of any moment between the solver's steps, for smooth motion."""

import math
from dataclasses import replace

from tagview.results.catalogue import DAILY, figures_of
from tagview.results.figures import Figure, MapFigure
from tagview.results.view_subject import Subject

SWELL = 0.25  # the end of a month, at least, in which the next month's releases swell in
KEPT = 3


class FigureInterpolator:
    """It serves one subject, and keeps the figures of the last few steps. Its calls may raise `Pending`."""

    def __init__(self, subject: Subject) -> None:
        self.subject = subject
        self._kept: dict[tuple[int, float], list[Figure]] = {}

    def moment(self, position: float) -> Subject:
        """`position` is in months from the start of the run. Without smooth motion it is rounded down."""
        index = math.floor(position)
        return replace(self.subject, index=index, part=(position - index) * self.subject.look.smooth)

    def figures(self, position: float) -> list[Figure]:
        """Whole months are exact. Between steps each layer is part of the way to what it will be."""
        moment = self.moment(position)
        index, part, look = moment.index, moment.part, moment.look
        if part < 1e-6:
            return self._at(index, 0.0)
        steps = moment.results.reach(0).solver.steps
        last = math.floor((1 - SWELL) * steps) if index < moment.last else steps - 1
        step = min(math.floor(part * steps), last)
        earlier = self._at(index, step / steps)
        if step < last:
            later, share = self._at(index, (step + 1) / steps), part * steps - step
        elif index < moment.last:
            later, share = self._at(index + 1, 0.0), (part * steps - step) / (steps - step)
        else:
            later, share = earlier, 0.0
        walking = "fish" in look.layers or any(view in DAILY for view in look.views)
        now = figures_of(moment) if walking else earlier
        return [_toward(*figures, share=share) for figures in zip(now, earlier, later, strict=True)]

    def _at(self, index: int, part: float) -> list[Figure]:
        figures = self._kept.pop((index, part), None) or figures_of(replace(self.subject, index=index, part=part))
        self._kept[index, part] = figures
        if len(self._kept) > KEPT:
            del self._kept[next(iter(self._kept))]
        return figures


def _toward(now: Figure, earlier: Figure, later: Figure, share: float) -> Figure:
    if not (isinstance(now, MapFigure) and isinstance(earlier, MapFigure) and isinstance(later, MapFigure)):
        return now
    pairs = ((layer, earlier.find(type(layer)), later.find(type(layer))) for layer in now.layers)
    layers = tuple((old and new and old.toward(new, share)) or layer for layer, old, new in pairs)
    return replace(now, layers=layers, empty=now.empty and later.empty)
