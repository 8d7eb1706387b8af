"""The scenes of a storyboard, as they are saved."""

from dataclasses import dataclass
from typing import NamedTuple

from tagsolver.months import Month

Area = tuple[float, float, float, float]
"""West, east, south and north, in degrees."""


class PlaceLabel(NamedTuple):
    text: str
    lon: float
    lat: float
    points_at: tuple[float, float] | None = None  # the longitude and latitude that its arrow leads to


@dataclass(frozen=True)
class Scene:
    """The map as it was set, and the months to play on it. `MovieSettings` checks it."""

    first: Month | None = None  # None for the run's own
    last: Month | None = None
    fps: float = 6.0  # months a second
    area: Area | None = None  # None for the whole domain
    projection: str = "plain"
    views: tuple[str, ...] = ("density",)
    layers: tuple[str, ...] = ()
    cohorts: tuple[int, ...] = ()  # none for all
    fleet: str = ""
    labels: tuple[PlaceLabel, ...] = ()  # beside those of the whole movie
    caption: str = ""
    pause: float = 0.0  # seconds for which its last month is held
    covariate: str = ""  # the environmental field that its maps show
