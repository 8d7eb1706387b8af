"""Gridded fields in NetCDF files, and the currents that are read from them."""

import tracemalloc

import netCDF4
import numpy as np
import pytest
import xarray

from tagsolver.domain.grid import Grid
from tagsolver.domain.months import month_number
from tagview.formats.gridded.covariates import read_covariate
from tagview.formats.gridded.currents import read_current
from tagview.formats.gridded.times import Timing
from tagview.formats.io.errors import FileError
from tests.support import DATA

GRID = Grid(178, -2, 4, 3)
FIJI = Grid(176, -20, 8, 6)
LON, LAT = np.arange(175.25, 185, 0.5), np.arange(-4.75, 4, 0.5)
EAST, NORTH = {"units": "degrees_east"}, {"units": "degrees_north"}
AXES = {"lon": ("lon", LON, EAST), "lat": ("lat", LAT, NORTH)}
MONTH_STARTS = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


def currents(path, units="m s-1"):
    lon, lat, time = (
        np.arange(-179.75, 180, 0.5),
        np.arange(3.75, -4, -0.5),
        xarray.date_range("2001-01-01", periods=24, freq="MS"),
    )
    east = np.broadcast_to(time.month.values[:, None, None] / 100, (24, len(lat), len(lon)))
    north = np.broadcast_to(lat[:, None] / 10, east.shape)
    axes = ("time", "latitude", "longitude")
    variables = {"uo": (axes, east, {"units": units}), "vo": (axes, north, {"units": units})}
    xarray.Dataset(variables, dict(zip(axes, (time, lat, lon), strict=True))).to_netcdf(path)
    return path


def test_a_current_is_averaged_onto_the_grid_across_180(tmp_path):
    values, notes = read_current(currents(tmp_path / "a.nc"), GRID)
    values *= 1852 / 86_400
    assert values.shape == (12, 2, 3, 4) and not notes
    np.testing.assert_allclose(values[2, 0], 0.03)
    np.testing.assert_allclose(values[2, 1], np.broadcast_to(GRID.latitudes[:, None] / 10, (3, 4)))


def test_a_current_needs_known_units(tmp_path):
    with pytest.raises(FileError, match=r"a.nc: the units of uo"):
        read_current(currents(tmp_path / "a.nc", ""), GRID)


def steady(path, axis, values, attributes, lat=(-3.0, 0.0, 3.0), units="m/s"):
    """Its speed is a hundredth of its place along `axis`, counted from 1."""
    speed = np.broadcast_to(np.arange(1, len(values) + 1)[:, None, None] / 100, (len(values), len(lat), 3))
    variable = ((axis, "lat", "lon"), speed, {"units": units})
    axes = {axis: (axis, values, attributes), "lat": list(lat), "lon": [177.0, 180.0, 183.0]}
    xarray.Dataset({"u": variable, "v": variable}, axes).to_netcdf(path)
    return read_current(path, GRID).value[:, 0] * 1852 / 864


@pytest.mark.parametrize(
    ("axis", "values", "attributes", "january"),
    [
        ("month", np.roll(np.arange(1, 13), 6), {}, 7),
        ("time", np.arange(12) + 0.5, {"units": "months since 1960-03-01"}, 11),
        ("time", np.arange(12) * 730.485 + 366, {"units": "hour since 0000-01-01 00:00:00"}, 1),
        ("time", np.arange(12) * 30 + 45, {"units": "days since 1990-01-01", "calendar": "360_day"}, 12),
    ],
)
def test_a_currents_months_come_from_its_axis(tmp_path, axis, values, attributes, january):
    speeds = steady(tmp_path / "a.nc", axis, values, attributes, units="meter second-1")
    np.testing.assert_allclose(speeds[:, 0, 0], np.roll(np.arange(1, 13), 1 - january))


def test_twelve_of_something_else_are_not_months(tmp_path):
    np.testing.assert_allclose(steady(tmp_path / "a.nc", "st_ocean", np.arange(12.0), {"positive": "down"}), 1)
    with pytest.raises(FileError, match="not understood: year"):
        steady(tmp_path / "b.nc", "year", np.arange(2000, 2012), {})


