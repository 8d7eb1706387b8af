import json
import shutil
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import tomli_w

import tagview
from tagsolver.domain.options import Sharing
from tagsolver.errors import InputError
from tagview.analyses.fit.fitting import with_fitted
from tagview.cli.main import main
from tagview.formats.tagest.par_settings import FitSummary
from tagview.study.edits.journeys import rough_movement
from tagview.study.edits.mask import with_new_region
from tagview.study.edits.movement import with_movement
from tagview.study.edits.parameters import (
    with_motion,
    with_new_season,
    with_q_per_mean_effort,
    with_regional_movement,
    with_season_count,
)
from tagview.study.files.tagest import originals_folder, write_tagest_files
from tagview.study.notes import starting_names
from tests.returns_only import write_programme, write_recaptures

ALL = ["movement", "M", "q PS"]
DONE = FitSummary(3, 1.0, 0.0)


@pytest.fixture(scope="module")
def new(tmp_path_factory):
    return tagview.import_data(write_programme(tmp_path_factory.mktemp("programme")), name="new", cell_size=60)


def moved(study):
    """A model with every number changed, as in a search."""
    return tagview.edit(study, parameters={name: 0.9 * x + 0.01 for name, x in tagview.parameters(study).items()}).model


def test_a_new_study_starts_from_its_journeys(tmp_path):
    study = tagview.import_data(write_recaptures(tmp_path))
    (motion,), rough = study.parameters.seasons[0].motions, rough_movement(study.data)
    assert (motion.u, motion.v, motion.d) == pytest.approx(rough, rel=0.05)
    # They move for 2.5 of their 3 months at liberty, on average. The drift's standard error is about 0.11.
    assert motion.u == pytest.approx(0.3 * 59 / 30 * 2.5 / 3, abs=0.22)
    assert motion.d == pytest.approx(60**2 / 2 * 2.5 / 3, rel=0.3)
    assert starting_names(study) == ["movement", "M"]


def test_an_edit_clears_only_its_own_value(new):
    assert starting_names(new) == ALL and not tagview.open_study("example:hawaii").starting
    for name, value, left in (("D", 900, ALL[1:]), ("M", 0.1, ["movement", "q PS"]), ("q", 0.005, ALL[:2])):
        assert starting_names(tagview.edit(new, parameters={name: value})) == left
    by_any_path = replace(new, setup=replace(new.setup, parameters=replace(new.parameters, mortality=0.2)))
    assert starting_names(by_any_path.with_parameters(mortality=0.1)) == ["movement", "q PS"]


def test_changes_that_choose_no_number_clear_nothing(new):
    for study in (
        with_new_season(with_new_region(new)),
        with_season_count(with_movement(new, "smooth").value, 2),
        with_movement(new, "habitat").value,
        with_movement(new, "network").value,
        with_motion(new, 0, 1, fit_velocity=False),
        with_q_per_mean_effort(new, False),
        tagview.regrid(new, cell_size=120),
    ):
        assert starting_names(study) == ALL


def test_a_fit_clears_what_it_estimates(new):
    def after(study, summary=DONE):
        return starting_names(with_fitted(study, moved(study), summary))

    assert after(new) == starting_names(with_fitted(new, new.model, DONE)) == []
    assert after(new, DONE._replace(unfinished=True)) == ALL
    assert after(new.with_options(conditional=True)) == ALL[1:]
    assert after(replace(new, estimated=replace(new.estimated, mortality=False))) == ["M"]
    assert after(replace(new, estimated=replace(new.estimated, catchability=Sharing.FIXED))) == ["q PS"]


def test_the_regions_under_a_smooth_fit_are_still_starting_values(new):
    smooth = with_movement(new, "smooth").value
    fitted = with_fitted(smooth, smooth.model, DONE)
    assert starting_names(fitted) == [] and starting_names(with_regional_movement(fitted)) == ["movement"]


def test_they_survive_every_kind_of_file(new, tmp_path):
    study = tagview.regrid(new, cell_size=90)
    for saved in (study, with_movement(study, "smooth").value, with_movement(study, "network").value):
        tagview.save_study(saved, tmp_path / "new.toml")
        assert starting_names(tagview.open_study(tmp_path / "new.toml")) == ALL
    write_tagest_files(study, tmp_path / "old")
    assert starting_names(tagview.open_study(tmp_path / "old" / "new.par")) == ALL
    assert len(starting_names(tagview.open_study(originals_folder(tmp_path / "old", "new")))) == 3
    (tmp_path / "old" / "new.par").unlink()
    assert starting_names(tagview.open_study(tmp_path / "old" / "new.prn")) == ALL


