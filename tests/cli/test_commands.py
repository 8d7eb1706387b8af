import csv
import json
import os
import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
import xarray
from PIL import Image

import tagview
from tagview.cli.main import COMMANDS, main, parser_for
from tests.support import DATA, expected

pytestmark = pytest.mark.usefixtures("qapp")
CLOSED = DATA / "hawaii" / "closed"
TAGVIEW = [sys.executable, "-m", "tagview"]


@pytest.fixture
def summary(capsys):
    def run(*words):
        assert main([*map(str, words), "--json"]) == 0
        return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)

    return run


def test_run_gives_its_keys_and_cf_netcdf(tmp_path, summary, hawaii):
    found = summary("run", CLOSED, "-o", tmp_path / "a.nc")
    assert (found["months"][0], found["tags_released"], found["numerics"]) == ("1991-07", 6000, "tagmove")
    assert found["tags_at_liberty"] == pytest.approx(expected(CLOSED)["tags_at_liberty"]) and "ledger" not in found
    with xarray.open_dataset(tmp_path / "a.nc") as file:
        assert file.predicted_returns.dims == ("time", "fleet", "lat", "lon") and file.attrs["numerics"] == "tagmove"
        assert (str(file.time.values[1])[:10], float(file.lon[0]), float(file.lat[-1])) == ("1991-08-01", 185.5, 34.5)
        assert file.attrs["history"] and file.D.shape == file.density.shape
        np.testing.assert_array_equal(file.density, tagview.simulate(hawaii).density)
        np.testing.assert_allclose(
            file.predicted_returns.sel(fleet="HIRT").sum(("lat", "lon")), found["predicted_returns"]["HIRT"]
        )


def test_corrected_runs_close_their_ledger(summary):
    found = summary("run", DATA / "strait" / "mixed", "--numerics", "corrected", "--spherical", "--north-d", "0.5")
    ledger = found["ledger"]
    assert ledger.pop("released") == pytest.approx(sum(ledger.values()), rel=1e-12)
    assert found["min_density"] == 0 and ledger["left"] > 0


@pytest.mark.parametrize(
    ("case", "columns"), [("closed", ["ttll", "hirt", "hioh"]), ("monthly", list(map(str, range(1, 13))))]
)
def test_tagmoves_tables(tmp_path, summary, case, columns):
    found = summary("run", DATA / "hawaii" / case, "--tables", tmp_path, "--seed", 3)
    predicted = sum(map(sum, found["predicted_returns"].values()))
    _, _, headings, *rows = csv.reader((tmp_path / "fit000_P1_pta.csv").read_text().splitlines())
    values = np.array(rows, dtype=float)
    assert headings == ["liberty", "recaptures", "All", *columns]
    np.testing.assert_allclose(values[:, 3:].sum(axis=1), values[:, 1])
    assert values[:, 2].sum() == pytest.approx(predicted, rel=0.02)
    assert np.loadtxt(tmp_path / "simulate.tag", usecols=6).sum() == pytest.approx(predicted, abs=4 * predicted**0.5)


def test_returns_that_round_away_are_pointed_out(tmp_path, capsys):
    assert main(["run", str(DATA / "strait" / "fit"), "--tables", str(tmp_path)]) == 0
    assert "leaves 0 of the 34 predicted returns" in capsys.readouterr().err


def test_a_repeated_option_adds_to_its_list(summary):
    found = summary("interact", "example:hawaii", "--remove", "HIOH", "--remove", "TTLL")
    assert list(found["returns"]) == ["as it is", "no HIOH, no TTLL"]


def test_walk(tmp_path, summary):
    found = summary("walk", CLOSED, "--fish", 3000, "--seed", 2, "-o", tmp_path / "a.nc")
    assert found == summary("walk", CLOSED, "--fish", 3000, "--seed", 2)
    with xarray.open_dataset(tmp_path / "a.nc") as file:
        assert float(file.density[0].sum()) == pytest.approx(1500)


def test_makemap_across_0_opens_and_gives_ascending_longitudes(tmp_path, summary):
    found = summary("makemap", "--corner", "-20", "-10", "--cells", 40, 30, "--cell-size", 60, "-o", tmp_path / "a.prn")
    study = tagview.open_study(tmp_path / "a.prn")
    assert (study.regions == 0).sum() == found["land_cells"] > 400
    assert tagview.simulate(study).longitudes[[0, -1]].tolist() == [-19.5, 19.5]


