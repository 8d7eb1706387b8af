"""All that a study's run depends on, as one value."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from tagsolver.arrays import Floats, Ints
from tagsolver.domain.domain import Covariate
from tagsolver.domain.grid import Edges, Grid
from tagsolver.domain.options import Options
from tagsolver.errors import InputError
from tagsolver.limits import check_months
from tagsolver.model import Model
from tagsolver.parameters import Parameters
from tagview.formats.current_options import CurrentChoices
from tagview.formats.io.errors import Notes
from tagview.formats.records import Release, Shift
from tagview.study.data.groups import Grouping, members_of
from tagview.study.data.prepare import Plan, Prepared, prepare
from tagview.study.data.sources import Data
from tagview.study.environment import Environment, EnvironmentalField
from tagview.study.fads import FadMaps
from tagview.study.land import sea_beyond


@dataclass(frozen=True, eq=False)
class Current:
    path: Path
    values: Floats  # as `Model.current`
    second: Path | None = None  # where the two components have a file each
    choices: CurrentChoices = field(default_factory=CurrentChoices)
    notes: Notes = field(default=(), compare=False)  # on how it was read

    @property
    def paths(self) -> tuple[Path, ...]:
        return (self.path,) if self.second is None else (self.path, self.second)

    @property
    def name(self) -> str:
        return " and ".join(path.name for path in self.paths)


@dataclass(frozen=True, eq=False)
class Setup:
    """Two that are equal give the same run. Edits share what they leave alone, so arrays are compared by identity."""

    grid: Grid
    regions: Ints  # [row, column], row 0 in the south; 0 is land
    start: int
    parameters: Parameters
    follow: int = 24  # months that the run goes on after the last release
    edges: Edges = field(default_factory=Edges)
    options: Options = field(default_factory=Options)
    current: Current | None = None
    data: Data = field(default_factory=Data)
    fads: FadMaps = field(default_factory=FadMaps)
    releases: tuple[Release, ...] = ()  # its own, beside those in `data`
    withdrawn: frozenset[int] = frozenset()  # cohorts removed, or replaced by one of its own
    hypothetical: frozenset[int] = frozenset()  # the cohorts among its own that were placed by hand, to try them out
    shifts: tuple[Shift, ...] = ()
    effort_months: tuple[int, int] | None = None  # the first and last month of raw effort to use
    scale_releases: bool = False
    environment: Environment = field(default_factory=Environment)
    grouping: Grouping | None = None  # that gave the parameters' groups; None leaves that for a fit to decide
    group: str = ""  # the one that is run; only a fit sees them all

    def __post_init__(self) -> None:
        if self.follow < 0:
            raise InputError(f"the months after the last release cannot be negative, but are {self.follow}")
        check_months(self.follow + 1)
        if self.group and self.group not in (names := [group.name for group in self.parameters.groups]):
            there = f"it has {'; '.join(names)}" if names else "it has none until it is fitted by groups"
            raise InputError(f"the study has no group {self.group!r}; {there}")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Setup) and all(
            own is theirs or (not isinstance(own, np.ndarray) and own == theirs)
            for own, theirs in zip(vars(self).values(), vars(other).values(), strict=True)
        )

    @property
    def real(self) -> "Setup":
        """Without its hypothetical releases, and with all its groups, as a fit must see it."""
        releases = tuple(release for release in self.releases if release.cohort not in self.hypothetical)
        return replace(self, releases=releases, hypothetical=frozenset(), group="")

    def prepared(self) -> Prepared:
        """The data on the grid. It is not kept here, so that a long undo history stays small."""
        plan = Plan(
            grid=self.grid,
            sea=np.packbits(self.regions > 0).tobytes(),
            start=self.start,
            follow=self.follow,
            fleets=tuple(fleet.name for fleet in self.parameters.fleets),
            releases=self.releases,
            withdrawn=self.withdrawn,
            shifts=self.shifts,
            effort_months=self.effort_months,
            scale_releases=self.scale_releases,
        )
        return prepare(self.data, plan)

    @property
    def fleets_without_effort(self) -> list[str]:
        """Those that have returns in the run, but no effort at all."""
        prepared = self.prepared()
        effort = prepared.run_effort
        fleets = np.setdiff1d(prepared.run_returns.fleet, effort.fleet[effort.amount > 0])
        return [prepared.plan.fleets[fleet] for fleet in fleets.tolist()]

    def environmental(self, name: str) -> EnvironmentalField:
        """One of its own fields, or a built-in one."""
        return self.environment.field(name, self.grid, self.regions > 0)

    def _counts(self, fads: FadMaps) -> Covariate:
        return fads.counts(self.grid, self.regions, self.prepared().months)

    def model(self) -> Model:
        model, names = self._of_all_fish(), [group.name for group in self.parameters.groups]
        if not names:
            return model
        members = members_of(self.data, self.grouping or Grouping())
        shares = members.shares(names, int(model.releases.cohort.max(initial=0)))
        shares[[cohort for cohort in self.hypothetical if cohort < len(shares)]] = 1
        returns, unplaced = self.prepared().in_groups(members.of_returns(names))
        model = replace(model, shares=shares, returns=returns, unplaced=unplaced)
        return model.of_group(names.index(self.group)) if self.group else model

    def _of_all_fish(self) -> Model:
        prepared = self.prepared()
        return Model(
            grid=self.grid,
            regions=self.regions,
            edges=self.edges,
            beyond=sea_beyond(self.grid, self.edges) if self.options.sea_beyond and not all(self.edges) else None,
            months=prepared.months,
            fads=self._counts(self.fads) if self.fads or self.parameters.fads else None,
            fads_unclosed=self._counts(self.fads.unclosed) if self.fads.unclosed != self.fads else None,
            follow=self.follow,
            parameters=self.parameters,
            options=self.options,
            releases=prepared.releases,
            effort=prepared.run_effort,
            mean_effort=prepared.mean_effort,
            returns=prepared.run_returns,
            unplaced=prepared.unplaced,
            tracks=self.data.tracks_from(self.start),
            covariates={name: self.environmental(name).covariate for name in self.parameters.covariates},
            current=self.current.values if self.current else None,
        )
