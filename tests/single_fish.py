"""Made-up tagging programmes, walked fish by fish and day by day on the sphere, with no grid and no walls.

It shares no code with tagview or tagsolver, so that it can judge them. Rates are per month of 365.25/12 days, drift is
in nmi a day, and D is in nmi² a month. A fish is released at noon, and spends each day at its noon position.
"""

import zlib
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from scipy.ndimage import distance_transform_edt

LAND = Path(__file__).parents[1] / "resources" / "tagview_resources" / "land-10m.npz"
START = np.datetime64("2015-01-01")
YEAR = 365.25
MONTH = YEAR / 12
DEGREE = 60.0  # nmi
RADIUS = np.degrees(DEGREE)
SLOPE_WIDTH = 180.0  # nmi from the fishery's middle, in which D makes most of its change
SCHOOL_DAYS, BOAT_DAYS, CENSUS_DAYS = 60, 20, 5
FISHED_SHARE = 0.7  # of a fleet's squares in a month


@dataclass(frozen=True)
class Fleet:
    name: str = "XXPS"
    F: float = 0.02  # the mean over its ground
    days: float = 15.0  # the mean effort a month in 3,600 nmi²
    ground: tuple[float, float] = (0.0, 1.0)  # from and to, as shares of the fishery's width
    slope: float = 0.0  # the rise in the logarithm of its effort, from the fishery's west to its east


@dataclass(frozen=True)
class Programme:
    name: str
    M: float = 0.1
    D: float = 4000.0
    drift: tuple[float, float] = (0.8, -0.4)
    swing: float = 0.0  # the amplitude of a yearly wave in the northward drift
    contrast: float = 1.0  # D in the far east over D in the far west
    corner: tuple[int, int] = (-128, -18)  # the fishery's south-west; this one is over 350 nmi from the nearest islet
    size: int = 16  # degrees on a side
    fleets: tuple[Fleet, ...] = (Fleet(),)
    months: int = 42  # of fishing; the releases are in the first 12
    releases: int = 6
    tags: int = 1500  # in each release
    day: int | None = None  # of the month, for every release; drawn if None
    school: int = 1  # fish that take the same steps for SCHOOL_DAYS
    boat: float = 0.0  # the share that the tagging boat, which reports no effort, would catch in BOAT_DAYS
    catchability_cv: float = 0.0  # among squares and months
    misplaced: float = 0.0  # the share of returns reported from anywhere in the fishery
    unplaced: float = 0.0  # the share of returns after the first year that have no position
    square: int = 1  # degrees in which effort is reported; it is always fished in patches of 1°
    release_day_known: bool = True
    effort_known: bool = True

    def without_effort(self):
        """The same fish, with no effort table."""
        return replace(self, effort_known=False)


KINDS = {
    programme.name: programme
    for programme in (
        Programme("plain"),
        Programme("schools", school=30),
        Programme("drift-out", D=9000, drift=(1.8, -0.9)),
        Programme("fast", D=20000),
        Programme("day-27", M=0.2, fleets=(Fleet(F=0.1),), day=27),
        Programme("seasonal", swing=2.0),
        Programme("misplaced", misplaced=0.05),
        Programme("tagging-boat", boat=0.06),
        Programme("no-position", unplaced=0.7),
        Programme("coast", corner=(34, -28)),  # the Mozambique Channel
        Programme("across-180", corner=(173, 31), size=14),
        Programme("north-55", corner=(-37, 48), size=14),
        Programme("squares-5", corner=(-130, -20), size=20, square=5),
        Programme("two-fleets", fleets=(Fleet("XXPS", 0.02, 15, (0, 0.65)), Fleet("YYLL", 0.012, 60, (0.35, 1)))),
        Programme("varying-D", contrast=4.0),
        Programme("few-returns", tags=200),
        Programme("slow", D=500, drift=(0.2, -0.1), corner=(-123, -13), size=6),
        Programme("month-only", release_day_known=False),
        Programme("overdispersed", catchability_cv=1.5),
        Programme("small-no-effort", corner=(-123, -13), size=6, effort_known=False),
        Programme("plain-no-effort", effort_known=False),
        Programme("sloped-no-effort", fleets=(Fleet(slope=-2.0),), effort_known=False),
        Programme("two-grounds-no-effort", fleets=(Fleet(ground=(0, 0.4)), Fleet(ground=(0.6, 1))), effort_known=False),
        Programme("seasonal-no-effort", swing=2.0, effort_known=False),
        Programme("coast-no-effort", corner=(34, -28), effort_known=False),
    )
}


