"""Rebuild example:islands: walk made-up fish one by one among real coasts, import their tables, and fit them.

python packaging/build_islands_example.py
"""

import sys
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

import tagview
import tagview_resources
from tagsolver.arrays import Floats, Ints
from tagview.study.files.study_file import format_study
from tagview.study.looks import FieldScale, MovieSettings
from tests.single_fish import MONTH, YEAR, meets_land, on_land, travel

FOLDER = tagview_resources.EXAMPLES
MADE_UP = "# Made up for tagview's example:islands. These are not real records."
SEED = 0  # the first that was tried
START, MONTHS = np.datetime64("2021-01"), 36
WEST, EAST, SOUTH, NORTH = 155, 196, -26, -3  # of the fishery
DOMAIN = {"corner": (149, SOUTH), "cells": (53, NORTH - SOUTH), "cell_size": 60}  # the shape of the window's map
M, D = 0.12, 2500.0  # a month, and nmi² a month
RELEASES = (
    ("Fiji", "2021-01-04", 177.21, -16.42, 6000),
    ("Solomon Islands", "2021-01-19", 162.14, -8.63, 3500),
    ("Samoa", "2021-02-16", 188.35, -14.52, 3000),
    ("Vanuatu", "2021-04-08", 168.92, -16.27, 2500),
    ("Tonga", "2021-06-11", 185.38, -19.74, 1500),
    ("Tuvalu", "2021-08-23", 178.61, -8.35, 4000),
    ("New Caledonia", "2021-10-14", 163.77, -21.18, 1200),
    ("Wallis", "2021-12-06", 183.46, -13.12, 2300),
)
LOOK = MovieSettings(scales=(FieldScale("density", low=1.0, high=300.0),))


class Fleet(NamedTuple):
    """It fishes on grounds, which are a longitude, a latitude, the spread in each, and how many trips a month."""

    name: str
    q: float  # the fishing mortality a month of one day's fishing in a square of 1°
    days: float  # of a trip
    grounds: tuple[tuple[float, float, float, float, int], ...]


FLEETS = (
    Fleet("SEINE", 0.002, 14, ((167, -8, 6, 2.5, 60), (183, -9, 6, 2.5, 60))),
    Fleet("LONGLINE", 0.001, 24, ((167, -17, 6, 4, 90), (184, -17.5, 6, 4, 100))),
    Fleet("POLE", 0.0008, 18, ((161, -9, 1.2, 0.8, 8), (178.5, -17, 1.4, 1, 10))),
)


def summer(day: float) -> float:
    """1 at the end of March, when the southern sea is warmest, and -1 half a year later."""
    return float(np.cos(2 * np.pi * (day - 90) / YEAR))


