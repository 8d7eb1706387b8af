from pathlib import Path

import pytest

import tagview
from tagview.results.catalogue import figures_of
from tagview.results.drafting import draft
from tagview.results.run.results import Results
from tagview.results.run.tasks import waited_for
from tagview.results.subject import Subject
from tagview.study.accounting import summary_lines
from tagview.study.looks import MovieSettings
from tagview.study.notes import NOT_FITTED, NUMBERS_NOT_FITTED
from tagview.views.layout.board import heading_of
from tests.returns_only import write_programme, write_tags


@pytest.fixture(scope="module")
def new(tmp_path_factory):
    return tagview.import_data(write_tags(tmp_path_factory.mktemp("tags")), cell_size=60)


def totals(study, view):
    subject = Subject(Results(study), MovieSettings(views=(view,)), len(study.model.months) - 1)
    (chart,) = waited_for(lambda: figures_of(subject))
    return {series.name: series.y.sum() for series in chart.series}, chart.series[0].x[-1]


def test_charts_count_every_dated_return_when_there_is_no_effort(new):
    counts = {"Observed": 170, "Observed with no position": 20}
    assert totals(new, "calendar")[0] == counts and totals(new, "liberty") == (counts, 7)


def test_with_effort_the_returns_with_no_position_stand_apart(tmp_path):
    study = tagview.import_data(write_programme(tmp_path), cell_size=60)
    for view in ("calendar", "liberty"):
        counts, _ = totals(study, view)
        assert counts.pop("Predicted") > 0 and counts["With no position"] == 20 and sum(counts.values()) == 170


def test_captions_count_every_tag(new):
    captions = [scene.caption for scene in draft(new, MovieSettings()).scenes]
    assert captions[0].startswith("1,000 fish were tagged")
    unknown = draft(new.with_provenance(own_totals_known=False), MovieSettings())
    assert unknown.scenes[0].caption.startswith("171 fish tagged ")


def test_an_import_with_no_effort_says_nothing_of_fleets(new):
    text = " ".join([*summary_lines(tagview.record_counts(new)), *new.notes])
    assert "20 still count as returns with no position" in text and "effortless" not in text and "fleet" not in text


def test_pictures_of_the_run_say_what_is_not_fitted(new):
    def said(study, view, *layers, pinned=None):
        look = MovieSettings(views=(view,), layers=layers, subtitle=False)
        subject = Subject(Results(study), look, pinned=pinned and Results(pinned))
        return heading_of(subject, waited_for(lambda: figures_of(subject))).subtitle

    moving = tagview.edit(new, parameters={"D": 900})
    chosen = tagview.edit(moving, parameters={"M": 0.2})
    assert said(new, "density") == said(new, "what-if") == said(new, "marks", "flow") == NOT_FITTED
    assert said(new, "recaptures") == said(moving, "diffusion") == said(chosen, "density") == ""
    assert said(moving, "density") == NUMBERS_NOT_FITTED
    assert said(chosen.with_options(conditional=True), "density").startswith(NUMBERS_NOT_FITTED)
    assert said(chosen, "pinned", pinned=new) == f"pinned run: {NOT_FITTED}"


def test_the_colours_reach_the_peak_when_every_release_is_one_fish():
    study = tagview.import_data(Path(__file__).parents[1] / "data/cases/first-picture/tags.csv")
    assert tagview.simulate(study).density.max() <= Results(study).density_range[1] == 100
