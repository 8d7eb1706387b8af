import numpy as np
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from tagview import open_study, simulate
from tagview.gui.widgets.messages import Button
from tagview.study import brushes
from tagview.study.edits.shifts import shift_reports
from tests.gui.user import LEFT, Key, User, mending
from tests.support import RAW, assert_same_model


def test_from_raw_files_to_a_reopened_study(user, tmp_path):
    user.menu("New study")
    dialog = user.dialog("NewStudyDialog")
    user.drag((170, -24), (190, -10), view=dialog.world)
    assert abs(dialog.form.value.grid.west - 170) <= 1 and abs(dialog.form.value.grid.columns - 20) <= 1
    for name, text in {
        "Name": "Fiji",
        "West": "170E",
        "South": "24S",
        "Cell width": "30",
        "Columns": "40",
        "Rows": "28",
    }.items():
        user.type(dialog.form.controls[name], text)
    user.click(dialog.primary)
    user.answers.path = sorted(RAW.iterdir())
    user.click(user.panel("Study").add)
    importer = user.dialog("ImportDialog")
    importer.read.setFocus()
    QTest.keyClick(importer.read, Qt.Key.Key_Return)
    user.settle()
    fleets, returns = [fleet.name for fleet in user.study.parameters.fleets], user.study.model.returns.count.sum()
    user.panel("Run")
    assert sorted(fleets) == ["FJLL", "FJPL"] and user.field.sum() == 2500

    before, release = user.study, int(user.study.model.releases.cell[1])
    user.panel("Land mask")
    user.drag(release - 2 * 40, release + 2 * 40)
    assert (before.regions != user.study.regions).sum() == 5 and len(user.study.setup.shifts) == len(
        before.setup.shifts
    ) + 5
    panel = user.panel("Shifts")
    user.wheel(release, 5)
    user.drag(release - 1, release - 2, release - 42)
    (report,) = panel.table.selected
    assert (report.start, report.end, report.releases) == (release, release - 42, 1)
    user.key(Key.Key_Right)
    assert user.field.flat[release - 42] > 1800 and user.study.model.returns.count.sum() == returns

    user.menu("Save", tmp_path / "Fiji.toml")
    saved = user.study
    assert not user.window.isWindowModified()
    user.menu("Hawaii")
    user.menu("Open", tmp_path / "Fiji.toml")
    assert user.study is not saved and user.window.chooser.recent() == [str(tmp_path / "Fiji.toml")]
    assert_same_model(user.study, saved)


def test_a_region_that_is_painted_across_land_leaves_it_land(user, hawaii):
    user.open(hawaii)
    panel = user.panel("Land mask")
    user.drag(21 * 30 + 2, 21 * 30 + 3)
    land = user.study.regions == 0
    user.click(panel.regions.add)
    user.click(panel.buttons["Rectangle"])
    user.drag(20 * 30 + 1, 22 * 30 + 4)
    assert (user.study.regions == 7).sum() == 10 and ((user.study.regions == 0) == land).all()
    before = user.study
    user.click(panel.buttons["Fill"])
    user.drag(21 * 30 + 2)
    assert user.study is before


def test_each_painting_tool_is_one_undo_step(user, hawaii):
    user.open(hawaii)
    panel = user.panel("Land mask")
    user.drag(0, 4 * 30 + 29)
    assert brushes.patches(user.study.regions[:6] == 0).max() == 1 and "far away" in panel.leak.text
    user.click(panel.regions.add)
    user.click(panel.buttons["Rectangle"])
    user.drag(20 * 30 + 1, 22 * 30 + 4)
    assert (user.study.regions == 7).sum() == 12
    user.click(panel.buttons["Polygon"])
    for corner in ((205, 30), (210.2, 30), (205, 35)):
        user.drag(corner)
    QTest.mouseDClick(user.view.viewport(), LEFT, pos=user.pixel((205, 35)))
    assert (user.study.regions == 7).sum() == 12 + 15
    user.click(panel.buttons["Picker"])
    user.drag(12 * 30 + 14)
    user.click(panel.buttons["Fill"])
    user.drag(21 * 30 + 2)
    assert (user.study.regions == 4).sum() == (hawaii.regions == 4).sum() + 12
    user.click(panel.buttons["Edges"])
    user.drag((185.1, 22))
    assert not user.study.setup.edges.west
    np.testing.assert_array_equal(user.field, simulate(user.study).density[0])
    for _ in range(6):
        user.menu("Undo")
    assert user.study is hawaii


def test_releases_and_regions_on_the_map(user, hawaii):
    user.open(hawaii)
    panel = user.panel("Land mask")
    user.click(panel.buttons["Releases"])
    user.drag(62)
    user.drag(62, 95)
    assert user.field.flat[95] == 1000
    user.drag(95, int(hawaii.regions.argmin()))
    assert "at sea" in panel.error.text
    user.key(Key.Key_Delete)
    assert user.study.model.releases.tags.sum() == 6000
    user.type_cell(panel.regions.table, 5, 1, "<b>Cross</b> & co")
    user.click_cell(panel.regions.table, 3, 2)
    user.click(panel.regions.remove)
    assert user.study.region_name(5) == "<b>Cross</b> & co"