@dataclass(frozen=True)
class Draw:
    tags: pd.DataFrame
    effort: pd.DataFrame | None
    census: pd.DataFrame  # date, lon, lat and the true u, v and D of each fish in the fishery, every few days

    @property
    def returns(self):
        return int(self.tags["recapture_date"].notna().sum())

    def write(self, folder):
        """Write the tables that a commission would hold, and give their paths."""
        Path(folder).mkdir(parents=True, exist_ok=True)
        tables = {"made-up-tags.csv": self.tags, "made-up-effort.csv": self.effort}
        paths = [Path(folder) / name for name, table in tables.items() if table is not None]
        for path in paths:
            tables[path.name].to_csv(path, index=False)
        return paths


def wrapped(lon):
    return (lon + 180) % 360 - 180


@cache
def land():
    """Natural Earth's land, from 180°W to 180°E. It is stored in steps of 0.001°, some of it a turn to the west."""
    with np.load(LAND) as stored:
        points = np.column_stack(stored["steps"].cumsum(axis=1)) / 1000
        offsets = stored["rings"], stored["polygons"]
    parts = shapely.from_ragged_array(shapely.GeometryType.POLYGON, points, offsets)
    beyond = shapely.bounds(parts)[:, 0] < -180
    turned = shapely.transform(parts[beyond], lambda xy: np.add(xy, (360, 0)))
    cut = shapely.get_parts(shapely.clip_by_rect([*parts[beyond], *turned], -180, -90, 180, 90))
    whole = shapely.multipolygons([*parts[~beyond], *cut])
    shapely.prepare(whole)
    return whole


@cache
def clearance():
    """The least degrees to a coast from each quarter of a degree. It only spares most steps the exact test."""
    lon, lat = shapely.get_coordinates(shapely.segmentize(land(), 0.1)).T
    no_coast = np.histogram2d(lon, lat, (1440, 720), ((-180, 180), (-90, 90)))[0] == 0
    return distance_transform_edt(np.pad(no_coast, ((80, 80), (0, 0)), "wrap"))[80:-80] / 4 - 0.41


def on_land(lon, lat):
    return shapely.contains_xy(land(), wrapped(lon), lat)


def meets_land(lon, lat, to_lon, to_lat):
    """Whether each step from the sea touches land anywhere along its way."""
    east = wrapped(to_lon - lon)
    clear = clearance()[(4 * (lon + 180)).astype(int) % 1440, (4 * (lat + 90)).astype(int)]
    doubtful = np.hypot(east, to_lat - lat) >= clear
    met = np.zeros(len(lon), bool)
    for tested, start in ((doubtful, lon), (doubtful & (abs(lon + east) > 180), to_lon - east)):
        if tested.any():
            ends = np.column_stack([values[tested] for values in (start, lat, start + east, to_lat)])
            met[tested] |= shapely.intersects(land(), shapely.linestrings(ends.reshape(-1, 2, 2)))
    return met


def travel(lon, lat, east, north):
    """The end of a step of so many nmi along a great circle."""
    angle = np.hypot(east, north) / RADIUS
    along, cos_angle = np.sinc(angle / np.pi) / RADIUS, np.cos(angle)
    sin, cos = np.sin(np.radians(lat)), np.cos(np.radians(lat))
    turn = np.arctan2(along * east, cos * cos_angle - sin * along * north)
    return wrapped(lon + np.degrees(turn)), np.degrees(np.arcsin(sin * cos_angle + cos * along * north))


def movement(programme, day, lon, lat):
    """The true u, v and D, and the eastward gradient of D, so many days after the start."""
    u, v = programme.drift
    v += programme.swing * np.sin(2 * np.pi * day / YEAR)
    if programme.contrast == 1:
        return u, v, programme.D, 0.0
    side = np.tanh(wrapped(lon - programme.corner[0] - programme.size / 2) * DEGREE / SLOPE_WIDTH)
    D = programme.D * programme.contrast ** (side / 2)
    return u, v, D, D * np.log(programme.contrast) / 2 * (1 - side**2) / SLOPE_WIDTH / np.cos(np.radians(lat))


