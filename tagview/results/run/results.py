"""Everything that is known, or can be computed, about one version of a study."""

import math
import re
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats, grouped, sum_by
from tagsolver.domain.domain import Fields
from tagsolver.domain.months import iso_month, spoken_month
from tagsolver.errors import InputError, Progress, unwatched
from tagsolver.model import Model
from tagsolver.numerics.fishing import Fishing, with_effort_settled
from tagview.geo.places import place_named
from tagview.geo.positions import position_label
from tagview.results.run.findings import Journey, longest_journeys, match_of
from tagview.results.run.frames import EquationStream, WalkStream, keep_accounts, keep_ledgers
from tagview.results.run.plumes import RecentPlumes
from tagview.results.run.returns import Origins, check_cohorts_affordable, observed_origins, predicted_origins
from tagview.results.run.single_fish import SingleFish
from tagview.results.run.tasks import Task
from tagview.study.study import Study

QUICK_STEPS = 5_000_000  # cell-steps that are taken on the spot, rather than by a worker
QUICK_CELLS = 20_000  # whose movement is smoothed on the spot
DECADES = 4


def _follow_cohorts(model: Model, progress: Progress) -> Origins:
    check_cohorts_affordable(model)
    return predicted_origins(model, progress)


class Results:
    """Nothing is computed until it is asked for: what is not ready raises `Pending`.

    `model` is given where it is not the study's own: for one cohort, or for a whole population of `fish`.
    """

    def __init__(
        self, study: Study, model: Model | None = None, noun: str = "tags", captions: Sequence[str] = ()
    ) -> None:
        self.study, self.model, self.noun = study, model or study.model, noun
        self.captions = captions  # for each month, if they differ by more than their date
        self.stream = EquationStream(self.model)
        self.run = Task("Running", self.stream.compute)
        self.plumes, self.single_fish = RecentPlumes(), SingleFish(study)
        self.ledgers = Task("Counting the tags", partial(keep_ledgers, self.model))
        self.accounts = Task("Counting deaths", partial(keep_accounts, self.model))
        self.origins = Task("Following each cohort", partial(_follow_cohorts, self.model))
        self.match = Task("Comparing the journeys", partial(match_of, study))
        self._cohort: tuple[tuple[int, ...], Results] | None = None
        self._group: Results | None = None
        self._fields: tuple[int, Task[Fields]] | None = None
        self._walk: tuple[WalkStream, Task[None]] | None = None
        self._between: tuple[tuple[int, int], Task[Floats]] | None = None

    def of_study(self, study: Study) -> "Results":
        """The same results, for a study that differs only in what does not affect its run."""
        results = copy(self)
        results.study, results._cohort, results._group = study, None, None
        if study.starting != self.study.starting:
            results.match = Task(self.match.label, partial(match_of, study))
        return results

    def reach(self, index: int) -> EquationStream:
        """The run, once it has got to this month."""
        if index >= self.stream.ready:
            self.run.get()
        return self.stream

    @property
    def steps(self) -> int:
        """A month."""
        return self.stream.solver.steps if self.stream.ready else self.model.options.steps

    def density(self, index: int, part: float = 0.0) -> Floats:
        """The density at the last solver step within this `part` of a month."""
        stream, model = self.reach(index), self.model
        steps = math.floor(part * self.steps + 1e-6)
        if not steps:
            return stream.density[index]
        if steps * model.grid.size <= QUICK_STEPS and model.options.refinement == 1:
            return stream.after_steps(index, steps, unwatched)
        if self._between is None or self._between[0] != (index, steps):
            self._between = (index, steps), Task("Stepping", partial(stream.after_steps, index, steps))
        return self._between[1].get()

    def walk(self, fish: int, seed: int, index: int) -> WalkStream:
        """The walk, once it has got to this month."""
        if self._walk is None or (self._walk[0].fish, self._walk[0].seed) != (fish, seed):
            stream = WalkStream(self.model, fish, seed)
            self._walk = stream, Task("Walking", stream.compute)
        stream, task = self._walk
        if index >= stream.ready:
            task.get()
        return stream

    def of_cohort(self, *cohorts: int) -> "Results":
        """Just these cohorts, over the same months. None, or cohort 0, means all."""
        if not any(cohorts):
            return self
        if self._cohort is None or self._cohort[0] != cohorts:
            model = self.model
            if missing := sorted(set(cohorts) - set(model.releases.cohort.tolist())):
                raise InputError(f"the run has no cohort {', '.join(map(str, missing))}")
            releases = model.releases.take(np.isin(model.releases.cohort, cohorts))
            returns = model.returns.take(np.isin(model.returns.cohort, cohorts))
            unplaced = model.unplaced.take(np.isin(model.unplaced.cohort, cohorts))
            own = replace(with_effort_settled(model), releases=releases, returns=returns, unplaced=unplaced)
            self._cohort = cohorts, Results(self.study, own)
        return self._cohort[1]

    def of_group(self, name: str) -> "Results":
        """The results for another of the study's groups of fish."""
        if self._group is None or self._group.study.setup.group != name:
            self._group = Results(self.study.with_group(name))
        return self._group

    def fields(self, month: int) -> Fields:
        """The u, v and D of a month. The last that were asked for are kept, and a large grid's are left to a worker."""
        model, period = self.model, self.model.period(month)
        if self._fields is None or self._fields[0] != period:
            self._fields = period, Task("Smoothing the movement", lambda _: model.fields(period))
        _, task = self._fields
        if model.grid.size <= QUICK_CELLS and not task.done:
            task.run(unwatched)
        return task.get()

    @cached_property
    def fishing(self) -> Fishing:
        return Fishing(self.model)

    @cached_property
    def observed(self) -> Floats:
        """The observed returns of each effort record."""
        return self.model.observed()

    @cached_property
    def journeys(self) -> list[Journey]:
        return longest_journeys(self.study)

    @cached_property
    def observed_origins(self) -> Origins:
        return observed_origins(self.model)

    @cached_property
    def largest_release(self) -> float:
        """The most tags that are released in one cell in one month."""
        releases = self.model.releases
        if not len(releases):
            return 0.0
        first, group = grouped(releases.month, releases.cell)
        return float(sum_by(group, releases.tags, len(first)).max())

    @cached_property
    def density_range(self) -> tuple[float, float]:
        """Powers of ten that suit the whole run, from the releases alone."""
        model, tags = self.model, self.model.releases.tags
        if not tags.sum():
            return 10.0**-DECADES, 1.0
        if self.noun != "tags":  # a population settles near recruitment over mortality
            high = 10.0 ** math.ceil(math.log10(3 * tags.max() / max(model.parameters.mortality, 0.01)))
            return high / 100, high
        if tags.max() <= 1:  # single fish, which may all be in their cell at once
            high = 10.0 ** math.ceil(math.log10(sum_by(model.releases.cell, tags, model.grid.size).max()))
        else:
            high = 10.0 ** round(math.log10(self.largest_release) - 0.8)
        thinnest = tags.sum() / max(np.count_nonzero(model.regions), 1) / 100
        return min(high / 10**DECADES, 10.0 ** math.floor(math.log10(thinnest))), high


