"""The size and the dates of a figure for print."""

from dataclasses import dataclass, replace

from tagsolver.errors import InputError
from tagsolver.months import Month, iso_month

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
    dates: tuple[Month, ...] = ()  # a panel for each; with none, the figure shows one month as any still does
    dark: bool = False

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
        if twice := [month for month in self.dates if self.dates.count(month) > 1]:
            raise InputError(f"the date {iso_month(twice[0])} is given twice")

    def preset(self, name: str) -> "Paper":
        if name not in PRESETS:
            raise InputError(f"there is no preset {name!r}; there are {', '.join(PRESETS)}")
        width, height = PRESETS[name]
        return replace(self, width_mm=width, height_mm=height)

    def pixels(self, millimetres: float) -> int:
        return round(millimetres / MM_PER_INCH * self.dpi)
