"""Work on the warm solver."""

import shutil
import tracemalloc
from dataclasses import replace
from functools import partial

import tagview
from tagsolver.cohorts import follow_cohorts
from tagsolver.fitting.objective import Objective, TagSurface, Unknowns
from tagsolver.run import Solver
from tagsolver.walk import Walk
from tagview.study.files.tagest import write_tagest_files
from tests.benchmarks.timing import FOLDER, REAL, best, in_yardsticks, study
from tests.support import SSAP

MEASURES = ("simulate", "cohorts", "scaling", "prep", "walk", "fit", "design")
UNIT = "yardsticks"


def simulate():
    yield "tagview.simulate, pooled", in_yardsticks(lambda: tagview.simulate(study()), 300), UNIT, 0.25
    yield (
        "the same with corrected numerics",
        in_yardsticks(lambda: tagview.simulate(study(), numerics="corrected"), 30),
        UNIT,
        1.2,
    )
    yield (
        "the same with exponential fluxes",
        in_yardsticks(lambda: tagview.simulate(study(), numerics="corrected", scheme="exponential"), 30),
        UNIT,
        1.2,
    )


def cohorts():
    model = study().model

    def apart(longest):
        follow_cohorts(Solver(model), lambda share: None, longest=longest)

    for label, longest, limit in (
        (f"for {model.follow} months, as tagest does", model.follow, 15),
        ("to the end", 999, None),
    ):
        work = in_yardsticks(partial(apart, longest), 15)
        yield f"all {len(model.releases)} cohorts apart, {label}", work, UNIT, limit


def enlarged(across, up):
    """The study on smaller cells, with the same number of steps."""
    base = study()
    grid = replace(
        base.grid,
        columns=base.grid.columns * across,
        rows=base.grid.rows * up,
        dx=base.grid.dx / across,
        dy=base.grid.dy / up,
    )
    return base.with_setup(grid=grid, regions=base.regions.repeat(up, 0).repeat(across, 1))


def scaling():
    def seconds(large, repeats):
        model = large.model
        return best(lambda: [frame.month for frame in Solver(model).frames()], repeats)

    for across, up, limit in ((5, 2, 1.5), (10, 10, 1.2)):
        ratio = seconds(enlarged(across, up), 300 // (across * up)) / seconds(study(), 100) / (across * up)
        yield f"time per cell and step at {across * up} times the cells", ratio, "times", limit


def prep():
    if not REAL:
        return

    def prepare(folder):
        write_tagest_files(tagview.open_study(folder), FOLDER / "prepared")

    def peak(folder):
        tracemalloc.start()
        prepare(folder)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    yield "read and prepare the raw files, and write the result", in_yardsticks(lambda: prepare(SSAP), 5), UNIT, 100
    larger = shutil.copytree(SSAP.parent, FOLDER / "tenfold", copy_function=shutil.copyfile, dirs_exist_ok=True)
    for path in [*larger.glob("*_SS.dat"), larger / "ssap_tag.dat"]:
        path.write_bytes((path.read_bytes().rstrip() + b"\n") * 10)
    yield (
        "its time with ten times the records",
        best(lambda: prepare(larger / SSAP.name), 2) / best(lambda: prepare(SSAP), 5),
        "times",
        12,
    )
    yield "its memory with ten times the records", peak(larger / SSAP.name) / peak(SSAP), "times", 12


def walk():
    list(Walk(study().model, 100, 1).frames())
    yield "100,000 fish", in_yardsticks(lambda: list(Walk(study().model, 100_000, 1).frames()), 3), UNIT, 300


def fit():
    start = tagview.open_study(SSAP / "two" / "grid16.par") if REAL else study()
    unknowns = Unknowns(study().model, study().estimated, study().bounds)
    surface, x = TagSurface(Objective(study().model, 6), unknowns), unknowns.start
    yield "one objective and gradient", in_yardsticks(lambda: surface.point(x), 100), UNIT, 2
    yield "the whole fit, with standard errors", in_yardsticks(lambda: tagview.fit(start)), UNIT, 900


def design():
    yield (
        "twelve replicates of example:hawaii",
        in_yardsticks(lambda: tagview.design(tagview.open_study("example:hawaii"), 12)),
        UNIT,
        4000,
    )
