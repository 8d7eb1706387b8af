"""The kind of movement that a set of parameters describes."""

from tagsolver.movement import Movement
from tagsolver.movement.regions import Regions
from tagsolver.parameters import Parameters


def movement_of(parameters: Parameters) -> Movement:
    return Regions(parameters.seasons)
