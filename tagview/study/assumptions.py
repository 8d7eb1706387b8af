"""What every output says of a study's assumptions, and of the months and cells that its fields lack."""

from tagsolver.arrays import Bools
from tagsolver.domain.months import iso_month
from tagview.geo.positions import latitude_label, longitude_label
from tagview.study.data.notes import counted
from tagview.study.environment import BUILT_IN, EnvironmentalField, FieldFormat
from tagview.study.setup import Setup

MUCH = 0.25  # of the sea


def conditional_notes(setup: Setup) -> list[str]:
    """The assumption in full, or nothing for another study."""
    if not setup.options.conditional:
        return []
    note = (
        "The fit is conditional on recapture: it compares only where tags were caught, so M, q and reporting are not "
        "estimated, and the numbers of tags and returns in a run are not fitted ones. "
    )
    if not (fleets := setup.fleets_without_effort):
        return [note + "It assumes that the chance of recapture follows each fleet's effort."]
    whose = f" for {', '.join(fleets)}, their" if setup.prepared().run_effort.amount.any() else ","
    if setup.options.fishing_is_estimated:
        return [
            f"{note}With no effort{whose} fishing is estimated from the returns, as the same in every month. "
            "A steady drift looks like a slope in the fishing, which its error allows for."
        ]
    return [
        f"{note}With no effort{whose} fishing is assumed to be even {_area(setup)}. "
        "That can bias the drift towards the fishery, and can also bias D."
    ]


def _area(setup: Setup) -> str:
    if not setup.options.fished_area:
        return "over the sea"
    west, east, south, north = setup.options.fished_area
    across, up = (longitude_label(lon, 2) for lon in (west, east)), (latitude_label(lat, 2) for lat in (south, north))
    return f"from {' to '.join(across)} and {' to '.join(up)}"


def conditional_labels(setup: Setup) -> list[str]:
    """The same in a few words, for a heading."""
    if not setup.options.conditional:
        return []
    if not setup.fleets_without_effort:
        return ["conditional on recapture"]
    even = "even fishing assumed in an area" if setup.options.fished_area else "even fishing assumed"
    return [f"conditional on recapture, {'fishing estimated' if setup.options.fishing_is_estimated else even}"]


def group_notes(setup: Setup) -> list[str]:
    if not setup.group or not (others := [each.name for each in setup.parameters.groups if each.name != setup.group]):
        return []
    return [f"Runs, maps and analyses are of the group “{setup.group}”. You can choose “{'” or “'.join(others)}”."]


def loss_notes(setup: Setup) -> list[str]:
    options = setup.options
    losses = []
    if options.tagging_loss:
        losses.append(f"{100 * options.tagging_loss:g}% of the tags are lost at release")
    if options.shedding:
        losses.append(f"tags are shed at a rate of {options.shedding:g} a month, beside M")
    return [f"It is taken as known that {' and that '.join(losses)}."] if losses else []


def assumption_notes(setup: Setup) -> list[str]:
    return conditional_notes(setup) or loss_notes(setup)


def assumption_attributes(setup: Setup) -> dict[str, str]:
    """For a NetCDF file."""
    notes = conditional_notes(setup) + loss_notes(setup) + group_notes(setup)
    return {"assumptions": " ".join(notes)} if notes else {}


def timing(field: EnvironmentalField) -> str:
    first, count = field.covariate.first, len(field.covariate.values)
    if first is None:
        return "constant" if count == 1 else "climatology"
    zeros = 12 if field.source and field.source.format is FieldFormat.SERIES else 0
    return f"{iso_month(first + zeros)} to {iso_month(first + count - 1)}"


def environment_notes(setup: Setup, months: range) -> list[str]:
    """On the study's own fields, and on the built-in ones that its movement uses."""
    used = [name for name in setup.parameters.covariates if name in BUILT_IN]
    notes: list[str] = []
    for name in dict.fromkeys([*(field.name for field in setup.environment.fields), *used]):
        field = setup.environmental(name)
        called = f"The field {name} ({field.source.path.name if field.source else 'built in'})"
        notes += [*field.notes, *_gap_notes(field, called, setup.regions > 0), *_month_notes(field, called, months)]
    notes += [f"The field {name} has an offset of {by:+g} everywhere." for name, by in setup.environment.offsets]
    movement, sea = setup.parameters.movement, setup.regions > 0
    return notes + movement.field_notes(lambda name: setup.environmental(name).covariate, sea, months)


def _gap_notes(field: EnvironmentalField, called: str, sea: Bools) -> list[str]:
    filled, remote = (0 if cells is None else int(cells[sea].sum()) for cells in (field.filled, field.remote))
    if not filled:
        return []
    gaps = f"{called} has gaps in {counted(filled, 'sea cell')}"
    if not remote and filled <= MUCH * sea.sum():
        return [f"{gaps}, which were filled from the nearest values."]
    far = f", and {remote:,} of them are far from any value" if remote else ""
    return [f"WARNING: {gaps}, or {filled / sea.sum():.1%} of the sea{far}. They were filled from the nearest values."]


def _month_notes(field: EnvironmentalField, called: str, months: range) -> list[str]:
    first, count = field.covariate.first, len(field.covariate.values)
    if first is None:
        return []
    if field.source and field.source.format is FieldFormat.SERIES:  # it is 0 before it starts, by definition
        first, count = min(first, months.start), first + count - min(first, months.start)
    lacking = [month for month in months if month in field.skipped or not first <= month < first + count]
    if not lacking:
        return []
    return [
        f"WARNING: {called} lacks {len(lacking):,} of the run's {counted(len(months), 'month')}, the first being "
        f"{iso_month(lacking[0])}. Each takes the same month of the nearest year, or failing that the nearest month."
    ]
