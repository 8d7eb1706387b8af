"""Importing the tracks of electronic tags. Every table here is made up, in the layout that its test names."""

import json
import math
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from tagsolver.domain.months import iso_month
from tagview import InputError, fit, import_data, open_study, record_counts, regrid, save_study
from tagview import track as positions
from tagview.cli.main import main
from tagview.geo.coast import land_share
from tagview.study.brushes import patches
from tagview.study.files.tagest import write_tagest_files
from tests.support import CASES, DATA

MARCH = 16_861  # 1 March 2016, in days since 1970
NMI = 1852
MISREAD = CASES / "track-misread"


def table(headings, row, count=12):
    """`row` gives the text of a row from its number, time, longitude and latitude."""
    times = (datetime(2016, 3, 1, 6, 30) + timedelta(at) for at in range(count))
    rows = (row(at, time, round(-40 + 0.21 * at, 2), round(30 + 0.13 * at, 2)) for at, time in enumerate(times))
    return "|".join([headings, *rows])


def plain(fish="a", days=0, east=0):
    return table("fish,date,lon,lat", lambda at, t, x, y: f"{fish},{t + timedelta(days):%F},{x + east:.2f},{y}")


def says(study, words):
    return any(words in note for note in study.notes)


def counts(study):
    return tuple(record_counts(study)["tracks"].values())


