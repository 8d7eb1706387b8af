"""Made-up tables with codes for missing values, rows of totals, overlaps and other ways to miscount."""

import pytest

import tagview
from tagview.cli.main import main
from tagview.study import accounting
from tests.study.building.test_import_traps import EFFORT, FISH, TAGS, says
from tests.support import TUTORIAL


def effort(amounts, fleet="JP,LL", year=2020):
    """A row for each amount, each in a month of its own."""
    return "".join(f"|{year + at // 12},{at % 12 + 1},{fleet},6.5,161.5,{n}" for at, n in enumerate(amounts))


def totals(study):
    return {name: part["total"] for name, part in tagview.record_counts(study)["effort"].items()}


@pytest.mark.parametrize("code", ["999", "9999", "99999.0", "9999.99", "999999", "32767", "8888", "-999", "-9999.9"])
def test_a_code_far_above_its_own_fleet_is_not_effort(imported, code):
    study = imported(EFFORT + effort([3, 5, 8, 2, 30, code]) + effort([2_000_000] * 6, "TW,LL"))
    assert totals(study) == {"JPLL": 48, "TWLL": 12_000_000} and says(study, "line 7: the effort")
    assert tagview.record_counts(study)["effort"]["JPLL"]["dropped"] == {"incomplete": 1}


@pytest.mark.parametrize(
    "amounts, noted",
    [
        ([3000, 5000, 800, 2000, 4000, 9999], True),
        ([3, 99999], True),
        ([30_000, 9999, 800, 9999, 4000, 9999], True),
        ([3000, 5000, 800, 2000, 4000, 999], False),
    ],
)
def test_a_code_that_may_be_real_is_kept(imported, amounts, noted):
    study = imported(EFFORT + effort(amounts))
    assert totals(study) == {"JPLL": sum(amounts)} and says(study, "taken as real") == noted


def test_a_code_that_is_plain_in_one_fleet_is_one_where_it_is_likely(imported):
    study = imported(EFFORT + effort([3, 5, 8, 2, 30, 9999]) + effort([2000, 9999], "TW,LL"))
    assert totals(study) == {"JPLL": 48, "TWLL": 2000} and not says(study, "taken as real")


def test_codes_are_found_among_numbers_of_tags_and_in_raw_effort(imported, tmp_path):
    study = imported("date,lat,lon,tags" + "".join(f"|2020-01-1{n % 7},5,160,{n}" for n in (1, 2, 3, 4, 6, 9999)))
    assert study.model.releases.tags.sum() == 16 and says(study, "the number of tags 9999")
    (path := tmp_path / "JPPL.dat").write_text("1990/02 0N 171E 3 0\n1990/03 0N 171E 99999 0\n")
    study = tagview.import_data(path)
    assert totals(study) == {"JPPL": 100_002} and says(study, "line 2: the effort 99999 was taken as real")


def test_nines_are_no_recapture_and_no_latitude(imported):
    never = "|4,SKJ,2020-01-15,5.1,160.2,9999-99-99,99.99,999.99|5,SKJ,2020-01-15,5.1,160.2,2020-03-15,99,999"
    returns = tagview.record_counts(imported(TAGS + never))["returns"]
    assert (returns["records"], returns["used"], returns["dropped"]["incomplete"]) == (2, 1, 1)


PARTS = EFFORT + effort([10, 20]) + effort([1, 2], "TW,LL") + effort([100, 200], "JP,PS")


@pytest.mark.parametrize(
    "sums",
    [
        effort([11, 22], "ALL,LL") + effort([100, 200], "ALL,PS"),
        effort([110, 220], "JP,Total"),
        effort([111, 222], "All flags,All gears"),
        effort([11, 22], "TOTAL,LL") + effort([110, 220], "JP,TOTAL") + effort([111, 222], "TOTAL,TOTAL"),
    ],
)
def test_rows_that_add_up_the_others_are_left_out(imported, sums):
    study = imported(PARTS + sums)
    assert totals(study) == {"JPLL": 30, "TWLL": 3, "JPPS": 300} and says(study, "nothing counts twice")


