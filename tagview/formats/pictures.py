"""The files of movies and pictures: MP4, GIF and folders of frames, and what Qt's PDF and SVG writers leave out."""

import math
import re
import shlex
import shutil
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, NamedTuple

import numpy as np

from tagsolver.errors import Progress, unwatched
from tagsolver.threads import usable_threads
from tagview.formats.io.atomic import beside, check_not_input, replacing, sweep
from tagview.formats.io.errors import FileError, blaming
from tagview.formats.io.output_text import printable

Write = Callable[[np.ndarray], None]
"""Takes a frame as [row from the top, column, blue or green or red or unused]."""

# What QuickTime and PowerPoint need: H.264 in yuv420p with a fast start. Naming the colour space keeps colours true.
MP4 = shlex.split(
    "-c:v libx264 -pix_fmt yuv420p -colorspace bt709 -color_primaries bt709 -color_trc iec61966-2-1 "
    "-movflags +faststart+write_colr -f mp4"
)
# Newer encoders take the colours' names from the frames, which `setparams` labels, and older ones from the options.
# Two of the tools that the quickest preset leaves out are switched back on, so that dark gradients show no blocks.
QUICK_MP4 = shlex.split(
    "-vf setparams=range=tv:colorspace=bt709:color_primaries=bt709:color_trc=iec61966-2-1 "
    "-preset ultrafast -x264-params deblock=0,0:8x8dct=1 -crf 21"
)
SMALL_MP4, MP4_ATTEMPTS = ["-preset", "veryfast"], 5
FAIR_BITS, LEAST_BITS = 0.05, 0.01  # for a pixel of a frame: with fewer, an MP4 is made smaller, or is refused
LOSSLESS = shlex.split("-c:v libx264rgb -preset ultrafast -qp 0")
FASTEST_GIF, SLOWEST_GIF = 50, 10  # frames a second: viewers show a frame of under 20 ms for 100 ms
GIF_SAMPLES = 400_000  # the pixels that its palette is made from
FINE_GIF, COARSE_GIF = 8.0, 14.0  # the error that a pixel may have, in levels of 255
COARSE_SHARE, HALF_RATE_SHARE = (
    0.7,
    0.6,
)  # of a GIF's size, that the coarser error or half the frames leave
LEAST_SIDE = 180  # pixels; a smaller movie's words could not be read
MARGIN = 0.97  # the share of the largest size that is aimed at
# H.264 level 5.1, the most that Windows' own decoder takes, in blocks of 16 by 16 pixels.
BLOCKS_A_FRAME, BLOCKS_A_SECOND = 36_864, 983_040
WAITING_BYTES, WAITING_FRAMES = 50e6, 6  # the most that wait for the encoder, beyond one frame
FRAME_NAME = re.compile(r"frame-\d{5,}\.png")


class MovieFormat(NamedTuple):
    frames: int
    size: tuple[int, int]
    rate: float  # frames a second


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


def write_movie(
    path: Path,
    frames: Iterable[np.ndarray],
    drawn: MovieFormat,
    comment: str = "",
    max_mb: float | None = None,
    progress: Progress = unwatched,
) -> MovieFormat:
    """Write by the path's ending, where none means a folder, and give the format that the file has.

    Frames are as `Write` takes them. The `comment` goes into the metadata. A movie that would pass `max_mb` gives up
    detail, then a GIF every other frame, and then size. `progress` is told of each encoding after the drawing.
    """
    suffix = path.suffix.lower()
    if suffix not in (".mp4", ".gif"):
        if suffix and not path.is_dir():
            raise FileError(path, None, "a movie must end in .mp4 or .gif, or be a folder for PNG frames")
        with _png_frames(path, comment) as write:
            _feed(write, frames)
        return drawn
    # On Windows a virus scanner may still hold the scratch files.
    with replacing(path) as draft, TemporaryDirectory(prefix="tagview-", ignore_cleanup_errors=True) as scratch:
        encoder = _Encoder(path, draft, Path(scratch), comment, max_mb or math.inf, progress)
        return encoder.gif(frames, drawn) if suffix == ".gif" else encoder.mp4(frames, drawn)


def _feed(write: Write, frames: Iterable[np.ndarray]) -> None:
    """Frames are encoded while later ones are drawn. A few may wait, since some take longer to draw than others."""
    pool, waiting = ThreadPoolExecutor(1, "encoder"), deque[Future[None]]()
    try:
        for frame in frames:
            waiting.append(pool.submit(write, frame))
            if len(waiting) > np.clip(WAITING_BYTES / frame.nbytes, 1, WAITING_FRAMES):
                waiting.popleft().result()
        for written in waiting:
            written.result()
    finally:
        pool.shutdown(cancel_futures=True)


