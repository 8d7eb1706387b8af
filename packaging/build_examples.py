"""Rebuild the bundled examples. The parameters of most are published; their releases, effort and returns are made up.

python packaging/build_examples.py
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

import tagview_resources
from tagsolver.arrays import Floats, Ints, sum_by
from tagsolver.domain.events import Effort
from tagsolver.domain.grid import Grid
from tagsolver.domain.months import month_number
from tagsolver.domain.options import Bounds, Estimated, Options, Pooling, Scheme
from tagsolver.movement.habitat import SPLINES, Habitat, level_response
from tagsolver.movement.regions import Motion, Season
from tagsolver.movement.smooth import spline_basis
from tagsolver.parameters import Fleet, Parameters
from tagsolver.run import Solver
from tagsolver.sampling import simulated_returns
from tagview.analyses.transfer import with_drawn_returns
from tagview.formats.records import Release
from tagview.formats.tagest.prepared import format_ifr, format_tag
from tagview.formats.transfer_file import SiteRelease, Species, TransferFile, format_transfer
from tagview.geo.coast import coastline_land
from tagview.study.brushes import patches
from tagview.study.data.reading import load_data
from tagview.study.data.sources import Format, Source
from tagview.study.edits.movement import start_of
from tagview.study.edits.shifts import nearest_sea
from tagview.study.files.opening import open_study
from tagview.study.files.study_file import format_study
from tagview.study.looks import FieldScale, MovieSettings, PlaceLabel, Scene
from tagview.study.setup import Setup
from tagview.study.study import Looks, Study

FOLDER = tagview_resources.EXAMPLES
# A fleet's ground: longitude, latitude, its spread in each (degrees), its yearly swing north, and cells fished a month.
Ground = tuple[float, float, float, float, float, int]


def made_up_effort(study: Study, grounds: list[list[Ground]], months: range, means: list[float], seed: int) -> Effort:
    grid, random, rows = study.grid, np.random.default_rng(seed), []
    for month in months:
        for fleet, own in enumerate(grounds):
            for lon, lat, across, up, swing, trips in own:
                centre = lat + swing * math.sin(2 * math.pi * (month % 12 - 4) / 12)
                cells = grid.locate(random.normal(lon, across, 2 * trips), random.normal(centre, up, 2 * trips))
                cells, visits = np.unique(cells[(cells >= 0) & (study.regions.take(cells) > 0)], return_counts=True)
                amounts = visits * random.gamma(4, 0.25, len(cells))
                rows += [(month, cell, fleet, amount) for cell, amount in zip(cells, amounts, strict=True)]
    table = np.array(rows)
    keys, group = np.unique(table[:, :3].astype(np.int64), axis=0, return_inverse=True)
    amount, fleet_of = sum_by(group.ravel(), table[:, 3], len(keys)), keys[:, 2]
    scale = np.array(means) * np.bincount(fleet_of) / sum_by(fleet_of, amount, len(means))
    return Effort(keys[:, 0], keys[:, 1], fleet_of, np.maximum(np.round(amount * scale[fleet_of]), 1))


def save(stem: str, study: Study, effort: Effort, recaptures: Floats | None = None) -> None:
    """Write the effort, draw returns from the study's own prediction, and write the study.

    With `recaptures`, each fleet's effort is first scaled so that it returns that percentage of the tags.
    """
    names, years = (
        [fleet.name for fleet in study.parameters.fleets],
        range(effort.month[0] // 12, effort.month[-1] // 12 + 1),
    )
    sources = [Source(FOLDER / f"{stem}.ifr", Format.IFR), Source(FOLDER / f"{stem}.tag", Format.TAG)]
    for _ in range(1 if recaptures is None else 5):
        sources[0].path.write_text(
            format_ifr(effort, np.zeros(len(effort)), names, study.grid, years), encoding="utf-8"
        )
        model = study.with_setup(data=load_data(sources[:1], study.grid)).model
        if recaptures is not None:
            predicted = np.concatenate([frame.returns for frame in Solver(model).frames()])
            share = 100 * sum_by(model.effort.fleet, predicted, len(names)) / model.releases.tags.sum()
            effort = replace(effort, amount=np.round(effort.amount * (recaptures / share)[effort.fleet], 2))
    returns = simulated_returns(
        Solver(replace(model, follow=len(model.months))), Pooling.SEPARATE, np.random.default_rng(1)
    )
    sources[1].path.write_text(format_tag(returns, names, study.grid, "simulated tag returns"), encoding="utf-8")
    study = study.with_setup(data=load_data(sources, study.grid)).with_provenance(simulated=True)
    (FOLDER / f"{stem}.toml").write_text(format_study(study, FOLDER), encoding="utf-8")
    print(
        f"{stem}: {model.releases.tags.sum():,.0f} tags, {returns.count.sum():,.0f} returns, "
        f"{len(effort):,} effort records"
    )


def releases_at_sea(grid: Grid, regions: Ints, plan: list[tuple[int, int, float, float, int]]) -> tuple[Release, ...]:
    releases = []
    for cohort, (year, month, lon, lat, tags) in enumerate(plan, 1):
        cell = int(grid.locate(lon, lat))
        cell = cell if regions.flat[cell] else nearest_sea(grid, regions > 0, cell)
        releases.append(Release(cohort, month_number(year, month), *map(float, grid.centre(cell)), tags))
    return tuple(releases)


# Sibert, Hampton, Fournier and Bills (1999), tables B1 and B2: u, v and D of regions 1 to 10, from March and September.
SKIPJACK_MARCH = (
    (4.9, -0.30, 0.047),
    (8.9, -7.9, 17000),
    (1.8, 0.64, 34000),
    (-1.0, -0.75, 4100),
    (-0.14, -0.41, 510),
    (-4.8, 4.7, 1600),
    (-0.20, -0.70, 110),
    (-0.14, 1.4, 2400),
    (4.5, 0.78, 2400),
    (0.87, 2.2, 8.5e-5),
)
SKIPJACK_SEPTEMBER = (
    (0.68, 0.34, 120000),
    (-8.1, -0.22, 40000),
    (5.6, -0.989, 8900),
    (0.67, 1.7, 3.0),
    (2.7, -1.5, 1400),
    (5.0, 0.40, 11000),
    (0.49, -0.56, 41),
    (5.1, -4.0, 12000),
    (0.017, 1.3, 0.0029),
    (0.0021, -1.2, 58),
)
# The regions are ours: each is the sea nearest its seats.
SKIPJACK_REGIONS = {
    "Philippine Sea": ((130, 10), (128, 2), (134, 16)),
    "Marshall Islands": ((172, 11), (184, 10), (162, 15)),
    "Caroline Islands": ((152, 7), (148, 14), (160, 5)),
    "Palau": ((139, 5), (141, 1)),
    "Bismarck Sea": ((148, -3), (152, -5)),
    "Kiribati": ((174, 0), (185, -2)),
    "Solomon Islands": ((158, -8), (161, -10)),
    "Nauru": ((163, -2), (171, -7), (157, 0)),
    "Coral Sea": ((152, -16), (162, -19), (135, -11)),
    "Fiji": ((178, -17), (186, -14), (171, -18)),
}
SKIPJACK_RELEASES = [
    (1977, 10, 150.5, -3.5, 3200),
    (1977, 10, 155.5, 5.5, 2400),
    (1977, 11, 159.5, -8.5, 2600),
    (1977, 12, 167.5, -15.5, 1400),
    (1978, 1, 178.5, -16.5, 4300),
    (1978, 2, 179.5, -18.5, 3900),
    (1978, 4, 183.5, -13.5, 5200),
    (1978, 5, 178.5, -8.5, 2700),
    (1978, 6, 173.5, 1.5, 4500),
    (1978, 7, 170.5, 7.5, 1500),
    (1978, 8, 158.5, 7.5, 3400),
    (1978, 8, 151.5, 7.5, 2200),
    (1978, 10, 135.5, 7.5, 3600),
    (1978, 11, 144.5, 12.5, 900),
    (1979, 2, 166.5, -0.5, 2500),
    (1979, 4, 148.5, -15.5, 2600),
    (1979, 5, 151.5, -4.5, 4400),
    (1979, 6, 146.5, -2.5, 3700),
    (1979, 8, 141.5, 2.5, 3000),
    (1979, 10, 162.5, 5.5, 2900),
    (1979, 11, 173.5, 3.5, 2300),
    (1980, 1, 164.5, -19.5, 2800),
    (1980, 3, 177.5, -15.5, 6100),
    (1980, 4, 181.5, -16.5, 5300),
    (1980, 6, 158.5, -7.5, 3800),
    (1980, 7, 156.5, 6.5, 4600),
    (1980, 8, 134.5, 6.5, 6400),
]


def skipjack_story() -> tuple[Scene, ...]:
    def scene(first: tuple[int, int], last: tuple[int, int], caption: str, fps: float = 6, **look: Any) -> Scene:
        return Scene(month_number(*first), month_number(*last), caption=caption, fps=fps, **look)

    return (
        scene((1977, 10), (1977, 10), "", projection="globe", layers=("relief",)),
        scene(
            (1977, 10),
            (1978, 1),
            "Tagged fish spread out from each release",
            fps=1.5,
            area=(140, 172, -14, 9),
            layers=("relief",),
        ),
        scene((1978, 2), (1980, 8), "Their drift turns with the seasons", fps=5, layers=("relief", "flow")),
        scene((1980, 9), (1981, 6), "Tags come back where the fleets fish", fps=5, layers=("returns",), pause=0.8),
        scene(
            (1982, 8),
            (1982, 8),
            "The model is judged by those returns",
            views=("returns-total",),
            area=(140, 185, -21, 9),
            layers=("relief",),
            pause=2.2,
        ),
    )


def skipjack() -> None:
    grid = Grid(122, -24, 70, 42)
    patch = patches(~coastline_land(grid, 0.5))
    sea = patch == np.bincount(patch[patch > 0]).argmax()
    lon, lat = np.meshgrid(grid.longitudes, grid.latitudes)
    distances = [np.min([np.hypot(lon - x, lat - y) for x, y in seats], axis=0) for seats in SKIPJACK_REGIONS.values()]
    regions = ((np.argmin(distances, axis=0) + 1) * sea).astype(np.int16)
    seasons = tuple(
        Season(start, tuple(Motion(*row) for row in rows))
        for start, rows in ((3, SKIPJACK_MARCH), (9, SKIPJACK_SEPTEMBER))
    )
    catchabilities = {"PGPL": 0.00041, "SBPL": 0.00040, "FJPL": 0.0046, "JPPL": 0.00083, "JPPS": 0.0057}
    places = (
        ("New Guinea", 141.5, -5.6),
        ("Australia", 134.5, -20.5),
        ("Fiji", 178, -20.6),
        ("Solomon Is.", 160, -12.2),
    )
    study = Study(
        "Skipjack in the western Pacific",
        Setup(
            grid,
            regions,
            month_number(1977, 10),
            Parameters(seasons, tuple(Fleet(*pair) for pair in catchabilities.items()), 0.11),
            options=Options(q_per_mean_effort=False, diffusion_window=5, velocity_window=5),
            releases=releases_at_sea(grid, regions, SKIPJACK_RELEASES),
        ),
        Looks(
            region_names=tuple(SKIPJACK_REGIONS),
            movie=MovieSettings(
                labels=tuple(PlaceLabel(*place) for place in places),
                scales=(FieldScale("density", low=0.3, high=300.0),),
                title_card="Where do skipjack go?\nThree years of tagging in the western Pacific",
                scenes=skipjack_story(),
            ),
            description=(
                "Movement, mortality and catchability are from tables B1 and B2 of Sibert, Hampton, Fournier and "
                "Bills (1999). The regions, releases, effort and returns are made up."
            ),
        ),
        bounds=Bounds(diffusion=(0, 200_000)),
    )
    grounds: list[list[Ground]] = [
        [(150.5, -3.5, 1.5, 0.8, 0, 8)],
        [(158.5, -8.3, 1.5, 0.8, 0, 8)],
        [(179, -17, 1.3, 1.0, 0.5, 8)],
        [(145, 8, 7, 3, 4, 45), (166, 6, 7, 3.5, 3, 45)],
        [(146, 2, 5, 1.8, 1, 30)],
    ]
    save(
        "skipjack",
        study,
        made_up_effort(study, grounds, range(study.setup.start, month_number(1982, 9)), [90, 80, 14, 14, 7], 1),
    )


def hawaii() -> None:
    """The experiment of Bills and Sibert (1997): their domain, movement hypothesis, catchabilities and releases."""
    grid, regions = Grid(185, 10, 30, 25), np.ones((25, 30), dtype=np.int16)
    for region, (west, east, south, north) in {
        2: (9, 25, 10, 17),
        3: (9, 25, 4, 10),
        4: (13, 18, 10, 14),
        5: (18, 22, 9, 13),
        6: (14, 18, 6, 10),
        0: (19, 20, 9, 10),
    }.items():
        regions[south:north, west:east] = region
    near_islands, evenly = (1, 1, 1, 0.1, 0.1, 0.5), (1,) * 6
    seasons = tuple(
        Season(start, tuple(Motion(0.0, v * share, d * share) for share in shares))
        for start, v, d, shares in (
            (7, 0, 1000, (1, 1, 1, 0.1, 0.1, 0.1)),
            (10, -5, 4500, near_islands),
            (1, 0, 4500, evenly),
            (4, 5, 4500, near_islands),
        )
    )
    catchabilities = {
        "SSLL": 9.59e-7,
        "TTLL": 6.70e-7,
        "MMLL": 1.889e-6,
        "HIRT": 2.958e-5,
        "HIIH": 8.916e-5,
        "HIOH": 0.0013,
    }
    sites = ((200.5, 21.5), (203.5, 20.5), (201.5, 18.5))
    plan = [
        (year, month, *site, 500) for year, month in ((1991, 7), (1991, 10), (1992, 1), (1992, 4)) for site in sites
    ]
    study = Study(
        "Yellowfin round Hawaii",
        Setup(
            grid,
            regions,
            month_number(1991, 7),
            Parameters(seasons, tuple(Fleet(*pair) for pair in catchabilities.items()), 0.1),
            options=Options(q_per_mean_effort=False),
            releases=releases_at_sea(grid, regions, plan),
        ),
        Looks(
            region_names=("Open ocean", "North", "South", "Kauai and Oahu", "Maui and Hawaii", "Cross Seamount"),
            description=(
                "The proposed tagging experiment of Bills and Sibert (1997). The regions, effort and returns are "
                "made up, with effort scaled to give the recapture percentages of their table 18."
            ),
        ),
        estimated=Estimated(velocity=False),
        bounds=Bounds(diffusion=(0, 15_000), velocity=(-10, 10)),
    )
    grounds: list[list[Ground]] = [
        [(199, 28, 5, 2.5, 2, 25)],
        [(200, 19, 4, 3, 2, 45)],
        [(201, 22, 3.5, 2.5, 1, 40)],
        [(200.8, 21.7, 0.7, 0.4, 0, 5), (203.5, 20.3, 0.9, 0.6, 0, 8)],
        [(200.6, 21.8, 0.5, 0.3, 0, 3), (204.2, 19.8, 0.7, 0.6, 0, 6)],
        [(201.6, 18.4, 0.6, 0.5, 0, 4)],
    ]
    effort = made_up_effort(
        study, grounds, range(study.setup.start, month_number(1994, 5)), [5000, 9000, 4000, 150, 60, 8], 2
    )
    save("hawaii", study, effort, np.array([0.08, 1.42, 2.16, 1.69, 1.53, 1.15]))


def albacore() -> None:
    """Fish that seek water of 17 °C, and so go north each summer. Nothing in it is from a real study."""
    grid = Grid(128, 22, 54, 22, 120, 90)
    patch = patches(~coastline_land(grid, 0.5))
    regions = (patch == np.bincount(patch[patch > 0]).argmax()).astype(np.int16)
    sites = ((2, 146, 32), (5, 172, 35), (8, 229, 44), (11, 200, 38))
    plan = [(year, month, lon, lat, 2500) for year in (2001, 2002) for month, lon, lat in sites]
    study = Study(
        "Albacore that follow temperature",
        Setup(
            grid,
            regions,
            month_number(2001, 2),
            Parameters((Season(1, (Motion(),)),), (Fleet("WEST", 0.0012), Fleet("EAST", 0.0012)), 0.05),
            follow=14,
            options=Options(scheme=Scheme.EXPONENTIAL, spherical=True, q_per_mean_effort=False),
            releases=releases_at_sea(grid, regions, plan),
        ),
        Looks(
            region_names=("North Pacific",),
            movie=MovieSettings(layers=("contours",), scales=(FieldScale("density", low=0.3, high=300.0),)),
            description=(
                "The fish seek water of 17 °C in the built-in climatology, and so migrate with the seasons. Their "
                "preference, mortality, releases, effort and returns are all made up."
            ),
        ),
    )
    level = level_response(start_of(study), "temperature")
    span, x = (9.0, 25.0), np.linspace(9, 25, 50)
    response = replace(level, span=span)
    shape = np.linalg.lstsq(spline_basis(x, *span, SPLINES), -2.5 * ((x - 17) / 2.5) ** 2 / 2, rcond=None)[0]
    response = replace(response, preference=replace(level.preference, coefficients=tuple(shape.round(4).tolist())))
    study = study.with_parameters(other_movement=Habitat(math.log(25_000), 10_000.0, (response,)))
    grounds: list[list[Ground]] = [
        [(152, 35, 7, 4.5, 3, 30), (176, 36, 9, 4.5, 3, 25)],
        [(200, 37, 9, 4.5, 3, 25), (224, 39, 7, 5, 3, 30)],
    ]
    effort = made_up_effort(study, grounds, range(study.setup.start, month_number(2004, 2)), [20, 20], 4)
    save("albacore", study, effort)
    study = open_study(FOLDER / "albacore.toml")  # only now are there returns, to say where the fish were found
    response = replace(response, found=level_response(start_of(study), "temperature").found)
    study = study.with_parameters(other_movement=Habitat(math.log(25_000), 10_000.0, (response,)))
    (FOLDER / "albacore.toml").write_text(format_study(study, FOLDER), encoding="utf-8")


def cross_seamount() -> None:
    """The rates as printed in tables IV and V of Sibert, Holland and Itano (2000)."""
    sites, none = ("Cross", "B2", "B3+B4", "FADs", "Other"), (0.0,) * 5
    bigeye = (
        (0, 0.00096, 0.00289, 3.12e-5, 0.00014),
        (0.00182, 0, 0.01472, 7.54e-9, 9.43e-8),
        (0.00037, 0, 0, 5.55e-6, 0),
        none,
        none,
    )
    yellowfin = (
        (0, 0.00335, 0.02630, 2.57e-5, 0.00290),
        (0.00066, 0, 0.00914, 0.00020, 0.00139),
        (0.00084, 0, 0, 4.67e-5, 0),
        none,
        none,
    )
    species = (
        Species("bigeye", 0.00274, (0.00033, 0.0016, 0.0003, 0.004, 0.0005), bigeye),
        Species("yellowfin", 0.00323, (0.00201, 0.0008, 0.0002, 0.004, 0.0005), yellowfin),
    )
    totals = {"bigeye": (1928, 790, 627, 0, 55), "yellowfin": (867, 323, 183, 0, 86)}  # table I
    releases = tuple(
        SiteRelease(name, site, period, round(10 * total / 3))
        for period in (1, 13, 25)
        for name, by_site in totals.items()
        for site, total in zip(sites, by_site, strict=True)
        if total
    )
    random = np.random.default_rng(3)
    content = TransferFile(
        1,
        sites,
        102,
        10.0,
        species,
        "Cross Seamount",
        "M, the transfer rates and the catchability at Cross are from Sibert, Holland and Itano (2000). The other "
        "catchabilities, the effort and the returns are made up, for ten times the paper's releases.",
        effort_deviations=True,
        effort={site: tuple(random.poisson(12, 102).astype(float).tolist()) for site in sites},
        releases=releases,
    )
    (FOLDER / "cross-seamount.toml").write_text(format_transfer(with_drawn_returns(content, 1)), encoding="utf-8")


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    skipjack()
    hawaii()
    albacore()
    cross_seamount()
