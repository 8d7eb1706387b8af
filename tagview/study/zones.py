"""The zones that fish are counted in."""

from typing import NamedTuple

from tagsolver.arrays import Ints
from tagview.study.study import Study


class Zones(NamedTuple):
    names: tuple[str, ...]
    numbers: Ints  # [row, column]: 0 on land and in no zone, and otherwise the place in `names`, from 1


def region_zones(study: Study) -> Zones:
    count = study.parameters.region_count
    return Zones(tuple(study.region_name(region) for region in range(1, count + 1)), study.regions)


def study_zones(study: Study) -> Zones:
    """Those that the study's map shows."""
    return region_zones(study)
