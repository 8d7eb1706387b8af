"""The globe and the equal-area map, against cartopy used directly and against the geometry of a sphere."""

from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QImage, QPainter

from tagsolver.domain.grid import Grid
from tagview.geo.projections import whole_earth
from tagview.results.catalogue import VIEWS
from tagview.results.run.results import Results
from tagview.results.run.tasks import waited_for
from tagview.results.subject import Subject
from tagview.study.looks import MARKS, FieldScale, MovieSettings
from tagview.views.earth.coastline import coastline, land_paths
from tagview.views.earth.graticule import edge_ticks
from tagview.views.earth.projections import curved, degrees_at, draw_warped, reframed
from tagview.views.export.printing import FrameRenderer, pixels
from tagview.views.paint.theme import Theme
from tests.support import ocean
from tests.views.aiming import aim

pytestmark = pytest.mark.usefixtures("qapp")
RECT = QRectF(0, 0, 900, 600)
GRIDS = {
    "Fiji": Grid(160, -30, 40, 25),
    "Atlantic": Grid(-50, -10, 65, 50),
    "60N": Grid(-30, 48, 60, 24),
    "world": Grid(20, -60, 72, 24, 300, 300),
}
each_grid = pytest.mark.parametrize("grid", GRIDS.values(), ids=GRIDS)
each_name = pytest.mark.parametrize("name", ["globe", "equal-area"])


def domain(grid):
    return grid.west, grid.east, grid.south, grid.north


