"""Reading, importing, editing and saving FADs. Every position here is made up."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tagsolver.domain.options import Estimated, Sharing
from tagsolver.errors import InputError
from tagsolver.movement.fads import Holding
from tagview import edit, flows, import_data, open_study, regrid, save_study
from tagview.analyses.design import FROM_THE_TRUTH
from tagview.analyses.fit.fitting import run_fit
from tagview.cli.main import main
from tagview.formats.tagest.fads import map_name
from tagview.study.edits.fads import before_edits, boxes_of, with_fads_closed, with_fads_set, with_response
from tagview.study.edits.mask import with_new_region
from tagview.study.edits.parameters import with_fad_response
from tagview.study.fads import FadEdit, FadMaps, read_folder
from tagview.study.files.tagest import write_tagest_files
from tagview.study.notes import NOT_FITTED, starting_label, starting_names, with_values_chosen
from tests.small_basin import small_basin, with_drawn_returns
from tests.support import START, ocean

WEST, EAST = (152, 154, -2, 1), (160, 163, -1, 2)


@pytest.fixture
def sea():
    """From 150°E to 166°E and 5°S to 5°N, with land in the south-west cell."""
    study = ocean(16, 10, follow=2)
    regions = study.regions.copy()
    regions[0, 0] = 0
    return study.with_setup(regions=regions)


def counts(study):
    return study.model.fads.values


def with_maps(study, folder, *texts):
    for month, text in enumerate(texts, START):
        (folder / map_name(month)).write_text(text)
    source = read_folder(folder, study.grid, study.model.months)
    return study.with_setup(fads=FadMaps((source,))).with_notes(source.notes)


def test_maps_are_read_without_the_originals_faults(sea, tmp_path):
    text = "# made up\n151.5 0.5 3\n151.2 0.1 4\n150.5 -4.5 9\n149.5 0.5 9\n155.5 1.5 2"
    study = with_maps(sea, tmp_path, text, "", "155.5 1.5 1\n")
    assert counts(study).sum(axis=(1, 2)).tolist() == [6, 0, 1] and counts(study)[0, 5, 1] == 4
    for words in ("line 2: a later line", "line 4: FADs on land", "line 5: FADs outside"):
        assert any(f"fadmap_2000_01.fad, {words}" in note for note in study.notes)


@pytest.mark.parametrize(
    ("line", "cause"),
    [("151 0", "three values"), ("151 0 1.5", "whole"), ("151 0 -1", "negative"), ("151 99 1", "Earth")],
)
def test_a_bad_line_is_named(sea, tmp_path, line, cause):
    with pytest.raises(InputError, match=f"fadmap_2000_02.fad, line 2: .*{cause}"):
        with_maps(sea, tmp_path, "", f"151 0 1\n{line}\n", "")


def test_a_missing_month_is_named(sea, tmp_path):
    with pytest.raises(InputError, match=r"fadmap_2000_03\.fad: there is no FAD map"):
        with_maps(sea, tmp_path, "", "")


def test_a_buoy_counts_once_a_month(sea, tmp_path):
    rows = [
        "A,2000-01-30,155.5",
        "A,2000-01-02,151.5",
        "A,2000-01-15,153.5",
        "B,2000-01-09,153.5",
        "A,2000-03-01,158.5",
    ]
    (path := tmp_path / "tracks.csv").write_text("buoy_id,date,lon,lat\n" + "".join(f"{row},0.5\n" for row in rows))
    study = import_data(path, into=sea)
    assert counts(study).sum(axis=(1, 2)).tolist() == [2, 0, 1] and counts(study)[0, 5, 3] == 2
    assert study.parameters.fads and not study.data.sources
    assert np.array_equal(counts(import_data(path, into=study)), counts(study))
    with pytest.raises(InputError, match="FADs alone"):
        import_data(path)


def test_a_logbook_that_names_fads_is_still_effort(sea, tmp_path):
    (path := tmp_path / "log.csv").write_text("date,lon,lat,fad_id,sets\n2000-01-05,153.2,0.4,A,2\n")
    assert not import_data(path, into=sea).setup.fads


def test_a_table_and_edits_are_saved_and_survive_smaller_cells(sea, tmp_path):
    table = pd.DataFrame({"lon": [152.3, 161.4], "lat": [0.2, 0.7], "count": [3, 7]})
    study = with_fads_closed(import_data(table, into=sea, content="fads"), EAST)
    study = with_fads_set(study, ((156, 158, 0, 1),), 4, (START + 1, START + 1))
    assert counts(study).sum(axis=(1, 2)).tolist() == [3, 11, 3]
    save_study(study, tmp_path / "a.toml")
    again = open_study(tmp_path / "a.toml")
    assert np.array_equal(counts(again), counts(study)) and again.parameters == study.parameters
    assert counts(regrid(again, cell_size=30)).sum(axis=(1, 2)).tolist() == [3, 11, 3]


def test_boxes_cover_just_their_cells(sea):
    cells = np.random.default_rng(0).random(sea.grid.shape) < 0.6
    assert np.array_equal(FadEdit(boxes_of(cells, sea.grid)).cells(sea.grid), cells)
    assert len(boxes_of(np.ones_like(cells), sea.grid)) == 1


@pytest.mark.parametrize("numerics", ["tagmove", "corrected"])
@pytest.mark.parametrize("holding", [Holding.EXPONENTIAL, Holding.LOGISTIC])
def test_a_closure_leaves_movement_elsewhere_alone(sea, numerics, holding):
    study = with_fads_set(with_fads_set(sea, (WEST,), 2), (EAST,), 20)
    study = study.with_options(numerics=type(study.options.numerics)(numerics))
    study = study.with_parameters(fads=replace(study.parameters.fads, holding=holding))
    closed = with_fads_closed(study, EAST)
    before, after = (np.array(each.model.fields(START)) for each in (study, closed))
    assert before[0, :, :7].any() and np.array_equal(before[..., :7], after[..., :7])
    assert before[0, :, 8:].any() and not after[0, :, 8:].any()
    assert before_edits(closed).setup == study.setup


def test_a_closure_acts_in_just_its_own_months(sea):
    study = with_fads_set(sea.with_setup(follow=14), (EAST,), 20)
    closed = with_fads_set(study, (EAST,), 0, (START + 6, START + 8))
    for month in study.model.months:
        wanted = sea if START + 6 <= month <= START + 8 else study
        np.testing.assert_array_equal(closed.model.fields(month), wanted.model.fields(month))


def test_first_fads_have_starting_values_until_they_are_chosen(sea, tmp_path):
    save_study(with_fads_set(sea, (EAST,), 20), tmp_path / "a.toml")
    study = open_study(tmp_path / "a.toml")
    assert starting_label(study, numbers=False) == NOT_FITTED
    with pytest.raises(InputError, match="since chi and log gamma have only starting values"):
        flows(study, 3)
    assert starting_names(with_new_region(study)) == ["chi", "log gamma"]
    assert starting_names(edit(study, parameters={"chi": 1})) == ["log gamma"]
    assert starting_names(edit(study, parameters={"log gamma": -2.5})) == ["chi"]
    assert starting_names(with_fad_response(study, attracts=False, holding=Holding.LOGISTIC)) == ["the logistic curve"]
    assert not starting_names(with_values_chosen(study)) and not starting_names(with_response(study, False))
    assert not starting_names(study.with_setup(fads=FadMaps()))


def test_a_fit_leaves_as_starting_values_the_fad_numbers_that_it_held():
    study = with_fad_response(with_fads_set(with_drawn_returns(small_basin(), 0), (WEST,), 3), fit_log_gamma=False)
    study = replace(study, estimated=Estimated(velocity=False, diffusion=Sharing.FIXED))
    assert starting_names(run_fit(study, FROM_THE_TRUTH)[0]) == ["log gamma"]


def test_tagest_files_open_with_their_own_maps_and_spare_others(sea, tmp_path):
    first, second = with_fads_set(sea, (WEST,), 2), with_fads_set(sea, (EAST,), 5)
    write_tagest_files(first, tmp_path, "one")
    notes = write_tagest_files(second, tmp_path, "two").notes
    assert any("was left alone" in note for note in notes)
    for study, name in ((first, "one.par"), (second, "two.par"), (second, "two-tagest/fit/two.par")):
        save_study(open_study(tmp_path / name), tmp_path / "saved.toml")
        assert np.array_equal(counts(open_study(tmp_path / "saved.toml")), counts(study))


def test_commands_close_fads(sea, tmp_path, capsys):
    save_study(with_fads_set(sea, (EAST,), 5), path := tmp_path / "a.toml")
    movie = ["movie", str(path), "--layers", "density,fads", "-o"]
    assert not main([*movie, str(tmp_path / "open.png")])
    assert not main([*movie, str(tmp_path / "closed.png"), "--close-fads", "160E", "162E", "5S", "5N"])
    assert (tmp_path / "open.png").read_bytes() != (tmp_path / "closed.png").read_bytes()
    assert main([*movie, str(tmp_path / "none.png"), "--close-fads", "151", "153", "-5", "5"]) == 2
    assert "no FADs to close" in capsys.readouterr().err
