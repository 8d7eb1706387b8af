"""Tables of rows whose cells can be read, sorted and edited."""

from collections.abc import Callable, Sequence
from functools import partial
from html import escape
from operator import itemgetter
from typing import Any, NamedTuple

from PySide6.QtCore import (
    QAbstractItemModel,
    QAbstractTableModel,
    QModelIndex,
    QPersistentModelIndex,
    QSize,
    Qt,
    Signal,
)
from PySide6.QtGui import QColor, QKeyEvent, QKeySequence, QResizeEvent, QShowEvent
from PySide6.QtWidgets import (
    QAbstractItemDelegate,
    QAbstractItemView,
    QApplication,
    QHeaderView,
    QLineEdit,
    QStyledItemDelegate,
    QTableView,
    QWidget,
)

from tagview.formats.io.output_text import format_csv
from tagview.gui.widgets.basic import Notice, rich, tip
from tagview.gui.widgets.entries import TEXT, EntryKind
from tagview.results.tables import Table

Index = QModelIndex | QPersistentModelIndex
Role, Flag = Qt.ItemDataRole, Qt.ItemFlag
ROW_HEIGHT = 23
CHECK = EntryKind(lambda value: "", bool)


class Column(NamedTuple):
    heading: str
    hint: str
    get: Callable[[Any], Any]  # from a row
    kind: EntryKind = TEXT
    put: Callable[[Any, Any], None] | None = None  # takes a row and a value, and may raise `InputError`
    editable: Callable[[Any], bool] = lambda row: True
    swatch: Callable[[Any], QColor | None] | None = None
    words: bool = False  # aligned left, though not of the kind TEXT


class RowModel(QAbstractTableModel):
    def __init__(self, parent: "RowTable", columns: Sequence[Column]) -> None:
        super().__init__(parent)
        self.columns, self.error = columns, parent.error
        self.rows: Sequence[Any] = ()

    def rowCount(self, parent: Index | None = None) -> int:
        return 0 if parent and parent.isValid() else len(self.rows)

    def columnCount(self, parent: Index | None = None) -> int:
        return len(self.columns)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if orientation is Qt.Orientation.Horizontal and section < len(self.columns):
            column = self.columns[section]
            if role == Role.DisplayRole:
                return f"{column.heading}\n{column.kind.unit}" if column.kind.unit else column.heading
            if role == Role.ToolTipRole and column.hint:
                return rich(column.hint)
            if role == Role.TextAlignmentRole:
                return _alignment(column)
        return None

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        column, row = self.columns[index.column()], self.rows[index.row()]
        if role in (Role.DisplayRole, Role.EditRole, Role.ToolTipRole):
            value = column.get(row)
            text = "" if value is None else column.kind.show(value)
            return text if role != Role.ToolTipRole else f"<span>{escape(text)}<br>{escape(column.hint)}</span>"
        if role == Role.TextAlignmentRole:
            return _alignment(column)
        if role == Role.CheckStateRole and column.kind is CHECK:
            return Qt.CheckState.Checked if column.get(row) else Qt.CheckState.Unchecked
        return column.swatch(row) if role == Role.DecorationRole and column.swatch else None

    def flags(self, index: Index) -> Qt.ItemFlag:
        column, flags = self.columns[index.column()], Flag.ItemIsEnabled | Flag.ItemIsSelectable
        if index.isValid() and column.put and column.editable(self.rows[index.row()]):
            flags |= Flag.ItemIsUserCheckable if column.kind is CHECK else Flag.ItemIsEditable
        return flags

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        column, row = self.columns[index.column()], self.rows[index.row()]
        with self.error.catching():
            if column.put and role == Role.CheckStateRole:
                column.put(row, not column.get(row))
            elif column.put and value != self.data(index, role):  # an untouched cell keeps the digits it does not show
                column.put(row, column.kind.parse(value))
        return True


def _alignment(column: Column) -> int:
    left = column.words or column.kind is TEXT or column.kind is CHECK
    return int(Qt.AlignmentFlag.AlignVCenter | (Qt.AlignmentFlag.AlignLeft if left else Qt.AlignmentFlag.AlignRight))


