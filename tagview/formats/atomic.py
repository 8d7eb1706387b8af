"""Writing files so that a failure at any moment leaves the old ones or the new ones."""

import os
import shutil
import stat
import time
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from tagview.formats import drafts
from tagview.formats.disk import explaining_a_full_disk
from tagview.formats.errors import FileError, blaming
from tagview.formats.inputs import check_not_input, input_at

PAUSES = (0.02, 0.05, 0.1, 0.3, 0.5)  # seconds: on Windows a virus scanner or an indexer holds a new file for a moment
SWEEP_EVERY = 5.0  # seconds, so that writing thousands of frames does not list their folder for each

_swept: dict[Path, float] = {}


def _flush(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


def _copy(source: Path, target: Path) -> None:
    with replacing(target) as draft:
        shutil.copyfile(source, draft)


def _keep_backup(path: Path) -> None:
    """The earliest backup is never replaced, since it may be the user's own original."""
    latest, first = path.with_name(path.name + ".bak"), path.with_name(path.name + ".first.bak")
    if latest.is_file() and not first.exists():
        _copy(latest, first)
    _copy(path, latest)


def _writable(path: Path) -> Path:
    """The file that a path leads to, if it may be written."""
    target = path.resolve()
    if target.is_dir():
        raise FileError(path, None, "this is a folder, so a file cannot be written there")
    if not target.parent.is_dir():
        raise FileError(path, None, f"the folder {path.parent} does not exist")
    if time.monotonic() > _swept.get(target.parent, -SWEEP_EVERY) + SWEEP_EVERY:
        _swept[target.parent] = time.monotonic()
        drafts.sweep(target.parent)
    if target.exists() and not target.is_file():
        raise FileError(path, None, "this is a device or a pipe, and not a file that can be replaced")
    if target.exists() and not (target.stat().st_mode & (stat.S_IWUSR | stat.S_IWGRP) and os.access(target, os.W_OK)):
        raise FileError(path, None, "the file is read-only, so it was not replaced: choose another name, or unlock it")
    return target


@contextmanager
def _draft(path: Path, own: bool = False) -> Iterator[tuple[Path, Path]]:
    """An empty draft, and the file that it is for."""
    with blaming(path):
        if not own:
            check_not_input(path)
        target = _writable(path)
        draft = drafts.beside(target)
    try:
        with blaming(path):
            draft.touch()
        yield draft, target
    finally:
        _remove(draft)


def _complete(draft: Path, target: Path) -> None:
    _flush(draft)
    with suppress(OSError):
        shutil.copymode(target, draft)


def _move(draft: Path, target: Path) -> None:
    for pause in (*PAUSES, None):
        try:
            draft.replace(target)
            return
        except PermissionError:
            if pause is None:
                cause = "the file cannot be replaced. If another program, such as Excel, has it open, close it there"
                raise FileError(target, None, cause) from None
            time.sleep(pause)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a temporary path to write, and move it onto `path` if the block ends well."""
    with _draft(path) as (draft, target), blaming(path):
        with explaining_a_full_disk(draft):
            yield draft
        _complete(draft, target)
        _move(draft, target)


def _move_all(moves: Mapping[Path, Path], stack: ExitStack) -> None:
    """If one cannot be moved the others are put back. If the process is killed, the next one finishes the set."""
    olds = {target: drafts.beside(target) for target in moves.values() if target.exists()}
    for target, old in olds.items():
        stack.callback(_remove, old)
        with blaming(target):
            shutil.copy2(target, old)
    with blaming(next(iter(moves.values()))):
        for mark in drafts.mark_ready(moves):
            stack.callback(_remove, mark)
    try:
        for draft, target in moves.items():
            with blaming(target):
                _move(draft, target)
    except BaseException:
        for target in (target for draft, target in moves.items() if not draft.exists()):
            with suppress(OSError):
                olds[target].replace(target) if target in olds else target.unlink()
        raise


def _is_input_with(path: Path, content: bytes) -> bool:
    with blaming(path):
        return bool(input_at(path)) and path.stat().st_size == len(content) and path.read_bytes() == content


def write_texts(texts: Mapping[Path, str | bytes], *, backup: bool = True, own: Collection[Path] = ()) -> None:
    """Write files that belong together: all of them, or none. They land in the order given.

    So give last the file that refers to the others. With `backup`, a file that changes stays as NAME.bak, and
    the earliest of those as NAME.first.bak. A file that the study reads may be given only with the content that it
    has, unless it is one of the study's `own`, in which it is being saved.
    """
    contents = {
        path: text if isinstance(text, bytes) else text.encode(errors="replace") for path, text in texts.items()
    }
    contents = {path: content for path, content in contents.items() if path in own or not _is_input_with(path, content)}
    with ExitStack() as stack:
        moves = dict(stack.enter_context(_draft(path, path in own)) for path in contents)
        for (draft, target), (path, content) in zip(moves.items(), contents.items(), strict=True):
            with blaming(path):
                draft.write_bytes(content)
                _complete(draft, target)
        for draft, target in moves.items():
            with blaming(target):
                if backup and target.exists() and target.read_bytes() != draft.read_bytes():
                    _keep_backup(target)
                if len(moves) == 1:
                    _move(draft, target)
        if len(moves) > 1:
            _move_all(moves, stack)


def make_folder(path: Path) -> None:
    with blaming(path):
        path.mkdir(parents=True, exist_ok=True)
