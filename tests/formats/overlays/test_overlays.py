"""Overlays: their formats, their coordinate systems, and the seam at 180°."""

import json
import struct

import numpy as np
import pyproj
import pytest
import shapefile
import shapely

from tagsolver.domain.grid import Grid
from tagview.formats.io.errors import FileError
from tagview.study.edits.attachments import load_overlay
from tests.support import DATA, SHARED, needs_shared

GRID = Grid(178, -2, 4, 3)
LINE = [[179.0, -1.0], [181.0, 0.5], [180.0, 0.0]]
FORMATS = ["a.geojson", "a.shp", "eez.dat", "a.gmt"]


def read_outlines(path, notes=None):
    overlay = load_overlay(path, GRID)
    if notes is not None:
        notes += overlay.notes
    return overlay.outlines


def test_every_kind_of_outline_gives_the_same_line(tmp_path):
    (tmp_path / "eez.dat").write_text("1\n# Atoll\n179 -1\n-179 0.5\n180 0\n")
    (tmp_path / "a.gmt").write_text("> coast\n179 -1\n181 0.5\n180 0\n")
    (tmp_path / "a.cst").write_bytes(struct.pack("<h7i", 3, 3, 60, 60, 180, 150, 120, 120))
    (tmp_path / "a.geojson").write_text(json.dumps({"type": "LineString", "coordinates": LINE}))
    with shapefile.Writer(tmp_path / "a") as writer:
        writer.field("name")
        writer.line([LINE])
        writer.record("Atoll")
    for name in ("eez.dat", "a.gmt", "a.cst", "a.geojson", "a.shp"):
        (outline,) = read_outlines(tmp_path / name)
        assert outline.points.tolist() == LINE
        assert outline.name == {"eez.dat": "Atoll", "a.shp": "Atoll", "a.gmt": "coast"}.get(name, "")


@needs_shared
@pytest.mark.parametrize("name", ["public/maldives.cst", "public/grid16.gmt", "ssap/eez.dat"])
def test_real_outlines(name):
    assert sum(len(outline.points) for outline in read_outlines(SHARED / name)) > 1000


def test_points_headed_latitude_first_are_read_so(tmp_path):
    (path := tmp_path / "a.txt").write_text("lat,lon\n-1,79\n0.5,81\n")
    assert read_outlines(path)[0].points.tolist() == [[79, -1], [81, 0.5]]


@pytest.mark.parametrize("headings", ['"lat","lon"', "lat,lon\ndegrees,degrees"])
def test_the_headings_of_points_may_be_quoted_or_have_units(tmp_path, headings):
    (path := tmp_path / "a.txt").write_text(headings + '\n"-1","79"\n"0.5","81"\n')
    assert read_outlines(path)[0].points.tolist() == [[79, -1], [81, 0.5]]


@pytest.mark.parametrize("first", ["NA,-20.5", "n/a,-20.5", ",-20.5", "160,"])
def test_a_faulty_first_point_is_not_a_title_or_a_count(tmp_path, first):
    (path := tmp_path / "a.txt").write_text(f"lon,lat\n{first}\n161,-20\n162,-21\n")
    with pytest.raises(FileError, match="line 2: expected a longitude and a latitude"):
        read_outlines(path)


def test_a_spreadsheets_error_is_not_a_comment(tmp_path):
    (path := tmp_path / "a.txt").write_text("#N/A is not used\n161,-20\n#DIV/0!,-20.5\n162,-21\n")
    with pytest.raises(FileError, match="line 3: a spreadsheet has left #DIV/0!"):
        read_outlines(path)


def box(west, east, south=-19, north=-15):
    return [[west, south], [west, north], [east, north], [east, south], [west, south]]


def feature(rings, properties=None, **members):
    geometry = {"type": "MultiPolygon", "coordinates": [[ring] for ring in rings]}
    return {"type": "Feature", "properties": properties, "geometry": geometry, **members}


def geojson(path, *features, notes=None, **members):
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features, **members}))
    return read_outlines(path, notes)


def overlay(path, zones, notes=None, encoding="utf-8"):
    """Write each name and ring as a feature of its own, and read the file."""
    if path.suffix == ".geojson":
        return geojson(path, *(feature([ring], {"name": name}) for name, ring in zones), notes=notes)
    if path.suffix == ".shp":
        with shapefile.Writer(path, encoding=encoding) as writer:
            writer.field("name")
            for name, ring in zones:
                writer.poly([ring])
                writer.record(name)
    else:
        start, mark = (f"{len(zones)}\n", "#") if path.suffix == ".dat" else ("", ">")
        path.write_text(
            start + "".join(f"{mark} {name}\n" + "".join(f"{x} {y}\n" for x, y in ring) for name, ring in zones)
        )
    return read_outlines(path, notes)


