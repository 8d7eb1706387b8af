"""The kind of movement that a set of parameters describes."""

from typing import Any

from tagsolver.movement import Movement
from tagsolver.movement.fads import AroundFads
from tagsolver.movement.regions import Regions


def movement_of(parameters: Any) -> Movement:
    if parameters.network:
        from tagsolver.movement.neural import Neural

        return Neural(parameters.network)
    if parameters.habitat:
        from tagsolver.movement.habitat import Climbing

        return Climbing(parameters.habitat)
    if parameters.smooth:
        from tagsolver.movement.smooth import Splines

        return Splines(parameters.smooth)
    regions = Regions(parameters.seasons)
    return AroundFads(regions, parameters.fads) if parameters.fads else regions
