"""What a view is asked to show."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from tagsolver.arrays import Bools, Ints
from tagsolver.domain.months import spoken_month
from tagsolver.domain.tracks import NOON, months_of, spoken_day
from tagsolver.errors import InputError
from tagview.results.run.frames import WalkStream
from tagview.results.run.results import Results, cohorts_named
from tagview.study.edits.attachments import files_read
from tagview.study.looks import WHEREABOUTS, MovieSettings
from tagview.study.study import Study
from tagview.study.watching import Fish, first_days


@dataclass(frozen=True)
class Subject:
    whole: Results  # with every cohort
    look: MovieSettings = field(default_factory=MovieSettings)  # the views, filters and colours
    index: int = 0  # of the month in the run
    part: float = 0.0  # of that month, from 0 up to 1
    pinned: Results | None = None
    divider: float = 0.5  # the share of a map's width that shows the pinned run, where both runs are on one map
    sized_by: Study | None = None  # whose movement sets the scale of the arrows, while one is dragged

    @property
    def results(self) -> Results:
        return self.whole.of_cohort(*self.look.cohorts)

    @property
    def second_group(self) -> "Subject":
        """The same moment of another group of fish, in the same colours."""
        study, (low, high) = self.whole.study, self.density_range
        if not (others := [name for name in study.groups if name != study.setup.group]):
            raise InputError("there is no second group of fish: fit the study by groups first")
        whole = self.whole.of_group(self.look.beside if self.look.beside in others else others[0])
        look = self.look.with_scale(replace(self.look.scale("density"), low=low, high=high))
        return replace(self, whole=whole, look=look)

    @property
    def files_read(self) -> set[Path]:
        """The files that are read to draw this subject."""
        pinned = [self.pinned.study] if self.pinned else []
        return files_read(self.whole.study, self.whole.study.with_looks(movie=self.look), *pinned)

    @property
    def month(self) -> int:
        return self.whole.model.months[self.index]

    @property
    def watched(self) -> Fish | None:
        look = self.look
        return self.whole.single_fish.fish(look.watched) if look.watched and look.shows_whereabouts else None

    @property
    def days(self) -> range:
        """The days that time is held to: the watched fish's, or the tracks' in their own view. It is often empty."""
        if fish := self.watched:
            return fish.days
        return self.whole.single_fish.days if self.look.views == (WHEREABOUTS,) else range(0)

    @property
    def day(self) -> float:
        """The moment in days since the start of 1970, within any `days`."""
        start, stop = first_days(self.month + np.arange(2)).tolist()
        day = start + self.part * (stop - start) + 1e-6
        return min(max(day, days[0] + NOON), days[-1] + NOON) if (days := self.days) else day

    def position_of(self, day: float) -> float:
        """Return a day's noon in months from the start of the run."""
        start, stop = first_days((month := int(months_of(day))) + np.arange(2)).tolist()
        return month - self.whole.model.months.start + (day // 1 + NOON - start) / (stop - start)

    def on_day(self, day: float) -> "Subject":
        index, part = divmod(self.position_of(day), 1)
        return replace(self, index=int(index), part=part)

    @property
    def date(self) -> str:
        return spoken_day(self.day) if self.days else spoken_month(self.month)

    @property
    def last(self) -> int:
        return len(self.whole.model.months) - 1

    @property
    def density_range(self) -> tuple[float, float]:
        """The ends of the colour scale, in tags per cell. Maps of differences share them with maps of density."""
        scale = self.look.scale("density")
        return (scale.low, scale.high) if scale.low and scale.high else self.results.density_range

    def walk(self, index: int | None = None) -> WalkStream:
        return self.results.walk(self.look.fish, self.look.seed, self.index if index is None else index)

    def chosen(self, fleets: Ints) -> Bools:
        """Which of these fleet numbers pass the filter."""
        names = [fleet.name for fleet in self.whole.model.parameters.fleets]
        if self.look.fleet and self.look.fleet not in names:
            raise InputError(f"the study has no fleet {self.look.fleet}; it has {', '.join(names) or 'none'}")
        return fleets == names.index(self.look.fleet) if self.look.fleet else np.ones(len(fleets), dtype=np.bool_)

    def filters(self, by_fleet: bool, by_cohort: bool) -> str:
        """Say which fleet and cohorts the picture is limited to, if any."""
        fleet, cohorts = self.look.fleet, self.look.cohorts
        words = [fleet] if by_fleet and fleet else []
        if by_cohort and cohorts:
            words.append(cohorts_named(cohorts))
        return ", ".join(words)

    def titled(self, title: str, by_fleet: bool = False, by_cohort: bool = True) -> str:
        filters = ", ".join(filter(None, (self.whole.study.setup.group, self.filters(by_fleet, by_cohort))))
        return f"{title} ({filters})" if filters else title