def test_an_unevenly_spaced_current_leaves_no_gaps(tmp_path):
    np.testing.assert_allclose(steady(tmp_path / "a.nc", "depth", [5], {}, (*np.arange(-4, -2, 0.1), 2)), 1)


def write(path, **variables):
    """Each is its dimensions, its values and its attributes, and is stored just as it is given."""
    with netCDF4.Dataset(path, "w") as file:
        for name, (dimensions, values, attributes) in variables.items():
            values = np.asarray(values)
            for dimension, size in zip(dimensions.split(), values.shape, strict=True):
                if dimension not in file.dimensions:
                    file.createDimension(dimension, size)
            stored = file.createVariable(
                name, values.dtype, dimensions.split(), fill_value=attributes.get("_FillValue")
            )
            stored.set_auto_maskandscale(False)
            stored.setncatts({key: value for key, value in attributes.items() if key != "_FillValue"})
            stored[...] = values
    return path


@pytest.fixture
def notes():
    return []


@pytest.fixture
def read(tmp_path, notes):
    """Write variables, and read their current in m/s."""

    def read(grid=GRID, **variables):
        current = read_current(write(tmp_path / "a.nc", **variables), grid)
        notes.extend(current.notes)
        return current.value * 1852 / 86_400

    return read


def flow(speed, dimensions="lat lon", shape=(LAT.size, LON.size), **attributes):
    return dimensions, np.broadcast_to(speed, shape), {"units": "m s-1", **attributes}


def pair(*arguments, **attributes):
    return dict.fromkeys("uv", flow(*arguments, **attributes))


def case(name, file="current.nc"):
    return read_current(DATA / "cases" / f"current-{name}" / file, FIJI).value * 1852 / 86_400


@pytest.mark.parametrize("where", [["oscar-v2"], ["axis-names"], ["projected-km", "index_axes.nc"]])
def test_axes_are_found_whatever_their_names(where):
    np.testing.assert_allclose(case(*where), np.broadcast_to([[[[0.2]], [[0]]]], (1, 2, 6, 8)))


def test_kilometres_are_not_degrees():
    with pytest.raises(FileError, match=r"current.nc: u has no longitude, as X is in 'km'"):
        case("projected-km")


@pytest.mark.parametrize(
    ("x", "y", "cause"),
    [
        ((np.arange(20.0), {}), (np.arange(18.0), {}), "only count the points"),
        ((LON, {"units": "m"}), (LAT, {"units": "m"}), "x is in 'm'"),
        ((LON, {"units": "degrees", "standard_name": "grid_longitude"}), (LAT, {"units": "degrees"}), "grid_longitude"),
        ((LON, {}), (LAT * 100, {}), "not longitudes and latitudes"),
    ],
)
def test_other_axes_are_not_degrees(read, x, y, cause):
    with pytest.raises(FileError, match=cause):
        read(x=("x", *x), y=("y", *y), **pair(0.1, "y x"))


@pytest.mark.parametrize(
    ("x", "y", "attributes", "noted"),
    [("lon", "lat", {}, 0), ("LONGITUDE", "LATITUDE", {"units": "degree"}, 0), ("x", "y", {}, 1)],
)
def test_plainly_named_axes_need_no_attributes(read, notes, x, y, attributes, noted):
    values = read(**{x: (x, LON, attributes), y: (y, LAT, attributes)}, **pair(LON / 1000, f"{y} {x}"))
    np.testing.assert_allclose(values[0, 0, 0], GRID.longitudes / 1000)
    assert len(notes) == noted


@pytest.mark.parametrize("west", [18, 57, 178, 358])
def test_longitudes_that_go_round_more_than_once(read, west):
    lon, grid = np.arange(20, 420, 1 / 3).astype(np.float32), Grid(west, -2, 4, 3, 120, 60)
    values = read(grid, lon=("lon", lon, EAST), lat=AXES["lat"], **pair(np.sin(np.radians(lon)), shape=(18, 1200)))
    np.testing.assert_allclose(values[0, 0, 0], np.sin(np.radians(grid.longitudes)), atol=3e-3)


