"""The sentences of a drafted story. Each names a place and a finding, and claims no more than its facts hold."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from tagsolver.domain.months import DAYS_PER_MONTH, MONTH_NAMES, spoken_month, year_and_month
from tagview.geo.places import WATERS, Place, place_named
from tagview.geo.positions import Route, great_circle
from tagview.results.run.findings import (
    AGES,
    Followed,
    Journey,
    Match,
    Position,
    SeasonalMove,
    Seasons,
    sites_of,
)
from tagview.results.run.single_fish import RoughPath
from tagview.study.accounting import tags_released, tags_returned
from tagview.study.study import Study
from tagview.study.watching import Fish

if TYPE_CHECKING:
    from tagsolver.tracks.clouds import Whereabouts

NUMBERS = "no one two three four five six seven eight nine ten eleven twelve".split()  # noqa: SIM905
HEADINGS = "north north-east east south-east south south-west west north-west".split()  # noqa: SIM905
AGE_NAMES = dict(zip(AGES, ("Under 3 months", "3 to 6 months", "6 to 12 months", "A year or more"), strict=True))
NAMED_SITE = 0.05  # the least share of the tags at a site that bounds the tagging
ADRIFT = 0.25  # the drift, against the spread, below which fish have no heading to speak of


def _distinct(*positions: Position) -> list[Place]:
    """Islands are named where their group or country would not tell them apart."""
    places = list(map(place_named, positions))
    return [place_named(position, places.count(place) == 1) for position, place in zip(positions, places, strict=True)]


def _spoken(position: Position) -> str:
    return place_named(position).spoken


def _at(position: Position) -> str:
    """As `off Fiji` or `in the Coral Sea`."""
    place = place_named(position)
    return f"{'in' if place.kind in WATERS else 'off'} {place.spoken}"


def _unit(nmi: float) -> float:
    return 10.0 ** max(math.floor(math.log10(max(nmi, 1))) - 1, 0)


def rounded(nmi: float) -> str:
    """Write a distance to two significant figures."""
    return f"{round(nmi / _unit(nmi)) * _unit(nmi):,.0f}"


def _months(count: int) -> str:
    if count >= 24:
        return f"{NUMBERS[years] if (years := round(count / 12)) < len(NUMBERS) else years} years"
    return "a month" if count <= 1 else f"{NUMBERS[count] if count < len(NUMBERS) else count} months"


def _heading(bearing: float) -> str:
    return HEADINGS[round(bearing / 45) % len(HEADINGS)]


def _fish(count: float, which: str = "") -> str:
    return f"One fish {which}was" if round(count) == 1 else f"{count:,.0f} fish {which}were"


def tagging(study: Study) -> str:
    """Tags that were only placed on the map are not said to have gone out."""
    real = study.real_run if len(study.real.prepared.releases) else study
    releases = real.model.releases
    sites = sites_of(real.model, releases.tags + 1e-9)
    named = [site.place for site in sites if site.share >= NAMED_SITE] or [sites[0].place]
    ends = sorted(max(combinations([*named, named[0]], 2), key=lambda pair: Route(*pair).nmi))
    west, east = _distinct(*ends)
    if west != east:
        where = f"from {west.spoken} to {east.spoken}"
    else:
        elsewhere = any(_spoken(study.grid.place(cell)) != _spoken(ends[0]) for cell in set(releases.cell.tolist()))
        where = f"mostly {_at(ends[0])}" if elsewhere else _at(ends[0])
    if real.setup.hypothetical:
        return f"What if fish were tagged {where}?"
    first, last = (year_and_month(month)[0] for month in releases.month[[0, -1]].tolist())
    when = f"in {first}" if first == last else f"in {first}–{last}"
    if study.totals_known:
        return f"{_fish(tags_released(study))} tagged {when}, {where}"
    return f"{_fish(tags_returned(study), f'tagged {where} ')} caught again"


def release(study: Study, followed: Followed) -> str:
    """The caption for a release. It quotes the fit, or else a model that it names as such, or else the returns."""
    at, after = _at(followed.place), _months(followed.months)
    if (radius := followed.half_within) is not None:
        fish = f"the fish tagged {at}" if study.fit else f"the model's fish from {_spoken(followed.place)}"
        were = "would be" if followed.hypothetical else "were"
        if math.isinf(radius):
            return f"Most of {fish} {were} beyond the map after {after}"
        return f"Half {fish} {were} within {rounded(max(radius, study.grid.dy / 2))} nmi after {after}"
    if followed.told_by_returns:
        nmi = rounded(followed.returns_within)
        return f"Of {followed.returns:,.0f} fish recaught from one release {at}, half were within {nmi} nmi"
    if followed.hypothetical:
        return f"A hypothetical release {at} in {spoken_month(followed.month)}"
    fish = _fish(followed.tags) if study.totals_known and not study.setup.scale_releases else "Fish were"
    return f"{fish} tagged {at} in {spoken_month(followed.month)}"


def season(study: Study, seasons: Seasons, move: SeasonalMove) -> str:
    first, last = (MONTH_NAMES[month % 12] for month in (move.months[0], move.months[-1]))
    when = f"In {first}" if first == last else f"From {first} to {last}"
    fish = "fish" if study.fit else "the model's fish"
    if not seasons.by_drift:
        does = f"spread {rounded(move.spread)} nmi in {_months(move.after)}"
    elif move.drift < ADRIFT * move.spread:
        does = "hardly drift"
    elif move.drift < seasons.moves[0].drift / 3:
        does = f"drift only {rounded(move.drift / move.after)} nmi a month"
    else:
        heading = _heading(math.degrees(math.atan2(move.east, move.north)))
        does = f"head {heading}, {rounded(move.drift / move.after)} nmi a month"
    return f"{when}, {fish} {_at(seasons.place)} {does}"


def journeys(longest: list[Journey]) -> str:
    """The caption for the longest journeys. It tells of the route that most took, or else of the longest one.

    A shared route is preferred because it rests on more than one record.
    """
    ways = [(_spoken(journey.route.start), _spoken(journey.route.end)) for journey in longest]
    (start, end), count = Counter(ways).most_common(1)[0]
    if count > max(len(ways) / 2, 1) and start != end:
        least = longest[-1].route.nmi
        over, most = rounded(least // _unit(least) * _unit(least)), "all" if count == len(ways) else "most"
        return f"{NUMBERS[len(ways)].capitalize()} fish swam over {over} nmi, {most} from {start} to {end}"
    route, released, caught = longest[0]
    home, away = _distinct(*route)
    way = f"from {home.spoken} to {away.spoken}"
    if home == away or away.kind == "ocean":
        way = f"{_heading(route.bearing)} from {home.spoken}"
    return f"One fish swam {rounded(route.nmi)} nmi {way} in {_months(round(caught - released))}"


def tracking(fish: Sequence[Fish], paths: Sequence[RoughPath]) -> str:
    """Say where and when the electronic tags went out."""
    ((at, count),) = Counter(_at((path.lon[0], path.lat[0])) for path in paths).most_common(1)
    months = sorted(own.track.months[0] for own in fish)
    if len(fish) == 1:
        return f"In {spoken_month(months[0])}, a fish set out with an electronic tag {at}"
    years = "–".join(dict.fromkeys(str(month // 12) for month in (months[0], months[-1])))
    share = "" if count == len(fish) else "most " if count > len(fish) / 2 else "some "
    return f"{len(fish):,} fish set out with electronic tags in {years}, {share}{at}"


def one_fish(found: "Whereabouts") -> str:
    """Say how far it got, in a straight line. One that got no further than its errors is said to have stayed."""
    away, errors = great_circle(found.lon[0], found.lat[0], found.lon, found.lat), found.error_east + found.error_north
    day = len(away) - 1 if away[-1] > 0.9 * away.max() else int(away.argmax())
    route = Route(*((float(found.lon[at]), float(found.lat[at])) for at in (0, day)))
    if away[day] < 2 * errors[day]:
        within = rounded(float(np.max(away + errors)))
        return f"For {_days(len(away) - 1)}, this fish probably stayed within {within} nmi, {_at(route.start)}"
    home, there = _distinct(*route)
    way = f"from {home.spoken} to {there.spoken}"
    if home == there or there.kind == "ocean":
        way = f"{_heading(route.bearing)} from {home.spoken}"
    return f"This fish probably went {rounded(route.nmi)} nmi {way} in {_days(day)}"


def _days(count: int) -> str:
    if count >= 2 * DAYS_PER_MONTH:
        return _months(round(count / DAYS_PER_MONTH))
    return "a day" if count == 1 else f"{count} days"


def _row_places(match: Match) -> list[Place]:
    """Sites that have no names of their own are told apart by the side of their place that they are on."""
    positions = [row.place for row in match.rows]
    places, found = _distinct(*positions), []
    for position, place in zip(positions, places, strict=True):
        alike = {other for other, own in zip(positions, places, strict=True) if own == place}
        if len(alike) > 1:
            lon, lat = np.mean(sorted(alike), axis=0).tolist()
            name = f"{_heading(Route((lon, lat), position).bearing).capitalize()}ern {place.name}"
            place = replace(place, name=name, spoken=place.spoken.replace(place.name, name))
        found.append(place)
    return found


def row_names(match: Match) -> list[str]:
    pairs = zip(match.rows, _row_places(match), strict=True)
    return [place.name if row.age is None else AGE_NAMES[AGES[row.age]] for row, place in pairs]


def match_title(match: Match) -> str:
    """What the bars measure."""
    by_age = bool(match.rows) and match.rows[0].age is not None
    rows = f"by time at sea, for fish tagged {_at(match.rows[0].place)}" if by_age else "by where fish were tagged"
    mixed = f", leaving out their first {_months(match.mixing).removeprefix('a ')}" if match.mixing else ""
    return f"Mean distance to recapture, {rows}{mixed}"


def match(found: Match) -> str:
    """The caption that compares distances. It quotes the row whose real fish went farthest, however well it fits."""
    row = max(found.rows, key=lambda row: row.observed)
    if row.age is None:
        place = _row_places(found)[found.rows.index(row)]
        went = f"Fish from {place.spoken} were caught {rounded(row.observed)} nmi away on average"
    else:
        after = AGE_NAMES[AGES[row.age]].lower()
        went = f"After {after}, fish from {_spoken(row.place)} averaged {rounded(row.observed)} nmi away"
    return went if row.predicted is None else f"{went}; the model says {rounded(row.predicted)}"


def returns(study: Study) -> str:
    """The caption that says where tags were caught, for when too few name their release to say how far they went."""
    model = study.model
    busiest = Counter[str]()
    for cell, count in zip(model.returns.cell.tolist(), model.returns.count.tolist(), strict=True):
        busiest[_at(model.grid.place(cell))] += count
    ((at, count),) = busiest.most_common(1)
    some = "all" if round(count) == round(returned := tags_returned(study)) else f"{count:,.0f} of them"
    return f"{_fish(returned)} caught again, {some} {at}"
