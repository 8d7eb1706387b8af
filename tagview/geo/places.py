"""The names of countries, islands and seas, and which of them a position is near.

Countries are Natural Earth's. The others are in `places.csv`, each as one or more circles with a radius in degrees.
"""

import csv
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

import tagview_resources
from tagsolver.arrays import Floats
from tagview.geo.coast import countries
from tagview.geo.positions import great_circle

WATERS = ("sea", "ocean")
# In nmi: how much further off each kind counts, so that the more exact of two names wins.
VAGUENESS = {"island": 0, "group": 25, "region": 25, "country": 50}
OBSCURITY = 120  # the same for an island, before an audience that may not know it
LONGEST_NAME = 20  # letters
SPELT_OUT = {
    "Antigua and Barb.": "Antigua and Barbuda",
    "Bosnia and Herz.": "Bosnia and Herzegovina",
    "Br. Indian Ocean Ter.": "Chagos Islands",
    "Central African Rep.": "Central African Republic",
    "Dem. Rep. Congo": "DR Congo",
    "Dominican Rep.": "Dominican Republic",
    "Eq. Guinea": "Equatorial Guinea",
    "Faeroe Is.": "Faroe Islands",
    "Fr. Polynesia": "French Polynesia",
    "Fr. S. Antarctic Lands": "Kerguelen Islands",
    "Heard I. and McDonald Is.": "Heard Island",
    "Macedonia": "North Macedonia",
    "N. Mariana Is.": "Mariana Islands",
    "S. Geo. and the Is.": "South Georgia",
    "S. Sudan": "South Sudan",
    "St. Vin. and Gren.": "St Vincent",
    "United States of America": "United States",
    "W. Sahara": "Western Sahara",
    "Wallis and Futuna Is.": "Wallis and Futuna",
    "eSwatini": "Eswatini",
}
UNNAMED = ("Indian Ocean Ter.", "N. Cyprus", "Siachen Glacier", "Somaliland")  # their neighbours' names serve
WITH_THE = ("Islands", "Republic", "United", "Bahamas", "Comoros", "Gambia", "Netherlands", "Philippines")


@dataclass(frozen=True, eq=False)
class Place:
    name: str  # as on a map: Solomon Islands
    spoken: str  # as in a sentence: the Solomon Islands
    kind: str  # country, region, group (of islands), island, sea or ocean
    circles: Floats  # [circle, longitude or latitude or radius] in degrees, the best for a label first


class _Circles(NamedTuple):
    places: list[Place]  # of each circle
    lon: Floats
    lat: Floats
    radius: Floats


def _listed() -> list[Place]:
    found = []
    with tagview_resources.PLACES.open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            centres = np.array(row["positions"].split(), dtype=np.float64).reshape(-1, 2)
            circles = np.column_stack([centres, np.full(len(centres), float(row["radius"]))])
            found.append(Place(row["name"].removeprefix("the "), row["name"], row["kind"], circles))
    return found


@cache
def places() -> tuple[Place, ...]:
    found, world = {place.name: place for place in _listed()}, countries()
    circles = np.column_stack([world.lon, world.lat, world.inland])
    for number, short in enumerate(world.names):
        name, own = SPELT_OUT.get(short, short.replace(" Is.", " Islands")), circles[world.country == number]
        if len(own) and short not in UNNAMED:
            spoken = f"the {name}" if set(name.split()) & set(WITH_THE) else name
            found.setdefault(name, Place(name, spoken, "country", own))
    return tuple(found.values())


@cache
def _circles(kinds: tuple[str, ...]) -> _Circles:
    chosen = [place for place in places() if place.kind in kinds]
    lon, lat, radius = np.concatenate([place.circles for place in chosen]).T
    return _Circles([place for place in chosen for _ in place.circles], lon, lat, radius)


def nearest_place(lon: float, lat: float, reach: float = 300.0, familiar: bool = False) -> Place | None:
    """The island, group of islands or country that best names a position, if any is within about `reach` nmi.

    A `familiar` name is that of an island's group or country, where that is about as near.
    """
    land = _circles(tuple(VAGUENESS))
    apart = (great_circle(lon, lat, land.lon, land.lat) - 60 * land.radius).clip(0)
    vagueness = VAGUENESS | {"island": OBSCURITY} if familiar else VAGUENESS
    counted = np.where(apart <= reach, apart + [vagueness[place.kind] for place in land.places], np.inf)
    return land.places[counted.argmin()] if apart.min() <= reach else None


def sea_at(lon: float, lat: float) -> Place:
    """The sea that a position is in, or else the nearest ocean."""
    seas, oceans = _circles(("sea",)), _circles(("ocean",))
    radii = great_circle(lon, lat, seas.lon, seas.lat) / (60 * seas.radius)
    if radii.min() <= 1.4:
        return seas.places[radii.argmin()]
    return oceans.places[(great_circle(lon, lat, oceans.lon, oceans.lat) - 60 * oceans.radius).argmin()]


@lru_cache(maxsize=4096)
def place_named(position: tuple[float, float], familiar: bool = True) -> Place:
    """An island keeps its own name if that is part of its group's, as Wallis is, or if the group's is long."""
    own = nearest_place(*position) or sea_at(*position)
    wider = nearest_place(*position, familiar=familiar) or own
    return own if own.name in wider.name or len(wider.name) > LONGEST_NAME else wider
