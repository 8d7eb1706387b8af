"""No command or Python call writes over a file that its study reads."""

import os
import shutil
from dataclasses import replace

import pandas as pd
import pytest
from PIL import Image

import tagview
from tagview import InputError, open_study
from tagview.cli.main import main
from tagview.formats.io.atomic import guarding, write_texts
from tagview.study.edits.attachments import files_read, overlay_files
from tagview.study.edits.mask import painted
from tagview.study.files.tagest import write_tagest_files
from tagview.study.looks import MovieSettings
from tests.support import DATA

pytestmark = pytest.mark.usefixtures("qapp")
REFUSED = "the study reads this file"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(DATA / "format-2" / "models", tmp_path / "models"))
    return tmp_path / "models"


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def refuses(command, folder, capsys):
    before = contents(folder)
    return main(command.split()) == 2 and REFUSED in capsys.readouterr().err and contents(folder) == before


def link(name, target, make=os.symlink):
    try:
        make(target, name)
    except OSError:
        pytest.skip("links cannot be made here")


@pytest.mark.parametrize(
    "command",
    [
        "run habitat.toml -o warmth.nc",
        "run habitat.toml -o fitted/../warmth.nc",
        "walk habitat.toml --fish 10 -o warmth.nc",
        "run uniform.toml --current current.nc -o current.nc",
        "run uniform.toml --covariate sst=warmth.nc -o warmth.nc",
        "movie story.toml -o logo.svg",
        "movie uniform.toml --logo logo.svg -o logo.svg",
        "movie uniform.toml --against story.toml --view pinned -o logo.svg",
    ],
)
def test_a_command_refuses(folder, capsys, command):
    assert refuses(command, folder, capsys)


@pytest.mark.parametrize("make", [os.symlink, os.link])
@pytest.mark.parametrize(
    "command",
    [
        "run uniform.toml -o out.nc",
        "movie uniform.toml --size 64x64 -o out.mp4",
        "movie uniform.toml --size 64x64 -o out.gif",
        "movie uniform.toml --size 64x64 -o out.tif",
        "zones uniform.toml -o out.eez",
        "halflife uniform.toml --map out.png",
        "regrid uniform.toml --edges closed -o out.toml",
    ],
)
def test_a_link_to_the_data_is_refused(folder, capsys, command, make):
    link(command.split()[-1], open_study("uniform.toml").data.sources[0].path, make)
    assert refuses(command, folder, capsys)


def test_a_link_to_the_folder_is_refused(folder, capsys):
    link("alias", folder)
    assert refuses("run habitat.toml -o alias/warmth.nc", folder, capsys)


def test_files_that_only_a_command_names_are_kept(folder, capsys):
    assert main(["zones", "uniform.toml", "-o", "zones.eez"]) == 0
    (folder / "zones.eez").write_text((folder / "zones.eez").read_text() + "\n# mine\n")
    assert refuses("zones uniform.toml --zones zones.eez -o zones.eez", folder, capsys)
    assert main(["transfer", "example:cross-seamount", "--simulate", "1", "-o", "."]) == 0
    assert refuses("transfer simulated.toml --simulate 2 -o .", folder, capsys)


def test_an_output_and_the_study_file_itself_can_be_written_again(folder):
    for command in ("run habitat.toml -o out.nc", "regrid habitat.toml --edges absorbing -o habitat.toml") * 2:
        assert main(command.split()) == 0
    assert not any(open_study("habitat.toml").setup.edges) and (folder / "habitat.toml.bak").exists()


def test_every_kind_of_file_is_guarded(folder):
    files = files_read(*map(open_study, [*folder.glob("*.toml"), "fitted", DATA / "hawaii" / "closed"]))
    names = {path.name for path in files}
    assert names >= {"buoys.csv", "current.nc", "warmth.nc", "reef.zdt", "logo.svg", "fadmap_1990_08.fad", "Reef.par"}
    assert names >= {"reef.ifr", "reef.tag", "file_nam.tmp", "story.toml"}
    for path in (path for path in files if folder in path.parents):
        with guarding(files), pytest.raises(InputError, match=REFUSED):
            write_texts({path: "lost"})
    for name in ("a.shp", "a.DBF", "a.prj", "a.png"):
        (folder / name).touch()
    assert {path.name.lower() for path in overlay_files(folder / "a.shp")} == {"a.shp", "a.dbf", "a.prj"}


def test_pictures_from_a_script_spare_the_logo(folder):
    Image.new("RGB", (8, 8)).save(logo := folder / "frame-00999.png")
    study = open_study("uniform.toml")
    study, before = study.with_looks(movie=MovieSettings(logo=str(logo))), contents(folder)
    with pytest.raises(InputError, match=REFUSED):
        tagview.still(study, size=(64, 64)).save(logo)
    with pytest.raises(InputError, match=REFUSED):
        tagview.movie(study, folder, size=(64, 64))
    assert contents(folder) == before


def test_a_report_spares_the_data(folder):
    study = open_study("uniform.toml")
    report = tagview.flows(study, 1)
    link(report.save("first")[0].name, study.data.sources[0].path)
    before = contents(folder)
    with pytest.raises(InputError, match=REFUSED):
        report.save(".")
    assert contents(folder) == before


def test_a_table_that_is_saved_beside_a_study_takes_a_free_name(tmp_path):
    releases = pd.DataFrame({"date": ["2015-01-10"], "lat": [2.4], "lon": [152.4], "released": [1000]})
    tagview.save_study(tagview.import_data(releases), path := tmp_path / "a.toml")
    (table,) = tmp_path.glob("*.csv")
    before, study = table.read_bytes(), open_study(path)
    second = tagview.import_data(releases.assign(released=7, lat=2.5)).data.sources[0]
    data = replace(study.data, sources=(*study.data.sources, second), memo={})
    tagview.save_study(study.with_setup(data=data), path)
    assert table.read_bytes() == before and open_study(path).data.releases.amount.sum() == 1007


def test_tagest_files_save_the_parameters_in_place_but_never_the_data(tmp_path):
    shutil.copytree(DATA / "strait", tmp_path, dirs_exist_ok=True)
    study = open_study(tmp_path / "fit")
    own, data = study.data.sources[0].path.parent, {each.path: each.path.read_bytes() for each in study.data.sources}
    for mortality in (0.2, 0.3):
        write_tagest_files(study.with_parameters(mortality=mortality), own)
        study = open_study(own / "strait.par")
        assert study.parameters.mortality == mortality
    fished = study.regions < 0
    fished.flat[study.model.effort.cell[0]] = True
    with pytest.raises(InputError, match=REFUSED):
        write_tagest_files(painted(study, fished, 0), own)
    assert {path: path.read_bytes() for path in data} == data
