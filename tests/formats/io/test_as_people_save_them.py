"""Every reader gives the same result for a file however it was saved, or a message that says where it is wrong."""

import re
import shutil
from dataclasses import fields

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tagsolver.domain.grid import Grid
from tagsolver.errors import InputError
from tagview.formats.io.errors import FileError
from tagview.formats.records import Records
from tagview.formats.tables.files import read_table
from tagview.formats.tables.records import import_table
from tagview.formats.tagest import domain, maps, par, prepared, raw
from tagview.formats.transfer_file import read_transfer
from tagview.study.edits.attachments import load_overlay
from tagview.study.files.opening import open_study
from tests.support import DATA, RAW, guessed

GRID = open_study(DATA / "strait" / "closed").grid
SMALL = Grid(170, -2, 3, 2)


def head(path, lines=40):
    return "".join(path.read_text().splitlines(keepends=True)[1:lines])


def plain(value):
    """Comparable, and without line numbers."""
    if isinstance(value, Records):
        return [np.nan_to_num(getattr(value, f.name)).tolist() for f in fields(value) if f.name != "line"]
    if isinstance(value, list | tuple):
        return list(map(plain, value))
    return value.tolist() if isinstance(value, np.ndarray) else value


def read_csv(path):
    table = read_table(path)
    return import_table(table, guessed(table)).records


READERS = {
    "a.par": (
        (DATA / "strait" / "mixed" / "strait.par").read_text(),
        lambda path: par.format_par(par.read_par(path)),
    ),
    "a.prn": (
        "#v20r\n3 2 60 60 170.5E 2S\n24 1990 1 10 2\n1 0 2\n1 1 2\n1 1 0 1\n",
        lambda path: domain.format_prn(domain.read_prn(path)),
    ),
    "a.ifr": ((DATA / "strait" / "strait.ifr").read_text(), lambda path: prepared.read_ifr(path, GRID).value),
    "a.tag": (head(DATA / "strait" / "strait.tag"), lambda path: prepared.read_tag(path).value),
    "a.pos": ("146.5E 7S 147E 7S\n170W 2N 169.5W 2N\n", lambda path: maps.read_pos(path).value),
    "effort.dat": (head(RAW / "FJPL.dat"), lambda path: raw.read_effort(path, "FJPL").value),
    "tags.dat": (head(RAW / "tags.dat", 160), lambda path: raw.read_tags(path).value),
    "a.eez": ("0 3 3\n12 0 3\n", lambda path: maps.read_eez(path, SMALL).value.numbers),
    "a.gmt": (">\n170.5 -1\n171 -1.5\n>\n172 0\n172.5 1\n", lambda path: load_overlay(path, SMALL).outlines),
    "a.csv": (head(RAW / "longline.csv"), read_csv),
    "mask.csv": ("1,0,2\n1,1,2\n", lambda path: maps.read_mask_csv(path, SMALL).value),
}


def continental(text):
    return re.sub(r"(?<=\d)\.(?=\d)", ",", re.sub(r"(?<=\S) +(?=\S)|,", ";", text))


SAVINGS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16, big-endian": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "code page": lambda text: ("# Nouméa\n" + text).encode("cp1252"),
    "CRLF and a DOS end": lambda text: text.replace("\n", "\r\n").encode() + b"\x1a",
    "old Mac": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: re.sub(r" +|,", "\t", text).encode(),
    "blank lines": lambda text: text.replace("\n", "\n\n").encode(),
    "lower case": lambda text: text.lower().encode(),
    "title": lambda text: ("Survey of the western ocean\n" + text).encode(),
    "semicolons and decimal commas": lambda text: continental(text).encode(),
}


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("name", READERS)
def test_the_result_is_that_of_the_clean_file(tmp_path, name, saving):
    (text, read), path = READERS[name], tmp_path / name
    path.write_text(text)
    clean = plain(read(path))
    path.write_bytes(SAVINGS[saving](text))
    assert plain(read(path)) == clean


def mangled(text, data):
    words = re.split(r"([\s,]+)", text)
    at = data.draw(st.integers(0, len(words) - 1))
    junk = st.sampled_from(
        ["", "nan", "-1", "1e999", "99999999999999999999", "x", "\0", '"', "0", "1,5", "2/30", "٣", "[", "1e9"]
    )
    return "".join(words[:at] if data.draw(st.booleans()) else [*words[:at], data.draw(junk), *words[at + 1 :]])


@pytest.mark.parametrize("name", READERS)
@given(data=st.data())
def test_a_mangled_file_is_read_or_refused_by_name(tmp_path_factory, name, data):
    (text, read), path = READERS[name], tmp_path_factory.mktemp("mangled") / name
    path.write_text(mangled(text, data), encoding="utf-8")
    try:
        read(path)
    except FileError as error:
        assert error.path == path and error.cause


@pytest.mark.parametrize(("name", "read"), [("study.toml", open_study), ("transfer.toml", read_transfer)])
@given(data=st.data())
def test_a_mangled_toml_file_is_read_or_refused_by_name(tmp_path_factory, name, read, data):
    folder = shutil.copytree(DATA / "format-1", tmp_path_factory.mktemp("toml"), dirs_exist_ok=True)
    (folder / name).write_text(mangled((folder / name).read_text(encoding="utf-8"), data), encoding="utf-8")
    try:
        read(folder / name)
    except InputError as error:
        assert str(folder) in str(error)
