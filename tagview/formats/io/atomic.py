"""Writing files so that a failure at any moment leaves the old ones or the new ones, and no input is replaced.

Each file is written as a hidden draft, which then takes its real name. `sweep` deals with the drafts that a killed
process leaves. Readers call `note_read`, and every write first asks whether its file is one that is being guarded.
"""

import json
import os
import platform
import re
import shutil
import stat
import sys
import time
import zlib
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from itertools import count
from pathlib import Path

from tagsolver.errors import InputError
from tagsolver.limits import ALWAYS_FITS, COARSER, size_text
from tagview.formats.io.errors import FULL_DISK, FileError, blaming

DRAFT = re.compile(r"\..*\.(?:([0-9a-f]{8})-(\d{1,9})-)?[0-9a-f]{8}\.(part|ready)(\.[^.]*)?", re.DOTALL)
ABANDONED = 24 * 3600  # seconds without a change, after which a draft whose writer cannot be asked is given up
STILL_ACTIVE, MAY_QUERY, NO_SUCH_PROCESS = 259, 0x1000, 87  # as Windows numbers them

TRIAL = 1 << 20  # bytes

Files = Callable[[], Iterable[Path]]

_noted: ContextVar[set[Path] | None] = ContextVar("noted", default=None)
_guards: dict[object, Files] = {}  # of all threads, since a job may have its writing done on another

PAUSES = (0.02, 0.05, 0.1, 0.3, 0.5)  # seconds: on Windows a virus scanner or an indexer holds a new file for a moment
SWEEP_EVERY = 5.0  # seconds, so that writing thousands of frames does not list their folder for each

_swept: dict[Path, float] = {}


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


@contextmanager
def setting_aside(paths: Iterable[Path]) -> Iterator[dict[Path, Path]]:
    """Give those that exist names that no file has, such as NAME.old. If the block fails, they are put back."""
    moved = {}
    with ExitStack() as undo:
        for path in paths:
            with blaming(path):
                if path.is_file():
                    check_not_input(path)
                    names = (path.with_name(f"{path.name}.old{number if number > 1 else ''}") for number in count(1))
                    moved[path] = next(name for name in names if not os.path.lexists(name))
                    path.rename(moved[path])
                    undo.callback(moved[path].rename, path)
        yield moved
        undo.pop_all()


def _is_input_with(path: Path, content: bytes) -> bool:
    with blaming(path):
        return bool(input_at(path)) and path.stat().st_size == len(content) and path.read_bytes() == content


def input_at(path: Path) -> Path | None:
    if not path.is_file():
        return None
    return same_file(path, (file for files in _guards.copy().values() for file in files()))


@contextmanager
def _draft(path: Path, own: bool = False) -> Iterator[tuple[Path, Path]]:
    """An empty draft, and the file that it is for."""
    with blaming(path):
        if not own:
            check_not_input(path)
        target = _writable(path)
        draft = beside(target)
    try:
        with blaming(path):
            draft.touch()
        yield draft, target
    finally:
        _remove(draft)


def _writable(path: Path) -> Path:
    """The file that a path leads to, if it may be written."""
    target = path.resolve()
    if target.is_dir():
        raise FileError(path, None, "this is a folder, so a file cannot be written there")
    if not target.parent.is_dir():
        raise FileError(path, None, f"the folder {path.parent} does not exist")
    if time.monotonic() > _swept.get(target.parent, -SWEEP_EVERY) + SWEEP_EVERY:
        _swept[target.parent] = time.monotonic()
        sweep(target.parent)
    if target.exists() and not target.is_file():
        raise FileError(path, None, "this is a device or a pipe, and not a file that can be replaced")
    if target.exists() and not (target.stat().st_mode & (stat.S_IWUSR | stat.S_IWGRP) and os.access(target, os.W_OK)):
        raise FileError(path, None, "the file is read-only, so it was not replaced: choose another name, or unlock it")
    return target


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


def _complete(draft: Path, target: Path) -> None:
    _flush(draft)
    with suppress(OSError):
        shutil.copymode(target, draft)


