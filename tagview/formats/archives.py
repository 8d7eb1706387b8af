"""A file's bytes, also where it is packed as `.gz` or `.zip`."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from tagview.formats.errors import FileError, blaming

MAX_BYTES = 1 << 30
GZIP_MARK, ZIP_MARK = b"\x1f\x8b", b"PK\x03\x04"


def read_bytes(path: Path) -> bytes:
    with blaming(path):
        if path.stat().st_size > MAX_BYTES:
            raise FileError(path, None, "the file is past the limit of 1 GB")
        return path.read_bytes()


@contextmanager
def unpacking(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError, UnicodeError, ValueError) as error:
        if isinstance(error, FileError):
            raise
        raise FileError(path, None, f"the file is damaged or locked, and cannot be unpacked ({error})") from None


def _within_limit(path: Path, raw: bytes) -> bytes:
    if len(raw) > MAX_BYTES:
        raise FileError(path, None, "unpacked, the file is past the limit of 1 GB")
    return raw


def gunzipped(path: Path, raw: bytes) -> bytes:
    """Whatever the file's name says: a browser may unpack a download and leave its ending."""
    if not raw.startswith(GZIP_MARK):
        return raw
    with unpacking(path), gzip.GzipFile(fileobj=io.BytesIO(raw)) as file:
        return _within_limit(path, file.read(MAX_BYTES + 1))


def members(path: Path, raw: bytes) -> list[str]:
    """The files in a zip archive, without those that macOS adds."""
    with unpacking(path), zipfile.ZipFile(io.BytesIO(raw)) as archive:
        names = [entry.filename for entry in archive.infolist() if not entry.is_dir()]
    return [name for name in names if not name.startswith("__MACOSX") and not PurePosixPath(name).name.startswith(".")]


def member(path: Path, raw: bytes, name: str) -> bytes:
    with unpacking(path), zipfile.ZipFile(io.BytesIO(raw)) as archive, archive.open(name) as file:
        return gunzipped(path, _within_limit(path, file.read(MAX_BYTES + 1)))