@pytest.mark.parametrize(("d", "mortality", "names"), [(5000.0, 0.1, ALL), (4000.0, 0.2, ["q PS"])])
def test_an_older_study_of_tables_has_them_while_its_numbers_are_the_defaults(new, tmp_path, d, mortality, names):
    path = tmp_path / "old.toml"
    tagview.save_study(tagview.edit(new, parameters={"u": 0, "v": 0, "D": d, "M": mortality, "q": 0.005}), path)
    path.write_text(tomli_w.dumps(tomllib.loads(path.read_text()) | {"format": 2}))
    assert starting_names(tagview.open_study(path)) == names


def test_a_run_says_that_it_is_not_fitted(new, tmp_path, capsys):
    said = "This run is not fitted: the movement, M and q PS have only starting values"
    assert tagview.simulate(new).to_xarray().attrs["not_fitted"].startswith(said)
    tagview.save_study(new, path := tmp_path / "new.toml")
    main(["run", str(path)])
    assert said in capsys.readouterr().out
    main(["run", str(path), "--json"])
    assert json.loads(capsys.readouterr().out)["starting_values"] == ALL


def test_analyses_refuse_the_starting_values_that_they_need(new):
    moving = tagview.edit(new, parameters={"D": 2000})
    dying = tagview.edit(moving, parameters={"M": 0.2})
    for refused in (lambda: tagview.flows(new, 3), lambda: tagview.still(new, view="what-if-zones")):
        with pytest.raises(InputError, match=r"since the movement has only a starting value.*tagview fit.*Run panel"):
            refused()
    with pytest.raises(InputError, match="since M has only"):
        tagview.halflife(moving, fishing=False)
    for analysis in (tagview.halflife, tagview.interact, tagview.population, lambda study: tagview.design(study, 0)):
        with pytest.raises(InputError, match="since q PS has only"):
            analysis(dying)
    assert tagview.flows(moving, 3).summary["returns"] == [150]
    walled = tagview.regrid(dying, edges="closed")
    (months,) = tagview.halflife(walled, fishing=False).summary["half_life_months"].values()
    assert months == pytest.approx(np.log(2) / 0.2, rel=0.03)


def test_a_half_life_after_a_conditional_fit_is_by_movement_alone(new):
    study = new.with_options(conditional=True)
    study = with_fitted(study, study.model, DONE)
    with pytest.raises(InputError, match="holds the whole sea has none"):
        tagview.halflife(study)
    mask = study.mask.copy()
    mask[:, : mask.shape[1] // 2] *= 2
    study = tagview.edit(study, mask=mask, parameters={"u": 0, "v": 0, "D": 20_000})
    report, immortal = tagview.halflife(study), tagview.halflife(tagview.edit(study, parameters={"M": 0}))
    assert report.summary["half_life_months"] == immortal.summary["half_life_months"]
    assert report.lines[0].startswith("By movement alone") and immortal.lines[0].startswith("Without fishing")
    assert not report.summary["with_deaths"] and not report.summary["with_fishing"]
    assert sorted(tagview.flows(study, 1).summary["returns"]) == [0, 150]


def test_raw_files_have_them_until_there_is_a_par(tmp_path):
    raw = [shutil.copy(Path(__file__).parents[1] / "data/raw" / name, tmp_path) for name in ("FJPL.dat", "tags.dat")]
    study = tagview.edit(tagview.import_data(raw, name="raw"), parameters={"D": 5000, "M": 0.1, "q": 0.005})
    write_tagest_files(study, tmp_path)
    lists = {"file_nam": "raw\ntags\ndates\nfleets\n", "dates": "1950/01\n2030/12\n", "fleets": "FJPL\n"}
    for name, text in lists.items():
        (tmp_path / f"{name}.dat").write_text(text)
    assert starting_names(tagview.open_study(tmp_path)) == []
    (tmp_path / "raw.par").unlink()
    study = tagview.open_study(tmp_path)
    assert "raw files" in study.provenance.origin and starting_names(study) == ["movement", "M", "q FJPL"]