def drift(day: float, lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
    """The true u and v in nmi a day: a wide gyre, west in the north and east in the south, and a yearly migration."""
    x, y = (lon % 360 - 176) / 15, (lat + 14) / 7
    turning = 4.5 * np.exp(-(x**2 + y**2) / 4)
    southward = 3.2 * summer(day + YEAR / 8)
    return -turning * y - 0.6 * np.tanh(x), 0.47 * turning * x - southward - 1.2 * np.tanh(y)


def made_up_effort(rng: np.random.Generator) -> Floats:
    """Days, as [month, fleet, row, column]. The fleets follow the fish north and south."""
    effort = np.zeros((MONTHS, len(FLEETS), NORTH - SOUTH, EAST - WEST))
    edges = np.arange(SOUTH, NORTH + 1), np.arange(WEST, EAST + 1)
    for month, number in np.ndindex(effort.shape[:2]):
        for lon, lat, across, up, trips in FLEETS[number].grounds:
            lats = rng.normal(lat - 0.4 * up * summer((month + 0.5) * MONTH), up, trips)
            days = rng.gamma(4, FLEETS[number].days / 4, trips)
            effort[month, number] += np.histogram2d(lats, rng.normal(lon, across, trips), edges, weights=days)[0]
    lon, lat = np.meshgrid(edges[1][:-1] + 0.5, edges[0][:-1] + 0.5)
    return np.where(on_land(lon, lat), 0, effort.round())


def lives(effort: Floats, rng: np.random.Generator) -> list[tuple[object, ...]]:
    """The release, date, latitude, longitude and fleet of each fish that is caught. It takes one step a day."""
    names, dates, *sites, counts = map(np.array, zip(*RELEASES, strict=True))
    release: Ints = np.arange(len(RELEASES)).repeat(counts)
    released, lon, lat = dates.astype("M8[D]")[release], sites[0][release], sites[1][release]
    alive, returns = np.ones(len(release), bool), []
    rates = effort * np.array([fleet.q for fleet in FLEETS])[:, None, None]
    for day, date in enumerate(np.arange(START, START + MONTHS, dtype="M8[D]")):
        fish = np.flatnonzero(alive & (released <= date))
        row, column = np.floor([lat[fish] - SOUTH, lon[fish] % 360 - WEST]).astype(int)
        inside = (row >= 0) & (row < NORTH - SOUTH) & (column >= 0) & (column < EAST - WEST)
        hazards = np.zeros((len(FLEETS) + 1, len(fish)))
        hazards[:-1, inside] = rates[(date.astype("M8[M]") - START).astype(int)][:, row[inside], column[inside]]
        hazards[-1] = M
        hazards = hazards.cumsum(axis=0) * np.where(released[fish] == date, 0.5, 1) / MONTH
        ends = rng.exponential(size=len(fish)) < hazards[-1]
        causes = (hazards[:, ends] < rng.random(ends.sum()) * hazards[-1, ends]).sum(axis=0)
        returns += [
            (names[release[one]], date, f"{lat[one]:.2f}", f"{(lon[one] + 180) % 360 - 180:.2f}", FLEETS[cause].name)
            for one, cause in zip(fish[ends], causes, strict=True)
            if cause < len(FLEETS)
        ]
        alive[fish[ends]], fish = False, fish[~ends]
        here = (lon[fish] + 180) % 360 - 180, lat[fish]
        steps = np.array(drift(day + 1, *here)) + np.sqrt(2 * D / MONTH) * rng.standard_normal((2, len(fish)))
        there = travel(*here, *steps)
        lon[fish], lat[fish] = np.where(meets_land(*here, *there), here, there)
    return returns


def write_table(name: str, headings: str, rows: Iterable[Iterable[object]]) -> Path:
    path = FOLDER / f"islands-{name}.csv"
    path.write_text("\n".join([MADE_UP, headings, *(",".join(map(str, row)) for row in rows), ""]), encoding="utf-8")
    return path


def write_tables() -> list[Path]:
    rng = np.random.default_rng(SEED)
    effort = made_up_effort(rng)
    fished = (
        (START + month, FLEETS[fleet].name, SOUTH + row + 0.5, (WEST + column + 180.5) % 360 - 180, int(days))
        for (month, fleet, row, column), days in np.ndenumerate(effort)
        if days
    )
    released = ((name, date, lat, round((lon + 180) % 360 - 180, 2), tags) for name, date, lon, lat, tags in RELEASES)
    return [
        write_table("releases", "cohort,release_date,release_lat,release_lon,released", released),
        write_table("returns", "cohort,recapture_date,recapture_lat,recapture_lon,fleet", lives(effort, rng)),
        write_table("effort", "month,fleet,lat,lon,days", fished),
    ]


def description(study: tagview.Study) -> str:
    """A study's q is that of a fleet's mean effort."""
    means = dict(zip((fleet.name for fleet in study.parameters.fleets), study.model.mean_effort, strict=True))
    catchabilities = ", ".join(f"{fleet.q * means[fleet.name]:.3g} for {fleet.name}" for fleet in FLEETS)
    return (
        "Everything but the islands is made up. The fish were simulated one by one, in an anticlockwise gyre, swimming "
        "south in the southern summer and north in winter. The parameters are the default fit to their returns. The "
        f"true M is {M:g} a month, D is {D:,.0f} nmi² a month, and q is {catchabilities}."
    )


if __name__ == "__main__":
    study = tagview.import_data(write_tables(), **DOMAIN)
    print(*study.notes, sep="\n")
    result = tagview.fit(study)
    print(f"M is {result.M:.4f} ± {result.M_standard_error:.4f}", *result.warnings, sep="\n")
    study = replace(result.study, name="Tuna among the Pacific islands").with_looks(
        description=description(study), movie=LOOK
    )
    (FOLDER / "islands.toml").write_text(format_study(study.with_provenance(simulated=True), FOLDER), encoding="utf-8")
