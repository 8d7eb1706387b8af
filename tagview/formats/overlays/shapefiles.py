"""The lines and points of a shapefile, with its `.dbf`, `.cpg` and `.prj`."""

import re
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from tagview.formats.errors import FileError
from tagview.formats.folders import find
from tagview.formats.overlays.features import Form, Part, in_degrees, parts_of
from tagview.formats.text import read_bytes, read_text

UNREADABLE = "\ufffd"
CODE_PAGES = {
    r"(cp)?65001|utf8(bom)?": "utf-8",
    r"(?:iso)?8859(\d+)": r"iso8859-\1",
    r"(?:cp|windows)?2859(\d)": r"iso8859-\1",
    r"(?:cp|windows)?28605": "iso8859-15",
    r"(?:cp|windows)?20866": "koi8-r",
    r"(?:ansi|oem|cp|win|windows|ibm|ms|dos|codepage)?(\d{3,4})": r"cp\1",
    r"ansi|ldid(3|87|88|89)": "cp1252",
}


def read_shapefile(path: Path, notes: list[str]) -> list[Part]:
    raw = read_bytes(path)
    table, page, projection = (find(path.stem + suffix, path.parent) for suffix in (".dbf", ".cpg", ".prj"))
    encoding = _encoding(page, notes) if page else None
    records = read_bytes(table) if table else None
    parts = _parts(path, raw, records, encoding or "utf-8")
    if any(UNREADABLE in part.name for part in parts):
        if encoding:
            notes.append(f"{table}: some names are not in {encoding}, which the .cpg file says that they are")
        else:
            notes.append(f"{table}: this is not UTF-8, and was read as Windows-1252. Check any names in it")
            parts = _parts(path, raw, records, "cp1252")
    system = (read_text(projection) or None) if projection else None
    return [part._replace(points=in_degrees(path, part.points, system)) for part in parts]


def _encoding(page: Path, notes: list[str]) -> str | None:
    """Python's name for the code page, which programs spell as `1252`, `ANSI 1252`, `88591` or `UTF-8`."""
    given = read_text(page).strip()
    plain = re.sub(r"[\W_]", "", given.lower())
    known = (match.expand(name) for pattern, name in CODE_PAGES.items() if (match := re.fullmatch(pattern, plain)))
    encoding = next(known, given)
    try:
        if b"name".decode(encoding) == "name":
            return encoding
    except (LookupError, ValueError):
        if not given:
            return None
    notes.append(f"{page}: the code page {given[:40]!r} is not known, and was ignored")
    return None


def _parts(path: Path, shapes: bytes, records: bytes | None, encoding: str) -> list[Part]:
    import shapefile  # type: ignore[import-untyped]

    files: dict[str, Any] = {"shp": BytesIO(shapes)}
    if records is not None:
        files["dbf"] = BytesIO(records)
    if index := find(path.stem + ".shx", path.parent):
        files["shx"] = BytesIO(read_bytes(index))
    parts = []
    try:
        with shapefile.Reader(**files, encoding=encoding, encodingErrors="replace") as reader:
            for number, shape in enumerate(reader.iterShapes()):
                record = None if records is None else reader.record(number)
                deleted = record is None and records is not None
                if shape is not None and len(shape.points) and not deleted:
                    points = np.array([point[:2] for point in shape.points], dtype=np.float64)
                    scattered = "POINT" in shape.shapeTypeName
                    lines = list(points[:, None]) if scattered else np.split(points, list(shape.parts)[1:])
                    properties = None if record is None else record.as_dict()
                    form = Form.POLYGON if "POLYGON" in shape.shapeTypeName else Form.LINE
                    parts += parts_of(number, properties, [(form, [line for line in lines if len(line)])])
    except Exception as error:  # the library has no one type for a damaged file
        raise FileError(path, None, f"this is not a shapefile that can be read ({error})") from None
    return parts
