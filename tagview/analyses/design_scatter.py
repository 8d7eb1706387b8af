"""How much the made-up returns of a designed experiment vary, and what that does to the errors of its fits."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.fitting.compared import Compared, compared, negative_log_chances, sizes_of
from tagsolver.fitting.estimates import LARGE_SIZE, Estimate, with_errors
from tagsolver.fitting.rates import SIZE_BOUNDS
from tagsolver.fitting.surface import TagSurface
from tagsolver.fitting.uncertainty import covariance, likelihood_ratio
from tagsolver.likelihood.kinds import COUNTS
from tagsolver.likelihood.negative_binomial import SMALLEST_MEAN
from tagsolver.model import Model
from tagview.study.study import Study

POISSON_SIZE = SIZE_BOUNDS[1]  # a negative binomial of this size is as good as Poisson
SIGNIFICANT = 0.05  # the chance below which returns count as overdispersed
MOST_NAMED = 6  # for the report's sentence


class Scatter(NamedTuple):
    sizes: tuple[float, ...] | None = None  # of each fleet's negative binomial, or None for Poisson returns
    grows: bool = False  # whether a size is multiplied by the predicted count

    def variance(self, predicted: Floats, fleets: np.ndarray) -> Floats:
        if self.sizes is None:
            return predicted
        return predicted * (1 + (1 if self.grows else predicted) / np.take(self.sizes, fleets))

    def put_into(self, model: Model) -> Model:
        """For a fit that estimates sizes: they start from the true ones, if its likelihood can hold those."""
        if not COUNTS[model.options.likelihood].sized or (self.sizes and self.grows != model.options.size_grows):
            return model
        sizes = self.sizes or (POISSON_SIZE,) * len(model.parameters.fleets)
        fleets = tuple(replace(fleet, size=size) for fleet, size in zip(model.parameters.fleets, sizes, strict=True))
        return replace(model, parameters=replace(model.parameters, fleets=fleets))


def _suited_sizes(model: Model) -> tuple[float, ...] | None:
    """Those that suit the returns of a Poisson fit, or None if they explain them no better than chance would."""
    counts = compared(model)
    counts = counts.take(counts.predicted > SMALLEST_MEAN)
    if not counts.observed.any():
        return None
    fleets, records = np.unique(model.effort.fleet, return_index=True)
    sizes = np.full(len(model.parameters.fleets), POISSON_SIZE)
    sizes[fleets] = sizes_of(model, Compared(records, *np.zeros((2, len(records)))), counts)
    owners = model.effort.fleet[counts.record]
    poisson, suited = (
        negative_log_chances(counts.observed, counts.predicted, k).sum() for k in (POISSON_SIZE, sizes[owners])
    )
    _, chance = likelihood_ratio(poisson, suited, len(np.unique(owners[counts.observed > 0])))
    return tuple(sizes.tolist()) if chance < SIGNIFICANT else None


def _sizes_in_words(model: Model, sizes: tuple[float, ...]) -> str:
    def number(size: float) -> str:
        return f"over {LARGE_SIZE:,.0f}" if size > LARGE_SIZE else f"{size:.3g}"

    own = {fleet.name: size for fleet, size in zip(model.parameters.fleets, sizes, strict=True) if fleet.fishing}
    if len(own) > MOST_NAMED:
        return f"from {number(min(own.values()))} to {number(max(own.values()))}"
    return ", ".join(f"{name} {number(size)}" for name, size in own.items())


def scatter_of(study: Study, size: float | None) -> tuple[Scatter, str]:
    """What to draw, and a sentence that says so. A given `size` wins over what the study's fit found."""
    model, options = study.real.model, study.options
    poisson, overdispersed = (
        "The returns are drawn as Poisson counts",
        "The returns are drawn as negative binomial counts",
    )
    if size is not None:
        return Scatter((float(size),) * len(model.parameters.fleets)), f"{overdispersed} of the given size, {size:g}."
    if study.fit is None:
        return Scatter(), f"{poisson}, since the study is not a fit and no size was given. Real ones often vary more."
    if COUNTS[options.likelihood].sized:
        scatter = Scatter(tuple(fleet.size for fleet in model.parameters.fleets), options.size_grows)
        source = "of the study's fit, for each predicted return" if scatter.grows else "of the study's fit"
    else:
        scatter, source = Scatter(_suited_sizes(model)), "that suit the study's own returns"
    if scatter.sizes is None:
        return scatter, f"{poisson}, since the study's own returns show no overdispersion."
    return scatter, f"{overdispersed}, with the sizes {source}: {_sizes_in_words(model, scatter.sizes)}."


def expected_errors(surface: TagSurface, x: Floats, scatter: Scatter) -> list[Estimate]:
    """The errors that a fit would have if `x` were the truth.

    The expected information gives them where the counts vary as the likelihood says. A sandwich adds the difference.
    """
    information, excess = surface.penalty_hessian(x), np.zeros((len(x), len(x)))
    for part in surface.sensitivities(x, np.ones(len(x), dtype=np.bool_), surface.objective.units):
        information = information + part.information
        ratio = scatter.variance(part.predicted, part.effort.fleet) / part.spread**2
        excess += part.slopes * (ratio - 1) @ part.slopes.T
    curvature = information * np.outer(surface.strides, surface.strides)
    held = (x <= surface.lower) | (x >= surface.upper)
    plain = covariance(curvature, surface.strides, ~held)
    added = (plain @ excess * plain).sum(axis=1) / np.where(held, 1, plain.diagonal())
    return with_errors(surface, x, curvature, held, np.sqrt((1 + added).clip(0)))[0]
