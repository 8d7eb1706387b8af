import contextlib
import errno
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from tagview import open_study, save_study
from tagview.formats.io import atomic
from tagview.formats.io.atomic import replacing, write_texts
from tagview.formats.io.errors import FileError
from tests.support import ocean


def test_a_replaced_file_is_backed_up(tmp_path):
    write_texts({tmp_path / "a": "old"})
    write_texts({tmp_path / "a": "new"})
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "new", "a.bak": "old"}
    for text in ("newer", "newest"):
        write_texts({tmp_path / "a": text})
    kept = {"a": "newest", "a.bak": "newer", "a.first.bak": "old"}
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == kept


def test_the_last_file_of_a_set_lands_last(tmp_path, monkeypatch):
    landed = []
    monkeypatch.setattr(Path, "replace", lambda draft, target: landed.append(target.name))
    write_texts({tmp_path / name: "" for name in ("a.ifr", "a.tag", "a.p001")})
    assert landed == ["a.ifr", "a.tag", "a.p001"]


def test_a_full_disk_changes_no_file_of_a_set(tmp_path, monkeypatch):
    write_texts({tmp_path / "a": "old a", tmp_path / "b": "old b"})
    flushed = []

    def fill_up(descriptor):
        flushed.append(descriptor)
        if len(flushed) > 1:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fill_up)
    with pytest.raises(FileError, match="no space left"):
        write_texts({tmp_path / "a": "new", tmp_path / "b": "new"}, backup=False)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "old a", "b": "old b"}


SAVER = """
import itertools, pathlib, sys
from tagview.formats.io.atomic import write_texts
for letter in itertools.cycle("ab"):
    write_texts({pathlib.Path(sys.argv[1]): letter * 3_000_000})
    print(flush=True)
"""


@pytest.mark.parametrize("delay", [0.001, 0.004, 0.009, 0.02])
def test_a_killed_save_leaves_the_old_file_or_the_new(tmp_path, delay):
    with subprocess.Popen([sys.executable, "-c", SAVER, tmp_path / "study"], stdout=subprocess.PIPE) as saver:
        saver.stdout.readline()
        time.sleep(delay)
        saver.kill()
    assert (tmp_path / "study").read_text() in ("a" * 3_000_000, "b" * 3_000_000)
    write_texts({tmp_path / "other": ""})
    assert not list(tmp_path.glob(".*"))


def test_the_drafts_of_a_living_writer_are_left_alone(tmp_path):
    with replacing(tmp_path / "a") as draft:
        atomic.sweep(tmp_path)
        assert draft.exists()
    (old := tmp_path / ".a.0123abcd.part.nc").touch()  # as from another machine, or from release 1.0.0
    atomic.sweep(tmp_path)
    os.utime(old, (0, 0))
    atomic.sweep(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["a"]


def test_a_read_only_file_is_not_replaced_nor_any_of_its_set(tmp_path):
    write_texts({tmp_path / "a": "old", tmp_path / "b": "old"})
    (tmp_path / "b").chmod(0o444)
    with pytest.raises(FileError, match="b: the file is read-only"):
        write_texts({tmp_path / "a": "new", tmp_path / "b": "new"})
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "old", "b": "old"}


@pytest.mark.parametrize("refusals", [2, 99])
def test_a_file_that_another_program_holds_is_waited_for_or_the_set_is_put_back(tmp_path, monkeypatch, refusals):
    write_texts({tmp_path / "a": "old", tmp_path / "c": "old"})
    replace, tries = Path.replace, []

    def as_on_windows(draft, target):
        tries.extend([target] * (target.name == "c"))
        if target.name == "c" and len(tries) <= refusals:
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    monkeypatch.setattr(time, "sleep", lambda seconds: None)
    with pytest.raises(FileError, match=r"c: .*has it open") if refusals > 9 else contextlib.nullcontext():
        write_texts({tmp_path / name: "new" for name in "abc"}, backup=False)
    found = {path.name: path.read_text() for path in tmp_path.iterdir()}
    assert found == (dict.fromkeys("ac", "old") if refusals > 9 else dict.fromkeys("abc", "new"))


DIES_MIDWAY = """
import os, pathlib, sys
from tagview.formats.io.atomic import write_texts
replace = pathlib.Path.replace
pathlib.Path.replace = lambda draft, target: os._exit(9) if target.name == "b" else replace(draft, target)
write_texts({pathlib.Path(sys.argv[1], name): "new" for name in "abc"}, backup=False)
"""


def test_a_set_whose_writer_was_killed_is_finished_when_a_study_there_is_opened(tmp_path):
    save_study(ocean(3, 2), tmp_path / "study.toml")
    write_texts({tmp_path / name: "old" for name in "abc"})
    assert subprocess.call([sys.executable, "-c", DIES_MIDWAY, tmp_path]) == 9
    assert [(tmp_path / name).read_text() for name in "abc"] == ["new", "old", "old"]
    assert "finished with b, c" in open_study(tmp_path / "study.toml").notes[0]
    assert [(tmp_path / name).read_text() for name in "abc"] == ["new"] * 3
