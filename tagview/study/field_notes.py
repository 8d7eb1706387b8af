"""Plain words for the months that an environmental field has, and for the cells and months that it lacks."""

from tagsolver.arrays import Bools
from tagsolver.months import iso_month
from tagview.study.environment import BUILT_IN, EnvironmentalField, FieldFormat
from tagview.study.notes import counted
from tagview.study.setup import Setup

MUCH = 0.25  # of the sea


def timing(field: EnvironmentalField) -> str:
    first, count = field.covariate.first, len(field.covariate.values)
    if first is None:
        return "constant" if count == 1 else "climatology"
    zeros = 12 if field.source and field.source.format is FieldFormat.SERIES else 0
    return f"{iso_month(first + zeros)} to {iso_month(first + count - 1)}"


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