class _Delegate(QStyledItemDelegate):
    def setEditorData(self, editor: QWidget, index: Index) -> None:
        super().setEditorData(editor, index)
        table = self.parent()
        assert isinstance(table, RowTable)
        table.typed_row = table.source.columns[0].get(table.rows[index.row()])
        table.editing.emit()

    def setModelData(self, editor: QWidget, model: QAbstractItemModel, index: Index) -> None:
        if isinstance(editor, QLineEdit):
            editor.setModified(False)  # it is no longer half typed
        super().setModelData(editor, model, index)


class RowTable(QTableView):
    """Put `error` near it. With `tallest` it is just as high as its rows, up to that many."""

    padding = 0  # pixels added to each column
    measured = 40  # about how many rows set the columns' widths
    typed_row: Any = None  # the first value of the row that was last typed in
    picked = Signal()  # the user changed the selection
    deleted = Signal()  # the user pressed Delete
    editing = Signal()  # the user began to change a value
    confirmed = Signal()  # and ended that with Enter

    def __init__(
        self, hint: str, columns: Sequence[Column], tallest: int = 0, stretch: int | None = 0, sortable: bool = False
    ) -> None:
        super().__init__(showGrid=False, wordWrap=False)
        self.setAlternatingRowColors(True)
        self.setTabKeyNavigation(False)
        self.error, self.tallest, self.stretch = Notice(error=True), tallest, stretch
        self.source, self._quiet = RowModel(self, columns), False
        self._given: Sequence[Any] = ()
        self.setIconSize(QSize(10, 10))
        self.setModel(self.source)
        self.setItemDelegate(_Delegate(self))
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        triggers = QAbstractItemView.EditTrigger
        self.setEditTriggers(triggers.DoubleClicked | triggers.EditKeyPressed | triggers.AnyKeyPressed)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(ROW_HEIGHT)
        self.verticalHeader().setDefaultSectionSize(ROW_HEIGHT)
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.setMinimumSectionSize(20)
        header.setSectionsClickable(sortable)
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        header.setSortIndicatorClearable(True)
        header.setSectionResizeMode(QHeaderView.ResizeMode.Interactive)
        header.sortIndicatorChanged.connect(self._sort)
        self.selectionModel().selectionChanged.connect(lambda: None if self._quiet else self.picked.emit())
        tip(self, hint)

    @property
    def rows(self) -> Sequence[Any]:
        return self.source.rows

    def show_rows(self, rows: Sequence[Any], columns: Sequence[Column] | None = None) -> None:
        if not (rows or self.rows or columns):
            return
        source, header, self._given = self.source, self.horizontalHeader(), rows
        new_columns = columns is not None and [c.heading for c in columns] != [c.heading for c in source.columns]
        if not new_columns and 0 <= (at := header.sortIndicatorSection()) < len(source.columns):
            get, backward = source.columns[at].get, header.sortIndicatorOrder() is Qt.SortOrder.DescendingOrder
            rows = sorted(rows, key=lambda row: _sort_key(get(row)), reverse=backward)
        reset, self._quiet = new_columns or len(rows) != len(source.rows), True
        typed = self._half_typed() if reset and not new_columns else None
        if reset:
            source.beginResetModel()
        source.rows, source.columns = rows, columns or source.columns
        if reset:
            source.endResetModel()
        if typed:
            self._go_on_typing(*typed)
        self._quiet = False
        self.viewport().update()
        if self.isVisible():
            self._fit()

    def _half_typed(self) -> tuple[Any, int, str] | None:
        """The row's first value, the column and the text of a cell that is being typed in."""
        index = self.currentIndex()
        if isinstance(editor := self.indexWidget(index), QLineEdit) and editor.isModified():
            return self.typed_row, index.column(), editor.text()
        return None

    def _go_on_typing(self, name: Any, column: int, text: str) -> None:
        """A change in the number of rows closes the editor, so it is opened again on the same row."""
        rows = [at for at, row in enumerate(self.rows) if self.source.columns[0].get(row) == name]
        if len(rows) == 1:
            self.setCurrentIndex(index := self.source.index(rows[0], column))
            self.edit(index)
            if isinstance(editor := self.indexWidget(index), QLineEdit):
                editor.selectAll()
                editor.insert(text)

    def _sort(self) -> None:
        chosen = self.selected
        self.horizontalHeader().setSortIndicatorShown(self.horizontalHeader().sortIndicatorSection() >= 0)
        self.show_rows(self._given)
        self.select(lambda row: any(row is other for other in chosen))

    def _fit(self) -> None:
        """Make each column as wide as a sample of its rows, and give what is left to one."""
        metrics, sample = self.fontMetrics(), self.rows[:: max(1, len(self.rows) // self.measured)]
        widths = []
        for column in self.source.columns:
            texts = [column.kind.show(value) for value in map(column.get, sample) if value is not None]
            longest = max(map(metrics.horizontalAdvance, sorted(texts, key=len)[-3:]), default=0)
            if column.swatch:
                longest += 16
            heading = max(map(metrics.horizontalAdvance, (column.heading, column.kind.unit)))
            widths.append(self.padding + min(max(longest + 13, heading + 11, 26), 320))
        spare = self.viewport().width() - sum(width for at, width in enumerate(widths) if not self.isColumnHidden(at))
        if widths and self.stretch is not None:
            own = self.stretch % len(widths)
            widths[own] = max(
                widths[own] + spare,
                min(widths[own], 70, metrics.horizontalAdvance(self.source.columns[own].heading) + 40),
            )
        for at, width in enumerate(widths):
            self.setColumnWidth(at, width)
        if self.tallest:
            bar = self.horizontalScrollBar().sizeHint().height() * (sum(widths) > self.viewport().width())
            rows = min(max(len(self.rows), 1), self.tallest)
            self.setFixedHeight(
                self.horizontalHeader().sizeHint().height() + rows * ROW_HEIGHT + 2 * self.frameWidth() + bar
            )

    def closeEditor(self, editor: QWidget, hint: QAbstractItemDelegate.EndEditHint) -> None:
        super().closeEditor(editor, hint)
        if hint is QAbstractItemDelegate.EndEditHint.SubmitModelCache:
            self.confirmed.emit()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._fit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit()

    @property
    def selected(self) -> list[Any]:
        return [self.rows[index.row()] for index in self.selectionModel().selectedRows()]

    def select(self, wanted: Callable[[Any], bool]) -> None:
        """Select the first row that is wanted, or none, without `picked`."""
        at, self._quiet = next((at for at, row in enumerate(self.rows) if wanted(row)), -1), True
        if at < 0:
            self.clearSelection()
        elif self.selected != [self.rows[at]]:
            how = self.selectionModel().SelectionFlag
            index = self.source.index(at, max(self.currentIndex().column(), 0))
            self.selectionModel().setCurrentIndex(index, how.ClearAndSelect | how.Rows)
            self.scrollTo(index)
        self._quiet = False

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self.deleted.emit()
        elif event.matches(QKeySequence.StandardKey.Copy):
            rows = [
                [self.source.index(index.row(), at).data() for at in range(len(self.source.columns))]
                for index in self.selectionModel().selectedRows()
            ]
            QApplication.clipboard().setText(format_csv([[column.heading for column in self.source.columns], *rows]))
        else:
            super().keyPressEvent(event)
        # Only Enter and Escape go on, to a dialog. The arrow keys would reach the timeline at the ends of the table.
        event.setAccepted(event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Escape))


def _sort_key(value: Any) -> tuple[int, Any]:
    return (
        (2, 0) if value is None or value != value else (1, value.casefold()) if isinstance(value, str) else (0, value)
    )


class ResultTable(RowTable):
    """Shows a `Table`."""

    def __init__(self, hint: str, tallest: int = 0, stretch: int | None = None) -> None:
        super().__init__(hint, [], tallest, stretch, sortable=True)
        self.table, self.padding = Table("", (), ()), 14 * (stretch is None)

    def show_table(self, table: Table) -> None:
        self.table = table
        columns = [
            Column(heading, "", itemgetter(at), EntryKind(partial(table.cell, column=at), str), words=words)
            for at, (heading, words) in enumerate(zip(table.headings, table.text_columns(), strict=True))
        ]
        self.show_rows(table.rows, columns)
