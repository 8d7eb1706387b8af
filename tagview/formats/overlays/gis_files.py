"""The shapes in GeoJSON, GeoPackage and KML files, and in shapefiles."""

import json
import re
import zipfile
from io import BytesIO
from pathlib import Path
from typing import Any

from tagview.formats.io.errors import FileError, Noted, where
from tagview.formats.io.reading import ZIP_MARK, find, gunzipped, member, members, read_bytes
from tagview.formats.io.text import decoded, read_noted_text, read_text
from tagview.formats.overlays.features import ShapePart, parts_in, read_layers

GEOPACKAGE_MARK = b"SQLite format 3\0"

DECLARATION = re.compile(r"\A(\s*)<\?xml[^>]*>")  # which may name an encoding that the text is no longer in
NOT_A_NUMBER = re.compile(r"<coordinates>(?:[-+\d.,\s]|[eE][-+]?\d)*+([^<,\s]+)")  # GDAL would take it for 0
FOLDER = re.compile(r"</?(?:Folder|Document)\b[^<>]*>")
NOT_SHAPES = re.compile(r"<(NetworkLink|GroundOverlay)[\s>]")

SHAPEFILE_MARK = b"\0\0\x27\x0a"
CODE_PAGES = {
    r"(cp)?65001|utf8(bom)?": "utf-8",
    r"(?:iso)?8859(\d+)": r"iso8859-\1",
    r"(?:cp|windows)?2859(\d)": r"iso8859-\1",
    r"(?:cp|windows)?28605": "iso8859-15",
    r"(?:cp|windows)?20866": "koi8-r",
    r"(?:ansi|oem|cp|win|windows|ibm|ms|dos|codepage)?(\d{3,4})": r"cp\1",
    r"ansi|ldid(3|87|88|89)": "cp1252",
}


def read_geojson(path: Path) -> Noted[list[ShapePart]]:
    """GDAL would fetch a `crs` that is a link, so it is given the properties and the coordinates alone."""
    import shapely

    systems: set[str | None] = set()

    def bare(geometry: Any, crs: Any) -> Any:
        if geometry is None:
            return None
        crs = geometry.get("crs") or crs
        if "geometries" in geometry:
            return {"type": "GeometryCollection", "geometries": [bare(part, crs) for part in geometry["geometries"]]}
        systems.add(_system(path, crs))
        return {"type": str(geometry["type"]), "coordinates": geometry["coordinates"]}

    text, notes = read_noted_text(path)
    try:
        top = json.loads(text)
        features = [
            {
                "type": "Feature",
                "properties": dict(feature.get("properties") or {}),
                "geometry": bare(feature["geometry"], feature.get("crs") or top.get("crs")),
            }
            for feature in top.get("features", [top if "geometry" in top else {"geometry": top}])
        ]
        counts = [_positions(feature["geometry"]) for feature in features]
        plain = json.dumps({"type": "FeatureCollection", "features": features}).encode()
    except json.JSONDecodeError as error:
        raise FileError(path, error.lineno, f"this is not valid JSON ({error.msg})") from None
    except FileError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError, RecursionError):
        raise FileError(path, None, "this is JSON, but not GeoJSON shapes") from None
    if len(systems) > 1:
        raise FileError(path, None, "the features are in different coordinate systems: save them all in one")
    (layer,) = read_layers(path, "GeoJSON", {".geojson": plain}, "GeoJSON:{}")
    for number, (count, shape) in enumerate(zip(counts, layer.shapes, strict=True), 1):
        if shapely.get_num_coordinates(shape) < count:  # GDAL leaves out what it cannot read
            raise FileError(
                path, None, f"feature {number} has coordinates that are not numbers, or do not fit its type"
            )
    return parts_in(path, [layer._replace(system=next(iter(systems), None))], notes)


