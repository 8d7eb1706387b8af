"""How a saved file refers to another."""

import os
from pathlib import Path
from typing import Any

import tagview_resources
from tagview.formats.current_choices import CurrentChoices
from tagview.formats.folders import find
from tagview.study.setup import Current

BUNDLED = "example:"


def reference(path: Path, folder: Path) -> str:
    """How a file in `folder` refers to `path`, so that the two can be moved together."""
    path, examples = path.resolve(), tagview_resources.EXAMPLES.resolve()
    if path.parent == examples != folder.resolve():
        return BUNDLED + path.name
    try:
        return Path(os.path.relpath(path, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return path.as_posix()


def referred_to(name: str, folder: Path) -> Path:
    """The file that a `reference` leads to, or else where it should be."""
    folder, name = (
        tagview_resources.EXAMPLES if name.startswith(BUNDLED) else folder.resolve(),
        name.removeprefix(BUNDLED),
    )
    found = find(name, folder)
    return found.resolve() if found else Path(os.path.normpath(folder / name))


def current_keys(current: Current | None, folder: Path) -> dict[str, Any]:
    """How a study file or a parameter file in `folder` keeps the current."""
    if current is None:
        return {}
    return {
        "current": reference(current.path, folder),
        "current_second": current.second and reference(current.second, folder),
        "current_choices": None if current.choices == CurrentChoices() else current.choices,
    }