def test_staggered_components_keep_to_their_own_axes(read):
    values = read(
        **AXES,
        xq=("xq", LON + 0.25, EAST),
        yq=("yq", LAT + 0.25, NORTH),
        u=flow((LON + 0.25) / 1000, "lat xq"),
        v=flow((LAT[:, None] + 0.25) / 10, "yq lon"),
    )
    np.testing.assert_allclose(values[0, 0, 0], GRID.longitudes / 1000)
    np.testing.assert_allclose(values[0, 1, :, 0], GRID.latitudes / 10)


IMPOSTORS = [
    {"standard_name": "eastward_wind"},
    {"standard_name": "eastward_sea_water_velocity standard_error"},
    {"standard_name": "eastward_sea_water_velocity_at_sea_floor"},
    {"standard_name": "eastward_sea_water_velocity_due_to_tides"},
    {"standard_name": "sea_surface_wave_stokes_drift_x_velocity"},
    {"standard_name": "eastward_sea_water_velocity", "long_name": "Error of the eastward velocity"},
    {"long_name": "10 metre U wind component"},
    {"long_name": "Tidal current"},
    {"long_name": "Stokes drift"},
]


@pytest.mark.parametrize("said", IMPOSTORS)
def test_what_is_not_the_current_is_never_taken(read, said):
    with pytest.raises(FileError, match=r"no variable holds the eastward current.* u is something else"):
        read(**AXES, u=flow(5.0, **said), v=flow(0.1))
    np.testing.assert_allclose(read(**AXES, u=flow(5.0, **said), water_u=flow(0.1), water_v=flow(0.1)), 0.1)


@pytest.mark.parametrize(
    "said",
    [
        {"long_name": "Total current (geostrophic + Ekman + tide)"},
        {"long_name": "Geostrophic and wind-driven current"},
        {"standard_name": "Zonal current"},
    ],
)
def test_a_loosely_described_current_is_taken(read, said):
    np.testing.assert_allclose(read(**AXES, u=flow(0.1, **said), v=flow(0.1)), 0.1)


def test_the_total_current_comes_before_the_geostrophic(read, notes):
    names = {"ug": "eastward", "vg": "northward"}
    part = {name: flow(0.3, standard_name=f"geostrophic_{to}_sea_water_velocity") for name, to in names.items()}
    np.testing.assert_allclose(read(**AXES, **part), 0.3)
    np.testing.assert_allclose(read(**AXES, **part, **pair(0.1)), 0.1)
    assert notes[0].endswith("read u and v, and not ug, vg")


def test_two_equal_claims_are_refused(read):
    east = flow(0.1, standard_name="eastward_sea_water_velocity")
    with pytest.raises(FileError, match="a and b each claim to be the eastward current"):
        read(**AXES, a=east, b=east, v=flow(0.1))


@pytest.mark.parametrize(
    ("good", "bad", "attributes"),
    [
        (np.int16(200), 9000, {"scale_factor": 0.001, "valid_range": np.int16([-3000, 3000])}),
        (np.int16(200), 9000, {"scale_factor": 0.001, "valid_range": np.float32([-3, 3])}),
        (np.int16(200), 9000, {"scale_factor": 0.001, "valid_range": np.float32([-3000, 3000])}),
        (np.int16(200), 9000, {"scale_factor": 0.001, "valid_range": [-3, 3]}),
        (np.int16(-800), -9000, {"scale_factor": 0.001, "add_offset": 1.0, "valid_min": -0.5}),
        (np.int16(-200), -9000, {"scale_factor": -0.001, "valid_max": 3.0}),
        (np.int16(200), -30000, {"scale_factor": 0.001, "_FillValue": np.int16(-1), "missing_value": np.int16(-30000)}),
        (np.int8(-56), -1, {"scale_factor": 0.001, "_Unsigned": "true", "valid_range": np.int8([0, -6])}),
        (np.float32(0.2), 9, {"valid_max": 0.2}),
        (np.float32(0.2), -99.9, {"missing_value": -99.9}),
        (np.float32(0.2), netCDF4.default_fillvals["f4"], {}),
    ],
)
def test_values_that_are_not_valid_are_gaps(read, notes, good, bad, attributes):
    stored = np.full(len(LON), good)
    stored[6:9] = bad  # all of the first column of cells, and half of the second
    values = read(**AXES, **pair(stored, **attributes))
    np.testing.assert_allclose(values[0, 0, 0], [0, 0.2, 0.2, 0.2], rtol=1e-6)
    assert "no current in 3 cells" in notes[-1]


