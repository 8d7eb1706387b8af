"""What the window tells someone who comes with an old folder."""

import pytest
from PySide6.QtGui import QColor, QImage, QPainter

from tagsolver import compiling
from tagsolver.kernels.jit import KernelCache
from tagview import edit
from tagview.analyses.fit.files import FitFile
from tagview.analyses.fit.fitting import with_fitted
from tagview.formats.tagest.par_settings import FitSummary
from tagview.gui.map.tool import cell_box
from tagview.gui.state.playback import waiting_for
from tagview.gui.widgets.basic import Section
from tagview.results.run.tasks import Task
from tagview.study.edits.shifts import with_shift
from tagview.study.edits.story import with_movie
from tagview.study.files.tagest import WALK, write_tagest_files
from tagview.study.looks import CHART, Scene
from tests.gui.user import PATIENCE
from tests.support import ocean


def test_a_wait_is_explained_only_while_a_kernel_is_missing_from_the_cache(monkeypatch):
    monkeypatch.setattr(compiling, "_until", 0.0)
    monkeypatch.setattr(compiling, "BETWEEN", 0.0)
    task, cache = Task("Running", lambda progress: None), KernelCache(waiting_for)
    cache.disable()
    assert waiting_for(task) == "Running…"
    assert cache.load_overload((), None) is None
    assert waiting_for(task).startswith("Running…\n") and "only once" in waiting_for(task)
    cache.save_overload((), None)
    assert waiting_for(task) == "Running…"


def test_writing_tagest_files_says_what_matters_and_offers_the_rest(user, strait, tmp_path):
    user.open(edit(strait, numerics="corrected"))
    user.menu("Write tagest files", tmp_path / "again.par")
    notice = user.window.messages.offer
    short = notice.text
    assert "lack corrected numerics" in short and WALK not in short and "spare record" not in short
    user.click(notice.buttons[0])
    assert notice.text.startswith(short) and WALK in notice.text and "spare record" in notice.text


def test_files_are_saved_in_the_folder_that_held_the_study(user, strait, tmp_path):
    write_tagest_files(strait, inner := tmp_path / "outer" / "inner")
    user.menu("Open folder", inner.parent)
    assert user.answers.recent() == [str(inner.resolve())]


def test_a_stale_fit_is_pointed_out_until_another_study_is_opened(user, strait, tmp_path):
    with FitFile(strait, tmp_path) as file:
        file.write(with_fitted(strait, strait.model, FitSummary(15, 500, 0)))
    notice = user.window.messages.offer
    user.menu("Open", file.path)
    assert user.session.path == file.path and not notice.text
    user.open(strait)
    write_tagest_files(strait.with_parameters(fleets=strait.parameters.fleets[:1]), tmp_path)
    user.menu("Open", file.path)
    assert "stale" in notice.text and notice.isVisible()
    user.open(strait)
    assert not notice.text


@pytest.mark.parametrize("dark", [False, True])
def test_the_preview_is_as_light_as_the_window(qtbot, user, strait, dark):
    start = strait.model.months.start
    user.open(with_movie(strait, scenes=(Scene(start, start + 8),), look=CHART))
    user.playback.set_look(dark=dark)
    user.menu("Preview")
    preview = user.window.story.stage
    qtbot.waitUntil(lambda: not preview.image.isNull(), timeout=PATIENCE)
    assert (QColor(preview.image.pixel(1, 1)).lightness() < 128) == dark


def test_a_domain_folder_offers_the_fits_in_it(user, strait, tmp_path):
    write_tagest_files(strait, domain := tmp_path / "domain")
    for name in ("one", "two"):
        (domain / name).mkdir()
        (domain / name / "strait.p001").write_bytes((domain / "strait.par").read_bytes())
    user.menu("Open folder", domain)
    assert any("open one or two" in note for note in user.study.notes)
    user.click(user.window.messages.offer.buttons[1])
    assert user.study.provenance.path == domain / "two" / "strait.p001" and not user.window.messages.offer.text


def test_a_study_with_no_fit_has_no_empty_table_of_estimates(user, strait):
    user.open(strait)
    assert not user.panel("Fit").estimates.isVisible()


def test_another_study_shows_its_panel_from_the_top(user, strait, hawaii):
    user.open(strait)
    panel = user.panel("Run")
    for section in panel.findChildren(Section):
        section.heading.setChecked(True)
    user.settle()
    (bar := panel.scroller.verticalScrollBar()).setValue(50)
    assert bar.value() == 50
    user.open(hawaii)
    assert bar.value() == 0 < bar.maximum()


def test_the_list_of_applied_shifts_fills_its_width(user):
    user.open(ocean().with_provenance(applied_shifts=with_shift(ocean(), 0, 1).setup.shifts))
    table = user.panel("Shifts").table
    assert table.isColumnHidden(2) and table.horizontalHeader().length() == table.viewport().width()


def test_no_label_hides_the_head_of_a_shift(user):
    cell, row = 5 * 11 + 5, 11
    study = with_shift(with_shift(ocean(11, 11, at=(5, 5)), cell, cell + 1), cell - 1 + row, cell - 1)
    user.open(study)
    tool, pane, painter = (
        user.panel("Shifts").arrows,
        user.view.maps[0],
        QPainter(image := QImage(9, 9, QImage.Format.Format_RGB32)),
    )
    boxes = []
    painter.fillRect = lambda box, _: boxes.append(box)
    tool.draw(painter, pane)
    painter.end()
    del image
    assert len(boxes) == 1 and not boxes[0].contains(cell_box(pane, cell - 1).center())