def test_fit_adds_the_next_file_with_its_report(tmp_path, summary):
    folder = shutil.copytree(DATA / "strait", tmp_path / "strait") / "fit"
    found = summary("fit", folder)
    assert found["converged"] and found["M_standard_error"] == pytest.approx(0.0203, abs=1e-4)
    assert summary("fit", folder, "--evaluate")["objective"] == pytest.approx(found["objective"], abs=1e-9)
    html = (folder / "strait-p001.html").read_text(encoding="utf-8")
    assert html.count("data:image/png") >= 5 and "http" not in html.split("<img")[0]
    assert (folder / "strait-p001.csv").read_text().splitlines()[1].startswith("M,0.118")
    assert list(summary("fit", folder, "--compare")["fits"]) == ["One site, no movement", "strait.p001"]


@pytest.mark.skipif(os.name == "nt", reason="it sends POSIX signals")
@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
def test_an_interrupted_fit_can_be_resumed(tmp_path, summary, stop):
    with subprocess.Popen(
        [*TAGVIEW, "fit", DATA / "strait" / "fit", "-o", tmp_path, "--starts", "900"], stderr=subprocess.DEVNULL
    ) as fit:
        while not (tmp_path / "strait.p001").exists() and fit.poll() is None:
            time.sleep(0.02)
        fit.send_signal(getattr(signal, stop))
    assert fit.returncode == (130 if stop == "SIGINT" else -9)
    assert summary("fit", tmp_path, "--starts", 1)["objective"] < 472.71
    assert (tmp_path / "strait.p002").exists()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["run", "nowhere.par"], "nowhere.par: no such file"),
        (["run", "example:cod"], "example:skipjack"),
        (["run", CLOSED, "--steps", "0"], "steps per month"),
        (["run", CLOSED, "--spherical"], "corrected"),
        (["run", CLOSED, "-o", "nowhere/a.nc"], "does not exist"),
        (["walk", CLOSED, "--fish", "0"], "number of fish"),
        (["movie", CLOSED, "-o", "a.mp4", "--view", "nope"], "no view 'nope'"),
        (["movie", CLOSED, "-o", "a.mp4", "--size", "big"], "1920x1080"),
        (["movie", CLOSED, "-o", "a.mp4", "--view", "effort", "--fleet", "x"], "no fleet X"),
        (["makemap", "--corner", "0", "80N", "--cells", "9", "90", "--cell-size", "60", "-o", "a.prn"], "past a pole"),
        (["interact", CLOSED, "--scale", "TTLL"], "FACTOR"),
        (["design", CLOSED, "-o", "out", "--replicates", "-1"], "replicates"),
        (["transfer", CLOSED / "hawaii.par"], "line"),
        (["runn"], "no such file, folder or command"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_exits_with_2_and_writes_nothing(tmp_path, monkeypatch, capsys, words, cause):
    monkeypatch.chdir(tmp_path)
    assert main(list(map(str, words))) == 2
    printed = capsys.readouterr()
    assert cause in printed.err and not printed.out and not list(tmp_path.iterdir())


@pytest.mark.parametrize("command", COMMANDS)
def test_help(capsys, command):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    assert "--json" in capsys.readouterr().out


@pytest.mark.parametrize("command", COMMANDS)
def test_no_two_flags_keep_their_values_in_one_place(command):
    places = [action.dest for action in parser_for(command)._actions]
    assert sorted(places) == sorted(set(places))


def test_heavy_libraries_load_only_when_needed():
    script = """
import sys, tagview
assert not {"numpy", "PySide6"} & set(sys.modules)
from tagview.cli.main import main
main(["run", "example:hawaii"])
assert not {"PySide6", "cartopy", "xarray", "netCDF4"} & set(sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0


@pytest.mark.skipif(not sys.platform.startswith("linux"), reason="only Linux can lack a display")
def test_with_no_display(tmp_path):
    bare = {
        key: value for key, value in os.environ.items() if key not in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    }
    refused = subprocess.run(TAGVIEW, env=bare, capture_output=True, text=True)
    assert refused.returncode == 2 and "no display" in refused.stderr
    subprocess.run([*TAGVIEW, "--screenshot", tmp_path / "a.png"], env=bare, check=True)
    red, _, blue = np.array(Image.open(tmp_path / "a.png").convert("RGB")).astype(int).transpose(2, 0, 1)
    assert red.shape == (768, 1366) and np.mean(red > blue + 80) > 0.05  # the plume


def test_the_public_api_is_whole():
    assert all(getattr(tagview, name).__doc__ for name in tagview.__all__)
