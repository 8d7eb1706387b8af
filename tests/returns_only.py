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


def write_tags(folder):
    """Those 150 recaptures, with 20 that have no position, one with no date either, and 829 tags that stayed out."""
    path, out = write_recaptures(folder), "2001-01-01,-140.5,-10.5"
    head, *lines = path.read_text().splitlines()
    lines = [f"{line},1" for line in lines] + [f"U{tag},{out},2001-08-15,,,1" for tag in range(20)] + [f"V,{out},,,,1"]
    path.write_text("\n".join([f"{head},recovered", *lines, *(f"W{tag},{out},,,,0" for tag in range(829))]))
    return path


def write_programme(folder):
    """Those tags, and the effort of one fleet."""
    cells = [(lon + 0.5, lat + 0.5) for lon in range(-146, -133) for lat in range(-16, -5)]
    lines = [f"PS,2001,{month},{lon},{lat},10" for month in range(1, 13) for lon, lat in cells]
    path = folder / "effort.csv"
    path.write_text("\n".join(["fleet,year,month,lon,lat,effort", *lines]))
    return [write_tags(folder), path]
