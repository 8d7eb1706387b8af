"""Layouts that agencies and clubs use, each imported with no options and held against the truth."""

import csv
from datetime import date, timedelta
from random import Random

import numpy as np
import pytest

import tagview
from tests.layouts import Event, Fish

PLAIN = "tag,rel_date,rel_lat,rel_lon,rec_date,rec_lat,rec_lon"
PACIFIC, ATLANTIC, INDIAN, EQUATOR, GUINEA = (165, -6), (-45, 38), (65, -8), (-20, -5), (0, -8)


def programme(sea):
    random, fish = Random(1), []

    def near(day, lon, lat):
        return Event(day, round(lon + random.uniform(-2, 2), 2), round(lat + random.uniform(-2, 2), 2))

    for number in range(120):
        out = near(date(2015, 1, 5) + timedelta(number // 6 * 23), *sea)
        back = near(out.day + timedelta(random.randint(20, 300)), out.lon, out.lat)
        fish.append(Fish(10001 + number, out, back if random.random() < 0.25 else None))
    return fish


def dated(form="%Y-%m-%d"):
    return lambda event: [event.day.strftime(form), event.lat, event.lon]


def by_day_of_year(event):
    return [event.day.year, event.day.timetuple().tm_yday, event.lat, event.lon]


def in_one_cell(form):
    return lambda event: [event.day, form.format(lat=event.lat, lon=event.lon)]


def marked(value, letters):
    return f"{int(abs(value))}°{abs(value) % 1 * 60:.1f}'{letters[value < 0]}"


def counted(scale):
    return lambda event: [(event.day - date(1970, 1, 1)).days * scale, event.lat, event.lon]


def wide(fish, cells, filler=None):
    blank = filler or [""] * len(cells(fish[0].release))
    return [[one.number, *cells(one.release), *(cells(one.recapture) if one.recapture else blank)] for one in fish]


@pytest.fixture
def written(tmp_path):
    def write(headings, rows, name="data.csv"):
        with (tmp_path / name).open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([headings.split(","), *rows])
        return tmp_path / name

    return write


def check(paths, fish):
    data = tagview.import_data(paths).data
    caught = [one.recapture for one in fish if one.recapture]
    for records, events in ((data.releases, [one.release for one in fish]), (data.returns, caught)):
        truth = [(12 * own.day.year + own.day.month - 1, own.day.day / 30.5, own.lon, own.lat) for own in events]
        read = np.column_stack([records.month, records.time + 0.016, (records.lon + 180) % 360 - 180, records.lat])
        assert records.amount.sum() == len(events)
        assert np.average(read, axis=0, weights=records.amount) == pytest.approx(np.mean(truth, axis=0), abs=0.01)


@pytest.mark.parametrize(
    ("headings", "cells", "sea"),
    [
        ("tag,rel_year,rel_doy,rel_lat,rel_lon,rec_year,rec_doy,rec_lat,rec_lon", by_day_of_year, ATLANTIC),
        ("Tag,Year,Julian day,Lat,Lon,RYear,RJulian day,RLat,RLon", by_day_of_year, INDIAN),
        ("Tag,Year,Day of year,Lat,Lon,Year 2,Day of year 2,Lat 2,Lon 2", by_day_of_year, PACIFIC),
        (PLAIN, dated("%Y-%j"), INDIAN),
        (PLAIN, dated("%d%m%Y"), INDIAN),
        (PLAIN, dated("%A, %d %B %Y"), ATLANTIC),
        (PLAIN, counted(86400), ATLANTIC),
        ("tag,d1,la1,lo1,d2,la2,lo2", dated(), EQUATOR),
        ("Tag,Tagged on,GPS,Recaught on,Recapture GPS", in_one_cell("{lat}, {lon}"), PACIFIC),
        ("Tag,Tagged on,GPS,Recaught on,Recapture GPS", in_one_cell("({lon}, {lat})"), PACIFIC),
        ("Tag,Released,Lon/Lat,Recaptured,Recapture Lon/Lat", in_one_cell("{lon} {lat}"), EQUATOR),
        ("tag,released,geom,recaptured,geom_recap", in_one_cell("POINT({lon} {lat})"), EQUATOR),
        ("Tag,Date,Place,Date 2,Place 2", lambda e: [e.day, f"{marked(e.lat, 'NS')} {marked(e.lon, 'EW')}"], EQUATOR),
        (PLAIN, lambda e: [e.day, marked(e.lat, "NS"), marked(e.lon, "EO")], GUINEA),
    ],
)
def test_dates_and_positions_are_read_as_they_were_meant(written, headings, cells, sea):
    fish = programme(sea)
    check(written(headings, wide(fish, cells)), fish)


@pytest.mark.parametrize(
    "filler",
    [["1970-01-01", 0, 0], ["0001-01-01", "", ""], ["1901-01-01", -99, -999], ["2019-12-31", "", ""], [-1] * 3],
)
def test_one_date_for_all_the_fish_with_no_position_is_no_recapture(written, filler):
    fish = programme(ATLANTIC)
    check(written(PLAIN, wide(fish, dated(), filler)), fish)


def test_a_few_returns_of_one_day_with_no_position_are_still_returns(written):
    fish = programme(ATLANTIC)
    rows = wide(fish, dated())
    for row in [row for row in rows if not row[4]][:12]:
        row[4] = "2017-06-15"
    caught = sum(one.recapture is not None for one in fish)
    assert tagview.import_data(written(PLAIN, rows)).data.returns.amount.sum() == caught + 12


def test_remarks_under_a_table_are_skipped(written):
    fish = programme(INDIAN)
    check(written(PLAIN, [*wide(fish, dated()), ["Source: the club"], ["Total tagged", 120]]), fish)


@pytest.mark.parametrize("at", [1, 2])
def test_a_date_of_birth_is_not_the_release(written, at):
    fish, headings = programme(INDIAN), ["no", "lepas", "lintang", "bujur", "tangkap", "lintang 2", "bujur 2"]
    rows = wide(fish, dated())
    for row, one in zip(rows, fish, strict=True):
        row.insert(at, one.release.day - timedelta(300 + one.number % 97))
    headings.insert(at, "lahir")
    check(written(",".join(headings), rows), fish)


def test_a_later_date_beside_that_of_an_event_is_paperwork(written):
    fish = programme(INDIAN)
    rows = [[one.number, *dated()(own), own.day + timedelta(20)] for one in fish for own in one[1:] if own]
    check(written("marca,data,latitudine,longitudine,inserito", rows), fish)


@pytest.mark.parametrize("step", [1, -1])
def test_two_tables_are_releases_and_returns_by_the_tags_that_they_share(written, step):
    fish = programme(ATLANTIC)
    out = written("dart,date,lat,lon", [[one.number, *dated()(one.release)] for one in fish], "a.csv")
    back = written("id,date,lat,lon", [[one.number, *dated()(one.recapture)] for one in fish if one.recapture], "b.csv")
    check([out, back][::step], fish)


@pytest.mark.parametrize(
    ("headings", "cells", "cause"),
    [(PLAIN, counted(1), "as in R or SAS"), ("Tag,Date,GPS,Date 2,GPS 2", in_one_cell("{lon}, {lat}"), "GPS A, GPS B")],
)
def test_what_could_be_read_in_two_ways_is_asked(written, headings, cells, cause):
    with pytest.raises(tagview.InputError, match=cause):
        tagview.import_data(written(headings, wide(programme(EQUATOR), cells)))
