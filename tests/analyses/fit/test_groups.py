"""Fitting groups of fish together."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

import tagview
from tagsolver.domain.options import Pooling
from tagview.analyses.fit.advice import basis_of
from tagview.analyses.fit.fitting import evaluate, study_to_fit
from tagview.analyses.fit.options import FIT_OPTIONS
from tagview.cli.main import main
from tagview.study.options import Given
from tests.single_fish import LARGE, SMALL, Fleet, draw_sizes
from tests.support import DATA
from tests.tagsolver.fitting.test_gradient import check_model

BRIEF = {"corner": (-124, -14), "size": 8, "months": 22, "releases": 2, "tags": 1500, "drift": (0.3, -0.1)}
KINDS = (
    replace(SMALL, **BRIEF, D=1500, fleets=(Fleet(F=0.08),)),
    replace(LARGE, **BRIEF, D=4000, fleets=(Fleet(F=0.05),)),
)
QUICK = {"movement": "uniform", "mixing": 0, "starts": 1}


@cache
def drawn():
    return draw_sizes(0, *KINDS)


def imported(*tables):
    return tagview.import_data([*(tables or [drawn().tags]), drawn().effort])


def planned(study, **options):
    return study_to_fit(study, Given(FIT_OPTIONS, QUICK | options))


def counts(study):
    models = study.real.model.by_group
    return [(round(own.releases.tags.sum()), own.returns.count.sum() + own.unplaced.count.sum()) for own in models]


def counted(tags, *chosen):
    return [(rows.sum(), tags["recapture_date"][rows].notna().sum()) for rows in chosen]


def test_small_and_large_fish_are_recovered_saved_and_run(tmp_path, capsys, qapp):
    tagview.save_study(imported(), tmp_path / "sizes.toml")
    words = ["--groups", "length=50", "--movement", "uniform", "--mixing", "0", "--starts", "1", "--json"]
    assert main(["fit", str(tmp_path / "sizes.toml"), *words]) == 0
    fit = json.loads(capsys.readouterr().out)
    assert [group["name"] for group in fit["groups"]] == ["under 50", "50 and over"] and fit["groups_differ"]["differ"]
    study = tagview.open_study(fit["study"])
    assert evaluate(study).objective == pytest.approx(fit["objective"])
    for group, truth in zip(fit["groups"], KINDS, strict=True):
        assert abs(group["M"] - truth.M) < 1.96 * group["M_standard_error"] < 0.05
        assert group["D"] == pytest.approx(truth.D, rel=0.2)
        own = tagview.edit(study, group=group["name"])
        assert own.fit and own.model.parameters.mortality == pytest.approx(group["M"])
        assert own.model.releases.tags.sum() == group["tags"] == 3000
    with pytest.raises(tagview.InputError, match="no group 'large'; it has under 50; 50 and over"):
        tagview.edit(study, group="large")


@pytest.mark.parametrize(
    "options", [{"mixing_months": 1}, {"pooling": Pooling.MONTHLY}, {"conditional": True}], ids=str
)
def test_the_gradient_is_exact(options):
    study = planned(imported(), groups=("length", [40, 50]), reporting="XXPS=0.8,0.1").value
    check_model(study.with_setup(follow=3).with_options(**options).real.model)


def test_groups_that_are_alike_predict_what_all_the_fish_do():
    study = planned(imported(), groups="length=40,50").value
    whole = tagview.simulate(planned(study, groups="none").value).to_xarray().density
    parts = [tagview.simulate(tagview.edit(study, group=name)).to_xarray().density for name in study.groups]
    np.testing.assert_allclose(sum(parts), whole, atol=1e-9)


def test_species_are_never_pooled_unless_that_is_asked_for():
    tags = drawn().tags.copy()
    tags["species"] = np.resize(["SKJ", "YFT", "Skipjack"], len(tags))
    tags.loc[:9, "species"] = "BET"
    skipjack, yellowfin, small = tags.species.isin(["SKJ", "Skipjack"]), tags.species == "YFT", tags.length < 50
    study, notes = planned(imported(tags))
    assert study.groups == ("SKJ", "YFT") and counts(study) == counted(tags, skipjack, yellowfin)
    assert any("left out: BET" in note for note in notes)
    crossed = planned(study, groups="length=50").value
    assert crossed.groups == ("SKJ under 50", "SKJ 50 and over", "YFT under 50", "YFT 50 and over")
    assert counts(crossed)[2] == counted(tags, yellowfin & small)[0]
    assert not planned(planned(study, groups="none").value).value.groups
    assert not planned(tagview.import_data([tags, drawn().effort], where={"species": "YFT"})).value.groups


def test_a_return_has_its_length_at_release_in_any_layout():
    tags = drawn().tags
    back = tags[tags.recapture_date.notna()]
    releases = tags[["tag", "release_date", "release_lat", "release_lon", "length"]]
    returns = back[["tag", "recapture_date", "recapture_lat", "recapture_lon", "fleet"]].assign(length=90)
    events = pd.concat(
        own.rename(columns=lambda name: name.split("_")[-1]).assign(event=event)
        for own, event in ((releases, "release"), (returns, "recapture"))
    )
    for tables in ([releases, returns], [events]):
        study = planned(imported(*tables), groups="length=50").value
        assert counts(study) == counted(tags, tags.length < 50, tags.length >= 50)


def test_tags_with_no_length_are_counted_as_left_out():
    tags = drawn().tags.copy()
    tags.loc[::4, "length"] = -1
    study, notes = planned(imported(tags), groups="length=50")
    assert "Tags with no length are left out, with their returns: 1,500." in notes
    left_out = basis_of(study, evaluate(study)).left_out
    assert left_out["no_group"] == tags.recapture_date[::4].notna().sum()


@pytest.mark.parametrize(
    ("groups", "words"),
    [
        ("weight=3", "there is no column 'weight'"),
        ("length", "give a few breaks"),
        ("length=60,40", "must rise"),
        ("length=", "a heading and any breaks"),
        ("length=500", "need 20 returns each, but the only group is under 500"),
        ("recapture_lat=-10", "only for tags that came back"),
        ("tag=3", "line 2"),
    ],
)
def test_bad_groups_are_refused(groups, words):
    with pytest.raises(tagview.InputError, match=words):
        planned(imported(), groups=groups)


@pytest.mark.parametrize(
    "analyse",
    [
        lambda study: tagview.flows(study, 1),
        lambda study: tagview.population(study, spin_up=12, hold=12),
        lambda study: tagview.design(study, 0),
        tagview.halflife,
        tagview.interact,
        tagview.mixing,
    ],
)
def test_every_analysis_names_the_group_that_it_is_of(analyse):
    study = tagview.edit(tagview.open_study(DATA / "format-3/groups/sizes.toml"), group="under 50")
    assert "of the group “under 50”" in str(analyse(study))
