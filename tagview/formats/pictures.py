"""The files of movies and pictures: MP4, GIF and folders of frames, and what Qt's PDF and SVG writers leave out."""

import math
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, suppress
from fractions import Fraction
from pathlib import Path

import numpy as np

from tagview.formats.io.atomic import beside, check_not_input, replacing, sweep
from tagview.formats.io.errors import FileError, blaming
from tagview.formats.io.output_text import printable

Write = Callable[[np.ndarray], None]
"""Takes a frame as [row from the top, column, blue or green or red or unused]."""

# What QuickTime and PowerPoint need: H.264 in yuv420p with a fast start. Naming the colour space keeps colours true.
# Newer encoders take the names from the frames, which `setparams` labels, and older ones from the options.
# With three of its tools switched back on, the quickest preset is as true and as small as the next, in half the time.
MP4 = shlex.split(
    "-vf scale=out_color_matrix=bt709:out_range=tv,format=yuv420p,"
    "setparams=colorspace=bt709:color_primaries=bt709:color_trc=iec61966-2-1 "
    "-c:v libx264 -preset ultrafast -x264-params cabac=1:deblock=0,0:8x8dct=1 -crf 18 -pix_fmt yuv420p "
    "-colorspace bt709 -color_primaries bt709 -color_trc iec61966-2-1 -movflags +faststart+write_colr -f mp4"
)
GIF = ["-lavfi", "[0][1]paletteuse=dither=none:diff_mode=rectangle", "-loop", "0", "-f", "gif"]
FASTEST_GIF = 50  # frames a second: viewers show a frame of under 20 ms for 100 ms
# H.264 level 5.1, the most that Windows' own decoder takes, in blocks of 16 by 16 pixels.
BLOCKS_A_FRAME, BLOCKS_A_SECOND = 36_864, 983_040
FRAME_NAME = re.compile(r"frame-\d{5,}\.png")


class _EncoderGone(Exception):
    """Its pipe is closed, which Windows reports as EINVAL and other systems as a broken pipe."""


def fastest_mp4(size: tuple[int, int]) -> float:
    """The most frames a second that an MP4 of this size may have."""
    return BLOCKS_A_SECOND / _blocks(size)


def _blocks(size: tuple[int, int]) -> int:
    return math.ceil(size[0] / 16) * math.ceil(size[1] / 16)


def check_mp4(path: Path, size: tuple[int, int], rate: float) -> None:
    if _blocks(size) > BLOCKS_A_FRAME:
        fault, cure = "", "a size up to 4096x2304"
    elif rate > fastest_mp4(size):
        fault, cure = f" at {rate:g} frames a second", f"a smaller size, at most {int(fastest_mp4(size))} a second"
    else:
        return
    cause = f"an MP4 of {size[0]}x{size[1]}{fault} is past H.264 level 5.1, so Windows could not play it"
    raise FileError(path, None, f"{cause}: use {cure}, or a folder of PNG frames")


@contextmanager
def video_writer(
    path: Path, size: tuple[int, int], rate: float, colours: np.ndarray, comment: str = ""
) -> Iterator[Write]:
    """By the path's ending, where none means a folder. A GIF's one palette is made to suit `colours`, [pixel, RGB].

    The `comment` goes into the metadata.
    """
    suffix = path.suffix.lower()
    writer: AbstractContextManager[Write]
    if suffix in (".mp4", ".gif"):
        writer = _encoded(path, size, rate, colours, comment)
    elif not suffix or path.is_dir():
        writer = _png_frames(path, comment)
    else:
        raise FileError(path, None, "a movie must end in .mp4 or .gif, or be a folder for PNG frames")
    # One frame is encoded while the next is drawn.
    with writer as write, ThreadPoolExecutor(1, "encoder") as pool:
        busy: list[Future[None]] = []

        def queue(frame: np.ndarray) -> None:
            if busy:
                busy.pop().result()
            busy.append(pool.submit(write, frame))

        yield queue
        for last in busy:
            last.result()


def _save_palette(colours: np.ndarray, path: Path) -> None:
    from PIL import Image

    image = Image.fromarray(np.ascontiguousarray(colours)[None]).quantize(255, Image.Quantize.MAXCOVERAGE, kmeans=1)
    entries = np.zeros((256, 4), dtype=np.uint8)  # the last stays transparent, for the pixels that a frame keeps
    found = np.array(image.getpalette(), dtype=np.uint8).reshape(-1, 3)[:255]
    entries[:255, :3], entries[:255, 3] = np.resize(found, (255, 3)), 255
    Image.fromarray(entries.reshape(16, 16, 4)).save(path)


def _add_gif_comment(path: Path, comment: str) -> None:
    """The encoder writes none. It goes in place of the file's last byte, which then follows it."""
    text = comment.replace("·", "-").encode("ascii", "replace")[:255]
    with path.open("r+b") as file:
        file.seek(-1, os.SEEK_END)
        file.write(b"!\xfe" + bytes([len(text)]) + text + b"\0;" if text else b";")


def _widen(pipe: int) -> None:
    """At Linux's usual width, the two processes take over a hundred turns to pass one frame."""
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 1 << 20)


