"""Putting a subject in front of a camera."""

from tagview.results.catalogue import figures_of
from tagview.results.run.tasks import waited_for


def aim(camera, subject):
    from tagview.views.layout.board import heading_of

    figures = waited_for(lambda: figures_of(subject))
    waited_for(lambda: camera.show(figures, subject.look, heading_of(subject, figures)))