def _flush(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def _keep_backup(path: Path) -> None:
    """The earliest backup is never replaced, since it may be the user's own original."""
    latest, first = path.with_name(path.name + ".bak"), path.with_name(path.name + ".first.bak")
    if latest.is_file() and not first.exists():
        _copy(latest, first)
    _copy(path, latest)


def _copy(source: Path, target: Path) -> None:
    with replacing(target) as draft:
        shutil.copyfile(source, draft)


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


def _move_all(moves: Mapping[Path, Path], stack: ExitStack) -> None:
    """If one cannot be moved the others are put back. If the process is killed, the next one finishes the set."""
    olds = {target: beside(target) for target in moves.values() if target.exists()}
    for target, old in olds.items():
        stack.callback(_remove, old)
        with blaming(target):
            shutil.copy2(target, old)
    with blaming(next(iter(moves.values()))):
        for mark in _mark_ready(moves):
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


def _mark_ready(drafts: Mapping[Path, Path]) -> list[Path]:
    """Record in each folder that these drafts are complete, and which files they are to become. Returns the marks."""
    marks = []
    for folder in dict.fromkeys(draft.parent for draft in drafts):
        marks.append(mark := beside(folder / "set.json", "ready"))
        names = {draft.name: target.name for draft, target in drafts.items() if draft.parent == folder}
        mark.write_text(json.dumps(names), encoding="ascii")
    return marks


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a temporary path to write, and move it onto `path` if the block ends well."""
    with _draft(path) as (draft, target), blaming(path):
        with _explaining_a_full_disk(draft):
            yield draft
        _complete(draft, target)
        _move(draft, target)


@contextmanager
def _explaining_a_full_disk(draft: Path) -> Iterator[None]:
    """The libraries that write pictures, movies and NetCDF hide why they failed, so try to add to their file."""
    try:
        yield
    except (OSError, FileError):
        try:
            with draft.open("ab") as file:
                file.write(os.urandom(TRIAL))  # which no disk can compress
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            if error.errno in FULL_DISK:
                raise error from None
        raise


def make_folder(path: Path) -> None:
    with blaming(path):
        path.mkdir(parents=True, exist_ok=True)


def check_room(what: str, size: int, folder: Path) -> None:
    """`size` is the least that will be written in `folder`, in bytes."""
    if size <= ALWAYS_FITS:
        return
    with suppress(OSError):  # some network drives cannot tell, and others give a size of 0
        disk = shutil.disk_usage(folder)
        if disk.total and size > disk.free:
            raise InputError(
                f"{what} would take {size_text(size)}, and {folder} has {size_text(disk.free)} free: "
                f"make room, or {COARSER}"
            )


def beside(path: Path, kind: str = "part") -> Path:
    """A hidden name that tells whose it is. It keeps the ending, by which encoders choose their format."""
    stem = path.stem.encode(errors="replace")[:80].decode(errors="ignore")
    return path.with_name(f".{stem}.{_machine()}-{os.getpid()}-{os.urandom(4).hex()}.{kind}{path.suffix}")


@cache
def _machine() -> str:
    return f"{zlib.crc32(platform.node().encode()):08x}"


def sweep(folder: Path) -> None:
    """Finish what killed processes had ready, and delete what they had not."""
    if abandoned := _abandoned_drafts(folder):
        finish_sets(folder)
        if not any(path.name.endswith(".ready.json") and path.exists() for path in abandoned):
            for path in abandoned:
                with suppress(OSError):
                    shutil.rmtree(path) if path.is_dir() and path.name.startswith(".frames.") else path.unlink()


def _abandoned_drafts(folder: Path) -> list[Path]:
    """The drafts whose writer has gone, those that mark a set as ready first."""
    found = []
    with suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            if entry.name[0] == "." and (name := DRAFT.fullmatch(entry.name)):
                with suppress(OSError):
                    mine = name[1] == _machine()
                    if not _is_running(int(name[2])) if mine else time.time() > entry.stat().st_mtime + ABANDONED:
                        found.append((name[3] != "ready", Path(entry.path)))
    return [path for _, path in sorted(found)]


def _is_running(process: int) -> bool:
    if sys.platform == "win32":  # where os.kill would end it
        import ctypes

        kernel, code = ctypes.WinDLL("kernel32", use_last_error=True), ctypes.c_ulong()
        kernel.OpenProcess.restype = ctypes.c_void_p
        if not (handle := ctypes.c_void_p(kernel.OpenProcess(MAY_QUERY, False, process))):
            return ctypes.get_last_error() != NO_SUCH_PROCESS
        known = kernel.GetExitCodeProcess(handle, ctypes.byref(code))
        kernel.CloseHandle(handle)
        return not known or code.value == STILL_ACTIVE
    try:
        os.kill(process, 0)
    except OSError as error:
        return not isinstance(error, ProcessLookupError)
    return True


def finish_sets(folder: Path) -> list[str]:
    """Put in place the rest of any set of files whose writer was killed part of the way. Returns their names."""
    finished = []
    for mark in (path for path in _abandoned_drafts(folder) if path.name.endswith(".ready.json")):
        with suppress(OSError):
            with suppress(ValueError, AttributeError, TypeError):  # a mark that is cut short: nothing had been moved
                for draft, name in json.loads(mark.read_text(encoding="ascii")).items():
                    plain = Path(draft).name == draft and Path(name).name == name and DRAFT.fullmatch(draft)
                    if plain and (folder / draft).is_file():
                        (folder / draft).replace(folder / name)
                        finished.append(name)
            mark.unlink()
    return finished


def note_read(*paths: Path) -> None:
    if (noted := _noted.get()) is not None:
        noted.update(path.absolute() for path in paths)


@contextmanager
def noting() -> Iterator[set[Path]]:
    """Collect the files that are read in this block. An outer block is not told of them."""
    token = _noted.set(noted := set[Path]())
    try:
        yield noted
    finally:
        _noted.reset(token)


def guard(files: Files) -> Callable[[], object]:
    """Let no write replace these files, until the function that this returns is called."""
    _guards[key := object()] = files
    return lambda: _guards.pop(key, None)


@contextmanager
def guarding(files: Iterable[Path]) -> Iterator[None]:
    """`files` may grow during the block."""
    release = guard(lambda: tuple(files))
    try:
        yield
    finally:
        release()


def same_file(path: Path, among: Iterable[Path]) -> Path | None:
    """The one of these that is the file at `path`, through any link or other spelling."""
    for other in among:
        with suppress(OSError, ValueError):
            if path.samefile(other):
                return other
    return None


def check_not_input(path: Path) -> None:
    if read := input_at(path):
        known_as = f" as {read.name}" if read.name != path.name else ""
        cause = f"the study reads this file{known_as}, so it was not replaced: choose another name or folder"
        raise FileError(path, None, cause)
