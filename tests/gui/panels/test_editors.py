"""The Sea brush, the marks on the mask, and the shift list, as a user meets them."""

import numpy as np

from tagsolver.domain.grid import Grid
from tagview.gui.map.tool import cell_box
from tagview.gui.panels.shifts import EASY_CELL
from tagview.results.maps.mask import effort_classes
from tagview.study.edits import shifts
from tagview.study.study import new_study
from tests.gui.user import mending


def test_sea_is_painted_and_cut_off_sea_is_filled(user, hawaii):
    user.open(hawaii)
    panel = user.panel("Land mask")
    user.click(panel.buttons["Rectangle"])
    user.drag(2 * 30 + 2, 6 * 30 + 6)
    block = user.study
    assert panel.marks.boxes["Masked sea"].text() == f"Masked sea: {len(panel.marks.cells['Masked sea'])}"
    assert 4 * 30 + 4 in panel.marks.cells["Masked sea"] and not mending(panel.flags, "cut off")
    user.click(panel.buttons["Pan"])
    user.click(panel.paints[-1])
    assert panel.buttons["Brush"].isChecked() and not panel.paints[0].isChecked()
    user.drag(4 * 30 + 4)
    pond = user.study
    assert pond.regions[4, 4] == hawaii.regions[4, 4] and 4 * 30 + 4 in panel.marks.cells["Problems"]
    user.click(mending(panel.flags, "cut off"))
    assert (user.study.regions == block.regions).all() and panel.filled.text.startswith("Filled 1 cell")
    user.menu("Undo")
    assert user.study is pond and not panel.filled.isVisible()
    user.drag(4 * 30 + 4, 4 * 30 + 8)
    assert not mending(panel.flags, "cut off") and {4 * 30 + 5, 4 * 30 + 6} <= set(panel.marks.cells["Channels"])


def test_each_switch_changes_the_map(user, strait):
    regions = strait.regions.copy()
    regions[0, 0], regions[1, 3] = 0, 0
    user.open(strait.with_setup(regions=regions))
    marks = user.panel("Land mask").marks
    for name, box in marks.boxes.items():
        before = user.view.grab().toImage()
        user.click(box)
        assert (user.view.grab().toImage() != before) == (name not in marks.cells or len(marks.cells[name]) > 0), name
        user.click(box)
        assert user.view.grab().toImage() == before


def test_the_largest_squares_hold_half_of_the_effort():
    total = np.append(np.random.default_rng(0).lognormal(0, 2, 500), 0)
    classes = effort_classes(total)
    for at, share in enumerate((0.5, 0.9)):
        held = total[(classes >= 0) & (classes <= at)]
        assert held.sum() - held.min() < share * total.sum() <= held.sum()
    assert classes[-1] == -1 and (effort_classes(np.zeros(4)) == -1).all()


def test_choosing_a_shift_zooms_to_both_its_ends(user):
    grid = Grid(181, -20, 120, 80, 5, 5)
    land = np.zeros(grid.shape, dtype=np.bool_)
    land[20:60, 30] = True
    study = new_study("Fine", grid, land)
    for row in range(20, 60):
        study = shifts.with_shift(study, row * 120 + 30, row * 120 + (110 if row == 21 else 31))
    user.open(study)
    table = user.panel("Shifts").table
    assert table.verticalScrollBar().maximum() > 0 and table.horizontalScrollBar().maximum() == 0
    for column in range(table.source.columnCount()):
        assert table.sizeHintForColumn(column) <= table.columnWidth(column)

    def sides():
        (report,), pane = table.selected, user.view.maps[0]
        boxes = [cell_box(pane, cell) for cell in (report.start, report.end)]
        assert all(map(pane.projection.rect.contains, boxes))
        return min(boxes[0].width(), boxes[0].height())

    for row in (0, 1, 39):
        user.click_cell(table, row, 0)
        assert (sides() >= EASY_CELL - 1) == (row != 1)
    user.playback.zoom_out()
    user.drag(40 * 120 + 30)
    assert sides() >= EASY_CELL - 1
    for text, step in (("nw", 119), ("2 cells E", 2), ("{} {}".format(*grid.place(20 * 120 + 25)), -5)):
        user.type_cell(table, 0, 1, text)
        assert table.rows[0].end == table.rows[0].start + step
    user.type_cell(table, 0, 1, "up")
    assert "such as NE" in table.error.text
