"""Importing files or DataFrames in one step: guessing whatever is not told, and making or extending a study."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.errors import InputError, Progress, part_of, unwatched
from tagview.formats.io.dates import DateOrder
from tagview.formats.io.errors import FileError, Noted
from tagview.formats.records import fleet_name
from tagview.formats.tables.files import TableFile, as_table, frame_text, text_table
from tagview.formats.tables.fleets import fleets
from tagview.formats.tables.guesses import Guess, default_fleet, find_table, guess_settings
from tagview.formats.tables.pairing import partners
from tagview.formats.tables.places import Places
from tagview.formats.tables.records import effort_without_species
from tagview.formats.tables.row_filters import chosen
from tagview.formats.tables.settings import (
    FLEET,
    MAX_SQUARE,
    OF_TAGS,
    RELEASE,
    ROLES,
    Anchor,
    Content,
    ImportSettings,
    Overlap,
    Repeats,
)
from tagview.formats.tables.table import TextTable
from tagview.study import script_values
from tagview.study.building.new_study import ANY_GRID, study_from, with_sources
from tagview.study.building.regridding import DOMAIN_OPTIONS, asked_grid, on_grid, raw_squares, size_up_to
from tagview.study.data.prepare import Fate
from tagview.study.data.reading import compared, read_source
from tagview.study.data.repeats import with_answer
from tagview.study.data.sources import Format, Source, source_of
from tagview.study.data.squares import hemisphere_doubts, on_land, with_squares
from tagview.study.edits.mask import with_edges
from tagview.study.edits.parameters import with_season_count
from tagview.study.files.opening import open_study
from tagview.study.options import SWITCH, TEXT, WHOLE, Given, Option, ValueType, one_of, table, taking
from tagview.study.study import Study

OTHER_NAMES = {"latitude": "lat", "longitude": "lon", "effort": "amount", "tags": "amount", "count": "amount"}
OTHER_NAMES |= {"fish": "tag", "animal": "tag"}
ROLE_NAMES = {"amount": "effort", "tag": "tag's number"}
MOST_NOTES = 4  # in an error
KNOWN_ROLES = tuple(dict.fromkeys(role for roles in ROLES.values() for role in roles))


@dataclass(frozen=True)
class Told:
    """What the user says of the tables. A heading applies to those that have it."""

    content: Content | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    where: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    sheet: str = ""
    anchor: Anchor | None = None
    square: float | None = None  # minutes
    west_positive: bool = False
    per_degree: int | None = None
    date_order: DateOrder = DateOrder.UNSTATED
    fleet: str = ""
    repeats: Repeats = Repeats.UNSTATED
    overlap: Overlap = Overlap.UNSTATED


def _columns(name: str, value: Any) -> dict[str, str]:
    return {_role(role): str(heading or "") for role, heading in script_values.assignments(name, value)}


def _where(name: str, value: Any) -> dict[str, tuple[str, ...]]:
    wanted: dict[str, tuple[str, ...]] = {}
    for heading, values in script_values.assignments(name, value):
        wanted[str(heading)] = (*wanted.get(str(heading), ()), *map(str, script_values.items(values)))
    return wanted


# Each of these is a field of `Told`.
READING_OPTIONS = table(
    Option(
        "content",
        one_of(Content),
        "tags has a row for each fish, events one for each event, and tracks one for each fix",
        flag="--as",
    ),
    Option(
        "columns",
        ValueType(_columns, "ROLE=HEADING", repeated=True),
        f"a column's role, or with no heading, a role to leave out. The roles are {', '.join(KNOWN_ROLES)}",
        flag="--column",
    ),
    Option(
        "where",
        ValueType(_where, "HEADING=VALUE", repeated=True),
        "use only the rows with this value, one of these values (SKJ,YFT), or a value in this range (40..60)",
    ),
    Option("sheet", ValueType(lambda name, value: str(value), "NAME"), "of a workbook, or the file in an archive"),
    Option("anchor", one_of(Anchor), "the point of its square that a position gives; inner is nearest to 0°N 0°E"),
    Option("square", size_up_to(MAX_SQUARE / 60, "squares in degrees", "DEGREES"), "in degrees; 0 for exact positions"),
    Option("west_positive", SWITCH, "longitudes with no letter count westward"),
    Option("per_degree", WHOLE, "100 for positions in hundredths of a degree, or 10 for tenths"),
    Option("date_order", one_of(list(DateOrder)[1:]), "how to read a date such as 01/02/05", flag="--dates"),
    Option("fleet", TEXT, "the fleet, if no column gives it; with only a flag column, the gear"),
    Option("repeats", one_of(list(Repeats)[1:]), "how to count rows that may be one record"),
    Option("overlap", one_of(list(Overlap)[1:]), "which file to use where two cover the same fleet, place and month"),
)
SEASONS = table(Option("seasons", WHOLE, "divide the year into this many equal seasons, from January"))
IMPORT_OPTIONS = DOMAIN_OPTIONS | SEASONS | READING_OPTIONS


@taking(IMPORT_OPTIONS)
def import_data(
    data: Any,
    *,
    into: Study | str | os.PathLike[str] | None = None,
    name: str | None = None,
    progress: Progress = unwatched,
    **options: Any,
) -> Study:
    """Make a study from effort, releases, returns or tracks, or add them to a study.

    Whatever is not given is guessed, and the study's `notes` say what was assumed. The options apply to every table.
    `columns` and `where` are dictionaries, such as `{"lat": "Y"}` and `{"species": ["SKJ", "YFT"]}`.

    Args:
        data: A path or a pandas DataFrame, or a list of those.
        into: The study, or the path of the study, to add the data to.
        name: Of the study. It is otherwise taken from the first file.
        progress: Called with the share that is done, from 0 to 1.
        {options}

    Returns:
        A new `Study`. `record_counts` tells what became of its records.

    Raises:
        InputError: A table cannot be understood. The message names the file, the line and the cause.
    """
    items, given = list(data) if isinstance(data, list | tuple) else [data], Given(IMPORT_OPTIONS, options)
    if not items:
        raise InputError("there is nothing to import")
    told = replace(Told(**given.fields(READING_OPTIONS)), square=given["square"] and 60 * given["square"])
    base = into if into is None or isinstance(into, Study) else open_study(into)
    if base is None and ("corner" in given) != ("cells" in given):
        raise InputError("give both the corner and the numbers of cells, or neither")
    sources, doubts = _proposed_sources(items, told, base, progress)
    sources, on_fleets = with_only_fleet(sources, base)
    doubts += on_fleets
    if base is None:
        grid = asked_grid(ANY_GRID, given) if "corner" in given else None
        study = study_from(name or study_name(sources), sources, grid, given["cell_size"])
    else:
        if (grid := asked_grid(base.grid, given)) != base.grid:
            base = on_grid(base, grid)
            doubts += base.provenance.reading_notes
        study = replace(with_sources(base, sources), name=name or base.name)
    study = with_edges(with_season_count(study, given["seasons"]) if "seasons" in given else study, given["edges"])
    _ = study.model  # refuses a run that is past the limits now, rather than at first use
    study = study.with_notes(doubts)
    if base is None:
        check_something_kept(study)
    return study


def _role(name: str) -> str:
    role = name.strip().lower().replace("-", "_").removeprefix("recapture_")
    side = RELEASE if role.startswith(RELEASE) else ""
    role = side + OTHER_NAMES.get(role.removeprefix(side), role.removeprefix(side))
    if role not in KNOWN_ROLES:
        raise InputError(f"there is no role {name!r}; there are {', '.join(KNOWN_ROLES)}")
    return role


def _proposed_sources(items: Sequence[Any], told: Told, into: Study | None, progress: Progress) -> Noted[list[Source]]:
    first = len(into.data.sources) + 1 if into else 1
    opened = [_opened(item, first + at, told, part_of(progress, at, len(items))) for at, item in enumerate(items)]
    sources, doubts = [each.value for each in opened], [list(each.notes) for each in opened]
    _check_told(sources, told)
    unnamed = [source.table for source in sources if source.table is not None and not (told.content or told.columns)]
    paired = partners(unnamed, told.date_order)
    for at, source in enumerate(sources):
        if source.table is None:
            source, notes = with_raw_squares(source, told)
            sources[at] = source if source.prepared else with_answer(source, told.overlap)
        else:
            shown = told
            if (
                source.table in paired
                and guess_settings(source.table, inland_share).settings.content is not Content.TRACKS
            ):
                content, tag = paired[source.table]
                doubts[at].append(f"It was read as {content}, since it shares the tags under {tag} with another table.")
                shown = replace(told, content=content, columns={"tag": tag})
            proposed, notes = propose(source.table, shown)
            sources[at] = replace(source, settings=proposed)
        doubts[at] += notes
    of_tags = any(source.settings and source.settings.content in OF_TAGS for source in sources)
    for at, source in enumerate(sources):
        table, settings = source.table, source.settings
        if of_tags and table is not None and settings and (wider := effort_without_species(table, settings)):
            doubts[at].append("The species was chosen only among the tags. Fishing that caught none of it counts too.")
            sources[at] = replace(source, settings=propose(table, replace(told, where=wider.where)).value)
    return Noted(sources, tuple(f"{sources[at].path}: {doubt}" for at, own in enumerate(doubts) for doubt in own))


def _opened(item: Any, number: int, told: Told, progress: Progress) -> Noted[Source]:
    if hasattr(item, "columns") and hasattr(item, "iloc"):
        path, text = Path(f"table-{number}.csv"), frame_text(item)
        return Noted(Source(path, Format.TABLE, text=text, table=text_table(path, text)))
    if not isinstance(item, str | os.PathLike):
        raise InputError(f"expected the path of a file or a pandas DataFrame, not {type(item).__name__}")
    source = source_of(Path(item))
    named = any(told.columns.values()) and Path(item).suffix.lower() != ".dat"
    if source.format is not Format.TABLE and (source.prepared or not named):
        return Noted(source)
    file = TableFile(source.path, progress)
    wanted = told.sheet and file.names != [""]
    table, notes = (as_table(file.sheet(told.sheet, progress)), ()) if wanted else find_table(file, progress)
    return Noted(Source(source.path, Format.TABLE, table=table), notes)


def _check_told(sources: Sequence[Source], told: Told) -> None:
    """What applies to no file at all is a mistake."""
    tables = [source.table for source in sources if source.table is not None]
    path = sources[0].path
    for heading in filter(None, (*told.columns.values(), *told.where)):
        if not tables:
            raise FileError(path, None, f"this is not a table with headings, so it has no column {heading!r}")
        if all(table.find(heading) is None for table in tables):
            tables[0].index(heading)  # raises the error that lists the columns
    if told.sheet and not any(table.name for table in tables):
        raise FileError(path, None, f"this is not a workbook or an archive, so it has no sheet {told.sheet!r}")
    if (told.west_positive or told.per_degree or told.content) and not tables:
        raise FileError(path, None, "this is not a table with headings, so it is read only as tagest reads it")


def inland_share(lon: Floats, lat: Floats) -> float:
    return on_land(Places(lon, lat, np.zeros(len(lon)), np.zeros(len(lon)), Anchor.CENTRE)) / len(lon)


def propose(table: TextTable, told: Told) -> Noted[ImportSettings]:
    """How to read a table: as told, and otherwise as guessed."""
    given = {role: heading for role, heading in told.columns.items() if not heading or table.find(heading) is not None}
    guess = guess_settings(table, inland_share, told.content, given, told.date_order)
    if guess.question or guess.missing:
        raise _refusal(table, guess)
    settings, doubts = guess.settings, list(guess.notes)
    if strange := [role for role in settings.columns if role not in ROLES[settings.content]]:
        doubts.append(f"A table of {settings.content} has no {' or '.join(strange)} column, so that was not read.")
    settings = replace(
        settings,
        columns={role: heading for role, heading in settings.columns.items() if role not in strange},
        where={
            table.headings[at]: values for name, values in told.where.items() if (at := table.find(name)) is not None
        },
        west_positive=told.west_positive,
        per_degree=told.per_degree or settings.per_degree,
        date_order=told.date_order,
        repeats=told.repeats,
        overlap=told.overlap,
        fleet=told.fleet or settings.fleet,
    )
    if told.fleet and settings.has("fleet", "gear"):
        doubts.append(f"A column gives the fleet or gear, so the name {told.fleet} was not used.")
    if missing := [name for name in told.where if table.find(name) is None]:
        doubts.append(f"There is no column {' or '.join(missing)}, so that did not choose among its rows.")
    if settings.where and settings.content not in (Content.TAGS, Content.EVENTS, Content.TRACKS):
        table = table.take(chosen(table, settings))
    settings, on_squares = with_squares(table, settings, told.anchor, told.square)
    return Noted(settings, (*doubts, *on_squares, *hemisphere_doubts(table, settings)))


def _refusal(table: TextTable, guess: Guess) -> FileError:
    """Lists the columns, each with its first value, and the options that would settle the matter."""
    options = [f"--column {role}=HEADING" for role in guess.missing]
    if guess.question:
        cause = f"{guess.question}. To say what it holds, give --as with one of {', '.join(Content)}"
        cause += f". To name its columns, give {' '.join(options) or '--column ROLE=HEADING'}"
    else:
        roles = ", ".join(ROLE_NAMES.get(role, role).replace("_", " ") for role in guess.missing)
        cause = f"it is not clear which column holds the {roles}. Give {' '.join(options)}"
        if "date" in roles:
            cause += ". A date in parts has the roles year, month and day"
    firsts = ((heading, table.column(heading).given[:1]) for heading in table.headings)
    columns = ", ".join(f"{heading} ({first[0][:24] if first else 'empty'})" for heading, first in firsts)
    return FileError(table.path, None, f"{cause}. The columns are {columns}")


def with_raw_squares(source: Source, told: Told) -> Noted[Source]:
    """Raw effort on a lattice stands for its squares. By tagest's convention, corners are the south-west ones."""
    if source.prepared or (source.format is Format.RAW_TAGS and told.anchor is None and told.square is None):
        return Noted(source)
    records = read_source(source, ANY_GRID).records
    guessed = raw_squares(records) or ImportSettings()
    settings = ImportSettings(
        anchor=told.anchor or guessed.anchor, square=guessed.square if told.square is None else told.square
    )
    source = replace(source, settings=settings if settings.square else None)
    if told.anchor is None and settings.square and settings.anchor is not Anchor.CENTRE:
        note = f"The positions were taken for the south-west corners of {settings.square / 60:g}° squares."
        return Noted(source, (note,))
    return Noted(source)


