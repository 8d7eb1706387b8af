"""Made-up tables that could be misread without a word, or refused for no good reason."""

import pytest

import tagview
from tests.support import TUTORIAL

EFFORT = "year,month,flag,gear,lat,lon,hooks"
FISH = "tag,species,rel_date,rel_lat,rel_lon,rec_date,rec_lat,rec_lon"
TAGS = f"{FISH}|1,SKJ,2020-01-15,5.1,160.2,2020-02-15,6.2,161.3|2,SKJ,2020-01-15,5.1,160.2,,,|3,YFT,2020-01-15,5,160,,,"
BY_SPECIES = (
    f"species,{EFFORT}|SKJ,2020,1,JP,LL,6.5,161.5,50|YFT,2020,1,JP,LL,6.5,161.5,50|YFT,2020,2,JP,LL,6.5,161.5,70"
)


def says(study, words):
    return any(words in note for note in study.notes)


def test_cells_are_as_fine_whether_the_effort_comes_with_the_tags_or_after_them():
    tags, effort = TUTORIAL / "tags.csv.gz", TUTORIAL / "effort.csv"
    assert tagview.import_data([tags, effort]).grid.dx == tagview.import_data(tags).grid.dx == 30


def test_many_tags_released_on_land_cells_get_a_note(imported):
    off_viti_levu = f"{FISH}|1,SKJ,2020-01-15,-17.2,177.9,2020-02-15,-16.2,176.3|2,SKJ,2020-01-15,-17.8,178.0,,,"
    assert says(imported(off_viti_levu, cell_size=30), "released in another cell")
    assert not says(imported(TAGS), "released in another cell")


def test_choosing_the_species_of_the_tags_keeps_fishing_that_caught_none(imported, tmp_path):
    study = imported(TAGS, BY_SPECIES, where={"species": "SKJ"})
    assert study.data.effort.amount.tolist() == [50, 70] and study.data.releases.amount.sum() == 2
    assert says(study, "only among the tags")
    tagview.save_study(study, tmp_path / "saved.toml")
    assert tagview.open_study(tmp_path / "saved.toml").data.effort.amount.tolist() == [50, 70]


def test_choosing_a_species_for_the_effort_alone_is_obeyed_with_a_warning(imported):
    study = imported(BY_SPECIES, where={"species": "SKJ"})
    assert study.data.effort.amount.tolist() == [50] and says(study, "caught none of it")


def test_effort_that_is_each_species_own_is_still_chosen(imported):
    study = imported(TAGS, BY_SPECIES.replace("50|YFT", "40|YFT", 1), where={"species": "SKJ"})
    assert study.data.effort.amount.tolist() == [40] and not says(study, "caught none of it")


@pytest.mark.parametrize("mark", ["-1", "-1.0", "-9", "-999"])
def test_a_mark_for_unknown_effort_is_left_out_with_a_note(imported, mark):
    study = imported(f"{EFFORT}|2020,1,JP,LL,6.5,161.5,50|2020,2,JP,LL,6.5,161.5,{mark}")
    assert study.data.effort.complete.tolist() == [True, False]
    assert says(study, f"line 3: the effort {mark} was taken to mean")


def test_other_negative_effort_is_refused(imported):
    with pytest.raises(tagview.InputError, match="cannot be negative"):
        imported(f"{EFFORT}|2020,1,JP,LL,6.5,161.5,-12")


@pytest.mark.parametrize(
    ("other", "hooks", "fleet", "note"),
    [
        ("ZA", "9", "NALL", "mean Namibia"),
        ("ZA", "NA", "UNKNOWN_LL", "If it is Namibia"),
        ("ZAF", "9", "UNKNOWN_LL", "no flag"),
    ],
)
def test_na_among_flags_of_two_letters_is_namibia_unless_it_marks_blanks(imported, other, hooks, fleet, note):
    rows = f"2020,1,NA,LL,-22.5,10.5,50|2020,2,{other},LL,-23.5,11.5,70|2020,3,{other},LL,-23.5,11.5,{hooks}"
    study = imported(f"{EFFORT}|{rows}")
    assert {each.name for each in study.parameters.fleets} == {fleet, f"{other}LL"} and says(study, note)


@pytest.mark.parametrize("west_positive", [False, True])
@pytest.mark.parametrize("sign", ["", "-"])
def test_a_sign_may_repeat_the_hemisphere_of_its_heading(imported, sign, west_positive):
    study = imported(f"date,Lat (S),Lon (W),hooks|2020-01,{sign}10.5,{sign}150.5,5", west_positive=west_positive)
    assert (study.data.effort.lon[0], study.data.effort.lat[0]) == (209.5, -10.5)
    assert says(study, "under Lon (W) were taken to be west") == bool(sign)


def test_mixed_signs_under_a_hemisphere_are_refused(imported):
    with pytest.raises(tagview.InputError, match=r"line 3: the heading Lat \(S\) names a hemisphere"):
        imported("date,Lat (S),lon,hooks|2020-01,10.5,170.5,5|2020-01,-1.5,170.5,5")


def test_lettered_degrees_do_not_settle_the_decimal_mark_between_semicolons(imported):
    with pytest.raises(tagview.InputError, match=r"line 2.*2\.951"):
        imported("date;lat;lon;hooks|2021-02;19.75S;177.75W;2.951|2021-03;19.25S;177.75W;682")


def test_a_recapture_at_zero_zero_gets_a_note(imported):
    study = imported(f"{FISH}|1,SKJ,2020-01-15,2.1,-3.2,2020-02-15,0,0|2,SKJ,2020-01-15,2.1,-3.2,,0,0")
    assert says(study, "line 2: the position is exactly 0°, 0°") and says(study, "leave it blank. Such rows: 1.")


@pytest.mark.parametrize("back", [2, 30])
def test_more_returns_than_tags_get_a_note(imported, back):
    releases = "cohort,date,lat,lon,released|1,2020-01-15,5.1,160.2,2"
    study = imported(releases, f"cohort,recapture_date,lat,lon,returns|1,2020-03-15,6.1,161.2,{back}")
    assert says(study, f"has 2 tags, but {back} returns") == (back > 2)


@pytest.mark.parametrize(
    "filler",
    [",0.00,0.00", ",-99,-999.0", "--,--,--", "1899-12-30,,", "1900-01-01 00:00:00,,", "1/0/1900,0,0", "9999-12-31,,"],
)
def test_fillers_in_place_of_a_recapture_mean_that_there_was_none(imported, filler):
    study = imported(TAGS.replace(",,,", f",{filler}"))
    assert study.totals_known and study.data.releases.amount.sum() == 3 and len(study.data.returns) == 1
