"""Which columns of a table of tracks give the time, the position and the errors of its fixes."""

import re
from collections.abc import Callable

import numpy as np

from tagview.formats.tables.column_groups import Group, figures, narrowed, plain_numbers
from tagview.formats.tables.headings import CLERICAL, Side, is_numeric, other_words, place_role, side_of, spaced
from tagview.formats.tables.periods import SERIAL
from tagview.formats.tables.survey import Survey
from tagview.formats.tables.table import TextTable, plain_key
from tagview.formats.tables.tracks.accuracy import CLASSES, KNOWN_KINDS, NO_FIX, argos_class
from tagview.formats.tables.tracks.clock import TIME_OF_DAY, time_in_date

SPREAD = r"(err(or|eur)?s?|sd|se|std(ev|dev|err)?|sigma|var(iance)?|uncertainty|unc|accuracy)"
UNIT = r"(in)?(km|m|nmi?|deg(rees)?|met(er|re)s)?"
EAST, NORTH = r"(lon|long|longitude|lng|x|east(ing)?|ew)", r"(lat|lati|latitude|y|north(ing)?|ns)"
# Headings are compared in lower case, as letters and digits.
ERRORS = {
    "major": rf"\w*semimajor\w*|smaj\w*|\w*majoraxis{UNIT}",
    "minor": rf"\w*semiminor\w*|smin\w*|\w*minoraxis{UNIT}",
    "orientation": r"(argos|error)?(\w*ellipse)?(orientation|orient|angle)(deg\w*)?|eor",
    "lon_error": rf"{EAST}{SPREAD}+{UNIT}|{SPREAD}+{EAST}{UNIT}",
    "lat_error": rf"{NORTH}{SPREAD}+{UNIT}|{SPREAD}+{NORTH}{UNIT}",
    "error": rf"\w*errorradius\w*|radius{UNIT}|locationerrornumerical|\w*horizontalaccuracy\w*"
    rf"|(loc(ation)?|pos(ition)?)?{SPREAD}{UNIT}",
}
OF_ARGOS = re.compile(r"(argos)?(lc|lq)\d*|(argos|doppler|loc(ation)?)+(class|quality|qual)")
OF_QUALITY = re.compile(r"class|qual|^lc|^lq")
OF_METHOD = re.compile(r"(sensor|observation|obs|loc(ation)?|fix|pos(ition)?)?(type|source|method)|sensor")
NOT_OF_THE_FIX = re.compile(r"sun|dawn|dusk|twilight|msg|message|local|\b(end|pop|off|start|first|last)\b")
PACKED = re.compile(r"([01]\d|2[0-3])[0-5]\d([0-5]\d)?")  # a time of day, as 0630
PLAINLY = {
    "lat": re.compile(r"(location|mostlikely|decimal)?lat(itude)?"),
    "lon": re.compile(r"(location|mostlikely|decimal)?(long?|longitude)"),
}


def fix_position(found: Survey) -> dict[str, str]:
    """Of several, the one that moves and has the plainest headings. A file may have both of Argos's solutions too."""
    table = found.sample

    def plain(group: Group) -> dict[str, str]:
        own = {role: [h for h in group.headings if form.fullmatch(plain_key(h))] for role, form in PLAINLY.items()}
        return {role: headings[0] for role, headings in own.items()} if all(own.values()) and not group.told else {}

    groups = narrowed(
        [group for group in found.positions if "grid" not in group.columns],
        lambda group: group.told is not None,
        lambda group: not any(re.fullmatch(ERRORS["lat_error"], plain_key(h)) for h in group.columns.values()),
        lambda group: group.filled.any(),
        lambda group: group.named,
        lambda group: group.side is Side.PLAIN,
        lambda group: bool(plain(group)),
        lambda group: 4 * len(table.column(group.columns["lon"]).given) > group.filled.sum(),
        lambda group: round(10 * int(group.filled.sum()) / max(len(table), 1)),
    )
    return groups[0].columns | plain(groups[0]) if groups else {}


