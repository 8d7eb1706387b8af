"""The names of a study's files, and the numbers in those of its fits."""

import re
from pathlib import Path

from tagview.formats.io.reading import files_in

FIT_SUFFIX = re.compile(r"\.p([0-9a-f]{3})", re.IGNORECASE)
STUDY_FIT = re.compile(r"(.+)-p([0-9a-f]{3})\.toml", re.IGNORECASE)  # a fit that no parameter file can hold

LONGEST_ROOT = 7  # rtagmove can crash on a longer one


def not_a_device(stem: str) -> str:
    """Windows takes a file such as `aux.par` for a device."""
    return stem + "_" if re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", stem, re.IGNORECASE) else stem


def fit_number(path: Path) -> int | None:
    """The number of a fit file, which its ending gives in hexadecimal."""
    match = FIT_SUFFIX.fullmatch(path.suffix)
    return int(match[1], 16) if match else None


def fit_files(folder: Path, root: str) -> list[Path]:
    """The fits of a study that are in parameter files, oldest first."""
    return [path for path in every_fit(folder, root) if fit_number(path) is not None]


def root_and_number(path: Path) -> tuple[str, int | None]:
    """The name of a file's study, and its number if it is a fit in either kind of file."""
    match = STUDY_FIT.fullmatch(path.name)
    return (match[1], int(match[2], 16)) if match else (path.stem, fit_number(path))


def every_fit(folder: Path, root: str) -> list[Path]:
    """The fits of a study in both kinds of file, oldest first."""
    named = [(root_and_number(path), path) for path in (files_in(folder) if folder.is_dir() else ())]
    fits = [(number, path) for (own, number), path in named if own.casefold() == root.casefold() and number is not None]
    return [path for _, path in sorted(fits)]


def root_for(name: str) -> str:
    """A study's name as the stem of its files."""
    root = re.sub(r"[^\w-]+", "_", name).strip("_")[:60]
    return not_a_device(root.encode()[:220].decode(errors="ignore")) or "study"


def short_root(root: str) -> str:
    """A stem that the originals can take."""
    return not_a_device(re.sub(r"[^A-Za-z0-9_-]+", "", root)[:LONGEST_ROOT].strip("_-")) or "study"
