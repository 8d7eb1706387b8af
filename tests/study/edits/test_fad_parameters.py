"""The FAD parameters in files, by name, and through edits of the regions."""

import shutil
from dataclasses import replace

import pytest

import tagview
from tagsolver.errors import InputError
from tagsolver.movement.fads import FadRegion, Fads, Holding
from tagview.analyses.fit.fitting import evaluate
from tagview.cli.main import main
from tagview.formats.tagest.flags import changed
from tagview.formats.tagest.par import format_par, read_par
from tagview.study.edits.mask import merged, with_new_region
from tests.support import DATA

LOGISTIC = DATA / "fads" / "logistic" / "fads.par"
ODD = Fads(
    tuple(FadRegion(-1 / n, 100 / n, 1 / n, n / 7, n < 7, n == 7, n != 9) for n in (3, 7, 9, 11)),
    chi=1 / 3,
    fit_log_gamma=False,
    fit_g0=True,
    chi_bounds=(-1 / 3, 7.0),
    log_gamma_bounds=(-9.0, 1 / 3),
    d_min_bounds=(1 / 3, 900.0),
    log_b_bounds=(-2.0, 1 / 3),
)


def reread(par, folder):
    (folder / "fads.par").write_text(format_par(par))
    return read_par(folder / "fads.par")


@pytest.mark.parametrize("attracts", [True, False])
@pytest.mark.parametrize("holding", Holding)
def test_every_number_is_saved_even_of_the_parts_that_are_off(tmp_path, holding, attracts):
    study = tagview.open_study(LOGISTIC).with_parameters(fads=replace(ODD, holding=holding, attracts=attracts))
    assert reread(replace(read_par(LOGISTIC), parameters=study.parameters), tmp_path).parameters == study.parameters
    tagview.save_study(study, tmp_path / "saved.toml")
    assert tagview.open_study(tmp_path / "saved.toml").parameters == study.parameters


def test_flags_84_to_90_do_nothing_without_83(tmp_path):
    text = (DATA / "strait" / "closed" / "strait.par").read_text().splitlines()
    text[text.index("# 100 control flags") + 9] = "0 0 -1 1 2 1 1 1 1 1"
    (tmp_path / "off.par").write_text("\n".join(text))
    par = read_par(tmp_path / "off.par")
    assert par.parameters.fads is None
    assert reread(par, tmp_path).flags[80:90] == (0, 0, -1, 1, 0, 1, 1, 1, 1, 1)


def test_only_a_flag_of_exactly_one_frees_a_parameter(tmp_path):
    par = read_par(LOGISTIC)
    saved = reread(replace(par, flags=changed(changed(par.flags, 86, 2), 88, -1)), tmp_path)
    assert saved.parameters == par.parameters and saved.flags[85:88] == (2, 0, -1)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("1     1     1     0", "1     1     3     0", "line 34: flag 85"),
        ("-20 20", "20 -20", "line 57: the lower bound of chi"),
        ("   2  111 ", "   3  111 ", "line 88: .* expected region 2, not 3"),
        ("   2  111 ", "   2  121 ", "line 88: .* each 0 or 1, not 121"),
        ("111      300", "111     -300", "line 88: Dmin is -300"),
    ],
)
def test_a_malformed_block_names_its_line(tmp_path, old, new, cause):
    (tmp_path / "bad.par").write_text(LOGISTIC.read_text().replace(old, new))
    with pytest.raises(InputError, match=cause):
        read_par(tmp_path / "bad.par")


def test_they_are_listed_and_set_by_name():
    study = tagview.edit(tagview.open_study(LOGISTIC), parameters={"chi": 2, "Dmin": 50, "Dmin region 3": 70})
    named = tagview.parameters(study)
    assert [named[name] for name in ("chi", "Dmin region 1", "Dmin region 3", "G0 region 2")] == [2, 50, 70, 4]
    assert "log gamma region 1" not in named


def test_they_follow_their_regions():
    study = tagview.open_study(LOGISTIC)
    one, two, three, four = study.parameters.fads.regions
    assert merged(study, 2, 4).parameters.fads.regions == (one, three, four)
    assert with_new_region(with_new_region(study, like=2)).parameters.fads.regions[4:] == (two, FadRegion())


def test_a_fit_written_elsewhere_opens_with_its_maps(tmp_path):
    shutil.copytree(DATA / "fads", tmp_path / "fads")
    par = tmp_path / "fads" / "fit" / "fads.par"
    par.write_text(par.read_text().replace("1     1     2     1     1", "1     1     2     1     0"))
    assert main(["fit", str(par), "--starts", "1", "-o", str(tmp_path / "far" / "away")]) == 0
    shutil.rmtree(tmp_path / "fads")
    fitted = tagview.open_study(tmp_path / "far" / "away" / "fads.p001")
    assert evaluate(fitted).objective == pytest.approx(fitted.fit.objective, abs=1e-8)
