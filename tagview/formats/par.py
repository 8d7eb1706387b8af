"""Parameter files: ROOT.par, and the fits ROOT.p001, ROOT.p002, ..."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from tagsolver.arrays import Ints
from tagsolver.errors import InputError
from tagsolver.grid import Edges, Grid
from tagsolver.limits import MAX_REGIONS, check_months
from tagsolver.months import month_number, year_and_month
from tagsolver.options import Bounds, Estimated, Likelihood, Numerics, Options, Scheme
from tagsolver.parameters import MAX_RATE, Fleet, Motion, Parameters, Season, check_range
from tagview.formats import domain, flags
from tagview.formats.errors import blaming
from tagview.formats.extras import extra_lines, read_extras
from tagview.formats.folders import above, find
from tagview.formats.records import Release
from tagview.formats.text import Text
from tagview.formats.tokens import Tokens
from tagview.formats.values import (
    MAX_AMOUNT,
    NUMBER,
    format_degrees,
    format_east,
    format_number,
    parse_latitude,
    parse_longitude,
)

ACTIVE = {11: (True, True), 10: (True, False), 1: (False, True), 0: (False, False)}  # fit u and v, fit D


class FitSummary(NamedTuple):
    parameters: int
    objective: float
    gradient: float
    unfinished: bool | None = None  # true if the search was stopped, or is still going on
    data: str | None = None  # a digest of the records that were fitted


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
    data: str | None = None  # the stem of its `.ifr` and `.tag`, where that is not its own
    totals_known: bool = True  # false where the releases were counted from their returns
    simulated: bool = False  # whether its data are made up
    hypothetical: tuple[Release, ...] = ()  # releases that the originals must not see, since they would fit them


def read_par(path: Path, notes: list[str]) -> ParFile:
    text = Text(path, notes)
    tokens = Tokens(text)
    grid = domain.read_grid(tokens)
    regions, region_lines = domain.read_regions(tokens, grid)
    edges = domain.read_edges(tokens)
    values, flag_lines = tokens.wholes(flags.COUNT, "the 100 control flags", -(2**31))
    codes = tuple(values.tolist())
    try:
        options, estimated = flags.decode(codes)
    except flags.FlagError as error:
        raise text.error(int(flag_lines[error.flag - 1]), str(error)) from None
    follow, start, release_count, fleet_count = domain.read_run(tokens)
    special_region = max(codes[flags.SPECIAL_REGION - 1], 0)
    mortality = _read_rate(tokens, "M")
    special = _read_rate(tokens, "the special M") if special_region else Parameters.special_mortality
    fleets = _read_fleets(tokens, fleet_count)
    releases = tuple(_read_release(tokens, start, follow) for _ in range(release_count))
    _check_releases(text, releases, grid, regions)
    bounds = _read_bounds(tokens)
    if options.likelihood is Likelihood.NEGATIVE_BINOMIAL:
        fleets = [_read_size(tokens, fleet) for fleet in fleets]
    seasons = _read_seasons(tokens, _read_scales(text, codes, int(flag_lines[flags.SCALE_FILE - 1])))
    unknown = regions > len(seasons[0].motions)
    if unknown.any():
        cause = f"region {regions[unknown][-1]} is on the map, but has no parameters"
        raise text.error(int(region_lines[unknown][-1]), f"{cause}: the file lists {len(seasons[0].motions)} regions")
    with blaming(path, int(flag_lines[flags.SPECIAL_REGION - 1])):
        parameters = Parameters(seasons, tuple(fleets), mortality, special_region, special)
    kept = flags.changed(codes, flags.SCALE_FILE, 0)
    par = ParFile(grid, regions, edges, start, follow, parameters, options, estimated, bounds, kept, releases)
    return _with_extras(replace(par, fit=_read_summary(tokens)), text)


def _read_rate(tokens: Tokens, what: str) -> float:
    rate = tokens.number(what)
    with tokens.blame():
        check_range(what, rate, 0, MAX_RATE)
    return rate


def _read_fleets(tokens: Tokens, count: int) -> list[Fleet]:
    fleets: list[Fleet] = []
    had_fourth = False
    for _ in range(count):
        name = tokens.word("the fleets").upper()
        if NUMBER.fullmatch(name):
            raise tokens.error(f"expected the name of fleet {len(fleets) + 1} of {count}, not the number {name}")
        if any(fleet.name == name for fleet in fleets):
            raise tokens.error(f"the fleet {name} is listed twice")
        q, reporting = tokens.number(f"the catchability of {name}"), tokens.number(f"the reporting rate of {name}")
        ahead = zip(tokens.fields[tokens.at : tokens.at + 2], tokens.lines[tokens.at : tokens.at + 2], strict=True)
        numbers = [bool(NUMBER.fullmatch(field)) for field, line in ahead if line == tokens.line]
        had_fourth = numbers[:1] == [True] and (had_fourth or numbers != [True, True])
        choosy = had_fourth and bool(tokens.whole(f"the last column of {name}", 0, 1))
        with tokens.blame():
            fleets.append(Fleet(name, q, reporting, only_with_returns=choosy))
    return fleets


def _read_size(tokens: Tokens, fleet: Fleet) -> Fleet:
    size = tokens.number(f"the negative binomial size of {fleet.name}")
    with tokens.blame():
        return replace(fleet, size=size)


def _read_release(tokens: Tokens, start: int, follow: int) -> Release:
    cohort = tokens.whole("a release's cohort number")
    month = domain.read_month(tokens, f"release {cohort}")
    lon, lat = tokens.parsed(parse_longitude, "the releases"), tokens.parsed(parse_latitude, "the releases")
    tags = tokens.amount(f"the number of tags in release {cohort}")
    with tokens.blame():
        check_months(month + follow + 1 - start)
    return Release(cohort, month, lon, lat, tags, tokens.line)


def _check_releases(text: Text, releases: tuple[Release, ...], grid: Grid, regions: Ints) -> None:
    cells = grid.locate([release.lon for release in releases], [release.lat for release in releases])
    for release, cell in zip(releases, cells.tolist(), strict=True):
        if cell < 0 or regions.flat[cell] == 0:
            place = "outside the domain" if cell < 0 else "on land"
            raise text.error(release.line, f"release {release.cohort} at {release.lon:g}, {release.lat:g} is {place}")


def _read_bounds(tokens: Tokens) -> Bounds:
    bounds = Bounds()
    for name in vars(bounds):
        pair: Any = tokens.number(f"the lower bound of {name}"), tokens.number(f"the upper bound of {name}")
        with tokens.blame():
            bounds = replace(bounds, **{name: pair})
    return bounds


def _read_scales(text: Text, codes: tuple[int, ...], line: int) -> list[float]:
    if codes[flags.SCALE_FILE - 1] <= 0:
        return [1.0, 1.0, 1.0]
    path = find("scale.dat", text.path.parent, above(text.path.parent))
    if path is None:
        raise text.error(line, "flag 66 asks for the multipliers in scale.dat, but that file is not beside this one")
    tokens = Tokens(Text(path, text.notes))
    scales = [tokens.number("the multiplier of u"), tokens.number("the multiplier of v")]
    scales.append(tokens.amount("the multiplier of D"))
    text.note(line, "u, v and D were multiplied by {:g}, {:g} and {:g}, from scale.dat".format(*scales))
    return scales


def _read_seasons(tokens: Tokens, scales: list[float]) -> tuple[Season, ...]:
    regions = tokens.whole("the number of regions", 1, MAX_REGIONS)
    seasons: list[Season] = []
    for number in range(1, tokens.whole("the number of seasons", 1, 12) + 1):
        start = tokens.whole(f"the starting month of season {number}", 1, 12)
        if any(season.start == start for season in seasons):
            raise tokens.error(f"two seasons start in month {start}")
        motions = {}
        for _ in range(regions):
            region = tokens.whole(f"a region number of season {number}", 1, regions)
            if region in motions:
                raise tokens.error(f"season {number} lists region {region} twice, so another has no parameters")
            active = tokens.whole(f"the active code of region {region}")
            if active not in ACTIVE:
                raise tokens.error(f"the active code of region {region} must be 0, 1, 10 or 11, not {active}")
            u, v, d = (tokens.number(f"{name} of region {region}") * by for name, by in zip("uvD", scales, strict=True))
            with tokens.blame():
                motions[region] = Motion(u, v, d, None, *ACTIVE[active])
        seasons.append(Season(start, tuple(motions[region] for region in sorted(motions))))
    return tuple(seasons)


def _read_summary(tokens: Tokens) -> FitSummary | None:
    if tokens.remaining < 3:
        if tokens.remaining:
            tokens.text.note(tokens.text.last_line, "the summary of the fit at the end is incomplete, and was left out")
        return None
    count = tokens.whole("the number of estimated parameters")
    words = tokens.word("the objective"), tokens.word("the largest gradient")
    tokens.finish("the summary of the fit")
    objective, gradient = (float(word) if NUMBER.fullmatch(word) else math.nan for word in words)
    return FitSummary(count, objective, gradient) if count or objective else None


def _with_extras(par: ParFile, text: Text) -> ParFile:
    for key, (line, value) in read_extras(text).items():
        try:
            par = _with_extra(par, key, value)
        except KeyError:
            text.note(line, f"the setting {key!r} is not known to this version of tagview, and was ignored")
        except (ValueError, TypeError, IndexError) as error:
            detail = f": {error}" if isinstance(error, InputError) else ""
            raise text.error(line, f"tagview's setting {key!r} cannot be {value!r}{detail}") from None
    return par


def _hypothetical(cohort: int, year: int, month: int, lon: float, lat: float, tags: float) -> Release:
    check_range("the number of tags", float(tags), 0, MAX_AMOUNT)
    check_range("the cohort's number", cohort, 0, 2**31)
    return Release(int(cohort), month_number(int(year), int(month)), float(lon), float(lat), float(tags))


def _with_extra(par: ParFile, key: str, value: Any) -> ParFile:
    parameters = par.parameters
    if key in ("numerics", "scheme", "refinement"):
        kind: Any = {"numerics": Numerics, "scheme": Scheme, "refinement": int}[key]
        return replace(par, options=replace(par.options, **{key: kind(value)}))
    if key == "fleets_off":
        off = {str(name).upper() for name in value}
        parameters = replace(parameters, fleets=tuple(replace(f, fishing=f.name not in off) for f in parameters.fleets))
    elif key == "sizes":
        sized = (replace(fleet, size=float(size)) for fleet, size in zip(parameters.fleets, value, strict=True))
        parameters = replace(parameters, fleets=tuple(sized))
    elif key == "d_north":
        seasons = (
            Season(season.start, tuple(replace(m, d_north=d) for m, d in zip(season.motions, row, strict=True)))
            for season, row in zip(parameters.seasons, value, strict=True)
        )
        parameters = replace(parameters, seasons=tuple(seasons))
    elif key == "region_names":
        return replace(par, region_names=tuple(map(str, value)))
    elif key == "current":
        return replace(par, current=str(value))
    elif key == "totals":
        return replace(par, totals_known=value != "unknown")
    elif key == "simulated":
        return replace(par, simulated=value == "yes")
    elif key == "data":
        return replace(par, data=str(value))
    elif key == "unfinished":
        return replace(par, fit=par.fit and par.fit._replace(unfinished=value == "yes" or None))
    elif key == "fitted_data":
        return replace(par, fit=par.fit and par.fit._replace(data=str(value)))
    elif key == "hypothetical":
        return replace(par, hypothetical=tuple(_hypothetical(*release) for release in value))
    else:
        raise KeyError(key)
    return replace(par, parameters=parameters)


def _extras(par: ParFile) -> dict[str, Any]:
    options, parameters, fleets = par.options, par.parameters, par.parameters.fleets
    unused_sizes = options.likelihood is Likelihood.POISSON and any(fleet.size != Fleet.size for fleet in fleets)
    extras = {
        "numerics": options.numerics.value,
        "scheme": options.scheme is Scheme.QUICKEST and options.scheme.value,
        "refinement": options.refinement > 1 and options.refinement,
        "fleets_off": [fleet.name for fleet in fleets if not fleet.fishing],
        "sizes": unused_sizes and [fleet.size for fleet in fleets],
        "d_north": parameters.anisotropic and [[m.d_north for m in season.motions] for season in parameters.seasons],
        "region_names": any(par.region_names) and par.region_names,
        "current": par.current,
        "data": par.data,
        "totals": not par.totals_known and "unknown",
        "simulated": par.simulated and "yes",
        "unfinished": par.fit and par.fit.unfinished and "yes",
        "fitted_data": par.fit and par.fit.data,
        "hypothetical": [[r.cohort, *year_and_month(r.month), r.lon, r.lat, r.tags] for r in par.hypothetical],
    }
    return {key: value for key, value in extras.items() if value}


def format_par(par: ParFile) -> str:
    parameters, number = par.parameters, format_number
    codes = flags.encode(par.flags, par.options, par.estimated, parameters.special_region)
    lines = [domain.VERSION_MARK, *extra_lines(_extras(par)), *domain.grid_lines(par.grid)]
    lines += [*domain.region_lines(par.regions), *domain.edge_lines(par.edges), "# 100 control flags"]
    lines += [" ".join(f"{code:5}" for code in codes[at : at + 10]) for at in range(0, flags.COUNT, 10)]
    lines += domain.run_lines(par.follow, par.start, len(par.releases), len(parameters.fleets))
    lines += ["# natural mortality, a month", f"  {number(parameters.mortality)}"]
    if parameters.special_region:
        lines += ["# natural mortality in the special region", f"  {number(parameters.special_mortality)}"]
    lines.append("# fleet, catchability, reporting rate, effort only where tags were returned")
    for fleet in parameters.fleets:
        values = f"{number(fleet.catchability):>22} {number(fleet.reporting):>8} {int(fleet.only_with_returns):4}"
        lines.append(f"    {fleet.name.lower()} {values}")
    lines.append("# cohort, year, month, longitude, latitude, tags")
    for release in sorted(par.releases, key=lambda release: release.month):
        year, month = year_and_month(release.month)
        place = f"{format_east(release.lon):>8} {format_degrees(release.lat):>7}"
        lines.append(f"{release.cohort:8} {year:6} {month:4} {place} {number(release.tags):>7}")
    lines.append("# bounds of D, M, catchability, reporting rate and velocity")
    lines += [f"  {number(low)} {number(high)}" for low, high in vars(par.bounds).values()]
    if par.options.likelihood is Likelihood.NEGATIVE_BINOMIAL:
        lines += ["# negative binomial sizes", "  " + " ".join(number(fleet.size) for fleet in parameters.fleets)]
    lines += ["# regions, seasons", f"{parameters.region_count:4} {len(parameters.seasons):3}"]
    codes_of_active = {fitted: code for code, fitted in ACTIVE.items()}
    for season in parameters.seasons:
        lines += ["# starting month", f"{season.start:4}", "# region, active, u and v (nmi a day), D (nmi^2 a month)"]
        for region, motion in enumerate(season.motions, 1):
            values = " ".join(f"{number(value):>23}" for value in (motion.u, motion.v, motion.d))
            lines.append(f"{region:4} {codes_of_active[motion.fit_velocity, motion.fit_diffusion]:4} {values}")
    headings = ("number of variables", "objective function value", "maximum gradient magnitude")
    for heading, value in zip(headings, (par.fit or (0, 0, 0))[:3], strict=True):
        lines += [f"# {heading}:", number(value)]
    return "\n".join(lines) + "\n"
