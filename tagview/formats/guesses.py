"""Guessing what a table holds, and which column is which."""

import re
from dataclasses import replace

import numpy as np

from tagsolver.errors import InputError
from tagview.formats.imports import FLEET, ROLES, Anchor, Content, ImportSettings, positions
from tagview.formats.records import fleet_name
from tagview.formats.table import Table

PATTERNS = {
    "date": r"(fishing|set|event)?(date|yearmonth|yyyymm|time|datetime|fecha)",
    "year": r"year|yr|yy|yyyy|año|annee|année",
    "month": r"month|mon|mm|mo|mes|mois",
    "lat": r"lat(itude?)?([cd]\d?|\d|deg(rees)?|dd|short|ns?)?|y",
    "lon": r"lon(g|gitude?)?([cd]\d?|\d|deg(rees)?|dd|short|ew?)?|lng|x",
    "catch": r"(total)?catch\w*|skj\w*",
    "fleet": r"fleet\w*|fishery",
    "flag": r"flag\w*|nation\w*|country",
    "gear": r"gear\w*",
    "cohort": r"cohort\w*|group|release(id|no|group)",
}
AMOUNTS = {
    Content.EFFORT: r"(fishing)?effort\w*|(num|n|no)?(sets|hooks|days|trips|hours)(?!between|per|atliberty)\w*"
    r"|hhooks|(boat|fishing)days",
    Content.RELEASES: r"(num|n|no)?(tags|tagged|released|releases|fish)(released)?|number|count|n",
    Content.RETURNS: r"(num|n|no)?(returns|recaptures|recaps|recoveries|tags)|number|count|n",
}
RELEASE = re.compile(r"^(released(?!ate)|release|rel|tagging)|(released?|rel)$")
RECAPTURE = re.compile(
    r"^(recaptured(?!ate)|recapture|recap|recovery|return|rec)|(recaptured?|recap|recovery|return|rec)$"
)


def _key(heading: str) -> str:
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", heading.casefold())


def guess_content(table: Table) -> Content:
    keys = [_key(heading) for heading in table.headings]
    if any(re.search("recap|recover|return|liberty|^rec(lat|lon|date)", key) for key in keys):
        return Content.RETURNS
    if any(re.fullmatch(AMOUNTS[Content.EFFORT], key) for key in keys):
        return Content.EFFORT
    return Content.RETURNS if any(re.fullmatch("gear|fleet|tag(id|no)?", key) for key in keys) else Content.RELEASES


def guess_settings(table: Table, content: Content | None = None) -> ImportSettings:
    """A first guess from the headings and the positions, for the user to confirm."""
    content = content or guess_content(table)
    columns: dict[str, str] = {}
    for heading in sorted(table.headings, key=lambda heading: _key(heading).endswith("time")):  # after any date
        key = _key(heading)
        readings = [("", key), ("", RECAPTURE.sub("", key))] if content is not Content.RELEASES else [("", key)]
        readings.append(("release_" if content is Content.RETURNS else "", RELEASE.sub("", key)))
        for prefix, reading in readings:
            for role, pattern in {**PATTERNS, "amount": AMOUNTS[content]}.items():
                free = prefix + role in ROLES[content] and heading not in columns.values()
                if free and re.fullmatch(pattern, reading):
                    columns.setdefault(prefix + role, heading)
    named = any(role in columns for role in FLEET) or content is Content.RELEASES
    settings = ImportSettings(content, columns, "" if named else fleet_name(table.path.stem)[:4])
    return _with_anchor(table, settings)


def _with_anchor(table: Table, settings: ImportSettings) -> ImportSettings:
    """Positions that all lie on whole degrees, or on multiples of five, are most likely corners."""
    try:
        degrees = np.concatenate(positions(table, settings, ""))
    except InputError:
        return settings
    degrees = degrees[np.isfinite(degrees)]
    for size in (5, 1):
        if len(degrees) and not (degrees % size).any():
            return replace(settings, anchor=Anchor.CORNER, square=60.0 * size)
    return settings
