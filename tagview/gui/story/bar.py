"""The row under the timeline: the scenes in their order, and the words and timing of the selected one."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu, QPushButton, QWidget

from tagview.gui.commands import Commands
from tagview.gui.story.blocks import OrderBlocks
from tagview.gui.story.editor import StoryEditor
from tagview.gui.story.preview import StoryPreview
from tagview.gui.widgets.basic import fill, label, row, tip
from tagview.gui.widgets.entries import NUMBER, TEXT, Entry, EntryKind
from tagview.gui.widgets.form import part_at
from tagview.study.story import PlaceLabel

COUNTED = NUMBER._replace(step=lambda value, steps: max(value + steps, 0))


class SceneBar(QWidget):
    def __init__(self, editor: StoryEditor, preview: StoryPreview, commands: Commands) -> None:
        super().__init__()
        self.editor, self.preview, self.order = editor, preview, OrderBlocks(editor)
        self.entries: dict[str, Entry] = {}  # by the field of the scene
        self._shown: int | None = None
        self.play = commands.button("Preview", "Preview")
        self.play.setFixedWidth(70)
        caption = self._entry("caption", "caption", "The words that the selected scene shows", TEXT)
        speed = self._entry("fps", "speed", "The scene's speed, in months a second", COUNTED)
        hint = "The seconds for which the scene's last month is held. A presentation stops there until you go on"
        pause = self._entry("pause", "pause", hint, COUNTED)
        caption.setMinimumWidth(60)
        for entry in (speed, pause):
            entry.setFixedWidth(50)
        self.labels, self.label_menu = QPushButton("Labels"), QMenu(self, toolTipsVisible=True)
        self.labels.setMenu(self.label_menu)
        self.labels.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.labels.setMinimumWidth(30)
        self.label_menu.aboutToShow.connect(self._list_labels)
        tip(self.labels, "Choose the labels that only this scene shows")
        self.of_scene = row(
            caption,
            speed,
            label("mo/s", muted=True, wrap=False),
            pause,
            label("s pause", muted=True, wrap=False),
            self.labels,
            commands.button("Update scene", "Update"),
            commands.button("Remove scene", "Remove"),
            grow=caption,
        )
        fill(self, row(self.play, self.order, self.of_scene, margin=4, grow=self.of_scene))
        editor.changed.connect(self._refresh)
        preview.moved.connect(lambda: self.play.setText("Stop" if preview.on else "Preview"))
        self._refresh()

    def _entry(self, field: str, name: str, hint: str, kind: EntryKind) -> Entry:
        entry, part = Entry(kind), part_at(field)

        def enter(make: Callable[[], object], stepped: bool) -> None:
            gesture = (field, self._shown) if stepped else None
            self.editor.change(f"Change a scene's {name}", lambda scene: part.put(scene, make()), gesture)
            self._refresh()

        entry.entered.connect(enter)
        entry.setAccessibleName(f"Scene's {name}")
        tip(entry, hint)
        self.entries[field] = entry
        return entry

    def finish_typing(self) -> None:
        for entry in self.entries.values():
            entry.editingFinished.emit()

    def _refresh(self) -> None:
        scene, self._shown = self.editor.scene, self.editor.selected
        self.of_scene.setEnabled(scene is not None)
        self.entries["caption"].lineEdit().setPlaceholderText("Caption" if scene else "Click a scene to change it")
        for field, entry in self.entries.items():
            if scene:
                entry.show_value(getattr(scene, field))
            else:
                entry.lineEdit().clear()

    def _list_labels(self) -> None:
        menu, own = self.label_menu, self.editor.scene.labels if self.editor.scene else ()
        labels = (*self.editor.session.study.looks.movie.labels, *own)
        menu.clear()
        menu.addAction("Only in this scene:" if labels else "Right-click the map to add a label").setEnabled(False)
        for each in labels:
            action = menu.addAction(each.text.replace("&", "&&") or "An arrow")
            action.setCheckable(True)
            action.setChecked(each in own)
            action.setToolTip("With a tick it shows in this scene alone, and without one in every scene")
            action.triggered.connect(partial(self._own, each, each not in own))

    def _own(self, each: PlaceLabel, own: bool, checked: bool = False) -> None:
        self.editor.own_label(each, own)
