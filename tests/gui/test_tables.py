"""Typing in a table whose rows change meanwhile."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from tagview.gui.widgets.tables import Column, RowTable


@pytest.mark.parametrize(("rows", "entered"), [("zabc", [("b", "125")]), ("ac", [])])
def test_a_half_typed_cell_stays_with_its_row(qtbot, rows, entered):
    found = []

    def put(row, value):
        found.append((row, value))
        table.show_rows("abcde")

    table = RowTable("", [Column("Name", "", str), Column("Value", "", lambda row: "0", put=put)])
    qtbot.addWidget(table)
    table.show()
    table.show_rows("abc")
    table.setCurrentIndex(table.source.index(1, 1))
    QTest.keyClick(table, Qt.Key.Key_F2)
    QTest.keyClicks(table.indexWidget(table.currentIndex()), "12")
    table.show_rows(rows)
    if editor := table.indexWidget(table.currentIndex()):
        QTest.keyClicks(editor, "5")
        QTest.keyClick(editor, Qt.Key.Key_Return)
    qtbot.waitUntil(lambda: table.state() != RowTable.State.EditingState)
    assert found == entered