@contextmanager
def _encoded(path: Path, size: tuple[int, int], rate: float, colours: np.ndarray, comment: str) -> Iterator[Write]:
    import imageio_ffmpeg

    gif = path.suffix.lower() == ".gif"
    rate = min(rate, FASTEST_GIF) if gif else rate
    # On Windows a virus scanner may still hold the scratch files.
    with (
        replacing(path) as draft,
        tempfile.TemporaryDirectory(prefix="tagview-", ignore_cleanup_errors=True) as scratch,
    ):
        try:
            command = [imageio_ffmpeg.get_ffmpeg_exe(), "-y", "-loglevel", "error"]
        except RuntimeError as error:
            raise FileError(path, None, f"the encoder is missing: {error}") from None
        command += ["-f", "rawvideo", "-pix_fmt", "bgr0", "-s", f"{size[0]}x{size[1]}"]
        command += ["-r", str(Fraction(rate).limit_denominator(1000)), "-i", "pipe:0"]
        if gif:
            _save_palette(colours, Path(scratch, "palette.png"))
            command += ["-i", f"file:{Path(scratch, 'palette.png')}", *GIF]
        else:
            command += ["-metadata", f"comment={printable(comment)}", *MP4]
        log, hidden = Path(scratch, "log"), getattr(subprocess, "CREATE_NO_WINDOW", 0)
        command.append(f"file:{draft}")
        with log.open("wb") as errors:
            try:
                process = subprocess.Popen(
                    command, stdin=subprocess.PIPE, stdout=errors, stderr=errors, creationflags=hidden
                )
            except OSError as error:
                raise FileError(path, None, f"the encoder {command[0]} could not start: {error.strerror}") from None
        pipe = process.stdin
        assert pipe is not None
        _widen(pipe.fileno())

        def write(frame: np.ndarray) -> None:
            try:
                pipe.write(frame.data)
            except OSError:
                raise _EncoderGone from None

        try:
            fed = False
            with suppress(_EncoderGone):
                yield write
                with suppress(OSError):
                    pipe.flush()
                    fed = True
            with suppress(OSError):
                pipe.close()
            said = "" if process.wait() == 0 and fed else "it stopped"
            if said := log.read_text("utf-8", "replace").strip() or said:
                raise FileError(path, None, f"the encoder failed: {said.splitlines()[-1]}")
            if gif:
                with blaming(path):
                    _add_gif_comment(draft, comment)
        finally:
            process.kill()
            process.wait()
            with suppress(OSError):
                pipe.close()


@contextmanager
def _png_frames(folder: Path, comment: str) -> Iterator[Write]:
    """The frames of an earlier movie in the folder are replaced. Its other files are left alone."""
    from PIL import Image, PngImagePlugin

    metadata = PngImagePlugin.PngInfo()
    metadata.add_itxt("Description", printable(comment))
    if folder.exists() and not folder.is_dir():
        raise FileError(folder, None, "this is a file, so it cannot hold PNG frames")
    with blaming(folder):
        for frame in folder.glob("frame-*.png"):
            if FRAME_NAME.fullmatch(frame.name):
                check_not_input(frame)
        # On Windows, files that are made in a folder from `mkdtemp` stay closed to other users when they are moved.
        sweep(home := folder if folder.is_dir() else folder.resolve().parent)
        drafts = beside(home / "frames")
        drafts.mkdir()
        try:
            names: list[str] = []

            def write(frame: np.ndarray) -> None:
                names.append(f"frame-{len(names) + 1:05}.png")
                Image.frombuffer("RGB", frame.shape[1::-1], frame.tobytes(), "raw", "BGRX").save(
                    drafts / names[-1], compress_level=2, pnginfo=metadata
                )

            yield write
            folder.mkdir(exist_ok=True)
            stale = {path.name for path in folder.iterdir() if FRAME_NAME.fullmatch(path.name)} - set(names)
            for name in names:
                (drafts / name).replace(folder / name)
            for name in stale:
                (folder / name).unlink()
        finally:
            shutil.rmtree(drafts, ignore_errors=True)


# What Qt's writers of PDF and SVG leave out: a page of an exact size, and a description.
def _pdf_replaced(pdf: bytes, pattern: bytes, new: bytes) -> bytes:
    """Replace the first match, and correct the table of where each object starts."""
    match, table = re.search(pattern, pdf), pdf.rindex(b"\nxref")
    if match is None:
        return pdf

    def moved(offset: re.Match[bytes]) -> bytes:
        at = int(offset[0])
        return b"%0*d" % (len(offset[0]), at + (len(new) - len(match[0])) * (at > match.start()))

    ending = re.sub(rb"\d{10}(?= \d{5} n)|\d+(?=\s+%%EOF)", moved, pdf[table:])
    return pdf[: match.start()] + new + pdf[match.end() : table] + ending


def finished_pdf(pdf: bytes, width: float, height: float, description: str) -> bytes:
    """Qt rounds a page to whole points. This keeps the lower left of it, whose size is given in points."""
    for name in (b"Media", b"Crop", b"Bleed", b"Trim", b"Art"):
        pdf = _pdf_replaced(pdf, rb"/%bBox \[[^]]*\]" % name, b"/%bBox [0 0 %.4f %.4f]" % (name, width, height))
    subject = ("\ufeff" + printable(description)).encode("utf-16-be").hex().encode()
    return _pdf_replaced(pdf, rb"\n/Producer ", b"\n/Subject <%b>\n/Producer " % subject)


def finished_svg(svg: bytes, width_mm: float, height_mm: float) -> bytes:
    """Qt works the size out from whole pixels."""
    size = f'<svg width="{width_mm:.6g}mm" height="{height_mm:.6g}mm"'.encode()
    return re.sub(rb'<svg width="[^"]*" height="[^"]*"', size, svg, count=1)
