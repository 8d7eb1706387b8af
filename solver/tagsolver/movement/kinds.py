"""The kind of movement that a set of parameters describes."""

from tagsolver.movement import Movement
from tagsolver.movement.regions import Regions
from tagsolver.movement.smooth import Splines
from tagsolver.parameters import Parameters


def movement_of(parameters: Parameters) -> Movement:
    if parameters.smooth:
        return Splines(parameters.smooth)
    return Regions(parameters.seasons)
