"""Other parameters that the data would allow, drawn from a fit's covariance."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.errors import Progress, part_of, unwatched
from tagsolver.fitting.information import EstimateStatus, square_root
from tagsolver.fitting.rates import values_of, with_values
from tagsolver.model import Model
from tagsolver.parameters import Parameters
from tagsolver.unknown import Unknown, UnknownScale

if TYPE_CHECKING:
    from tagsolver.fitting.errors import Covariance, Estimate

MOST_COLUMNS = 128
DRAWS, RANK = 119, 3  # a further draw falls beyond the third from either end exactly one time in 20


class Reported(NamedTuple):
    """What a fit said of one of its unknowns."""

    at: int
    status: EstimateStatus
    errors: tuple[float, ...]  # the standard error, and the ends of the interval


@dataclass(frozen=True, eq=False)
class Spread:
    """A covariance in a form that is small enough to save, and that needs only the fitted model."""

    unknowns: tuple[Unknown, ...]
    root: Floats  # [unknown, column], on the unknowns' scales; times its transpose it is the covariance
    shared: Parameters | None = None  # that the unknowns are of, where the model is that of one group
    reported: tuple[Reported, ...] = ()  # the root's own errors are a little narrower, from being kept finite

    @classmethod
    def of(cls, covariance: "Covariance", estimates: Sequence["Estimate"] = ()) -> "Spread":
        """With very many unknowns the errors are still exact, and the correlations are good to about 0.1."""
        root, errors = square_root(covariance.matrix, MOST_COLUMNS), np.sqrt(covariance.matrix.diagonal())
        root *= (errors / np.maximum(np.linalg.norm(root, axis=1), 1e-300))[:, None]
        reported = tuple(
            Reported(at, each.status, (each.standard_error, each.low, each.high))
            for at, each in enumerate(estimates)
            if not each.unknown.coefficient
        )
        return cls(tuple(covariance.unknowns.items), root, reported=reported)

    def moved(self, values: Floats, steps: Floats, bounded: bool = True) -> Floats:
        """[value, column]: `values` after each column of `steps`, which are on the unknowns' scales."""
        moved = values[:, None].repeat(steps.shape[1], axis=1)
        for unknown, step in zip(self.unknowns, steps, strict=True):
            x = unknown.scaled(float(values[unknown.places[0]])) + step
            value = (
                np.exp(x) if unknown.scale is UnknownScale.LOG else x * x if unknown.scale is UnknownScale.ROOT else x
            )
            moved[list(unknown.places)] = value.clip(*unknown.bounds) if bounded else value
        return moved

    def interval(
        self, model: Model, answer: Callable[[Model, Progress], Floats], progress: Progress = unwatched
    ) -> tuple[Floats, Floats]:
        """The ends of the 95% interval of each number in the model's `answer`. The draws are always the same."""
        normal = np.random.default_rng(0).normal(size=(self.root.shape[1], DRAWS))
        answers, group = [], model.group
        model = replace(model, parameters=self.shared or model.parameters)
        for number, values in enumerate(self.moved(values_of(model), self.root @ normal).T):
            progress(number / DRAWS)
            drawn = with_values(model, values)
            answers.append(answer(drawn if group is None else drawn.as_group(group), part_of(progress, number, DRAWS)))
        ranked = np.sort(answers, axis=0)
        return ranked[RANK - 1], ranked[-RANK]
