import numpy as np
import pytest

from tagsolver.domain.grid import Grid
from tagsolver.domain.months import month_number
from tagsolver.errors import InputError
from tagview import fit, open_study
from tagview.formats.tables.files import read_table
from tagview.formats.tagest.maps import read_pos
from tagview.formats.tagest.raw import read_effort
from tagview.study import accounting
from tagview.study.building.new_study import with_sources
from tagview.study.data.notes import data_notes
from tagview.study.data.prepare import Fate
from tagview.study.data.sources import Format, Source, source_of
from tagview.study.edits import shifts
from tagview.study.land import LandRule
from tagview.study.study import new_study
from tests.support import SHARED, SSAP, guessed, needs_shared

TAGS = """\
1990/01 0.5N 170.5E 100
a 1990/02 0.5N 171.5E PL JP
b 1990/03 1.5N 171.5E PL JP
c 1990/03 0.5N 172.5E PL JP
d NA 0.5N 171.5E PL JP
e 1990/02 0.5N 171.5E PS US
f 1990/02 0.5S 171.5E PL JP
g 1989/12 0.5N 171.5E PL JP
1990/01 9N 170.5E 50
h 1990/02 0.5N 171.5E PL JP
"""
EFFORT = "1990/02 0.2N 171.2E 3 0\n1990/02 0.7N 171.9E 4 0\n1990/03 1.5N 171.5E 5 0\n1990/03 0.5N 169.5E 6 0\n"


@pytest.fixture
def small(tmp_path):
    (tmp_path / "tags.dat").write_text(TAGS)
    (tmp_path / "JPPL.dat").write_text(EFFORT)
    land = np.zeros((3, 3), dtype=bool)
    land[1, 1] = True
    return with_sources(
        new_study("small", Grid(170, 0, 3, 3), land), [source_of(path) for path in sorted(tmp_path.iterdir())]
    )


def test_every_record_has_its_fate_and_line(small):
    fates = {line: fate for _, _, line, fate, *_ in accounting.record_rows(small, "return", np.arange(8))}
    wanted = (Fate.USED, Fate.SHIFTED, Fate.USED, Fate.INCOMPLETE, Fate.OTHER_FLEET, Fate.OUTSIDE, Fate.BEFORE_RELEASE)
    assert fates == {**{line: fate.reason for line, fate in enumerate(wanted, 2)}, 10: Fate.RELEASE_OUTSIDE.reason}
    assert small.setup.shifts == ((171, 1, 170, 1),)
    assert small.model.effort.amount.tolist() == [7, 5]
    assert accounting.effortless_table(small) == [("month", "JPPL", "all"), ("1990-03", 1, 1)]


def with_tags(folder, text):
    (folder / "tags.dat").write_text(text)
    return with_sources(
        new_study("a", Grid(170, 0, 3, 3), np.zeros((3, 3), dtype=bool)), [source_of(folder / "tags.dat")]
    )


@pytest.mark.parametrize("release", ["0.5N 170.5E 9", "NA 0.5N 170.5E 9", "1990/01 9", "1990/01 0.5N 170.5E"])
def test_a_release_with_a_blank_keeps_its_place_and_its_returns(tmp_path, release):
    prepared = with_tags(tmp_path, f"{TAGS}{release}\ni 1990/02 0.5N 171.5E PL JP\n1990/02 0.5N 170.5E 7\n").prepared
    assert prepared.placed_releases.fate.tolist()[2:] == [Fate.INCOMPLETE, Fate.USED]
    assert prepared.placed_returns.fate[-1] == Fate.RELEASE_OUTSIDE
    assert prepared.releases.cohort.tolist() == [1, 4]


def test_a_record_lost_to_its_century_is_explained(tmp_path):
    study = with_tags(tmp_path, "2005/01 0.5N 170.5E 100\n05/02 0.5N 170.5E 100\n")
    notes = data_notes(study.data, study.with_setup(start=month_number(2005, 1)).prepared, study.options)
    assert any("line 2 is dated 1905-02" in note and "19xx" in note for note in notes)


def test_effort_that_names_another_fleet_is_pointed_out(tmp_path):
    path = tmp_path / "JPPL.dat"
    path.write_text("1990/02 0N 171E 3 0 pl jp\n1990/02 0N 171E 4 0 PS US\n1990/03 1N 171E 5 0 NA NA\n")
    effort, notes = read_effort(path, "JPPL")
    assert effort.amount.sum() == 12
    assert len(notes) == 1 and "line 2: the flag and gear are 'USPS'" in notes[0] and notes[0].endswith(": 1.")


def test_a_file_cannot_be_added_twice(small):
    with pytest.raises(InputError, match="twice"):
        with_sources(small, small.data.sources * 2)


def test_proposals_follow_the_originals_order():
    sea, grid = np.ones((3, 3), dtype=bool), Grid(0, 0, 3, 3)
    sea[1, 1] = False
    for cell in (3, 5, 1, 7, 8, 2, 6, 0):  # W, E, S, N, NE, SE, NW, SW
        assert shifts.nearest_sea(grid, sea, 4) == cell
        sea.flat[cell] = False
    assert shifts.nearest_sea(grid, sea, 4) is None


@needs_shared
def test_ssap_counts():
    study = open_study(SSAP)
    counts = accounting.record_counts(study)
    assert [counts["releases"][key] for key in ("records", "used", "tags")] == [247, 148, 84_047]
    dropped = {"release_outside": 1418, "incomplete": 833, "other_fleet": 175, "outside": 42}
    assert counts["returns"] == {"records": 6691, "used": 4223, "effortless": 648, "dropped": dropped}
    assert {name: (part["used"], part["shifted"], round(part["total"])) for name, part in counts["effort"].items()} == {
        "XXPL": (711, 0, 5918),
        "YYPL": (26_883, 24, 138_050),
        "ZZPL": (903, 122, 45_642),
        "VVPL": (1376, 1, 37_704),
        "YYPS": (4567, 9, 26_383),
        "WWPS": (7083, 0, 25_066),
    }
    proposed = shifts.with_proposed_shifts(shifts.without_shifts(study, set(range(11))))
    assert set(proposed.setup.shifts) == set(read_pos(SSAP / "grid16.pos").value)


def imported(name, grid):
    path = SHARED / "public" / name
    source = Source(path, Format.TABLE, settings=guessed(read_table(path)))
    return with_sources(new_study(name, grid, LandRule().land(grid)), [source])


@needs_shared
def test_the_record_in_arizona_is_put_to_the_user():
    study = imported("iattc_pole_and_line.csv", Grid(-150, -20, 80, 70))
    assert (len(study.data.effort), study.data.effort.amount.sum()) == (4086, 22_546)
    deep = [
        study.grid.place(report.start) for report in shifts.shift_reports(study) if report.problem == shifts.DEEP_INLAND
    ]
    assert (247.5, 36.5) in deep


@needs_shared
def test_pairs_of_release_and_recapture_give_only_a_conditional_fit():
    study = imported("hawaii_tag_returns.csv", Grid(150, 0, 100, 45))
    assert len(study.data.returns) == 1250 and len(study.model.releases) > 20
    with pytest.raises(InputError, match="conditional on recapture"):
        fit(study, conditional=False)