# The cohorts of a run, as a list that can be searched.
class Cohort(NamedTuple):
    """One that was let go in several months or cells has the month and place of its first release."""

    number: int
    month: int
    place: tuple[float, float]  # the centre of its cell
    region: str
    tags: float

    @property
    def near(self) -> str:
        """The name that a caption would give its place."""
        return place_named(self.place).name

    def matches(self, search: str) -> bool:
        """Whether each word of the search is one of its own. A word that is not a bare number need only begin one."""
        dates = f"{iso_month(self.month)} {spoken_month(self.month)}"
        own = _words(f"{self.number} {dates} {position_label(*self.place)} {self.near} {self.region} {self.tags:.0f}")
        own += [re.sub(r"\.[0-9]+", "", word) for word in own]  # so that 146E finds 146.5E
        return all(
            word in own if word.isdigit() else any(each.startswith(word) for each in own) for word in _words(search)
        )


def _words(text: str) -> list[str]:
    return text.casefold().replace("°", "").replace(",", "").split()


def cohorts_of(results: Results) -> list[Cohort]:
    """The run's cohorts, in the order of their numbers. A run of a whole population has none."""
    releases, study, found = results.model.releases, results.study, dict[int, Cohort]()
    columns = (releases.cohort, releases.month, releases.cell, releases.tags) if results.noun == "tags" else ()
    for number, month, cell, tags in zip(*(column.tolist() for column in columns), strict=True):
        if number in found:
            found[number] = found[number]._replace(tags=found[number].tags + tags)
        elif number:
            region = study.region_name(int(study.regions.flat[cell]))
            found[number] = Cohort(number, month, study.grid.place(cell), region, tags)
    return sorted(found.values())


def cohorts_named(numbers: Sequence[int], most: int = 4) -> str:
    """As `cohort 3`, `cohorts 3, 5 and 8`, or if there are more than `most`, `12 cohorts`."""
    if len(numbers) > most:
        return f"{len(numbers):,} cohorts"
    if len(numbers) > 1:
        return f"cohorts {', '.join(map(str, numbers[:-1]))} and {numbers[-1]}"
    return f"cohort {numbers[0]}" if numbers else "all cohorts"
