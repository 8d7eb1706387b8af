"""Maps of the tags: where they are, where they die, and how two runs differ."""

import math

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.errors import InputError
from tagview.results.figures import MapFigure, ReleaseMarks, Scale, Spacing
from tagview.results.run import Results
from tagview.results.view_subject import Subject


def release_marks(results: Results, month: int) -> ReleaseMarks | None:
    if results.noun != "tags":
        return None
    releases = results.model.releases
    count = int(np.searchsorted(releases.month, month, side="right"))
    tried = np.isin(releases.cohort, list(results.study.setup.hypothetical))
    return ReleaseMarks(releases.cell, releases.month == month, tried).take(slice(count))


def density_map(subject: Subject, title: str, field: Floats, results: Results | None = None) -> MapFigure:
    results = results or subject.results
    scale = Scale(f"{results.noun} per cell", *subject.density_range)
    marks = release_marks(results, subject.month)
    return MapFigure(subject.titled(title), results.study, field, scale, continuous=True, releases=marks)


def difference_map(subject: Subject, title: str, field: Floats) -> MapFigure:
    scale = Scale("tags per cell", *subject.density_range, Spacing.SIGNED_LOG)
    return MapFigure(subject.titled(title), subject.whole.study, field, scale)


def density(subject: Subject) -> MapFigure:
    title = "Tag density" if subject.whole.noun == "tags" else "Population"
    return density_map(subject, title, subject.results.density(subject.index, subject.part))


def deaths(subject: Subject, cumulative: bool = False) -> MapFigure:
    results, (low, high) = subject.results, subject.density_range
    accounts = results.accounts.get()
    factor = 1.0 if cumulative else 10.0 ** round(math.log10(max(results.model.parameters.mortality, 1e-3)))
    field = (accounts.all_deaths if cumulative else accounts.deaths)[subject.index]
    title = subject.titled("Deaths so far" if cumulative else "Deaths in the month")
    scale = Scale("deaths per cell", low * factor, high * factor)
    return MapFigure(title, results.study, field, scale, True, releases=release_marks(results, subject.month))


def _pinned(subject: Subject) -> tuple[Results, Floats]:
    if subject.pinned is None:
        raise InputError("there is no second run: pin this one and then edit it, or open another to compare")
    results = subject.pinned.of_cohort(subject.look.cohort)
    months = results.model.months
    if subject.month not in months:
        return results, np.full(results.model.grid.shape, np.nan)
    return results, results.density(months.index(subject.month), subject.part)


def pinned(subject: Subject) -> MapFigure:
    results, field = _pinned(subject)
    path = results.study.provenance.path
    name = (
        f"{path.parent.name}/{path.name}"
        if path and path != subject.whole.study.provenance.path
        else results.study.name
    )
    return density_map(subject, f"Pinned run: {name}", field, results)


def difference(subject: Subject) -> MapFigure:
    results, field = _pinned(subject)
    if results.model.grid != subject.whole.model.grid:
        raise InputError("the two runs are on different grids, so they have no difference")
    return difference_map(
        subject, "This run less the pinned one", subject.results.density(subject.index, subject.part) - field
    )