def _widen(pipe: int) -> None:
    """At Linux's usual width, the two processes take over a hundred turns to pass one frame."""
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 1 << 20)


def _shrunk(size: tuple[int, int], share: float) -> tuple[int, int]:
    """With this share of its pixels, but no side under `LEAST_SIDE`. The sides of a new size are even."""
    scale = max(math.sqrt(share), LEAST_SIDE / min(size))
    return size if scale >= 1 else (2 * round(size[0] * scale / 2), 2 * round(size[1] * scale / 2))


@dataclass(frozen=True)
class _Encoder:
    """It writes `draft`, which is to become `path`."""

    path: Path
    draft: Path
    scratch: Path
    comment: str
    max_mb: float
    progress: Progress

    def mp4(self, frames: Iterable[np.ndarray], drawn: MovieFormat) -> MovieFormat:
        from tagview.formats.yuv import yuv420

        described = ["-metadata", f"comment={printable(self.comment)}", *MP4, f"file:{self.draft}"]
        threads = ["-threads", str(max(usable_threads() - 1, 1))]  # any more would take turns on the drawing's core
        self._record(frames, drawn, [*QUICK_MP4, *threads, *described], "yuv420p", yuv420)
        if self._excess <= 1:
            return drawn
        whole, seconds = shutil.copyfile(self.draft, self.scratch / "whole.mp4"), drawn.frames / drawn.rate
        bits = MARGIN * 8e6 * self.max_mb
        size = _shrunk(drawn.size, bits / (FAIR_BITS * drawn.frames * math.prod(drawn.size)))
        least = LEAST_BITS * drawn.frames * math.prod(size)
        source = ["-i", f"file:{whole}", "-vf", f"scale={size[0]}:{size[1]}", "-progress", "pipe:1", *SMALL_MP4]
        for attempt in range(MP4_ATTEMPTS):
            if bits < least:
                break
            for turn in (2,) if attempt else (1, 2):
                rate = ["-b:v", str(max(int(bits / seconds), 1000)), "-pass", str(turn)]
                with self._ffmpeg([*source, *rate, "-passlogfile", str(self.scratch / "pass"), *described]) as said:
                    for line in said:
                        if line.startswith(b"frame="):
                            self.progress(int(line[6:]) / drawn.frames)
            if self._excess <= 1:
                return drawn._replace(size=size)
            bits *= MARGIN / self._excess
        raise self._too_large(size, "it would be a blur")

    def gif(self, frames: Iterable[np.ndarray], drawn: MovieFormat) -> MovieFormat:
        """The frames are kept without loss, since the palette is made from them all."""
        from tagview.formats.gif import gif_parts, palette_for

        samples, random = [], np.random.default_rng(0)

        def sampled(frame: np.ndarray) -> np.ndarray:
            pixels = frame.reshape(-1, 4)
            samples.append(pixels[random.integers(len(pixels), size=1 + GIF_SAMPLES // drawn.frames), 2::-1])
            return frame

        whole = self.scratch / "whole.nut"
        self._record(map(sampled, frames), drawn, [*LOSSLESS, f"file:{whole}"], "bgr0", np.ascontiguousarray)
        palette, fastest = palette_for(np.concatenate(samples)), min(drawn.rate, FASTEST_GIF)
        tolerance, step, size = FINE_GIF, 1, drawn.size
        while True:
            with closing(self._replayed(whole, drawn.frames, size)) as kept, self.draft.open("wb") as file:
                shown = islice(kept, 0, None, step)
                file.writelines(gif_parts(shown, size, fastest / step, palette, tolerance, self.comment))
            if (excess := self._excess) <= 1:
                return MovieFormat(math.ceil(drawn.frames / step), size, fastest / step)
            tried = tolerance, step, size
            if tolerance == FINE_GIF:
                tolerance, excess = COARSE_GIF, excess * COARSE_SHARE
            if excess > 1 and step == 1 and fastest >= 2 * SLOWEST_GIF:
                step, excess = 2, excess * HALF_RATE_SHARE
            if excess > 1:
                size = _shrunk(drawn.size, MARGIN**2 / excess * math.prod(size) / math.prod(drawn.size))
            if tried == (tolerance, step, size):
                raise self._too_large(size, f"it takes {self._excess * self.max_mb:.2g} MB")

    @property
    def _excess(self) -> float:
        """The draft's size over the most that it may have."""
        return self.draft.stat().st_size / (1e6 * self.max_mb)

    def _too_large(self, size: tuple[int, int], fault: str) -> FileError:
        cause = f"the movie cannot fit in {self.max_mb:g} MB, since even at {size[0]}x{size[1]} {fault}"
        return FileError(self.path, None, f"{cause}: allow more, or make it shorter")

    def _record(
        self,
        frames: Iterable[np.ndarray],
        drawn: MovieFormat,
        output: list[str],
        layout: str,
        convert: Callable[[np.ndarray], np.ndarray],
    ) -> None:
        """`convert` gives a frame in the `layout` that FFmpeg knows by that name."""
        source = ["-f", "rawvideo", "-pix_fmt", layout, "-s", f"{drawn.size[0]}x{drawn.size[1]}"]
        source += ["-r", str(Fraction(drawn.rate).limit_denominator(1000)), "-i", "pipe:0"]
        with self._ffmpeg([*source, *output], feeding=True) as pipe:

            def write(frame: np.ndarray) -> None:
                try:
                    pipe.write(convert(frame).data)
                    pipe.flush()
                except OSError:
                    raise _EncoderGone from None

            _feed(write, frames)

    def _replayed(self, whole: Path, count: int, size: tuple[int, int]) -> Generator[np.ndarray]:
        """A recording's frames at this size, as [row from the top, column, RGB]."""
        scale = ["-vf", f"scale={size[0]}:{size[1]}:flags=area+accurate_rnd+full_chroma_int+full_chroma_inp"]
        with self._ffmpeg(["-i", f"file:{whole}", *scale, "-f", "rawvideo", "-pix_fmt", "rgb24", "pipe:1"]) as pipe:
            for number in range(count):
                self.progress(number / count)
                if len(frame := pipe.read(3 * math.prod(size))) < 3 * math.prod(size):
                    raise _EncoderGone
                yield np.frombuffer(frame, np.uint8).reshape(size[1], size[0], 3)

    @contextmanager
    def _ffmpeg(self, arguments: list[str], feeding: bool = False) -> Iterator[IO[bytes]]:
        """Run FFmpeg, and give the pipe to it if `feeding`, or else the pipe from it."""
        import imageio_ffmpeg

        try:
            command = [imageio_ffmpeg.get_ffmpeg_exe(), "-y", "-loglevel", "error", *arguments]
        except RuntimeError as error:
            raise FileError(self.path, None, f"the encoder is missing: {error}") from None
        log, hidden = self.scratch / "log", getattr(subprocess, "CREATE_NO_WINDOW", 0)
        stdin, stdout = (subprocess.PIPE, subprocess.DEVNULL) if feeding else (subprocess.DEVNULL, subprocess.PIPE)
        with log.open("wb") as errors:
            try:
                process = subprocess.Popen(command, stdin=stdin, stdout=stdout, stderr=errors, creationflags=hidden)
            except OSError as error:
                cause = f"the encoder {command[0]} could not start: {error.strerror}"
                raise FileError(self.path, None, cause) from None
        pipe = process.stdin if feeding else process.stdout
        assert pipe is not None
        _widen(pipe.fileno())
        try:
            finished = False
            with suppress(_EncoderGone):
                yield pipe
                finished = True
            with suppress(OSError):
                pipe.close()
            said = "" if process.wait() == 0 and finished else "it stopped"
            if said := log.read_text("utf-8", "replace").strip() or said:
                raise FileError(self.path, None, f"the encoder failed: {said.splitlines()[-1]}")
        finally:
            process.kill()
            process.wait()
            with suppress(OSError):
                pipe.close()


def save_png(frame: np.ndarray, file: Path | IO[bytes], comment: str) -> None:
    from PIL import Image, PngImagePlugin

    metadata = PngImagePlugin.PngInfo()
    metadata.add_itxt("Description", printable(comment))
    image = Image.frombuffer("RGB", frame.shape[1::-1], frame.tobytes(), "raw", "BGRX")
    image.save(file, "PNG", compress_level=2, pnginfo=metadata)


@contextmanager
def _png_frames(folder: Path, comment: str) -> Iterator[Write]:
    """The frames of an earlier movie in the folder are replaced. Its other files are left alone."""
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
                save_png(frame, drafts / names[-1], comment)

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
