import numpy as np
import pytest

from tagview.geo.positions import Route, great_circle


@pytest.mark.parametrize(
    ("start", "end", "nmi", "bearing"),
    [
        ((175, 0), (-175, 0), 600, 90),
        ((185, 0), (175, 0), 600, 270),
        ((180, 10), (-180, -10), 1200, 180),
        ((0, 0), (90, 45), 5400, 45),
        ((10, 80), (190, 80), 1200, 0),
    ],
)
def test_routes_that_geometry_gives(start, end, nmi, bearing):
    route = Route(start, end)
    assert route.nmi == pytest.approx(nmi) and (route.bearing - bearing + 180) % 360 == pytest.approx(180)


def test_the_points_of_a_route_lie_evenly_on_it_with_no_jump():
    for lon, lat, other_lon, other_lat in np.random.default_rng(0).uniform(-1, 1, (200, 4)) * (360, 85, 360, 85):
        route = Route((lon, lat), (other_lon, other_lat))
        x, y = route.points(9)
        assert great_circle(x[:-1], y[:-1], x[1:], y[1:]) == pytest.approx(route.nmi / 8)
        assert great_circle(x[-1], y[-1], *route.end) < 1e-6 and x[0] == pytest.approx(lon)
        assert np.abs(x - lon).max() <= 180


def test_a_route_in_words():
    assert str(Route((175, 0), (-175, 0))) == "600 nmi (1,111 km), bearing 090°"
    assert str(Route((0, 0), (0, 0))) == "0.0 nmi (0.0 km)"
