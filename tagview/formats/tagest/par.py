"""Parameter files: ROOT.par, and the fits ROOT.p001, ROOT.p002, ..."""

import math
from dataclasses import replace
from pathlib import Path

from tagsolver.arrays import Ints
from tagsolver.domain.grid import Grid
from tagsolver.domain.months import year_and_month
from tagsolver.domain.options import Bounds, Likelihood
from tagsolver.limits import MAX_RATE, MAX_REGIONS, check_months, check_range
from tagsolver.movement.network import Network
from tagsolver.movement.regions import Motion, Season
from tagsolver.parameters import Fleet, Parameters
from tagview.formats.io.errors import blaming
from tagview.formats.io.numerals import (
    NUMBER,
    format_degrees,
    format_east,
    format_number,
    parse_latitude,
    parse_longitude,
)
from tagview.formats.io.reading import above, find
from tagview.formats.io.text import Text
from tagview.formats.records import Release
from tagview.formats.tagest import domain, flags
from tagview.formats.tagest.fads import bound_lines, read_bounds, read_values, value_lines
from tagview.formats.tagest.name_lists import fleet_words
from tagview.formats.tagest.network import MARK, has_network, network_lines, read_network, with_network_flags
from tagview.formats.tagest.par_settings import FitSummary, ParFile, closing_lines, setting_lines, with_settings
from tagview.formats.tagest.tokens import Tokens

ACTIVE = {11: (True, True), 10: (True, False), 1: (False, True), 0: (False, False)}  # fit u and v, fit D


def read_par(path: Path) -> ParFile:
    text = Text(path)
    tokens = Tokens(text)
    grid = domain.read_grid(tokens)
    regions, region_lines = domain.read_regions(tokens, grid)
    edges = domain.read_edges(tokens)
    values, flag_lines = tokens.wholes(flags.COUNT, "the 100 control flags", -(2**31))
    codes = tuple(values.tolist())
    try:
        options, estimated = flags.decode(codes)
        fads = flags.decode_fads(codes)
    except flags.FlagError as error:
        raise text.error(int(flag_lines[error.flag - 1]), str(error)) from None
    follow, start, release_count, fleet_count = domain.read_run(tokens)
    special_region = max(codes[flags.SPECIAL_REGION - 1], 0)
    mortality = _read_rate(tokens, "M")
    special = _read_rate(tokens, "the special M") if special_region else Parameters.special_mortality
    fleets = _read_fleets(tokens, fleet_count)
    releases = tuple(_read_release(tokens, start, follow) for _ in range(release_count))
    _check_releases(text, releases, grid, regions)
    bounds = Bounds()
    for name in vars(bounds):
        bounds = tokens.with_bounds(bounds, name, name)
    fads = fads and read_bounds(tokens, fads)
    if options.likelihood is Likelihood.NEGATIVE_BINOMIAL:
        fleets = [_read_size(tokens, fleet) for fleet in fleets]
    network = None
    seasons: tuple[Season, ...] = (Season(1, (Motion(),) * max(int(regions.max()), 1)),)
    if has_network(text):
        network = read_network(tokens, codes, flag_lines.tolist(), bounds)
    else:
        seasons = _read_seasons(tokens, _read_scales(text, codes, int(flag_lines[flags.SCALE_FILE - 1])))
    fads = fads and read_values(tokens, fads, len(seasons[0].motions))
    unknown = regions > len(seasons[0].motions)
    if unknown.any():
        cause = f"region {regions[unknown][-1]} is on the map, but has no parameters"
        raise text.error(int(region_lines[unknown][-1]), f"{cause}: the file lists {len(seasons[0].motions)} regions")
    with blaming(path, int(flag_lines[flags.SPECIAL_REGION - 1])):
        parameters = Parameters(seasons, tuple(fleets), mortality, special_region, special, fads, network)
    kept = flags.changed(codes, flags.SCALE_FILE, 0)
    par = ParFile(grid, regions, edges, start, follow, parameters, options, estimated, bounds, kept, releases)
    par = with_settings(replace(par, fit=_read_summary(tokens)), text)
    return replace(par, notes=text.notes)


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


def _read_size(tokens: Tokens, fleet: Fleet) -> Fleet:
    size = tokens.number(f"the negative binomial size of {fleet.name}")
    with tokens.blame():
        return replace(fleet, size=size)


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


