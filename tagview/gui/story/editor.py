"""Whether the story is being edited, which scene is selected, and what the commands do to it."""

from collections.abc import Callable, Iterable
from dataclasses import fields, replace
from functools import partial

from PySide6.QtCore import QObject, Signal

from tagsolver.errors import InputError, Progress
from tagview.formats.io.errors import Noted
from tagview.gui.state.jobs import Job
from tagview.gui.state.playback import Playback
from tagview.gui.state.session import Edit, Session
from tagview.gui.widgets.basic import sentence
from tagview.gui.widgets.messages import Chooser, Messages
from tagview.results.catalogue import VIEWS
from tagview.results.run.single_fish import frame_of
from tagview.results.subject import Subject
from tagview.study.data.notes import counted
from tagview.study.edits import story as edits
from tagview.study.looks import CHART, CINEMA, COLOURING, OF_A_SCENE, WHEREABOUTS, Area, MovieSettings, Scene
from tagview.study.study import Study

CARD = -1  # stands for the title card among the numbers of the scenes
SHARED = (*(name for name in COLOURING if name not in (*OF_A_SCENE, "look")), "fish", "seed")
"""What the story has in common with the map: the colours and the walk."""


def story_subject(session: Session) -> Subject:
    """The story as it would be exported now: the study's, in the colours on show."""
    subject, movie = session.playback.subject, session.study.looks.movie
    shared = {name: getattr(subject.look, name) for name in SHARED}
    return replace(subject, look=replace(movie, dark=movie.dark and session.dark, paper=None, **shared))


