"""The names of files that hold one component each, as `ocean_u.nc` and `ocean_v.nc`."""

import re
from pathlib import Path

WORDS = (("u", "v"), ("east", "north"), ("zonal", "meridional"), ("vozocrtx", "vomecrty"))


def _swapped(name: str, old: str, new: str) -> set[str]:
    """With any one `old` made `new`, or all those that begin a word."""
    singly = {name[: at.start()] + new + name[at.end() :] for at in re.finditer(old, name)}
    return (singly | {re.sub(f"(?<![a-z]){old}", new, name)}) - {name}


def named_as_pair(east: Path, north: Path) -> bool:
    same_kind = east.suffix.lower() == north.suffix.lower()
    return same_kind and any(north.stem.lower() in _swapped(east.stem.lower(), *words) for words in WORDS)


def namesakes(path: Path) -> list[Path]:
    """The files beside it that are named as its other component."""
    beside = sorted(path.parent.iterdir())
    return [other for other in beside if (named_as_pair(path, other) or named_as_pair(other, path)) and other.is_file()]
