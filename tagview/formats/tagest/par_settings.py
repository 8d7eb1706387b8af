"""What a parameter file holds, with the `# tagview:` settings for what its own layout cannot."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from tagsolver.arrays import Ints
from tagsolver.domain.grid import Edges, Grid
from tagsolver.domain.months import month_number, year_and_month
from tagsolver.domain.options import Bounds, Estimated, Likelihood, Numerics, Options, Scheme
from tagsolver.domain.tagmove import SCHEMES
from tagsolver.errors import InputError
from tagsolver.limits import check_range
from tagsolver.movement.regions import Season
from tagsolver.parameters import Fleet, Parameters
from tagview.formats.current_options import CurrentChoices
from tagview.formats.io.errors import Notes, blaming
from tagview.formats.io.numerals import MAX_AMOUNT
from tagview.formats.io.text import Text
from tagview.formats.io.typed_toml import from_plain, to_plain
from tagview.formats.records import Release
from tagview.formats.tagest import fads, flags, name_lists
from tagview.formats.tagest.file_names import root_for
from tagview.formats.tagest.tokens import PREFIX, extra_lines, read_extras

FORMAT = 2  # tagview 1.0.0 wrote its numerics, but no format
ERRORS, LOOKS = "errors_", "looks_"  # and the line's number
LINE = 80  # letters of the looks
SWITCHES = ("conditional", "sea_beyond", "exact_releases", "misplacing", "estimate_fishing")  # options
FIRST_FORMAT_STEPS = 4  # what tagview 1.0.0 meant by a 0 in flag 6

# How to read each setting that is one field of the same name: of the options, and of the `ParFile` itself.
OF_OPTIONS: dict[str, Callable[[Any], Any]] = {
    "numerics": Numerics,
    "scheme": Scheme,
    "refinement": int,
    "tagging_loss": float,
    "shedding": float,
    **dict.fromkeys(SWITCHES, lambda value: value == "yes"),
}
OF_THE_FILE: dict[str, Callable[[Any], Any]] = {
    **dict.fromkeys(("name", "current", "current_second", "data"), str),
    "region_names": lambda value: tuple(map(str, value)),
    "current_choices": lambda value: from_plain(CurrentChoices, value),
    "simulated": lambda value: value == "yes",
}


class FitSummary(NamedTuple):
    parameters: int
    objective: float
    gradient: float
    unfinished: bool | None = None  # true if the search was stopped, or is still going on
    data: str | None = None  # a digest of the records that were fitted
    errors: tuple[str, ...] | None = None  # their covariance, as `study.files.saved_fits` packs it
    fields: str | None = None  # a digest of the current, fields and FADs that moved the fish; 1.1.0 kept none


@dataclass(frozen=True, eq=False)
class ParFile:
    grid: Grid
    regions: Ints
    edges: Edges
    start: int
    follow: int
    parameters: Parameters
    options: Options
    estimated: Estimated
    bounds: Bounds
    flags: tuple[int, ...]  # as read, so that display and optimiser flags survive saving
    releases: tuple[Release, ...]
    fit: FitSummary | None = None
    region_names: tuple[str, ...] = ()
    current: str | None = None  # the file of the background current, relative to this one
    current_second: str | None = None  # where its two components have a file each
    current_choices: CurrentChoices | None = None
    data: str | None = None  # the stem of its `.ifr` and `.tag`, where that is not its own
    totals_known: bool = True  # false where the releases were counted from their returns
    simulated: bool = False  # whether its data are made up
    release_details: Sequence[Sequence[float]] = ()  # to write: the exact longitude, latitude, time and lasting of each
    hypothetical: tuple[Release, ...] = ()  # releases that the originals must not see, since they would fit them
    starting: Mapping[str, float] = field(default_factory=dict)  # the values that nobody estimated or chose
    name: str | None = None  # of the study, where the stem of the file only comes close to it
    looks: str = ""  # its story, labels and overlays, as `study.files.study_file` writes them
    notes: Notes = ()  # on how it was read


def with_settings(par: ParFile, text: Text) -> ParFile:
    """Apply the settings in the comments of the file that `par` was read from."""
    settings = read_extras(text)
    if "numerics" in settings and "format" not in settings and par.flags[flags.STEPS - 1] == 0:
        par = replace(par, options=replace(par.options, steps=FIRST_FORMAT_STEPS))
        text.note(None, "tagview 1.0.0 wrote flag 6 as 0 for four steps a month. The originals would take one")
    for key, (line, value) in settings.items():
        if key in ("format", name_lists.KEY) or key.startswith((ERRORS, LOOKS)):
            continue
        try:
            par = _with_setting(par, key, value)
        except KeyError:
            text.note(line, f"the setting {key!r} is not known to this version of tagview, and was ignored")
        except (ValueError, TypeError, IndexError) as error:
            detail = f": {error}" if isinstance(error, InputError) else ""
            raise text.error(line, f"tagview's setting {key!r} cannot be {value!r}{detail}") from None
    if par.fit and (errors := tuple(str(value) for key, (_, value) in settings.items() if key.startswith(ERRORS))):
        par = replace(par, fit=par.fit._replace(errors=errors))
    par = replace(par, looks="".join(str(value) for key, (_, value) in settings.items() if key.startswith(LOOKS)))
    if par.name is not None and root_for(par.name) != text.path.stem:  # the file has been named anew
        par = replace(par, name=None)
    if names := name_lists.true_names(text):
        fleets = tuple(replace(fleet, name=names.get(fleet.name, fleet.name)) for fleet in par.parameters.fleets)
        with blaming(text.path, settings[name_lists.KEY][0]):
            par = replace(par, parameters=replace(par.parameters, fleets=fleets))
    return par


def _with_setting(par: ParFile, key: str, value: Any) -> ParFile:
    parameters = par.parameters
    if key in OF_OPTIONS:
        return replace(par, options=replace(par.options, **{key: OF_OPTIONS[key](value)}))
    if key in OF_THE_FILE:
        return replace(par, **{key: OF_THE_FILE[key](value)})
    if key == "find_mixing":
        return replace(par, estimated=replace(par.estimated, mixing=value == "yes"))
    if key == "release_details":
        releases = tuple(_detailed(release, *row) for release, row in zip(par.releases, value, strict=True))
        return replace(par, releases=releases)
    if key == "fished_area":
        west, east, south, north = map(float, value)
        return replace(par, options=replace(par.options, fished_area=(west, east, south, north)))
    if key == "fleets_off":
        off = {str(name).upper() for name in value}
        parameters = replace(parameters, fleets=tuple(replace(f, fishing=f.name not in off) for f in parameters.fleets))
    elif key == "misplaced":
        parameters = replace(parameters, misplaced=float(value))
    elif key == "sizes":
        sized = (replace(fleet, size=float(size)) for fleet, size in zip(parameters.fleets, value, strict=True))
        parameters = replace(parameters, fleets=tuple(sized))
    elif key == "d_north":
        seasons = (
            Season(season.start, tuple(replace(m, d_north=d) for m, d in zip(season.motions, row, strict=True)))
            for season, row in zip(parameters.seasons, value, strict=True)
        )
        parameters = replace(parameters, seasons=tuple(seasons))
    elif key in fads.SPARE:
        parameters = replace(parameters, fads=parameters.fads and fads.with_spare(parameters.fads, key, value))
    elif key == "taper":
        stands_in = value == "off" and par.options.taper == flags.LEAST_TAPER
        return replace(par, options=replace(par.options, taper=0)) if stands_in else par
    elif key == "fit_q_per_mean_effort":
        return replace(par, flags=flags.changed(par.flags, flags.WRITE_PER_MEAN_EFFORT, int(value == "yes")))
    elif key == "totals":
        return replace(par, totals_known=value != "unknown")
    elif key == "starting_values":
        return replace(par, starting={str(name): float(mark) for name, mark in value})
    elif key == "unfinished":
        return replace(par, fit=par.fit and par.fit._replace(unfinished=value == "yes" or None))
    elif key == "fitted_data":
        return replace(par, fit=par.fit and par.fit._replace(data=str(value)))
    elif key == "fitted_fields":
        return replace(par, fit=par.fit and par.fit._replace(fields=str(value)))
    elif key == "hypothetical":
        return replace(par, hypothetical=tuple(_hypothetical(*release) for release in value))
    else:
        raise KeyError(key)
    return replace(par, parameters=parameters)


def _detailed(release: Release, lon: float, lat: float, time: float, lasting: float) -> Release:
    for share in (time, lasting):
        check_range("a share of the month", share, 0, 1)
    return release._replace(lon=float(lon), lat=float(lat), timing=(float(time), float(lasting)))


def _hypothetical(cohort: int, year: int, month: int, lon: float, lat: float, tags: float) -> Release:
    check_range("the number of tags", float(tags), 0, MAX_AMOUNT)
    check_range("the cohort's number", cohort, 0, 2**31)
    return Release(int(cohort), month_number(int(year), int(month)), float(lon), float(lat), float(tags))


def closing_lines(par: ParFile) -> list[str]:
    """The long settings, which take many lines each."""
    looks = [par.looks[at : at + LINE] for at in range(0, len(par.looks), LINE)]
    return [
        f"# {PREFIX} {key}{number} = {json.dumps(line)}"
        for key, lines in ((ERRORS, (par.fit and par.fit.errors) or ()), (LOOKS, looks))
        for number, line in enumerate(lines, 1)
    ]


def setting_lines(par: ParFile) -> list[str]:
    options, parameters, fleets = par.options, par.parameters, par.parameters.fleets
    unused_sizes = options.likelihood is Likelihood.POISSON and any(fleet.size != Fleet.size for fleet in fleets)
    names = [fleet.name for fleet in fleets]
    converts = flags.wants_q_per_mean_effort(par.flags) and not options.q_per_mean_effort
    extras = {
        "format": FORMAT,
        "name": par.name,
        "numerics": options.numerics.value,
        "scheme": options.scheme not in SCHEMES and options.scheme.value,
        "refinement": options.refinement > 1 and options.refinement,
        **{key: getattr(options, key) and "yes" for key in SWITCHES},
        "find_mixing": par.estimated.mixing and "yes",
        "misplaced": parameters.misplaced,
        "release_details": options.exact_releases and par.release_details,
        "fished_area": options.fished_area,
        "tagging_loss": options.tagging_loss,
        "shedding": options.shedding,
        "taper": not options.taper and "off",
        "fit_q_per_mean_effort": converts and "yes",
        "fleets_off": [word for word, f in zip(name_lists.fleet_words(names), fleets, strict=True) if not f.fishing],
        "sizes": unused_sizes and [fleet.size for fleet in fleets],
        "d_north": parameters.anisotropic and [[m.d_north for m in season.motions] for season in parameters.seasons],
        **fads.spare_settings(parameters.fads),
        "region_names": any(par.region_names) and par.region_names,
        "current": par.current,
        "current_second": par.current_second,
        "current_choices": par.current_choices and to_plain(CurrentChoices, par.current_choices),
        "data": par.data,
        "totals": not par.totals_known and "unknown",
        "simulated": par.simulated and "yes",
        "starting_values": list(map(list, par.starting.items())),
        "unfinished": par.fit and par.fit.unfinished and "yes",
        "fitted_data": par.fit and par.fit.data,
        "fitted_fields": par.fit and par.fit.fields,
        "hypothetical": [[r.cohort, *year_and_month(r.month), r.lon, r.lat, r.tags] for r in par.hypothetical],
    }
    given = {key: value for key, value in extras.items() if value or value == ""}
    return extra_lines(given) + name_lists.name_lines(names)
