"""The Earth laid on a plane, by cartopy. It is a sphere, as in the model, and lengths are in its radii."""

from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tagsolver.arrays import Bools, Floats
from tagsolver.domain.grid import Grid
from tagview.geo.coast import Box

GLOBE, AZIMUTHAL, WORLD = "Orthographic", "LambertAzimuthalEqualArea", "EqualEarth"  # cartopy's names
RIMS = {GLOBE: 1.0, AZIMUTHAL: 1.9}  # Lambert's stops short of the far side's middle, which it smears into a ring
WIDEST_AZIMUTHAL = 75  # degrees from the middle of a domain to its edge, where shapes are squeezed to 0.63
HALF_TURN = 180 - 1e-7  # so that each end of a map of the world stays on its own side


@cache
def _sphere() -> Any:
    import cartopy.crs

    return cartopy.crs.Geodetic(cartopy.crs.Globe(ellipse=None, semimajor_axis=1, semiminor_axis=1))


@lru_cache(maxsize=16)
def _system(kind: str, lat: float) -> Any:
    """About the meridian of 0°, so that turning the Earth needs no new one."""
    import cartopy.crs

    middle = {} if kind == WORLD else {"central_latitude": lat}
    return getattr(cartopy.crs, kind)(globe=_sphere().globe, **middle)


def _carried(source: Any, target: Any, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
    x, y = np.broadcast_arrays(np.asarray(x, dtype=np.float64), np.asarray(y, dtype=np.float64))
    points = target.transform_points(source, x.ravel(), y.ravel())[:, :2] if x.size else np.zeros((0, 2))
    points[~np.isfinite(points[:, 0] + points[:, 1])] = np.nan
    return points[:, 0].reshape(x.shape), points[:, 1].reshape(x.shape)


@dataclass(frozen=True)
class Plane:
    kind: str
    lon: float  # of its middle
    lat: float

    def east_of_middle(self, lon: ArrayLike) -> Floats:
        east = np.asarray(lon, dtype=np.float64) - self.lon
        return np.where(np.abs(east) > 180 + 1e-6, (east + 180) % 360 - 180, east).clip(-HALF_TURN, HALF_TURN)

    def _anywhere(self, lon: ArrayLike, lat: ArrayLike) -> tuple[Floats, Floats]:
        return _carried(_sphere(), _system(self.kind, self.lat), self.east_of_middle(lon), np.clip(lat, -90, 90))

    def forward(self, lon: ArrayLike, lat: ArrayLike) -> tuple[Floats, Floats]:
        """NaN for what is out of sight."""
        x, y = self._anywhere(lon, lat)
        if self.kind == AZIMUTHAL:
            beyond = np.hypot(x, y) > RIMS[AZIMUTHAL]
            return np.where(beyond, np.nan, x), np.where(beyond, np.nan, y)
        return x, y

    def held(self, lon: Floats, lat: Floats) -> tuple[Floats, Floats, Bools]:
        """What is out of sight is held on the rim, in its own direction. Also says which points those are."""
        x, y = self._anywhere(lon, lat)
        hidden = ~(np.hypot(x, y) <= RIMS.get(self.kind, np.inf))
        if self.kind in RIMS and hidden.any():
            if self.kind == GLOBE:
                back, y[hidden] = Plane(GLOBE, self.lon + 180, -self.lat).forward(lon[hidden], lat[hidden])
                x[hidden] = -back
            angle = np.nan_to_num(np.arctan2(y[hidden], x[hidden]))
            x[hidden], y[hidden] = RIMS[self.kind] * np.cos(angle), RIMS[self.kind] * np.sin(angle)
        return x, y, hidden

    def back(self, x: Floats | float, y: Floats | float) -> tuple[Floats, Floats]:
        """Longitudes within 180° of the middle, and latitudes. NaN off the Earth."""
        east, lat = _carried(_system(self.kind, self.lat), _sphere(), x, y)
        if self.kind in RIMS:
            off = np.hypot(x, y) > RIMS[self.kind]
        else:  # past its outline, the map would begin again
            again = self.forward(self.lon + east, lat)
            off = ~(np.hypot(again[0] - x, again[1] - y) < 1e-6)
        return np.where(off, np.nan, self.lon + east), np.where(off, np.nan, lat)

    def rim(self) -> tuple[Floats, Floats]:
        """The outline of the Earth."""
        if self.kind in RIMS:
            angle, radius = np.linspace(0, 2 * np.pi, 721), RIMS[self.kind] * (1 - 1e-9)
            return radius * np.cos(angle), radius * np.sin(angle)
        lat = np.linspace(-90, 90, 181)
        return self.forward(self.lon + np.repeat([180, -180, 180], [181, 181, 1]), np.r_[lat, lat[::-1], -90])


def whole_earth(lon: float, lat: float) -> Box:
    """The area that stands for all of the globe, seen from above this place."""
    return lon - 90, lon + 90, lat - 90, lat + 90


def area_in_sight(grid: Grid, area: Box | None, projection: str = "plain") -> Box:
    """In the domain's own longitudes. With no area it is the domain, or on a globe, all of the Earth."""
    if area is not None:
        west, east, south, north = area
        turns = float(grid.unwrap((west + east) / 2)) - (west + east) / 2
        return west + turns, east + turns, south, north
    if projection == "globe":
        return whole_earth((grid.west + grid.east) / 2, (grid.south + grid.north) / 2)
    return grid.west, grid.east, grid.south, grid.north


@lru_cache(maxsize=16)
def equal_area(grid: Grid) -> Plane:
    """Lambert's azimuthal projection about the middle of the domain, or Equal Earth for one too wide for that."""
    lon, lat = (grid.west + grid.east) / 2, (grid.south + grid.north) / 2
    middle, edge = np.radians(lat), np.radians([grid.south, lat, grid.north])
    nearness = np.sin(middle) * np.sin(edge) + np.cos(middle) * np.cos(edge) * np.cos(np.radians(grid.east - lon))
    wide = nearness.min() < np.cos(np.radians(WIDEST_AZIMUTHAL))
    return Plane(WORLD, lon, 0.0) if wide else Plane(AZIMUTHAL, lon, lat)