def test_kept_drawings_follow_every_edit(user, hawaii, monkeypatch):
    from tagview.views.earth.backdrop import CachedImage

    def pictures():
        return [widget.grab().toImage() for widget in (user.view, user.window.player.timeline.scrubber)]

    user.open(hawaii)
    panel, draw = user.panel("Land mask"), CachedImage.draw
    user.click(panel.buttons["Releases"])
    for act in (
        lambda: user.drag(62),
        lambda: user.drag(62, 95),
        lambda: user.view.zoom(1),
        lambda: (user.click(panel.buttons["Brush"]), user.drag(94, 96)),
        user.session.undo,
        lambda: (setattr(user.window.player, "editing", False), user.window.player.draw()),
    ):
        before = pictures()
        act()
        user.settle()
        kept = pictures()
        with monkeypatch.context() as patch:
            patch.setattr(CachedImage, "draw", lambda _, *arguments: draw(CachedImage(), *arguments))
            assert before != kept == pictures()


def test_painting_from_the_keyboard(user, hawaii):
    user.open(hawaii)
    user.click(user.panel("Land mask").buttons["Rectangle"])
    for key in (Key.Key_Up, Key.Key_Return, Key.Key_Up, Key.Key_Left, Key.Key_Left, Key.Key_Return):
        user.key(key, Qt.KeyboardModifier.NoModifier if key is Key.Key_Return else Qt.KeyboardModifier.AltModifier)
    assert (user.study.regions != hawaii.regions).sum() == 6


def test_the_shift_list_sorts_adds_and_deletes(user, strait):
    user.open(strait)
    panel = user.panel("Shifts")
    user.click(mending(panel.problems, "On land"))
    assert not panel.problems.isVisible() and user.study.model.returns.count.sum() > strait.model.returns.count.sum()
    lon, lat = strait.grid.place(sea := int(strait.model.effort.cell[0]))
    user.type(panel.typed, f"{lon} {lat} " + "{} {}".format(*strait.grid.place(int(strait.model.releases.cell[0]))))
    assert [report.start for report in shift_reports(user.study) if report.problem] == [sea]
    header = panel.table.horizontalHeader()
    for _ in range(2):
        QTest.mouseClick(header.viewport(), LEFT, pos=QPoint(header.sectionPosition(2) + 9, 9))
    efforts = [report.effort for report in panel.table.rows]
    assert efforts == sorted(efforts, reverse=True) and efforts[0] > 0
    user.click(mending(panel.problems, "Needless"))
    assert sea not in [report.start for report in panel.table.rows]


def test_unsaved_work_is_asked_about_and_a_failed_save_loses_nothing(user, hawaii, tmp_path):
    user.open(hawaii)
    user.session.edit("Change M", lambda study: study.with_parameters(mortality=0.3))
    user.answers.answer = Button.Cancel
    assert not user.window.close()
    user.answers.answer, user.answers.path = Button.Save, tmp_path / "gone" / "a.toml"
    assert not user.window.close()
    assert "not saved" in user.window.messages.banner.text and user.study.parameters.mortality == 0.3
    user.answers.path = tmp_path / "a.toml"
    assert user.window.close()
    assert open_study(tmp_path / "a.toml").parameters.mortality == 0.3


def test_a_bad_file_leaves_the_study_open(user, hawaii, tmp_path):
    user.open(hawaii)
    (tmp_path / "bad.par").write_text("#v20r\n3 x\n")
    user.window.files.drop([str(tmp_path / "bad.par")])
    user.settle()
    assert "bad.par, line 2" in user.window.messages.banner.text and user.study is hawaii


def test_edits_outlive_a_killed_window(qtbot, user, hawaii, tmp_path):
    user.open(hawaii)
    user.panel("Land mask")
    user.drag(40, 45)
    qtbot.waitUntil(user.window.recovery.edits.path.exists)
    user.settle()
    later = User(tmp_path)
    try:
        assert later.window.recovery.orphans() == []  # the first window is alive
        user.window.recovery.edits.lock.unlock()  # as its death would
        later.window.recovery.offer()
        later.click(later.window.messages.offer.buttons[0])
        assert_same_model(later.study, user.study)
        assert later.window.isWindowModified() and later.session.path == hawaii.provenance.path
        qtbot.waitUntil(lambda: not user.window.recovery.edits.path.exists())
    finally:
        later.window.close()
        later.window.deleteLater()
    assert not list((tmp_path / "recovery").glob("*.toml"))


def test_a_panel_scrolls_no_farther_than_its_controls(user, strait):
    user.open(strait)
    panel = user.panel("Land mask")
    panel.choose("Releases")
    panel.filled.say("A long warning. " * 20)
    user.settle()
    assert panel.scroller.widget().height() - panel.release_section.geometry().bottom() < 30


def test_the_keyboard_returns_to_the_map_after_a_date(user, strait):
    user.open(strait)
    user.type(user.window.player.timeline.date, "1992-01")
    QTest.keyClick(user.window.focusWidget(), Key.Key_Space)
    assert user.playback.playing and user.playback.subject.index >= 10


def test_a_release_is_retyped_in_its_table(user, hawaii):
    user.open(hawaii)
    panel = user.panel("Land mask")
    user.click(panel.buttons["Releases"])
    user.drag(62)
    for column, text in ((1, "1992-01"), (3, "250")):
        user.type_cell(table := panel.releases.table, len(table.rows) - 1, column, text)
    assert [table.source.index(len(table.rows) - 1, column).data() for column in (1, 3)] == ["1992-01", "250"]
    assert user.study.model.releases.tags.sum() == hawaii.model.releases.tags.sum() + 250


def test_an_exported_mask_can_be_imported_again(user, hawaii, tmp_path):
    user.open(hawaii)
    user.menu("Export mask", tmp_path / "mask.csv")
    user.panel("Land mask")
    user.drag(40, 45)
    assert (user.study.regions != hawaii.regions).any()
    user.menu("Import mask", tmp_path / "mask.csv")
    np.testing.assert_array_equal(user.study.regions, hawaii.regions)
