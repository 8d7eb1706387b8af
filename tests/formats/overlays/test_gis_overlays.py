"""The overlays that GDAL reads: what comes out of them, and what GDAL is allowed to open."""

import json
import shutil
import sqlite3
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import numpy as np
import pyogrio
import pyogrio.raw
import pytest
import shapefile
import shapely

from tagview.formats.io.errors import FileError
from tagview.study.zones import chosen_zones
from tests.formats.overlays.test_overlays import (
    assert_encloses,
    box,
    feature,
    geojson,
    overlay,
    projected,
    read_outlines,
)
from tests.study.test_zones import STUDY, sizes
from tests.support import DATA

CASE = DATA / "cases" / "overlay-formats"
DRIVERS = {".geojson": "GeoJSON", ".json": "GeoJSON", ".shp": "ESRI Shapefile", ".gpkg": "GPKG", ".kml": "LIBKML"}


def names(path, notes=None):
    return [outline.name for outline in read_outlines(path, notes)]


def add_layer(path, layer, name, shape, crs="EPSG:4326"):
    shapes, kind = (None, None) if shape is None else (shapely.to_wkb([shape]), shape.geom_type)
    columns = [np.array([name], dtype=object)]
    pyogrio.raw.write(path, shapes, columns, ["name"], layer=layer, geometry_type=kind, crs=crs)


def placemark(name, outer, *holes):
    def ring(side, points):
        listed = " ".join(f"{x},{y},0" for x, y in points)
        return f"<{side}BoundaryIs><LinearRing><coordinates>{listed}</coordinates></LinearRing></{side}BoundaryIs>"

    rings = ring("outer", outer) + "".join(ring("inner", hole) for hole in holes)
    return f"<Placemark><name>{name}</name><Polygon>{rings}</Polygon></Placemark>\n"


def kml(path, body, encoding="utf-8"):
    start = f'<?xml version="1.0" encoding="{encoding}"?>\n<kml xmlns="http://www.opengis.net/kml/2.2"><Document>\n'
    path.write_text(f"{start}{body}</Document></kml>", encoding=encoding)
    return path


@pytest.mark.parametrize("name", ["zones.gpkg", "zones.kml"])
def test_geopackage_and_kml_are_read(name):
    (outline,) = read_outlines(CASE / name, notes := [])
    assert outline.name == "Box" and not notes
    assert_encloses(outline, box(-162, -158, 18, 22))


def test_every_layer_of_a_geopackage_is_read_in_its_own_system(tmp_path):
    add_layer(path := tmp_path / "a.gpkg", "west", "Réunion", shapely.Polygon(box(55, 56)))
    add_layer(path, "styles", "No shapes", None)
    add_layer(path, "east", "Fiji", shapely.Polygon(projected(box(177, 179), 3832)), "EPSG:3832")
    west, east = read_outlines(path, notes := [])
    assert (west.name, east.name, notes) == ("Réunion", "Fiji", [])
    assert_encloses(west, box(55, 56))
    assert_encloses(east, box(177, 179))


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
def test_a_geopackage_with_no_system_must_be_in_degrees(tmp_path):
    add_layer(tmp_path / "a.gpkg", "a", "A", shapely.Polygon(box(55, 56)), None)
    assert names(tmp_path / "a.gpkg") == ["A"]
    add_layer(tmp_path / "b.gpkg", "b", "B", shapely.Polygon(projected(box(177, 179), 3832)), None)
    with pytest.raises(FileError, match=r"b\.gpkg: .*no projection is given"):
        names(tmp_path / "b.gpkg")


def test_a_geopackage_that_is_open_elsewhere_gives_its_latest_edits(tmp_path):
    path = shutil.copyfile(CASE / "zones.gpkg", tmp_path / "a.gpkg")
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        for (trigger,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
            database.execute(f'DROP TRIGGER "{trigger}"')
        database.executescript("PRAGMA journal_mode = WAL; UPDATE zones SET name = 'Renamed'")
        assert names(path) == ["Renamed"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "windows-1252"])
def test_every_folder_of_kml_is_read_with_its_holes_and_seams(tmp_path, encoding):
    west, east = (placemark("Fiji", half) for half in (box(177, 180, 0, 2), box(-180, -178, 0, 2)))
    ring = placemark("Côte", box(151, 157, -3, 3), box(153, 155, -1, 2))
    path = kml(tmp_path / "a.kml", f"{ring}<Folder>{west}<Folder>{east}</Folder></Folder>", encoding)
    assert names(path) == ["Côte", "Côte", "Fiji"]
    assert sizes(chosen_zones(STUDY, path)) == {"Côte": 30, "Fiji": 10}


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [("56,-15", "56E,15S", "line 3: the coordinates have"), ("</name>", "", "mismatched tag on line 3")],
)
def test_faulty_kml_is_refused_with_its_line(tmp_path, old, new, cause):
    with pytest.raises(FileError, match=cause):
        names(kml(tmp_path / "a.kml", placemark("A", box(55, 56)).replace(old, new)))