class StoryEditor(QObject):
    """The scenes live in the study alone, and the map keeps its own look while they are edited.

    `scene_view` has the look of the selected scene, and whatever is set there is at once an edit of the study.
    """

    changed = Signal()  # the story, or whether it is being edited
    opened = Signal()
    chosen = Signal()  # a scene, which should now be shown
    followed = Signal()  # the selection, whether it was chosen or played into
    leaving = Signal()  # the selected scene, which should first get whatever is half typed

    def __init__(self, parent: QObject, session: Session, chooser: Chooser, messages: Messages) -> None:
        super().__init__(parent)
        self.session, self.chooser, self.messages = session, chooser, messages
        self.on, self.selected = False, 0
        self.scene_view = Playback(self, session.jobs, session.playback.results)
        self._known, self._mirrored = session.study.looks.movie, self.scene_view.look
        self._run = session.playback.results  # kept through edits of the story, with all that its scenes computed
        self._history = session.history
        self._editing, self._complaint = False, ""
        self._telling: Job | None = None
        session.opened.connect(self.close)
        session.changed.connect(self._follow_study)
        self.scene_view.reset.connect(self._take_look)

    @property
    def scenes(self) -> tuple[Scene, ...]:
        return self.session.study.looks.movie.scenes

    @property
    def scene(self) -> Scene | None:
        """The selected one, as it is shown."""
        return self._mended(self.scenes[self.selected]) if self.on and 0 <= self.selected < len(self.scenes) else None

    @property
    def months(self) -> range:
        return self.session.study.model.months

    def subject(self) -> Subject:
        """A scene that no longer fits the study shows what is left of it."""
        subject = story_subject(self.session)
        look = replace(subject.look, scenes=tuple(map(self._mended, self.scenes)))
        return replace(subject, whole=self._run, look=look)

    def _can_show(self, view: str) -> bool:
        return view in VIEWS and (VIEWS[view].group != "Two runs" or self.session.playback.subject.pinned is not None)

    def _mended(self, scene: Scene) -> Scene:
        views = tuple(filter(self._can_show, scene.views)) or MovieSettings.views
        return replace(edits.mended(self.session.study, scene), views=views)

    def misfit(self, at: int) -> str:
        for name in self.scenes[at].views:
            if not self._can_show(name):
                lack = "needs a second run" if name in VIEWS else "does not exist"
                return f"scene {at + 1} has the view {name!r}, which {lack}"
        return edits.misfit(self.session.study, at)

    def playable(self) -> bool:
        """Whether the story can be played. If it cannot, the user is told why."""
        self.leaving.emit()
        if reason := next(filter(None, map(self.misfit, range(len(self.scenes)))), ""):
            self.complain(reason, mend=True)
        return not reason

    def complain(self, text: str, mend: bool = False) -> None:
        """Show a problem with the story in the banner. With no text, take back the last one."""
        banner = self.messages.banner
        if mend:
            mending = "Mend", "Keep what still fits the study in each scene", self._mend
            banner.say(text, mending, ("Close", "Close this message", banner.clear))
        elif text:
            self.messages.complain(text)
        elif banner.text == self._complaint:
            banner.clear()
        self._complaint = text and sentence(text)

    def _mend(self) -> None:
        self.edit("Mend the story", lambda study: edits.with_movie(study, scenes=tuple(map(self._mended, self.scenes))))

    @property
    def _told_of(self) -> Study:
        """The study whose run is on the map. That may be a fit that is not yet accepted."""
        return self.session.playback.results.study

    def _outdated(self) -> bool:
        from tagview.results.drafting import outdated

        return bool(outdated(self.session.study.looks.movie, self._told_of))

    def once_told(self, then: Callable[[], object]) -> None:
        """Go on once the drafted captions are those of the present study, which is at once unless it has changed."""
        from tagview.results.drafting import retold

        study, shown, history = self.session.study, self._told_of, self.session.history

        def done(told: Noted[MovieSettings]) -> None:
            look, notes = told
            if self.session.study is study and self._told_of.setup == shown.setup:
                self.session.amend(study.with_looks(movie=look))
                then()
                if notes:
                    self.messages.tell(" ".join(notes), 30)
            elif self.session.history is history:
                self.once_told(then)

        if self._telling:
            self._telling.cancel()
        if self._outdated():
            work = partial(retold, study.looks.movie, shown)
            self._telling = self.session.jobs.start("Drafting the captions again", work, done)
        else:
            then()

    def open(self, at: int = 0) -> None:
        self.once_told(partial(self._open, at))

    def _open(self, at: int) -> None:
        if not self.on and self.scenes:
            self.session.playback.play(False)
            self.on, self.selected, self._run = True, at, self.session.playback.results
            self._history = self.session.history
            self.opened.emit()
            self.refresh()
        self.select(at)

    def close(self) -> None:
        if self.on:
            if self.session.history is self._history:  # or another study has been opened
                self.leaving.emit()
            self.on = False
            self.complain("")
            self.changed.emit()

    def refresh(self) -> None:
        self._mirror()
        self.changed.emit()

    def select(self, at: int) -> None:
        if self.on:
            self.follow(at)
            self.chosen.emit()
            reason = self.misfit(self.selected) if self.scene else ""
            self.complain(reason, mend=bool(reason))

    def follow(self, at: int) -> None:
        """Select a scene that is already on show."""
        self.leaving.emit()
        self.selected = self._within(at)
        self._mirror()
        self.followed.emit()

    def _within(self, at: int) -> int:
        return min(max(at, CARD if self.session.study.looks.movie.title_card else 0), len(self.scenes) - 1)

    def _follow_study(self) -> None:
        """The selection stays with its scene, and an undo or a redo goes to the scene that it changed."""
        old, new = self._known, self.session.study.looks.movie
        self._known = new
        if not self._editing:
            self._run = self.session.playback.results
        if not self.on:
            return
        if not new.scenes or (not self._editing and self._outdated()):
            self.close()
            return
        if shared := {name: getattr(new, name) for name in SHARED if getattr(new, name) != getattr(old, name)}:
            self.session.playback.set_look(**shared)
        was = old.scenes[self.selected : self.selected + 1] if self.selected >= 0 else ()
        fresh = [at for at, scene in enumerate(new.scenes) if not any(scene is each for each in old.scenes)]
        same = [at for at, scene in enumerate(new.scenes) if any(scene is each for each in was)]
        self.selected = self._within(next(iter(fresh if len(fresh) == 1 else same), self.selected))
        self.refresh()

    def _mirror(self) -> None:
        """Give the selected scene to the editor's own playback.

        That look keeps all the scenes, so that the colours of any of their fields can be set.
        """
        if self.on:
            subject = self.subject()
            look = subject.look.in_scene(subject.look.scenes[max(self.selected, 0)])
            self._mirrored = replace(look, scenes=subject.look.scenes, dark=self.session.dark, look=look.look or CINEMA)
            self.scene_view.subject = replace(subject, look=self._mirrored)
            self.scene_view.reset.emit()

    def _take_look(self) -> None:
        look, at, scene = self.scene_view.look, self.selected, self.scene
        names = [each.name for each in fields(look) if getattr(look, each.name) != getattr(self._mirrored, each.name)]
        if not (names and self.on):
            return
        own = {name: getattr(look, name) for name in names if name in OF_A_SCENE}
        whole = {name: getattr(look, name) for name in names if name not in OF_A_SCENE}
        if "look" in whole:  # a map's usual look is the chart, but a movie's is the cinema
            whole["look"] = "" if look.look == CINEMA else CHART

        def edit(study: Study) -> Study:
            study = edits.with_movie(study, **whole)
            return edits.with_scene(study, at, replace(scene, **own)) if scene and own else study

        self.session.playback.set_look(**{name: value for name, value in whole.items() if name in SHARED})
        self.edit("Change how a scene looks" if own else "Change how the story looks", edit)
        self.refresh()

    def edit(self, label: str, edit: Edit, gesture: object = None) -> bool:
        """Whether it could be made."""
        self._editing = True
        try:
            self.session.edit(label, edit, gesture)
        except InputError as error:
            self.complain(str(error))
            return False
        finally:
            self._editing = False
        self.complain("")
        return True

    def change(self, label: str, change: Callable[[Scene], Scene], gesture: object = None) -> None:
        """Change the selected scene, if there is one."""
        if scene := self.scene:
            self.edit(label, lambda study: edits.with_scene(study, self.selected, change(scene)), gesture)

    def watch(self, name: str) -> None:
        """Give the selected scene to one fish, with its months and its area. With no name it shows all the tracks."""
        at, scene = self.selected, self.scene
        if not name:
            self.change("Watch no fish", lambda old: replace(old, watched="", area=None))
            return

        def done(area: Area) -> None:
            if scene and (self.selected, self.scene) == (at, scene):
                new = replace(scene, watched=name, views=(WHEREABOUTS,), area=area)
                self.change("Watch a fish", lambda _: edits.with_whole_fish(self.session.study, new))

        task = self._run.single_fish.whereabouts(name)
        self.session.jobs.start(task.label, lambda progress: frame_of(task.run(progress)), done)

    def show_cohorts(self, cohorts: Iterable[int]) -> None:
        """Give the selected scene to these cohorts. With none it shows them all."""
        from tagview.results.drafting import of_cohorts

        at, scene = self.selected, self.scene

        def done(new: Scene) -> None:
            if (self.selected, self.scene) == (at, scene):
                self.change("Choose a scene's cohorts", lambda _: new)
                self.select(at)

        if scene:
            work = partial(of_cohorts, scene, self._told_of, tuple(sorted(cohorts)))
            self.session.jobs.start("Following the cohorts", work, done)

    def add(self) -> None:
        """The map as it is, as the last scene. While the story is edited, one that carries on from the selected one."""
        self.leaving.emit()
        at, look, month = len(self.scenes), self.session.playback.look, self.session.playback.subject.month
        if self.on:
            first, last = edits.ends(self.scenes[max(self.selected, 0)], self.months)
            at, look, month = self.selected + 1, self.scene_view.look, last + 1 if self.scene else first
        if self.edit("Add a scene", lambda study: edits.with_new_scene(study, at, look, month)):
            self.open(at)

    def add_card(self) -> None:
        if not self.session.study.looks.movie.title_card:
            self.edit("Add a title card", lambda study: edits.with_movie(study, title_card="\n"))
        self.open(CARD)

    def remove(self) -> None:
        self.leaving.emit()
        if self.scene:
            self.edit("Remove a scene", lambda study: edits.without_scene(study, self.selected))
        elif self.on:
            self.edit("Remove the title card", lambda study: edits.with_movie(study, title_card=""))
        self.select(self.selected)

    def clear(self) -> None:
        self.edit("Remove the story", lambda study: edits.with_movie(study, scenes=(), title_card=""))

    def move(self, by: int) -> None:
        self.leaving.emit()
        if self.scene and by:
            at = self.selected
            self.edit("Reorder the scenes", lambda study: edits.with_scene_moved(study, at, at + by))

    def draft(self) -> None:
        from tagview.results.drafting import draft

        study, look = self._told_of, self.session.study.looks.movie
        self._replace("Draft a story", lambda progress: Noted(draft(study, look, progress)))

    def borrow(self) -> None:
        from tagview.results.drafting import lent
        from tagview.study.files.study_file import read_movie_settings

        study, path = self._told_of, self.chooser.file("Borrow the story of", "tagview studies (*.toml)")

        def make(progress: Progress) -> Noted[MovieSettings]:
            assert path
            if not (theirs := read_movie_settings(path)).scenes:
                raise InputError(f"{path.name} has no storyboard")
            return lent(theirs, study, progress)

        if path:
            self._replace("Borrow a story", make)

    def _replace(self, label: str, make: Callable[[Progress], Noted[MovieSettings]]) -> None:
        """Take the scenes and the title card of the look that a worker makes."""
        history = self.session.history

        def work(progress: Progress) -> Noted[MovieSettings]:
            made = make(progress)
            progress(1.0)
            return made

        def done(made: Noted[MovieSettings]) -> None:
            look, notes = made
            if self.session.history is not history:  # another study has been opened
                return
            if look.title_card.partition("\n")[0] in (look.title, self.session.study.name):
                look = look.titled(look.title)  # so that the card follows the title, and keeps no copy of it
            undo = ["Undo brings back the story that you had."] if self.scenes else []
            self.leaving.emit()
            self.edit(label, lambda study: edits.with_movie(study, scenes=look.scenes, title_card=look.title_card))
            self.open()
            said = " ".join([f"The story has {counted(len(look.scenes), 'scene')}.", *map(sentence, notes), *undo])
            (self.messages.inform if notes else self.messages.tell)(said)

        self.session.jobs.start(label, work, done)
