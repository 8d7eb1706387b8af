"""The cohorts of a run, as a list that can be searched."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from tagsolver.months import iso_month, spoken_month
from tagview.geo.positions import position_label
from tagview.results.run import Results


class Cohort(NamedTuple):
    """One that was let go in several months or cells has the month and place of its first release."""

    number: int
    month: int
    place: tuple[float, float]  # the centre of its cell
    region: str
    tags: float

    def matches(self, search: str) -> bool:
        """Whether each word of the search is one of its own. A word that is not a bare number need only begin one."""
        dates = f"{iso_month(self.month)} {spoken_month(self.month)}"
        own = _words(f"{self.number} {dates} {position_label(*self.place)} {self.region} {self.tags:.0f}")
        own += [re.sub(r"\.[0-9]+", "", word) for word in own]  # so that 146E finds 146.5E
        return all(
            word in own if word.isdigit() else any(each.startswith(word) for each in own) for word in _words(search)
        )


def _words(text: str) -> list[str]:
    return text.casefold().replace("°", "").replace(",", "").split()


def cohorts_of(results: Results) -> list[Cohort]:
    """In the order of their numbers. A population has none."""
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
