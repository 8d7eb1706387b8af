"""Finding a study's files, whose names may be in any letter case."""

import re
from pathlib import Path

from tagview.formats.errors import blaming

FIT_SUFFIX = re.compile(r"\.p([0-9a-f]{3})", re.IGNORECASE)
STUDY_FIT = re.compile(r"(.+)-p([0-9a-f]{3})\.toml", re.IGNORECASE)  # a fit that no parameter file can hold


def not_a_device(stem: str) -> str:
    """Windows takes a file such as `aux.par` for a device."""
    return stem + "_" if re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", stem, re.IGNORECASE) else stem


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


def fit_number(path: Path) -> int | None:
    """The number of a fit file, which its ending gives in hexadecimal."""
    match = FIT_SUFFIX.fullmatch(path.suffix)
    return int(match[1], 16) if match else None


def fit_files(folder: Path, root: str) -> list[Path]:
    """The fits of a study, oldest first."""
    if not folder.is_dir():
        return []
    fits = [
        path for path in files_in(folder) if path.stem.casefold() == root.casefold() and fit_number(path) is not None
    ]
    return sorted(fits, key=lambda path: fit_number(path) or 0)


def root_and_number(path: Path) -> tuple[str, int | None]:
    """The name of a file's study, and its number if it is a fit in either kind of file."""
    match = STUDY_FIT.fullmatch(path.name)
    return (match[1], int(match[2], 16)) if match else (path.stem, fit_number(path))


def every_fit(folder: Path, root: str) -> list[Path]:
    """The fits of a study in both kinds of file, oldest first."""
    named = [(root_and_number(path), path) for path in (files_in(folder) if folder.is_dir() else ())]
    fits = [(number, path) for (own, number), path in named if own.casefold() == root.casefold() and number is not None]
    return [path for _, path in sorted(fits)]
