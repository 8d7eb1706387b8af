"""The kinds of movement that a study can hold and a fit can be asked for."""

from tagsolver.movement import Movement
from tagsolver.movement.habitat import Habitat
from tagsolver.movement.network import Network
from tagsolver.movement.regions import Regions
from tagsolver.movement.smooth import Smooth, Uniform

_KINDS: list[type[Movement]] = [Regions, Uniform, Smooth, Habitat, Network]
MOVEMENTS = {each.kind: each for each in _KINDS}
