"""Tables are read by their shape, and one that is not clear stops the import."""

import pytest

from tagsolver.domain.months import iso_month
from tagview import InputError, import_data, open_study, record_counts, save_study
from tests.support import CASES, assert_same_model

EVENTS = (
    "tag,date,lat,lon,gear,species|A1,2020-05-02,6.2,161.3,PS,SKJ|A1,2020-01-15,5.1,160.2,PL,SKJ|"
    "A2,2020-01-15,5.1,160.2,PL,SKJ|A3,2020-02-15,4.1,160.2,PL,YFT|A3,2020-07-15,3.1,162.2,LL,YFT"
)


def months(records):
    return list(map(iso_month, records.month))


def says(study, words):
    return any(words in note for note in study.notes)


def test_headings_of_one_letter_for_each_event():
    data = import_data(next((CASES / "recaptures-dropped").iterdir())).data
    assert (data.releases.amount.sum(), len(data.returns), set(data.returns.fleet)) == (40, 40, {"HL"})
    assert (months(data.returns)[0], data.returns.lon[0], data.returns.lat[0]) == ("2012-08", 271.863, 26.015)


def test_the_gear_is_that_of_the_recapture_whatever_its_word(imported):
    text = "d_out,lat_out,lon_out,gear_out,d_in,lat_in,lon_in,gear_in|2020-01-15,5.1,160.2,PL,2020-05-02,6.2,161.3,PS"
    assert imported(text).data.returns.fleet.tolist() == ["PS"]


@pytest.mark.parametrize("name", ["decimal_year", "headings", "time_first"])
def test_forms_of_dates(name):
    data = import_data(CASES / "date-forms" / f"{name}.csv").data
    assert (months(data.releases), data.releases.amount.tolist()) == (["2019-03"], [2])
    assert months(data.returns) == ["2019-07", "2019-08"]


@pytest.mark.parametrize("text", ["14-ene-2019", "14 janvier 2019", "14th Jan 2019", "2019年1月14日", "2019,0370"])
def test_dates_from_abroad(imported, text):
    assert months(imported(f'when,lat,lon,tags|"{text}",5.1,160.2,9').data.releases) == ["2019-01"]


def test_a_year_of_two_digits_may_come_first():
    path = CASES / "yy-mm-dd" / "releases.csv"
    with pytest.raises(InputError, match=r"line 2: the date 15-01-10 is ambiguous.*--dates"):
        import_data(path)
    assert months(import_data(path, date_order="year-first").data.releases) == ["2015-01", "2015-02", "2015-03"]


def test_the_number_of_a_set_is_not_effort(imported):
    assert import_data(CASES / "set-number-taken-for-effort" / "sets.csv").data.effort.amount.sum() == 2866
    rows = "|".join(f"2020-01-{day:02},5.1,160.2,{day}" for day in range(1, 13))
    with pytest.raises(InputError, match="--column amount=HEADING"):
        imported("date,lat,lon,effort|" + rows)


def test_hundredths_of_a_degree(tmp_path, imported):
    study = import_data(CASES / "gfw-lat-bin" / "effort.csv")
    effort = study.data.effort
    assert (effort.lon[0], effort.lat[0], effort.width[0]) == pytest.approx((165.505, -12.495, 0.01))
    save_study(study, tmp_path / "a.toml")
    assert_same_model(open_study(tmp_path / "a.toml"), study)
    assert imported("date,lat,lon,hooks|2020-01,-123,1657,9", per_degree=10).data.effort.lon.tolist() == [165.7]


def test_a_row_for_each_event_is_one_import(imported, tmp_path):
    study = imported(EVENTS)
    data = study.data
    assert (months(data.releases), data.releases.amount.tolist()) == (["2020-01", "2020-02"], [2, 1])
    assert (months(data.returns), data.returns.fleet.tolist()) == (["2020-05", "2020-07"], ["PS", "LL"])
    assert data.returns.cohort.tolist() == [1, 2] and data.totals_known
    save_study(study, tmp_path / "a.toml")
    assert_same_model(open_study(tmp_path / "a.toml"), study)


