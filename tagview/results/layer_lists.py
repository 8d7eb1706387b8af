"""A list of layers, as the command and a script give it."""

from collections.abc import Sequence
from dataclasses import replace

from tagsolver.errors import InputError
from tagview.results.catalogue import VIEWS
from tagview.study.movie_settings import MARKS, MovieSettings


def with_layer_list(
    look: MovieSettings,
    words: Sequence[str],
    *,
    keep_views: bool,
    has_overlays: bool,
    notes: list[str],
    dashes: str = "",
) -> MovieSettings:
    """The list is all that is drawn, but for views that are kept. With no overlay, the zones are the regions.

    `dashes` go before the names of options in messages.
    """
    words, maps = list(dict.fromkeys(words)), [name for name, view in VIEWS.items() if not view.chart]
    views = [word for word in words if word not in (*MARKS, "zones")]
    if unknown := [name for name in views if name not in maps]:
        marks, others = ", ".join((*MARKS, "zones")), ", ".join(name for name in maps if name not in MARKS)
        raise InputError(f"there is no layer {unknown[0]!r}. The marks are {marks}. They go on one of {others}")
    if len(views) > 1:
        raise InputError(f"a map cannot show both {' and '.join(views[:2])}: for two maps, use {dashes}view")
    if keep_views and views and views[0] not in look.views:
        raise InputError(f"{dashes}layers names {views[0]}, which is not among the views of {dashes}view")
    if "zones" in words and not has_overlays:
        words.append("regions")
        notes.append("The study has no zones or outlines, so its regions are drawn as the zones.")
    return replace(
        look,
        views=look.views if keep_views else (*views, "marks")[:1],
        layers=tuple(name for name in MARKS if name in words),
        outlines="zones" in words,
    )