@pytest.mark.parametrize(("name", "fish", "fixes"), [("argos", 3, 150), ("light", 1, 30), ("light_sst", 1, 30)])
def test_tracks_import_with_no_options(tmp_path, capsys, name, fish, fixes):
    assert main(["import", str(MISREAD / f"{name}.csv"), "-o", str(tmp_path / "a.toml"), "--json"]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert summary["tracks"] == {"fish": fish, "fixes": fixes}
    assert not (summary["releases"]["records"] or summary["returns"]["records"] or summary["effort"])


def test_wildlife_computers_locations(imported):
    kinds = ["User,,{},,,,", "GPE,,{},,185200,18520,0", "Argos,2,{},,3704,1852,90", "Argos,B,{},,,,", "Argos,Z,{},,,,"]
    kinds += ["FastGPS,6,{},,,,", "Argos,1,{},926,0,0,0", "Argos,1,{},,3704,1852,45"]
    study = imported(
        table(
            "DeployID,Ptt,Instr,Date,Type,Quality,Latitude,Longitude,Error radius,Error Semi-major axis,"
            "Error Semi-minor axis,Error Ellipse orientation",
            lambda at, t, x, y: f"S1,5501,SPLASH,{t:%H:%M:%S %d-%b-%Y},{kinds[at].format(f'{y},{x}')}",
            len(kinds),
        )
    )
    (track,) = study.model.tracks
    assert (track.fish, track.day[0], track.lon[0], track.lat[0]) == ("S1", MARCH + 6.5 / 24, 320, 30)
    assert track.error_east == pytest.approx([100 / NMI, 10, 2, 10_000 / NMI, 100 / NMI, 0.5, math.sqrt(2.5)])
    assert track.error_north == pytest.approx([100 / NMI, 100, 1, 10_000 / NMI, 100 / NMI, 0.5, math.sqrt(2.5)])
    assert says(study, "line 6: the Argos class is Z")


def test_wildlife_computers_gpe3(imported):
    def row(at, t, x, y):
        sun = f"{t + timedelta(hours=2):%d-%b-%Y %H:%M:%S},{t + timedelta(hours=14):%d-%b-%Y %H:%M:%S}"
        return f",5501,{t:%d-%b-%Y %H:%M:%S},{y},{x},{'Light - Dawn' if at else 'User'},21.{at},22.{at},4{at}.25,{sun}"

    headings = "; Made up, in the layout of GPE3|; Score, 61.2|DeployID,Ptt,Date,Most Likely Latitude,"
    headings += "Most Likely Longitude,Observation Type,Observed SST,Satellite SST,Observation Score,Sunrise,Sunset"
    (track,) = imported(table(headings, row)).data.tracks
    assert (track.fish, len(track), track.day[1], track.lat[1]) == ("5501", 12, MARCH + 1 + 6.5 / 24, 30.13)
    assert track.error_east[0] == pytest.approx(100 / NMI) and np.isnan(track.error_east[1:]).all()


def test_argos_export_with_a_row_for_each_message(imported):
    def row(at, t, x, y):
        start = f"77;{35501 + at % 2};SHARK;{t + timedelta(minutes=3):%Y/%m/%d %H:%M:%S};{x - 9};{y + 2};{x};{y}"
        fix = f"{start};{y};{x};{'3210AB'[at % 6]};{t:%Y/%m/%d %H:%M:%S};NK;4;{1852 * (at + 1)};"
        return f"{fix}17|{fix}23|77;35501;SHARK;{t:%Y/%m/%d} 23:00:00;;;;;;;;;NN;1;;5"

    headings = "Program;Platform ID No.;Platform;Msg Date;Long. 2;Lat. sol. 2;Long. 1;Lat. sol. 1;Latitude;Longitude;"
    study = imported(table(headings + "Loc. quality;Loc. date;Sat.;Msg;Error radius;SENSOR #01", row))
    first, second = study.data.tracks
    assert (first.fish, second.fish, counts(study)) == ("35501", "35502", (2, 12))
    assert (first.day[0], first.lon[0], first.lat[0]) == (MARCH + 6.5 / 24, 320, 30)
    assert second.error_north == pytest.approx([2, 4, 6, 8, 10, 12])
    assert says(study, "was counted once") and says(study, "a row with no position")


def test_movebank(imported):
    def row(at, t, x, y):
        flags = f"{'false' if at == 3 else 'true'},{'true' if at in (5, 7) else ''},{'true' if at == 7 else ''}"
        local = f"{t - timedelta(hours=3):%F %T}.000"
        return f"{9000123 + at},{flags},{local},{t:%F %T}.000,{x},{y},gps,Prionace glauca,T{at // 6},Ana,A study"

    headings = "event-id,visible,algorithm-marked-outlier,manually-marked-valid,study-local-timestamp,timestamp,"
    headings += "location-long,location-lat,sensor-type,individual-taxon-canonical-name,tag-local-identifier,"
    study = imported(table(headings + "individual-local-identifier,study-name", row))
    (track,) = study.data.tracks
    assert track.fish == "Ana" and track.day - MARCH - 6.5 / 24 == pytest.approx(
        [0, 1, 2, 4, 6, 7, 8, 9, 10, 11], abs=1e-6
    )
    assert track.error_east == pytest.approx(np.full(10, 100 / NMI))
    assert says(study, "line 5: visible is false") and says(study, "line 7: algorithm-marked-outlier is true")


@pytest.mark.parametrize(
    ("headings", "values", "east", "north"),
    [
        ("lc,smaj,smin,eor", "A,5556,1852,90", 3, 1),
        ("lc,smaj,smin,eor", "3,NA,NA,NA", 250 / NMI, 250 / NMI),
        ("lc,x.sd,y.sd", "GL,0.5,2", 30 * math.cos(math.radians(30)), 120),
        ("lon_error,lat_error", "0.5,2", 30 * math.cos(math.radians(30)), 120),
        ("var_lon,var_lat", "0.25,4", 30 * math.cos(math.radians(30)), 120),
        ("Lon SD (km),Lat SD (km)", "18.52,37.04", 10, 20),
        ("error_km", "18.52", 10, 10),
        ("accuracy (m)", "926", 0.5, 0.5),
        ("error (°)", "1", 60, 60),
        ("error", "3", math.nan, math.nan),
    ],
)
def test_stated_errors(imported, headings, values, east, north):
    study = imported(table(f"id,date,lon,lat,{headings}", lambda at, t, x, y: f"a,{t:%F},{x},{y},{values}"))
    (track,) = study.data.tracks
    assert (track.lon[1], track.lat[1], track.day[1]) == (320.21, 30.13, MARCH + 1.5)
    assert (track.error_east[0], track.error_north[0]) == pytest.approx((east, north), nan_ok=True)
    assert says(study, "their unit is not clear") == math.isnan(east)


def test_days_at_liberty_are_not_effort(imported):
    assert counts(imported(table("date,lon,lat,days", lambda at, t, x, y: f"{t:%F},{x},{y},{at}"))) == (1, 12)


def test_a_name_may_stand_only_on_the_first_row_of_its_fish(imported):
    text = table("shark,date,lon,lat", lambda at, t, x, y: f"{'' if at % 6 else f'S{at}'},{t:%F},{x},{y}")
    assert [(track.fish, len(track)) for track in imported(text).data.tracks] == [("S0", 6), ("S6", 6)]


def test_a_doubtful_table_waits_to_be_told(imported):
    text = table("date,lon,lat,vessel", lambda at, t, x, y: f"{t:%F},{x},{y},Kestrel")
    with pytest.raises(InputError, match=r"like the fixes of a track, but it has the column vessel.*--as"):
        imported(text)
    assert imported(text, content="tracks", columns={"fish": "vessel"}).data.tracks[0].fish == "Kestrel"


@pytest.mark.parametrize(
    ("headings", "values"),
    [
        ("Stunden", lambda at: 1.5 + at * 7 % 12),
        ("Haken", lambda at: 2000),
        ("yft", lambda at: 9.5),
        ("species", lambda at: ("SKJ", "YFT")[at % 2]),
        ("tag,ptt", lambda at: f"A{at},{'' if at % 6 else 5501 + at}"),
    ],
)
def test_a_vessel_that_fishes_or_tags_is_no_fish(imported, headings, values):
    with pytest.raises(InputError, match="not clear what the table holds"):
        imported(table(f"date,lon,lat,{headings}", lambda at, t, x, y: f"{t:%F},{x},{y},{values(at)}"))


def test_two_fish_with_no_names_are_not_one(imported):
    with pytest.raises(InputError, match="as if of several animals"):
        imported(table("date,lc,lon,lat", lambda at, t, x, y: f"{t:%F},A,{x + 5 * (at % 2):.2f},{y}", 20))


def test_a_wrong_time_is_named(imported):
    with pytest.raises(InputError, match="line 7: there is no time of day '25:70'"):
        imported(table("id,date,lon,lat", lambda at, t, x, y: f"a,{t:%F} {'25:70' if at == 5 else '10:00'},{x},{y}"))


def test_a_workbook_keeps_its_times_of_day(tmp_path):
    times = pd.date_range("2016-03-01", periods=12, freq="6h")
    frame = pd.DataFrame({"fish": "a", "date": times, "lon": np.linspace(160, 161, 12), "lat": np.linspace(5, 6, 12)})
    frame.to_excel(tmp_path / "a.xlsx", index=False)
    assert import_data(tmp_path / "a.xlsx").data.tracks[0].day == pytest.approx(MARCH + np.arange(12) / 4, abs=1e-5)


@pytest.mark.parametrize(
    ("right", "typed", "note"),
    [
        ("2016-03-06", "2015-03-06", "line 7: this fix's date is far"),
        ("2016-03-06", "2016-08-06", "line 7: this fix's date is far"),
        ("01,-40.00", "01,40.00", "line 2: no fish could swim"),
        ("2016-03-12", "2018-03-12", ""),  # recaptured long after the tag stopped
        ("2016-03-01,-40", "2015-10-01,-70", ""),  # first seen long after its release
    ],
)
def test_a_slip_that_would_bend_a_whole_track_is_left_out(imported, right, typed, note):
    study = imported(plain().replace(right, typed), content="tracks")
    assert counts(study) == (1, 11 if note else 12) and (says(study, note) if note else not study.notes)


def test_a_fish_with_one_fix_is_no_track(imported):
    study = imported(plain() + "|b,2016-03-04,-41,31")
    assert counts(study) == (1, 12) and says(study, "one fix is no track, so these were left out: b")
    with pytest.raises(InputError, match="no fish has two fixes"):
        imported("fish,date,lon,lat|b,2016-03-04,-41,31", content="tracks")


@pytest.mark.parametrize(
    ("second", "names", "fixes"),
    [
        (plain(), ["a"], 12),
        (plain("copy"), ["a"], 12),
        (plain(days=12, east=2.5), ["a"], 24),
        (plain(days=400), ["a", "a (table1)"], 24),
        (plain("b", east=0.01), ["a", "b"], 24),
    ],
    ids=["twice", "renamed", "continued", "namesake", "another"],
)
def test_each_fish_counts_once_under_its_own_name(imported, second, names, fixes):
    study = imported(plain(), second)
    assert [track.fish for track in study.data.tracks] == names and counts(study)[1] == fixes


def test_the_map_frames_a_track_across_180_but_not_its_wild_fixes(imported):
    def row(at, t, x, y):
        return f"a,{t:%F},{(x + 397) % 360 - 180 if at != 9 else 120:.2f},{y if at != 20 else -20}"

    study = imported(table("fish,date,lon,lat", row, 30))
    grid, months = study.grid, study.model.months
    margins = 177 - grid.west, grid.east - 183.09, 30 - grid.south, grid.north - 33.77
    assert all(3 <= margin <= 6 for margin in margins)
    assert grid.dx >= 15 and list(map(iso_month, months)) == ["2016-03"] and counts(study) == (1, 30)
    assert study.notes == ()


def test_fish_in_a_lake_have_water(imported):
    study = imported(table("fish,date,lon,lat", lambda at, t, x, y: f"a,{t:%F},{-88 + at / 10},{47.7 - at / 50}"))
    for each in (study, regrid(study, cell_size=20)):
        (track,) = each.model.tracks
        assert each.regions.take(each.grid.locate(track.lon, track.lat)).all()


def seen_by_light(lon, lat, days=60):
    """A table of a fish that goes steadily by these places, and where it really was."""
    real = np.array([np.interp(np.linspace(0, len(own) - 1, days), range(len(own)), own) for own in (lon, lat)])
    x, y = real + np.random.default_rng(0).normal(0, [[0.4], [0.8]], real.shape) * (np.arange(days) > 0)
    return pd.DataFrame({"fish": "a", "date": pd.date_range("2021-05-01", periods=days), "lon": x, "lat": y}), real


@pytest.mark.parametrize("size", [15, 60])
def test_a_fish_gets_through_the_strait_of_gibraltar(size):
    fixes, (lon, _) = seen_by_light([-12, -7, -3, 2], [36.5, 35.9, 36, 37.5])
    for study in (import_data(fixes, cell_size=size), regrid(import_data(fixes, cell_size=20), cell_size=size)):
        days = (report := positions(study)).to_dataframes()["positions"]
        assert not report.summary["notes"]
        assert np.abs(days["lon"] - lon).max() < 1 and "wild" not in set(days["fix"])


def test_the_coast_is_moved_inland_only_for_exact_fixes():
    fixes = seen_by_light([-10, -10, -8, -11], [42, 36, 34.5, 30])[0]
    study = import_data(fixes, cell_size=30)
    grid, share = study.grid, land_share(study.grid)
    assert abs((study.regions == 0).sum() - share.sum()) < 0.2 * ((share > 0.1) & (share < 0.9)).sum()
    fixes.loc[0, ["lon", "lat"]] = -8.95, 37.7  # off a beach in Portugal
    again = import_data(fixes, corner=(grid.west, grid.south), cells=(grid.columns, grid.rows), cell_size=30)
    cell = grid.locate(-8.95, 37.7)
    assert share.take(cell) > 0.5 and again.regions.take(cell) and not study.regions.take(cell)


def test_fixes_across_an_isthmus_dig_no_canal():
    study = import_data(seen_by_light([-80, -79.3, -79.5, -79], [6, 8, 10, 12])[0], cell_size=30)
    pacific, caribbean = patches(study.regions > 0).take(study.grid.locate(np.array([-80, -79]), np.array([6, 12])))
    assert 0 < pacific != caribbean > 0
    assert "Look for land in the way" in str(positions(study))
    assert "Look for land in the way" in fit(study, starts=1).warnings[0]


@pytest.mark.parametrize(("tag", "kept"), [("MiniPAT", 9), ("SPLASH", 12)])
def test_a_pop_up_tag_that_floats_is_no_fish(imported, tag, kept):
    def row(at, t, x, y):  # it was tried on deck, and came up on the ninth day
        return f"S1,5501,{tag},{t:%F %T},{'GPE,' if 0 < at < 8 else 'Argos,2'},{y},{x}"

    study = imported(table("DeployID,Ptt,Instr,Date,Type,Quality,Latitude,Longitude", row))
    assert counts(study) == ((1, 12) if kept == 12 else (1, 12, 12 - kept))
    assert len(study.model.tracks[0]) == kept and says(study, "line 11: the pop-up tag had come off") == (kept < 12)


def test_tracks_join_a_study_of_conventional_tags(imported, tmp_path):
    (tmp_path / "tags.csv").write_text("date,lat,lon,released\n2012-06-15,31.2,-39.3,100\n")
    tags = import_data(tmp_path / "tags.csv")
    study = imported(plain(days=-1500), plain("b", east=-15), into=tags)
    months = study.model.months
    assert (iso_month(months[0]), iso_month(months[-1]), study.grid) == ("2012-01", "2016-03", tags.grid)
    assert study.model.releases.tags.sum() == 100 and says(study, "12 fixes lie off the map, from b")
    later = study.with_setup(start=tags.setup.start)
    assert [track.fish for track in later.model.tracks] == ["b"] and says(later, "Left out 12 fixes")


def test_tracks_come_with_tags_and_effort_in_one_command():
    paths = [DATA / "format-3/groups" / f"made-up-{name}.csv" for name in ("tags", "effort")]
    study, alone = import_data([MISREAD / "light.csv", *paths]), import_data(paths)
    (track,) = study.model.tracks
    assert (study.grid.locate(track.lon, track.lat) >= 0).sum() >= 29 and track.months.start >= study.setup.start
    assert len(study.data.returns) == len(alone.data.returns) and study.data.effort_fleets == alone.data.effort_fleets


def test_a_data_frame_keeps_its_times_and_its_name_when_saved(tmp_path):
    times = pd.date_range("2016-03-01 10:00", periods=12, freq="6h", tz="Etc/GMT-10")
    study = import_data(pd.DataFrame({"time": times, "lon": np.linspace(160, 161, 12), "lat": np.linspace(5, 6, 12)}))
    save_study(study, tmp_path / "a.toml")
    for each in (study, open_study(tmp_path / "a.toml")):
        assert each.data.tracks[0].fish == "table-1"
        assert each.data.tracks[0].day == pytest.approx(MARCH + np.arange(12) / 4, abs=1e-6)


def test_a_saved_study_of_tracks(tmp_path, capsys):
    path = DATA / "format-3/tracks.toml"
    study = open_study(path)
    assert [(track.fish, len(track)) for track in study.model.tracks] == [("made-up-1", 20), ("made-up-2", 20)]
    assert not study.notes and counts(regrid(study, cell_size=60)) == (2, 40)
    assert any("2 tracks are left out" in note for note in write_tagest_files(study, tmp_path).notes)
    assert main(["run", str(path)]) == 0
    assert "has tracks but no releases" in "".join(capsys.readouterr())
