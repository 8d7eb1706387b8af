"""The shapes in every layer of a GeoPackage."""

from pathlib import Path

from tagview.formats.archives import read_bytes
from tagview.formats.errors import FileError
from tagview.formats.folders import find
from tagview.formats.notes import Noted
from tagview.formats.overlays.features import ShapePart, parts_in
from tagview.formats.overlays.gdal import read_layers

MARK = b"SQLite format 3\0"


def read_geopackage(path: Path) -> Noted[list[ShapePart]]:
    files = {".gpkg": read_bytes(path)}
    if not files[".gpkg"].startswith(MARK):
        raise FileError(path, None, "this is not a GeoPackage")
    if log := find(path.name + "-wal", path.parent):  # the latest edits, while a GIS has the file open
        files[".gpkg-wal"] = read_bytes(log)
    layers = read_layers(path, "a GeoPackage", files, 'GPKG:"{}"')
    # The format has two systems that stand for none.
    layers = [layer._replace(system=None) if '["Undefined ' in (layer.system or "") else layer for layer in layers]
    return parts_in(path, layers)
