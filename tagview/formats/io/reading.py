"""Finding a file whose name may be in any letter case, and reading its bytes even if it is packed."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from tagview.formats.io.atomic import note_read
from tagview.formats.io.errors import FileError, blaming

MAX_BYTES = 1 << 30
MAX_GROWTH = 100  # times its packed size, which tables come nowhere near
ANY_GROWTH = 64 << 20  # bytes that may pass that
CHUNK = 1 << 20
GZIP_MARK, ZIP_MARK = b"\x1f\x8b", b"PK\x03\x04"


def read_bytes(path: Path) -> bytes:
    note_read(path)
    with blaming(path):
        if path.stat().st_size > MAX_BYTES:
            raise FileError(path, None, "the file is past the limit of 1 GB")
        return path.read_bytes()


def gunzipped(path: Path, raw: bytes, packed: int = 0) -> bytes:
    """Whatever the file's name says, since a browser may unpack a download and leave its ending.

    It is measured first, as the size that it states cannot be trusted. `packed` is the size of any archive round it.
    """
    if not raw.startswith(GZIP_MARK):
        return raw
    with _unpacking(path), gzip.GzipFile(fileobj=io.BytesIO(raw)) as file:
        size = 0
        while chunk := file.read(CHUNK):
            _check_size(path, size := size + len(chunk), packed or len(raw))
        file.rewind()
        return file.read(size)


@contextmanager
def _unpacking(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError, UnicodeError, ValueError) as error:
        if isinstance(error, FileError):
            raise
        raise FileError(path, None, f"the file is damaged or locked, and cannot be unpacked ({error})") from None


def _check_size(path: Path, size: int, packed: int) -> None:
    _check_growth(path, size, packed)
    if size > MAX_BYTES:
        raise FileError(path, None, "unpacked, the file is past the limit of 1 GB")


def _check_growth(path: Path, size: int, packed: int) -> None:
    if size > max(ANY_GROWTH, MAX_GROWTH * packed):
        cause = f"unpacked, the file is past the limit of {MAX_GROWTH} times its size: if it is sound, unpack it first"
        raise FileError(path, None, cause)


def check_zip(path: Path, raw: bytes) -> None:
    """Refuse a zip archive that would grow too much. Any other file passes."""
    if raw.startswith(ZIP_MARK):
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            _check_growth(path, sum(entry.file_size for entry in archive.infolist()), len(raw))


def members(path: Path, raw: bytes) -> list[str]:
    """The files in a zip archive, without those that macOS adds."""
    with _unpacking(path), zipfile.ZipFile(io.BytesIO(raw)) as archive:
        check_zip(path, raw)
        names = [entry.filename for entry in archive.infolist() if not entry.is_dir()]
    return [name for name in names if not name.startswith("__MACOSX") and not PurePosixPath(name).name.startswith(".")]


def member(path: Path, raw: bytes, name: str) -> bytes:
    with _unpacking(path), zipfile.ZipFile(io.BytesIO(raw)) as archive, archive.open(name) as file:
        _check_size(path, size := archive.getinfo(name).file_size, len(raw))
        return gunzipped(path, file.read(size), len(raw))


def files_in(folder: Path) -> list[Path]:
    with blaming(folder):
        return sorted(path for path in folder.iterdir() if not path.name.startswith(".") and path.is_file())


def find(name: str, *folders: Path) -> Path | None:
    """The first of these folders' files with that name, preferring the exact letter case."""
    for folder in folders:
        try:
            if (folder / name).is_file():
                return folder / name
            for path in sorted((folder / name).parent.iterdir()):
                if path.name.casefold() == Path(name).name.casefold() and path.is_file():
                    return path
        except OSError:
            continue
    return None


def above(folder: Path) -> Path:
    return folder.resolve().parent if folder.name in ("", "..") or folder.is_symlink() else folder.parent
