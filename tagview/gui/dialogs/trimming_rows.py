"""The rows of the movie dialog for the subtitle, scale bar, time bar and logo."""

from dataclasses import replace
from pathlib import Path

from tagview.gui.chooser import Chooser
from tagview.gui.widgets.basic import button
from tagview.gui.widgets.entries import Kind
from tagview.gui.widgets.form import ValueForm
from tagview.views.logo import load_logo

PICTURES = "Pictures (*.png *.jpg *.jpeg *.svg)"


def _logo(text: str) -> str:
    """Its full path, if it can be read."""
    if not text.strip():
        return ""
    load_logo(path := str(Path(text.strip()).absolute()))
    return path


def add_trimming_rows(form: ValueForm, chooser: Chooser) -> None:
    def choose() -> None:
        if path := chooser.file("Choose a logo", PICTURES):
            with form.error.catching():
                form.set(replace(form.value, logo=_logo(str(path))))

    form.add(
        "",
        form.check_for("Subtitle", "Name the view and the numerics. Simulated data are always labelled", "subtitle"),
        form.check_for("Scale bar", "In km and nautical miles, true at the middle of the map", "scale_bar"),
        form.check_for("Time bar", "A thin bar of the run's years", "time_bar", lambda look: not look.paper),
    )
    hint = "A PNG, JPEG or SVG for the top right corner. Clear this to have none"
    entry = form.entry_for("Logo", hint, "logo", Kind(str, _logo), blank="none")
    form.add("Logo", entry, button("Choose…", "Choose a picture for the logo", choose))
    form.only_when(lambda look: not look.paper)
