"""Writing files so that a failure at any moment leaves the old file or the new one."""

import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from tagview.formats.errors import FileError, blaming


def _beside(path: Path) -> Path:
    """A hidden name in the same folder. It keeps the ending, by which encoders choose their format."""
    return path.with_name(f".{path.stem[:80]}.{os.urandom(4).hex()}.part{path.suffix}")


def _flush(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def _copy(source: Path, target: Path) -> None:
    with replacing(target) as draft:
        shutil.copyfile(source, draft)


def _keep_backup(path: Path) -> None:
    """The earliest backup is never replaced, since it may be the user's own original."""
    latest, first = path.with_name(path.name + ".bak"), path.with_name(path.name + ".first.bak")
    if latest.is_file() and not first.exists():
        _copy(latest, first)
    _copy(path, latest)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a temporary path to write, and move it onto `path` if the block ends well."""
    with blaming(path):
        target = path.resolve()
        if target.is_dir():
            raise FileError(path, None, "this is a folder, so a file cannot be written there")
        if not target.parent.is_dir():
            raise FileError(path, None, f"the folder {path.parent} does not exist")
        draft = _beside(target)
        try:
            draft.touch()
            yield draft
            _flush(draft)
            if target.exists():
                with suppress(OSError):
                    shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            with suppress(OSError):
                draft.unlink()


def write_texts(texts: Mapping[Path, str], *, backup: bool = True) -> None:
    """Write files that belong together. None is replaced until all are on the disk, and then in the order given.

    So give last the file that refers to the others. With `backup`, a file that changes stays as NAME.bak, and
    the earliest of those as NAME.first.bak.
    """
    with ExitStack() as drafts:
        for path, text in reversed(list(texts.items())):  # the stack ends them last first
            draft = drafts.enter_context(replacing(path))
            with blaming(path):
                draft.write_bytes(text.encode())
                _flush(draft)
                if backup and path.exists() and path.read_bytes() != text.encode():
                    _keep_backup(path.resolve())


def make_folder(path: Path) -> None:
    with blaming(path):
        path.mkdir(parents=True, exist_ok=True)
