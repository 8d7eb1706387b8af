"""Which release each return belongs to, through importing, editing and saving."""

import numpy as np
import pytest

from tagsolver.domain.grid import Grid
from tagview import InputError, fit, open_study
from tagview.formats.tables.files import read_table
from tagview.results.run.returns import observed_origins
from tagview.study.building.new_study import with_sources
from tagview.study.data.sources import Format, Source
from tagview.study.edits.releases import with_release, without_release
from tagview.study.files.study_file import save_study
from tagview.study.files.tagest import write_tagest_files
from tagview.study.study import new_study
from tests.support import guessed

RELEASES = "date,lat,lon,released\n2005-01-03,1,170,100\n2005-01-20,1,170,50\n"
RETURNS = "release_date,release_lat,release_lon,recap_date,recap_lat,recap_lon,fleet\n"
EFFORT = "date,lat,lon,effort,fleet\n2005-03,2.3,171.2,5,A\n"


def returns(*dates):
    return RETURNS + "".join(f"{date},1,170,2005-03-03,2.3,171.2,A\n" for date in dates)


def imported(folder, **texts):
    sources = []
    for name, text in texts.items():
        (path := folder / f"{name}.csv").write_text(text)
        sources.append(Source(path, Format.TABLE, settings=guessed(read_table(path))))
    return with_sources(new_study("a", Grid(168, 0, 5, 5), np.zeros((5, 5), dtype=bool)), sources)


def test_the_day_tells_releases_apart_though_one_table_is_read_as_corners(tmp_path):
    study = imported(tmp_path, out=RELEASES, back=returns("2005-01-20", "3 Jan 2005", "2005-01", "2005-02-03"))
    assert study.data.returns.cohort.tolist() == [2, 1, 1, -1]
    assert "back.csv, line 4: several releases fit" in study.notes[0]


def test_totals_that_are_not_known_stay_so_however_the_study_is_saved(tmp_path):
    write_tagest_files(imported(tmp_path, back=returns("2005-01-03"), effort=EFFORT), tmp_path / "old")
    save_study(open_study(tmp_path / "old"), tmp_path / "a.toml")
    for name in ("old", "a.toml"):
        with pytest.raises(InputError, match="numbers of tags released"):
            fit(open_study(tmp_path / name), conditional=False)


def test_edits_keep_to_their_releases_when_the_file_changes(tmp_path):
    study = imported(tmp_path, out=RELEASES)
    study = with_release(with_release(without_release(study, 1), 0, study.setup.start, 7), 0, study.setup.start, 8)
    save_study(without_release(study, 3), tmp_path / "a.toml")
    more = "".join(f"2005-02-01,2,171,{tags}\n" for tags in (11, 12))
    (tmp_path / "out.csv").write_text(RELEASES.replace("\n", "\n" + more, 1))
    releases = open_study(tmp_path / "a.toml").model.releases
    assert sorted(releases.tags) == [7, 11, 12, 100] and len(set(releases.cohort)) == 4
    (tmp_path / "out.csv").write_text("date,lat,lon,released\n" + more)
    study = open_study(tmp_path / "a.toml")
    assert sorted(study.model.releases.tags) == [7, 11, 12] and "no longer in its data files" in study.notes[0]


def test_returns_with_no_effort_are_shown_or_explained(tmp_path):
    study = imported(tmp_path, out=RELEASES, back=returns("2005-01-03"))
    assert observed_origins(study.model).by_distance.sum() == 1
    study = imported(tmp_path, out=RELEASES, back=returns("2005-01-03"), effort=EFFORT.replace(",A", ",B"))
    assert any("fleet not in the study (A)" in note for note in study.notes)
    with pytest.raises(InputError, match="left out, most as 'fleet not in the study'"):
        fit(study)


def test_a_releases_date_may_be_a_year_and_a_month(tmp_path):
    back = (
        "rel_year,rel_month,rel_lat,rel_lon,rec_year,rec_month,rec_lat,rec_lon,fleet\n2005,1,1,170,2005,3,2.5,171,A\n"
    )
    data = imported(tmp_path, out=RELEASES, back=back).data
    assert (data.returns.cohort[0], data.returns.month[0] - data.releases.month[0]) == (1, 2)
