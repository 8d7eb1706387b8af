"""What a column of an effort table says of rows that are otherwise alike: by its values, or else by its heading."""

import re
from enum import Enum, auto

from tagview.formats.numerals import NUMBER
from tagview.formats.tables.choosing import SPECIES
from tagview.formats.tables.table import TextColumn, plain_key

SAMPLE = 200  # distinct values that are looked at

# The values of categories of the catch: its unit, fate, sex, size and species.
CATEGORIES = tuple(
    map(
        re.compile,
        (
            r"kgs?|kilo\w*|mt|t|ton(ne|elada)?s?|lbs?|n[ro]?|nb|num(ber|ero)?s?|nombre|counts?|weight|wt|poids|peso",
            r"ret(ained|en\w+)?|dis(c|card\w*)?|d[dl]|land(ed|ings?)|kept|released?|(by)?catch|dead|(a)?live|descart\w+"
            r"|rejet\w*|rl|rd",
            r"males?|females?|machos?|hembras?|femelles?|m|f|u",
            r"small|medium|large|juveniles?|(sub)?adults?|(im)?mature|\w*\d+(cm|kg|lbs?)",
            "|".join(map(plain_key, (*SPECIES, *SPECIES.values()))).join("()") + r"(tuna)?|thunnus\w+|katsuwonus\w+",
        ),
    )
)
SCHOOLS = re.compile(r"fs|ls|fsc|[ad]?fad|fob|log(school)?|free(school)?|(un)?ass(oc\w*)?|una|obj|noa|del|uncl|unk")

SET = r"(set|haul|tow|skate|hachi|string|operation|lance|calee|cast|shot|station|event)"
FISHING = re.compile(
    r"\w*(vessel|boat|ship|mmsi|callsign|skipper|captain|buque|barco|navio|embarca|navire|bateau|fart[oøy]+[yg]|schiff|licen[cs]e|permit)\w*"
    r"|(hull|trip|logbook|cruise|viaje|marea|maree|gear|fleet|flag|fishery)\w*|imo(no|number)?"
    rf"|(fishing)?{SET}(id|no|nr|n|key|code|seq\w*|num\w*)?|(id|no|num\w*?){SET}"
)
CAUGHT = re.compile(
    r"(catch|species|fate)\w*(type|unit|code|cat\w*|class)|fate|disposition|sex|(size|length)(class|bin)|grade"
)
OF_EFFORT = re.compile(r"(set|effort|eff\d?)\w*type\w*")


class LabelKind(Enum):
    FISHING = auto()  # tells one vessel or set from another
    CAUGHT = auto()  # a category of the catch
    CLOCK = auto()  # dates or times of day
    NUMBERS = auto()
    CODES = auto()  # or names, such as V1, B or Santa Ana, which may stand for anything
    WORDS = auto()


def _mostly(pattern: re.Pattern[str], texts: list[str]) -> bool:
    return 2 * sum(pattern.fullmatch(text) is not None for text in texts) > len(texts)


def kind_of(heading: str, column: TextColumn, of_sets: bool) -> LabelKind:
    """`of_sets` is whether the effort is a number of sets, of which each type of school has its own."""
    key, texts = plain_key(heading), column.given[:SAMPLE]
    words = [plain_key(text) for text in texts]
    if FISHING.fullmatch(key):
        return LabelKind.FISHING
    if texts and all(NUMBER.fullmatch(text.replace(",", "")) for text in texts):
        return LabelKind.CAUGHT if CAUGHT.fullmatch(key) else LabelKind.NUMBERS
    if _mostly(re.compile(r".*\d:\d\d.*|\d+[-/]\d+[-/]\d+"), texts):
        return LabelKind.CLOCK
    if any(_mostly(pattern, words) for pattern in CATEGORIES) or CAUGHT.fullmatch(key):
        return LabelKind.CAUGHT
    if _mostly(SCHOOLS, words):
        return LabelKind.CODES if of_sets or OF_EFFORT.fullmatch(key) else LabelKind.CAUGHT
    names = 2 * sum(text.istitle() or (text.isupper() and len(text) > 3) for text in texts) > len(texts)
    return LabelKind.CODES if names or _mostly(re.compile(r"\w?|\w*\d\w*"), words) else LabelKind.WORDS
