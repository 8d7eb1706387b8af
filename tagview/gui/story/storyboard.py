"""The parts of the story's editor, which take the place of the map's while it is open, and its menu."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt

from tagview.gui.exports import OnScreen
from tagview.gui.map.player import Player
from tagview.gui.map.view_bar import ViewBar
from tagview.gui.state.playback import Playback
from tagview.gui.state.session import Session
from tagview.gui.story.editor import SHARED, StoryEditor
from tagview.gui.story.preview import StoryPresenter
from tagview.gui.story.stage import HINT, Stage
from tagview.gui.story.strip import FilmBar
from tagview.gui.widgets.basic import order_tabs
from tagview.gui.widgets.commands import Command, Commands, Menu
from tagview.gui.widgets.messages import Chooser, Messages
from tagview.results.catalogue import VIEWS
from tagview.results.maps.what_if import BACKWARD, FORWARD
from tagview.study.looks import MovieSettings


class Storyboard:
    """The editor gives way as soon as the map is used."""

    def __init__(self, session: Session, player: Player, chooser: Chooser, messages: Messages) -> None:
        self.session, self.player = session, player
        self.editor = StoryEditor(player, session, chooser, messages)
        self.stage = Stage(player.view.viewport(), self.editor)
        names = [
            name for name in VIEWS if name not in (*FORWARD, *BACKWARD, "history")
        ]  # those need a place on the map
        self.view_bar = ViewBar(self.editor.scene_view, names)
        self._map: object = None  # as it was when it was covered
        self._dark = session.dark

    @property
    def playback(self) -> Playback:
        """The selected scene's playback while the story is being edited, and otherwise the map's."""
        return self.editor.scene_view if self.editor.on else self.session.playback

    def on_screen(self) -> OnScreen:
        """Whatever is playing is first paused."""
        self.editor.leaving.emit()
        self.session.playback.play(False)
        if not (self.editor.on and self.stage.schedule):
            return OnScreen(self.session.playback.subject)
        self.stage.go(self.stage.seconds)
        scene = self.editor.selected if self.editor.scene else None
        return OnScreen(self.stage.on_show(), self.editor.subject(), self.stage.seconds, scene)

    def zoom(self, notches: float) -> None:
        (self.stage if self.editor.on else self.player.view).zoom(notches)

    def follow(self, cohorts: Iterable[int]) -> None:
        (self.editor.show_cohorts if self.editor.on else self.session.playback.follow)(cohorts)

    def toggle(self) -> None:
        (self.stage if self.editor.on else self.session.playback).toggle()

    def menu(self) -> Menu:
        editor = self.editor

        def any_scene(session: Session) -> bool:
            return bool(editor.scenes)

        def closed(session: Session) -> bool:
            return bool(editor.scenes) and not editor.on

        def editing(session: Session) -> bool:
            return editor.on

        def may_move(by: int, session: Session) -> bool:
            return editor.scene is not None and 0 <= editor.selected + by < len(editor.scenes)

        adding = "Make a scene of the map as it is now, or one that carries on from the selected scene"
        presenting = "Fill the screen with the story, or else the picture. A clicker steps it, and Escape leaves"
        entries = [
            Command("&Draft a story", "Make about 30 seconds of what the study has found", editor.draft),
            Command("Ed&it the story", "Show its frames and scenes in place of the map", editor.open, "Ctrl+T", closed),
            Command("&Preview", "Play the story from its start", self.preview, "Ctrl+Shift+P", any_scene),
            Command(
                "Back to the &map", "Put the story away. It stays in the study (Escape)", editor.close, when=editing
            ),
            None,
            Command("&Add scene", adding, editor.add, "Ctrl+K"),
            Command("&Remove scene", "Take the selected scene out of the story (Delete)", editor.remove, when=editing),
            Command("Move scene &earlier", "Play it sooner", partial(editor.move, -1), when=partial(may_move, -1)),
            Command("Move scene &later", "Play it after the next", partial(editor.move, 1), when=partial(may_move, 1)),
            None,
            Command("Prese&nt", presenting, self.present, "F5;Shift+F5"),
            Command("Present the map al&one", "Present without the story", self.present_map, when=any_scene),
            Command("&Borrow a story…", "Fit the scenes of another study file to this study", editor.borrow),
            Command("Remove the &story", "Remove every scene, and the title card", editor.clear, when=any_scene),
        ]
        return Menu("&Story", entries)

    def lay_out(self, commands: Commands) -> None:
        """Once the commands exist, for its buttons are made from them."""
        self.bar = FilmBar(self.editor, self.stage, commands)
        self.player.controls.layout().addWidget(self.view_bar)  # type: ignore[union-attr]
        self.player.timeline.parentWidget().layout().addWidget(self.bar)  # type: ignore[union-attr]
        order_tabs(self.bar, after=self.stage)
        for widget in (self.view_bar, self.bar):
            widget.hide()
        self.view_bar.fish_wanted.connect(self.editor.watch)
        self.view_bar.cohorts_wanted.connect(commands.actions["Choose cohorts"].trigger)
        for signal in (self.editor.changed, self.editor.followed):
            signal.connect(commands.refresh)
            signal.connect(self._refresh)
        self.session.playback.changed.connect(self._follow_map)
        self.session.playback.reset.connect(self._follow_map)

    def _refresh(self) -> None:
        on, player = self.editor.on, self.player
        self.view_bar.setEnabled(self.editor.scene is not None)
        if on != self.stage.isHidden():
            return
        player.covered, self._map, self._dark = on, self._state(), self.session.dark
        for widget in (player.bars, player.timeline) if on else (self.view_bar, self.bar, self.stage):
            widget.hide()
        for widget in (self.view_bar, self.bar, self.stage) if on else (player.bars, player.timeline):
            widget.show()
        player.setFocusProxy(self.stage if on else player.view)
        player.view.setFocusPolicy(Qt.FocusPolicy.NoFocus if on else Qt.FocusPolicy.StrongFocus)
        if on:
            self.stage.lower()  # beneath the messages
            self.editor.messages.tell(HINT, 30)
        else:
            player.draw()
        player.setFocus()

    def _state(self) -> object:
        """The state of the map, apart from what it shares with the story."""
        subject, usual = self.session.playback.subject, MovieSettings()
        look = replace(subject.look, **{name: getattr(usual, name) for name in (*SHARED, "labels", "dark")})
        return look, subject.index, subject.part, subject.pinned, self.session.playback.playing

    def _follow_map(self) -> None:
        if self.editor.on and self._state() != self._map:
            self.editor.close()
        elif self.editor.on and self._dark != self.session.dark:
            self._dark = self.session.dark
            self.editor.refresh()

    def preview(self) -> None:
        self.editor.once_told(self._preview)

    def _preview(self) -> None:
        self.editor.open()
        if self.editor.playable() and self.stage.schedule:
            self.stage.seek(0.0, self.stage.schedule.seconds)

    def present(self) -> None:
        """The story if there is one, and otherwise the map."""
        self.on_screen()
        if self.editor.scenes:
            self.editor.once_told(self._present_story)
        else:
            self.present_map()

    def _present_story(self) -> None:
        if self.editor.playable():
            StoryPresenter(self.editor, self.player).present()

    def present_map(self) -> None:
        from tagview.gui.map.presenter import MapPresenter

        self.editor.close()
        MapPresenter(self.player).present()
