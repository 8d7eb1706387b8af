"""Fitting, exporting and the analyses, in the window."""

from dataclasses import replace

import pytest
from PIL import Image
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QPushButton

from tagsolver.domain.options import Estimated, Sharing
from tagview import open_study
from tagview.analyses.fit.files import FitFile
from tagview.analyses.fit.fitting import evaluate
from tagview.cli.main import main
from tagview.formats.tagest.par_settings import FitSummary
from tagview.gui.widgets.messages import Button
from tagview.study.files.tagest import write_tagest_files
from tests.gui.user import LEFT, Key


def press(user, parent, text):
    (button,) = [each for each in parent.findChildren(QPushButton) if each.text().startswith(text) and each.isVisible()]
    user.click(button)


def test_a_fit_is_previewed_then_accepted_as_one_step(user, strait, tmp_path):
    user.open(strait)
    panel = user.panel("Fit")
    user.click(panel.start)
    assert "Converged" in panel.status.text() and user.study is strait
    assert user.playback.results.study.parameters.mortality == pytest.approx(0.1188, abs=1e-3)
    user.panel("Run")
    assert user.playback.results.study is strait
    user.panel("Fit")
    user.click(panel.accept)
    assert evaluate(user.study).objective == pytest.approx(472.703, abs=1e-2)
    user.answers.path = tmp_path
    press(user, panel, "Save fit")
    assert (
        open_study(tmp_path / "strait.p001").parameters == user.study.parameters
        and (tmp_path / "strait-p001.html").exists()
    )
    user.click(panel.compare)
    assert [row[0] for row in user.dialog("ComparisonDialog").view.table.rows] == ["One site, no movement", "Fit 1"]
    user.menu("Undo")
    assert user.study is strait and user.playback.results.study.parameters == panel.fit.result.study.parameters


def test_no_fit_is_given_up_unasked(user, strait, tmp_path):
    write_tagest_files(strait, tmp_path)
    FitFile(strait, tmp_path).write(replace(strait.with_parameters(mortality=0.2), fit=FitSummary(15, 500.0, 0)))
    user.open(open_study(tmp_path / "strait.par"))
    panel = user.panel("Fit")
    user.choose(panel.search.controls["Phases"], "All at once")
    user.click(panel.start)
    user.answers.answer = Button.No
    assert not user.window.close() and "neither accepted nor saved" in user.answers.questions[0]
    user.click(panel.compare)
    dialog = user.dialog("ComparisonDialog")
    user.click_cell(dialog.view.table, 1, 0)
    press(user, dialog, "Use the selected")
    assert user.study.parameters.mortality == 0.2 and [entry.name for entry in panel.made] == ["Fit 1"]
    user.menu("Undo")
    user.click(panel.accept)
    user.session.edit("M", lambda study: study.with_parameters(mortality=0.3))
    assert not user.session.unsaved_fit
    user.menu("Undo")
    user.menu("Undo")
    assert user.session.unsaved_fit


def test_an_analysis_says_when_it_is_out_of_date_and_asks_before_replacing(user, hawaii, tmp_path):
    user.open(hawaii)
    user.menu("Half-life", tmp_path)
    dialog = user.dialog("HalfLifeDialog")
    user.click(dialog.run_button)
    user.session.edit("M", lambda study: study.with_parameters(mortality=0.5))
    assert "study has changed" in dialog.stale.text
    user.menu("Undo")
    assert not dialog.stale.text
    user.click(dialog.form.controls["With fishing"])
    assert "options have changed" in dialog.stale.text
    (own := tmp_path / "mean-half-life.csv").write_text("mine")
    user.answers.path, user.answers.answer = tmp_path, Button.No
    user.click(dialog.view.export)
    assert own.read_text() == "mine" and user.answers.questions == ["Replace mean-half-life.csv?"]


def test_stopping_a_fit_keeps_the_best_so_far(qtbot, user, strait):
    user.open(strait)
    panel = user.panel("Fit")
    user.type(panel.search.controls["Starts"], "900")
    QTest.mouseClick(panel.start, LEFT)
    qtbot.waitUntil(lambda: len({best.objective for best in panel.fit.trace}) > 1, timeout=120_000)
    user.click(panel.stop)
    assert "Stopped early" in panel.status.text()
    user.click(panel.accept)
    assert evaluate(user.study).objective < evaluate(strait).objective


