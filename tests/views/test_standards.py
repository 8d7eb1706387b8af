"""Movies, stills and reports are what their standards ask."""

import errno
import os
import struct
import subprocess
from types import SimpleNamespace
from xml.etree import ElementTree

import imageio_ffmpeg
import numpy as np
import pytest
from PIL import Image, ImageSequence

from tagview.cli.main import main
from tagview.formats.io.errors import FileError
from tagview.formats.pictures import MovieFormat, write_movie
from tagview.results.report import Report
from tagview.results.tables import Table
from tagview.views.export.html_report import format_html
from tests.support import DATA

pytestmark = pytest.mark.usefixtures("qapp")
MOVIE = ["movie", str(DATA / "hawaii" / "closed"), "--size", "640x360"]
ODD = "Tuna\x01\x1b\x0bof Nouméa\uffff\udce9"


def encode(path, rate=10, frames=3):
    greys = (np.full((64, 64, 4), 9 * frame, dtype=np.uint8) for frame in range(frames))
    write_movie(path, greys, MovieFormat(frames, (64, 64), rate))
    return path


def delays(path):
    with Image.open(path) as gif:
        return [frame.info["duration"] for frame in ImageSequence.Iterator(gif)]


def test_mp4_has_three_colour_tags_in_its_container_and_its_stream(tmp_path):
    path = encode(tmp_path / "a.mp4")
    assert b"colrnclx" + struct.pack(">3H", 1, 13, 1) in path.read_bytes()
    ffmpeg = [imageio_ffmpeg.get_ffmpeg_exe(), "-i"]
    subprocess.run([*ffmpeg, path, "-c", "copy", tmp_path / "a.h264"], capture_output=True, check=True)
    assert b"bt709/bt709/iec61966-2-1" in subprocess.run([*ffmpeg, tmp_path / "a.h264"], capture_output=True).stderr


@pytest.mark.parametrize("rate", [33.3, 49.9, 50, 51, 60])
def test_no_gif_delay_is_under_20_ms(tmp_path, rate):
    found = delays(encode(tmp_path / "a.gif", rate, 25))
    assert len(found) == 25 and min(found) >= 20


def test_a_gif_that_is_slowed_says_so(tmp_path, capsys):
    assert main([*MOVIE, "-o", str(tmp_path / "a.gif"), "--fps", "60", "--last", "1991-10", "--json"]) == 0
    said = capsys.readouterr()
    assert '"fps": 50' in said.out and "at most 50" in said.err and delays(tmp_path / "a.gif") == [20] * 4


@pytest.mark.parametrize("code", [errno.EINVAL, errno.EPIPE])
def test_a_dead_encoder_gives_its_own_reason(tmp_path, monkeypatch, request, code):
    def fail(*_):
        raise OSError(code, "the pipe is closed")

    def dead(command, stderr, **_):
        stderr.write("No space left in Nouméa\n".encode())
        number = os.open(os.devnull, os.O_WRONLY)
        request.addfinalizer(lambda: os.close(number))
        pipe = SimpleNamespace(write=fail, flush=fail, close=fail, fileno=lambda: number)
        return SimpleNamespace(stdin=pipe, wait=lambda: 1, kill=lambda: None)

    monkeypatch.setenv("IMAGEIO_FFMPEG_EXE", "ffmpeg")
    monkeypatch.setattr(subprocess, "Popen", dead)
    with pytest.raises(FileError, match="the encoder failed: No space left in Nouméa"):
        encode(tmp_path / "a.mp4")
    assert not list(tmp_path.iterdir())


def test_control_characters_are_left_out_of_stills(tmp_path):
    for name in ("a.svg", "a.pdf"):
        assert main([*MOVIE, "-o", str(tmp_path / name), "--title", ODD, "--label", ODD, "160W", "20N"]) == 0
    assert "Tuna of Nouméa" in "".join(ElementTree.parse(tmp_path / "a.svg").getroot().itertext())


def test_control_characters_are_left_out_of_html():
    html = format_html(Report(ODD, {}, [ODD], [Table(ODD, [ODD], [[ODD]])]), {})
    assert html.encode().count("Tuna of Nouméa\ufffd".encode()) == 6
