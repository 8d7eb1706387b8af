"""What a parameter file holds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from tagsolver.arrays import Ints
from tagsolver.grid import Edges, Grid
from tagsolver.options import Bounds, Estimated, Options
from tagsolver.parameters import Parameters
from tagview.formats.current_choices import CurrentChoices
from tagview.formats.notes import Notes
from tagview.formats.records import Release


class FitSummary(NamedTuple):
    parameters: int
    objective: float
    gradient: float
    unfinished: bool | None = None  # true if the search was stopped, or is still going on
    data: str | None = None  # a digest of the records that were fitted
    errors: tuple[str, ...] | None = None  # their covariance, as `study.fit_errors` packs it
    fields: str | None = None  # a digest of the current, fields and FADs that moved the fish; 1.1.0 kept none


@dataclass(frozen=True, eq=False)
class ParFile:
    grid: Grid
    regions: Ints
    edges: Edges
    start: int
    follow: int
    parameters: Parameters
    options: Options
    estimated: Estimated
    bounds: Bounds
    flags: tuple[int, ...]  # as read, so that display and optimiser flags survive saving
    releases: tuple[Release, ...]
    fit: FitSummary | None = None
    region_names: tuple[str, ...] = ()
    current: str | None = None  # the file of the background current, relative to this one
    current_second: str | None = None  # where its two components have a file each
    current_choices: CurrentChoices | None = None
    data: str | None = None  # the stem of its `.ifr` and `.tag`, where that is not its own
    totals_known: bool = True  # false where the releases were counted from their returns
    simulated: bool = False  # whether its data are made up
    release_details: Sequence[Sequence[float]] = ()  # to write: the exact longitude, latitude, time and lasting of each
    hypothetical: tuple[Release, ...] = ()  # releases that the originals must not see, since they would fit them
    starting: Mapping[str, float] = field(default_factory=dict)  # the values that nobody estimated or chose
    name: str | None = None  # of the study, where the stem of the file only comes close to it
    looks: str = ""  # its story, labels and overlays, as `study.saved_looks` writes them
    notes: Notes = ()  # on how it was read
