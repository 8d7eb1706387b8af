"""Which file a study came from, and whether that has changed since."""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple


class Origin(NamedTuple):
    """The file that a study came from, or was last saved as, and the `stamp_of` that it had then."""

    path: Path | None = None
    stamp: str = ""


def stamp_of(path: Path | None) -> str:
    """It changes when the file's content does. A file that is not there has ''."""
    import hashlib

    with suppress(OSError):
        return hashlib.sha256(path.read_bytes()).hexdigest() if path and path.suffix.lower() == ".toml" else ""
    return ""