def along(outlines, seam=180):
    """The degrees of latitude that are drawn on a meridian."""
    total = 0
    for _, points in outlines:
        on = np.abs((points[:, 0] - seam + 180) % 360 - 180) < 0.01
        total += np.abs(np.diff(points[:, 1]))[on[:-1] & on[1:]].sum()
    return total


def assert_encloses(outline, ring):
    assert outline.points[0].tolist() == outline.points[-1].tolist()
    points = np.column_stack([(outline.points[:, 0] - ring[0][0] + 90) % 360 + ring[0][0] - 90, outline.points[:, 1]])
    assert shapely.Polygon(points).symmetric_difference(shapely.Polygon(ring)).area < 1e-6


def test_the_parts_of_a_feature_are_joined_at_180():
    (outline,) = read_outlines(DATA / "cases" / "overlay-seam-180" / "zone.geojson", notes := [])
    assert_encloses(outline, box(177, 183))
    assert (outline.name, *shapely.LineString(outline.points).bounds) == ("Made up", 177, -19, 183, -15)
    assert not notes


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize(
    ("west", "east", "whole"),
    [
        (box(177, 180), box(-180, -177), box(177, 183)),
        (box(177, 179.9999), box(-179.9999, -177)[::-1], box(177, 183)),
        (box(357, 360), box(0, 3), box(-3, 3)),
    ],
)
def test_halves_of_one_name_are_joined(tmp_path, name, west, east, whole):
    joined, other = overlay(tmp_path / name, [("Fiji", east), ("Other", box(10, 20)), ("Fiji", west)])
    assert_encloses(joined, whole)
    assert other.points.tolist() == box(10, 20)


@pytest.mark.parametrize("name", FORMATS)
def test_a_border_between_two_zones_stays(tmp_path, name):
    outlines = overlay(tmp_path / name, [("Fiji", box(177, 180)), ("Tonga", box(-180, -177))])
    assert len(outlines) == 2 and along(outlines) == 8


def test_only_the_stretch_that_the_halves_share_is_taken_out(tmp_path):
    (outline,) = overlay(tmp_path / "a.geojson", [("A", box(177, 180)), ("A", box(-180, -177, -17, -12))])
    assert along([outline]) == 5 and shapely.Polygon(outline.points).area == 27


def test_a_hole_that_the_seam_cuts_is_whole_again(tmp_path):
    whole = shapely.Polygon(box(177, 183), [box(179, 181, -18, -16)])
    halves = [np.array((whole & shapely.box(x, -90, x + 10, 90)).exterior.coords) for x in (170, 180)]
    outlines = geojson(tmp_path / "a.json", feature([halves[0].tolist(), np.add(halves[1], (-360, 0)).tolist()]))
    assert sorted(shapely.Polygon(points).area for _, points in outlines) == [4, 24] and not along(outlines)


def test_a_zone_round_a_pole_loses_its_cut(tmp_path):
    coast = [[lon, -70] for lon in range(-180, 181, 30)]
    outlines = overlay(tmp_path / "a.geojson", [("South", [*coast, [180, -90], [-180, -90], coast[0]])])
    assert not along(outlines) and max(np.ptp(points[:, 0]) for _, points in outlines) == 360


def test_text_may_list_both_halves_under_one_name_or_leave_one_open(tmp_path):
    (outline,) = overlay(tmp_path / "eez.dat", [("A", box(177, 180) + box(-180, -177))])
    assert_encloses(outline, box(177, 183))
    (outline,) = overlay(tmp_path / "eez.dat", [("A", box(177, 180)), ("A", box(-180, -177)[1:])])
    assert_encloses(outline, box(177, 183))


def test_a_line_drawn_twice_along_180_stays(tmp_path):
    assert along(overlay(tmp_path / "eez.dat", [("A", box(177, 180))] * 2 + [("A", [[180, 0], [180, 1]])])) == 9


def test_what_is_done_with_nameless_halves_is_noted(tmp_path):
    halves = box(177, 180), box(-180, -177)
    assert along(geojson(tmp_path / "a.json", *(feature([half]) for half in halves), notes=(notes := []))) == 8
    assert "keep a border" in notes[-1]
    assert not along(overlay(tmp_path / "a.gmt", [("", half) for half in halves], notes))
    assert "were joined" in notes[-1]


