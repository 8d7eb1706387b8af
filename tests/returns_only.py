"""A made-up table of recaptures, with no effort and no numbers released."""

import numpy as np

HEADINGS = "tag,release_date,release_lon,release_lat,recapture_date,recapture_lon,recapture_lat"


def write_recaptures(folder):
    random, lines = np.random.default_rng(0), []
    for tag in range(150):
        month, age = random.integers(1, 3), random.integers(1, 5)
        lon, lat = np.array([-140.5, -10.5]) + random.normal(size=2) * np.sqrt(age) + [0.3 * age, 0]
        lines.append(f"T{tag},2001-{month:02}-01,-140.5,-10.5,2001-{month + age:02}-15,{lon:.2f},{lat:.2f}")
    path = folder / "made-up.csv"
    path.write_text("\n".join([HEADINGS, *lines]))
    return path
