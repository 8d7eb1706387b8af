"""The placemarks in every folder of a KML file."""

import re
import zipfile
from io import BytesIO
from pathlib import Path

from tagview.formats.errors import FileError, where
from tagview.formats.notes import Noted
from tagview.formats.overlays.features import ShapePart, parts_in
from tagview.formats.overlays.gdal import read_layers
from tagview.formats.text import read_noted_text

DECLARATION = re.compile(r"\A(\s*)<\?xml[^>]*>")  # which may name an encoding that the text is no longer in
NOT_A_NUMBER = re.compile(r"<coordinates>(?:[-+\d.,\s]|[eE][-+]?\d)*+([^<,\s]+)")  # GDAL would take it for 0
FOLDER = re.compile(r"</?(?:Folder|Document)\b[^<>]*>")
NOT_SHAPES = re.compile(r"<(NetworkLink|GroundOverlay)[\s>]")


def read_kml(path: Path) -> Noted[list[ShapePart]]:
    text, notes = read_noted_text(path)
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
