"""Other people's tables, from the file to the study. The values of each case are those of the public layout."""

import gzip
import json
import shutil
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tagview
from tagsolver.domain.months import iso_month
from tagview import InputError, import_data, open_study, record_counts
from tagview.cli.main import main
from tagview.study.edits.mask import painted
from tagview.study.files.tagest import write_tagest_files
from tests.support import CASES, DATA, SHARED, TUTORIAL, assert_same_model, needs_shared

OPEN_SEA = {"corner": (60, -10), "cells": (20, 15)}
FISH = "species,length,rel_date,rel_lat,rel_lon,rec_date,rec_lat,rec_lon,rec_gear|"


def case(name, *files, **options):
    return import_data([CASES / name / file for file in files] or sorted((CASES / name).iterdir()), **options)


@pytest.fixture
def table(tmp_path):
    def imported(*texts, **options):
        paths = [tmp_path / f"t{number}.csv" for number in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text.replace("|", "\n"), encoding="utf-8")
        return import_data(paths, **options)

    return imported


def where_and_when(records):
    lon = ((records.lon + 180) % 360 - 180).round(6)
    return list(zip(map(iso_month, records.month), lon.tolist(), records.lat.round(6).tolist(), strict=True))


def totals(study):
    return {name: part["total"] for name, part in record_counts(study)["effort"].items() if part["records"]}


def noted(study, words):
    return any(words in note for note in study.notes)


def by_month(study):
    effort = study.prepared.effort
    return {iso_month(month): pytest.approx(effort.amount[effort.month == month].sum()) for month in set(effort.month)}


def test_a_square_is_shared_among_its_cells():
    study = case("five-degree-squares")
    assert study.model.effort.amount.tolist() == [100] * 25 and record_counts(study)["returns"]["effortless"] == 0
    assert noted(study, "squares of 5° was shared")


@pytest.mark.parametrize("name", ["study_1deg.toml", "study_5deg.toml"])
def test_saved_studies_fit_alike_whatever_their_squares(name):
    result = tagview.fit(replace(open_study(CASES / "five-degree-fit" / name), unchosen=frozenset()))  # as it was made
    assert (result.returns_used, result.returns_left_out, result.warnings) == (261, {}, [])
    assert (result.M, result.M_standard_error_plain) == pytest.approx((0.0943, 0.0095), abs=5e-5)
    assert result.estimates["D season 1 region 1"] == pytest.approx(5265, abs=1)


