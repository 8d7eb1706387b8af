"""What a study or a fit keeps when its files change or go missing."""

import shutil
from dataclasses import replace

import netCDF4
import pytest

import tagview
from tagview import open_study, save_study
from tagview.analyses.fit.files import FitFile
from tagview.analyses.fit.fitting import with_fitted
from tagview.formats.current_options import CurrentChoices
from tagview.formats.tagest.maps import format_eez
from tagview.formats.tagest.par_settings import FitSummary
from tagview.study.edits.attachments import load_current, load_overlay
from tagview.study.files.saved_fits import spread_of
from tagview.study.files.tagest import write_tagest_files
from tagview.study.looks import PlaceLabel
from tagview.study.zones import study_zones, zone_map
from tests.support import DATA


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(DATA / "format-2" / "models", tmp_path / "models")


def by_regions(folder):
    """One that a parameter file can hold."""
    return open_study(folder / "fitted").with_options(conditional=False, fished_area=None)


def written(study, folder):
    with FitFile(study, folder) as file:
        file.write(study)
    return file.path


def saved_fit(study, folder):
    return written(with_fitted(study, study.model, FitSummary(3, 1.0, 0.0)), folder)


def stale(path):
    return any("stale" in note for note in open_study(path).notes)


def scale(path):
    with netCDF4.Dataset(path, "a") as file:
        for name in set(file.variables) - set(file.dimensions):
            file[name][:] = file[name][:] * 1.05


def test_a_changed_current_makes_a_fit_stale_and_takes_its_errors(folder):
    study = by_regions(folder)
    study = study.with_setup(current=load_current([folder / "current.nc"], CurrentChoices(), study.grid))
    save_study(tagview.fit(study, starts=1).study, folder / "fit.toml")
    paths = folder / "fit.toml", saved_fit(study, folder)
    assert paths[1].suffix == ".p001" and not any(map(stale, paths)) and spread_of(open_study(paths[0]))
    scale(folder / "current.nc")
    assert all(map(stale, paths)) and not spread_of(open_study(paths[0]))


def test_a_changed_field_makes_stale_only_the_fits_that_use_it(folder):
    unused = tagview.edit(open_study(folder / "uniform.toml"), covariates={"sst": folder / "warmth.nc"})
    paths = [saved_fit(study, folder) for study in (open_study(folder / "habitat.toml"), unused)]
    assert list(map(stale, paths)) == [False, False]
    scale(folder / "warmth.nc")
    assert list(map(stale, paths)) == [True, False]


def test_a_changed_map_of_fads_makes_a_fit_stale(tmp_path):
    folder = shutil.copytree(DATA / "fads", tmp_path / "fads")
    path = saved_fit(study := open_study(folder / "fit"), folder / "fit")
    assert not stale(path)
    for each in study.setup.fads.sources[0].path.iterdir():
        each.write_text("")
    assert stale(path)


def test_no_fit_of_an_earlier_release_is_stale(folder):
    assert not any(map(stale, [*folder.glob("*.toml"), *folder.glob("*/*.par")]))


def with_story(study, folder):
    (zones := folder / "my zones.eez").write_text(format_eez(zone_map(study, None)))
    movie = open_study(folder / "story.toml").looks.movie
    movie = replace(movie, labels=(*movie.labels, PlaceLabel('Nouméa #1; "a, b" = c\n', 166.0, -22.0)))
    assert movie.scenes and movie.logo
    return study.with_looks(movie=movie, description="A reef.", overlays=(load_overlay(zones, study.grid),))


def shown(study):
    return study.looks.description, study.looks.movie, [overlay.path for overlay in study.looks.overlays]


@pytest.mark.parametrize("name", ["uniform", "regions", "smooth", "habitat", "network", "conditional", "fads"])
def test_every_kind_of_fit_keeps_the_story_labels_and_overlays(folder, name):
    study = with_story(by_regions(folder) if name == "regions" else open_study(folder / f"{name}.toml"), folder)
    path = saved_fit(study, folder / "fits")
    assert shown(open_study(path)) == shown(study) and not stale(path)
    assert path.suffix == ".p001" or name != "regions"


def test_a_fit_by_regions_and_the_tagest_files_keep_them_when_moved(folder):
    study = with_story(open_study(folder / "smooth.toml"), folder)
    fitted = tagview.fit(study, movement="regions", starts=1).study
    path = written(fitted, folder)
    write_tagest_files(fitted, folder / "old")
    assert shown(fitted) == shown(study) == shown(open_study(folder / "old"))
    moved = folder.rename(folder.with_name("moved"))
    again = open_study(moved / path.name)
    assert again.looks.movie.scenes == study.looks.movie.scenes and not again.looks.overlays[0].missing


def test_a_fit_keeps_fads_that_its_fish_do_not_answer_to(folder):
    study = by_regions(folder).with_setup(fads=open_study(folder / "fads.toml").setup.fads)
    assert len(open_study(saved_fit(study, folder)).setup.fads.sources) == len(study.setup.fads.sources) > 0


def test_damaged_looks_do_not_keep_a_fit_from_opening(folder):
    path = saved_fit(with_story(by_regions(folder), folder), folder)
    path.write_text("".join(line for line in path.read_text().splitlines(True) if "looks_1 " not in line))
    assert any("comments are damaged" in note for note in open_study(path).notes)


def test_a_missing_overlay_keeps_its_path_and_its_grid(folder):
    study = tagview.regrid(first := with_story(open_study(folder / "uniform.toml"), folder), cell_size=30)
    save_study(study, path := folder / "a.toml")
    away = (folder / "my zones.eez").rename(folder / "away")
    without = open_study(path)
    assert any("my zones.eez" in note and "not drawn" in note for note in without.notes)
    assert study_zones(without).names
    save_study(tagview.regrid(without, cell_size=20), path)
    fit = saved_fit(without, folder / "fits")
    away.rename(folder / "my zones.eez")
    for (overlay,) in (open_study(each).looks.overlays for each in (path, fit)):
        assert overlay.zones.any() and overlay.grid == first.grid
