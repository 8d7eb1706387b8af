"""Positions as people read them, and the distance and the shortest way between two."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tagsolver.arrays import Floats


def _degrees(value: float, decimals: int) -> str:
    return f"{abs(value):.{decimals}f}".rstrip("0").rstrip(".") if decimals else f"{abs(value):.0f}"


def longitude_label(lon: float, decimals: int = 2) -> str:
    """As `170°W`."""
    signed = round((float(lon) + 180) % 360 - 180, decimals)
    return _degrees(signed, decimals) + "°" + ("" if abs(signed) in (0, 180) else "E" if signed > 0 else "W")


def latitude_label(lat: float, decimals: int = 2) -> str:
    rounded = round(float(lat), decimals)
    return _degrees(rounded, decimals) + "°" + ("" if rounded == 0 else "N" if rounded > 0 else "S")


def position_label(lon: float, lat: float, decimals: int = 2) -> str:
    return f"{longitude_label(lon, decimals)} {latitude_label(lat, decimals)}"


def great_circle(lon: ArrayLike, lat: ArrayLike, other_lon: ArrayLike, other_lat: ArrayLike) -> Floats:
    """In nautical miles of one minute of arc."""
    east, north, other_east, other_north = (np.radians(angle) for angle in (lon, lat, other_lon, other_lat))
    across = np.cos(north) * np.cos(other_north) * np.sin((other_east - east) / 2) ** 2
    return 120 * np.degrees(np.arcsin(np.sqrt(np.clip(np.sin((other_north - north) / 2) ** 2 + across, 0, 1))))


# The shortest way between two places, on a sphere whose minute of arc is one nautical mile.
KM_PER_NMI = 1.852


class Route(NamedTuple):
    """Each end is a longitude and a latitude."""

    start: tuple[float, float]
    end: tuple[float, float]

    @property
    def nmi(self) -> float:
        return float(great_circle(*self.start, *self.end))

    @property
    def bearing(self) -> float:
        """At the start, in degrees clockwise from north."""
        (lon, lat), (to_lon, to_lat) = map(np.radians, self)
        north = math.cos(lat) * math.sin(to_lat) - math.sin(lat) * math.cos(to_lat) * math.cos(to_lon - lon)
        return math.degrees(math.atan2(math.sin(to_lon - lon) * math.cos(to_lat), north)) % 360

    def points(self, count: int = 65) -> tuple[Floats, Floats]:
        """Evenly along it. The longitudes run on from the start's, with no jump at 180°."""
        (lon, lat), bearing = np.radians(self.start), math.radians(self.bearing)
        arc = np.linspace(0, math.radians(self.nmi / 60), count)
        northward = np.sin(arc) * math.cos(bearing)
        up = math.sin(lat) * np.cos(arc) + math.cos(lat) * northward
        out, east = math.cos(lat) * np.cos(arc) - math.sin(lat) * northward, np.sin(arc) * math.sin(bearing)
        return np.degrees(lon + np.arctan2(east, out)), np.degrees(np.arctan2(up, np.hypot(east, out)))

    def __str__(self) -> str:
        nmi, km = (f"{length:,.{int(self.nmi < 100)}f}" for length in (self.nmi, self.nmi * KM_PER_NMI))
        distance = f"{nmi} nmi ({km} km)"
        return f"{distance}, bearing {round(self.bearing) % 360:03d}°" if self.nmi > 0 else distance