def _system(path: Path, crs: Any) -> str | None:
    """The name in a `crs` member. A link is read as a name, and is never followed."""
    if not crs:
        return None
    if isinstance(crs, str | int):
        return str(crs)
    properties = crs.get("properties") or {}
    if "code" in properties:
        return f"EPSG:{properties['code']}"
    if name := properties.get("name") or properties.get("urn"):
        return str(name)
    if code := re.search(r"/(epsg|esri)/(?:0/)?(\d+)", str(properties.get("href")), re.IGNORECASE):
        return f"{code[1].upper()}:{code[2]}"
    raise FileError(path, None, "the crs does not name a coordinate system: give it a name such as EPSG:3832")


def _positions(value: Any) -> int:
    """How many there are in a geometry, or in a part of one."""
    if isinstance(value, dict):
        return _positions(value.get("geometries", value.get("coordinates")))
    if isinstance(value, list) and value and (value[0] is None or isinstance(value[0], list | dict)):
        return sum(map(_positions, value))
    return int(bool(value))


def read_geopackage(path: Path) -> Noted[list[ShapePart]]:
    files = {".gpkg": read_bytes(path)}
    if not files[".gpkg"].startswith(GEOPACKAGE_MARK):
        raise FileError(path, None, "this is not a GeoPackage")
    if log := find(path.name + "-wal", path.parent):  # the latest edits, while a GIS has the file open
        files[".gpkg-wal"] = read_bytes(log)
    layers = read_layers(path, "a GeoPackage", files, 'GPKG:"{}"')
    # The format has two systems that stand for none.
    layers = [layer._replace(system=None) if '["Undefined ' in (layer.system or "") else layer for layer in layers]
    return parts_in(path, layers)


def _kml_text(path: Path) -> Noted[str]:
    """The text of a KML file, or of the main one in a KMZ archive, which is `doc.kml` or else the first."""
    raw = read_bytes(path)
    if not raw.startswith(ZIP_MARK):
        return decoded(path, gunzipped(path, raw))
    names = [name for name in members(path, raw) if name.lower().endswith(".kml")]
    if not names:
        raise FileError(path, None, "the archive holds no KML file")
    main = "doc.kml" if "doc.kml" in names else names[0]
    text, notes = decoded(path, member(path, raw, main))
    if len(names) > 1:
        notes += (f"{path}: of its {len(names)} KML files, only {main} was read",)
    return Noted(text, notes)


def read_kml(path: Path) -> Noted[list[ShapePart]]:
    text, notes = _kml_text(path)
    text = DECLARATION.sub(r"\1", text)

    def line(at: int) -> int:
        return text.count("\n", 0, at) + 1

    if odd := NOT_A_NUMBER.search(text):
        raise FileError(path, line(odd.start(1)), f"the coordinates have {odd[1][:20]!r} in place of a number")
    if other := NOT_SHAPES.search(text):
        notes += (f"{where(path, line(other.start()))}: links to other files and to pictures were not followed",)
    # As plain text, a word in a comment could make GDAL take it for another format. As a KMZ archive, nothing can.
    with zipfile.ZipFile(packed := BytesIO(), "w") as archive:
        archive.writestr("doc.kml", _as_one_layer(text))
    layers = read_layers(path, "KML", {".kmz": packed.getvalue()})
    return parts_in(path, [layer._replace(system=None) for layer in layers], notes)


def _as_one_layer(text: str) -> str:
    """The whole file would be parsed again for each folder, and a link would hide the placemarks beside it."""
    text = FOLDER.sub(lambda tag: "\n" * tag[0].count("\n"), text)
    text = re.sub(r"<kml\b[^<>]*>", r"\g<0><Document>", text).replace("</kml>", "</Document></kml>")
    return re.sub(r"(</?)(NetworkLink|GroundOverlay)\b", r"\1Unread", text)


def read_shapefile(path: Path) -> Noted[list[ShapePart]]:
    files = {".shp": (raw := read_bytes(path))}
    if not raw.startswith(SHAPEFILE_MARK):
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
