"""The FADs of a month, as a layer."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.covariate import Covariate
from tagview.results.layers import Columns, Layer
from tagview.results.tables import plain_number
from tagview.results.view_subject import Subject
from tagview.study.study import Study


@dataclass(frozen=True, eq=False)
class FadCounts(Layer):
    counts: Floats  # [row, column]
    closed: Floats  # those that closures took away
    largest: float  # the count that gets the full size, the same for the whole run
    any_closed: bool  # in the whole run

    def numbers(self, study: Study) -> Columns:
        cells = np.flatnonzero(self.counts + self.closed)
        lon, lat = study.grid.centre(cells)
        return {"longitude": lon, "latitude": lat, "FADs": self.counts.take(cells), "closed": self.closed.take(cells)}

    def reading(self, study: Study, cell: int) -> str:
        pairs = ((self.counts.flat[cell], ""), (self.closed.flat[cell], " closed"))
        return ", ".join(f"{plain_number(n)} {'FAD' if n == 1 else 'FADs'}{state}" for n, state in pairs if n)

    def keyed_by(self) -> Hashable:
        return self.largest, self.any_closed


@lru_cache(maxsize=2)
def _largest(counts: Covariate) -> float:
    """A few crowded cells must not make all the others look alike."""
    given = counts.values[counts.values > 0]
    return float(np.ceil(np.quantile(given, 0.97, method="higher"))) if len(given) else 0.0


def fads(subject: Subject) -> FadCounts | None:
    model = subject.whole.model
    if model.fads is None:
        return None
    before, now = model.fads_unclosed or model.fads, model.fads.during(subject.month)
    return FadCounts(now, before.during(subject.month) - now, _largest(before), before is not model.fads)
