"""What many tests share."""

import json
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest

from tagsolver.domain.grid import Edges, Grid
from tagsolver.domain.options import Options
from tagsolver.movement.regions import Motion, Season
from tagsolver.parameters import Parameters
from tagview.formats.records import Release
from tagview.study.building.importing import Told, propose
from tagview.study.setup import Setup
from tagview.study.study import Study

ROOT = Path(__file__).resolve().parent.parent
DATA = ROOT / "tests" / "data"
TUTORIAL = ROOT / "docs" / "tutorial-data"
RAW, CASES = DATA / "raw", DATA / "cases"
SHARED = ROOT.parent / "shared" / "data"
SSAP = SHARED / "ssap" / "grid16"
START = 12 * 2000
OPEN = Edges(False, False, False, False)

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the real data are not part of a checkout")


def cases(holding):
    """The folders that hold one of the originals' answers."""
    made_up = [
        pytest.param(path.parent, id=f"{path.parent.parent.name}-{path.parent.name}")
        for path in sorted(DATA.glob(f"*/*/{holding}"))
    ]
    return [*made_up, *(pytest.param(SSAP / name, id=f"ssap-{name}", marks=needs_shared) for name in ("one", "two"))]


def guessed(table):
    return propose(table, Told()).value


def expected(folder):
    return json.loads((folder / "expected.json").read_text())


def ocean(
    columns=41, rows=31, size=60.0, u=0.0, v=0.0, d=3000.0, mortality=0.0, follow=6, south=None, at=None, **options
):
    """Open water with one release of 1,000 tags, and no smoothing."""
    grid = Grid(150, -rows * size / 120 if south is None else south, columns, rows, size, size)
    column, row = at or (columns // 2, rows // 2)
    setup = Setup(
        grid,
        np.ones(grid.shape, dtype=np.int16),
        START,
        Parameters((Season(1, (Motion(u, v, d),)),), (), mortality),
        follow,
        options=Options(velocity_window=0, taper=0, **options),
        releases=(Release(1, START, *grid.place(row * columns + column), 1000.0),),
    )
    return Study("ocean", setup)


def with_motions(study, regions, *motions):
    return study.with_setup(regions=regions.astype(np.int16)).with_parameters(seasons=(Season(1, motions),))


def centre_and_variance(density, size):
    """In nmi, along x and then y."""
    found = []
    for axis in (0, 1):
        share = density.sum(axis=axis) / density.sum()
        place = (np.arange(len(share)) + 0.5) * size
        found.append((share @ place, share @ (place - share @ place) ** 2))
    return np.array(found).T


def only_keys_of(old, new):
    """Later releases may write more keys."""
    if isinstance(old, dict):
        return {key: only_keys_of(old[key], new[key]) for key in old}
    return [only_keys_of(*pair) for pair in zip(old, new, strict=True)] if isinstance(old, list) else new


def assert_same_model(first, second):
    one, other = first.model, second.model
    for name in ("grid", "edges", "months", "follow", "parameters", "options"):
        assert getattr(one, name) == getattr(other, name), name
    np.testing.assert_array_equal(one.regions, other.regions)
    np.testing.assert_allclose(one.mean_effort, other.mean_effort, rtol=1e-14)
    np.testing.assert_array_equal(one.observed(), other.observed())
    assert one.returns.count.sum() == other.returns.count.sum()
    for events in ("releases", "effort"):
        for column in fields(getattr(one, events)):
            np.testing.assert_array_equal(*(getattr(getattr(model, events), column.name) for model in (one, other)))


def with_releases(study, *releases):
    """Each is a month of the run, a cell and its tags."""
    rows = (
        Release(at, START + month, *study.grid.place(cell), tags) for at, (month, cell, tags) in enumerate(releases, 1)
    )
    return study.with_setup(releases=tuple(rows))
