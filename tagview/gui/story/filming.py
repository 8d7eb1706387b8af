"""The movie dialog's choice between the storyboard and a plain recording."""

import math
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QSlider, QWidget

from tagview.gui.playback import Playback
from tagview.gui.story.screen import StoryView
from tagview.gui.widgets.basic import tip
from tagview.gui.widgets.form import ValueForm
from tagview.results.view_subject import Subject
from tagview.study.movie_settings import MovieSettings
from tagview.study.notes import counted
from tagview.study.study import Study
from tagview.views.theme import Theme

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
