"""Why a map has nothing on it."""

import numpy as np

from tagsolver.months import spoken_month
from tagview.results.figures import MapFigure
from tagview.results.fishery_maps import has_estimated_fishing
from tagview.results.layers import FieldLayer, Paths
from tagview.results.tables import plain_number
from tagview.results.view_subject import Subject
from tagview.study.notes import counted
from tagview.study.prepare import Fate


def _unreleased(subject: Subject) -> str:
    releases, study = subject.results.model.releases, subject.whole.study
    if subject.whole.noun != "tags" or (len(releases) and releases.month[0] <= subject.month):
        return ""
    if followed := subject.look.cohorts:
        first = ", the first of those chosen," if len(followed) > 1 else ""
        return f"Cohort {releases.cohort[0]}{first} is not released until {spoken_month(int(releases.month[0]))}."
    fates = np.bincount(study.prepared.placed_releases.fate, minlength=len(Fate))
    coming = f"The first release is in {spoken_month(int(releases.month[0]))}." if len(releases) else ""
    if early := fates[Fate.BEFORE_START]:
        start = spoken_month(study.setup.start)
        lost = f"The run starts in {start}, which leaves out {counted(early, 'earlier release')}."
        return f"{lost} {coming.replace('first', 'next')}"
    if coming or not fates.any():
        return coming or "The study has no releases yet."
    return f"Every release is left out, most as “{Fate(int(fates.argmax())).reason}”."


def _too_faint(figure: MapFigure) -> str:
    if (field := figure.find(FieldLayer)) is None or not (np.abs(field.values) > 0).any():
        return ""
    return f"Every cell is below the colour range, which starts at {plain_number(field.scale.low)}."


def of_tags(subject: Subject, figure: MapFigure) -> str:
    return _unreleased(subject) or _too_faint(figure) or f"There are no {subject.whole.noun} to show in this month."


def of_difference(subject: Subject, figure: MapFigure) -> str:
    if (field := figure.find(FieldLayer)) and np.isnan(field.values).all():
        return "The pinned run does not have this month."
    return _too_faint(figure) or _unreleased(subject) or "There is no difference."


def of_pinned(subject: Subject, figure: MapFigure) -> str:
    return _too_faint(figure) or "The pinned run has no tags in this month."


def of_fishing(subject: Subject, figure: MapFigure) -> str:
    if not len(subject.whole.model.effort):
        return "The study has no effort in the months of its run."
    return (
        _too_faint(figure)
        or f"{subject.look.fleet or 'No fleet'} {'does not fish' if subject.look.fleet else 'fishes'} in this month."
    )


def of_estimated_fishing(subject: Subject, figure: MapFigure) -> str:
    if has_estimated_fishing(subject.whole.study):
        return _too_faint(figure) or f"The fit did not estimate the fishing of {subject.look.fleet or 'any fleet'}."
    return "Fishing is estimated by a fit of returns that have no effort, and this run is not such a fit."


def of_returns(subject: Subject, figure: MapFigure) -> str:
    if not figure.find(Paths) and not len(subject.whole.model.effort):
        return "Returns are predicted only where there is effort, and the run has none. Try Release to recapture."
    return _unreleased(subject) or "There are no returns to show for this month."
