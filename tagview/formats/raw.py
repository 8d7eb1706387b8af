"""The raw inputs of tagest: one effort file for each fleet, and one file of releases with their returns."""

import re
from pathlib import Path

import numpy as np

from tagview.formats.dates import COMPACT, NAMES, looks_like_date, parse_dates
from tagview.formats.errors import where
from tagview.formats.records import Records, fleet_name, parse_column
from tagview.formats.text import Text
from tagview.formats.values import (
    ANGLE,
    NUMBER,
    is_missing,
    parse_amount,
    parse_latitude,
    parse_longitude,
    parse_number,
    shown,
)

CLOCK = re.compile(r"\d\d?:\d\d(:\d\d)?")


def _rejoined(fields: list[str]) -> list[str]:
    """Put together the values that a space splits, as in `170 W`, `15 Jan 2005` and `2005-01-15 00:00`."""
    joined: list[str] = []
    for field in fields:
        last = joined[-1] if joined else ""
        if len(field) == 1 and field in "NSEWnsew" and len(joined) > 1 and NUMBER.fullmatch(last.rstrip("°")):
            joined[-1] += field
        elif (field.isdigit() and last.rpartition("-")[2].lower() in NAMES) or (
            len(last) <= 2 and len(joined) == 1 and last.isdigit() and field.lower() in NAMES
        ):
            joined[-1] += "-" + field
        elif not (":" in field and CLOCK.fullmatch(field)):
            joined.append(field)
    return joined


def read_effort(path: Path, fleet: str, notes: list[str]) -> Records:
    """Lines of `date lat lon effort catch`. Gear and flag may follow, but the file's name decides the fleet."""
    text = Text(path, notes)
    rows = [(line, fields if len(fields) == 5 else _rejoined(fields)) for line, fields in text.rows]
    for line, fields in rows:
        if len(fields) != 5 and (not 5 < len(fields) <= 7 or NUMBER.fullmatch(fields[5])):
            cause = f"expected date, latitude, longitude, effort and catch, but the line has {len(fields)} values"
            raise text.error(line, cause)
    named = (
        (line, fields[6] + fields[5]) for line, fields in rows if len(fields) == 7 and all(map(_is_code, fields[5:]))
    )
    if strangers := [(line, name) for line, name in named if name.upper() != fleet]:
        line, name = strangers[0]
        notes.append(
            f"{where(path, line)}: the flag and gear are {shown(name)}, but the file's effort all goes to {fleet}. "
            f"Lines that name another fleet: {len(strangers):,}."
        )
    lines = [line for line, _ in rows]
    dates, lats, lons, efforts, catches = ([fields[at] for _, fields in rows] for at in range(5))
    return Records.of(
        lines,
        parse_dates(dates, lines, path),
        parse_column(lons, lines, path, parse_longitude),
        parse_column(lats, lines, path, parse_latitude),
        parse_column(efforts, lines, path, lambda field: parse_amount(field, "effort")),
        np.nan_to_num(parse_column(catches, lines, path, lambda field: parse_number(field, "catch"))),
        fleet=fleet,
    )


def _is_code(field: str) -> bool:
    """Whether a field can only be a gear or a flag."""
    return field[0].isalpha() and not (is_missing(field) or ANGLE.fullmatch(field.upper()) or looks_like_date(field))


def _with_blank_date_marked(fields: list[str]) -> list[str]:
    """`lat lon count` can only be a release whose date is blank."""
    placed = len(fields) == 3 and fields[0][-1] in "NSns" and fields[1][-1] in "EWew"
    undated = placed and all(ANGLE.fullmatch(field.upper()) for field in fields[:2]) and NUMBER.fullmatch(fields[2])
    return ["NA", *fields] if undated else fields


def _is_release(fields: list[str], compact: bool) -> bool:
    if len(fields) > 4 or any(_is_code(field) or looks_like_date(field) for field in fields[1:3]):
        return False
    if is_missing(fields[0]) or (compact and COMPACT.fullmatch(fields[0])):
        return len(fields) == 4 and NUMBER.fullmatch(fields[3]) is not None
    return looks_like_date(fields[0])


def _sort_fields(fields: list[str], compact: bool, text: Text, line: int) -> list[str]:
    """The date, latitude, longitude, gear and flag among a return's fields, told by their shape."""
    date = lat = lon = ""
    codes = []
    for field in fields:
        if is_missing(field):
            continue
        if _is_code(field):
            codes.append(field)
        elif not date and (looks_like_date(field) or (compact and COMPACT.fullmatch(field))):
            date = field
        elif not (lat or lon) and not {field[0], field[-1]} & set("EWew") and abs(_plain(field)) <= 90:
            lat = field
        elif not lon and not codes:
            lon = field
        else:
            forms = (
                "a release (date, latitude, longitude, tags) nor a return (tag, date, latitude, longitude, gear, flag)"
            )
            raise text.error(line, f"{shown(field)} is out of place: the line is neither {forms}")
    if len(codes) > 2:
        raise text.error(line, f"expected a gear and a flag, not {' '.join(codes)[:40]!r}")
    return [date, lat, lon, *codes, "", ""][:5]


def _plain(field: str) -> float:
    return float(field) if NUMBER.fullmatch(field) else 0.0


def read_tags(path: Path, notes: list[str]) -> tuple[Records, Records]:
    """The releases and the returns. A cohort's number is its place in the file."""
    text = Text(path, notes)
    compact = bool(text.rows and COMPACT.fullmatch(text.rows[0][1][0]))
    rows = []  # line, is a release, cohort, date, lat, lon, amount, fleet
    cohort = 0
    for line, fields in text.rows:
        fields = _with_blank_date_marked(_rejoined(fields))
        if _is_release(fields, compact):
            cohort += 1
            count = fields[-1] if len(fields) == 4 or (len(fields) > 1 and NUMBER.fullmatch(fields[-1])) else ""
            lat, lon = fields[1:3] if len(fields) == 4 else ("", "")
            rows.append((line, True, cohort, fields[0], lat, lon, count, ""))
            continue
        if not cohort:
            raise text.error(line, "expected a release first: date, latitude, longitude and number of tags")
        tagged = not looks_like_date(fields[0]) or (len(fields) > 1 and looks_like_date(fields[1]))
        if not tagged and not any(map(_is_code, fields)) and not any(map(is_missing, fields)):
            raise text.error(
                line, f"a release has date, latitude, longitude and tags, but this has {len(fields)} values"
            )
        date, lat, lon, gear, flag = _sort_fields(fields[tagged:], compact, text, line)
        rows.append((line, False, cohort, date, lat, lon, "1", fleet_name(flag + gear) if flag else ""))
    if not rows:
        return Records.of(), Records.of()
    lines, released, cohorts, dates, lats, lons, amounts, fleets = zip(*rows, strict=True)
    records = Records.of(
        lines,
        parse_dates(dates, lines, path),
        parse_column(lons, lines, path, parse_longitude),
        parse_column(lats, lines, path, parse_latitude),
        parse_column(amounts, lines, path, lambda field: parse_amount(field, "the number of tags")),
        cohort=cohorts,
        fleet=fleets,
    )
    return records.take(np.array(released)), records.take(~np.array(released))
