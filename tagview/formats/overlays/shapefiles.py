"""The shapes of a shapefile, with its `.dbf`, `.cpg` and `.prj`."""

import re
from pathlib import Path

from tagview.formats.archives import read_bytes
from tagview.formats.errors import FileError
from tagview.formats.folders import find
from tagview.formats.notes import Noted
from tagview.formats.overlays.features import ShapePart, parts_in
from tagview.formats.overlays.gdal import read_layers
from tagview.formats.text import decoded, read_text

MARK = b"\0\0\x27\x0a"
CODE_PAGES = {
    r"(cp)?65001|utf8(bom)?": "utf-8",
    r"(?:iso)?8859(\d+)": r"iso8859-\1",
    r"(?:cp|windows)?2859(\d)": r"iso8859-\1",
    r"(?:cp|windows)?28605": "iso8859-15",
    r"(?:cp|windows)?20866": "koi8-r",
    r"(?:ansi|oem|cp|win|windows|ibm|ms|dos|codepage)?(\d{3,4})": r"cp\1",
    r"ansi|ldid(3|87|88|89)": "cp1252",
}


def read_shapefile(path: Path) -> Noted[list[ShapePart]]:
    files = {".shp": (raw := read_bytes(path))}
    if not raw.startswith(MARK):
        raise FileError(path, None, "this is not a shapefile")
    if len(raw) < 2 * int.from_bytes(raw[24:28]):
        raise FileError(path, None, "the shapefile is cut short")
    table, page, projection = (find(path.stem + suffix, path.parent) for suffix in (".dbf", ".cpg", ".prj"))
    if table:
        files[".dbf"] = read_bytes(table)
        rows, count = int.from_bytes(files[".dbf"][4:8], "little"), _count(raw)
        if rows != count:  # GDAL would stop at the fewer
            raise FileError(table, None, f"the table has {rows:,} rows, but {path.name} has {count:,} shapes")
    system = (read_text(projection) or None) if projection else None
    # Latin-1 keeps the names' bytes. GDAL knows few of the ways that a code page is spelt, and would not try UTF-8.
    layers = read_layers(path, "a shapefile", files, encoding="ISO-8859-1")
    nameless = table and layers and not any(layers[0].properties)
    noticed = (f"{table}: no names could be read from this table",) if nameless else ()
    parts, notes = parts_in(path, [layer._replace(system=system) for layer in layers], noticed)
    encoding = _encoding(page) if page else Noted[str | None](None)
    names = _names(table or path, {part.name for part in parts}, encoding.value)
    # All of a feature's rings are one polygon, so that a hole is a hole whichever way round it was drawn.
    parts = [part._replace(name=names.value[part.name], member=part.member._replace(polygon=0)) for part in parts]
    return Noted(parts, notes + encoding.notes + names.notes)


def _count(raw: bytes) -> int:
    """Each shape starts with its number and its length."""
    at, count = 100, 0
    while at < 2 * int.from_bytes(raw[24:28]):
        at, count = at + 8 + 2 * int.from_bytes(raw[at + 4 : at + 8]), count + 1
    return count


def _names(table: Path, names: set[str], encoding: str | None) -> Noted[dict[str, str]]:
    """What each name is in the code page, from what it is in Latin-1."""
    if encoding:
        found = {name: name.encode("latin-1").decode(encoding, "replace") for name in names}
        if "\ufffd" in "".join(found.values()):
            return Noted(found, (f"{table}: some names are not in {encoding}, which the .cpg file says that they are",))
        return Noted(found)
    try:
        read = {name: decoded(table, name.encode("latin-1")) for name in names}
    except FileError:
        cause = "the names are neither UTF-8 nor Windows-1252. Give their code page in a .cpg file"
        raise FileError(table, None, cause) from None
    note = f"{table}: this is not UTF-8, and was read as Windows-1252. Check any names in it"
    guessed = any(each.notes for each in read.values())
    return Noted({name: each.value for name, each in read.items()}, (note,) if guessed else ())


def _encoding(page: Path) -> Noted[str | None]:
    """Python's name for the code page, which programs spell as `1252`, `ANSI 1252`, `88591` or `UTF-8`."""
    given = read_text(page).strip()
    plain = re.sub(r"[\W_]", "", given.lower())
    known = (match.expand(name) for pattern, name in CODE_PAGES.items() if (match := re.fullmatch(pattern, plain)))
    encoding = next(known, given)
    try:
        if b"name".decode(encoding) == "name":
            return Noted(encoding)
    except (LookupError, ValueError):
        if not given:
            return Noted(None)
    return Noted(None, (f"{page}: the code page {given[:40]!r} is not known, and was ignored",))
