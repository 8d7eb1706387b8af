"""Why a map has nothing on it."""

import numpy as np

from tagsolver.months import spoken_month
from tagview.results.figures import MapFigure, Spacing
from tagview.results.tables import plain_number
from tagview.results.view_subject import Subject
from tagview.study.notes import counted
from tagview.study.prepare import Fate


def is_empty(figure: MapFigure) -> bool:
    if figure.field is not None and figure.scale is not None:
        least = figure.scale.low if figure.scale.spacing in (Spacing.LOG, Spacing.SIGNED_LOG) else -1.0
        return not (figure.arrows or (np.abs(figure.field) > least).any())
    if figure.triangles:
        return not len(figure.triangles.cells)
    return figure.paths is not None and not figure.paths.points.size


def _unreleased(subject: Subject) -> str:
    releases, study = subject.results.model.releases, subject.whole.study
    if subject.whole.noun != "tags" or (len(releases) and releases.month[0] <= subject.month):
        return ""
    if subject.look.cohort:
        return f"Cohort {subject.look.cohort} is not released until {spoken_month(int(releases.month[0]))}."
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
    if figure.field is None or figure.scale is None or not (np.abs(figure.field) > 0).any():
        return ""
    return f"Every cell is below the colour range, which starts at {plain_number(figure.scale.low)}."


def of_tags(subject: Subject, figure: MapFigure) -> str:
    return _unreleased(subject) or _too_faint(figure) or f"There are no {subject.whole.noun} to show in this month."


def of_difference(subject: Subject, figure: MapFigure) -> str:
    if figure.field is not None and np.isnan(figure.field).all():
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


def of_returns(subject: Subject, figure: MapFigure) -> str:
    if figure.paths is None and not len(subject.whole.model.effort):
        return "Returns are predicted only where there is effort, and the run has none. Try Release to recapture."
    return _unreleased(subject) or "There are no returns to show for this month."
