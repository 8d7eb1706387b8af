"""The rows of the movie dialog for the subtitle, scale bar, time bar and logo."""

from dataclasses import replace

from tagview.gui.chooser import Chooser
from tagview.gui.widgets.basic import button
from tagview.gui.widgets.form import Part, ValueForm
from tagview.results.picture_options import LOOK
from tagview.study.movie_settings import MovieSettings
from tagview.views.logo import load_logo

PICTURES = "Pictures (*.png *.jpg *.jpeg *.svg)"


def add_trimming_rows(form: ValueForm, chooser: Chooser) -> None:
    def with_logo(look: MovieSettings, path: str) -> MovieSettings:
        if path:
            load_logo(path)  # so that a file that cannot be read is refused here
        return replace(look, logo=path)

    def choose() -> None:
        if path := chooser.file("Choose a logo", PICTURES):
            with form.error.catching():
                form.set(with_logo(form.value, str(path.absolute())))

    ticks = [form.option_for(LOOK[name]) for name in ("subtitle", "scale_bar")]
    form.add("", *ticks, form.option_for(LOOK["time_bar"], when=lambda look: not look.paper))
    entry = form.option_for(LOOK["logo"], Part(lambda look: look.logo, with_logo), blank="none")
    form.add("Logo", entry, button("Choose…", "Choose a picture for the logo", choose))
    form.only_when(lambda look: not look.paper)