def painted(paint):
    image = QImage(RECT.size().toSize(), QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(0)
    with QPainter(image) as painter:
        paint(painter)
    return np.frombuffer(image.constBits(), np.uint32).reshape(image.height(), -1).copy()


@pytest.fixture
def camera():
    camera = FrameRenderer(640, 360)
    yield camera
    camera.close()


@each_grid
@each_name
def test_places_are_cartopys_and_the_domain_fills_the_pane(name, grid):
    import cartopy.crs as crs

    globe = crs.Globe(ellipse=None, semimajor_axis=6371e3, semiminor_axis=6371e3)
    middle = (grid.west + grid.east) / 2, (grid.south + grid.north) / 2
    own = crs.Orthographic if name == "globe" else crs.LambertAzimuthalEqualArea
    wide = name == "equal-area" and grid is GRIDS["world"]
    system = crs.EqualEarth(middle[0], globe=globe) if wide else own(*middle, globe=globe)
    lon, lat = grid.centre(np.arange(grid.size))
    east, north, _ = system.transform_points(crs.Geodetic(globe), lon, lat).T / 6371e3
    p = curved(name, grid, domain(grid), RECT)
    x, y = p.place(lon - 360, lat)
    seen = np.isfinite(east)
    assert np.array_equal(np.isfinite(x), seen) and seen.mean() > 0.4
    assert np.ptp((x - p.radius * east)[seen]) < 1e-3 and np.ptp((y + p.radius * north)[seen]) < 1e-3
    assert np.allclose(p.positions(x[seen], y[seen]), (lon[seen], lat[seen]), atol=1e-4)
    assert all(map(RECT.contains, map(QPointF, x[seen], y[seen])))
    assert max(np.ptp(x[seen]) / RECT.width(), np.ptp(y[seen]) / RECT.height()) > 0.8


@each_grid
def test_equal_areas_of_sea_get_equal_numbers_of_pixels(grid):
    p, numbers = curved("equal-area", grid, domain(grid), RECT), np.arange(16, dtype=np.uint32) | 0xFF000000
    blocks = QImage(numbers.data, 4, 4, 16, QImage.Format.Format_RGB32)
    seen = painted(lambda painter: draw_warped(painter, p, blocks, domain(grid)))
    bands = -np.diff(np.sin(np.radians(np.linspace(grid.north, grid.south, 5))))
    areas = np.repeat(bands, 4) * np.radians(grid.east - grid.west) / 4
    assert np.bincount(seen[seen > 0] & 0xFF) == pytest.approx(areas * p.radius**2, rel=0.012)


@each_grid
@each_name
def test_the_lookup_is_within_a_fraction_of_a_pixel_right_to_the_rim(name, grid):
    p = curved(name, grid, whole_earth(grid.west, 50), RECT)
    east, lat = degrees_at(p, (0, 0, 1, 900, 600))
    row, column = np.mgrid[:600, :900] + 0.5
    x, y = p.place(p.plane.lon + east.astype(float), lat.astype(float))
    assert np.nanmax(np.hypot(x - column, y - row)) < 0.5
    assert np.count_nonzero(np.isnan(lat) != np.isnan(p.positions(column, row)[1])) < 30


@pytest.mark.parametrize("middle", [(180, -17), (180, -6), (-30, 60), (-100, -45), (0, 90), (20, -90)])
def test_the_land_is_where_the_coastline_says_whatever_is_on_the_far_side(middle):
    import shapely

    from tagview.geo.coast import land_in

    grid = GRIDS["Fiji"]
    p = curved("globe", grid, whole_earth(*middle), RECT)
    land, _ = land_paths(p, waited_for(coastline(grid, 1 / p.per_y, p).get))
    seen = painted(lambda painter: painter.fillPath(land, Theme().colour("ink")))[::9, ::9] > 0
    row, column = np.mgrid[:600:9, :900:9] + 0.5
    lon, lat = p.positions(column, row)
    on = np.isfinite(lon)
    ashore = np.zeros(on.sum(), dtype=bool)
    ashore[shapely.STRtree(shapely.points(lon[on] % 360, lat[on])).query(land_in((0, 360, -90, 90)), "contains")[1]] = 1
    assert np.mean(seen[on] != ashore) < 0.01 and ashore.mean() > 0.05 and not seen[~on].any()


@each_name
def test_an_arrow_points_along_its_great_circle_and_keeps_its_length(name):
    from pyproj import Geod

    grid, (lon, lat), (u, v) = GRIDS["60N"], (25.0, 68.0), (3.0, 4.0)
    p = curved(name, grid, domain(grid), RECT)
    ahead = p.point(*Geod(a=1, b=1).fwd(lon, lat, np.degrees(np.arctan2(u, v)), 1e-5)[:2]) - p.point(lon, lat)
    arrow = QPointF(*p.turned(lon, lat, u, v))
    assert arrow.toTuple() == pytest.approx((ahead * 5 / np.hypot(*ahead.toTuple())).toTuple(), abs=1e-3)
    assert abs(arrow.x() - u) > 1 and p.unturned(lon, lat, arrow) == pytest.approx((u, v), abs=1e-3)


@each_grid
def test_the_zoom_from_the_whole_earth_has_no_jump(grid):
    start = np.array(whole_earth((grid.west + grid.east) / 2, (grid.south + grid.north) / 2))
    areas = np.linspace(start, domain(grid), 100)
    radii = np.array([curved("globe", grid, tuple(area), RECT).radius for area in areas])
    assert 0.97 < 2 * radii[0] / RECT.height() <= 1
    assert np.diff(np.log(radii)).min() > -1e-3 and np.diff(np.log(radii)).max() < 0.07


@each_name
def test_panning_keeps_the_scale_and_the_labels_stand_at_their_lines(name):
    grid = GRIDS["60N"]
    p = curved(name, grid, (-10, 10, 55, 65), RECT)
    moved = curved(name, grid, reframed(p, grid, QPointF(30, -20), 1.0), RECT)
    assert moved.radius == pytest.approx(p.radius, rel=1e-5)
    assert (p.point(0, 60) - moved.point(0, 60)).toTuple() == pytest.approx((30, -20), abs=1)
    below, beside = edge_ticks(Theme(), p)
    assert len(below) > 2 and len(beside) > 2
    assert all(p.inverse(QPointF(x, RECT.bottom()))[0] == pytest.approx(lon, abs=1e-3) for x, lon in below)
    assert all(p.inverse(QPointF(0, y))[1] == pytest.approx(lat, abs=1e-3) for y, lat in beside)


STUDY = ocean(30, 16, u=4.0, v=2.0, d=300, at=(5, 3), follow=4, steps=4, south=-65)
RESULTS = Results(STUDY)


def picture(camera, **look):
    aim(camera, Subject(RESULTS, MovieSettings(**look), index=2))
    return pixels(camera.image())


@each_name
@pytest.mark.parametrize("blend", [False, True])
def test_each_cell_has_its_own_colour(camera, name, blend):
    from tagview.results.layers import FieldLayer
    from tagview.views.paint.theme import levels, palette, shares

    grid = STUDY.grid
    seen = picture(
        camera, projection=name, area=domain(grid), blend=blend, scales=(FieldScale("density", low=1.0, high=1000.0),)
    )
    pane = camera.board.maps[0]
    x, y = (np.array(pane.projection.place(*np.meshgrid(grid.longitudes, grid.latitudes))) * camera.scale).astype(int)
    field = pane.figure.find(FieldLayer)
    level = levels(shares(field.values, field.scale))
    wrong = np.abs(seen[y, x, 2::-1] - palette("inferno", True, False)[level].astype(int)).max(axis=2)
    assert np.ptp(level) > 100 and np.median(wrong[level > 0]) <= 3 and np.mean(wrong > 30) < 0.05


def test_nothing_of_the_study_shows_through_the_globe(camera):
    grid, marks = STUDY.grid, tuple(set(MARKS) - {"relief", "countries"})
    look = {"projection": "globe", "area": whole_earth(grid.west + 195, 57), "layers": marks}
    seen = picture(camera, **look)
    pane = camera.board.maps[0]
    pane.figure = replace(pane.figure, layers=())
    pane.image.hide()
    assert np.array_equal(seen, pixels(camera.image()))


@each_name
def test_every_map_view_is_drawn(camera, name, qtbot):
    views = [view for view, kind in VIEWS.items() if not kind.chart and kind.group != "Two runs"]
    views.remove("second-group")
    with qtbot.captureExceptions() as raised:
        for view in views:
            assert picture(camera, projection=name, views=(view,), area=domain(STUDY.grid)).std() > 5
    assert not raised


def test_a_vector_file_keeps_its_lines_and_is_clear_outside_the_domain(camera, tmp_path):
    import base64
    import io

    from PIL import Image

    picture(camera, projection="equal-area")
    camera.save_still(tmp_path / "a.svg")
    parts = list(ElementTree.parse(tmp_path / "a.svg").iter())
    links = [part.get("{http://www.w3.org/1999/xlink}href") for part in parts if part.tag.endswith("image")]
    images = [Image.open(io.BytesIO(base64.b64decode(link.split(",")[1]))) for link in links]
    field = np.array(max(images, key=lambda image: image.height))
    assert field[0, 0, 3] == 0 and field[len(field) // 2, field.shape[1] // 2, 3] == 255
    assert sum(part.tag.endswith("path") for part in parts) > 6