def test_totals_are_kept_where_they_stand_alone_or_are_chosen(imported):
    table = PARTS + effort([11, 22, 40], "ALL,LL")
    assert totals(imported(table))["ALLLL"] == 40
    assert totals(chosen := imported(table, where={"flag": "ALL"})) == {"ALLLL": 73} and not says(chosen, "twice")


def test_a_total_that_the_others_do_not_add_up_to_is_kept_with_a_warning(imported):
    study = imported(PARTS + effort([50, 60], "ALL,LL"))
    assert totals(study)["ALLLL"] == 110 and says(study, "those count twice")


@pytest.mark.parametrize("heading", ["species", "school"])
def test_totals_over_another_column_are_left_out(imported, heading):
    rows = "".join(f"|{kind},2020,1,JP,PS,6.5,161.5,{n}" for kind, n in (("A", 3), ("B", 4), ("Total", 7)))
    assert totals(imported(f"{heading},{EFFORT}{rows}")) == {"JPPS": 7}


def test_totals_of_returns_are_left_out(imported):
    rows = "".join(f"|2020-02-15,6,161,{fleet},{n}" for fleet, n in (("JP", 5), ("TW", 2), ("ALL", 7)))
    assert imported("recapture_date,recapture_lat,recapture_lon,fleet,returns" + rows).data.returns.amount.sum() == 7


def test_counts_that_are_taken_for_row_numbers_get_a_note(imported):
    table = "recapture_date,recapture_lat,recapture_lon,returns" + "".join(
        f"|2020-02-15,6,16{n},{n}" for n in (3, 4, 5)
    )
    assert says(imported(table), "returns was not taken for the number of tags")
    assert imported(table, columns={"amount": "returns"}).data.returns.amount.sum() == 12


def test_a_return_after_the_run_is_not_counted_as_used(imported):
    study = imported(TAGS + "|4,SKJ,2020-01-15,5.1,160.2,2020-09-15,6.2,161.3").with_setup(follow=3)
    returns = tagview.record_counts(study)["returns"]
    assert (returns["used"], returns["effortless"], returns["dropped"]["after_run"]) == (1, 1, 1)
    assert accounting.count_rows(study)[1] == ("Returns", 2, 1, 0, 1)
    assert [row[3] for row in accounting.record_rows(study, "return", [0, 1])][1].startswith("after the last month")
    assert accounting.filed_counts(study)["returns"]["used"] == 2


def test_a_year_written_in_full_is_not_blamed_on_two_digits(imported):
    study = imported(TAGS + "|4,SKJ,2020-01-15,5.1,160.2,1920-02-15,6.2,161.3")
    assert says(study, "dated 1920-02. Check that date.") and not says(study, "two digits")


def test_importing_fads_prints_how_many(tmp_path, capsys):
    (fads := tmp_path / "fads.csv").write_text("lat,lon,fads\n-15.2,176.2,3\n-14.2,175.2,4\n")
    assert not main(["import", str(TUTORIAL / "effort.csv"), str(fads), "-o", str(tmp_path / "a.toml")])
    assert "7 FADs in an average month, from fads.csv" in capsys.readouterr().out


@pytest.mark.parametrize("units", [",-,,,,,-", "yr,month,,,degrees_north,degrees_east,count"])
def test_a_row_of_units_is_skipped(imported, units):
    study = imported(f"{EFFORT}|{units}{effort([3, 4])}")
    assert totals(study) == {"JPLL": 7} and says(study, "line 2: took the row under the headings for units")


def test_a_first_fish_with_no_details_is_not_a_row_of_units(imported):
    assert not says(imported(TAGS.replace(FISH, FISH + "|A,SKJ,NA,NA,NA,,,")), "units")


def test_years_and_months_may_have_exponents(imported):
    assert imported(EFFORT + "|2.020e+03,1.2E+01,JP,LL,6.5,161.5,3").data.effort.month.tolist() == [2020 * 12 + 11]
