"""Values under the pointer, and several cohorts at a time."""

import numpy as np
import pytest

from tagsolver.domain.options import Numerics
from tagsolver.errors import InputError
from tagsolver.movement.regions import Motion, Season
from tagview import open_study
from tagview.cli.arguments import given
from tagview.cli.main import parser_for
from tagview.results.figures import Chart, Mark, Series
from tagview.results.picture_options import MOVIE_OPTIONS
from tagview.results.picture_settings import subject_of
from tagview.results.readings import chart_reading, movement_reading
from tagview.results.run.results import Cohort, Results, cohorts_of
from tagview.results.run.tasks import Pending, waited_for
from tagview.study.files.study_file import save_study
from tagview.study.looks import MovieSettings


def test_uniform_movement_reads_as_it_was_given(hawaii, monkeypatch):
    motions = (Motion(1.5, -0.25, 4000, 9000),) * hawaii.parameters.region_count
    study = hawaii.with_parameters(seasons=(Season(1, motions),)).with_options(numerics=Numerics.CORRECTED)
    month, cell = study.model.months.start, int(study.model.releases.cell[0])
    expected = "u 1.5, v −0.25 nmi/day  ·  D 4,000 east, 9,000 north nmi²/month"
    assert movement_reading(Results(study), month, cell) == expected
    monkeypatch.setattr("tagview.results.run.results.QUICK_CELLS", 0)
    large = Results(study)
    with pytest.raises(Pending) as pending:
        movement_reading(large, month, cell)
    pending.value.task.run()
    assert movement_reading(large, month + 1, cell) == expected


def test_a_chart_gives_each_series_at_the_nearest_x():
    x = np.array([0.0, 10.0])
    series = [
        Series("Line", x, np.array([1.0, 2.5])),
        Series("Gap", x, np.array([1.0, np.nan])),
        Series("Band", x, x, Mark.BAND, low=x - 11, high=x + 1),
        Series("Box", x[1:], np.array([[1.0, 2, 3, 4, 5]]), Mark.BOXES),
    ]
    expected = ["months: 10", "Line: 2.5", "Band: −1 to 11", "Box: median 3, quartiles 2 to 4"]
    assert chart_reading(Chart("", "months", "", series), 6) == expected
    assert chart_reading(Chart("", "", "", []), 6) == []


def test_several_cohorts_are_the_sum_of_each(hawaii):
    whole = Results(hawaii)

    def last(*cohorts):
        return waited_for(lambda: whole.of_cohort(*cohorts).density(len(whole.model.months) - 1))

    assert last(2, 5, 9) == pytest.approx(last(2) + last(5) + last(9), rel=1e-9, abs=1e-12)
    assert sum(cohort.tags for cohort in cohorts_of(whole)) == whole.model.releases.tags.sum()
    with pytest.raises(InputError, match="no cohort 99"):
        whole.of_cohort(2, 99)


@pytest.mark.parametrize(
    ("search", "found"),
    [
        ("", True),
        ("may 1979", True),
        ("1979-05", True),
        ("146E 6.5°s", True),
        ("bism", True),
        ("papua", True),
        ("fiji", False),
        ("1,200", True),
        ("17", True),
        ("1", False),
        ("146W", False),
        ("may 1980", False),
    ],
)
def test_searching_for_a_cohort(search, found):
    assert Cohort(17, 1979 * 12 + 4, (146.5, -6.5), "Bismarck Sea", 1200.0).matches(search) == found


def test_cohorts_are_saved_and_the_command_line_overrules_them(hawaii, tmp_path):
    save_study(hawaii.with_looks(movie=MovieSettings().following([5, 2])), tmp_path / "a.toml")
    saved, parser = open_study(tmp_path / "a.toml").looks.movie, parser_for("movie")

    def followed(flags, look=saved):
        options = given(parser.parse_args(["study", "-o", "a.mp4", *flags.split()]), MOVIE_OPTIONS)
        return subject_of(hawaii.with_looks(movie=look), None, options, still=False)[0].look.cohorts

    assert (followed(""), followed("--cohort 3"), followed("--cohort 0")) == ((2, 5), (3,), ())
    assert followed("--cohort 7,3 --cohort 4") == (3, 4, 7)
    assert followed("", MovieSettings(cohorts=(4,))) == (4,)
    with pytest.raises(InputError, match="not 'x'"):
        followed("--cohort 3,x")
