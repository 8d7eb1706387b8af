"""What headings say. They name effort, counts and fleets, and for dates and positions they only break ties."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from enum import Enum
from typing import NamedTuple

from tagview.formats.tables.fleets import is_unit
from tagview.formats.tables.places import EXACT, GRID_CODE, NUMBERED_QUADRANTS, QUADRANTS, SIZE
from tagview.formats.tables.recoveries import NO, YES
from tagview.formats.tables.row_filters import SPECIES
from tagview.formats.tables.table import TextTable, plain_key

SAMPLE = 200  # distinct values that are looked at
COUNT = r"(total|sum|est|estimated)?(number|num|nbr?|no|n)?(of)?"
UNIT = r"(hooks|sets|days|hours|trips)"
NOT_EFFORT = r"(?!between|per|(at)?lib|atlarge|free|out|type|unit|bf|ize|paci?ng|hape)"

# Found anywhere among a heading's words.
PLACE_WORDS = {
    "lat": r"lat(?!e|ion|form|in|iv)(itud\w?)?|breite(ngrad)?|breedte|lintang|широта|[緯纬]度",
    "lon": r"lon(?!g ?l|gue|e|y|gev)g?(itud\w?)?|lng|lange(ngrad)?|bujur|долгота|[経經经]度",
    "date": r"(?<!up)(?<!vali)date|fecha|datum|tanggal|дата|日付|日期|年月日|\b(data|dato|dt|time|timestamp)\b",
    "year": r"(?<!day of )(?<!day of the )year|\b(yr|yy|yyyy|ano|anio|annee|anno|jahr|jaar|tahun|год)\b|年",
    "month": r"month|\b(mon|mm|mo|mth|mes|mese|mois|monat|maand|bulan|месяц)\b|月",
    "day": r"day\b|doy\b|\b(dd|dy|dia|jour|giorno|dag|hari|день)\b|日",
}
CLERICAL = re.compile(  # a date of the paperwork or of the trip, and not of the fish
    r"creat|updat|modif|enter|entry|report|receiv|reward|paid|birth|depart|landing|unload|export|saisie|inform|ingres"
)
MEASURED = re.compile(  # a number that is not a position
    r"\b(len|fl|cm|kg|wt|sst|sd|se|age)\b|length|weight|temp|depth|talla|peso|poids|taille|dist|speed|err|accur|precis"
)

# For each role, the patterns of its headings, best first. Headings are compared in lower case, as letters and digits.
PATTERNS = {
    "quarter": (r"quarter|qtr|qq|qrt|trimest(re|er)", "q"),
    "period": (r"timeperiod(id)?",),
    "end": (r"(month|date|time)(end|to)|(end|last|to)(month|date|time)",),
    "quadrant": (r"quad(rant)?(id|code)?|cuadrante",),
    "grid": (r"(cwp|fishing)?(grid|square|ground)(code|id)?|cwp(code)?",),
    "size": (r"(square|grid|cell|geostrata)(type|size|res(olution)?)?(code|deg(rees)?|min(utes)?)?|res(olution)?",),
    "effort": (
        r"(fishing|total|nominal)?(effort|esfuerzo)(?!unit|type|code|id|seq|(no|nr|num|number)$)\w*|eff1?",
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
    "count": (rf"{COUNT}(tags|fish)|tagcount", r"number|count|n|quantity|qty|cantidad|anzahl"),
    "fleet": (r"(fishing)?(fleet|flota|flott(ill)?e|frota)(code)?", r"fleet\w*"),
    "fishery": (r"fishery(code|id)?",),
    "flag": (r"(vessel)?(flag|country|nation(ality)?|bandera|pavillon|pais|pays)(code|id)?", r"(flag|country)\w*"),
    "gear": (r"(gear|gr)(grp|group)(code|id)?", r"(fishing)?(gear|gr|arte|engin)(code|id|type)?", r"gear\w*"),
    "cohort": (r"cohort\w*|group|release(id|no|group|event)",),
    "event": (r"(set|haul|operation|strat[au]m?)(id|no|number|key)",),
    "tag": (
        r"(id|no|num|numero)?(de|da)?(tag|marca|marque|marke|animal)(id|no|nr|num(ber)?|code)?1?|(fish|specimen)(id|no)",
    ),
    "recovered": (r"(is|was)?(recovered|recaptured|returned|recovery|recapture|recap)(flag|yn)?|status|fate",),
    "species": (r"(species|spp?|especie|espece|taxon)(code|id|name|group)?|(common|scientific)name",),
    "length": (r"(fork)?(len(gth)?|fl)(cm|fl)?",),
}

EMPTY, BY_VALUES = 10, 20  # the ranks of a column with no values, and of one whose heading says nothing


class Side(Enum):
    """The event that a heading speaks of, by its words."""

    PLAIN = ""
    RELEASE = (
        "release[ds]?|rel|re|tagging|tagged|tag|marking|mark|deploy(ed|ment)?"
        "|marca(dos?|je|cao|cion)|libera(dos?|cion|cao)|suelta|soltura|marquages?|lachers?|markierung|rilascio|放流"
    )
    RECAPTURE = (
        "recapture[ds]?|recapt?s?|recover(y|ies|ed)|recov|return(ed|s)?|ret|rec|rc|capture|catch|caught"
        "|recapturas?|recupera(cion|cao|tion)|wiederfang|ricattura|再捕"
    )


class Reading(NamedTuple):
    heading: str
    role: str
    side: Side
    rank: int  # lower is better


def is_numeric(text: str) -> bool:
    return re.fullmatch(r"[-+]?[\d.,][\d.,' ]*([eE][-+]?\d+)?", text) is not None


# What most of a column's values must be like, for its heading to be believed.
CHECKS: dict[str, Callable[[str], bool]] = {
    "end": lambda text: ":" not in text[:3] and not re.fullmatch(r"\d{3,4}", text),
    "gear": lambda text: not re.fullmatch(r"\d{5,}", text),  # `Grid` is not `gr_id`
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
    "grid": re.compile(r"[56][1-4][0-8]\d(0\d|1[0-7])\d").fullmatch,
    "size": re.compile(r"(1|5|10|20) ?x ?(1|5|10|20)").fullmatch,
    "unit": is_unit,
    "species": lambda text: text.upper() in SPECIES or text.lower() in SPECIES.values(),
}


def readings(table: TextTable) -> list[Reading]:
    """The roles that columns could play, apart from dates and positions: best first, then in the table's order."""
    found, lettered = [], set("abcd") <= set(map(plain_key, table.headings))  # as a spreadsheet names its columns
    for heading in table.headings:
        key = plain_key(heading) if len(heading) > 1 or not lettered else ""
        values = table.column(heading).given[:SAMPLE]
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
        if values and not own and not re.search("target", key):
            signs = (role for role, sign in SIGNS.items() if all(map(sign, values)))
            found += [Reading(heading, role, side_of(heading), BY_VALUES) for role in signs]
    return sorted(found, key=lambda reading: reading.rank)


