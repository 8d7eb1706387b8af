"""The columns that complete one of degrees: its minutes, its seconds and its hemisphere."""

import re
from typing import NamedTuple

from tagview.formats.tables.table import Table, plain_key

HEMISPHERES = {"N": "N", "NORTH": "N", "S": "S", "SOUTH": "S", "E": "E", "EAST": "E", "W": "W", "WEST": "W"}
OF_HEMISPHERE = re.compile(r"hem|dir|sign|lat|lon|n(or)?s\d?$|e(or)?w\d?$|northsouth|eastwest|^$")
OTHERWISE = re.compile(r"gear|^gr|flag|fleet|spec|^sp|sex|wind|current|swell|course|recover|recapt?(ured)?$")


class Companions(NamedTuple):
    parts: list[str]  # the headings of the minutes, and perhaps of the seconds
    hemisphere: str


def _parts(table: Table, heading: str) -> list[str]:
    """They follow the degrees, as `lat_min` follows `lat_deg`, or `lat_m` follows `lat_d`."""
    key, found = plain_key(heading), []
    if "deg" not in key and any(re.search(r"[.,]\d*[1-9]", text) for text in table.column(heading).texts):
        return []
    for after, letter, word in zip(
        table.headings[table.index(heading) + 1 :], "ms", ("min(ute)?", "sec(ond)?"), strict=False
    ):
        whole = re.sub(r"[\W_]|column \d+", "", after.casefold())
        own = re.fullmatch(rf"(.*){word}s?", whole)
        if not (whole == key[:-1] + letter or (own and ("deg" in key or key.startswith(own[1])))):
            break
        found.append(after)
    return found


def _holds(table: Table, heading: str, letters: str) -> bool:
    return set() < {HEMISPHERES.get(text.upper(), text) for text in table.column(heading).given[:9]} <= set(letters)


def companions(table: Table, heading: str, letters: str) -> Companions:
    """A hemisphere is in the next column, or in one whose heading says so. Of several, the most alike is taken."""
    parts = _parts(table, heading)
    beside = table.headings[table.index(heading) + 1 + len(parts) :][:1]
    named = [other for other in table.headings if OF_HEMISPHERE.search(plain_key(other))]
    found = [h for h in (*beside, *named) if not OTHERWISE.search(plain_key(h)) and _holds(table, h, letters)]
    if len(set(found)) > 1 and found[0] not in beside:
        key = plain_key(heading)
        found.sort(key=lambda other: (-likeness(key, plain_key(other)), abs(table.index(other) - table.index(heading))))
    return Companions(parts, next(iter(found), ""))


def likeness(one: str, other: str) -> int:
    """How many letters two headings share at their starts, or at their ends."""
    pairs = (zip(one, other, strict=False), zip(one[::-1], other[::-1], strict=False))
    return max(next((at for at, (a, b) in enumerate(pair) if a != b), min(len(one), len(other))) for pair in pairs)
