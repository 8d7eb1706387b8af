"""Files that would take too much memory are refused before they do."""

import gzip
import tracemalloc
import zipfile

import pytest

from tagview import InputError, import_data, open_study
from tagview.formats.io import reading as archives
from tagview.formats.io.typed_toml import TomlFile

DEEP = ".".join("a" * 20_000)


def peak_of_refusal(call, path, cause):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=cause):
            call(path)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    "line",
    [f"{DEEP} = 1", f"[{DEEP}]", f"[[{DEEP}]]", f'x = {{ y = """#"""", {DEEP} = 1 }}', "\"#\" . 'b'." * 9000 + "c = 1"],
    ids=["key", "table", "array", "inline", "quoted"],
)
def test_a_deep_key_is_refused_with_its_line(tmp_path, line):
    (path := tmp_path / "a.toml").write_text(f"format = 3\n{line}\n")
    assert peak_of_refusal(open_study, path, "line 2: this key is past the limit") < 30e6


def test_dots_in_text_and_comments_are_no_key(tmp_path):
    (path := tmp_path / "a.toml").write_text(
        f'# {DEEP}\na.b = "\\"{DEEP}"\nc = \'\'\'\n{DEEP}\'\'\'\nd = """\n{DEEP}"""'
    )
    assert TomlFile(path).content == {"a": {"b": f'"{DEEP}'}, "c": DEEP, "d": DEEP}


def test_a_number_of_too_many_digits_is_bad_input(tmp_path):
    (path := tmp_path / "a.toml").write_text("format = " + "9" * 9000)
    with pytest.raises(InputError, match="not valid TOML"):
        open_study(path)


@pytest.mark.parametrize("name", ["a.csv.gz", "a.zip", "a.xlsx", "nested.zip"])
def test_a_small_file_that_unpacks_to_a_huge_one_is_refused(tmp_path, name):
    path, rows = tmp_path / name, b"0,0\n" * (1 << 20)
    if name.endswith(".gz"):
        path.write_bytes(gzip.compress(rows) * 500)
    else:
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive, archive.open("a.csv", "w") as file:
            for _ in range(17):
                file.write(gzip.compress(rows) if name == "nested.zip" else rows)
    assert peak_of_refusal(import_data, path, "100 times its size") < 60e6


def test_a_file_in_several_parts_unpacks_whole_up_to_the_limit(tmp_path, monkeypatch):
    raw = gzip.compress(b"ab" * archives.CHUNK) + gzip.compress(b"c")
    assert archives.gunzipped(tmp_path, raw) == b"ab" * archives.CHUNK + b"c"
    monkeypatch.setattr(archives, "MAX_BYTES", 2 * archives.CHUNK)
    with pytest.raises(InputError, match="past the limit of 1 GB"):
        archives.gunzipped(tmp_path, raw)