def _remainders(key: str, side: Side) -> Iterator[str]:
    """The key without the side's word at its start or end."""
    if side is Side.PLAIN:
        yield key
    for cut in () if side is Side.PLAIN else range(1, len(key)):
        if re.fullmatch(side.value, key[:cut]):
            yield key[cut:]
        if re.fullmatch(f"(at|of)?({side.value})", key[cut:]):
            yield key[:cut]


def headings_for(found: list[Reading], *roles: str, sides: tuple[Side, ...] = tuple(Side)) -> list[str]:
    """Best first: by the order of the sides, then of the roles."""
    return [r.heading for side in sides for role in roles for r in found if r.role == role and r.side is side]


def spaced(heading: str) -> str:
    """Its words in lower case and without accents: `RcLatY2` is `rc lat y 2`."""
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", heading))
    return " ".join(re.findall(r"\d+|[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).casefold()))


def place_role(heading: str) -> str:
    """The part of a date or a position that it speaks of, or ''."""
    return next((role for role, pattern in PLACE_WORDS.items() if re.search(pattern, spaced(heading))), "")


def other_words(heading: str) -> set[str]:
    """Those that tell it from other dates or positions: `recaptura` in `fecha_recaptura`, or `t` in `TDATE`."""
    return set(re.sub(PLACE_WORDS.get(place_role(heading), "$"), " ", spaced(heading)).split())


def side_of(words: str) -> Side:
    """Of a heading, or of a value that names an event. A `tag_recovery_date` is of the recapture."""
    sides = (Side.RECAPTURE, Side.RELEASE)
    return next((s for s in sides if any(re.fullmatch(s.value, word) for word in other_words(words))), Side.PLAIN)
