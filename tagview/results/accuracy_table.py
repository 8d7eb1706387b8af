"""The table of how well the grid resolves each region's movement."""

from tagsolver.accuracy import RATIO_LENGTHS, resolution_of
from tagview.results.tables import Table
from tagview.study.study import Study


def accuracy_table(study: Study) -> Table:
    model, rows = study.model, []
    for number, season in enumerate(study.parameters.seasons, 1):
        for region, motion in enumerate(season.motions, 1):
            resolution = resolution_of(model, number - 1, region)
            ratios = map(resolution.ichthyokinematic_ratio, RATIO_LENGTHS)
            diffusion = (motion.d, *resolution.false_diffusion, resolution.corrected_diffusion)
            rows.append((number, study.region_name(region), resolution.peclet, *diffusion, *ratios))
    headings = ("season", "region", "Péclet", "D", "false D east", "false D north", "corrected D")
    return Table("Accuracy", (*headings, *(f"ratio at {length:g} nmi" for length in RATIO_LENGTHS)), rows)
