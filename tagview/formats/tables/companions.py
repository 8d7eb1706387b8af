"""The columns that complete one of degrees: its minutes, its seconds and its hemisphere."""

import re
from typing import NamedTuple

from tagview.formats.numerals import NUMBER, is_missing
from tagview.formats.tables.recoveries import telling
from tagview.formats.tables.table import Column, Table, plain_key

SPELLED = {"N": "N NORTH NORTE NORD", "S": "S SOUTH SUR SUL SUD SÜD", "E": "E EAST ESTE EST OST L LESTE"}
HEMISPHERES = {word: letter for letter, words in SPELLED.items() for word in words.split()}
HEMISPHERES |= dict.fromkeys(("W", "WEST", "OESTE", "OUEST", "OVEST", "O"), "W")
OF_HEMISPHERE = re.compile(r"hem|dir|sign|lat|lon|n(or)?s\d?$|e(or)?w\d?$|northsouth|eastwest|^$")
OTHERWISE = re.compile(r"gear|^gr|flag|fleet|spec|^sp|sex|wind|current|swell|course|recover|recapt?(ured)?$")


class Companions(NamedTuple):
    parts: list[str]  # the headings of the minutes, and perhaps of the seconds
    hemisphere: str


def _holds(table: Table, heading: str, letters: str) -> bool:
    found = {HEMISPHERES.get(text.upper(), text) for text in telling(table.column(heading), 9)}
    return set() < found <= set(letters) and not OTHERWISE.search(plain_key(heading))


def _below_sixty(table: Table, heading: str) -> bool:
    texts = [text.replace(",", ".") for text in telling(table.column(heading), 200)]
    return all(NUMBER.fullmatch(text) and 0 <= float(text) <= 60 for text in texts)


def _parts(table: Table, heading: str, letters: str) -> list[str]:
    """They follow whole degrees. Their headings say so, as `lat_min` does, or else a hemisphere closes the group."""
    key, at, found = plain_key(heading), table.index(heading), []
    if "deg" not in key and any(re.search(r"[.,]\d*[1-9]", text) for text in table.column(heading).texts):
        return []
    following = table.headings[at + 1 : at + 4]
    for after, letter, word in zip(following, "ms", ("min|分|мин", "se[ckg]|秒|сек"), strict=False):
        whole = re.sub(r"[\W_]|column \d+", "", after.casefold())
        changed = [b for a, b in zip(key, whole, strict=True) if a != b] if len(key) == len(whole) else []
        if not (changed == [letter] or (re.search(word, whole) and _below_sixty(table, after))):
            break
        found.append(after)
    if found or not all(re.fullmatch(r"\d{1,3}([.,]0*)?", text) for text in telling(table.column(heading), 200)):
        return found
    other = "lon|lng" if letters == "NS" else "lat"
    for after in following:
        if _holds(table, after, letters):
            return found
        if re.search(other, plain_key(after)) or not _below_sixty(table, after):
            break
        found.append(after)
    return found[:1] if at and _holds(table, table.headings[at - 1], letters) else []


def companions(table: Table, heading: str, letters: str) -> Companions:
    """A hemisphere is in a column beside the numbers, or in one whose heading says so and is the most alike."""
    at, parts = table.index(heading), _parts(table, heading, letters)
    beside = [*table.headings[at + 1 + len(parts) :][:1], *table.headings[:at][-1:]]
    named = [other for other in table.headings if OF_HEMISPHERE.search(plain_key(other))]
    found = [other for other in (*beside, *named) if _holds(table, other, letters)]
    if len(set(found)) > 1 and found[0] not in beside:
        key = plain_key(heading)
        found.sort(key=lambda other: (-likeness(key, plain_key(other)), abs(table.index(other) - at)))
    return Companions(parts, next(iter(found), ""))


def lone_hemispheres(table: Table) -> list[str]:
    """The columns that show both sides of the equator, or the west, and so can hardly be anything else."""
    sides = {h: {HEMISPHERES.get(text.upper(), text) for text in telling(table.column(h), 9)} for h in table.headings}
    return [h for h, own in sides.items() if own in ({"N", "S"}, {"E", "W"}, {"W"}) and _holds(table, h, "NSEW")]


def hemispheres(column: Column, west_positive: bool) -> Column:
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
