"""The roles that a column could play, by its heading and by its values."""

import re
from collections.abc import Callable, Iterator
from enum import Enum
from typing import NamedTuple

from tagview.formats.dates import COMPACT, NAMES, TIME, looks_like_date
from tagview.formats.tables.choosing import SPECIES
from tagview.formats.tables.fleets import is_unit
from tagview.formats.tables.periods import QUARTER
from tagview.formats.tables.places import EXACT, GRID_CODE, NUMBERED_QUADRANTS, QUADRANTS, SIZE
from tagview.formats.tables.recoveries import NO, YES
from tagview.formats.tables.table import Table, plain_key

SAMPLE = 200  # distinct values that are looked at
COUNT = r"(total|sum|est|estimated)?(number|num|nbr?|no|n)?(of)?"
UNIT = r"(hooks|sets|days|hours|trips)"
NOT_EFFORT = r"(?!between|per|(at)?lib|atlarge|free|out|type|unit|bf|ize|paci?ng|hape)"
DEGREES = r"([cd]\d?|\d|deg(rees)?[nsew]?|dec(imal)?(deg(rees)?)?|dd(d?mm+)?|short|bin|cent(er|re|roid)|mid)?"
BEFORE_DEGREES = r"(cellll|decimal|dec|cent(er|re|roid)|mid|start|set|fishing|grid)?"

# For each role, the patterns of its headings, best first. Headings are compared in lower case, as letters and digits.
PATTERNS = {
    "date": (
        r"(fishing|set|event|start|log)?(date|fecha|dt)(start|from|utc|\d)?",
        r"yearmonth|yyyymm(dd)?|datetime|timestamp|timerange|(start)?time(start)?|t\d",
    ),
    "year": (r"(set|fishing)?(year|yr|yy|yyyy|ano|anio|annee)[c\d]?",),
    "month": (r"(start|first|from|set|fishing)?(month|mon|mm|mo|mth|mes|mois)(start|from|c|\d)?",),
    "day": (r"(set|fishing)?(day|dd|dy|dia|jour)\d?",),
    "quarter": (r"quarter|qtr|qq|qrt|trimest(re|er)", "q"),
    "period": (r"timeperiod(id)?",),
    "end": (r"(month|date|time)(end|to)|(end|last|to)(month|date|time)",),
    "lat": (rf"{BEFORE_DEGREES}lat(itude?)?({DEGREES}|ns?|s|north|south|y)", r"ylat\w*|y\d?"),
    "lon": (rf"{BEFORE_DEGREES}(lon(g|gitude?)?|lng)({DEGREES}|ew?|w|east|west|x)", r"xlon\w*|x\d?"),
    "quadrant": (r"quad(rant)?(id|code)?|cuadrante",),
    "grid": (r"(cwp|fishing)?(grid|square|ground)(code|id)?|cwp(code)?",),
    "size": (r"(square|grid|cell|geostrata)(type|size|res(olution)?)?(code|deg(rees)?|min(utes)?)?|res(olution)?",),
    "effort": (
        r"(fishing|total|nominal)?(effort|esfuerzo)(?!unit|type|code|id)\w*|eff1?",
        rf"fishing{UNIT}|{UNIT}fish(ed|ing)|apparentfishinghours",
        rf"{COUNT}(h|hundred|thousand)?(hooks|anzuelos){NOT_EFFORT}\w*",
        rf"{COUNT}(boat|vessel|sea|f)?(days|dias|jours){NOT_EFFORT}\w*",
        rf"{COUNT}(sets|lances|hauls|trips)",
        rf"{COUNT}(search(ing)?|soak|f)?(hours|hrs){NOT_EFFORT}\w*",
        "e",  # as SEAPODYM has it
    ),
    "unit": (r"eff(ort)?1?(units?|type)(code)?|units?ofeffort", r"units?"),
    "catch": (r"(total)?catch(?!unit|type|date|lat|lon|year|month|day|yr)\w*", r"skj\w*|kg|mt|tonnes"),
    "released": (rf"{COUNT}(tags|fish)?(tagged|released|releases|marked)(tags|fish)?",),
    "returned": (rf"{COUNT}(tags?)?(returns|returned|recaptures|recaptured|recaps|recoveries|recovered)",),
    "count": (rf"{COUNT}(tags|fish)|tagcount", r"number|count|n"),
    "fleet": (r"(fishing)?(fleet|flota)(code)?", r"fleet\w*"),
    "fishery": (r"fishery(code|id)?",),
    "flag": (r"(vessel)?(flag|country|nation(ality)?|bandera|pavillon|pais|pays)(code|id)?", r"(flag|country)\w*"),
    "gear": (r"(gear|gr)(grp|group)(code|id)?", r"(fishing)?(gear|gr|arte|engin)(code|id|type)?", r"gear\w*"),
    "cohort": (r"cohort\w*|group|release(id|no|group|event)",),
    "event": (r"(set|haul|operation|strat[au]m?)(id|no|number|key)",),
    "tag": (r"tag(id|no|num(ber)?|code)?1?|(fish|specimen)(id|no)",),
    "recovered": (r"(is|was)?(recovered|recaptured|returned|recovery|recapture|recap)(flag|yn)?|status|fate",),
    "species": (r"(species|spp?|especie|espece|taxon)(code|id|name|group)?|(common|scientific)name",),
    "length": (r"(fork)?(len(gth)?|fl)(cm|fl)?",),
}


