import re
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tagsolver.domain.options import Numerics, Scheme
from tagsolver.movement.regions import Motion, Season
from tagview.formats.io.errors import FileError
from tagview.formats.tagest.par import format_par, read_par
from tests.support import DATA

SOURCE = DATA / "hawaii" / "closed" / "hawaii.par"
TEXT = SOURCE.read_text()


def line_of(piece):
    return TEXT[: TEXT.index(piece)].count("\n") + 1


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("  4     11          0          0        100", "  4 11 0 0 -100", "D is -100, but cannot be negative"),
        ("  5     11          0       -0.5        450", "  5 11 NaN 0 450", "finite number"),
        ("       1    1991       7  200.00   21.00", "1 1991 7 204 19", "on land"),
        ("       2    1991       7  203.00   20.00", "2 1991 7 100 19", "outside the domain"),
        ("   30   25     60", "900000 900000 60", "past the limit"),
        (
            "   3   3   6   6   6   6   5   0",
            "   3   3   6   6   6   6   7   0",
            "region 7 is on the map, but has no parameters",
        ),
        ("    TTLL          0.002      0.8", "TTLL 0.002 1.8", "reporting rate"),
    ],
)
def test_an_impossible_value_is_named_with_its_line(tmp_path, old, new, cause):
    (path := tmp_path / "bad.par").write_text(TEXT.replace(old, new, 1))
    with pytest.raises(FileError, match=rf"bad.par, line {line_of(old)}: .*{re.escape(cause)}"):
        read_par(path)


def test_a_truncated_file(tmp_path):
    (path := tmp_path / "bad.par").write_text(TEXT[: len(TEXT) // 2])
    with pytest.raises(FileError, match=r"line \d+: the file ends too soon"):
        read_par(path)


def test_a_model_that_we_lack_is_refused_by_its_flag(tmp_path):
    par = read_par(SOURCE)
    (path := tmp_path / "net.par").write_text(format_par(replace(par, flags=(*par.flags[:23], 1, *par.flags[24:]))))
    with pytest.raises(FileError, match="flag 24 switches on fishing mortalities"):
        read_par(path)


speeds, spreads = st.floats(-50, 50), st.floats(0, 5e5)


@given(
    st.builds(Motion, speeds, speeds, spreads, st.none() | spreads, st.booleans(), st.booleans()),
    st.sampled_from(Numerics),
    st.sampled_from(Scheme),
    st.text(max_size=12),
    st.integers(0, 9999),
)
def test_round_trip(tmp_path_factory, motion, numerics, scheme, name, display_flag):
    par = read_par(SOURCE)
    parameters = replace(par.parameters, seasons=(Season(4, (motion,) * 6),))
    options = replace(par.options, numerics=numerics, scheme=scheme)
    par = replace(
        par, parameters=parameters, options=options, region_names=(name, "B"), flags=(display_flag, *par.flags[1:])
    )
    (path := tmp_path_factory.getbasetemp() / "trip.par").write_text(text := format_par(par), encoding="utf-8")
    again = read_par(path)
    assert text.startswith("#v20r\n")
    assert (again.parameters, again.options, again.region_names, again.flags[0]) == (
        parameters,
        options,
        (name, "B"),
        display_flag,
    )
    assert format_par(again) == text
