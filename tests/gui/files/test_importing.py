"""Importing tables and changing the domain, in the window."""

import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication

from tagsolver.domain.months import iso_month
from tagview import import_data, open_study
from tagview.study.looks import MovieSettings
from tests.gui.user import LEFT
from tests.study.test_zones import box, geojson
from tests.support import CASES, TUTORIAL


def drop(user, *paths):
    data, how = QMimeData(), (LEFT, Qt.KeyboardModifier.NoModifier)
    data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
    at, copy = QPointF(700, 300), Qt.DropAction.CopyAction
    QApplication.sendEvent(user.window, QDragEnterEvent(at.toPoint(), copy, data, *how))
    QApplication.sendEvent(user.window, QDropEvent(at, copy, data, *how))
    user.settle()
    return user.dialog("ImportDialog")


def on_show(dialog):
    return {name for name, control in dialog.form.controls.items() if control.isVisible()}


@pytest.mark.parametrize("example", [False, True])
def test_a_dropped_table_plays_once_its_species_is_chosen(user, example):
    if example:
        user.open(open_study("example:hawaii"))
    dialog = drop(user, TUTORIAL / "tags.csv.gz")
    assert "several species" in dialog.notes.text and ("Put into" in on_show(dialog)) == example
    assert {"Release date", "Latitude", "Gear"} <= on_show(dialog) and not {"Quarter", "Catch", "Dates"} & on_show(
        dialog
    )
    user.choose(dialog.form.controls["Species"], "Skipjack")
    assert "several species" not in dialog.notes.text and "9,000 tags released" in dialog.facts.text()
    user.click(dialog.confirm)
    assert user.playback.playing and user.study.model.releases.tags.sum() == 9_000 and user.window.isWindowModified()
    user.playback.play(False)
    user.click(drop(user, TUTORIAL / "effort.csv").confirm)
    assert user.study.model.observed().sum() == 658
    user.menu("Undo")
    assert not len(user.study.model.effort)


def test_the_preview_follows_the_corner_the_hemisphere_and_the_filter(user):
    dialog = drop(user, CASES / "north-west-corner" / "effort.csv")
    assert dialog.read.rows[0][2:5] == (102.5, -32.5, "5°") and "shared among" in dialog.notes.text
    user.choose(dialog.form.controls["Positions are"], "North-west")
    user.click(dialog.form.controls["Longitudes count westward"])
    user.choose(dialog.form.controls["Filter 1"], "HOOKS")
    user.type(dialog.form.controls["Value 1"], "7000..")
    assert "no row whose HOOKS" in dialog.error.text and not dialog.confirm.isEnabled()
    user.type(dialog.form.controls["Value 1"], "..5000")
    cells = dialog.map.figures[0].layers[0]
    assert (len(cells.lon), cells.lon.mean(), cells.lat.mean()) == (25, 360 - 97.5, -37.5)
    user.click(dialog.confirm)
    assert user.study.model.effort.amount.sum() == 4000 and user.playback.look.views == ("effort",)


def test_a_sheet_without_a_table_leaves_the_one_that_was_found(user):
    dialog = drop(user, CASES / "xlsx-notes-sheet-first" / "effort.xlsx")
    user.choose(dialog.form.controls["Sheet"], "Notes")
    assert "Notes was not read" in dialog.form.error.text and dialog.form.controls["Sheet"].currentText() == "Data"
    user.click(dialog.confirm)
    assert user.study.data.effort.amount.sum() == 2200


@pytest.mark.parametrize("panel", ["Study", "Land mask", "Shifts", "Walk"])
def test_changing_the_domain_is_one_undo_step(user, hawaii, panel):
    hawaii = hawaii.with_looks(movie=MovieSettings(fish=2000))
    user.open(hawaii)
    user.panel(panel)
    user.menu("Change domain")
    dialog = user.dialog("RegridDialog")
    user.click(dialog.fit)
    user.type(dialog.form.controls["Cell width"], "20")
    user.click(dialog.primary)
    assert user.study.grid.dx == 20 and user.figure.study.grid == user.study.grid
    assert user.study.model.releases.tags.sum() == hawaii.model.releases.tags.sum()
    user.menu("Undo")
    assert user.study is hawaii and user.figure.study.grid == hawaii.grid


def test_one_end_of_the_months_of_effort_brings_the_other(user):
    user.click(drop(user, TUTORIAL / "effort.csv").confirm)
    form, months = user.panel("Study").options, user.study.data.effort.month
    user.type(first := form.controls["First month of effort"], iso_month(int(months.min()) + 2))
    assert user.study.setup.effort_months == (months.min() + 2, months.max())
    user.type(form.controls["Last month of effort"], iso_month(int(months.min())))
    assert "cannot come before" in form.error.text
    user.type(first, " ")
    assert user.study.setup.effort_months is None


