"""The window changes, hides and loses nothing that the user did not mean it to."""

import re
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QAbstractSpinBox, QApplication, QComboBox

from tagview import open_study, save_study
from tagview.gui.files.study_files import STUDIES
from tagview.gui.panels.panel import PANELS
from tagview.gui.widgets.basic import Notice
from tagview.gui.widgets.messages import Button
from tagview.results.layers import ReleaseMarks
from tagview.study.edits.parameters import with_motion, with_new_season, with_season_count
from tagview.study.looks import FieldScale
from tests.gui.user import LEFT, Key, User


def press_up(user):
    before = user.playback.subject.index
    QTest.keyClick(QApplication.focusWidget(), Key.Key_Up)
    return user.playback.subject.index - before


@pytest.mark.parametrize("then", ["enter", "step", "scrubber", "map", "loop", "heading", "table"])
def test_keys_go_back_to_the_timeline(user, hawaii, then):
    user.open(hawaii)
    panel, timeline = user.panel("Run"), user.window.player.timeline
    QTest.mouseClick(entry := panel.basics.controls["M"], LEFT)
    assert entry.hasFocus()
    if then == "enter":
        QTest.keyClick(entry, Key.Key_Return)
    elif then == "table":
        user.type_cell(panel.motions, 0, 1, "1.5")
    else:
        places = {"step": timeline.buttons["next"], "scrubber": timeline.scrubber, "map": user.view.viewport()}
        user.click(
            {**places, "loop": timeline.loop, "heading": panel.findChildren(QAbstractButton, "section")[-1]}[then]
        )
    assert press_up(user) == 1 and user.study.parameters.mortality == hawaii.parameters.mortality


def test_a_release_placed_by_hand_is_marked_until_it_is_called_real(user, hawaii):
    user.open(hawaii)
    panel = user.panel("Land mask")
    user.click(panel.buttons["Releases"])
    user.drag(45)
    marks = user.figure.find(ReleaseMarks)
    assert marks.cells[marks.hypothetical].tolist() == [45] and "hypothetical" in user.view.board.heading.subtitle
    assert "hypothetical release" in [key.text for key in user.view.maps[0].keys()]  # noqa: SIM118
    user.click_cell(panel.releases.table, len(panel.releases.table.rows) - 1, 4)
    assert not user.study.setup.hypothetical


def test_an_empty_map_says_why(user, hawaii):
    user.open(hawaii)
    last = hawaii.model.releases.take(slice(-1, None))
    assert not user.figure.empty
    user.playback.set_look(scales=(FieldScale("density", low=1e6, high=1e7),))
    assert "below the colour range" in user.figure.empty
    user.playback.set_look(scales=(), cohorts=(int(last.cohort[0]),))
    user.settle()
    assert f"Cohort {last.cohort[0]} is not released until" in user.figure.empty
    user.type(user.panel("Run").basics.controls["Start"], "2001-01")
    assert "The run starts in January 2001, which leaves out" in user.figure.empty
    for view in ("effort", "returns", "residuals", "recaptures", "deaths"):
        user.playback.set_look(views=(view,))
        user.settle()
        assert user.figure.empty


def test_the_range_is_offered_only_with_a_field_on_show(user, hawaii):
    user.open(hawaii)
    for view in ("returns", "density"):
        user.playback.set_look(views=(view,))
        user.click(user.window.player.bar.colours)
        popup = QApplication.activePopupWidget()
        assert {entry.isEnabled() for entry in popup.findChildren(QAbstractSpinBox)} == {view == "density"}
        popup.close()


def test_the_table_and_the_map_keep_to_one_season(user, strait):
    study = with_motion(with_new_season(strait.with_parameters(seasons=strait.parameters.seasons[:1])), 1, 1, u=7.0)
    user.open(study)
    panel = user.panel("Run")
    for _ in range(13):
        user.key(Key.Key_Up)
        season = study.parameters.season_of(user.playback.subject.month)
        assert panel.seasons.choice.currentText() == f"Season {season + 1}"
        assert (panel.motions.source.index(0, 1).data() == "7") == bool(season)
    user.choose(panel.seasons.choice, f"Season {2 - season}")
    assert study.parameters.season_of(user.playback.subject.month) == 1 - season


def test_the_choice_follows_a_season_whose_number_changes(user, hawaii):
    def chosen():
        return bar.choice.currentText(), bar.start.currentText()

    user.open(with_motion(with_season_count(hawaii, 3), 0, 1, u=7.0))
    bar = user.panel("Run").seasons
    user.choose(bar.choice, "Season 1")
    user.choose(bar.start, "from November")
    assert chosen() == ("Season 3", "from November") and user.study.parameters.seasons[2].motions[0].u == 7
    user.click(bar.add)  # from February
    assert chosen() == ("Season 4", "from November")
    user.choose(bar.start, "from May")  # which another season has
    assert chosen() == ("Season 4", "from November")
    user.choose(bar.choice, "Season 2")
    user.click(bar.remove)
    assert chosen() == ("Season 1", "from February")