class Side(Enum):
    """The event that a heading speaks of, by its words."""

    PLAIN = ""
    RELEASE = "released?|rel|re|tagging|tagged|tag|marking|mark|deploy(ed|ment)?"
    RECAPTURE = "recaptured?|recapt?|recovery|recovered|recov|returned|return|ret|rec|rc|capture|catch"


class Reading(NamedTuple):
    heading: str
    role: str
    side: Side
    rank: int  # lower is better


EMPTY, BY_VALUES = 10, 20  # the ranks of a column with no values, and of one whose heading says nothing


def _remainders(key: str, side: Side) -> Iterator[str]:
    """The key without the side's word at its start or end."""
    if side is Side.PLAIN:
        yield key
    for cut in range(1, len(key) * (side is not Side.PLAIN)):
        if re.fullmatch(side.value, key[:cut]):
            yield key[cut:]
        if re.fullmatch(f"(at|of)?({side.value})", key[cut:]):
            yield key[:cut]


def is_date(text: str) -> bool:
    text = TIME.sub("", text)
    return looks_like_date(re.sub(",? +", "-", text)) or COMPACT.fullmatch(text) is not None


def is_numeric(text: str) -> bool:
    return re.fullmatch(r"[-+]?[\d.,][\d.,' ]*([eE][-+]?\d+)?", text) is not None


def _is_clock(text: str) -> bool:
    return re.fullmatch(r"\d\d?[:h]\d\d.*|0\d{3}|\d{1,3}([.,]\d+)?|1[0-7]\d\d|2[1-3]\d\d|1899-12-3.", text) is not None


def _has_digits(text: str) -> bool:
    return any(map(str.isdigit, text))


# What most of a column's values must be like, for its heading to be believed.
CHECKS: dict[str, Callable[[str], bool]] = {
    "date": lambda text: _has_digits(text) and not _is_clock(text),
    "end": lambda text: ":" not in text[:3] and not re.fullmatch(r"\d{3,4}", text),
    "gear": lambda text: not re.fullmatch(r"\d{5,}", text),  # `Grid` is not `gr_id`
    "year": is_numeric,
    "month": lambda text: not re.search(r"\d{4}", text) and (_has_digits(text) or text[:3].lower() in NAMES),
    "day": lambda text: text.isdigit() and len(text) <= 2,
    "lat": _has_digits,
    "lon": _has_digits,
    "quadrant": lambda text: text.upper().removesuffix(".0") in (*QUADRANTS, *NUMBERED_QUADRANTS),
    "grid": lambda text: GRID_CODE.fullmatch(text) is not None,
    "size": lambda text: (
        text.lower() in EXACT or (len(text) < 7 and bool(SIZE.fullmatch(text.lower().replace(" ", ""))))
    ),
    "recovered": lambda text: text.lower() in YES + NO,
    **dict.fromkeys(("effort", "catch", "released", "returned", "count"), is_numeric),
}
# What all of a column's values must be like, for it to get a role that its heading does not suggest.
SIGNS: dict[str, Callable[[str], object]] = {
    "date": lambda text: (
        QUARTER.fullmatch(text) or (is_date(text) and not re.fullmatch(r"\d\d?\W\d{1,3}|\d+[. ]\d+", text))
    ),
    "lat": re.compile(r"\d[\d.,°' ]*[NS]").fullmatch,
    "lon": re.compile(r"\d[\d.,°' ]*[EW]").fullmatch,
    "grid": re.compile(r"[56][1-4][0-8]\d(0\d|1[0-7])\d").fullmatch,
    "size": re.compile(r"(1|5|10|20) ?x ?(1|5|10|20)").fullmatch,
    "unit": is_unit,
    "species": lambda text: text.upper() in SPECIES or text.lower() in SPECIES.values(),
}


def readings(table: Table) -> list[Reading]:
    """Every role that each column could play, best first, and in the table's order among equals."""
    found = []
    for heading in table.headings:
        key, values = plain_key(heading), table.column(heading).given[:SAMPLE]
        own = [
            Reading(heading, role, side, rank + EMPTY * (not values))
            for side in Side
            for rest in _remainders(key, side)
            for role, patterns in PATTERNS.items()
            for rank, pattern in enumerate(patterns)
            if re.fullmatch(pattern, rest) and 2 * sum(map(CHECKS.get(role, bool), values)) >= len(values)
        ]
        plain = [reading for reading in own if reading.side is Side.PLAIN]
        found += plain or own
        if values and not own and not re.search("target|creat|updat|modif|enter|entry", key):
            side = next((side for side in Side if side.value and re.match(f"({side.value})(?<=...)", key)), Side.PLAIN)
            found += [Reading(heading, role, side, BY_VALUES) for role, sign in SIGNS.items() if all(map(sign, values))]
    return sorted(found, key=lambda reading: reading.rank)
