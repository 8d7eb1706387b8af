"""The table of how well the grid resolves each region's movement."""

from tagsolver.accuracy import RATIO_LENGTHS, resolutions
from tagsolver.options import Scheme
from tagview.results.tables import Table
from tagview.study.study import Study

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