def swim(programme, day, lon, lat, noise):
    """From this day's noon to the next, given two standard normals a fish. A step that meets land is not taken."""
    u, v, D, gradient = movement(programme, day + 1, lon, lat)
    spread = np.sqrt(2 * D / MONTH)
    to_lon, to_lat = travel(lon, lat, u + gradient / MONTH + spread * noise[0], v + spread * noise[1])
    stays = meets_land(lon, lat, to_lon, to_lat)
    return np.where(stays, lon, to_lon), np.where(stays, lat, to_lat)


def sea_areas(programme):
    """The nmi² of sea in each 1° square of the fishery, by row and column."""
    west, south = np.meshgrid(*(edge + np.arange(programme.size) for edge in programme.corner))
    squares = shapely.box(wrapped(west), south, wrapped(west) + 1, south + 1)
    sea = np.ones(squares.shape)
    for place in zip(*np.nonzero(shapely.intersects(land(), squares)), strict=True):
        sea[place] -= shapely.clip_by_rect(land(), *squares[place].bounds).area
    return sea.clip(0) * DEGREE**2 * np.cos(np.radians(south + 0.5))


def draw_fishing(programme, rng):
    """Effort and F, each by month, fleet, row and column. A fleet has favourite grounds, and monthly patches."""
    area = sea_areas(programme)
    across = (np.arange(programme.size) + 0.5) / programme.size
    shape = programme.months, *area.shape
    efforts, rates = [], []
    for fleet in programme.fleets:
        waves = zip(rng.normal(0, 5, 4), rng.normal(0, 5, 4), rng.uniform(0, 2 * np.pi, 4), strict=True)
        liking = np.exp(
            0.3 * sum(np.cos(x * across + y * across[:, None] + phase) for x, y, phase in waves) + fleet.slope * across
        )
        ground = (fleet.ground[0] <= across) & (across <= fleet.ground[1])
        patches = liking * ground * rng.gamma(1.2, size=shape) * (rng.random(shape) < FISHED_SHARE)
        days = np.round(fleet.days * patches / patches[..., ground].mean() * area / DEGREE**2, 1)
        q = fleet.F * DEGREE**2 / fleet.days
        if variance := programme.catchability_cv**2:
            q = q * rng.gamma(1 / variance, variance, shape)
        efforts.append(days)
        rates.append(q * np.divide(days, area, out=np.zeros(shape), where=days > 0))
    return np.stack(efforts, axis=1), np.stack(rates, axis=1)


def draw_places(programme, count, rng, share=1.0):
    """Places at sea, to a hundredth of a degree, in the middle share of the fishery's width and height."""
    places = np.empty((2, 0))
    while places.shape[1] < count:
        within = programme.size * (0.5 + share * rng.uniform(-0.5, 0.5, (2, count)))
        tried = np.round([wrapped(programme.corner[0] + within[0]), programme.corner[1] + within[1]], 2)
        places = np.hstack([places, tried[:, ~on_land(*tried)]])
    return places[:, :count]


def draw_releases(programme, rng):
    """Each fish's day, longitude and latitude. There is one release in each equal part of the first year."""
    count = programme.releases
    months = START.astype("M8[M]") + (12 * (np.arange(count) + rng.random(count)) / count).astype(int)
    firsts, ends = ((month.astype("M8[D]") - START).astype(int) for month in (months, months + 1))
    days = rng.integers(firsts, ends) if programme.day is None else firsts + programme.day - 1
    return [np.repeat(values, programme.tags) for values in (days, *draw_places(programme, count, rng, 0.4))]