def fix_date(found: Survey) -> dict[str, str]:
    """With any time of day. Of dates that are alike, it is that of the position, in UTC, and the more exact."""
    table, told = found.sample, [group for group in found.dates if group.told is not None]
    options = [group.columns for group in told or found.dates if group.columns.keys() & {"date", "day"}]
    twins = (h for group in found.dates for h in group.headings if h not in group.columns.values() and not told)
    options += [{"date": heading} for heading in twins if _has_clock(table, heading)]

    def words(columns: dict[str, str]) -> str:
        return spaced(" ".join(columns.values()))

    options = narrowed(
        options,
        lambda columns: all(figures(table, heading) for heading in columns.values()),
        lambda columns: any(map(place_role, columns.values())) or not _is_serial(table, columns),
        lambda columns: not (NOT_OF_THE_FIX.search(words(columns)) or CLERICAL.search(words(columns))),
        lambda columns: side_of(words(columns)) is Side.PLAIN,
        lambda columns: bool(re.search(r"\b(loc|location|fix|utc|gmt)\b", words(columns))),
        lambda columns: "date" in columns and _has_clock(table, columns["date"]),
        lambda columns: "date" not in columns or 4 * len(figures(table, columns["date"])) > len(table),
    )
    if not options or ("date" in options[0] and _has_clock(table, options[0]["date"])):
        return options[0] if options else {}
    return options[0] | _time(found)


def _is_serial(table: TextTable, columns: dict[str, str]) -> bool:
    """Whether it is a spreadsheet's day number, or else that of a tag."""
    return "date" in columns and all(map(SERIAL.fullmatch, figures(table, columns["date"])[:50]))


def _has_clock(table: TextTable, heading: str) -> bool:
    texts = figures(table, heading)[:50]
    return any(not TIME_OF_DAY.fullmatch(text) and (":" in text or time_in_date(text) > 0) for text in texts)


def _time(found: Survey) -> dict[str, str]:
    table = found.sample
    free = [h for h in found.others if table.column(h).given and not NOT_OF_THE_FIX.search(spaced(h))]

    def numbered(pattern: str, most: int) -> list[str]:
        named = (heading for heading in free if re.fullmatch(pattern, plain_key(heading)))
        return [h for h in named if ((own := plain_numbers(table.column(h).given)) <= most).all() and own.min() >= 0]

    clocks = narrowed(
        [heading for heading in free if _mostly(table, heading, TIME_OF_DAY.fullmatch)],
        lambda heading: place_role(heading) == "date",
        lambda heading: bool(other_words(heading) & {"utc", "gmt"}),
    )
    packed = [h for h in numbered(r"(utc|gmt)?time(utc|gmt)?", 240_000) if _mostly(table, h, PACKED.fullmatch)]
    if clocks := clocks or packed or numbered(r"(utc|gmt)?(hhmm(ss)?|timeofday)(utc|gmt)?", 240_000):
        return {"time": clocks[0]}
    hours, minutes = numbered(r"(hour|hr|hh|hora|heure)(utc|gmt)?", 24), numbered(r"min(ute)?s?|mi", 59)
    return {"time": hours[0]} | ({"minute": minutes[0]} if minutes else {}) if hours else {}


def _mostly(table: TextTable, heading: str, test: Callable[[str], object]) -> bool:
    """Of the rows that have a value."""
    column = table.column(heading)
    passed = column.spread([bool(test(text)) for text in column.texts], np.bool_)[column.filled]
    return bool(passed.sum() >= 0.9 * len(passed))


def error_columns(table: TextTable, used: set[str]) -> dict[str, str]:
    """Those that say how good each fix is."""
    free = [heading for heading in table.headings if heading not in used and table.column(heading).given]
    columns: dict[str, str] = {}
    for role, pattern in ERRORS.items():
        named = [h for h in free if re.fullmatch(pattern, plain_key(h)) and _mostly(table, h, is_numeric)]
        if named and (role != "orientation" or "major" in columns):
            columns[role] = max(named, key=lambda heading: "radius" in heading.lower() or "ellipse" in heading.lower())
    methods = [heading for heading in free if OF_METHOD.fullmatch(plain_key(heading))]
    methods = [h for h in methods if any(KNOWN_KINDS.fullmatch(plain_key(text)) for text in table.column(h).given)]
    graded = narrowed([h for h in free if _has_classes(table, h)], lambda h: bool(OF_QUALITY.search(plain_key(h))))
    return columns | {role: own[0] for role, own in (("quality", graded), ("method", methods)) if own}


def _has_classes(table: TextTable, heading: str) -> bool:
    """Digits alone, or A and B alone, may be any grade, so they need a heading that speaks of Argos."""
    if len(texts := table.column(heading).given) > 30:
        return False
    seen, key = set(map(argos_class, texts)), plain_key(heading)
    own = seen & {*CLASSES, NO_FIX}
    if OF_ARGOS.fullmatch(key) or (key == "quality" and any(plain_key(h) == "ptt" for h in table.headings)):
        return bool(own)
    lettered = {text.upper() for text in texts} & set("AB")
    return bool(lettered and own & set("0123")) and (own == seen or (bool(OF_QUALITY.search(key)) and "C" not in seen))
