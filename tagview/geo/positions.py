"""Positions as people read them, and the distance between them."""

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
