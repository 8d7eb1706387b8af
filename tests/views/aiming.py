"""Putting a subject in front of a camera."""

from tagview.results.catalogue import figures_of
from tagview.results.tasks import waited_for


def aim(camera, subject):
    from tagview.views.board import heading_of

    figures = waited_for(lambda: figures_of(subject))
    waited_for(lambda: camera.show(figures, subject.look, heading_of(subject, figures)))
