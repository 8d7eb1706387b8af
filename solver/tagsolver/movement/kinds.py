"""The kind of movement that a set of parameters describes."""

from tagsolver.movement import Movement
from tagsolver.movement.fads import AroundFads
from tagsolver.movement.habitat import Climbing
from tagsolver.movement.neural import Neural
from tagsolver.movement.regions import Regions
from tagsolver.movement.smooth import Splines
from tagsolver.parameters import Parameters


def movement_of(parameters: Parameters) -> Movement:
    if parameters.network:
        return Neural(parameters.network)
    if parameters.habitat:
        return Climbing(parameters.habitat)
    if parameters.smooth:
        return Splines(parameters.smooth)
    regions = Regions(parameters.seasons)
    return AroundFads(regions, parameters.fads) if parameters.fads else regions
