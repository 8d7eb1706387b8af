import pytest

from tagview.geo.places import nearest_place, sea_at


@pytest.mark.parametrize(
    ("lon", "lat", "spoken"),
    [
        (73, 3, "the Maldives"),
        (-36.06, 40.25, "the Azores"),
        (47, 2, "Somalia"),
        (183.5, -13.5, "Wallis"),
        (-158, 19, "Hawaii"),
        (134.5, 7.5, "Palau"),
        (158.5, -8.5, "the Solomon Islands"),
    ],
)
def test_a_position_is_named_for_the_land_near_it(lon, lat, spoken):
    assert nearest_place(lon, lat).spoken == spoken


def test_open_water_is_named_for_its_sea():
    assert nearest_place(240, -10) is None
    found = [sea_at(*at).name for at in ((240, -10), (155, -15), (62, 12), (80, -20), (-35, 20))]
    assert found == ["Pacific Ocean", "Coral Sea", "Arabian Sea", "Indian Ocean", "Atlantic Ocean"]
