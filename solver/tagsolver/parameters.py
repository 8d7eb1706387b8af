"""The numbers that a fit estimates: movement, natural mortality and the fleets' coefficients."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import StrEnum
from numbers import Real

from tagsolver.errors import InputError
from tagsolver.habitat_values import Habitat
from tagsolver.limits import MAX_FLEETS, MAX_REGIONS
from tagsolver.network import Network
from tagsolver.smooth_values import Smooth, SmoothSeason

# Far beyond any fish, and small enough that no product of parameters overflows.
MAX_SPEED = 1e4
MAX_DIFFUSION = 1e9
MAX_RATE = 1e6
MAX_LOG = 100.0
MAX_FADS = 1e12


def check_range(name: str, value: float, low: float, high: float) -> None:
    if math.isnan(value):
        raise InputError(f"{name} is not a number")
    if value < low:
        raise InputError(f"{name} is {value:g}, but cannot be " + ("negative" if low == 0 else f"below {low:g}"))
    if value > high:
        raise InputError(f"{name} is {value:g}, but cannot be above {high:g}")


def whole_number(name: str, value: float) -> int:
    """A count that a script gave."""
    if not (isinstance(value, Real) and value % 1 == 0):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    return int(value)


@dataclass(frozen=True)
class Motion:
    """Movement in one region and season: u and v in nmi a day, D in nmi² a month.

    `d` serves both axes unless `d_north` gives the north-south one.
    """

    u: float = 0.0
    v: float = 0.0
    d: float = 5000.0
    d_north: float | None = None
    fit_velocity: bool = True
    fit_diffusion: bool = True

    def __post_init__(self) -> None:
        check_range("u", self.u, -MAX_SPEED, MAX_SPEED)
        check_range("v", self.v, -MAX_SPEED, MAX_SPEED)
        check_range("D", self.d, 0, MAX_DIFFUSION)
        check_range("north-south D", self.d_y, 0, MAX_DIFFUSION)

    @property
    def d_y(self) -> float:
        return self.d if self.d_north is None else self.d_north


@dataclass(frozen=True)
class Season:
    start: int  # calendar month, 1 to 12
    motions: tuple[Motion, ...]  # of regions 1, 2, ...

    def __post_init__(self) -> None:
        if not 1 <= self.start <= 12:
            raise InputError(f"a season's starting month must be from 1 to 12, not {self.start}")


@dataclass(frozen=True)
class Fleet:
    name: str  # upper case
    catchability: float = 0.005
    reporting: float = 1.0
    size: float = 1.0  # of the negative binomial
    fishing: bool = True
    only_with_returns: bool = False  # its effort counts only in cells and months where it returned a tag
    evenness: float = 1.0  # if its fishing is estimated, the weight of the penalty on the roughness of that

    def __post_init__(self) -> None:
        check_range(f"the catchability of {self.name}", self.catchability, 0, MAX_RATE)
        check_range(f"the reporting rate of {self.name}", self.reporting, 0, 1)
        check_range(f"the negative binomial size of {self.name}", self.size, 1e-12, 1e12)
        check_range(f"the evenness of {self.name}", self.evenness, 1e-6, 1e6)


class Holding(StrEnum):
    """The curve along which D falls as a cell's FADs grow in number."""

    NONE = "none"  # under tagmove numerics this makes D zero everywhere
    LOGISTIC = "logistic"
    EXPONENTIAL = "exponential"


@dataclass(frozen=True)
class FadRegion:
    """One region's curves, in all seasons. `log_gamma` shapes the exponential one, and the rest the logistic one."""

    log_gamma: float = -2.5
    d_min: float = 100.0  # nmi² a month, where the region's FADs are densest
    log_b: float = 0.0
    g0: float = 1.0  # FADs in a cell, where the curve is steepest
    fit_d_min: bool = True
    fit_log_b: bool = True
    fit_g0: bool = True

    def __post_init__(self) -> None:
        check_range("log gamma", self.log_gamma, -MAX_LOG, MAX_LOG)
        check_range("Dmin", self.d_min, 0, MAX_DIFFUSION)
        check_range("log b", self.log_b, -MAX_LOG, MAX_LOG)
        check_range("G0", self.g0, -MAX_FADS, MAX_FADS)


