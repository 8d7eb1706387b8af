"""Finding the fits and saved studies that rest on a data file which is about to be replaced."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from tagsolver.errors import InputError
from tagview.formats.errors import blaming
from tagview.formats.folders import above, files_in, find, fit_number
from tagview.formats.tagest.comment_settings import read_extras
from tagview.formats.text import Text
from tagview.formats.typed_toml import TomlFile

ENDINGS = (".ifr", ".tag")


def _data_of(path: Path) -> set[Path]:
    """The data files that a numbered fit or a study file would open with. Any other file has none."""
    found: list[Path | None] = []
    with suppress(InputError, KeyError, TypeError, ValueError):
        if fit_number(path) is not None:
            _, root = read_extras(Text(path)).get("data", (0, path.stem))
            found = [find(f"{root}{ending}", path.parent, above(path.parent)) for ending in ENDINGS]
        elif path.suffix.lower() == ".toml":
            sources = TomlFile(path).content["data"]
            found = [find(source["path"], path.parent) for source in sources]
    return {data.resolve() for data in found if data}


def _near(folder: Path) -> list[Path]:
    """The files in a folder and in those directly below it."""
    files = files_in(folder)
    for inner in sorted(folder.glob("*/")):
        with suppress(InputError):
            files += files_in(inner)
    return files


def _superseded(path: Path, text: str) -> Path | None:
    """The data file with other content that this one replaces, or else hides in the folder above."""
    old = find(path.name, path.parent, above(path.parent)) if path.suffix.lower() in ENDINGS else None
    with blaming(old or path):
        return old if old and old.read_bytes() != text.encode() else None


def stale_notes(texts: Mapping[Path, str], folder: Path) -> list[str]:
    """What writing these files, in and below `folder`, will leave with other data than it was made with."""
    changes: dict[str, list[tuple[str, str]]] = {}  # the new and the earlier files, by what rests on them
    for path, text in texts.items():
        if (old := _superseded(path, text)) is None:
            continue
        if old == path:
            near, earlier = _near(folder) + _near(path.parent), f"{path.name}.bak"
        else:  # only a fit looks beside itself before it looks above
            near, earlier = [each for each in files_in(path.parent) if fit_number(each) is not None], str(old)
        if stale := [str(each.relative_to(folder)) for each in dict.fromkeys(near) if old.resolve() in _data_of(each)]:
            changes.setdefault(", ".join(stale), []).append((str(path.relative_to(folder)), earlier))
    return [
        f"The data in {' and '.join(new for new, _ in files)} have changed, so these may be stale: {stale}. "
        f"The earlier data are in {' and '.join(earlier for _, earlier in files)}."
        for stale, files in changes.items()
    ]
