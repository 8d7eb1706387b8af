"""How a study's movies and figures look, and its story. They are saved with it, so that a set of movies matches."""

import datetime
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

from tagsolver.domain.months import Month
from tagsolver.errors import InputError
from tagsolver.limits import MAX_FISH

# The size and the dates of a figure for print.
MM_PER_INCH, POINTS_PER_INCH = 25.4, 72
SMALLEST_TYPE, LARGEST_TYPE = 6, 72  # points
SHORTEST, LONGEST = 30, 2000  # millimetres
MAX_DATES = 26  # each has a letter
LONGEST_SIDE, MOST_PIXELS = 16_384, 160_000_000  # room for a page at 1,200 dpi, or an A0 poster at 300
VECTORS = (".svg", ".pdf")
STILLS = (".png", ".tif", ".tiff", *VECTORS)
PRESETS: dict[str, tuple[float, float | None]] = {
    "one-column": (85, None),
    "two-columns": (170, None),
    "square": (170, 170),
    "portrait": (170, 225),
}


def check_pixels(width: int, height: int) -> None:
    """A height of 0 is not known yet."""
    if max(width, height) > LONGEST_SIDE or width * height > MOST_PIXELS:
        size = f"of {width}x{height} pixels" if height else f"{width} pixels wide"
        raise InputError(
            f"a figure {size} is too large, since the limit is {LONGEST_SIDE:,} a side and {MOST_PIXELS:,} in all: "
            "lower the dpi, or use PDF or SVG"
        )


@dataclass(frozen=True)
class Paper:
    width_mm: float = 170.0
    height_mm: float | None = None  # None to follow from the shape of the maps
    dpi: float = 300.0
    type_size: float = 8.0  # in points
    dates: tuple[str, ...] = ()  # a panel for each, as 1978-06 or 1978-06-21; with none, the figure is as any still
    dark: bool = False
    title: str | None = None  # None for that of the movies

    def __post_init__(self) -> None:
        for side, length in (("width", self.width_mm), ("height", self.height_mm)):
            if length is not None and not SHORTEST <= length <= LONGEST:
                raise InputError(f"a figure's {side} must be from {SHORTEST} to {LONGEST} mm, not {length:g}")
        if not 30 <= self.dpi <= 2400:
            raise InputError(f"the resolution must be from 30 to 2400 dpi, not {self.dpi:g}")
        if not SMALLEST_TYPE <= self.type_size <= LARGEST_TYPE:
            limits = f"from {SMALLEST_TYPE} to {LARGEST_TYPE} points"
            raise InputError(f"the type size must be {limits}, not {self.type_size:g}")
        if len(self.dates) > MAX_DATES:
            raise InputError(f"a figure holds at most {MAX_DATES} dates, not {len(self.dates)}")
        if twice := [date for date in self.dates if self.dates.count(date) > 1]:
            raise InputError(f"the date {twice[0]} is given twice")
        for date in self.dates:
            try:
                datetime.date.fromisoformat(f"{date}-01"[:10])
            except ValueError:
                raise InputError(f"expected a date such as 1978-06 or 1978-06-21, not {date!r}") from None

    def preset(self, name: str) -> "Paper":
        if name not in PRESETS:
            raise InputError(f"there is no preset {name!r}; there are {', '.join(PRESETS)}")
        width, height = PRESETS[name]
        return replace(self, width_mm=width, height_mm=height)

    def pixels(self, millimetres: float) -> int:
        return round(millimetres / MM_PER_INCH * self.dpi)


# The scenes of a storyboard, as they are saved.
Area = tuple[float, float, float, float]
"""West, east, south and north, in degrees."""


class PlaceLabel(NamedTuple):
    text: str
    lon: float
    lat: float
    points_at: tuple[float, float] | None = None  # the longitude and latitude that its arrow leads to


@dataclass(frozen=True)
class Drafted:
    """What a draft put in a scene. Where the scene differs from it, that is the user's own work."""

    study: str = ""  # a digest of what it was drafted from
    caption: str = ""
    first: Month | None = None
    last: Month | None = None
    area: Area | None = None
    views: tuple[str, ...] = ()
    layers: tuple[str, ...] = ()
    cohorts: tuple[int, ...] = ()
    watched: str = ""


