"""The one place where GDAL opens anything.

GDAL picks its driver by a file's name and content, and some drivers follow these to other files or to the network.
pyogrio cannot hold it to one driver. So GDAL never sees the user's path. It gets a copy under a fixed name in an empty
folder, which each format's reader has put in a form that only that format's driver takes.
"""

import math
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from tagview.formats.errors import FileError, blaming

ONE_AT_A_TIME = threading.Lock()  # GDAL's options and Python's filters of warnings belong to the whole process


class GdalLayer(NamedTuple):
    shapes: Any  # an array of shapely's, with None for a feature that has none
    properties: list[dict[str, str]]
    system: str | None


def read_layers(
    path: Path, kind: str, files: dict[str, bytes], address: str = "{}", encoding: str | None = None
) -> list[GdalLayer]:
    """The layers that have shapes. `files` are the copies by their endings, and the first is opened as `address`."""
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    with blaming(path), TemporaryDirectory(prefix="tagview-") as folder, _settings():
        copy = Path(folder, "overlay").as_posix()
        for ending, raw in files.items():
            Path(copy + ending).write_bytes(raw)
        source = address.format(copy + next(iter(files)))
        try:
            listed = enumerate(pyogrio.list_layers(source))
            return [_layer(source, number, encoding) for number, (_, geometry) in listed if geometry]
        except (DataLayerError, DataSourceError, ValueError) as error:
            said = str(error).replace(source, path.name).replace(copy, path.stem).partition("; It might help")[0]
            raise FileError(path, None, f"this is not {kind} that can be read ({said.strip()})") from None


@contextmanager
def _settings() -> Iterator[None]:
    """GDAL makes a shapefile's index anew. Its warnings name the copy, so the readers check for losses themselves."""
    import pyogrio

    with ONE_AT_A_TIME, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="pyogrio|shapely")
        before = pyogrio.get_gdal_config_option("SHAPE_RESTORE_SHX")
        pyogrio.set_gdal_config_options({"SHAPE_RESTORE_SHX": True})
        try:
            yield
        finally:
            pyogrio.set_gdal_config_options({"SHAPE_RESTORE_SHX": before})


def _layer(source: str, number: int, encoding: str | None) -> GdalLayer:
    import shapely
    from pyogrio.raw import read

    about, _, shapes, columns = read(source, layer=number, encoding=encoding, force_2d=True, datetime_as_string=True)
    fields = {key: column.tolist() for key, column in zip(about["fields"], columns, strict=True)}
    properties = [{key: _text(values[row]) for key, values in fields.items()} for row in range(len(shapes))]
    return GdalLayer(shapely.from_wkb(shapes, on_invalid="fix"), properties, about["crs"])


def _text(value: object) -> str:
    """Whole numbers come as floats from a column that has gaps."""
    if isinstance(value, float):
        return "" if math.isnan(value) else str(value).removesuffix(".0")
    return "" if value is None else str(value)
