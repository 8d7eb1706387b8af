"""A made-up study of today's size: a million effort rows, 200,000 tags and a half-degree Pacific.

Each piece of work has a process of its own, so that the peak of memory is its own too. TAGVIEW_TODAY_TIMES
multiplies its records.
"""

import json
import os
import statistics
import sys
import time
from pathlib import Path

import numpy as np

import tagview
from tagsolver.fitting.objective import Objective, TagSurface, Unknowns
from tagview.study.edits.default_model import with_default_model
from tests.benchmarks.processes import peak_and_output
from tests.benchmarks.timing import FOLDER, best
from tests.benchmarks.window import opened, stroke_times

MEASURES = ("today",)
TIMES = int(os.environ.get("TAGVIEW_TODAY_TIMES", 1))
ROWS, TAGS, RELEASES, YEARS, FIRST_YEAR = 1_000_000 * TIMES, 200_000 * TIMES, 200, 10, 2010
WEST, SOUTH, COLUMNS, LINES, SIDE = 120, -40, 320, 160, 0.5
FLAGS = np.array(["FJ", "JP", "KR", "PG", "TW", "US"])
HEADING = "# Made up for the tagview benchmark. These are not real records.\n"


def _write(path, **columns):
    rows = zip(*(np.asarray(column).astype(str).tolist() for column in columns.values()), strict=True)
    path.write_text(HEADING + "\n".join(map(",".join, [columns, *rows])) + "\n")
    return path


def _place(column, line):
    return (WEST + (column + 0.5) * SIDE + 180) % 360 - 180, SOUTH + (line + 0.5) * SIDE


def _dates(month):
    return (np.datetime64(f"{FIRST_YEAR}-01") + month).astype("datetime64[D]") + 14


def tables(folder):
    """Fishing is thickest in the warm pool. One fish in seven diffuses, and is caught where there is effort."""
    random, months = np.random.default_rng(0), 12 * YEARS
    month, flag = random.integers(months, size=ROWS), FLAGS[random.integers(len(FLAGS), size=ROWS)]
    column, line = (
        random.normal(mean, sd, ROWS).astype(int) % size for mean, sd, size in ((110, 60, COLUMNS), (80, 22, LINES))
    )
    lon, lat = _place(column, line)
    effort = _write(
        folder / "effort.csv",
        year=FIRST_YEAR + month // 12,
        month=month % 12 + 1,
        flag=flag,
        lat=lat,
        lon=lon,
        days=random.gamma(2, 3, ROWS).round(1) + 0.1,
    )
    caught, release = [], np.arange(TAGS) % RELEASES
    start = [random.integers(*ends, size=RELEASES) for ends in ((0, months - 24), (85, 180), (65, 95))]
    for when, across, up in zip(*start, strict=True):
        rows = np.flatnonzero((month > when) & (month <= when + 24))
        later = month[rows] - when
        chance = np.exp(-((column[rows] - across) ** 2 + (line[rows] - up) ** 2) / (40 * later) - 0.15 * later) / later
        caught.append(random.choice(rows, TAGS // RELEASES // 7, p=chance / chance.sum()))
    caught = np.column_stack(caught).ravel()
    found = {
        "rec_date": _dates(month[caught]),
        "rec_lat": lat[caught],
        "rec_lon": lon[caught],
        "rec_flag": flag[caught],
    }
    found = {name: np.append(values.astype(str), [""] * (TAGS - len(caught))) for name, values in found.items()}
    lon, lat = _place(start[1][release], start[2][release])
    released = {"tag": np.arange(TAGS), "rel_date": _dates(start[0][release]), "rel_lat": lat, "rel_lon": lon}
    return effort, _write(folder / "tags.csv", **released, **found)


def importing(path):
    files, began = tables(path.parent), time.perf_counter()
    study = tagview.import_data(list(files), corner=(WEST, SOUTH), cells=(COLUMNS, LINES), cell_size=60 * SIDE)
    tagview.save_study(study, path)
    yield "importing the two tables", time.perf_counter() - began, "s"


def window(path):
    app, user = opened()
    began = time.perf_counter()
    study = tagview.open_study(path)
    _ = study.model
    yield "opening", time.perf_counter() - began, "s"
    began = time.perf_counter()
    user.open(study)
    yield f"its first run of {len(study.model.months)} months, in the window", time.perf_counter() - began, "s"

    def show(index):
        user.playback.go(index)
        app.processEvents()

    frames = [best(lambda index=index: show(index), 1) for index in range(user.playback.subject.last + 1)]
    yield "a frame in playback (median)", 1000 * statistics.median(frames), "ms"
    user.panel("Land mask")
    held, redrawn = zip(*stroke_times([(80 * COLUMNS + at, 86 * COLUMNS + at) for at in (100, 110, 120)]), strict=True)
    yield "a stroke holds the window (median)", 1000 * statistics.median(held), "ms"
    yield "a stroke to the last month, redrawn (median)", statistics.median(redrawn), "s"
    user.window.shut_down()


def fitting(path):
    study = tagview.open_study(path)
    study = with_default_model(study).value
    unknowns = Unknowns(study.model, study.estimated, study.bounds)
    surface = TagSurface(Objective(study.model, study.steps), unknowns)
    yield "one objective and gradient", best(lambda: surface.point(unknowns.start), 2), "s"
    yield (
        f"the default fit of {len(unknowns)} parameters, with standard errors",
        best(lambda: tagview.fit(study), 1),
        "s",
    )


def today():
    for work in (importing, window, fitting):
        peak, output = peak_and_output([sys.executable, "-m", __name__, work.__name__, FOLDER / "today.toml"])
        for figure in json.loads(output):
            yield *figure, None
        yield f"the peak of memory in {work.__name__}", peak, "MB", None


if __name__ == "__main__":
    print(json.dumps(list(globals()[sys.argv[1]](Path(sys.argv[2])))))