def test_tables_dropped_together_are_each_previewed_on_the_domain_that_they_make(user, tmp_path):
    (fads := tmp_path / "fads.csv").write_text("lat,lon,fads\n-15.2,176.2,3\n")
    drop(user, TUTORIAL / "tags.csv.gz", TUTORIAL / "effort.csv", fads)
    told = []
    for _ in range(3):
        user.settle()
        dialog = user.dialog("ImportDialog")
        told.append(dialog.facts.text())
        assert "FADs alone" not in dialog.notes.text and "left out until" not in dialog.notes.text
        user.click(dialog.confirm)
    grid = user.study.grid
    assert all(f"will be {grid.columns} by {grid.rows} cells of {grid.dx:g} minutes" in facts for facts in told[:2])


def test_notes_below_the_fold_are_announced_and_one_click_away(user):
    folder = CASES / "five-degree-fit"
    user.open(import_data([folder / name for name in ("releases.csv", "returns.csv", "effort_1deg.csv")]))
    panel = user.panel("Study")
    assert panel.to_notes.text() == "1 note…" and panel.notes.visibleRegion().isEmpty()
    user.click(panel.to_notes)
    assert "south-west" in panel.notes.text() and panel.notes.visibleRegion().boundingRect() == panel.notes.rect()
    user.open(open_study("example:skipjack"))
    assert not panel.to_notes.isVisible()


def test_the_window_asks_what_is_not_clear(user, tmp_path):
    (path := tmp_path / "data.csv").write_text("date,lat,lon,amount of fishing\n2014-01,1.2,61.3,4\n")
    dialog = drop(user, path)
    assert "not clear what the table holds" in dialog.error.text and not dialog.confirm.isEnabled()
    user.choose(dialog.form.controls["Holds"], "Effort")
    assert "column that holds the effort" in dialog.error.text and not dialog.confirm.isEnabled()
    user.choose(dialog.form.controls["Effort or count"], "amount of fishing")
    user.click(dialog.confirm)
    assert user.study.data.effort.amount.tolist() == [4]


def test_dropped_tracks_are_previewed_and_start_a_study(user):
    dialog = drop(user, CASES / "track-misread" / "argos.csv", CASES / "track-misread" / "light.csv")
    assert dialog.form.controls["Holds"].currentText() == "Tracks"
    assert {"Tag or animal", "Argos class"} <= on_show(dialog)
    assert not {"Positions are", "Repeated rows", "Fleet or gear name"} & on_show(dialog)
    assert "3 fish tracked, with 150 fixes" in dialog.facts.text()
    user.click(dialog.confirm)
    user.click(user.dialog("ImportDialog").confirm)
    assert [len(track) for track in user.study.model.tracks] == [50, 50, 50, 30]
    assert "4 fish tracked, with 180 fixes." in user.panel("Study").facts.text()


@pytest.mark.parametrize(("lon", "new"), [(80.5, True), (-157.5, False), (157.5, False)])
def test_a_table_of_another_sea_starts_a_study_unless_it_may_have_lost_a_sign(user, hawaii, tmp_path, lon, new):
    user.open(hawaii)
    user.menu("Save", tmp_path / "mine.toml")
    rows = f"1992,3,17.5,{lon},4\n1992,4,18.5,{lon},5\n1992,5,-17.5,158.5,6\n"  # the last is a stray
    (table := tmp_path / "effort.csv").write_text(f"year,month,lat,lon,days\n{rows}")
    dialog = drop(user, table)
    assert dialog.choices.new == new and ("domain will be" in dialog.facts.text()) == new
    user.choose(dialog.form.controls["Put into"], "The open study")
    assert not dialog.choices.new


@pytest.mark.parametrize("example", [False, True])
def test_zones_that_are_dropped_with_tables_go_to_the_new_study(user, tmp_path, example):
    if example:
        user.open(open_study("example:hawaii"))
    zones = geojson(tmp_path / "areas.geojson", ({"name": "West"}, [[box(172, 179, -24, -10)]]))
    user.click(drop(user, zones, TUTORIAL / "effort.csv", TUTORIAL / "tags.csv.gz").confirm)
    user.click(user.dialog("ImportDialog").confirm)
    assert user.study.name == "tags" and [each.path for each in user.study.looks.overlays] == [zones]
    assert user.window.chooser.settings.value("folder") == str(TUTORIAL.resolve())
    for entry, kind in (("Flows between zones", "FlowsDialog"), ("Export to an assessment", "ExportDialog")):
        user.menu(entry)
        assert user.dialog(kind).form.controls["Areas"].currentText() == "areas.geojson"


def test_the_preview_and_the_notes_say_what_incomplete_rows_lack(user, tmp_path):
    rows = ["1992,3,17.5,80.5,4", "1992,4,,,4", "1992,5,18.5,81.5,", "1992,6,18.5,80.5,", "1992,7,18.5,81.5,2"]
    (table := tmp_path / "effort.csv").write_text("\n".join(["year,month,lat,lon,days", *rows]))
    dialog = drop(user, table)
    assert "(left out: 1 with no position, 2 with no amount)" in dialog.facts.text()
    user.click(dialog.confirm)
    assert f"Left out 2 effort records: with no amount. The first is {table}, line 4." in import_data(table).notes
