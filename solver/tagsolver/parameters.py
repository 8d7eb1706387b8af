"""The numbers that a fit estimates: movement, natural mortality and the fleets' coefficients."""

from dataclasses import dataclass, replace
from typing import Annotated, NamedTuple

from tagsolver.errors import InputError
from tagsolver.limits import MAX_FLEETS, MAX_RATE, MAX_REGIONS, check_range
from tagsolver.movement import Movement
from tagsolver.movement.fads import AroundFads, Fads
from tagsolver.movement.kinds import MOVEMENTS
from tagsolver.movement.regions import Regions, Season, season_of


class Prior(NamedTuple):
    """What is known of a rate before a fit, as a normal distribution."""

    mean: float
    sd: float


@dataclass(frozen=True)
class Fleet:
    name: str  # upper case
    catchability: float = 0.005
    reporting: float = 1.0
    size: float = 1.0  # of the negative binomial
    fishing: bool = True
    only_with_returns: bool = False  # its effort counts only in cells and months where it returned a tag
    evenness: float = 1.0  # if its fishing is estimated, the weight of the penalty on the roughness of that
    reporting_prior: Prior | None = None  # with one, a fit always estimates its reporting rate

    def __post_init__(self) -> None:
        check_range(f"the catchability of {self.name}", self.catchability, 0, MAX_RATE)
        check_range(f"the reporting rate of {self.name}", self.reporting, 0, 1)
        check_range(f"the negative binomial size of {self.name}", self.size, 1e-12, 1e12)
        check_range(f"the evenness of {self.name}", self.evenness, 1e-6, 1e6)
        if prior := self.reporting_prior:
            check_range(f"the mean reporting rate of {self.name}", prior.mean, 0.001, 1)
            check_range(f"the standard deviation of the reporting rate of {self.name}", prior.sd, 1e-4, 1)


@dataclass(frozen=True)
class Group:
    """Some of the fish, as a species or a class of length. Its numbers are factors on the study's own."""

    name: str
    reference: bool = False  # whether the study's own numbers are this group's, so that a fit leaves its factors alone
    mortality: float = 1.0
    drift: float = 1.0
    diffusion: float = 1.0
    catchability: tuple[tuple[str, float], ...] = ()  # by the names of fleets; any other has 1

    def __post_init__(self) -> None:
        for factor in (self.mortality, self.drift, self.diffusion, *dict(self.catchability).values()):
            check_range(f"a factor of the group {self.name}", factor, 1e-6, 1e6)

    def on_q(self, fleets: tuple[Fleet, ...]) -> list[float]:
        return [dict(self.catchability).get(fleet.name, 1.0) for fleet in fleets]


class Offset(NamedTuple):
    """How far one tag's fixes from light steadily lie from the fish, in degrees, with the standard errors of that."""

    fish: str
    east: float = 0.0
    north: float = 0.0
    east_error: float = 0.0
    north_error: float = 0.0


@dataclass(frozen=True)
class Tracking:
    """What a fit found of the tracks of electronic tags: the errors of their fixes, and any D of their own."""

    east: float = 1.0  # the standard deviation, in degrees, of a fix that states no error
    north: float = 1.0  # at a solstice
    equinox: float = 1.0  # how many times larger that is at an equinox
    delay: float = 0.0  # the days that are added to the date, in finding those two
    stated: float = 1.0  # the factor on the errors that a file states
    diffusion: float = 1.0  # the factor on D
    apart: bool = False  # whether that is estimated, because the tracks and the returns disagree
    offset_spread: float = 0.0  # the standard deviation of the offsets among tags
    offsets: tuple[Offset, ...] = ()  # of each fish that the fit saw

    def __post_init__(self) -> None:
        for name in ("east", "north", "equinox", "stated", "diffusion"):
            check_range(f"{name} in the tracks' parameters", getattr(self, name), 1e-9, 1e9)

    def offset_of(self, fish: str) -> Offset:
        return next((offset for offset in self.offsets if offset.fish == fish), Offset(fish))


@dataclass(frozen=True)
class Parameters:
    seasons: tuple[Season, ...]
    fleets: tuple[Fleet, ...] = ()
    mortality: float = 0.1  # M, a month
    special_region: int = 0  # the region with an M of its own, or 0
    special_mortality: float = 0.1
    fads: Fads | None = None  # how fish in the regions answer to fish aggregating devices, if they do
    # In place of the regions' movement. Their `seasons` and `fads` are then only kept, for the user to go back to.
    other_movement: Annotated[Movement | None, MOVEMENTS.values()] = None
    misplaced: float = 0.0  # the share of returns that are reported from anywhere that their fleet fished that month
    groups: tuple[Group, ...] = ()
    tracking: Tracking | None = None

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
        names = {group.name for group in self.groups} - {""}
        if self.groups and (len(names) < len(self.groups) or sum(group.reference for group in self.groups) != 1):
            raise InputError("each group needs a name of its own, and just one must be the reference")
        if self.other_movement and self.other_movement.regional:
            raise InputError("movement by regions is given by the seasons, so it cannot be the other movement")
        if self.fads and len(self.fads.regions) != self.region_count:
            raise InputError(f"the FAD parameters are for {len(self.fads.regions)} regions, not {self.region_count}")

    @property
    def region_count(self) -> int:
        return len(self.seasons[0].motions)

    @property
    def movement(self) -> Movement:
        """The one in use."""
        if self.other_movement:
            return self.other_movement
        return AroundFads(Regions(self.seasons), self.fads) if self.fads else Regions(self.seasons)

    def with_movement(self, movement: Movement) -> "Parameters":
        if isinstance(movement, AroundFads):
            return replace(self, seasons=movement.regions.seasons, fads=movement.fads, other_movement=None)
        if isinstance(movement, Regions):
            return replace(self, seasons=movement.seasons, fads=None, other_movement=None)
        return replace(self, other_movement=movement)

    def of_group(self, index: int) -> "Parameters":
        """With that group's M and q. `Model.scales` has its factors on the movement."""
        group = self.groups[index]
        fleets = tuple(
            replace(fleet, catchability=min(fleet.catchability * factor, MAX_RATE))
            for fleet, factor in zip(self.fleets, group.on_q(self.fleets), strict=True)
        )
        mortality, special = (
            min(each * group.mortality, MAX_RATE) for each in (self.mortality, self.special_mortality)
        )
        return replace(self, groups=(), fleets=fleets, mortality=mortality, special_mortality=special)

    @property
    def reference_group(self) -> str:
        """Its name, or '' if there are no groups."""
        return next((group.name for group in self.groups if group.reference), "")

    @property
    def regional(self) -> bool:
        """Whether the `seasons` give the movement."""
        return self.other_movement is None

    @property
    def covariates(self) -> tuple[str, ...]:
        """The names of the environmental fields that the movement depends on."""
        return self.movement.covariates

    @property
    def anisotropic(self) -> bool:
        return any(motion.d_north is not None for season in self.seasons for motion in season.motions)

    def season_of(self, month: int) -> int:
        return season_of(self.seasons, month)
