"""A file's bytes, also where it is packed as `.gz` or `.zip`."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from tagview.formats.errors import FileError, blaming
from tagview.formats.inputs import note_read

MAX_BYTES = 1 << 30
MAX_GROWTH, ANY_GROWTH = (
    100,
    64 << 20,
)  # times its packed size, which tables come nowhere near; bytes that may pass that
CHUNK = 1 << 20
GZIP_MARK, ZIP_MARK = b"\x1f\x8b", b"PK\x03\x04"


def read_bytes(path: Path) -> bytes:
    note_read(path)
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


def _check_growth(path: Path, size: int, packed: int) -> None:
    if size > max(ANY_GROWTH, MAX_GROWTH * packed):
        cause = f"unpacked, the file is past the limit of {MAX_GROWTH} times its size: if it is sound, unpack it first"
        raise FileError(path, None, cause)


def _check_size(path: Path, size: int, packed: int) -> None:
    _check_growth(path, size, packed)
    if size > MAX_BYTES:
        raise FileError(path, None, "unpacked, the file is past the limit of 1 GB")


def _gunzipped(path: Path, raw: bytes, packed: int) -> bytes:
    """It is measured first, a little at a time, since the size that it states cannot be trusted."""
    if not raw.startswith(GZIP_MARK):
        return raw
    with unpacking(path), gzip.GzipFile(fileobj=io.BytesIO(raw)) as file:
        size = 0
        while chunk := file.read(CHUNK):
            _check_size(path, size := size + len(chunk), packed)
        file.rewind()
        return file.read(size)


def gunzipped(path: Path, raw: bytes) -> bytes:
    """Whatever the file's name says: a browser may unpack a download and leave its ending."""
    return _gunzipped(path, raw, len(raw))


def check_zip(path: Path, raw: bytes) -> None:
    """Refuse a zip archive that would grow too much. Any other file passes."""
    if raw.startswith(ZIP_MARK):
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            _check_growth(path, sum(entry.file_size for entry in archive.infolist()), len(raw))


def members(path: Path, raw: bytes) -> list[str]:
    """The files in a zip archive, without those that macOS adds."""
    with unpacking(path), zipfile.ZipFile(io.BytesIO(raw)) as archive:
        check_zip(path, raw)
        names = [entry.filename for entry in archive.infolist() if not entry.is_dir()]
    return [name for name in names if not name.startswith("__MACOSX") and not PurePosixPath(name).name.startswith(".")]


def member(path: Path, raw: bytes, name: str) -> bytes:
    with unpacking(path), zipfile.ZipFile(io.BytesIO(raw)) as archive, archive.open(name) as file:
        _check_size(path, size := archive.getinfo(name).file_size, len(raw))
        return _gunzipped(path, file.read(size), len(raw))