@pytest.mark.parametrize("title", PANELS)
def test_no_notice_moves_a_control(user, hawaii, title):
    def places():
        kinds = (QAbstractButton, QAbstractSpinBox, QComboBox, type(user.view))
        return [
            widget.mapTo(user.window, QPoint())
            for widget in controls.setdefault(
                0, [w for kind in kinds for w in user.window.findChildren(kind) if w.isVisible() and not in_notice(w)]
            )
        ]

    def in_notice(widget):
        return any(notice.isAncestorOf(widget) for notice in user.window.findChildren(Notice))

    user.open(hawaii)
    panel, controls = user.panel(title), {}
    before = [place.y() for place in places()]
    for notice in (*panel.findChildren(Notice), user.window.messages.banner, user.window.messages.offer):
        notice.say("Something to know.")
    user.settle()
    assert [place.y() for place in places()] == before and user.window.messages.banner.isVisible()


def test_tables_give_the_centres_of_cells(user, strait):
    user.open(strait)
    table = user.panel("Land mask").releases.table
    assert table.source.columns[2].get(table.rows[0]) == strait.grid.place(int(strait.model.releases.cell[0]))
    table = user.panel("Shifts").table
    assert table.source.columns[0].get(table.rows[0]) == strait.grid.place(table.rows[0].start)
    user.click(user.panel("Study").records)
    lon, lat = np.array([row[5:7] for row in user.dialog("RecordsDialog").table.rows]).T
    np.testing.assert_allclose(strait.grid.centre(strait.grid.locate(lon, lat)), (strait.grid.unwrap(lon), lat))


def test_a_dragged_area_is_whole_cells(user, hawaii):
    user.open(hawaii)
    user.menu("Fleet interaction")
    dialog = user.dialog("InteractionDialog")
    user.drag((198.1, 18.1), (204.1, 24.1), view=dialog.map)
    user.click(dialog.run_button)
    assert dialog.form.value.area == (198, 204, 18, 24) and "from 162°W to 156°W" in str(dialog.view.report)


def test_the_effort_of_several_fleets_does_not_depend_on_their_units(user, hawaii):
    effort, fields = hawaii.data.effort, []
    for factor in (1, 1000):
        scaled = replace(effort, amount=effort.amount * np.where(effort.fleet == effort.fleet[0], factor, 1))
        user.open(hawaii.with_setup(data=replace(hawaii.data, effort=scaled, memo={})))
        user.playback.set_look(views=("effort",))
        fields.append(user.field)
    np.testing.assert_allclose(*fields)


@pytest.mark.parametrize(("answer", "saved"), [(Button.Cancel, 0.2), (Button.No, 0.2), (Button.Yes, 0.3)])
def test_a_study_that_changed_on_disk_is_not_replaced_unasked(user, hawaii, tmp_path, answer, saved):
    save_study(hawaii, path := tmp_path / "a.toml")
    user.open(open_study(path))
    user.menu("Save")
    assert not user.answers.questions
    save_study(hawaii.with_parameters(mortality=0.2), path)
    user.session.edit("M", lambda study: study.with_parameters(mortality=0.3))
    user.answers.answer = answer
    user.menu("Save", tmp_path / "b.toml")
    assert "changed on disk" in user.answers.questions[0] and open_study(path).parameters.mortality == saved
    assert (tmp_path / "b.toml").exists() == (answer == Button.No)


def test_a_finished_fit_outlives_a_killed_window(qtbot, user, strait, tmp_path):
    user.open(strait)
    panel, draft = user.panel("Fit"), user.window.recovery.fit
    user.choose(panel.search.controls["Phases"], "All at once")
    user.click(panel.start)
    qtbot.waitUntil(draft.path.exists)
    user.settle()
    draft.lock.unlock()  # as its death would
    later = User(tmp_path)
    try:
        later.window.recovery.offer()
        assert "an unsaved fit of strait" in later.window.messages.offer.text
        later.click(later.window.messages.offer.buttons[0])
        assert (later.study.parameters, later.study.fit) == (
            panel.fit.result.study.parameters,
            panel.fit.result.study.fit,
        )
    finally:
        later.window.close()
        later.window.deleteLater()


def test_the_file_filter_has_only_wildcards_that_windows_knows():
    assert "[" not in STUDIES and any(
        re.fullmatch(p.replace(".", r"\.").replace("?", ".").replace("*", ".*"), "a.p00f")
        for p in STUDIES[9:-1].split()
    )


@pytest.mark.parametrize("in_table", [True, False])
def test_what_is_half_typed_is_saved_and_is_asked_about_on_closing(user, hawaii, tmp_path, in_table):
    def half_type(text):
        if in_table:
            user.click_cell(panel.motions, 0, 1)
            QTest.keyClick(panel.motions, Key.Key_F2)
        else:
            QTest.mouseClick(panel.basics.controls["M"], LEFT)
        QApplication.focusWidget().selectAll()
        QTest.keyClicks(QApplication.focusWidget(), text)

    user.open(hawaii)
    panel = user.panel("Run")
    half_type("0.25")
    user.menu("Save as", tmp_path / "a.toml")
    saved = open_study(tmp_path / "a.toml").parameters
    assert (saved.seasons[0].motions[0].u if in_table else saved.mortality) == 0.25
    half_type("0.35")
    user.answers.answer = Button.Cancel
    assert not user.window.close()
