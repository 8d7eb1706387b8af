"""Natural Earth's countries: their borders on land, and places to write their names."""

from functools import cache
from typing import NamedTuple

import numpy as np

import tagview_resources
from tagsolver.arrays import Floats, Ints
from tagview.geo.positions import great_circle


class CountryData(NamedTuple):
    borders: Floats  # [point, longitude or latitude], with NaN between lines
    names: list[str]
    country: Ints  # of each place. Those that are furthest from a coast or border come first
    lon: Floats
    lat: Floats
    inland: Floats  # that distance, in degrees


@cache
def countries() -> CountryData:
    with np.load(tagview_resources.COUNTRIES) as data:
        places = data["places"].astype(np.float64)
        country, lon, lat, inland = places[np.argsort(-places[:, 3], kind="stable")].T
        return CountryData(
            data["borders"].astype(np.float64), data["names"].tolist(), country.astype(int), lon, lat, inland
        )


def nearest_country(lon: float, lat: float, reach: float) -> str:
    """Its name, or nothing if none is within about `reach` nmi."""
    world = countries()
    apart = great_circle(lon, lat, world.lon, world.lat) - 60 * world.inland
    return world.names[world.country[apart.argmin()]] if apart.min() <= reach else ""
