"""The columns that complete one of degrees: its minutes, its seconds and its hemisphere."""

import re
from itertools import product
from typing import NamedTuple

from tagview.formats.numerals import NUMBER, is_missing
from tagview.formats.tables.recoveries import telling
from tagview.formats.tables.table import TextColumn, TextTable, plain_key

SPELLED = {"N": "N NORTH NORTE NORD", "S": "S SOUTH SUR SUL SUD SÜD", "E": "E EAST ESTE EST OST L LESTE"}
HEMISPHERES = {word: letter for letter, words in SPELLED.items() for word in words.split()}
HEMISPHERES |= dict.fromkeys(("W", "WEST", "OESTE", "OUEST", "OVEST", "O"), "W")
OF_HEMISPHERE = re.compile(r"hem|dir|sign|lat|lon|n(or)?s\d?$|e(or)?w\d?$|northsouth|eastwest|^$")
OTHERWISE = re.compile(r"gear|^gr|flag|fleet|spec|^sp|sex|wind|current|swell|course|recover|recapt?(ured)?$")


class Companions(NamedTuple):
    parts: list[str]  # the headings of the minutes, and perhaps of the seconds
    hemisphere: str


def _holds(table: TextTable, heading: str, letters: str) -> bool:
    found = {HEMISPHERES.get(text.upper(), text) for text in telling(table.column(heading), 9)}
    return set() < found <= set(letters) and not OTHERWISE.search(plain_key(heading))


def _up_to(table: TextTable, heading: str, most: int, whole: bool = False) -> bool:
    texts = [text.replace(",", ".") for text in telling(table.column(heading), 200)]
    return all(
        NUMBER.fullmatch(text) and 0 <= float(text) <= most and not (whole and float(text) % 1) for text in texts
    )


def _named_parts(table: TextTable, heading: str) -> list[str]:
    """They follow whole degrees, as `lat_min` follows `lat_deg`, or `lat_m` follows `lat_d`."""
    key, at, found = plain_key(heading), table.index(heading), []
    if "deg" not in key and any(re.search(r"[.,]\d*[1-9]", text) for text in table.column(heading).texts):
        return []
    for after, letter, word in zip(table.headings[at + 1 :], "ms", ("min|分|мин", "se[ckg]|秒|сек"), strict=False):
        whole = re.sub(r"[\W_]|column \d+", "", after.casefold())
        changed = [b for a, b in zip(key, whole, strict=True) if a != b] if len(key) == len(whole) else []
        own = re.fullmatch(rf"(.*)({word})(ute|ond)?s?", whole)
        plain = changed == [letter] or (own and ("deg" in key or key.startswith(own[1])))
        if not (plain or (re.search(word, whole) and _up_to(table, after, 60))):
            break
        found.append(after)
    return found


def _forms(table: TextTable) -> list[dict[str, Companions]]:
    """Each way in which degrees, with or without minutes and seconds, could stand beside the columns of hemispheres.

    A table writes all its positions alike, so the way that suits most of them comes first.
    """
    lettered = {
        h: most for h in table.headings for letters, most in (("NS", 90), ("EW", 180)) if _holds(table, h, letters)
    }
    forms = []
    for width, leading in product((3, 2, 1), (False, True)):
        form = {}
        for hemisphere, most in lettered.items():
            start = table.index(hemisphere) + (1 if leading else -width)
            if start < 0 or len(own := table.headings[start : start + width]) < width:
                continue
            fits = all(_up_to(table, h, 60 if at else most, whole=at < width - 1) for at, h in enumerate(own))
            if fits and len({word for h in own for word in re.findall("lat|lon", plain_key(h))}) < 2:
                form[own[0]] = Companions(list(own[1:]), hemisphere)
        if len({lettered[found.hemisphere] for found in form.values()}) == 2:
            forms.append((form, leading))

    def rank(form: dict[str, Companions], leading: bool) -> tuple[int, ...]:
        places = {tuple(_places(table, h) for h in (heading, *own.parts)) for heading, own in form.items()}
        alike = sum(
            likeness(plain_key(heading), plain_key(own.hemisphere)) > 2
            for heading, own in form.items()
            if re.search("lat|lon", plain_key(heading))
        )
        return (
            -len(form),
            -len(min(places)),
            -alike,
            len({tuple(map(bool, own)) for own in places}),
            len(places),
            leading,
        )

    return [form for form, _ in sorted(forms, key=lambda own: rank(*own))]


def _places(table: TextTable, heading: str) -> int:
    return max((len(text.lstrip("0123456789")) for text in telling(table.column(heading), 200)), default=0)


def lettered_degrees(table: TextTable) -> dict[str, str]:
    """The columns of degrees that a column of hemispheres shows up, each with its letters."""
    form = next(iter(_forms(table)), {})
    return {heading: "NS" if _holds(table, own.hemisphere, "NS") else "EW" for heading, own in form.items()}


def companions(table: TextTable, heading: str, letters: str) -> Companions:
    """A hemisphere is in a column beside the numbers, or in one whose heading says so and is the most alike."""
    at, parts = table.index(heading), _named_parts(table, heading)
    if any(_holds(table, other, letters) for other in table.headings[max(at - 1, 0) : at + 4]):
        for own in filter(None, (form.get(table.headings[at]) for form in _forms(table))):
            if len(own.parts) >= len(parts) and _holds(table, own.hemisphere, letters):
                return own
    beside = [*table.headings[at + 1 + len(parts) :][:1], *table.headings[:at][-1:]]
    late, others = table.headings[at + 1 : at + 4], "NSEW".replace(letters, "")
    beside += late[1:2] * any(_holds(table, other, others) for other in late[::2])  # as in lat, lon, NS, EW
    named = [other for other in table.headings if OF_HEMISPHERE.search(plain_key(other))]
    found = [other for other in (*beside, *named) if _holds(table, other, letters)]
    if len(set(found)) > 1 and found[0] not in beside:
        key = plain_key(heading)
        found.sort(key=lambda other: (-likeness(key, plain_key(other)), abs(table.index(other) - at)))
    return Companions(parts, next(iter(found), ""))


def stray_hemispheres(table: TextTable, headings: list[str]) -> list[str]:
    """Of these columns, one with N or S and one with E or W, if there are both."""
    found = [[heading for heading in headings if _holds(table, heading, letters)] for letters in ("NS", "EW")]
    return [own[0] for own in found] if all(found) else []


def hemispheres(column: TextColumn, west_positive: bool) -> TextColumn:
    """As N, S, E or W. An O is west (oeste) in a column that has E too, and east (Ost) in one that has W."""
    written = {text.upper(): text for text in column.given}
    if "O" in written and not (west_positive or written.keys() & set("ELW")):
        cause = "the hemisphere O may be west or east. If it is west, say so (--west-positive); if east, write E"
        raise column.error(written["O"], cause)
    letters = HEMISPHERES | ({"O": "E"} if "W" in written else {})
    return column.mapped(lambda text: "" if is_missing(text) or text == "0" else letters.get(text.upper(), text))


def likeness(one: str, other: str) -> int:
    """How many letters two headings share at their starts, or at their ends."""
    pairs = (zip(one, other, strict=False), zip(one[::-1], other[::-1], strict=False))
    return max(next((at for at, (a, b) in enumerate(pair) if a != b), min(len(one), len(other))) for pair in pairs)
