"""Plain words for movement that the regions and seasons do not give by themselves."""

from tagsolver.courses import repeats_yearly
from tagsolver.errors import InputError
from tagsolver.months import spoken_month
from tagview.study.study import Study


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
