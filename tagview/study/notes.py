"""What pictures, files and analyses say of starting values, and of movement that the regions do not give."""

import numpy as np

from tagsolver.domain.months import spoken_month
from tagsolver.errors import InputError
from tagsolver.scenarios import repeats_yearly
from tagview.formats.io.output_text import listed
from tagview.study.study import MORTALITY, Study, q_of

MOVEMENT = "movement"
NOT_FITTED, NUMBERS_NOT_FITTED = "not fitted: starting values", "numbers of tags and returns not fitted"


def starting_names(study: Study, deaths: bool = True, fishing: bool = True) -> list[str]:
    """The starting values that a run rests on: the movement, M, and the q of each fleet that fishes."""
    names = ([MOVEMENT] if study.parameters.movement.kind in study.starting else []) + study.starting_fads
    if deaths and MORTALITY in study.starting:
        names.append(MORTALITY)
    fleets = study.parameters.fleets
    if fishing and any(q_of(fleet.name) in study.starting for fleet in fleets):
        fished = np.flatnonzero(study.prepared.mean_effort).tolist()
        names += [name for at in fished if fleets[at].fishing and (name := q_of(fleets[at].name)) in study.starting]
    return names


def with_values_chosen(study: Study) -> Study:
    """The user takes the starting values of its run as they are."""
    return study.without_starting(study.parameters.movement.kind, *starting_names(study))


def check_chosen(study: Study, what: str, deaths: bool = True, fishing: bool = True) -> None:
    """Refuse to give `what` from starting values. It needs the movement, and M and q if it has deaths and fishing."""
    if not (names := starting_names(study, deaths, fishing)):
        return
    fit = "Fit the study, with `tagview fit` or in the Fit panel, and use the fitted study"
    if not study.starting_movement and study.options.conditional:
        fit = "A conditional fit estimates only the movement. Fit the numbers of returns, with effort"
    raise InputError(
        f"{what} cannot be given, since {_only_starting(names)}. {fit}. "
        "Or set your own values in the Run panel, in the study file, or with tagview.edit"
    )


def _only_starting(names: list[str]) -> str:
    words = ["the movement" if name == MOVEMENT else name for name in names]
    if len(words) == 1:
        return f"{words[0]} has only a starting value, which nobody estimated or chose"
    joined = f"{', '.join(words[:-1])} and {words[-1]}" if len(words) <= 4 else listed(words)
    return f"{joined} have only starting values, which nobody estimated or chose"


def starting_label(study: Study, numbers: bool) -> str:
    """For a picture of the movement, or of `numbers` of tags or returns as well. It is '' if none is needed."""
    if study.starting_movement:
        return NOT_FITTED
    return NUMBERS_NOT_FITTED if numbers and (study.options.conditional or starting_names(study)) else ""


def starting_notes(study: Study) -> list[str]:
    if not (names := starting_names(study)):
        return []
    what = "This run is" if study.starting_movement else "The numbers of tags and returns are"
    return [f"{what} not fitted: {_only_starting(names)}."]


def starting_attributes(study: Study) -> dict[str, str]:
    """For a NetCDF file."""
    return {"not_fitted": " ".join(notes)} if (notes := starting_notes(study)) else {}


def check_regional(study: Study, what: str) -> None:
    if not study.parameters.regional:
        source = study.parameters.movement.source
        raise InputError(f"{what} needs movement by regions and seasons, but this study's is from {source}")


def average_year_notes(study: Study) -> list[str]:
    """For an analysis that repeats one year."""
    if repeats_yearly(study.model):
        return []
    return [
        "The movement can differ from year to year, so each calendar month has its mean u, v and D over the run. "
        "That leaves out any spreading that comes from the differences between years."
    ]


def regridding_notes(study: Study, old: Study) -> list[str]:
    """What in the movement means something else on the study's grid than on the old one."""
    resized = (study.grid.dx, study.grid.dy) != (old.grid.dx, old.grid.dy)
    notes = study.parameters.movement.regridding_notes(resized, study.options.corrected)
    if study.parameters.fads and resized:
        notes.append("The response to FADs is to their number in a cell, so it has changed with the size of the cells.")
    return notes


def beyond_run_notes(study: Study, months: range) -> list[str]:
    """For an analysis of these months."""
    model = study.model
    if repeats_yearly(model):
        return []
    run = model.months
    notes = ["The movement can differ from year to year. The other starts are the eleven months after this one."]
    if months.start < run.start:
        notes.append(f"Before {spoken_month(run.start)}, the movement of the run's first year repeats.")
    if months.stop > run.stop:
        notes.append(f"After {spoken_month(run[-1])}, the movement of the run's last year repeats.")
    return notes
