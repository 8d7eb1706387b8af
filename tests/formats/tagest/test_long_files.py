"""Raw files are read a block at a time, and where the blocks end changes nothing."""

import tracemalloc
from dataclasses import astuple

import numpy as np
import pytest

from tagsolver import limits as costs
from tagsolver import limits as machine
from tagview.formats.io import text
from tagview.formats.io.errors import FileError
from tagview.formats.tagest import raw
from tagview.formats.tagest import raw as raw_columns
from tests.support import RAW

GOOD = "2021/01 18.75S 178.25E 2 0\n"


@pytest.fixture
def small_blocks(monkeypatch):
    return lambda: (monkeypatch.setattr(text, "BLOCK", 40), monkeypatch.setattr(raw_columns, "MAX_REMEMBERED", 2))


def test_blocks_do_not_change_the_records(tmp_path, small_blocks):
    path = tmp_path / "FJPL.dat"
    commas = (RAW / "FJPL.dat").read_text().replace(".", ",")
    path.write_text("Effort of the fleet\n# a comment\n" * 4 + commas + GOOD.replace("\n", " LL JP\n") * 9)

    def read():
        effort, tags = raw.read_effort(path, "FJPL"), raw.read_tags(RAW / "tags.dat")
        return effort.notes + tags.notes, list(map(astuple, (effort.value, *tags.value)))

    whole = read()
    small_blocks()
    np.testing.assert_equal(read(), whole)
    assert len(whole[0]) == 5 and whole[0][-1].endswith("another fleet: 9.")


@pytest.mark.parametrize(
    ("last", "cause"),
    [("2021/01 1S 2E 3\n", "has 4 values"), ("2021/13 1S 2E 3 0\n", "month"), ("2021/01 1S 2X 3 0\n", "longitude")],
)
def test_the_fault_that_is_reported_does_not_depend_on_blocks(tmp_path, small_blocks, last, cause):
    small_blocks()
    (path := tmp_path / "a.dat").write_text(GOOD.replace(" 2 ", " -2 ") + GOOD * 20 + last)
    with pytest.raises(FileError, match=f"line 22: .*{cause}"):
        raw.read_effort(path, "FJPL")


def test_memory_grows_little_faster_than_the_file(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "BLOCK", 10_000)
    monkeypatch.setattr(raw_columns, "MAX_REMEMBERED", 1000)
    (path := tmp_path / "a.dat").write_text("".join(f"2021/01 18.75S 178.25E {n}.5 0\n" for n in range(40_000)))
    tracemalloc.start()
    try:
        assert len(raw.read_effort(path, "FJPL").value) == 40_000
        assert tracemalloc.get_traced_memory()[1] < 4 * path.stat().st_size
    finally:
        tracemalloc.stop()


def test_too_many_records_are_put_down_to_their_file(monkeypatch):
    monkeypatch.setattr(costs, "ALWAYS_FITS", 0)
    monkeypatch.setattr(machine, "memory", lambda: 1000)
    with pytest.raises(FileError, match=r"FJPL\.dat: its [\d,]+ lines would need .* add its records up"):
        raw.read_effort(RAW / "FJPL.dat", "FJPL")


def test_a_time_of_day_alone_is_refused(tmp_path):
    (path := tmp_path / "tags.dat").write_text("2021/01 17.25S 178.75E 2500\n00:00\n")
    with pytest.raises(FileError, match=r"line 2: .* only a time of day"):
        raw.read_tags(path)
