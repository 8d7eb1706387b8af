"""Rebuild the made-up tables of docs/tutorial.md.

python packaging/build_tutorial_data.py
"""

import gzip
from dataclasses import replace
from pathlib import Path

import numpy as np
from build_examples import made_up_effort, releases_at_sea

from tagsolver.grid import Grid
from tagsolver.months import iso_month, month_number, year_and_month
from tagsolver.options import Pooling
from tagsolver.parameters import Fleet, Motion, Parameters, Season
from tagsolver.run import Solver
from tagsolver.sampling import simulated_returns
from tagview.formats.numerals import format_latitude, format_longitude
from tagview.study.building import new_study
from tagview.study.land import LandRule

FOLDER = Path(__file__).resolve().parent.parent / "docs" / "tutorial-data"
MADE_UP = "# Made up for the tagview tutorial. These are not real records."
PLAN = [
    (2021, 1, 178.9, -17.2, 2500),
    (2021, 2, 176.7, -17.8, 1800),
    (2021, 4, 181.3, -16.2, 2200),
    (2021, 6, 177.2, -12.8, 1500),
    (2021, 9, 179.2, -19.3, 2000),
    (2021, 11, 184.2, -14.7, 1600),
]

if __name__ == "__main__":
    grid = Grid(170, -24, 40, 28, 30, 30)
    study = new_study("Fiji", grid, LandRule(share=0.75).land(grid), month_number(2021, 1))  # so some fishing is ashore
    fleets = (Fleet("FJPL", 0.03), Fleet("FJLL", 0.02))
    parameters = Parameters((Season(1, (Motion(0.6, 0.3, 2500),)),), fleets, 0.12)
    study = study.with_setup(parameters=parameters, releases=releases_at_sea(grid, study.regions, PLAN))
    grounds = [[(179.0, -17.2, 1.0, 0.8, 0.3, 18)], [(180.0, -16.5, 3.5, 2.5, 1.0, 30)]]
    effort = made_up_effort(study, grounds, study.model.months, [6, 2500], 4)
    mean = np.bincount(effort.fleet, effort.amount) / np.bincount(effort.fleet)
    model = replace(study.model, effort=effort, mean_effort=mean, follow=len(study.model.months))
    returns = simulated_returns(Solver(model), Pooling.SEPARATE, np.random.default_rng(4))

    def place(month: int, cell: int) -> str:
        lon, lat = grid.place(cell)
        return f"{iso_month(month)}-15,{lat},{(lon + 180) % 360 - 180}"

    efforts = ["year,month,flag,gear,lat,lon,effort,effort_units"]
    for month, cell, fleet, amount in zip(effort.month, effort.cell, effort.fleet, effort.amount, strict=True):
        (year, number), (lon, lat) = year_and_month(month), grid.place(cell)
        square, unit = f"{format_latitude(lat)},{format_longitude(lon)}", ("DAYS", "HOOKS")[fleet]
        efforts.append(f"{year},{number},FJ,{fleets[fleet].name[2:]},{square},{amount:.0f},{unit}")
    fish = ["species,rel_date,rel_lat,rel_lon,rec_date,rec_lat,rec_lon,rec_flag,rec_gear"]
    for release in study.setup.releases:
        start, own = place(release.month, int(grid.locate(release.lon, release.lat))), returns.cohort == release.cohort
        ends = [
            f"{place(returns.month[row], returns.cell[row])},FJ,{fleets[returns.fleet[row]].name[2:]}"
            for row in np.flatnonzero(own).repeat(returns.count[own].astype(int))
        ]
        ends.append(",,,FJ,PL")  # a tag that came back without its details
        fish += [f"SKJ,{start},{end}" for end in ends + [",,,,"] * (int(release.tags) - len(ends))]
        fish += [f"YFT,{start},,,,,"] * (int(release.tags) // 10)
    FOLDER.mkdir(parents=True, exist_ok=True)
    (FOLDER / "effort.csv").write_text("\n".join([MADE_UP, *efforts, ""]), encoding="utf-8")
    (FOLDER / "tags.csv.gz").write_bytes(gzip.compress("\n".join([MADE_UP, *fish, ""]).encode(), mtime=0))
