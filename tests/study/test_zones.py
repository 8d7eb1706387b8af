import json

import numpy as np
import pytest
import shapefile
import shapely

import tagview
from tagsolver.domain.grid import Edges, Grid
from tagsolver.errors import InputError
from tagview.cli.main import main
from tagview.formats.overlays.zones import ZoneMap, cells_within
from tagview.formats.tagest.maps import format_eez, read_eez
from tagview.study.edits.attachments import load_overlay
from tagview.study.zones import chosen_zones, study_zones
from tests.support import ocean, with_motions

STUDY = ocean(40, 6)  # from 150°E to 170°W, and 3°S to 3°N
GRID = STUDY.grid


def box(west, east, south=-3, north=3):
    return [[west, south], [west, north], [east, north], [east, south], [west, south]]


def geojson(path, *features):
    """Each feature is its properties and its polygons."""
    shapes = [{"properties": said, "geometry": {"type": "MultiPolygon", "coordinates": own}} for said, own in features]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": shapes}))
    return path


def points(ring):
    return "".join(f"{x} {y}\n" for x, y in ring)


def sizes(zones):
    return dict(zip(zones.names, np.bincount(zones.numbers.ravel())[1:].tolist(), strict=True))


def test_every_format_gives_the_same_zones_with_holes_parts_and_a_seam(tmp_path):
    outer, hole, west, east = box(151, 157), box(153, 155, -1, 2)[::-1], box(177, 180, 0, 2), box(-180, -178, 0, 2)
    geojson(tmp_path / "a.geojson", ({"name": "A ring"}, [[outer, hole]]), ({"ZONE_NAME": "Fiji"}, [[west], [east]]))
    with shapefile.Writer(tmp_path / "a") as writer:
        writer.field("GEONAME")
        for name, rings in (("A ring", [outer, hole]), ("Fiji", [west, east])):
            writer.poly(rings)
            writer.record(name)
    outer, hole, west, east, across = map(points, (outer, hole, west, east, box(177, -178, 0, 2)))
    (tmp_path / "eez.dat").write_text(f"2\n# A ring\n{outer}{hole}# Fiji\n{across}")
    (tmp_path / "a.gmt").write_text(f'> -Gred -L"A ring"\n{outer}> -Ph\n{hole}> Fiji\n{across}')
    (tmp_path / "ogr.gmt").write_text(
        f'# @VGMT1.0 @GMULTIPOLYGON\n# @Nid|name\n# FEATURE_DATA\n>\n# @D1|"A ring"\n# @P\n{outer}>\n# @H\n{hole}'
        f">\n# @D2|Fiji\n# @P\n{west}>\n# @P\n{east}"
    )
    (tmp_path / "a.txt").write_text(f">\n# A ring\n{outer}{hole}>\n# Fiji\n{across}")
    due = np.zeros(GRID.shape)
    due[:, 1:7], due[3:5, 27:32] = 1, 2
    due[2:5, 3:5] = 0
    for name in ("a.geojson", "a.shp", "eez.dat", "a.gmt", "ogr.gmt", "a.txt"):
        zones = chosen_zones(STUDY, tmp_path / name)
        assert zones.names == ("A ring", "Fiji") and not zones.notes, name
        np.testing.assert_array_equal(zones.numbers, due, name)


def test_cells_are_those_that_shapely_finds():
    random, grid = np.random.default_rng(0), Grid(-12, -7, 50, 31, 30, 20)
    lon, lat = grid.centre(np.arange(grid.size))
    for _ in range(50):
        turn, reach = np.sort(random.uniform(0, 2 * np.pi, 30)), random.uniform(1, 12, 30)
        ring = np.column_stack([reach * np.cos(turn), reach * np.sin(turn)]) + random.uniform(-9, 9, 2)
        due = np.flatnonzero(shapely.contains_xy(shapely.Polygon(ring), lon - 360, lat))
        for written in (ring, ring + np.array([360, 0]), np.column_stack([ring[:, 0] % 360, ring[:, 1]])):
            np.testing.assert_array_equal(cells_within(grid, written), due)


@pytest.mark.parametrize(
    ("ring", "cells"),
    [
        (box(-180, 180, -10, 10), 72),
        (box(0, 360, -10, 10), 72),
        (box(100, 290, 0, 10), 19),
        (box(120, -70, 0, 10), 17),
        (box(-180, 10, 0, 10), 19),
        (box(350, 10, 0, 10), 2),
        ([[170, 0], [180, 0], [-180, 0], [-170, 0], [-170, 10], [-180, 10], [180, 10], [170, 10]], 2),
        ([[-180, -70], [-60, -70], [60, -70], [180, -70], [180, -90], [-180, -90]], 72),
        ([[-120, 70], [0, 70], [120, 70]], 72),
    ],
)
def test_rings_that_go_far_round_the_world(ring, cells):
    assert len(cells_within(Grid(20, -90, 36, 18, 600, 600), np.array(ring, dtype=float))) == cells