@dataclass(frozen=True)
class Scene:
    """The map as it was set, and the months to play on it. `MovieSettings` checks it."""

    first: Month | None = None  # None for the run's own
    last: Month | None = None
    seconds: float = 5.0  # its whole length: the camera's move to it, its months, and its pause
    area: Area | None = None  # None for the whole domain
    projection: str = "plain"
    views: tuple[str, ...] = ("density",)
    layers: tuple[str, ...] = ()
    cohorts: tuple[int, ...] = ()  # none for all
    fleet: str = ""
    labels: tuple[PlaceLabel, ...] = ()  # beside those of the whole movie
    caption: str = ""
    pause: float = 0.0  # the last of its seconds, for which its last month is held
    covariate: str = ""  # the environmental field that its maps show
    finding: str = ""  # what a drafted scene tells, so that it can be told again of another study
    drafted: Drafted | None = None
    fps: float | None = None  # months a second, by which formats 1 and 2 timed a scene; it overrules `seconds`
    watched: str = ""  # as in `MovieSettings`


COLOUR_MAPS = ("inferno", "viridis", "magma", "plasma", "cividis")
PROJECTIONS = ("plain", "equal-area", "globe")
MAX_VIEWS, MAX_SCENES = 4, 200
SHORTEST_SCENE, LONGEST_SCENE = 0.1, 600  # seconds
SECOND_GROUP = "second-group"
WHEREABOUTS = "whereabouts"  # the view and the layer of single fish
OF_A_SCENE = ("area", "projection", "views", "layers", "cohorts", "fleet", "covariate", "watched")
"""What a scene and a look both have."""
CINEMA, CHART = LOOKS = ("cinema", "chart")
COLOURING = ("look", "layers", "scales", "colours", "blend", "outlines", "projection", "covariate")
"""What the Layers control sets."""
MARKS = (
    "relief",
    "regions",
    "countries",
    "contours",
    "effort",
    "fads",
    "flow",
    "recaptures",
    "fish",
    "drift",
    "returns",
    WHEREABOUTS,
    "releases",
)
"""The layers that any map can carry, from the bottom up."""
PREFERENCE = "preference"  # its scale may be negative, and is always linear
ENVIRONMENT = "environment"  # the field whose scale may be negative, and is linear at first


def _check_colours(name: str) -> None:
    if name not in COLOUR_MAPS:
        raise InputError(f"the colour map must be one of {', '.join(COLOUR_MAPS)}, not {name!r}")


@dataclass(frozen=True)
class FieldScale:
    """How one field is coloured. What is None is as usual for that field."""

    field: str
    colours: str | None = None
    low: float | None = None
    high: float | None = None
    linear: bool | None = None

    def __post_init__(self) -> None:
        _check_colours(COLOUR_MAPS[0] if self.colours is None else self.colours)
        if self.field in (ENVIRONMENT, PREFERENCE):
            self._check_any_sign()
            return
        low, high = self.low or 0, 1e300 if self.high is None else self.high
        if not 0 <= low < high < math.inf:
            raise InputError("the colour range needs a lowest value of 0 or more, and a highest value above that")
        if self.low == 0 and not self.linear:
            raise InputError("a logarithmic colour range must start above 0")

    def _check_any_sign(self) -> None:
        low, high = -1e300 if self.low is None else self.low, 1e300 if self.high is None else self.high
        if not -math.inf < low < high < math.inf:
            raise InputError("the colour range needs a highest value above its lowest")
        if self.linear is False and any(end is not None and end <= 0 for end in (self.low, self.high)):
            raise InputError("a logarithmic colour range must start above 0")