@pytest.mark.parametrize(
    ("name", "levels", "attributes"),
    [
        ("k", [100.0, 5.0], {"standard_name": "depth"}),
        ("k", [-0.9, -0.1], {"standard_name": "ocean_s_coordinate_g2"}),
        ("k", [1, 2], {"positive": "up"}),
        ("s_rho", None, {}),
    ],
)
def test_the_level_nearest_the_surface_is_read(read, name, levels, attributes):
    axis = {name: (name, levels, attributes)} if levels else {}
    np.testing.assert_allclose(read(**AXES, **axis, **pair([[[0.5]], [[0.1]]], f"{name} lat lon", (2, 18, 20))), 0.1)


def test_levels_in_the_air_are_refused(read):
    with pytest.raises(FileError, match="in the air"):
        read(**AXES, h=("h", [10.0], {"standard_name": "height", "units": "m"}), **pair(5.0, "h lat lon", (1, 18, 20)))


def timed(times, bounds=None, key="bounds", names="uv", **attributes):
    """Each record holds a hundredth of its number, counted from 1."""
    values = flow(np.arange(1, len(times) + 1)[:, None, None] / 100, "t lat lon", (len(times), 18, 20))
    spans = {} if bounds is None else {"spans": ("t nv", bounds, {})}
    attributes = {"units": "days since 2001-01-01", **attributes, **({key: "spans"} if spans else {})}
    return {**AXES, "t": ("t", times, attributes), **spans, **dict.fromkeys(names, values)}


def test_a_month_stamped_at_its_end_is_placed_by_its_bounds():
    np.testing.assert_allclose(case("month-end-stamp")[:, 0, 0, 0], np.arange(1, 13) / 100)


TWELVE = np.arange(12)
SPANS = np.column_stack([MONTH_STARTS[:-1], MONTH_STARTS[1:]])


@pytest.mark.parametrize(
    "variables",
    [
        timed(SPANS[:, 1], SPANS + 0.5),
        timed(SPANS[:, 0], SPANS - (0, 1)),
        timed(SPANS.mean(axis=1), np.add(SPANS, (-30, 30))),
        timed(SPANS[:, 1] + 3650, np.add(SPANS, (0, 7300)), calendar="NOLEAP"),
        timed(SPANS[:, 1] + 3650, np.add(SPANS, (0, 7300)), "climatology", calendar="365_day"),
        timed(TWELVE + 6, np.c_[TWELVE, TWELVE + 745], "climatology", units="months since 1955-01-01 00:00:00"),
        timed(TWELVE + 372.5, np.c_[TWELVE, TWELVE + 756], "climatology", units="months since 1955-01-01"),
        timed(TWELVE + 372.5, [[0, 756]] * 12, "climatology", units="months since 1955-01-01"),
        timed(TWELVE + 0.5, units="months since 0000-01-01 00:00:00"),
        timed(TWELVE * 30, units="days since 0000-01-01", calendar="360_day"),
        timed(TWELVE * 30, units="days since 0-1-1", calendar_type="THIRTY_DAY_MONTHS"),
        timed(TWELVE * 30 + 15, units="day", cycle_length=360.0),
        timed(SPANS[:, 0] * 86_400 + 978_307_200, units="seconds since 1970-01-01T00:00:00Z"),
    ],
)
def test_twelve_records_fall_in_their_months(read, variables):
    np.testing.assert_allclose(read(**variables)[:, 0, 0, 0], np.arange(1, 13) / 100)


