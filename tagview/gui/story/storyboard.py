"""The storyboard's parts, put together, and its menu."""

import math
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QInputDialog, QSlider, QWidget

from tagview.gui.map.player import Player
from tagview.gui.state.playback import Playback
from tagview.gui.state.session import Session
from tagview.gui.story.bar import MonthBlocks, SceneBar
from tagview.gui.story.editor import StoryEditor
from tagview.gui.story.preview import StoryPreview, StoryView
from tagview.gui.widgets.basic import order_tabs, tip
from tagview.gui.widgets.commands import Command, Commands, Menu
from tagview.gui.widgets.form import ValueForm
from tagview.gui.widgets.messages import Chooser, Messages
from tagview.results.subject import Subject
from tagview.study.data.notes import counted
from tagview.study.looks import MovieSettings
from tagview.study.study import Study
from tagview.views.paint.theme import Theme


class Storyboard:
    def __init__(self, session: Session, player: Player, chooser: Chooser, messages: Messages) -> None:
        self.player, self.editor = player, StoryEditor(player, session, chooser, messages)
        self.preview, self.strip = StoryPreview(self.editor, player), MonthBlocks(self.editor, player.timeline.scrubber)

    def menu(self) -> Menu:
        editor = self.editor

        def any_scene(session: Session) -> bool:
            return bool(editor.scenes)

        def selected(session: Session) -> bool:
            return editor.scene is not None

        def may_move(by: int, session: Session) -> bool:
            return editor.selected is not None and 0 <= editor.selected + by < len(editor.scenes)

        playing = "Play the storyboard in place of the map. Space pauses it, and Escape leaves"
        updating = "Give the selected scene the views, area, layers and cohorts of the map as it is now"
        entries = [
            Command("&Add scene", "Add the map as it is now to the storyboard of a movie", editor.add, "Ctrl+K"),
            Command("&Update scene", updating, editor.update, "Ctrl+Shift+K", selected),
            Command("&Remove scene", "Take the selected scene out of the storyboard", editor.remove, when=selected),
            Command("Move scene &earlier", "Play it sooner", partial(editor.move, -1), when=partial(may_move, -1)),
            Command("Move scene &later", "Play it after the next", partial(editor.move, 1), when=partial(may_move, 1)),
            Command("&Title card…", "The words that the story opens with", self._ask_for_title, when=any_scene),
            None,
            Command("&Preview", playing, self.preview.toggle, "Ctrl+Shift+P", any_scene),
            Command("Present the &map alone", "Present without the storyboard", self.present_map, when=any_scene),
            None,
            Command("&Draft a story", "Make scenes of the releases, the spread and the returns", editor.draft),
            Command("&Borrow a storyboard…", "Fit the scenes of another study file to this study", editor.borrow),
            Command("Remove the &storyboard", "Remove every scene, and the title card", editor.clear, when=any_scene),
        ]
        return Menu("&Story", entries)

    def lay_out(self, commands: Commands) -> None:
        """Once the commands exist, for its buttons are made from them."""
        self.bar, self.add = SceneBar(self.editor, self.preview, commands), commands.button("Add scene")
        self.player.timeline.add_story(self.add, self.strip, self.bar)
        order_tabs(self.player.timeline)
        self.editor.leaving.connect(self.bar.finish_typing)
        caption = self.bar.entries["caption"]
        self.editor.added.connect(caption.setFocus)
        caption.lineEdit().returnPressed.connect(self.player.setFocus)
        self.editor.changed.connect(commands.refresh)
        self.editor.changed.connect(self._refresh)
        self.preview.moved.connect(self._follow_preview)
        self._refresh()

    def _refresh(self) -> None:
        for widget in (self.strip, self.bar):
            widget.setVisible(bool(self.editor.scenes))

    def _follow_preview(self) -> None:
        for blocks in (self.strip, self.bar.order):
            if blocks.playing != self.preview.scene:
                blocks.playing = self.preview.scene
                blocks.update()

    def present(self) -> None:
        """The storyboard if there is one, and otherwise the map."""
        from tagview.gui.story.preview import StoryPresenter

        self.preview.stop()
        if not self.editor.scenes:
            self.present_map()
        elif not self.player.covered and self.editor.playable():
            StoryPresenter(self.editor, self.player).present()

    def present_map(self) -> None:
        from tagview.gui.map.presenter import MapPresenter

        self.preview.stop()
        if not self.player.covered:
            MapPresenter(self.player).present()

    def _ask_for_title(self) -> None:
        dialog = QInputDialog(self.player.window())
        dialog.setOption(QInputDialog.InputDialogOption.UsePlainTextEditForTextInput)
        dialog.setWindowTitle("Title card")
        dialog.setLabelText("The first line is the large one. With no text there is no title card.")
        dialog.setTextValue(self.editor.session.study.looks.movie.title_card)
        dialog.textValueSelected.connect(self.editor.set_title_card)
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()


# The movie dialog's choice between the storyboard and a plain recording.
TICKS = 10  # of the slider, in a second


def add_story_row(form: ValueForm) -> None:
    """Only if the form's look has scenes. Choosing the plain recording takes them out of it."""
    if scenes := form.value.scenes:
        choices = {f"The storyboard ({counted(len(scenes), 'scene')})": scenes, "A plain recording": ()}
        form.choice("Film", "The scenes under the timeline, or the months played once as set here", "scenes", choices)
        form.only_when(lambda look: not look.paper)


def films_story(look: MovieSettings) -> bool:
    return bool(look.scenes) and not look.paper


def records(look: MovieSettings) -> bool:
    """Whether the views, the area and the layers are the dialog's to set, as they are not for a storyboard."""
    return not films_story(look)


class StoryPicture(StoryView):
    """Any frame of the storyboard, with a slider through its time."""

    def __init__(self, parent: QWidget, playback: Playback) -> None:
        super().__init__(parent, playback)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setMaximum(0)  # until there is a story; a page is then a second
        tip(self.slider, "The moment of the story to preview")
        self.slider.valueChanged.connect(lambda ticks: self.go(ticks / TICKS))

    def ground(self, theme: Theme) -> QColor:
        return self.palette().window().color()

    def tell(self, subject: Subject) -> str:
        """Show this story, at first at its first caption. Returns what to say of it, or raises `InputError`."""
        play, fresh = self.load(subject), not self.slider.maximum()
        self.slider.setMaximum(math.ceil(play.seconds * TICKS))
        if fresh:
            at = next((at for at, scene in enumerate(subject.look.scenes) if scene.caption), 0)
            self.slider.setValue(math.ceil(play.spans[at].arrived * TICKS))
        self.go(self.slider.value() / TICKS)
        return (
            f"The storyboard plays for {play.seconds:.1f} seconds. Its scenes set the views, months, area and layers."
        )


def with_story_of(study: Study, look: MovieSettings) -> MovieSettings:
    """The dialog never changes the storyboard, whichever it filmed."""
    return replace(look, scenes=study.looks.movie.scenes, title_card=study.looks.movie.title_card)
