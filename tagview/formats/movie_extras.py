"""The files beside a movie: its captions as WebVTT subtitles, and a still of each scene.

The user did not name them, so each ends with a checksum, and only a file whose checksum still holds is replaced.
"""

import glob
import html
import io
import struct
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tagview.formats.io.atomic import input_at, write_texts
from tagview.formats.io.errors import blaming
from tagview.formats.io.output_text import printable
from tagview.formats.pictures import save_png

PNG_END = b"\0\0\0\0IEND\xaeB`\x82"


class Cue(NamedTuple):
    start: float  # seconds
    end: float
    text: str


def write_beside(
    movie: Path, cues: Sequence[Cue] | None, slides: Sequence[np.ndarray], comment: str
) -> tuple[list[Path], list[Path]]:
    """Write all of them or none. Give the files that were written, and those that were in the way and are not ours.

    With `cues` of None, or no `slides`, that kind of file is not touched. Otherwise what an earlier movie of this name
    had, and this one has not, is removed. A folder of frames has its slides inside it.
    """
    folder, start = (movie, "") if movie.is_dir() else (movie.parent, f"{movie.stem}-")
    earlier = list(folder.glob(f"{glob.escape(start)}scene-*.png")) if slides else []
    bodies = {folder / f"{start}scene-{number}.png": _png(frame, comment) for number, frame in enumerate(slides, 1)}
    earlier = [path for path in earlier if path.stem.removeprefix(f"{start}scene-").isdigit()]
    if cues is not None:
        earlier.append(captions := folder / f"{start}captions.vtt")
        if spoken := [cue for cue in cues if cue.text.strip()]:
            bodies[captions] = format_subtitles(spoken).encode()
    left = [path for path in bodies if (path.exists() or path.is_symlink()) and not _is_ours(path)]
    contents = {path: body + _ending(body, path) for path, body in bodies.items() if path not in left}
    write_texts(contents, backup=False)
    for path in earlier:
        if path not in bodies and _is_ours(path):
            with blaming(path):
                path.unlink()
    return list(contents), left


def format_subtitles(cues: Sequence[Cue]) -> str:
    def clock(seconds: float) -> str:
        minutes, thousandths = divmod(round(1000 * seconds), 60_000)
        return f"{minutes // 60:02}:{minutes % 60:02}:{thousandths / 1000:06.3f}"

    blocks = ["WEBVTT\n"]
    for start, end, text in cues:
        lines = (html.escape(printable(line).strip(), quote=False) for line in text.splitlines())
        blocks.append("\n".join([f"{clock(start)} --> {clock(end)}", *filter(None, lines), ""]))
    return "\n".join(blocks)


def _png(frame: np.ndarray, comment: str) -> bytes:
    """Without its last chunk."""
    save_png(frame, file := io.BytesIO(), comment)
    return file.getvalue().removesuffix(PNG_END)


def _ending(body: bytes, path: Path) -> bytes:
    """What follows the body of a file of ours. Its length does not depend on the body."""
    mark = b"Written by tagview, with the checksum %08x" % zlib.crc32(body)
    if path.suffix == ".vtt":
        return b"\nNOTE %b\n" % mark
    chunk = b"tEXtComment\0" + mark
    return struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) + PNG_END


def _is_ours(path: Path) -> bool:
    """Whether it is as tagview wrote it, and the study does not read it, as it might a logo."""
    try:
        content = path.read_bytes() if path.is_file() and not path.is_symlink() and not input_at(path) else b""
    except OSError:
        return False
    body = content[: -len(_ending(b"", path))]
    return content == body + _ending(body, path)