def test_a_kmz_is_read_without_unzipping_it(tmp_path):
    def kmz(*inside):
        with zipfile.ZipFile(tmp_path / "a.kmz", "w", zipfile.ZIP_DEFLATED) as archive:
            for name in inside:
                archive.write(kml(tmp_path / "a.kml", placemark(f"Côte {name}", box(55, 56))), name)
        return tmp_path / "a.kmz"

    assert names(kmz("icon.png", "zones.KML"), notes := []) == ["Côte zones.KML"] and not notes
    assert names(kmz("other.kml", "doc.kml"), notes) == ["Côte doc.kml"]
    assert "of its 2 KML files, only doc.kml was read" in notes[0]
    with pytest.raises(FileError, match=r"a\.kmz: the archive holds no KML file"):
        names(kmz("icon.png"))


def test_a_shapefiles_hole_may_be_drawn_either_way_round(tmp_path):
    with shapefile.Writer(tmp_path / "a") as writer:
        writer.field("name")
        writer.poly([box(151, 157, -3, 3), box(153, 155, -1, 2)])
        writer.record("A")
    assert sizes(chosen_zones(STUDY, tmp_path / "a.shp")) == {"A": 30}


@pytest.mark.parametrize("ending", [".shp", ".shx", ".dbf"])
@pytest.mark.parametrize("lost", [8, 60])
def test_a_shapefile_that_is_cut_short_loses_nothing_in_silence(tmp_path, ending, lost):
    overlay(path := tmp_path / "a.shp", [("A", box(55, 56)), ("B", box(57, 58))])
    path.with_suffix(ending).write_bytes(path.with_suffix(ending).read_bytes()[:-lost])
    if ending == ".shx":
        assert names(path) == ["A", "B"]
    else:
        with pytest.raises(FileError, match=r"a\.shp: "):
            names(path)


def test_a_shapefile_whose_table_is_of_other_shapes_is_refused(tmp_path):
    overlay(tmp_path / "a.shp", [("A", box(55, 56)), ("B", box(57, 58))])
    overlay(tmp_path / "b.shp", [("A", box(55, 56))])
    shutil.copyfile(tmp_path / "b.dbf", tmp_path / "a.dbf")
    with pytest.raises(FileError, match=r"a\.dbf: .*1 rows.* 2 shapes"):
        names(tmp_path / "a.shp")


def test_a_number_names_a_zone_as_it_was_written(tmp_path):
    given = [{"zone": 7, "tags": [1, 2]}, {"zone": None}, {"Name": "2020-01-31"}]
    outlines = geojson(tmp_path / "a.json", *(feature([box(55, 56)], properties) for properties in given))
    assert [outline.name for outline in outlines] == ["7", "", "2020-01-31"]


def test_a_feature_with_no_shape_is_noted(tmp_path):
    assert len(geojson(tmp_path / "a.json", feature([box(55, 56)]), {"geometry": None}, notes=(notes := []))) == 1
    assert "left out (1). The first is number 2" in notes[0]


@pytest.mark.parametrize("ring", [[[0, "x"], [1, 1], [1, 0]], [[0], [1, 1], [1, 0]], [0, 1]])
def test_a_ring_that_cannot_be_read_is_refused(tmp_path, ring):
    with pytest.raises(FileError, match="feature 2 has coordinates"):
        geojson(tmp_path / "a.json", feature([box(55, 56)]), feature([box(55, 56), ring]))


def test_features_in_two_systems_are_refused(tmp_path):
    with pytest.raises(FileError, match="different coordinate systems"):
        geojson(tmp_path / "a.json", feature([box(55, 56)], crs="EPSG:3857"), feature([box(55, 56)]))


def test_overlays_may_be_read_on_other_threads():
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(names, [CASE / "zones.gpkg", CASE / "zones.kml"] * 2)) == [["Box"]] * 4


@pytest.fixture
def opened(monkeypatch):
    """Each source that GDAL is given, with the driver that takes it and the bytes of its copy."""
    seen, list_layers = [], pyogrio.list_layers

    def watched(source):
        copy = Path(source.removeprefix("GeoJSON:").removeprefix("GPKG:").strip('"'))
        seen.append({"source": source, "bytes": copy.read_bytes()})
        layers = list_layers(source)
        seen[-1]["driver"] = pyogrio.read_info(source, layer=0)["driver"]
        return layers

    monkeypatch.setattr(pyogrio, "list_layers", watched)
    return seen


