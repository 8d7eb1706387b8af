"""The table of how well the grid resolves each region's movement."""

from tagsolver.accuracy import RATIO_LENGTHS, resolutions
from tagview.results.tables import Table
from tagview.study.study import Study


def accuracy_table(study: Study) -> Table:
    rows = []
    for (season, region), resolution in resolutions(study.model).items():
        ratios = map(resolution.ichthyokinematic_ratio, RATIO_LENGTHS)
        diffusion = (resolution.diffusion, *resolution.false_diffusion, resolution.corrected_diffusion)
        when = "all" if season is None else season + 1
        rows.append((when, study.region_name(region), resolution.peclet, *diffusion, *ratios))
    headings = ("season", "region", "Péclet", "D", "false D east", "false D north", "corrected D")
    return Table("Accuracy", (*headings, *(f"ratio at {length:g} nmi" for length in RATIO_LENGTHS)), rows)
