"""Layers of the tags: where they were released, where they are, where they die, and how two runs differ."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.errors import InputError
from tagview.results.layers import ColourScale, FieldLayer, NegativeCells, ReleaseMarks, Spacing
from tagview.results.run.results import Results
from tagview.results.subject import Subject

FAINTEST_NEGATIVE = 0.01  # of the foot of the colour bar: a cell that is less far below zero is not marked


def _releases(results: Results, subject: Subject) -> ReleaseMarks | None:
    if results.noun != "tags":
        return None
    own, tried, month = results.model.releases, results.study.setup.hypothetical, subject.month
    largest = max(whole.largest_release for whole in (subject.whole, subject.pinned) if whole)
    marks = ReleaseMarks(own.cell, own.tags, own.month == month, np.isin(own.cohort, list(tried)), largest, bool(tried))
    return marks.take(own.month <= month)


def releases(subject: Subject) -> ReleaseMarks | None:
    """Marks for the releases that have happened so far."""
    return _releases(subject.results, subject)


def new_releases(subject: Subject) -> ReleaseMarks | None:
    """Marks for this month's releases alone, for maps whose lines end in dots of their own."""
    so_far = releases(subject)
    return so_far and replace(so_far.take(so_far.now), with_earlier=False)


def density_field(subject: Subject, values: Floats) -> FieldLayer:
    return FieldLayer(values, ColourScale(f"{subject.whole.noun} per cell", *subject.density_range), continuous=True)


def difference_field(subject: Subject, values: Floats) -> FieldLayer:
    return FieldLayer(values, ColourScale("tags per cell", *subject.density_range, Spacing.SIGNED_LOG))


def density_title(subject: Subject) -> str:
    return "Tag density" if subject.whole.noun == "tags" else "Population"


def density(subject: Subject) -> FieldLayer:
    return density_field(subject, subject.results.density(subject.index, subject.part))


def negative_cells(subject: Subject, make: Callable[[Subject], FieldLayer] = density) -> NegativeCells | None:
    field = make(subject)
    cells = np.flatnonzero(field.values < -FAINTEST_NEGATIVE * field.scale.low)
    return NegativeCells(cells) if len(cells) else None


def deaths(subject: Subject, cumulative: bool = False) -> FieldLayer:
    results, (low, high) = subject.results, subject.density_range
    accounts = results.accounts.get()
    factor = 1.0 if cumulative else 10.0 ** round(math.log10(max(results.model.parameters.mortality, 1e-3)))
    values = (accounts.all_deaths if cumulative else accounts.deaths)[subject.index]
    return FieldLayer(values, ColourScale("deaths per cell", low * factor, high * factor), continuous=True)


def pinned(subject: Subject) -> Results:
    if subject.pinned is None:
        raise InputError("there is no second run: pin this one and then edit it, or open another to compare")
    return subject.pinned.of_cohort(*subject.look.cohorts)


def pinned_subject(subject: Subject) -> Subject | None:
    """The same moment of the pinned run, if it has that."""
    if subject.pinned is None or subject.month not in (months := subject.pinned.model.months):
        return None
    return replace(subject, whole=subject.pinned, index=months.index(subject.month))


def pinned_title(subject: Subject) -> str:
    study = pinned(subject).study
    path = study.provenance.path
    elsewhere = path and path != subject.whole.study.provenance.path
    return f"Pinned run: {f'{path.parent.name}/{path.name}' if path and elsewhere else study.name}"


def difference_title(subject: Subject) -> str:
    name = pinned(subject).study.name
    return f"This run less {'the pinned one' if name == subject.whole.study.name else name}"


def pinned_density(subject: Subject) -> FieldLayer:
    results = pinned(subject)
    if subject.month not in results.model.months:
        return density_field(subject, np.full(results.model.grid.shape, np.nan))
    return density_field(subject, results.density(results.model.months.index(subject.month), subject.part))


def pinned_releases(subject: Subject) -> ReleaseMarks | None:
    return _releases(pinned(subject), subject)


def difference(subject: Subject) -> FieldLayer:
    if pinned(subject).model.grid != subject.whole.model.grid:
        raise InputError("the two runs are on different grids, so they have no difference")
    return difference_field(subject, density(subject).values - pinned_density(subject).values)