def test_a_centre_on_a_shared_border_is_in_just_one_zone():
    a, b, c, d = (152.5, -2.5), (156.5, -2.5), (156.5, 1.5), (152.5, 1.5)
    square = cells_within(GRID, np.array([a, b, c, d])).tolist()
    for halves in (([a, b, c], [a, c, d]), ([a, b, d], [b, c, d])):
        assert sorted(cell for half in halves for cell in cells_within(GRID, np.array(half))) == square
    assert len(square) == 16


def test_whatever_is_doubtful_gets_a_note(tmp_path):
    named = [("A", box(150, 153)), ("B", box(152, 155)), ("A", box(160, 161)), ("Speck", box(170, 170.2))]
    features = [
        *(({"name": name}, [[ring]]) for name, ring in named),
        *(({"fill": 1}, [[box(x, x + 1)]]) for x in (165, 167)),
    ]
    zones = chosen_zones(STUDY, geojson(tmp_path / "a.json", *features))
    assert sizes(zones) == {"A": 24, "B": 12, "Zone 4": 6, "Zone 5": 6}
    assert [note.rpartition(": ")[2] for note in zones.notes] == ["Zone 4; Zone 5.", "A.", "A and B (6).", "Speck."]
    (tmp_path / "open.gmt").write_text("> A\n" + points(box(150, 152)[:-1]) + "> Port\n160 0\n")
    assert sizes(zones := chosen_zones(STUDY, tmp_path / "open.gmt")) == {"A": 12}
    assert "not zones" in zones.notes[-2] and "straight line" in zones.notes[-1]
    with pytest.raises(InputError, match=r"far\.json: no zone holds"):
        chosen_zones(STUDY, geojson(tmp_path / "far.json", ({}, [[box(0, 9)]])))
    twins = with_motions(STUDY, np.arange(240).reshape(6, 40) % 3, *STUDY.parameters.seasons[0].motions * 3)
    zones = chosen_zones(twins.with_looks(region_names=("A", "A")), None)
    assert zones.names == ("A (1)", "A (2)")
    assert "Region 3" in zones.notes[0] and "more than once" in zones.notes[1]


def test_a_zone_grid_reads_back_with_any_names(tmp_path):
    names = {1: "Côte d'Ivoire, #2", 2: '"Quoted";', 7: "two\nlines", 1000: "日本 = x", 1001: "No cells"}
    zones = ZoneMap(np.random.default_rng(0).choice([0, 1, 2, 7, 1000], GRID.shape), names)
    (tmp_path / "a.eez").write_text(format_eez(zones), encoding="utf-8")
    back, notes = read_eez(tmp_path / "a.eez", GRID)
    assert back.names == names and (back.numbers == zones.numbers).all() and not notes
    np.testing.assert_array_equal(np.loadtxt(tmp_path / "a.eez", encoding="utf-8")[::-1], zones.numbers)


def test_polygons_and_their_grid_give_the_same_flows_and_half_lives(hawaii, tmp_path):
    path = geojson(
        tmp_path / "a.json", *(({"name": n}, [[box(x, x + 4, 15, 25)]]) for n, x in (("W", -162), ("E", -158)))
    )
    assert main(["zones", "example:hawaii", "--zones", str(path), "-o", str(tmp_path / "a.eez")]) == 0
    for analysis in (tagview.halflife, lambda study, zones: tagview.flows(study, 2, zones=zones)):
        first, second = (analysis(hawaii, zones=zones).summary for zones in (path, tmp_path / "a.eez"))
        assert first == second and list(first.get("zones") or first["half_life_months"]) == ["W", "E"]


def test_a_studys_zones_are_those_of_its_last_overlay_that_has_any(tmp_path):
    (tmp_path / "coast.gmt").write_text(">\n" + points(box(150, 152)) + ">\n" + points(box(160, 170)[:3]))
    files = [geojson(tmp_path / f"{x}.json", ({"name": f"At {x}"}, [[box(x, x + 2)]])) for x in (150, 160, 20)]
    overlays = tuple(load_overlay(path, GRID) for path in (*files, tmp_path / "coast.gmt"))
    study = STUDY.with_looks(overlays=overlays)
    assert sizes(study_zones(study)) == {"At 160": 12}
    assert study_zones(study.with_parameters(mortality=0.1)) is study_zones(study)
    assert sizes(study_zones(study.with_setup(regions=STUDY.regions * (np.arange(40) != 10)))) == {"At 160": 6}
    assert study_zones(STUDY.with_looks(overlays=overlays[2:])).names == ("Region 1",)


def test_a_zone_that_an_open_edge_cuts_is_named(tmp_path):
    parts = {"Wide": box(140, 160, -1, 1), "Inner": box(165, 170, -1, 1), "Tall": box(175, 180, -1, 9)}
    path = geojson(tmp_path / "a.json", *(({"name": name}, [[part]]) for name, part in parts.items()))
    (note,) = chosen_zones(STUDY.with_setup(edges=Edges(west=False)), path).notes
    assert "have left them: Wide." in note and not chosen_zones(STUDY.with_setup(edges=Edges()), path).notes
