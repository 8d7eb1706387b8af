"""What runs share as long as only their parameters differ, as they do all through a fit."""

from functools import cached_property

import numpy as np

from tagsolver.arrays import Bools, Ints
from tagsolver.domain import Domain
from tagsolver.fields import X, Y
from tagsolver.layout import WIDTH, Layout
from tagsolver.mesh import Mesh
from tagsolver.operators import axes


class Geometry:
    def __init__(self, domain: Domain) -> None:
        self.mesh = Mesh(domain)
        self.axes, self.layout = axes(domain, self.mesh), Layout(*self.mesh.shape)

    @cached_property
    def places(self) -> Ints:
        """In the X layout, of the mesh's `spots`."""
        return self.layout.places(X).take(self.mesh.spots)

    @cached_property
    def y_places(self) -> Ints:
        """Of each cell in the Y layout, where the mesh is not refined."""
        return self.layout.places(Y).take(self.mesh.spots[:, 0])

    @cached_property
    def wet(self) -> Bools:
        """Whether each tile of the Y layout has any sea."""
        wet = np.zeros(self.layout.size // WIDTH**2, dtype=np.bool_)
        wet[self.layout.places(Y)[self.axes[Y].sea] // WIDTH**2] = True
        return wet


_latest: list[tuple[tuple, Geometry]] = []


def geometry_of(domain: Domain) -> Geometry:
    """The latest one is kept."""
    key = domain.grid, domain.edges, domain.beyond, domain.options, domain.sea.tobytes()
    for known, geometry in _latest[:]:
        if known == key:
            return geometry
    geometry = Geometry(domain)
    _latest[:] = [(key, geometry)]
    return geometry