def live(programme, released, lon, lat, rates, rng):
    """Each fish's last day, its last position and the fleet that caught it or -1, and the census."""
    first_month = START.astype("M8[M]")
    dates = np.arange(START, (first_month + programme.months).astype("M8[D]"))
    lon, lat = lon.copy(), lat.copy()
    ended, caught_by = np.full(len(lon), len(dates)), np.full(len(lon), -1)
    boat = -np.log1p(-programme.boat) / BOAT_DAYS * MONTH
    census = []
    for day, month in enumerate((dates.astype("M8[M]") - first_month).astype(int)):
        fish = np.flatnonzero((released <= day) & (day < ended))
        x, y, age = lon[fish], lat[fish], day - released[fish]
        column, row = (x - programme.corner[0]) % 360, y - programme.corner[1]
        inside = (column < programme.size) & (row >= 0) & (row < programme.size)
        if day % CENSUS_DAYS == 0:
            here = x[inside], y[inside]
            census.append(np.broadcast_arrays(day, *here, *movement(programme, day + 0.5, *here)[:3]))

        hazards = np.zeros((len(programme.fleets) + 1, len(fish)))
        hazards[:-1, inside] = rates[month][:, row[inside].astype(int), column[inside].astype(int)]
        hazards[0] += boat * (BOAT_DAYS + 0.5 - age).clip(0, 1)
        hazards[-1] = programme.M
        hazards = hazards.cumsum(axis=0) * np.where(age == 0, 0.5, 1) / MONTH
        ends = rng.exponential(size=len(fish)) < hazards[-1]
        cause = (hazards[:, ends] < rng.random(ends.sum()) * hazards[-1, ends]).sum(axis=0)
        ended[fish[ends]] = day
        caught_by[fish[ends]] = np.where(cause < len(programme.fleets), cause, -1)

        fish, young = fish[~ends], age[~ends] < SCHOOL_DAYS
        noise = rng.standard_normal((2, len(fish)))
        if programme.school > 1:
            shared = rng.standard_normal((2, len(lon) // programme.school + 1))
            noise[:, young] = shared[:, fish[young] // programme.school]
        lon[fish], lat[fish] = swim(programme, day, lon[fish], lat[fish], noise)
    days, *columns = (np.concatenate(parts) for parts in zip(*census, strict=True))
    table = pd.DataFrame({"date": START + days, **dict(zip(("lon", "lat", "u", "v", "D"), columns, strict=True))})
    return ended, lon, lat, caught_by, table


def effort_table(programme, effort):
    """Days by year, month, the centre of the square, and fleet."""
    month, fleet, row, column = np.nonzero(effort)
    west, south, square = *programme.corner, programme.square
    table = pd.DataFrame(
        {
            "year": START.item().year + month // 12,
            "month": month % 12 + 1,
            "lat": ((south + row) // square + 0.5) * square,
            "lon": wrapped(((west + column) // square + 0.5) * square),
            "fleet": np.array([each.name for each in programme.fleets])[fleet],
            "days": effort[month, fleet, row, column],
        }
    )
    return table.groupby(list(table.columns[:-1]), as_index=False).sum().round(1)


def draw(programme, seed, fish=0):
    """One run of a programme. Programmes of different names are independent, even with the same seed.

    Another number of `fish` gives other fish, with the same releases and the same effort.
    """
    rng = np.random.default_rng([seed, zlib.crc32(programme.name.encode())])
    released, release_lon, release_lat = draw_releases(programme, rng)
    effort, rates = draw_fishing(programme, rng)
    rng = np.random.default_rng([seed, fish]) if fish else rng
    ended, lon, lat, caught_by, census = live(programme, released, release_lon, release_lat, rates, rng)

    caught = caught_by >= 0
    misplaced = caught & (rng.random(len(lon)) < programme.misplaced)
    lon[misplaced], lat[misplaced] = draw_places(programme, misplaced.sum(), rng)
    placed = caught & ~((ended >= int(YEAR)) & (rng.random(len(lon)) < programme.unplaced))
    tags = pd.DataFrame(
        {
            "tag": [f"T{number:06}" for number in range(len(lon))],
            "release_date": np.datetime_as_string(START + released, "D" if programme.release_day_known else "M"),
            "release_lat": release_lat,
            "release_lon": release_lon,
            "recapture_date": np.where(caught, np.datetime_as_string(START + ended), None),
            "recapture_lat": np.where(placed, lat.round(2), np.nan),
            "recapture_lon": np.where(placed, lon.round(2), np.nan),
            "fleet": np.array([*(fleet.name for fleet in programme.fleets), None])[caught_by],
        }
    )
    return Draw(tags, effort_table(programme, effort) if programme.effort_known else None, census)


SMALL = Programme("sizes", M=0.2, D=2000, fleets=(Fleet(F=0.04),))
LARGE = Programme("sizes", M=0.08, D=6000, fleets=(Fleet(F=0.02),))


def draw_sizes(seed, small=SMALL, large=LARGE):
    """Fish under 50 cm and fish of 50 cm and over, in the same releases and on the same effort."""
    draws = [draw(programme, seed, fish) for fish, programme in enumerate((small, large), 1)]
    rng = np.random.default_rng(seed)
    tags = [
        each.tags.assign(tag=kind + each.tags["tag"], length=rng.integers(least, least + 20, len(each.tags)))
        for each, kind, least in zip(draws, "SL", (30, 50), strict=True)
    ]
    return Draw(pd.concat(tags, ignore_index=True), draws[0].effort, pd.concat([each.census for each in draws]))
