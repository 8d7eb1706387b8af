"""Cross-validation from the command line and from Python, and the ranking of models."""

import json
from dataclasses import replace

import numpy as np
import pytest
from distributed import LocalCluster

import tagview
from tagsolver.domain.options import Likelihood, Scheme
from tagsolver.errors import Cancelled, InputError
from tagview.analyses.fit.comparison import ComparedFit, baselines, comparison_report
from tagview.analyses.fit.cross_validation import Trial, fingerprint, held_out_scores, plain_model, validate
from tagview.cli.main import main
from tagview.formats.tagest.par_settings import FitSummary
from tagview.results.catalogue import view_named
from tagview.results.layers import FieldLayer
from tagview.results.run.results import Results
from tagview.results.run.tasks import waited_for
from tagview.results.subject import Subject
from tagview.study.files.tagest import write_tagest_files


def test_the_command_the_call_and_a_cluster_agree(qapp, strait, tmp_path, capsys):
    def summary(*words):
        assert main(["fit", *map(str, words), "--cross-validate", "--seed", "3", "--starts", "1", "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    write_tagest_files(strait, tmp_path)
    fit = summary(tmp_path / "strait.par", "--workers", 1)
    found = fit["cross_validation"]
    assert fit["objective"] == pytest.approx(472.703, abs=0.01) and len(found["folds"]) == 5
    assert (
        fit["held_out_score"] == sum(found["folds"]) == pytest.approx(found["uniform"]["score"] + found["difference"])
    )
    assert found["difference_standard_error"] > 0 and found["square_degrees"] < 5
    page = (tmp_path / "strait-p001.html").read_text(encoding="utf-8")
    assert "smaller than 5°" in page and "Quantile residuals against the normal" in page
    assert (tmp_path / "strait-p001-held-out.csv").exists() and (tmp_path / "strait-p001-residuals.csv").exists()
    with LocalCluster(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        address = cluster.scheduler_address
        compared = summary(tmp_path / "strait.p001", "--compare", "--scheduler", address)
        study = tagview.open_study(tmp_path / "strait.par")
        result = tagview.fit(plain_model(study, "uniform"), starts=1, cross_validate=True, seed=3, scheduler=address)
    assert result.cross_validation["uniform"] == found["uniform"] and result.held_out_score == found["uniform"]["score"]
    scores = {each["name"]: each["score"] for each in compared["ranking"]}
    assert scores == pytest.approx({"strait.p001": found["score"], "Uniform movement": found["uniform"]["score"]})
    assert list(scores.values()) == sorted(scores.values())


def test_it_can_be_cancelled_and_refuses_plainly(strait, capsys):
    calls = []

    def progress(done):
        calls.append(done)
        if len(calls) > 5:
            raise Cancelled

    with pytest.raises(Cancelled):
        held_out_scores({"own": strait}, Trial(workers=1), progress)
    assert "quickest" in held_out_scores({"own": strait.with_options(scheme=Scheme.QUICKEST)}, Trial())[1]["own"]
    with pytest.raises(InputError, match="number of workers"):
        validate(strait, Trial(workers=0))
    for words in (["--workers", "2"], ["--cross-validate", "--evaluate"]):
        assert main(["fit", "example:hawaii", *words]) == 2 and "--cross-validate" in capsys.readouterr().err


def test_aic_ranks_neither_penalised_fits_nor_other_likelihoods(strait):
    entries = [
        *baselines(strait),
        ComparedFit("regions", FitSummary(15, 472.7, 0), strait),
        ComparedFit("other", FitSummary(17, 470.0, 0), strait.with_options(likelihood=Likelihood.NEGATIVE_BINOMIAL)),
        ComparedFit("smooth", FitSummary(99, 460.0, 0), plain_model(strait, "smooth").with_options(misplacing=False)),
    ]
    report = comparison_report(strait, entries)
    tested = [row[5] for row in report.tables[0].rows[1:]]
    assert tested == ["One site, no movement", "none: other likelihood", "none: penalised"]
    assert report.summary["fits"]["smooth"]["aic"] is None


def test_the_map_of_quantile_residuals_allows_for_overdispersion(strait):
    def spread(study):
        results = Results(study)
        subject = Subject(results, index=len(results.model.months) - 1)
        return np.nanstd(waited_for(lambda: view_named("quantile-residuals").make(subject)).find(FieldLayer).values)

    fitted = tagview.fit(strait, starts=1).study
    wrong = fitted.with_parameters(fleets=tuple(replace(f, size=0.05) for f in fitted.parameters.fleets), mortality=0.5)
    assert spread(fitted) == pytest.approx(1, abs=0.25)
    assert spread(wrong) > spread(wrong.with_options(likelihood=Likelihood.NEGATIVE_BINOMIAL))


def test_studies_are_the_same_model_only_if_everything_fitted_is(strait):
    again = tagview.open_study(strait.provenance.path)
    others = [strait.with_parameters(mortality=0.3), strait.with_options(steps=9), strait.with_setup(follow=3)]
    assert fingerprint(again) == fingerprint(strait) and len(set(map(fingerprint, [strait, *others]))) == 4