@pytest.mark.parametrize(("second", "border"), [("A", 0), ("B", 8)])
def test_other_properties_and_comments_tell_zones_apart(tmp_path, second, border):
    zones = [("A", box(177, 180)), (second, box(-180, -177))]
    assert along(geojson(tmp_path / "a.json", *(feature([ring], {"code": code}) for code, ring in zones))) == border
    assert along(overlay(tmp_path / "a.gmt", [(f"\n# @D{code}\n# @P", ring) for code, ring in zones])) == border


def test_a_geojsons_crs_is_honoured():
    (outline,) = read_outlines(DATA / "cases" / "geojson-with-crs" / "zone.geojson")
    assert_encloses(outline, box(177, 182, -19, -16))


def projected(ring, system):
    move = pyproj.Transformer.from_crs("EPSG:4326", system, always_xy=True).transform
    return [list(move(*point)) for point in ring]


@pytest.mark.parametrize(
    ("system", "crs"),
    [
        (3857, {"type": "EPSG", "properties": {"code": 3857}}),
        (3857, "EPSG:3857"),
        (3857, {"type": "link", "properties": {"href": "ref/epsg/3857/proj4/"}}),
        (4326, {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::4326"}}),
        (4326, {"type": "name", "properties": {"name": "urn:ogc:def:crs:OGC:1.3:CRS84"}}),
        (4326, None),
    ],
)
def test_a_crs_may_be_written_in_several_ways_and_places(tmp_path, system, crs):
    rings = [projected(half, system) for half in (box(177, 180), box(-180, -177))]
    for outlines in (
        geojson(tmp_path / "a.json", feature(rings), crs=crs),
        geojson(tmp_path / "b.json", feature(rings, crs=crs)),
    ):
        assert len(outlines) == 1
        assert_encloses(outlines[0], box(177, 183))


@pytest.mark.parametrize(
    ("crs", "cause"),
    [
        (None, "no projection is given"),
        ("EPSG:999999", "'EPSG:999999' is not known"),
        ("EPSG:4326", "not on Earth in the coordinate system"),
        ({"type": "link", "properties": {"href": "a.crs"}}, "does not name a coordinate system"),
    ],
)
def test_positions_that_cannot_be_placed_are_refused(tmp_path, crs, cause):
    with pytest.raises(FileError, match=f"a.json: .*{cause}"):
        geojson(tmp_path / "a.json", feature([projected(box(177, 179), 3832)]), crs=crs)


def test_a_shapefile_may_be_projected_and_lack_its_table(tmp_path):
    (tmp_path / "a.prj").write_text(pyproj.CRS(3832).to_wkt("WKT1_ESRI"))
    overlay(tmp_path / "a.shp", [("A", projected(box(177, 183), 3832))])
    for suffix in ("dbf", "shx"):
        (tmp_path / f"a.{suffix}").unlink()
    (outline,) = read_outlines(tmp_path / "a.shp")
    assert_encloses(outline, box(177, 183))


@pytest.mark.parametrize(
    ("page", "encoding", "name", "note"),
    [
        *((page, "utf-8", "Réunion", "") for page in ("UTF-8", "utf8\r\n", "65001", "\ufeffUTF-8", "", None)),
        *((page, "cp1252", "Réunion", "") for page in ("1252", "ANSI 1252", "Windows-1252", "CP1252", "LDID/87")),
        *((page, "latin-1", "Réunion", "") for page in ("88591", "8859-1", "ISO 88591", "ISO-8859-1", "latin1")),
        ("885915", "iso8859-15", "Cœur", ""),
        ("OEM 850", "cp850", "Réunion", ""),
        ("ANSI 1251", "cp1251", "Россия", ""),
        ("SJIS", "shift_jis", "日本", ""),
        (None, "cp1252", "Réunion", "read as Windows-1252"),
        ("System", "utf-8", "Réunion", "'System' is not known"),
    ],
)
def test_a_shapefiles_names_are_read_in_its_code_page(tmp_path, page, encoding, name, note):
    overlay(tmp_path / "a.shp", [(name, box(55, 56))], encoding=encoding)
    (tmp_path / "a.cpg").unlink(missing_ok=True)
    if page is not None:
        (tmp_path / "a.CPG").write_text(page, encoding="utf-8")
    assert read_outlines(tmp_path / "a.shp", notes := [])[0].name == name
    assert len(notes) == bool(note) and note in "".join(notes)


def test_a_damaged_shapefile_is_refused(tmp_path):
    (path := tmp_path / "a.shp").write_bytes(b"not shapes")
    with pytest.raises(FileError, match="not a shapefile"):
        read_outlines(path)
