"""How well a run's grid resolves the movement, and what to do if it has gone wrong numerically."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from tagsolver.domain.months import spoken_month
from tagsolver.domain.options import Numerics, Scheme
from tagsolver.limits import MAX_STEPS
from tagsolver.numerics.accuracy import RATIO_LENGTHS, resolutions
from tagview.results.tables import Table
from tagview.study.checks import peclet_warning
from tagview.study.study import Study

if TYPE_CHECKING:
    from tagsolver.run import Solver


NOTICEABLE = 1e-3  # a negative density, as a share of that month's peak


class Diagnosis(NamedTuple):
    text: str
    cure_label: str
    cure: Callable[[Study], Study]


def _quickest(study: Study) -> Study:
    return study.with_options(scheme=Scheme.QUICKEST)


def _corrected(study: Study) -> Study:
    return study.with_options(numerics=Numerics.CORRECTED)


def diagnosis(study: Study, extremes: np.ndarray, solver: "Solver") -> Diagnosis | None:
    """`extremes` holds each month's lowest and highest density."""
    if peclet := peclet_warning(study):
        return Diagnosis(peclet, "Use the quickest scheme", _quickest)
    lowest, highest = np.nan_to_num(extremes, nan=-1e300, posinf=1e300, neginf=-1e300).T
    bad = lowest < -NOTICEABLE * np.abs(highest)
    if not bad.any():
        return None
    worst = int(np.where(bad, lowest, 0).argmin())
    month = spoken_month(study.setup.start + worst)
    text = f"Density goes negative, down to {lowest[worst]:.3g} tags in a cell in {month}. "
    cure = cure_of_negatives(study, solver)
    return cure._replace(text=text + cure.text)


def cure_of_negatives(study: Study, solver: "Solver") -> Diagnosis:
    """Why a run has negative cells, and the change that removes them."""
    if not all(study.setup.edges) and not study.options.corrected:
        return Diagnosis(
            "tagmove's open edges do this, and do not conserve tags.", "Use corrected numerics", _corrected
        )
    needed = min(-(-solver.transport.safe_steps(solver.fishing) // study.options.refinement**2), MAX_STEPS)
    if needed * study.options.refinement**2 > solver.steps:
        cause = f"It shows as a banded pattern round releases: the steps are too long. {needed} a month cure it."
        return Diagnosis(cause, f"Take {needed} steps a month", lambda study: study.with_options(steps=needed))
    if study.options.scheme is Scheme.CENTRED:
        return Diagnosis("The centred scheme ripples here.", "Use the quickest scheme", _quickest)
    return Diagnosis("Corrected numerics never do this.", "Use corrected numerics", _corrected)


# The table of how well the grid resolves each region's movement.
SCHEME_NOTES = {
    Scheme.UPWIND: "Above a Péclet number of 2 the upwind scheme's false diffusion (nmi² a month) is more than D.",
    Scheme.EXPONENTIAL: "The exponential scheme's false diffusion (nmi² a month) is 8% of D at a Péclet number of 1, "
    "and is more than D above 3.8.",
    Scheme.CENTRED: "The centred scheme has no false diffusion, but it ripples above a Péclet number of 2.",
    Scheme.QUICKEST: "The quickest scheme has no false diffusion, except beside land and while a plume is only a few "
    "cells wide. The table leaves those out.",
}


def accuracy_table(study: Study) -> Table:
    rows = []
    for (season, region), resolution in resolutions(study.model).items():
        ratios = map(resolution.ichthyokinematic_ratio, RATIO_LENGTHS)
        diffusion = (resolution.diffusion, *resolution.false_diffusion, resolution.corrected_diffusion)
        when = "all" if season is None else season + 1
        rows.append((when, study.region_name(region), resolution.peclet, *diffusion, *ratios))
    headings = ("season", "region", "Péclet", "D", "false D east", "false D north", "corrected D")
    return Table(
        "Accuracy", (*headings, *(f"ratio at {length:g} nmi" for length in RATIO_LENGTHS)), rows, key="accuracy"
    )
