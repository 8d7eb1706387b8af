"""Bytes become the text that was typed, however short the file."""

import subprocess
import sys
from pathlib import Path

import pytest

from tagview.formats.io.errors import FileError
from tagview.formats.io.text import decoded

PATH = Path("a.csv")
WESTERN = ["Nouméa", "São Tomé", "Côte d’Ivoire", "RÉUNION", "Þórshöfn", "17°30'S 178°E", "€ 5", "±0.5 µm", "½", "–"]
OTHERS = ["日本", "第八十八福丸", "Россия", "Việt Nam", "Hawaiʻi", "12°30′S"]
LAYOUTS = [
    "{0}",
    "fleet\n{0}\n{0}",
    '"tag";"port"\n1;"{0}"',
    "# {0}\n1 2",
    "\t{0}",
    "a\tb\n" + "1\t2\n" * 900 + "3\t{0}",
]


@pytest.mark.parametrize("mark, encoding", [("", "utf-8"), *(("\ufeff", f"utf-{n}") for n in ("8", "16-le", "16-be"))])
def test_unicode_is_read_with_no_note(mark, encoding):
    for text in (layout.format(name) for layout in LAYOUTS for name in (*WESTERN, *OTHERS, "Suva")):
        raw = (mark + text + "\n").replace("\n", "\r\n").encode(encoding)
        assert decoded(PATH, raw) == (text, ()) == decoded(PATH, raw, exact=True)


@pytest.mark.parametrize("name", WESTERN)
def test_windows_1252_is_read_with_a_note_of_the_line(name):
    for text in (layout.format(name) for layout in LAYOUTS):
        read, (note,) = decoded(PATH, text.encode("cp1252"))
        assert read == text
        line = text.partition(name)[0].count("\n") + 1
        assert note == f"a.csv, line {line}: this is not UTF-8, and was read as Windows-1252. Check any names in it"


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_one_accent_at_the_end_of_a_large_table_is_read(encoding):
    text = "2016,1,FJ,LL,17.50S,176.50W,1252\n" * 400_000 + "Nouméa"
    assert decoded(PATH, text.encode(encoding)).value[-7:] == "\nNouméa"


def test_what_a_file_says_of_its_encoding_is_not_believed():
    assert decoded(PATH, "# coding: cp1252\nNouméa".encode()).value.endswith("Nouméa")


def test_an_empty_file_is_empty_text():
    assert decoded(PATH, b"") == decoded(PATH, b"\xef\xbb\xbf") == decoded(PATH, b"\xff\xfe") == ("", ())


@pytest.mark.parametrize(
    "raw, line",
    [
        (b"a\nb\n\0\1", 3),
        ("port\n東京、".encode("cp932"), 2),
        ("tag,port\n".encode("utf-16-le"), 1),
        ("tag,port\n".encode("utf-16")[:-1], 1),
        ("tag,port\n".encode("utf-32"), 1),
    ],
)
def test_anything_else_is_refused(raw, line):
    with pytest.raises(FileError, match=rf"a\.csv, line {line}: .*Save it as UTF-8"):
        decoded(PATH, raw)


def test_an_exact_file_may_not_be_windows_1252():
    with pytest.raises(FileError, match="line 2: the file should be UTF-8"):
        decoded(PATH, "é\n".encode() + "é".encode("cp1252"), exact=True)


def test_the_libraries_that_read_files_wait_until_they_are_used():
    script = (
        "import sys, tagview.gui.window, tagview.study.edits.attachments;"
        "assert not {'charset_normalizer', 'pyogrio'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
