"""The domain, the land and the squares follow the records."""

import shutil

import numpy as np
import pytest
import shapely

import tagview
from tagview import import_data, open_study, regrid
from tagview.geo.coast import land_rings
from tagview.study.brushes import patches
from tagview.study.data.prepare import Fate
from tests.study.building.test_import_traps import says
from tests.study.building.test_importing import case
from tests.support import CASES

STRAIT = CASES / "strait-masked-as-land" / "effort.csv"


def sets(places):
    return "date,lat,lon,hooks" + "".join(f"|2014-08-09,{lat:.3f},{lon:.3f},500" for lat, lon in places)


def waters(study, kind):
    """The bodies of sea that its records are in, none of which may have been moved."""
    placed = study.prepared.placed[kind]
    assert (placed.fate == Fate.USED).all()
    return set(patches(study.regions > 0).take(placed.cell).tolist())


def test_rows_that_lost_their_sign_are_reported_and_do_not_set_the_domain(imported):
    study = case("lost-minus-sign")
    rows = (CASES / "lost-minus-sign" / "effort.csv").read_text().splitlines()
    assert study.grid == imported("|".join(row for row in rows if ",134." not in row)).grid
    assert study.prepared.placed_effort.used.sum() == 464 and says(study, "Left out 16 effort records")


@pytest.mark.parametrize("wrong", [(30.3, 150.2), (-30.3, -150.2), (40.3, -105.2)])
def test_nor_do_rows_mirrored_into_another_sea_or_far_inland(imported, wrong):
    right = [(30 + at / 47, -150 - at / 53) for at in range(60)]
    study = imported(sets(right + [(wrong[0] + at / 99, wrong[1]) for at in range(6)]))
    assert study.grid == imported(sets(right)).grid and says(study, "Left out 6 effort records")


def test_nor_do_returns_from_before_their_release(imported):
    head = "rel_date,rel_lat,rel_lon,rec_date,rec_lat,rec_lon"
    rows = "".join(f"|2020-03-15,5.1,160.2,2020-06-15,{5 + at / 17:.2f},{160 + at / 13:.2f}" for at in range(30))
    early = "".join(f"|2020-03-15,5.1,160.2,2019-06-15,12.{at},168.3" for at in range(5))
    assert imported(head + rows + early).grid == imported(head + rows).grid


@pytest.mark.parametrize("size", [None, 10, 30])
def test_a_strait_keeps_its_sets_in_one_body_of_water(size):
    assert len(waters(import_data(STRAIT, cell_size=size), "effort")) == 1


def test_a_strait_stays_open_on_other_cells_and_opens_for_data_that_are_added(imported):
    assert len(waters(regrid(import_data(STRAIT), cell_size=30), "effort")) == 1
    offshore = imported("date,lat,lon,tags|2014-07-01,56.1,-135.9,50", corner=(-137, 55), cells=(20, 16), cell_size=15)
    study = import_data(STRAIT, into=offshore)
    assert len(waters(study, "effort")) == 1 and says(study, "became sea")


def test_fishing_on_both_sides_of_an_isthmus_does_not_join_the_oceans(imported):
    pacific, atlantic = (
        [(lat + at / 400, lon - at / 90) for at in range(20)] for lat, lon in ((8.7, -79.2), (9.45, -80.0))
    )
    assert len(waters(imported(sets(pacific + atlantic)), "effort")) == 2


def test_a_lake_keeps_its_tags_and_is_water_from_shore_to_shore():
    study = case("lake-is-land")
    assert study.model.releases.tags.sum() == 30 and len(waters(study, "return")) == 1
    off_milwaukee, madison_road = study.regions.take(study.grid.locate([272.4, 271.4], [42.6, 43.0]))
    assert off_milwaukee and not madison_road and not says(study, "on land")
    drawn = [shapely.Polygon(rings[0], rings[1:]) for rings in land_rings((268, 278, 40, 47), 0.01)]
    assert [shapely.contains_xy(drawn, lon, 43.4).any() for lon in (273, 271)] == [False, True]


def test_water_that_no_map_shows_is_known_by_its_records(imported):
    assert len(waters(imported(sets((40.1 + at / 70, -101.3 + at / 50) for at in range(30))), "effort")) == 1


@pytest.mark.parametrize("saved_now", [False, True])
def test_a_file_that_was_replaced_has_its_squares_found_again(tmp_path, saved_now):
    folder = shutil.copytree(CASES / "new-download-5deg", tmp_path / "study")
    before = open_study(folder / "s.toml")
    if saved_now:
        tagview.save_study(import_data([source.path for source in before.data.sources]), folder / "s.toml")
    assert not says(before, "positions show")
    shutil.copy(folder / "effort-new.csv", folder / "effort.csv")
    after = open_study(folder / "s.toml")
    assert (after.data.effort.width == 5).all() and says(after, "show the south-west corners of 5° squares")
    assert np.array_equal(after.model.effort.cell, before.model.effort.cell)
    assert after.model.effort.amount == pytest.approx(before.model.effort.amount)


def test_squares_that_the_user_chose_stay_while_the_file_does(tmp_path):
    tagview.save_study(case("new-download-5deg", "effort-new.csv", square=1), tmp_path / "a.toml")
    assert (open_study(tmp_path / "a.toml").data.effort.width == 1).all()


def test_a_map_whose_edge_grazes_an_atoll_has_its_coast():
    assert len(land_rings((144.0, 179.0, 0.8999999999999999, 12.1), 0.01)) > 10