@pytest.mark.parametrize(("look", "frames"), [("Chart", 4), ("Cinema", 8)])
def test_a_movies_settings_are_saved_and_repeat_on_the_command_line(user, hawaii, tmp_path, look, frames):
    user.open(hawaii)
    user.menu("Export movie")
    dialog = user.dialog("MovieDialog")
    before = dialog.preview.pixmap().toImage()
    user.choose(dialog.form.controls["Look"], look)
    user.type(dialog.form.controls["Title"], "Yellowfin")
    user.type(dialog.form.controls["Last month"], "1991-10")
    for kind, size in (("GIF", (800, 450)), ("MP4", (1920, 1080)), ("GIF", (800, 450))):
        user.choose(dialog.form.controls["Format"], kind)
        assert (dialog.look.width, dialog.look.height) == size
    assert dialog.preview.pixmap().toImage() != before
    user.answers.path = tmp_path / "window.gif"
    user.click(dialog.export)
    assert user.study.looks.movie.height == 1080  # for the next MP4
    user.menu("Save", tmp_path / "a.toml")
    assert main(["movie", str(tmp_path / "a.toml"), "-o", str(tmp_path / "command.gif")]) == 0
    assert (tmp_path / "window.gif").read_bytes() == (tmp_path / "command.gif").read_bytes()
    with Image.open(tmp_path / "window.gif") as movie:
        assert (movie.n_frames, movie.size) == (frames, (800, 450))


def test_an_export_can_be_cancelled_or_outlived(qtbot, user, hawaii, tmp_path):
    user.open(hawaii)
    slow = replace(user.playback.subject, look=replace(user.playback.look, smooth=True, width=3840, height=2160))
    (folder := tmp_path / "out").mkdir()
    for end in (lambda: user.click(user.window.status.cancel), user.window.close):
        job = user.window.exports.film(slow, folder / "a.mp4")
        qtbot.waitUntil(lambda job=job: job.done > 0 and user.window.status.cancel.isVisible(), timeout=60_000)
        end()
        assert not list(folder.iterdir())


def test_stills_numbers_and_the_clipboard(user, hawaii, tmp_path):
    user.open(hawaii)
    user.playback.set_look(views=("density", "liberty"))
    user.menu("Copy picture")
    assert QApplication.clipboard().image().width() == 1920
    QApplication.clipboard().clear()
    user.menu("Export picture", tmp_path / "a.pdf")
    user.menu("Export numbers", tmp_path / "a.csv")
    assert (tmp_path / "a.pdf").stat().st_size > 10_000
    assert (
        "200.5,21.5,4,500" in (tmp_path / "a.csv").read_text()
        and "Predicted,0," in (tmp_path / "a-liberty.csv").read_text()
    )


@pytest.mark.parametrize(
    ("entry", "kind", "table"),
    [
        ("Design an experiment", "DesignDialog", "recapture-percentages"),
        ("Fleet interaction", "InteractionDialog", "change-in-returns"),
        ("Population and yield", "PopulationDialog", "relative-yield"),
        ("Half-life", "HalfLifeDialog", "mean-half-life"),
        ("Transfer between sites", "TransferDialog", "attrition-at-each-site"),
    ],
)
def test_each_analysis_runs_draws_and_exports(user, hawaii, tmp_path, entry, kind, table):
    user.open(replace(hawaii.with_setup(follow=6), estimated=Estimated(velocity=False, diffusion=Sharing.ONE)))
    user.menu(entry, tmp_path / "out")
    dialog = user.dialog(kind)
    if dialog.map:
        user.drag(*[(198, 18), (204, 24)][: 1 if kind == "DesignDialog" else 2], view=dialog.map)
    user.click(dialog.run_button)
    assert not dialog.error.text
    for at in range(dialog.view.tabs.count()):
        dialog.view.tabs.setCurrentIndex(at)
        user.settle()
    dialog.view.tabs.setCurrentIndex(0)
    for title in dialog.view.plots.choices:
        user.choose(dialog.view.plots, title)
    user.click(dialog.view.export)
    assert len((tmp_path / "out" / f"{table}.csv").read_text(encoding="utf-8").splitlines()) > 1
    press(user, dialog, "Close")


def test_the_half_life_of_a_full_sea_is_mapped_by_cell(user, hawaii):
    user.open(hawaii)
    user.menu("Half-life")
    dialog = user.dialog("HalfLifeDialog")
    user.click(dialog.form.controls["Fill the whole sea"])
    user.click(dialog.run_button)
    assert dialog.view.report.summary["whole_sea"] and dialog.view.plots.currentText() == "Mean half-life by cell"


def test_the_records_are_listed_with_their_lines(user, strait):
    user.open(strait)
    user.click(user.panel("Study").records)
    dialog = user.dialog("RecordsDialog")
    user.choose(dialog.form.controls["Fate"], "On land")
    assert dialog.table.rows[0][1:4] == ("strait.tag", 74, "on land")
    QTest.keyClick(dialog.table, Key.Key_Escape)
    assert not dialog.isVisible()