@pytest.mark.parametrize(("where", "tags"), [({"species": "SKJ"}, 2), ({"gear": "PS"}, 3)])
def test_choosing_among_events(imported, where, tags):
    data = imported(EVENTS, where=where).data
    assert (data.releases.amount.sum(), months(data.returns)) == (tags, ["2020-05"])


def test_events_that_do_not_count_are_told(imported):
    rows = [(1, "release", 1), (1, "recapture", 3), (1, "release", 3), (1, "recapture", 6), (2, "release", 1)]
    rows = [
        f"{tag},{kind},2020-0{month}-15,5.1,160.2" for tag, kind, month in [*rows, (9, "recapture", 4), (2, "seen", 2)]
    ]
    study = imported("|".join(["tag,kind,date,lat,lon", *rows]))
    assert (study.data.releases.amount.sum(), months(study.data.returns)) == (2, ["2020-03"])
    for words in ("line 4: a tag that is released again", "line 5: only the first", "line 7: this recapture's tag"):
        assert says(study, words)
    assert says(study, "line 8: the event is neither")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("date,lat,lon,sst|2014-01,1.2,61.3,24.5", r"not clear what the table holds.*--as.*sst \(24.5\)"),
        ("rel_date,rel_lat,rel_lon,lote|2014-01,1.2,61.3,250", "as many as lote says"),
        ("a,b,c,d,e,f|2014-01-05,28.15,-38.25,2014-06-05,29.35,-39.45", "--column release_lat=HEADING"),
        ("rel_date,rel_lat,rel_lon,back|2014-01-05,1.2,61.3,2014-06-05|2014-01-05,1.2,61.3,", "recaptures in back"),
        ("tag,date,lat,lon,days,lat2,lon2|1,2014-01-05,1.2,61.3,90,2.2,62.3", "which column holds the release date"),
        ("date,lat,lon,hooks,p,q|2014-01-05,1.2,161.3,90,S,W", "p and q seem to hold hemispheres"),
        ("date,lat,ns,lon,eo,hooks|2014-01-05,1.2,S,161.3,O,90", "line 2: the hemisphere O may be west or east"),
    ],
)
def test_what_is_not_clear_is_asked(imported, text, cause):
    with pytest.raises(InputError, match=cause):
        imported(text)


def test_the_options_that_are_asked_for_settle_it(imported):
    roles = ("release_date", "release_lat", "release_lon", "date", "lat", "lon")
    text = "a,b,c,d,e,f|2014-01-05,28.15,-38.25,2014-06-05,29.35,-39.45|2014-01-05,28.15,-38.25,,,"
    data = imported(text, columns=dict(zip(roles, "abcdef", strict=True))).data
    assert (data.releases.amount.tolist(), data.returns.lat.tolist()) == ([2], [29.35])


def test_hemispheres_may_follow_both_degrees(imported):
    effort = imported("date,lat,lon,p,q,hooks|2014-01-05,1.2,161.3,S,W,90").data.effort
    assert (effort.lon.tolist(), effort.lat.tolist()) == ([198.7], [-1.2])


def test_a_date_or_position_that_is_not_used_is_named(imported):
    study = imported("set_date,lat,lon,haul_date,end_lat,end_lon,hooks|2020-01-31,5.1,160.2,2020-02-01,5.3,160.4,900")
    assert months(study.data.effort) == ["2020-01"] and says(study, "not used: haul_date, end_lat with end_lon")


def test_a_new_study_must_keep_some_record(imported):
    text, far = "date,lat,lon,tags|2020-01-15,5.1,160.2,9", {"corner": (60, -10), "cells": (5, 5)}
    with pytest.raises(InputError, match=r"table0.csv: every record would be left out \(1 outside"):
        imported(text, **far)
    kept = imported(text + "|2020-01-15,-8.1,62.2,4", **far)
    assert record_counts(kept)["releases"]["tags"] == 4
