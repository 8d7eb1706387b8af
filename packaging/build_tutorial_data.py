"""Rebuild the made-up tables of docs/tutorial.md, by walking single fish among the real coasts round Fiji.

python packaging/build_tutorial_data.py
"""

import gzip
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

from tagview.formats.io.numerals import format_latitude, format_longitude  # noqa: E402
from tests.single_fish import START, Fleet, Programme, draw_fishing, draw_releases, effort_table, live  # noqa: E402

FOLDER = ROOT / "docs" / "tutorial-data"
MADE_UP = "# Made up for the tagview tutorial. These are not real records."
SEED = 0  # the first that was tried
UNPLACED = 0.02  # the share of returns that have no position
FLEETS = (Fleet("PL", 0.012, 6, (0.25, 0.75)), Fleet("LL", 0.008, 2500))
UNITS = {"PL": "{:.1f},DAYS", "LL": "{:.0f},HOOKS"}
SKIPJACK = Programme("SKJ", M=0.12, D=2500, drift=(0.6, 0.3), corner=(173, -23), size=12, fleets=FLEETS, months=36)
YELLOWFIN = replace(SKIPJACK, name="YFT", M=0.08, D=1500, drift=(0.0, 0.0), tags=150)


def effort_lines(effort: np.ndarray) -> list[str]:
    lines = ["year,month,flag,gear,lat,lon,effort,effort_units"]
    for year, month, lat, lon, gear, amount in effort_table(SKIPJACK, effort).itertuples(index=False):
        square = f"{format_latitude(lat)},{format_longitude(lon % 360)}"
        lines.append(f"{year},{month},FJ,{gear},{square},{UNITS[gear].format(amount)}")
    return lines


def fish_lines(rates: np.ndarray, rng: np.random.Generator) -> list[str]:
    """Both species are tagged on the same days and at the same places."""
    lines = ["species,rel_date,rel_lat,rel_lon,rec_date,rec_lat,rec_lon,rec_flag,rec_gear"]
    releases = [values[:: SKIPJACK.tags] for values in draw_releases(SKIPJACK, rng)]
    for species in (SKIPJACK, YELLOWFIN):
        starts = [values.repeat(species.tags) for values in releases]
        *ends, _ = live(species, *starts, rates, rng)
        for day, lon, lat, last_day, last_lon, last_lat, fleet in zip(*starts, *ends, strict=True):
            end = ",,,,"
            if fleet >= 0:
                place = "," if rng.random() < UNPLACED else f"{last_lat:.2f},{last_lon:.2f}"
                end = f"{START + last_day},{place},FJ,{FLEETS[fleet].name}"
            lines.append(f"{species.name},{START + day},{lat:.2f},{lon:.2f},{end}")
    return lines


if __name__ == "__main__":
    rng = np.random.default_rng(SEED)
    effort, rates = draw_fishing(SKIPJACK, rng)
    FOLDER.mkdir(parents=True, exist_ok=True)
    (FOLDER / "effort.csv").write_text("\n".join([MADE_UP, *effort_lines(effort), ""]), encoding="utf-8")
    tags = "\n".join([MADE_UP, *fish_lines(rates, rng), ""])
    (FOLDER / "tags.csv.gz").write_bytes(gzip.compress(tags.encode(), mtime=0))
