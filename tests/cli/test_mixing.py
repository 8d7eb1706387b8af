"""The mixing period on the command line and in files."""

import json
from dataclasses import replace

import pytest

from tagview.cli.main import main
from tagview.formats.io.errors import FileError
from tagview.formats.tagest.flags import changed
from tagview.formats.tagest.par import format_par, read_par
from tagview.study.files.opening import open_study
from tagview.study.files.study_file import save_study
from tagview.study.files.tagest import write_tagest_files
from tests.support import DATA

ONE, THREE = (DATA / "mixing" / case / "mixing.par" for case in ("one", "three"))


def test_the_option_stands_in_for_flag_14(capsys):
    assert main(["fit", str(ONE), "--mixing", "3", "--evaluate", "--json"]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert summary["returns"]["left_out"]["mixing"] == 39
    assert main(["fit", str(ONE), "--mixing", "-1", "--evaluate"]) == 2
    assert "the mixing period must be from 0" in capsys.readouterr().err


def test_the_period_is_saved_in_both_kinds_of_file(tmp_path):
    study = open_study(THREE).with_options(mixing_months=2)
    write_tagest_files(study, tmp_path)
    save_study(study, tmp_path / "own.toml")
    assert read_par(tmp_path / "mixing.par").flags[13] == 2
    for name in ("mixing.par", "own.toml"):
        assert open_study(tmp_path / name).options == study.options


def test_flag_69_is_kept_and_flag_24_refused(tmp_path):
    par, path = read_par(ONE), tmp_path / "flags.par"
    path.write_text(format_par(replace(par, flags=changed(par.flags, 69, 1))))
    assert read_par(path).flags[68] == 1 and read_par(path).options == par.options
    path.write_text(format_par(replace(par, flags=changed(par.flags, 24, 1))))
    with pytest.raises(FileError, match=r"flag 24 .* given by hand"):
        read_par(path)
