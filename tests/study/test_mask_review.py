"""The Sea brush, the marks on a mask, and the filling of cut-off sea."""

import numpy as np
import pytest

from tagsolver.domain.grid import Grid
from tagsolver.errors import InputError
from tagview.geo.coast import coastline_land, land_share
from tagview.study import checks
from tagview.study.brushes import opened_to_sea, patches, rectangle
from tagview.study.edits import shifts
from tagview.study.edits.mask import SEA, painted, with_edge, with_regions
from tagview.study.study import new_study


def drawn(*rows):
    """North first. A digit is a region, x is region 1, and anything else is land."""
    return np.array([[int(c) if c.isdigit() else c == "x" for c in row] for row in rows[::-1]], dtype=np.int16)


def study_of(regions):
    return new_study("Made up", Grid(170, 0, regions.shape[1], regions.shape[0], 60, 60), regions == 0)


@pytest.mark.parametrize(
    "before, after",
    [
        (("121", "1?2", "121"), ("121", "122", "121")),  # faces count before corners
        (("#22", "1?2", "###"), ("#22", "122", "###")),
        (("##2", "1?2", "##2"), ("##2", "122", "##2")),  # which break a tie
        (("2?1",), ("211",)),
        (("1????2",), ("111222",)),
        (("11???", "22???", "22???"), ("11111", "22222", "22222")),  # a border carries on
        (("1#####2", "#?###?#"), ("1#####2", "#1###2#")),  # no face at sea
        (("2#???", "##???", "####?", "####?", "####1"), ("2#111", "##111", "####1", "####1", "####1")),  # over no land
        (("#?", "##"), ("#1", "##")),
    ],
)
def test_new_sea_takes_its_neighbours_region(before, after):
    regions, cells = drawn(*before), np.array([[c == "?" for c in row] for row in before[::-1]])
    grid = Grid(170, 0, regions.shape[1], regions.shape[0], 60, 60)
    np.testing.assert_array_equal(opened_to_sea(grid, regions, cells), drawn(*after))


def test_the_sea_brush_changes_only_the_land_it_covers_and_favours_no_direction():
    random = np.random.default_rng(0)
    for _ in range(30):
        regions = (random.integers(1, 4, (9, 13)) * (random.random((9, 13)) < 0.3)).astype(np.int16)
        cells = rectangle(regions.shape, *random.uniform(0, 13, (2, 2))) | (random.random(regions.shape) < 0.2)
        opened = opened_to_sea(Grid(170, 0, 13, 9, 60, 60), regions, cells)
        assert opened[cells].all() and (opened == regions)[~cells | (regions > 0)].all()
        bodies = patches(opened > 0)
        reached = np.isin(bodies, bodies[regions > 0])
        turned = opened_to_sea(Grid(170, 0, 9, 13, 60, 60), np.rot90(regions), np.rot90(cells))
        assert (np.rot90(turned, -1) == opened)[reached].all()


@pytest.mark.parametrize(
    "rows",
    [
        ("11#11", "11#11", "11x11", "11#11", "11#11"),  # a gap, without its mouths
        ("1####", "1xxx#", "1##x#", "1##x#", "11111"),  # a bend
        ("11111", "111#1", "11x11", "1#111", "11111"),  # between corners
        ("111111", "11#111", "11xx11", "111#11", "111111"),  # a knight's move apart
        ("11111", "11111", "##1##", "#####", "#####"),  # a notch leads nowhere
        ("1#111", "1#111", "11111", "11111", "1#111"),  # two cells wide
    ],
)
def test_channels_one_cell_wide(rows):
    for turns in range(4):
        study = study_of(np.rot90(drawn(*rows), turns))
        for side in ("west", "east", "south", "north"):
            study = with_edge(study, side, closed=False)
        wanted = np.rot90([[c == "x" for c in row] for row in rows[::-1]], turns)
        np.testing.assert_array_equal(checks.channels(study), wanted)


def test_a_closed_edge_is_a_shore():
    study = study_of(drawn("11111", "11111", "11#11", "11111"))
    assert np.flatnonzero(checks.channels(with_edge(study, "south", closed=True))).tolist() == [2]
    assert not checks.channels(with_edge(study, "south", closed=False)).any()


def test_disagreements_with_the_coastline():
    grid = Grid(140, -25, 15, 10, 60, 60)
    study, share = new_study("Queensland", grid, coastline_land(grid, 0.25)), land_share(grid)
    assert not (checks.masked_sea(study, share) | checks.unmasked_land(study, share)).any()
    outback, coral_sea, regions = int(grid.locate(142.5, -23.5)), int(grid.locate(153.5, -17.5)), study.regions.copy()
    regions.flat[[outback, coral_sea]] = 1, 0
    study = with_regions(study, regions)
    assert np.flatnonzero(checks.masked_sea(study, share)).tolist() == [coral_sea]
    assert np.flatnonzero(checks.unmasked_land(study, share)).tolist() == [outback]


@pytest.mark.parametrize("wall, fate", [(1, "Moved to the sea nearby"), (4, "Left out, being far from the sea")])
def test_filling_accounts_for_the_records(strait, wall, fate):
    """A pond is made round a release, with no shift to take anything out of it."""
    release = int(strait.model.releases.cell[0])
    row, column = divmod(release, strait.grid.columns)
    reach = wall if wall == 1 else int(shifts.REACH / min(strait.grid.dx, strait.grid.dy))
    land = rectangle(strait.grid.shape, (column - reach, row - reach), (column + reach, row + reach))
    land.flat[release] = False
    before = painted(strait, land, 0)
    before = before.with_setup(shifts=strait.setup.shifts)
    pond = checks.cut_off(before)
    after, account = checks.with_cut_off_filled(before)
    assert pond.flat[release] and patches(after.regions > 0).max() == 1
    np.testing.assert_array_equal(after.regions, np.where(pond, 0, before.regions))
    (sentence,) = [text for text in account.split(". ") if text.startswith(fate)]
    assert (
        f"Filled {pond.sum()} cell" in account and f"{pond.take(before.model.releases.cell).sum()} release" in sentence
    )
    lost = len(before.model.releases) - len(after.model.releases)
    assert bool(lost) == (wall > 1) == ("Left out with their releases" in account)
    with pytest.raises(InputError, match="no sea is cut off"):
        checks.with_cut_off_filled(after)


def test_painting_sea_on_sea_is_no_edit(hawaii):
    assert painted(hawaii, hawaii.regions > 0, SEA) is hawaii


def test_a_heading_leads_back_to_its_cell():
    grid, start = Grid(170, 0, 9, 7, 60, 30), 3 * 9 + 4
    for end in set(range(grid.size)) - {start}:
        assert shifts.cell_towards(grid, start, shifts.heading(grid, start, end).lower()) == end
    assert shifts.heading(grid, start, start + 8) == "NW"
    assert [shifts.heading(grid, start, start + step) for step in (9 + 2, 18 + 2)] == ["2 E, 1 N", "2 cells NE"]
    assert [shifts.cell_towards(grid, start, text) for text in ("5 cells E", "146E 7S", "2E, 1N", "")] == [
        -1,
        None,
        None,
        None,
    ]