def _read_scales(text: Text, codes: tuple[int, ...], line: int) -> list[float]:
    if codes[flags.SCALE_FILE - 1] <= 0:
        return [1.0, 1.0, 1.0]
    path = find("scale.dat", text.path.parent, above(text.path.parent))
    if path is None:
        raise text.error(line, "flag 66 asks for the multipliers in scale.dat, but that file is not beside this one")
    tokens = Tokens(Text(path))
    scales = [tokens.number("the multiplier of u"), tokens.number("the multiplier of v")]
    scales.append(tokens.amount("the multiplier of D"))
    text.notes += tokens.text.notes
    text.note(line, "u, v and D were multiplied by {:g}, {:g} and {:g}, from scale.dat".format(*scales))
    return scales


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


def format_par(par: ParFile) -> str:
    parameters, number = par.parameters, format_number
    codes = flags.encode(par.flags, par.options, par.estimated, parameters.special_region)
    codes = flags.with_fads(codes, parameters.fads)
    network = parameters.movement if isinstance(parameters.movement, Network) else None
    if network:
        codes = with_network_flags(codes, network)
        par = replace(
            par, bounds=replace(par.bounds, velocity=network.velocity_range, diffusion=network.diffusion_range)
        )
    lines = [MARK if network else domain.VERSION_MARK, *setting_lines(par), *domain.grid_lines(par.grid)]
    lines += [*domain.region_lines(par.regions), *domain.edge_lines(par.edges), "# 100 control flags"]
    lines += [" ".join(f"{code:5}" for code in codes[at : at + 10]) for at in range(0, flags.COUNT, 10)]
    lines += domain.run_lines(par.follow, par.start, len(par.releases), len(parameters.fleets))
    lines += ["# natural mortality, a month", f"  {number(parameters.mortality)}"]
    if parameters.special_region:
        lines += ["# natural mortality in the special region", f"  {number(parameters.special_mortality)}"]
    lines.append("# fleet, catchability, reporting rate, effort only where tags were returned")
    for word, fleet in zip(fleet_words([fleet.name for fleet in parameters.fleets]), parameters.fleets, strict=True):
        values = f"{number(fleet.catchability):>22} {number(fleet.reporting):>8} {int(fleet.only_with_returns):4}"
        lines.append(f"    {word.lower()} {values}")
    lines.append("# cohort, year, month, longitude, latitude, tags")
    for release in sorted(par.releases, key=lambda release: release.month):
        year, month = year_and_month(release.month)
        place = f"{format_east(release.lon, par.grid.east):>8} {format_degrees(release.lat):>7}"
        lines.append(f"{release.cohort:8} {year:6} {month:4} {place} {number(release.tags):>7}")
    lines.append("# bounds of D, M, catchability, reporting rate and velocity")
    lines += [f"  {number(low)} {number(high)}" for low, high in vars(par.bounds).values()]
    lines += bound_lines(parameters.fads)
    if par.options.likelihood is Likelihood.NEGATIVE_BINOMIAL:
        lines += ["# negative binomial sizes", "  " + " ".join(number(fleet.size) for fleet in parameters.fleets)]
    lines += network_lines(network) if network else _season_lines(parameters)
    lines += value_lines(parameters.fads)
    lines += closing_lines(par)
    headings = ("number of variables", "objective function value", "maximum gradient magnitude")
    for heading, value in zip(headings, (par.fit or (0, 0, 0))[:3], strict=True):
        lines += [f"# {heading}:", number(value)]
    return "\n".join(lines) + "\n"


def _season_lines(parameters: Parameters) -> list[str]:
    lines = ["# regions, seasons", f"{parameters.region_count:4} {len(parameters.seasons):3}"]
    codes_of_active = {fitted: code for code, fitted in ACTIVE.items()}
    for season in parameters.seasons:
        lines += ["# starting month", f"{season.start:4}", "# region, active, u and v (nmi a day), D (nmi^2 a month)"]
        for region, motion in enumerate(season.motions, 1):
            values = " ".join(f"{format_number(value):>23}" for value in (motion.u, motion.v, motion.d))
            lines.append(f"{region:4} {codes_of_active[motion.fit_velocity, motion.fit_diffusion]:4} {values}")
    return lines
