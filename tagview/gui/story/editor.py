"""Which scene is selected, and what the commands do to the storyboard."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import QObject, Signal

from tagsolver.errors import InputError, Progress
from tagview.formats.io.errors import Noted
from tagview.gui.state.session import Edit, Session
from tagview.gui.widgets.basic import sentence
from tagview.gui.widgets.messages import Chooser, Messages
from tagview.results.catalogue import VIEWS
from tagview.results.subject import Subject
from tagview.study.data.notes import counted
from tagview.study.edits import story as edits
from tagview.study.looks import COLOURING, MovieSettings, PlaceLabel, Scene

MEND = "Set the map as you want it and press Update, or remove the scene"


class StoryEditor(QObject):
    """The scenes live in the study alone. The look of the window never has any."""

    changed = Signal()  # the scenes, or which is selected
    added = Signal()  # a scene, which is now selected
    leaving = Signal()  # the selected scene, which should first get whatever is half typed

    def __init__(self, parent: QObject, session: Session, chooser: Chooser, messages: Messages) -> None:
        super().__init__(parent)
        self.session, self.playback, self.chooser, self.messages = session, session.playback, chooser, messages
        self.selected: int | None = None
        self._known: tuple[Scene, ...] = ()
        self._own_labels: tuple[PlaceLabel, ...] = ()
        self._complaint = ""
        session.opened.connect(self._forget)
        session.changed.connect(self._follow_study)

    @property
    def scenes(self) -> tuple[Scene, ...]:
        return self.session.study.looks.movie.scenes

    @property
    def scene(self) -> Scene | None:
        return self.scenes[self.selected] if self.selected is not None and self.selected < len(self.scenes) else None

    @property
    def months(self) -> range:
        return self.playback.results.model.months

    def subject(self) -> Subject:
        """The movie as it would be exported now: the study's, in the colours on show."""
        shown = {name: getattr(self.playback.look, name) for name in (*COLOURING, "fish", "seed")}
        movie = self.session.study.looks.movie
        return replace(self.playback.subject, look=replace(movie, dark=movie.dark and self.session.dark, **shown))

    def misfit(self, at: int) -> str:
        if unknown := [name for name in self.scenes[at].views if name not in VIEWS]:
            return f"scene {at + 1} has the view {unknown[0]!r}, which does not exist"
        return edits.misfit(self.session.study, at)

    def playable(self) -> bool:
        """If it is not, the user is told why."""
        self.leaving.emit()
        reason = next(filter(None, map(self.misfit, range(len(self.scenes)))), "")
        self._complain(reason and f"{reason}. {MEND}")
        return not reason

    def _complain(self, text: str) -> None:
        """With no text, it takes back its last complaint."""
        if text:
            self.messages.complain(text)
        elif self.messages.banner.text == self._complaint:
            self.messages.banner.clear()
        self._complaint = text and sentence(text)

    def _follow_study(self) -> None:
        """The selection stays with its scene through undo and redo."""
        old, self._known = self._known, self.scenes
        if self.selected is not None and old != self.scenes:
            was = old[self.selected] if self.selected < len(old) else None
            same = [at for at, scene in enumerate(self.scenes) if scene is was]
            self.selected = same[0] if same else self.selected if len(old) == len(self.scenes) else None
        self._announce()

    def _announce(self) -> None:
        """The map shows the selected scene's labels beside the movie's."""
        own = self.scene.labels if self.scene else ()
        if own or self._own_labels:
            self._own_labels = own
            self.playback.set_look(labels=(*self.session.study.looks.movie.labels, *own))
        self.changed.emit()

    def deselect(self) -> None:
        self.leaving.emit()
        self._forget()

    def _forget(self) -> None:
        self.selected = None
        self._announce()

    def select(self, at: int) -> None:
        """The map takes as much of the scene's look as still fits the study, and goes to its first month."""
        self.leaving.emit()
        self.selected, scene, playback = at, self.scenes[at], self.playback
        model, movie = playback.results.model, self.session.study.looks.movie
        playback.play(False)
        playback.set_look(
            views=tuple(name for name in scene.views if name in VIEWS) or MovieSettings.views,
            fleet=scene.fleet if any(fleet.name == scene.fleet for fleet in model.parameters.fleets) else "",
            area=scene.area,
            projection=scene.projection,
            layers=scene.layers,
            covariate=scene.covariate if scene.covariate in self.session.study.setup.environment.names else "",
            **{name: getattr(movie, name) for name in edits.ASKED if getattr(playback.look, name) is None},
        )
        playback.follow(cohort for cohort in scene.cohorts if cohort in model.releases.cohort)
        first, _ = edits.ends(scene, self.months)
        playback.go(first - self.months.start)
        self._announce()
        reason = self.misfit(at)
        self._complain(reason and f"{reason}. {MEND}")

    def edit(self, label: str, edit: Edit, gesture: object = None) -> bool:
        """Whether it could be made."""
        try:
            self.session.edit(label, edit, gesture)
        except InputError as error:
            self._complain(str(error))
            return False
        self._complain("")
        return True

    def change(self, label: str, change: Callable[[Scene], Scene], gesture: object = None) -> None:
        """Of the selected scene."""
        if (at := self.selected) is not None and (scene := self.scene):
            self.edit(label, lambda study: edits.with_scene(study, at, change(scene)), gesture)

    def add(self) -> None:
        look, month = self.playback.look, self.playback.subject.month
        if self.edit("Add a scene", lambda study: edits.with_new_scene(study, look, month)):
            self.select(len(self.scenes) - 1)
            self.added.emit()

    def update(self) -> None:
        look, month, at = self.playback.look, self.playback.subject.month, self.selected
        if at is not None and self.edit("Update a scene", lambda s: edits.with_scene_updated(s, at, look, month)):
            self.messages.tell(f"Scene {at + 1} now looks like the map.")

    def remove(self) -> None:
        if (at := self.selected) is not None:
            self.edit("Remove a scene", lambda study: edits.without_scene(study, at))

    def clear(self) -> None:
        self.edit("Remove the storyboard", lambda study: edits.with_movie(study, scenes=(), title_card=""))

    def move(self, by: int, gesture: object = None) -> None:
        if (at := self.selected) is not None:
            self.edit("Reorder the scenes", lambda study: edits.with_scene_moved(study, at, at + by), gesture)

    def own_label(self, label: PlaceLabel, own: bool) -> None:
        """Keep a label for the selected scene alone, or give it back to the whole movie."""
        if (at := self.selected) is not None and self.scene:
            labels = [each for each in self.scene.labels if each != label]
            if own:
                labels.append(label)
            self.edit("Change a scene's labels", lambda study: edits.with_own_labels(study, at, labels))

    def set_title_card(self, text: str) -> None:
        self.edit("Change the title card", lambda study: edits.with_movie(study, title_card=text.strip()))

    def draft(self) -> None:
        from tagview.results.drafting import draft

        study = self.session.study
        self._replace("Draft a story", lambda: Noted(draft(study, study.looks.movie)))

    def borrow(self) -> None:
        from tagview.results.drafting import lent
        from tagview.study.files.study_file import read_movie_settings

        study, path = self.session.study, self.chooser.file("Borrow the storyboard of", "tagview studies (*.toml)")

        def make() -> Noted[MovieSettings]:
            assert path
            if not (theirs := read_movie_settings(path)).scenes:
                raise InputError(f"{path.name} has no storyboard")
            return lent(theirs, study)

        if path:
            self._replace("Borrow a storyboard", make)

    def _replace(self, label: str, make: Callable[[], Noted[MovieSettings]]) -> None:
        """Take the scenes and the title card of the look that a worker makes."""
        history = self.session.history

        def work(progress: Progress) -> Noted[MovieSettings]:
            made = make()
            progress(1.0)
            return made

        def done(made: Noted[MovieSettings]) -> None:
            look, notes = made
            if self.session.history is not history:  # another study has been opened
                return
            undo = ["Undo brings back the storyboard that you had."] if self.scenes else []
            self.deselect()
            self.edit(label, lambda study: edits.with_movie(study, scenes=look.scenes, title_card=look.title_card))
            said = " ".join([f"The storyboard has {counted(len(look.scenes), 'scene')}.", *map(sentence, notes), *undo])
            (self.messages.inform if notes else self.messages.tell)(said)

        self.session.jobs.start(label, work, done)
