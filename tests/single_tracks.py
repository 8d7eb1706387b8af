"""Made-up tracks of electronic tags, walked day by day with no grid by `single_fish`, and seen with errors."""

import zlib
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from tagsolver.domain.tracks import Track
from tests.single_fish import DEGREE, MONTH, START, YEAR, Programme, draw_places, swim, wrapped

CLASSES = {"3": 0.25, "2": 0.5, "1": 1.5, "0": 4.0, "A": 5.0, "B": 10.0}  # Argos's, and their errors in km


@dataclass(frozen=True)
class Tagging:
    name: str
    sea: Programme = field(default_factory=lambda: Programme("open"))  # its movement, and where fish are released
    fish: int = 20
    days: int = 200
    error: float = 1.0  # degrees on each axis; with 0, each fix has an Argos class
    equinox: float = 1.0  # how many times larger the error of latitude is then
    offset: float = 0.0  # the standard deviation of each tag's steady offset, in degrees
    wild: float = 0.0  # the share of fixes that are some ten degrees out
    seen: float = 1.0  # the share of days with a fix


TAGGINGS = {
    tagging.name: tagging
    for tagging in (
        Tagging("tracks"),
        Tagging("tracks-coast", Programme("coast", corner=(39, -20), size=6, drift=(-0.8, -0.4))),
        Tagging("tracks-180", Programme("180", D=10000, corner=(177, 31), size=6)),
        Tagging("tracks-light", error=0.6, equinox=5, offset=1.0, wild=0.02, seen=0.7),
        Tagging("tracks-argos", fish=8, error=0, wild=0.02, seen=0.6),
    )
}


@dataclass(frozen=True)
class Tracks:
    fixes: pd.DataFrame
    truth: pd.DataFrame  # fish, date, lon and lat, for every day

    def write(self, folder):
        Path(folder).mkdir(parents=True, exist_ok=True)
        self.fixes.to_csv(path := Path(folder) / "made-up-tracks.csv", index=False)
        return path


def draw_tracks(tagging, seed):
    """The releases are spread over a year, and each is its track's first row."""
    rng, count = np.random.default_rng([seed, zlib.crc32(tagging.name.encode())]), tagging.fish
    first, places = rng.integers(0, 365, count), [draw_places(tagging.sea, count, rng, 0.6)]
    for day in range(tagging.days):
        places.append(swim(tagging.sea, first + day, *places[-1], rng.standard_normal((2, count))))
    lon, lat = np.array(places).transpose(1, 2, 0).reshape(2, -1)
    fish, age = np.divmod(np.arange(len(lon)), tagging.days + 1)
    days, later = first[fish] + age, age > 0
    truth = pd.DataFrame({"fish": [f"F{own:02}" for own in fish], "date": START + days, "lon": lon, "lat": lat})

    from_equinox = np.cos(2 * np.pi * (days + 10) / YEAR) ** 2
    errors = tagging.error * np.array(
        [np.ones(len(lon)), (from_equinox + (1 - from_equinox) / tagging.equinox**2) ** -0.5]
    )
    extra = {}
    if not tagging.error:
        extra["lc"] = np.where(later, rng.choice(list(CLASSES), len(lon)), "3")
        errors = np.array([CLASSES[own] for own in extra["lc"]]) / 1.852 / DEGREE * np.ones((2, 1))
    errors = np.where(rng.random(len(lon)) < tagging.wild, 10.0, errors)
    east, north = (
        errors * rng.standard_normal(errors.shape) + rng.normal(0, tagging.offset, (2, count))[:, fish]
    ) * later
    fixes = truth.assign(lon=wrapped(lon + east).round(3), lat=(lat + north).clip(-89, 89).round(3), **extra)
    return Tracks(fixes[~later | (age == tagging.days) | (rng.random(len(lon)) < tagging.seen)], truth)


def d_if_exact(fixes):
    """The D that the steps from fix to fix give, if they are taken for the fish's own."""
    steps = fixes.groupby("fish")[["date", "lon", "lat"]].diff().dropna()
    east = wrapped(steps["lon"]) * np.cos(np.radians(fixes["lat"][steps.index]))
    return float(((east**2 + steps["lat"] ** 2) * DEGREE**2 / steps["date"].dt.days).mean() / 4 * MONTH)


def share_held(found, truth, share=0.95):
    """Of a fish's days after its first, those whose true place is in its cloud's smallest region of this chance."""
    own, held = truth[truth["fish"] == found.fish].set_index("date"), []
    for cloud, day in zip(found.clouds[1:], found.day[1:], strict=True):
        lon, lat = own.loc[np.datetime64(int(day), "D"), ["lon", "lat"]]
        row, column = int((lat - cloud.south) // cloud.dy), int((lon - cloud.west) % 360 // cloud.dx)
        inside = 0 <= row < cloud.chances.shape[0] and column < cloud.chances.shape[1]
        held.append(inside and cloud.chances[row, column] >= cloud.level(share))
    return float(np.mean(held))


def with_two_tracks(study):
    """Give the Hawaii fixture two made-up tracks of 40 days. Fix 12 of the first is wild."""
    rng, age, tracks = np.random.default_rng(1), np.arange(41), []
    for name, first, lon, lat in (("Ahi", "1992-02-10", 189.0, 13.0), ("Aku", "1992-03-01", 206.0, 27.0)):
        errors = np.where(age > 0, 45.0, 0.0)
        east, north = np.array([[0.2], [0.1]]) * age + errors / 60 * rng.standard_normal((2, len(age)))
        east, north = east + 1.5 * np.sin(np.pi * age / 10), north + np.sin(np.pi * age / 5)
        north[12] += 11 * (name == "Ahi")
        day = np.datetime64(first).astype(np.int64) + age + 0.5
        tracks.append(Track(name, day, lon + east, lat + north, errors, errors))
    return study.with_setup(data=replace(study.data, tracks=tuple(tracks), memo={}))