def test_a_season_fills_its_months(read, notes):
    spans = np.array([[-1, 2], [2, 5], [5, 8], [8, 11]]) * 30
    values = read(**timed(spans[:, 1], spans, calendar="360_day"))
    np.testing.assert_allclose(values[:, 0, 0, 0] * 100, np.roll(np.repeat([1, 2, 3, 4], 3), -1))
    assert "spans up to 3 months" in notes[0]


def test_records_count_by_their_days_in_the_month(read):
    spans = [[0, 10], [10, 40], [40, 360]]
    values = read(**timed([5, 25, 200], spans, calendar="360_day"))
    np.testing.assert_allclose(values[:3, 0, 0, 0] * 100, [5 / 3, 8 / 3, 3])


@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        (timed(SPANS[:10, 0]), "lacks November, December"),
        (timed(SPANS[:, 0], calendar="lunar"), "the calendar 'lunar' is not known"),
        (timed(SPANS[:, 0], units="days since 15-JAN-1901"), "not understood: t"),
        (timed(TWELVE, units="hours"), "not understood: t"),
        (timed([0, np.nan]), "some values of t are missing"),
    ],
)
def test_unclear_times_are_refused(read, variables, cause):
    with pytest.raises(FileError, match=cause):
        read(**variables)


@pytest.mark.parametrize(
    ("variables", "note"),
    [(timed(SPANS[:, 1]), "add time bounds"), (timed(SPANS[:, 0], SPANS * np.nan), "missing or unusable")],
)
def test_doubtful_times_are_noted(read, notes, variables, note):
    read(**variables)
    assert len(notes) == 1 and note in notes[0]


@pytest.mark.parametrize(
    ("variables", "timing", "expected"),
    [
        (timed([15], names=["temp"]), Timing.CONSTANT, [1, 1, 1, 1]),
        (timed([15, 45, 340], names=["temp"], units="days since 0000-01-01"), Timing.CLIMATOLOGY, [3, 1, 2, np.nan]),
        (timed([5, 25, 75, 400], names=["temp"]), Timing.SERIES, [np.nan, 1.5, np.nan, 3]),
    ],
)
def test_a_field_has_a_layer_for_each_of_its_months(tmp_path, variables, timing, expected):
    path = write(tmp_path / "a.nc", **variables)
    field, _, _ = read_covariate(path, "temperature", "", GRID)
    months, values = range(month_number(2000, 12), month_number(2001, 4)), 100 * field.values[:, 0, 0]
    layers = dict(
        zip(field.months or months, values if field.months else values.take(months, mode="wrap"), strict=True)
    )
    assert field.timing is timing and field.values.shape[1:] == (3, 4)
    np.testing.assert_allclose([layers.get(month, np.nan) for month in months], expected)
    assert np.isnan(read_covariate(path, "temperature", "", Grid(10, 40, 2, 2))[0].values).all()


def turned(step, angle=30, shift=(0, 0), reach=6):
    """Longitudes and latitudes round 180° on the equator, with x turned anticlockwise from east."""
    x, y = np.meshgrid(np.arange(-reach, reach, step) + shift[0], np.arange(-reach, reach + 1, step) + shift[1])
    place = (x + 1j * y) * np.exp(1j * np.radians(angle))
    return (place.real + 360) % 360 - 180, place.imag


def curved(lon, lat, u, v, names=("eastward_sea_water_velocity", "northward_sea_water_velocity"), dimensions="y x"):
    parts = [flow(part, dimensions, lon.shape, standard_name=name) for part, name in zip((u, v), names, strict=True)]
    return {"nav_lon": (dimensions, lon, {}), "nav_lat": (dimensions, lat, {}), "u": parts[0], "v": parts[1]}


@pytest.mark.parametrize(("step", "error"), [(0.1, 0.02), (0.7, 0.001), (2, 0.01)])
def test_a_curved_grid_is_averaged_or_interpolated(read, notes, step, error):
    lon, lat = turned(step)
    values = read(**curved(lon, lat, lon % 360 - 180, lat))
    np.testing.assert_allclose(values[0], np.meshgrid(GRID.longitudes - 180, GRID.latitudes), atol=error)
    assert not notes


