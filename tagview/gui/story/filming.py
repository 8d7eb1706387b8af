"""The movie dialog's choice between the storyboard and a plain recording."""

from dataclasses import replace

from tagsolver.errors import InputError
from tagview.gui.widgets.basic import sentence
from tagview.gui.widgets.form import ValueForm
from tagview.results.screenplay import Screenplay
from tagview.results.view_subject import Subject
from tagview.study.movie_settings import MovieSettings
from tagview.study.notes import counted
from tagview.study.study import Study


def add_story_row(form: ValueForm) -> None:
    """Only if the form's look has scenes. Choosing the plain recording takes them out of it."""
    if scenes := form.value.scenes:
        choices = {f"The storyboard ({counted(len(scenes), 'scene')})": scenes, "A plain recording": ()}
        form.choice("Film", "The scenes under the timeline, or the months played once as set here", "scenes", choices)


def story_facts(subject: Subject) -> str:
    """'' for a plain recording."""
    if not subject.look.scenes:
        return ""
    try:
        seconds = Screenplay(subject).seconds
    except InputError as error:
        return sentence(str(error))
    return (
        f"The storyboard plays for {seconds:.1f} seconds. Its scenes have their own views, months, speed, area and "
        "layers. The picture above, like a still, is of the plain recording."
    )


def with_story_of(study: Study, look: MovieSettings) -> MovieSettings:
    """The dialog never changes the storyboard, whichever it filmed."""
    return replace(look, scenes=study.looks.movie.scenes, title_card=study.looks.movie.title_card)
