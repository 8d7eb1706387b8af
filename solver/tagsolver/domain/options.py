"""The choices that shape a model and its fit. docs/model.md gives the formulas."""

from dataclasses import dataclass, replace
from enum import StrEnum

from tagsolver.errors import InputError
from tagsolver.limits import MAX_MONTHS, check_order, check_steps


class Numerics(StrEnum):
    TAGMOVE = "tagmove"  # as the 2015 programs, oddities included
    CORRECTED = "corrected"


class Scheme(StrEnum):
    UPWIND = "upwind"
    CENTRED = "centred"
    QUICKEST = "quickest"
    EXPONENTIAL = "exponential"


class CatchEquation(StrEnum):
    SIMPLE = "simple"  # F N
    BARANOV = "baranov"  # F N (1 - exp(-Z)) / Z


class Effortless(StrEnum):
    """What a return with no effort record for its fleet, month and cell does to the tags at liberty."""

    IGNORE = "ignore"
    FROM_RETURNS = "from-returns"
    MEAN_EFFORT = "mean-effort"


class Pooling(StrEnum):
    POOLED = "pooled"
    MONTHLY = "monthly"
    SEPARATE = "separate"


class Likelihood(StrEnum):
    POISSON = "poisson"
    NEGATIVE_BINOMIAL = "negative-binomial"


class Sharing(StrEnum):
    """Whether a parameter is estimated, and if so as one value or as one for each region or fleet."""

    FIXED = "fixed"
    ONE = "one"
    EACH = "each"


@dataclass(frozen=True)
class Options:
    numerics: Numerics = Numerics.CORRECTED
    scheme: Scheme = Scheme.UPWIND
    steps: int = 4  # a month; the least that is taken where density must stay non-negative
    spherical: bool = False  # has no effect under tagmove numerics
    sea_beyond: bool = False  # open edges lead to the sea beyond the map, and do not absorb
    exact_releases: bool = False  # they happen on their day and at their place; no effect under tagmove numerics
    refinement: int = 1  # solve on cells this many times smaller, and add the results up
    velocity_window: int = 3  # cells in the moving average of u and v
    diffusion_window: int = 0
    taper: int = 5  # drift below this many hundredths of a cell a month is eased to zero
    catch_equation: CatchEquation = CatchEquation.SIMPLE
    discount_fishing: bool = False  # Z = M + (1 - M) F
    q_per_mean_effort: bool = True
    effortless: Effortless = Effortless.IGNORE
    pooling: Pooling = Pooling.POOLED
    likelihood: Likelihood = Likelihood.POISSON
    size_grows: bool = False  # the negative binomial size is multiplied by the predicted returns
    penalise_velocity: bool = True
    curvature_x: int = 30  # weights of the penalties, in units of 1e-9
    curvature_y: int = 30
    penalise_diffusion: bool = True
    curvature_diffusion: int = 30
    tag_penalty: int = 0  # in units of 1e-8
    mixing_months: int = 0  # of each release, from its own, that a fit leaves out
    misplacing: bool = False  # a share of returns is misplaced, and those with no place count in their fleet's total
    conditional: bool = False  # a fit compares only where the tags were caught
    estimate_fishing: bool = False  # of fleets with no effort, if there is no fished area; or else take it as even
    fished_area: tuple[float, float, float, float] | None = None  # west, east, south, north; for fleets with no effort
    tagging_loss: float = 0.0  # the share of tags that are lost at release, by death or shedding
    shedding: float = 0.0  # a month

    def __post_init__(self) -> None:
        check_steps(self.steps)
        if not 0 <= self.tagging_loss < 1:
            raise InputError(f"the share of tags lost at release must be from 0 to below 1, not {self.tagging_loss:g}")
        if not 0 <= self.shedding <= 10:
            raise InputError(f"the shedding rate must be from 0 to 10 a month, not {self.shedding:g}")
        if self.fished_area:
            west, east, south, north = self.fished_area
            if not (abs(west) <= 720 and abs(east) <= 720 and west != east and -90 <= south < north <= 90):
                raise InputError(
                    "the fished area must be two different longitudes, west and east, and then a south below a north, "
                    f"not {west:g} {east:g} {south:g} {north:g}"
                )
        if not 1 <= self.refinement <= 4:
            raise InputError(f"a grid can be refined 2, 3 or 4 times, not {self.refinement}")
        if not 0 <= self.mixing_months <= MAX_MONTHS:
            raise InputError(f"the mixing period must be from 0 to {MAX_MONTHS:,} months, not {self.mixing_months}")
        for name in ("velocity_window", "diffusion_window"):
            if not 0 <= getattr(self, name) <= 99:
                raise InputError(f"the {name.replace('_', ' ')} must be from 0 to 99 cells, not {getattr(self, name)}")
        for name in ("taper", "curvature_x", "curvature_y", "curvature_diffusion", "tag_penalty"):
            if not 0 <= getattr(self, name) < 2**31:
                raise InputError(f"the {name.replace('_', ' ')} must be from 0 to 2e9, not {getattr(self, name)}")

    @property
    def corrected(self) -> bool:
        return self.numerics is Numerics.CORRECTED

    @property
    def untagged(self) -> "Options":
        """For fish that carry no tag to lose or to misplace."""
        return replace(self, tagging_loss=0.0, shedding=0.0, misplacing=False)

    @property
    def on_sphere(self) -> bool:
        return self.spherical and self.corrected

    @property
    def fishing_is_estimated(self) -> bool:
        return self.estimate_fishing and not self.fished_area

    @property
    def releases_are_exact(self) -> bool:
        return self.exact_releases and self.corrected


@dataclass(frozen=True)
class Estimated:
    """Which parameters a fit may change. Each region's `Motion` can narrow this."""

    mortality: bool = True
    velocity: bool = True
    diffusion: Sharing = Sharing.EACH
    catchability: Sharing = Sharing.EACH
    reporting: bool = False
    sizes: bool = True  # of the negative binomial, where that is the likelihood
    mixing: bool = False  # whether it finds the mixing period


@dataclass(frozen=True)
class Bounds:
    """The lowest and highest value that a fit may give each kind of parameter."""

    diffusion: tuple[float, float] = (0.0, 500_000.0)
    mortality: tuple[float, float] = (0.0, 0.5)
    catchability: tuple[float, float] = (0.0, 0.5)
    reporting: tuple[float, float] = (0.0, 1.0)
    velocity: tuple[float, float] = (-50.0, 50.0)

    def __post_init__(self) -> None:
        for name, bounds in vars(self).items():
            check_order(name, bounds)