@dataclass(frozen=True)
class MovieSettings:
    views: tuple[str, ...] = ("density",)
    width: int = 1920
    height: int = 1080
    fps: float = 6.0  # months a second
    smooth: bool = False  # move through the solver's steps within each month
    first: Month | None = None  # None for the run's own
    last: Month | None = None
    area: Area | None = None  # None for the whole domain
    projection: str = PROJECTIONS[0]
    layers: tuple[str, ...] = ()  # marks that every map has, beside its own
    scales: tuple[FieldScale, ...] = ()  # they overrule `colours`
    colours: str = COLOUR_MAPS[0]
    blend: bool = True  # shade smoothly from cell to cell
    title: str = ""
    subtitle: bool = True  # the line about the view and the numerics; simulated data are labelled without it too
    scale_bar: bool = False
    time_bar: bool = False
    logo: str = ""  # the path of a picture
    labels: tuple[PlaceLabel, ...] = ()
    outlines: bool = True
    dark: bool = True
    fleet: str = ""  # '' for all
    cohorts: tuple[int, ...] = ()  # followed together, in order; with none, all are shown
    beside: str = ""  # the group of fish in the view `SECOND_GROUP`; '' for the first that is not the study's own
    cell: tuple[float, float] | None = None  # the longitude and latitude whose history to plot
    asked_place: tuple[float, float, float, float] | None = None  # of the what-if views: as `area`, or of no size
    asked_month: Month | None = None  # in which the fish are there
    asked_intervals: bool = False  # whether a fitted study's shares by zone have their 95% intervals
    covariate: str = ""  # the environmental field that maps show; '' for the first
    fish: int = 100_000  # of the walk
    seed: int = 1
    paper: Paper | None = None  # with it a still is a figure for print, whatever `width`, `height` and `dark` are
    title_card: str = ""  # what a storyboard opens with; its first line is the large one, or blank for the title
    scenes: tuple[Scene, ...] = ()  # the storyboard
    max_mb: float | None = None  # the most that an MP4 or a GIF may take, in millions of bytes
    caption_file: bool = True  # write a story's captions as subtitles beside its MP4
    slides: bool = False  # write a still of each scene beside its movie
    look: str = ""  # one of `LOOKS`; with none a movie has the first, and a still or the window the second
    watched: str = ""  # the fish that `WHEREABOUTS` shows, as `fish_named` takes it; with none it shows all the tracks

    def __post_init__(self) -> None:
        object.__setattr__(self, "cohorts", tuple(sorted(set(self.cohorts) - {0})))
        if not 1 <= len(self.views) <= MAX_VIEWS:
            raise InputError(f"a picture holds from 1 to {MAX_VIEWS} views, not {len(self.views)}")
        if not (64 <= self.width <= 8192 and 64 <= self.height <= 8192):
            raise InputError(f"a picture's sides must be from 64 to 8192 pixels, not {self.width}x{self.height}")
        if not 0.1 <= self.fps <= 60:
            raise InputError(f"the speed must be from 0.1 to 60 months a second, not {self.fps:g}")
        if self.max_mb is not None and not 0 < self.max_mb <= 1e6:
            raise InputError(f"a file's largest size must be above 0 and at most a million MB, not {self.max_mb:g}")
        _check_colours(self.colours)
        if unknown := [name for name in self.layers if name not in MARKS]:
            raise InputError(f"there is no layer {unknown[0]!r}; there are {', '.join(MARKS)}")
        if not 1 <= self.fish <= MAX_FISH or self.seed < 0:
            raise InputError(f"a walk needs from 1 to {MAX_FISH:,} fish, and a seed that is not negative")
        west, east, south, north = self.area or (0, 1, 0, 1)
        if not (west < east and south < north):
            raise InputError("the area must be given as west, east, south, north, and not be empty")
        west, east, south, north = self.asked_place or (0, 0, 0, 0)
        if not (west <= east and south <= north):
            raise InputError("the place of a what-if question must be given as west, east, south, north")
        if self.projection not in PROJECTIONS:
            raise InputError(f"the projection must be one of {', '.join(PROJECTIONS)}, not {self.projection!r}")
        if self.look not in ("", *LOOKS):
            raise InputError(f"the look must be {' or '.join(LOOKS)}, not {self.look!r}")
        if len(self.scenes) > MAX_SCENES:
            raise InputError(f"a storyboard holds at most {MAX_SCENES} scenes, not {len(self.scenes)}")
        for number, scene in enumerate(self.scenes, 1):
            self._check_scene(number, scene)

    def _check_scene(self, number: int, scene: Scene) -> None:
        try:
            self.in_scene(scene)
            if not SHORTEST_SCENE <= scene.seconds <= LONGEST_SCENE:
                limits = f"from {SHORTEST_SCENE} to {LONGEST_SCENE} seconds"
                raise InputError(f"the length must be {limits}, not {scene.seconds:g}")
            if not 0 <= scene.pause <= LONGEST_SCENE:
                raise InputError(f"the pause must be from 0 to {LONGEST_SCENE} seconds, not {scene.pause:g}")
            if scene.fps is None and scene.pause >= scene.seconds:
                raise InputError(f"the pause must be shorter than the scene's {scene.seconds:g} seconds")
            if scene.first is not None and scene.last is not None and scene.last < scene.first:
                raise InputError("its last month is before its first")
        except InputError as error:
            raise InputError(f"in scene {number}, {error}") from None

    def card(self, name: str) -> str:
        """The words of the title card, given the study's name. A first line of that name, or none, is the title."""
        first, newline, rest = self.title_card.partition("\n")
        first = self.title or name if first.strip() in ("", name) else first
        return self.title_card and first + newline + rest.strip()

    @property
    def still_title(self) -> str:
        """A figure for print may have its own."""
        return self.title if self.paper is None or self.paper.title is None else self.paper.title

    def titled(self, title: str) -> "MovieSettings":
        """With another title, which any title card shows too."""
        _, _, rest = self.title_card.partition("\n")
        return replace(self, title=title, title_card=self.title_card and f"\n{rest}")

    def in_scene(self, scene: Scene) -> "MovieSettings":
        """The look of one scene, which has no storyboard of its own."""
        own = {name: getattr(scene, name) for name in ("first", "last", *OF_A_SCENE)}
        look = replace(self, scenes=()).showing(scene.covariate)
        return replace(
            look, **own, fps=self.fps if scene.fps is None else scene.fps, labels=(*self.labels, *scene.labels)
        )

    def as_scene(self, first: Month | None, last: Month | None) -> Scene:
        """A scene that looks like this."""
        return Scene(first, last, **{name: getattr(self, name) for name in OF_A_SCENE})

    def scale(self, field: str) -> FieldScale:
        return next((scale for scale in self.scales if scale.field == field), FieldScale(field))

    def with_scale(self, scale: FieldScale) -> "MovieSettings":
        others = tuple(other for other in self.scales if other.field != scale.field)
        scales = others if scale == FieldScale(scale.field) else (*others, scale)
        return replace(self, scales=scales)

    def showing(self, covariate: str) -> "MovieSettings":
        """With another environmental field, which the range of the last would not suit."""
        if covariate == self.covariate:
            return self
        return replace(self.with_scale(FieldScale(ENVIRONMENT, self.scale(ENVIRONMENT).colours)), covariate=covariate)

    @property
    def marks(self) -> list[str]:
        """The layers from the bottom up."""
        return [name for name in MARKS if name in self.layers]

    @property
    def shows_whereabouts(self) -> bool:
        return WHEREABOUTS in (*self.views, *self.layers)

    def with_layer(self, name: str, shown: bool) -> "MovieSettings":
        return replace(self, layers=tuple(mark for mark in MARKS if (shown if mark == name else mark in self.layers)))

    def with_beside(self, group: str) -> "MovieSettings":
        """With this group of fish in a last view, or with none."""
        views = tuple(name for name in self.views if name != SECOND_GROUP) or ("density",)
        return replace(self, beside=group, views=(*views[: MAX_VIEWS - 1], SECOND_GROUP) if group else views)

    def following(self, cohorts: Iterable[int]) -> "MovieSettings":
        return replace(self, cohorts=tuple(cohorts))

    def for_population(self) -> "MovieSettings":
        """The same look, without the choices that belong to the tags' run."""
        look = self.following(()).with_scale(FieldScale("density", self.scale("density").colours))
        look = replace(look, paper=None)
        return replace(look, views=("density",), first=None, last=None, fleet="", smooth=False, scenes=(), watched="")