@pytest.fixture
def vrt(tmp_path):
    """Text that leads GDAL to another local file, whatever the name of the file that holds it."""
    other = shutil.copyfile(CASE / "zones.gpkg", tmp_path / "other.gpkg")
    text = f"<OGRVRTDataSource><OGRVRTLayer name='zones'><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer>"
    text += "</OGRVRTDataSource>"
    (bait := tmp_path / "bait.kml").write_text(text)
    assert pyogrio.read_info(bait)["driver"] == "OGR_VRT"
    return text


@pytest.mark.parametrize("ending", [*DRIVERS, ".vrt", ".gml", ".zip"])
def test_another_format_is_refused_whatever_its_ending(tmp_path, opened, vrt, ending):
    pipeline = {"type": "gdal_streamed_alg", "command_line": f"gdal vector pipeline ! read {tmp_path / 'other.gpkg'}"}
    for start in (b"", b"\0\0\x27\x0a", b"SQLite format 3\0"):
        for text in (vrt, json.dumps(pipeline), '{"type": "Topology", "objects": {}}', str(tmp_path / "other.gpkg")):
            (path := tmp_path / f"a{ending}").write_bytes(start + text.encode())
            with pytest.raises(FileError, match=rf"a\{ending}"):
                names(path)
    assert not any("driver" in given for given in opened)


def test_words_in_a_file_do_not_choose_the_driver(tmp_path, opened, vrt):
    words = f"{vrt} <gml:FeatureCollection xmlns:gml='opengis.net/gml'/>"
    assert names(kml(tmp_path / "a.kml", f"<!-- {words} -->" + placemark("A", box(55, 56)))) == ["A"]
    said = {"name": "A", "note": words, "type": "Topology", "coordRefSys": "x", "spatialReference": {"wkid": 3857}}
    assert geojson(tmp_path / "a.json", feature([box(55, 56)], said))[0].name == "A"
    assert [given["driver"] for given in opened] == ["LIBKML", "GeoJSON"]


def test_a_link_in_kml_is_not_followed(tmp_path):
    link = f"<NetworkLink><Link><href>{kml(tmp_path / 'b.kml', placemark('B', box(1, 2)))}</href></Link></NetworkLink>"
    assert names(kml(tmp_path / "a.kml", placemark("A", box(55, 56)) + link), notes := []) == ["A"]
    assert "line 4: links to other files" in notes[0]


def test_gdal_never_sees_a_crs_that_is_a_link(tmp_path, opened):
    link = {"type": "link", "properties": {"href": "ref/epsg/4326/"}}
    shape = feature([box(55, 56)], crs=link, CRS=link)
    shape["geometry"] |= {"crs": link, "Crs": link}
    assert len(geojson(tmp_path / "a.json", shape, crs=link, CRS=link)) == 1
    assert b"href" not in opened[0]["bytes"]


def test_a_table_of_a_geopackage_cannot_stand_for_another_file(tmp_path):
    other = shutil.copyfile(CASE / "zones.gpkg", tmp_path / "other.gpkg")
    path = shutil.copyfile(other, tmp_path / "a.gpkg")
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.executescript("DROP TABLE zones; PRAGMA writable_schema = ON")
        table = f"CREATE VIRTUAL TABLE zones USING VirtualOGR('{other}')"
        database.execute("INSERT INTO sqlite_master VALUES ('table', 'zones', 'zones', 0, ?)", [table])
    with pytest.raises(FileError, match=r"a\.gpkg"):
        names(path)


@pytest.mark.parametrize("name", ["other.zip!a.gpkg", "CSV;a#b.GPKG", "vsizip.gpkg"])
def test_a_files_name_never_reaches_gdal(tmp_path, opened, name):
    assert names(shutil.copyfile(CASE / "zones.gpkg", tmp_path / name)) == ["Box"]
    assert name not in opened[0]["source"] and opened[0]["driver"] == "GPKG"


@pytest.mark.parametrize("ending", DRIVERS)
@pytest.mark.parametrize("start", ["/vsimem/", "/vsizip/a.zip/", "file://", "zip://a.zip!", "GeoJSON:"])
def test_an_address_is_only_a_file_that_is_missing(opened, start, ending):
    with pytest.raises(FileError):
        names(Path(f"{start}a{ending}"))
    assert not opened
