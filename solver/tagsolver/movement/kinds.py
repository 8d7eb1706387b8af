"""The kind of movement that a set of parameters describes."""

from tagsolver.movement import Movement
from tagsolver.movement.neural import Neural
from tagsolver.movement.regions import Regions
from tagsolver.parameters import Parameters


def movement_of(parameters: Parameters) -> Movement:
    if parameters.network:
        return Neural(parameters.network)
    return Regions(parameters.seasons)