def test_a_curved_grid_reaches_no_further_than_its_points(read):
    lon, lat = turned(1, reach=3)
    lon[0, :2] = lat[0, :2] = 0
    values = read(Grid(170, -10, 20, 20), **curved(lon, lat, 0.2, 0.2))[0, 0]
    assert 37 <= np.count_nonzero(values) <= 43 and values[10, 10] == pytest.approx(0.2)
    with pytest.raises(FileError, match="no current inside the domain"):
        read(Grid(-2, -2, 4, 4), **curved(lon, lat, 0.2, 0.2))


@pytest.mark.parametrize("dimensions", ["y x", "x y"])
def test_components_along_a_turned_grid_are_turned_to_east_and_north(read, dimensions):
    lon, lat = (each.T if dimensions == "x y" else each for each in turned(0.5))
    values = read(**curved(lon, lat, 0.2, 0.1, ("sea_water_x_velocity", "sea_water_y_velocity"), dimensions))
    np.testing.assert_allclose(values[0, 0] + 1j * values[0, 1], (0.2 + 0.1j) * np.exp(1j * np.pi / 6), atol=1e-3)


def test_staggered_components_follow_their_grid(read):
    variables = {}
    for name, speed, shift in (("u", 0.2, (0.25, 0)), ("v", 0.1, (0, 0.25))):
        (lon, lat), dimensions = turned(0.5, 90, shift), f"eta_{name} xi_{name}"
        variables |= {f"lon_{name}": (dimensions, lon, EAST), f"lat_{name}": (dimensions, lat, NORTH)}
        variables[name] = flow(speed, dimensions, lon.shape)
    values = read(**variables)
    np.testing.assert_allclose(values[0, 0] + 1j * values[0, 1], -0.1 + 0.2j, atol=1e-3)


def test_components_that_may_or_may_not_follow_a_turned_grid_are_refused(read):
    np.testing.assert_allclose(read(**curved(*turned(0.5, 1), 0.2, 0.2, ("", ""))), 0.2)
    with pytest.raises(FileError, match="turned by up to 30°"):
        read(**curved(*turned(0.5), 0.2, 0.2, ("", "")))


def test_a_tripolar_grid_is_read_by_its_axes_where_they_are_true(read):
    lat = np.append(LAT, 80)
    east, north = np.meshgrid(LON, lat)
    east[-1] += 20
    plain = {"lon": AXES["lon"], "lat": ("lat", lat, NORTH), **pair(np.sin(east * north), shape=east.shape)}
    grid, true = Grid(178, -2, 4, 3, 45, 45), {"geolon": ("lat lon", east, EAST), "geolat": ("lat lon", north, NORTH)}
    np.testing.assert_array_equal(read(grid, **plain, **true), read(grid, **plain))


def test_only_the_window_of_a_huge_file_is_read(tmp_path):
    """It stands for 6 GB a component, nearly all of it never written."""
    axes = {"lon": ("lon", np.arange(-179.95, 180, 0.1), EAST), "lat": ("lat", np.arange(-59.95, 60, 0.1), NORTH)}
    path = write(tmp_path / "a.nc", **axes, t=("t", np.arange(365), {"units": "days since 2001-01-01"}))
    with netCDF4.Dataset(path, "a") as file:
        for name in "uv":
            variable = file.createVariable(name, "f4", ("t", "lat", "lon"), chunksizes=(31, 30, 20), zlib=True)
            variable.units = "nmi/day"
            variable[:, 580:610, :20] = variable[:, 580:610, -20:] = 2
    tracemalloc.start()
    try:
        np.testing.assert_allclose(read_current(path, GRID).value, np.full((12, 2, 3, 4), 2))
        assert tracemalloc.get_traced_memory()[1] < 30e6
    finally:
        tracemalloc.stop()


def test_a_file_that_is_not_netcdf_is_refused(tmp_path):
    (path := tmp_path / "a.nc").write_text("u,v")
    with pytest.raises(FileError, match=r"a.nc: this is not a NetCDF file"):
        read_current(path, GRID)