@dataclass(frozen=True)
class Fads:
    """How fish answer to FADs, which of the numbers a fit may change, and their bounds. A region can narrow that."""

    regions: tuple[FadRegion, ...]  # of regions 1, 2, ...
    attracts: bool = True
    chi: float = 1.0  # nmi a day, up the steepest slope of FADs
    holding: Holding = Holding.EXPONENTIAL
    fit_chi: bool = True
    fit_log_gamma: bool = True
    fit_d_min: bool = False
    fit_log_b: bool = False
    fit_g0: bool = False
    chi_bounds: tuple[float, float] = (-20.0, 20.0)
    log_gamma_bounds: tuple[float, float] = (-10.0, 2.0)
    d_min_bounds: tuple[float, float] = (0.0, 5000.0)
    log_b_bounds: tuple[float, float] = (-6.0, 3.0)

    def __post_init__(self) -> None:
        check_range("chi", self.chi, -MAX_SPEED, MAX_SPEED)
        pairs = (self.chi_bounds, self.log_gamma_bounds, self.d_min_bounds, self.log_b_bounds)
        for name, (low, high) in zip(("chi", "log gamma", "Dmin", "log b"), pairs, strict=True):
            if not low <= high:
                raise InputError(f"the lower bound of {name}, {low:g}, is above the upper bound, {high:g}")

    @classmethod
    def usual(cls, region_count: int) -> "Fads":
        """A mild response to start from."""
        return cls((FadRegion(),) * region_count)

    def renumbered(self, sources: Iterable[int]) -> "Fads":
        """For regions that take the curves of these old ones. The number 0 gives the usual curves."""
        return replace(self, regions=tuple(self.regions[old - 1] if old else FadRegion() for old in sources))


@dataclass(frozen=True)
class Parameters:
    seasons: tuple[Season, ...]
    fleets: tuple[Fleet, ...] = ()
    mortality: float = 0.1  # M, a month
    special_region: int = 0  # the region with an M of its own, or 0
    special_mortality: float = 0.1
    network: Network | None = None  # gives the movement in place of the seasons
    fads: Fads | None = None  # how fish answer to fish aggregating devices, if they do
    smooth: Smooth | None = None  # gives the movement in place of the seasons
    habitat: Habitat | None = None  # and so does this
    misplaced: float = 0.0  # the share of returns that are reported from anywhere that their fleet fished that month

    def __post_init__(self) -> None:
        check_range("M", self.mortality, 0, MAX_RATE)
        check_range("the special M", self.special_mortality, 0, MAX_RATE)
        check_range("the share of returns that are misplaced", self.misplaced, 0, 1)
        if not self.seasons or len({len(season.motions) for season in self.seasons}) != 1:
            raise InputError("there must be at least one season, and every season must list every region")
        if len({season.start for season in self.seasons}) < len(self.seasons):
            raise InputError("two seasons start in the same month")
        check_range("the number of regions", self.region_count, 1, MAX_REGIONS)
        check_range("the number of fleets", len(self.fleets), 0, MAX_FLEETS)
        check_range("the region with its own M", self.special_region, 0, self.region_count)
        if len({fleet.name for fleet in self.fleets}) < len(self.fleets):
            raise InputError("two fleets have the same name")
        if self.fads and len(self.fads.regions) != self.region_count:
            raise InputError(f"the FAD parameters are for {len(self.fads.regions)} regions, not {self.region_count}")

    @property
    def region_count(self) -> int:
        return len(self.seasons[0].motions)

    @property
    def movement_kind(self) -> str:
        """As `tagview fit --movement` names it."""
        if self.habitat and not self.network:
            return "habitat"
        if self.smooth and not self.network:
            return "uniform" if self.smooth.uniform else "smooth"
        return "network" if self.network else "regions"

    @property
    def regional(self) -> bool:
        """Whether the `seasons` give the movement. Otherwise they are only kept."""
        return self.movement_kind == "regions"

    @property
    def covariates(self) -> tuple[str, ...]:
        """The names of the environmental fields that the movement depends on."""
        return kind.covariates if (kind := self.network or self.habitat) else ()

    @property
    def anisotropic(self) -> bool:
        return any(motion.d_north is not None for season in self.seasons for motion in season.motions)

    def season_of(self, month: int) -> int:
        return season_of(self.seasons, month)


def season_of(seasons: tuple[Season | SmoothSeason, ...], month: int) -> int:
    """The index of the season whose starting month came last, counting round the year."""
    since = [(month + 1 - season.start) % 12 for season in seasons]
    return since.index(min(since))