def test_the_centres_of_format_1_stay_points_and_the_fit_says_what_it_lacks(tmp_path, capsys):
    path = shutil.copytree(CASES / "five-degree-fit", tmp_path / "copy") / "study_5deg.toml"
    path.write_text(path.read_text().replace('"corner"', '"centre"'))
    assert open_study(path).model.effort.amount.tolist() == [100] * 100
    assert main(["fit", str(path), "--movement", "uniform", "--starts", "1", "--json"]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["returns"]["total"] == 261
    for text in (err, next(path.parent.glob("*.html")).read_text(encoding="utf-8")):
        assert "% of the returns lie where their fleet has no effort" in text


@pytest.mark.parametrize(
    ("name", "options", "places", "sizes", "fleets"),
    [
        ("north-west-corner", {"anchor": "north-west"}, [(102.5, -37.5), (107.5, -42.5)], [5, 5], {"XA": 10_000}),
        ("quadrant-column", {}, [(7.5, 2.5), (7.5, -12.5), (-22.5, -12.5), (-32.5, 17.5)], [5] * 4, {"XALL": 1000}),
        ("cwp-grid-code", {}, [(56.5, -3.5), (62.5, 7.5)], [1, 5], {"XAPS": 40, "XALL": 9000}),
        ("west-positive", {"west_positive": True}, [(-135.7, 56.4), (-136.3, 57.2)], [0, 0], {"EFFORT": 55}),
        ("mixed-effort-units", {}, [(61.5, 2.5)] * 3, [1] * 3, {"XALL": 9000, "XAPS_SETS": 4, "XAPS_FHOURS": 36}),
        ("effort-repeated-by-species", {}, [(61.5, 2.5)], [1], {"XALL": 5000}),
        ("effort-taken-for-releases", {}, [(100.5, -35.5), (101.5, -36.5)], [1, 1], {"XA": 4000, "XB": 6000}),
        (
            "gfw-hours",
            {},
            [(61.415, 1.235), (62.885, 2.575), (63.025, 3.115)],
            [0.01] * 3,
            {"XAADRIFTING_LONGLINES": 6},
        ),
        ("xlsx-notes-sheet-first", {}, [(61.5, 2.5), (62.5, 3.5)], [1, 1], {"XALL": 2200}),
    ],
)
def test_effort_in_each_public_layout(tmp_path, name, options, places, sizes, fleets):
    study = case(name, **options)
    assert [place[1:] for place in where_and_when(study.data.effort)] == places
    assert study.data.effort.width.tolist() == pytest.approx(sizes) and totals(study) == fleets
    tagview.save_study(study, tmp_path / "a.toml")
    assert_same_model(open_study(tmp_path / "a.toml"), study)


@pytest.mark.parametrize(
    ("name", "release", "tags", "returns", "fleet"),
    [
        ("degrees-minutes", ("2013-04", 151.75, -2.5), 2, [("2013-07", 155.1, -4.25), ("2013-08", 153.5, 0.75)], "XAS"),
        ("iccat-tag-headings", ("2016-07", -18.3, 14.2), 2, [("2016-10", -20.4, 12.6)], "XBPS"),
        ("seapodym-txt", ("2004-02", 151.2, -2.6), 2, [("2004-06", 153.7, -1.4), ("2004-06", 154.1, -3.2)], "TAGS"),
    ],
)
def test_tags_in_each_public_layout(name, release, tags, returns, fleet):
    data = case(name).data
    assert (where_and_when(data.releases), data.releases.amount.tolist()) == ([release], [tags])
    assert (where_and_when(data.returns), set(data.returns.fleet), set(data.returns.cohort)) == (returns, {fleet}, {1})
    assert data.totals_known == (name == "iccat-tag-headings")


def test_a_row_for_each_fish_is_fitted_from_one_import():
    study = case("one-row-per-fish", corner=("60E", "0N"), cells=(3, 3))
    counts = record_counts(study)
    assert (counts["releases"]["used"], counts["releases"]["tags"], counts["returns"]["records"]) == (1, 100, 8)
    study = tagview.regrid(study, edges="closed").with_options(spherical=False, exact_releases=False, misplacing=False)
    result = tagview.fit(tagview.edit(study, scheme="upwind"), likelihood="poisson", mixing=0)
    assert result.objective == pytest.approx(21.734, abs=5e-4)


def test_fish_are_cohorts_by_month_and_cell_and_the_unplaced_are_counted(table):
    study = table(
        FISH + "SKJ,40,2010-01-05,1.2,61.2,2010-03-01,2.5,62.5,PS|SKJ,40,2010-01-25,1.8,61.6,,,,|"
        "SKJ,40,2010-01-05,1.2,62.2,2010-04-01,,,PS|SKJ,40,2010-02-05,1.2,61.2,,,,|SKJ,40,,1.2,61.2,,,,"
    )
    counts = record_counts(study)
    assert sorted(study.model.releases.tags) == [1, 1, 2] and counts["releases"]["tags_read"] == 5
    assert ("2010-01", 61.4, 1.5) in where_and_when(study.data.releases.take(study.data.releases.complete))
    assert (counts["returns"]["records"], counts["returns"]["dropped"]["incomplete"]) == (2, 1)
    assert noted(study, "1 of the 2 fish that were recovered have no position")


def test_returns_in_a_table_of_their_own_find_their_fish_by_tag(table):
    out = "tag_no,rel_date,rel_lat,rel_lon|A1,2010-01-05,1.2,61.2|A2,2010-01-05,1.3,61.2|A3,2010-02-05,3.2,63.2"
    study = table(out, "tag_no,rec_date,rec_lat,rec_lon,gear|a3,2010-05-01,2.2,62.2,PS|B9,2010-05-01,2.2,62.2,PS")
    assert study.model.releases.tags.tolist() == [2, 1] and study.data.returns.cohort.tolist() == [2, -1]


SPECIES = FISH + (
    "SKJ,40,2010-01-05,1.2,61.2,2010-03-01,2.5,62.5,PS|SKJ,55,2010-01-05,1.2,61.2,2010-03-01,2.5,62.5,LL|"
    "SKJ,60.5,2011-01-05,1.2,61.2,,,,|YFT,50,2010-01-05,1.2,61.2,,,,|BET,50,2012-01-05,1.2,61.2,,,,"
)


@pytest.mark.parametrize(
    ("where", "tags", "returns"),
    [
        ({"species": "skj"}, 3, 2),
        ({"Species": "Skipjack", "length": "50..61"}, 2, 1),
        ({"species": "YFT,BET"}, 2, 0),
        ({"species": ["SKJ", "YFT"], "length": "..50"}, 2, 1),
        ({"length": 50.0}, 2, 0),
        ({"rel_date": "2011..2012-01"}, 2, 0),
        ({"rel_date": 2010}, 3, 2),
        ({"rel_date": "2011,2012-01"}, 2, 0),
        ({"species": "SKJ", "rec_gear": "PS"}, 3, 1),  # the fish that nobody caught were still released
    ],
)
def test_rows_are_chosen_by_any_column(table, where, tags, returns):
    study = table(SPECIES, where=where, content="tags")
    assert (study.model.releases.tags.sum(), len(study.data.returns)) == (tags, returns)


def test_several_species_are_pointed_out_until_one_is_chosen(table):
    assert noted(table(SPECIES), "several species") and not noted(
        table(SPECIES, where={"species": "SKJ"}), "several species"
    )
    for where, cause in (({"species": "ALB"}, r"there are SKJ \(3\)"), ({"colour": "red"}, "no column 'colour'")):
        with pytest.raises(InputError, match=f"t0.csv: .*{cause}"):
            table(SPECIES, where=where)


@pytest.mark.parametrize(
    ("text", "months"),
    [
        ("year,lat,lon,days|2014,1.2,61.3,24", {f"2014-{month:02}": 2 for month in range(1, 13)}),
        ("date,lat,lon,days|2014-Q2,1.2,61.3,6", {"2014-04": 2, "2014-05": 2, "2014-06": 2}),
        ("Year,MonthStart,MonthEnd,Grid,Effort|2014,12,1,6105060,8", {"2014-12": 4, "2015-01": 4}),
        (
            "YearC,TimePeriodID,lat,lon,Eff1|2014,16,1.2,61.3,3|2014,2,1.2,61.3,5",
            {"2014-10": 1, "2014-11": 1, "2014-12": 1, "2014-02": 5},
        ),
        ("year,month,lat,lon,days|2014,Jan-Feb,1.2,61.3,6", {"2014-01": 3, "2014-02": 3}),
        ("start_date,end_date,lat,lon,days|2014-01-01,2014-02-28,1.2,61.3,6", {"2014-01": 3, "2014-02": 3}),
    ],
)
def test_a_period_is_shared_among_its_months(table, text, months):
    study = table(text)
    assert by_month(study) == months and noted(study, "shared evenly among its months")


def test_quarters():
    months = {"2014-01": 10, "2014-02": 10, "2014-03": 10, "2014-10": 20, "2014-11": 20, "2014-12": 20}
    assert by_month(case("yearly-quarterly")) == months


@pytest.mark.parametrize(
    ("lat", "lon", "place"),
    [
        ("0314.674S", "15053.244E", (150.8874, -3.244567)),
        ("0045.0N", "00130.0W", (-1.5, 0.75)),
        ("-230", "15145", (151.75, -2.5)),
        ("2°30'S", "151°45'36''E", (151.76, -2.5)),
        ("02 30.0 S", "179 30 W", (-179.5, -2.5)),
        ("151.3", "-2.2", (151.3, -2.2)),  # under each other's headings
    ],
)
def test_positions_as_they_are_written(table, lat, lon, place):
    assert where_and_when(table(f"date,lat,lon,days|2014-01,{lat},{lon},1", square=0).data.effort)[0][1:] == place


@pytest.mark.parametrize(
    ("anchor", "place"),
    [
        ("centre", (-30, 0)),
        ("south-west", (-29, 1)),
        ("north-west", (-29, -1)),
        ("south-east", (-31, 1)),
        ("north-east", (-31, -1)),
        ("inner", (-31, -1)),
    ],
)
def test_each_anchor(table, anchor, place):
    study = table("date,lat,lon,days|2014-01,00S,30W,8", anchor=anchor, square=2)
    assert where_and_when(study.data.effort)[0][1:] == place and study.model.effort.amount.tolist() == [2] * 4


def test_the_corner_is_found_from_the_coast(table):
    rows = "|".join(
        f"2014-01,{lat},{lon},1"
        for lon, lat in [
            *((lon, -32) for lon in range(128, 132)),
            (150, -38),
            (151, -35),
            (114, -33),
            (120, -34),
            (121, -34),
            (122, -34),
            (132, -32),
            (133, -33),
        ]
    )
    study = table("date,lat,lon,days|" + rows)
    assert study.data.sources[0].settings.anchor == "north-west" and noted(study, "tried against the coast")


def test_a_wrong_hemisphere_is_pointed_out():
    assert noted(case("west-positive"), "--west-positive")


@given(st.integers(0, 59), st.integers(0, 59), st.sampled_from([20, 45, 60, 90, 200]), st.sampled_from([1, 2.5, 5]))
def test_sharing_keeps_the_total_and_is_even(east, north, size, square):
    frame = pd.DataFrame({"year": [2014], "lat": [-15.0], "lon": [75.0], "days": [600.0]})
    corner, cells = (70 + east / 60, -20 + north / 60), (900 // size + 1,) * 2
    study = import_data(frame, corner=corner, cells=cells, cell_size=size, square=square, anchor="south-west")
    effort = study.prepared.effort
    assert effort.amount.sum() == pytest.approx(600, rel=1e-9)
    assert effort.amount.max() <= 50 * min(size / 60 / square, 1) ** 2 * (1 + 1e-6)


def test_land_gets_no_share_and_a_square_that_is_all_land_is_shifted(table, tmp_path):
    study = table("date,lat,lon,days|2014-01,-10,70,40", square=2, anchor="south-west", **OPEN_SEA)
    square = np.isin(np.arange(study.grid.size), study.model.effort.cell).reshape(study.grid.shape)
    half = painted(study, square & (np.arange(15) == 0)[:, None], 0)
    assert half.model.effort.amount.tolist() == [20, 20] and not half.setup.shifts
    assert painted(half, square, 0).model.effort.amount.tolist() == [40]
    write_tagest_files(half, tmp_path / "old")
    assert_same_model(open_study(tmp_path / "old"), half)


def test_the_share_of_a_square_outside_the_domain_is_left_out_and_said(table):
    study = table("date,lat,lon,days|2014-01,-10,78,50", square=5, anchor="south-west", **OPEN_SEA)
    assert study.model.effort.amount.tolist() == pytest.approx([2] * 10) and totals(study) == {"T0": pytest.approx(20)}
    assert noted(study, "partly outside")


def test_units_stay_apart_across_files_and_returns_follow_the_effort(table):
    returns = "rec_date,rec_lat,rec_lon,fleet|2014-01,1.2,61.3,XA|2014-02,1.2,61.3,XA"
    study = table(
        "date,lat,lon,fleet,days|2014-01,1.2,61.3,XA,3", "date,lat,lon,fleet,hooks|2014-02,1.2,61.3,XA,900", returns
    )
    assert totals(study) == {"XA_DAYS": 3, "XA_HOOKS": 900}
    assert study.prepared.returns.fleet.tolist() == [0, 1] and (study.prepared.returns.record >= 0).all()


@pytest.mark.parametrize(
    ("rows", "total"),
    [
        ("A,alb,50|A,alb,50|A,bet,50|A,bet,50|A,alb,7|A,bet,7", 107),  # equal rows of one species are different fishing
        ("A,alb,50|A,bet,20", 70),  # each species has its own effort
        ("A,alb,1|B,bet,1", 2),
    ],
)
def test_only_true_repeats_are_counted_once(table, rows, total):
    text = "vessel,species,hooks,date,lat,lon|" + "|".join(f"{row},2014-01,1.2,61.3" for row in rows.split("|"))
    assert totals(table(text)) == {"T0": total}


def test_effort_with_no_flag_is_kept(table):
    assert totals(table("yy,mm,flag,lat,lon,days|2014,1,,1,61,3|2014,1,XA,1,61,4")) == {"UNKNOWN": 3, "XA": 4}


def test_guesses_come_from_the_values_too(table):
    study = table("hora,jornada,nord,est,Anzuelos|06:10,2014-01-05,1.2N,61.3E,900")
    assert where_and_when(study.data.effort) == [("2014-01", 61.3, 1.2)] and noted(study, "by its values alone")
    with pytest.raises(InputError, match=r"which column holds the date\. Give --column date=HEADING"):
        table("time,lat,lon,effort|06:10,1,9,1")
    study = table("rel_date,rel_lat,rel_lon,rec_date,rec_lat,rec_lon|2014-06-01,2.2,62.2,2014-01-05,1.2,61.3")
    assert where_and_when(study.data.releases) == [("2014-01", 61.3, 1.2)] and noted(study, "exchanged")


@pytest.mark.parametrize(
    "text",
    [
        "date,lat,lon,lat_hem,lon_hem,hooks|2010-01-03,22.5,165.25,S,W,100",
        "date,NS,lat,EW,lon,hooks|2010-01-03,South,22.5,West,165.25,100",
        "date,lat,NS,lon,EW,hooks|2010-01-03,-22.5,S,-165.25,W,100",
        "date,Latitude South,Longitude West,hooks|2010-01-03,22.5,165.25,100",
        "date,lat,min,lon,min,hooks|2010-01-03,-22,30,-165,15,100",
        "date,lat_d,lat_m,lat_s,lon_d,lon_m,lon_s,hooks|2010-01-03,-22,29,60,-165,15,0,100",
        "date,lat (DD.MM),lon (DDD.MM),hooks|2010-01-03,-22.3,-165.15,100",
        "depart_date,return_date,set_date,lat,lon,hook_size,no_hooks,released|2009-12-01,2010-03-01,2010-01-03,-22.5,-165.25,14,100,2",
        "set_year,set_month,landing_year,landing_month,lat,lon,hooks|2010,1,2010,3,-22.5,-165.25,100|Total,,,,,,100",
        "set_id,date,lat,lon,hooks,species,length|1,2010-01-03,-22.5,-165.25,100,YFT,103|1,2010-01-03,-22.5,-165.25,100,YFT,90",
        "date,lat,lon,hooks,species,fate|2010-01-03,-22.5,-165.25,100,YFT,kept|2010-01-03,-22.5,-165.25,100,YFT,let go",
    ],
)
def test_one_set_however_its_logbook_is_laid_out(table, text):
    effort = table(text, square=0).data.effort
    assert (where_and_when(effort), effort.amount.tolist()) == ([("2010-01", -165.25, -22.5)], [100])


@pytest.mark.parametrize(
    ("text", "fleets"),
    [
        (
            "Year,Month,Flag,Grid,Effort|2010,1,JPN,6205060,100|2010,1,JPN,6205065,100|2010,1,JPN,3205060,5",
            {"JPN": 200},
        ),
        ("date,lat,lon,flag,gear,fishery,days|2010-01,1.2,61.3,JP,LL,A,3", {"JPLL": 3}),
        ("date,lat,gr_id,lon,days|2010-01,1.2,S,61.3,3", {"S": 3}),
        (
            "time_start,time_end,fishing_fleet,gear_type,lat,lon,effort|2010-01-01,2010-12-31,JPN,LL,1.2,61.3,12",
            {"JPNLL": 12},
        ),
    ],
)
def test_fleets_are_flag_and_gear_and_nothing_else(table, text, fleets):
    study = table(text)
    assert totals(study) == fleets and (np.nanmin(study.data.effort.lat) > 0 or "Grid" in text)


def test_thousands_of_hooks_are_another_unit_and_a_copy_is_pointed_out(table):
    one = "date,lat,lon,fleet,hooks|2010-01,1.2,61.3,XA,2500"
    assert totals(table(one, "date,lat,lon,fleet,hooks (x1000)|2010-01,1.2,61.3,XA,2")) == {
        "XA_HOOKS": 2500,
        "XA_THOUSANDHOOKS": 2,
    }
    assert noted(table(one, one, overlap="both"), "count twice")
    assert noted(table(one, one.replace("hooks", "effort").replace("-01", "-02")), "names no unit")


OUT = "rel_date,rel_lat,rel_lon,"


@pytest.mark.parametrize(
    ("text", "options", "tags", "returned"),
    [
        (
            OUT
            + "return_date,recapture_date,recapture_lat,recapture_lon|2010-01-03,1.2,61.3,2010-09-03,2010-04-03,2.2,62.3",
            {},
            1,
            1,
        ),
        (
            OUT + "reported_date,catch_date,catch_lat,catch_lon|25/01/2010,1.2,61.3,03/09/2010,03/04/2010,2.2,62.3",
            {},
            1,
            1,
        ),
        (
            OUT + "n_tags,rec_date,rec_lat,rec_lon|2010-01-03,1.2,61.3,2,2010-04-03,2.2,62.3|2010-01-03,1.2,61.3,2,,,",
            {},
            2,
            1,
        ),
        (
            OUT
            + "rec_date,rec_lat,rec_lon,days_at_liberty|2010-01-03,1.2,61.3,2010-04-03,2.2,62.3,90|2010-01-03,1.2,61.3,,,,0",
            {"where": {"days_at_liberty": "30.."}},
            2,
            1,
        ),
        (
            OUT
            + "n_released,rec_date,rec_lat,rec_lon,n_recaptured|2010-01-03,1.2,61.3,500,2010-04-03,2.2,62.3,3|2010-01-03,1.2,61.3,500,2010-04-09,2.2,63.3,2|2010-02-03,1.2,61.3,300,,,,0",
            {},
            800,
            5,
        ),
    ],
)
def test_what_was_released_and_when_it_was_recaptured(table, text, options, tags, returned):
    model = table(text, **options).model
    assert (model.releases.tags.sum(), model.returns.count.sum()) == (tags, returned)
    assert set(map(iso_month, model.returns.month)) == {"2010-04"}


def test_a_range_of_longitudes_may_cross_180(table):
    text = "date,lat,lon,days|2010-01,05S,175.2E,1|2010-01,05S,179.2W,2|2010-01,05S,160.2W,4|2010-01,05N,175.2E,8"
    assert totals(table(text, where={"lon": "170..190", "lat": "10S..0"})) == {"T0": 3}


def test_what_is_told_overrules_the_guess(table):
    study = table(
        "a,b,c,d,hooks|2014-01,1.2,61.3,4,9", columns={"date": "a", "latitude": "B", "lon": "c", "effort": "d"}
    )
    assert totals(study) == {"T0": 4}


@pytest.mark.parametrize("name", ["a.txt", "a.csv.gz", "a.gz", "a.zip"])
def test_text_and_archives(tmp_path, name):
    text, path = (CASES / "quadrant-column" / "effort.csv").read_bytes(), tmp_path / name
    path.write_bytes(gzip.compress(text) if name.endswith("gz") else text)
    if name.endswith("zip"):
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("README.txt", "Made up.\nSee the table.")
            archive.writestr("data/effort.csv", text)
    assert_same_model(import_data(path), case("quadrant-column"))
    path.write_bytes(path.read_bytes()[:40])
    with pytest.raises(InputError, match=name):
        import_data(path)


def test_the_domain_takes_in_the_data_but_not_a_stray(table):
    rows = [f"2010-01-05,{-15 - row % 7},{175.5 + row % 11},50" for row in range(40)]
    study = table("date,lat,lon,tags|" + "|".join([*rows, "2010-01-05,0,0,3", "1910-01-05,-16,179.5,1"]))
    grid = study.grid
    assert 168 < grid.west < 175.5 and 185.5 < grid.east < 193 and -28 < grid.south < -21 and -15 < grid.north < -8
    assert iso_month(study.setup.start) == "2010-01" and study.options.on_sphere
    assert record_counts(study)["releases"]["dropped"] == {"outside": 1, "before_start": 1}


def test_a_flat_grid_far_from_the_equator_is_pointed_out(table):
    study = table("date,lat,lon,tags|2010-01-05,60.2,-30.2,50")
    assert not noted(study, "not spherical") and noted(study.with_options(spherical=False), "only 49% as far east")


def test_fine_cells_take_their_land_from_the_coastline(table):
    study = table("date,lat,lon,tags|2010-01-05,20.7,-157.3,50", corner=("158W", "20N"), cells=(24, 24), cell_size=5)
    on_molokai, north_of_it = study.grid.locate([-157.04, -157.04], [21.13, 21.29])
    assert not study.regions.flat[on_molokai] and study.regions.flat[north_of_it]


def test_a_dataframe_is_read_as_its_file_and_saved_beside_the_study(tmp_path):
    paths = sorted(TUTORIAL.iterdir())
    frames = [
        pd.read_csv(paths[0], comment="#"),
        pd.read_csv(paths[1], comment="#", parse_dates=["rel_date", "rec_date"]),
    ]
    study = import_data(frames, where={"species": "SKJ"})
    assert_same_model(study, import_data(paths, where={"species": "SKJ"}))
    tagview.save_study(study, tmp_path / "a.toml")
    assert_same_model(open_study(tmp_path / "a.toml"), study)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a-table-1.csv", "a-table-2.csv", "a.toml"]


def test_the_command_adds_to_a_study_but_never_twice(tmp_path, capsys):
    folder, study = CASES / "one-row-per-fish", str(tmp_path / "a.toml")
    assert main(["import", str(folder / "tags.csv"), "-o", study, "--as", "tags"]) == 0
    again = ["import", str(folder / "effort.csv"), "--into", study, "-o", study, "--json"]
    capsys.readouterr()
    assert main(again) == 0
    counts = json.loads(capsys.readouterr().out)
    assert (counts["effort"]["PS"]["total"], counts["returns"]["used"], counts["returns"]["effortless"]) == (432, 8, 0)
    assert main(again) == 2 and "would count twice" in capsys.readouterr().err


@needs_shared
@pytest.mark.parametrize(
    ("name", "records", "total", "lost"),
    [
        ("iattc_pole_and_line.csv", 4086, 22_546, 2),  # the row in Arizona
        ("ccsbt_surface.xlsx", 1800, 228_875.48, 1538),  # rows with no position
        ("wcpfc_seine_by_year.csv.gz", 11_588, 1_414_459.38, 0),
        ("iccat_longline.csv.gz", 1165, 279_484_099, 1_461_000),  # squares in West Africa's interior
    ],
)
def test_the_commissions_effort(name, records, total, lost):
    study = import_data(SHARED / "public" / name)
    fleets = record_counts(study)["effort"].values()
    assert [sum(fleet[key] for fleet in fleets) for key in ("records", "total_read")] == pytest.approx([records, total])
    assert sum(fleet["total"] for fleet in fleets) == pytest.approx(total - lost, abs=1e-3)
    assert study.prepared.effort.amount.sum() == pytest.approx(total - lost, rel=1e-9)
    assert (study.data.sources[0].settings.anchor == "north-west") == name.startswith("ccsbt")


@needs_shared
def test_the_indian_oceans_skipjack():
    study = import_data(SHARED / "public" / "iotc_tags.csv.gz", where={"rel_species": "SKJ"})
    counts, grid = record_counts(study), study.grid
    assert counts["releases"]["tags_read"] == 115_693 and counts["releases"]["tags"] == 115_693 - 67 - 2
    assert study.data.returns.complete.sum() == 7697 and counts["returns"]["dropped"]["before_release"] == 10
    assert 30 <= grid.west < 39 and 104 < grid.east <= 115


def test_returns_with_no_fleet_go_to_the_effort_that_comes_later():
    folder = DATA / "format-3"
    study = import_data(folder / "effort.csv", into=import_data(folder / "events.csv"), per_degree=100)
    assert [fleet.name for fleet in study.parameters.fleets] == ["EFFORT"]
    assert study.model.returns.count.sum() == 137