def with_only_fleet(sources: Sequence[Source], into: Study | None) -> Noted[list[Source]]:
    """The study's sources and then these. Returns that name no fleet belong to its only one, whichever came first."""
    known, earlier = (into.data.effort_fleets, into.data.sources) if into else ([], ())
    sources, notes = compared(earlier, sources, into.grid if into else ANY_GRID)
    names = {*known, *(source.fleet for source in sources if source.fleet)}
    for source in sources:
        if source.table is not None and source.settings and source.settings.content is Content.EFFORT:
            table = source.table.take(chosen(source.table, source.settings))
            names |= set(fleets(table, source.settings).value.tolist())

    def needs_the_fleet(source: Source) -> bool:
        settings = source.settings
        if not settings or settings.content not in (Content.RETURNS, Content.TAGS, Content.EVENTS):
            return False
        unnamed = settings.fleet in ("", default_fleet(source.path)) and fleet_name(settings.fleet) not in names
        return unnamed and settings.has("lat", "grid") and not settings.has(*FLEET)

    every = [*earlier, *sources]
    for at, source in enumerate(every):
        if len(names) == 1 and not (known and at < len(earlier)) and source.settings and needs_the_fleet(source):
            every[at] = replace(source, settings=replace(source.settings, fleet=min(names)))
            note = f"no column gives the fleet, so the returns go to the study's only one, {min(names)}."
            notes += (f"{source.path}: {note}",)
    return Noted(every, notes)


def check_something_kept(study: Study) -> None:
    """A new study with none of its records is a misreading, and not a result."""
    fates = np.concatenate([placed.fate for placed in study.prepared.placed.values()])
    if (fates <= Fate.SHIFTED).any() or study.data.tracks:
        return
    names = ", ".join(str(source.path) for source in study.data.sources)
    reasons = ", ".join(f"{count:,} {Fate(fate).reason}" for fate, count in enumerate(np.bincount(fates)) if count)
    cause = f"every record would be left out ({reasons})" if len(fates) else "there are no records"
    raise InputError(" ".join([f"{names}: {cause}.", *study.notes[:MOST_NOTES]]))


def study_name(sources: Sequence[Source]) -> str:
    """After the first file that is not a table of effort, if there is one."""
    path = min(sources, key=lambda own: bool(own.settings and own.settings.content is Content.EFFORT)).path
    return path.name.partition(".")[0].replace("_", " ") or "Imported"
