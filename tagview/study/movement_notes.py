"""Plain words for movement that the regions and seasons do not give by themselves."""

from tagsolver.courses import repeats_yearly
from tagsolver.errors import InputError
from tagsolver.months import spoken_month
from tagsolver.network import Source
from tagview.study.study import Study

SOURCES = {"regions": "the regions", "network": "a neural network", "habitat": "a habitat preference"}


def source_of(study: Study) -> str:
    """What the movement comes from."""
    kind = study.parameters.movement_kind
    return SOURCES.get(kind, f"{kind} fields")


def check_regional(study: Study, what: str) -> None:
    if not study.parameters.regional:
        raise InputError(f"{what} needs movement by regions and seasons, but this study's is from {source_of(study)}")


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
    grid, before, network, notes = study.grid, old.grid, study.parameters.network, []
    resized = (grid.dx, grid.dy) != (before.dx, before.dy)
    if network and {each.source for each in network.inputs} & {Source.COLUMN, Source.ROW}:
        notes.append("The network takes a cell's column or row, so its pattern has moved with the domain.")
    if network and resized and not study.options.corrected:
        notes.append(
            "Under tagmove numerics the network's drift is in cells a month, so it has changed with the cells."
        )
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
