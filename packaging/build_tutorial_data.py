"""Rebuild the made-up raw files of docs/tutorial.md.

python packaging/build_tutorial_data.py
"""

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
from tagview.formats.values import format_latitude, format_longitude
from tagview.study.building import LandRule, new_study

FOLDER = Path(__file__).resolve().parent.parent / "docs" / "tutorial-data"
MADE_UP = "# Made up for the tagview tutorial. These are not real records."
PLAN = [
    (2021, 1, 178.9, -17.2, 2500), (2021, 2, 176.7, -17.8, 1800), (2021, 4, 181.3, -16.2, 2200),
    (2021, 6, 177.2, -12.8, 1500), (2021, 9, 179.2, -19.3, 2000), (2021, 11, 184.2, -14.7, 1600),
]  # fmt: skip

if __name__ == "__main__":
    grid = Grid(170, -24, 40, 28, 30, 30)
    study = new_study("Fiji", grid, LandRule(share=0.75).land(grid), month_number(2021, 1))  # so some fishing is ashore
    fleets = (Fleet("FJPL", 0.03), Fleet("FJLL", 0.02))
    parameters = Parameters((Season(1, (Motion(0.6, 0.3, 2500),)),), fleets, 0.12)
    study = replace(study, parameters=parameters, releases=releases_at_sea(grid, study.regions, PLAN))
    grounds = [[(179.0, -17.2, 1.0, 0.8, 0.3, 18)], [(180.0, -16.5, 3.5, 2.5, 1.0, 30)]]
    effort = made_up_effort(study, grounds, study.model.months, [6, 2500], 4)
    mean = np.bincount(effort.fleet, effort.amount) / np.bincount(effort.fleet)
    model = replace(study.model, effort=effort, mean_effort=mean, follow=len(study.model.months))
    returns = simulated_returns(Solver(model), Pooling.SEPARATE, np.random.default_rng(4))

    def place(month: int, cell: int) -> str:
        (lon, lat), (year, number) = grid.place(cell), year_and_month(month)
        return f"{year}/{number:02} {format_latitude(lat)} {format_longitude(lon)}"

    rows = list(
        zip(*(column.tolist() for column in (effort.month, effort.cell, effort.fleet, effort.amount)), strict=True)
    )
    days = [f"{place(month, cell)} {amount:.0f} 0" for month, cell, fleet, amount in rows if not fleet]
    hooks = [
        f"{iso_month(month)},{grid.place(cell)[1]},{(grid.place(cell)[0] + 180) % 360 - 180},FJ,LL,{amount:.0f}"
        for month, cell, fleet, amount in rows
        if fleet
    ]
    tags = []
    for release in study.releases:
        tags.append(f"{place(release.month, int(grid.locate(release.lon, release.lat)))} {release.tags}")
        for row in np.flatnonzero(returns.cohort == release.cohort).repeat(
            returns.count[returns.cohort == release.cohort].astype(int)
        ):
            gear = fleets[returns.fleet[row]].name[2:]
            tags.append(f"  T{len(tags):04} {place(returns.month[row], returns.cell[row])} {gear} FJ")
        tags.append(f"  T{len(tags):04} NA NA NA PL FJ")
    FOLDER.mkdir(parents=True, exist_ok=True)
    for name, lines in (
        ("FJPL.dat", days),
        ("longline.csv", ["date,lat,lon,flag,gear,hooks", *hooks]),
        ("tags.dat", tags),
    ):
        (FOLDER / name).write_text("\n".join([MADE_UP, *lines]) + "\n", encoding="utf-8")
