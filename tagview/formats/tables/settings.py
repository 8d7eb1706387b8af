"""How a table is to be read, and what is done with a row that cannot be. The study file keeps the settings' names."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import wraps
from typing import Protocol, Self, TypeVar

import numpy as np

from tagsolver.errors import InputError
from tagsolver.limits import check_range
from tagview.formats.io.dates import DateOrder
from tagview.formats.io.errors import FileError, Notes
from tagview.formats.tables.table import Cells, TextTable

MAX_SQUARE = 30 * 60  # minutes

FEWEST_ROWS = 10  # in fewer, one fault may be the table's rule


class Content(StrEnum):
    EFFORT = "effort"
    RELEASES = "releases"
    RETURNS = "returns"
    TAGS = "tags"  # a row for each fish released, with its recapture if it had one
    EVENTS = "events"  # a row for each release and for each recapture, with the tag's number
    FADS = "fads"  # the positions of fish aggregating devices
    TRACKS = "tracks"  # many dated positions for each animal, from electronic tags


OF_TAGS = (Content.TAGS, Content.EVENTS, Content.RELEASES, Content.RETURNS)  # conventional ones
RELEASE = "release_"  # before a role, for the release of a fish whose recapture has the plain role
WHEN = ("date", "year", "month", "day")
SPAN = (*WHEN, "quarter", "period", "end")
WHERE = ("lat", "lon", "quadrant", "grid")
PLACE = (*WHEN, *WHERE)
AT_RELEASE = tuple(RELEASE + role for role in PLACE)
RELEASED = RELEASE + "amount"  # the number in the release that a return came from
FLEET = ("fleet", "flag", "gear")
ACCURACY = ("quality", "method", "error", "major", "minor", "orientation", "lon_error", "lat_error")  # of a fix
ROLES = {
    Content.EFFORT: (*SPAN, *WHERE, "size", "amount", "unit", "catch", *FLEET, "species", "event"),
    Content.RELEASES: (*PLACE, "amount", "cohort", "species"),
    Content.RETURNS: (*PLACE, "amount", *FLEET, *AT_RELEASE, RELEASED, "cohort", "tag", "species"),
    Content.TAGS: (*AT_RELEASE, "recovered", *PLACE, *FLEET, "amount", "tag", "species"),
    Content.EVENTS: (*PLACE, "tag", "event", *FLEET, "species"),
    Content.FADS: (*WHEN, "quarter", "end", *WHERE, "amount", "buoy"),
    Content.TRACKS: (*WHEN, "time", "minute", "lat", "lon", "tag", *ACCURACY, "species"),
}


class Anchor(StrEnum):
    """The point of its square that a position gives."""

    CENTRE = "centre"
    SOUTH_WEST = "south-west"
    NORTH_WEST = "north-west"
    SOUTH_EAST = "south-east"
    NORTH_EAST = "north-east"
    INNER = "inner"  # the corner nearest to 0°, 0°


class Repeats(StrEnum):
    """How to count rows that may be one record, where the table does not show whether they are."""

    UNSTATED = "unstated"
    ONCE = "once"
    SEPARATE = "separate"
    EVERY_ROW = "every-row"  # even those that are plainly repeats


class Overlap(StrEnum):
    """Which records to use where a file covers the same ground as one that comes before it in the study."""

    UNSTATED = "unstated"
    EARLIER = "earlier"
    LATER = "later"
    BOTH = "both"


@dataclass(frozen=True)
class ImportSettings:
    content: Content = Content.EFFORT
    columns: dict[str, str] = field(default_factory=dict)  # the heading that plays each role
    fleet: str = ""  # for a table with no fleet column; with only a flag column, this is the gear
    anchor: Anchor = Anchor.CENTRE
    square: float = 0.0  # minutes across the table's squares, unless a column gives that; 0 for exact positions
    date_order: DateOrder = DateOrder.UNSTATED
    sheet: str = ""
    west_positive: bool = False  # whether longitudes with no letter count westward
    per_degree: int = 1  # 100 for positions in hundredths of a degree
    unit: str = ""  # of the effort, unless a column gives it; '' if it is not known
    where: dict[str, tuple[str, ...]] = field(default_factory=dict)  # the values or ranges that a row must have
    repeats: Repeats = Repeats.UNSTATED
    overlap: Overlap = Overlap.UNSTATED
    lattice: str = ""  # that the positions lay on when `anchor` and `square` were chosen; '' if that is not known
    fish: str | None = None  # the name of the one fish of a track that has no column for it

    def __post_init__(self) -> None:
        check_range("the size of the squares in minutes", self.square, 0, MAX_SQUARE)
        check_range("the parts of a degree", self.per_degree, 1, 10**7)
        if empty := [heading for heading, values in self.where.items() if not values]:
            raise InputError(f"no value is chosen for the column {empty[0]!r}")

    def has(self, *roles: str) -> bool:
        return any(role in self.columns for role in roles)

    def columns_of(self, side: str) -> dict[str, str]:
        """The columns whose roles start with `side`, by the rest of those roles."""
        return {role.removeprefix(side): heading for role, heading in self.columns.items() if role.startswith(side)}


class HasNotes(Protocol):
    @property
    def notes(self) -> Notes: ...

    def _replace(self, *, notes: Notes) -> Self: ...


Read = TypeVar("Read", bound=HasNotes)
Reader = Callable[[TextTable, ImportSettings, str], Read]


def sparing_one_row(read: Reader[Read]) -> Reader[Read]:
    """The same reader, which takes a row for blank if that is the only one at fault."""

    @wraps(read)
    def sparing(table: TextTable, settings: ImportSettings, side: str) -> Read:
        try:
            return read(table, settings, side)
        except FileError as fault:
            if len(table) < FEWEST_ROWS or not (odd := table.lines == fault.line).any():
                raise
            cells = [Cells([*texts, ""], np.where(odd, len(texts), codes)) for texts, codes in table.cells]
            try:
                found = read(replace(table, cells=cells), settings, side)
            except FileError:
                raise fault from None
            return found._replace(notes=(f"{fault}. That row counts as incomplete.", *found.notes))

    return sparing
