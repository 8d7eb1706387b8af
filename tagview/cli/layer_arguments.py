"""The options of `tagview movie` that stack and colour the layers of its maps."""

from argparse import Namespace
from dataclasses import replace
from typing import Any

from tagsolver.errors import InputError
from tagview.formats.numerals import parse_number
from tagview.results.catalogue import SIGNED, VIEWS
from tagview.study.movie_settings import COLOUR_MAPS, MARKS, MovieSettings


def _words(text: str) -> list[str]:
    return list(dict.fromkeys(word.strip().lower() for word in text.split(",") if word.strip()))


def with_layers(args: Namespace, look: MovieSettings, has_overlays: bool, notes: list[str]) -> MovieSettings:
    """The list is all that is drawn, unless `--view` gives the views. With no overlay, the zones are the regions."""
    if args.layers is None:
        return look
    words, maps = _words(args.layers), [name for name, view in VIEWS.items() if not view.chart]
    views = [word for word in words if word not in (*MARKS, "zones")]
    if unknown := [name for name in views if name not in maps]:
        marks, others = ", ".join((*MARKS, "zones")), ", ".join(name for name in maps if name not in MARKS)
        raise InputError(f"there is no layer {unknown[0]!r}. The marks are {marks}. They go on one of {others}")
    if len(views) > 1:
        raise InputError(f"a map cannot show both {' and '.join(views[:2])}: for two maps, use --view")
    if args.view and views and views[0] not in look.views:
        raise InputError(f"--layers names {views[0]}, which is not among the views of --view")
    if "zones" in words and not has_overlays:
        words.append("regions")
        notes.append("The study has no zones or outlines, so its regions are drawn as the zones.")
    return replace(
        look,
        views=look.views if args.view else (*views, "marks")[:1],
        layers=tuple(name for name in MARKS if name in words),
        outlines=("zones" in words or bool(args.overlay)) if args.outlines is None else args.outlines,
    )


def _scale_changes(field: str, text: str) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    for word in _words(text):
        low, dots, high = word.partition("..")
        if word in COLOUR_MAPS and field in SIGNED:
            raise InputError(f"the field {field} goes both ways from zero, so it keeps its own colours")
        if word in COLOUR_MAPS:
            changes["colours"] = word
        elif word in ("log", "linear"):
            changes["linear"] = word == "linear"
        elif dots:
            ends = {"low": low, "high": high}
            changes |= {name: parse_number(end, "an end of the range") if end else None for name, end in ends.items()}
        else:
            raise InputError(f"--scale takes log, linear, LOW..HIGH or one of {', '.join(COLOUR_MAPS)}, not {word!r}")
    return changes


def with_scales(args: Namespace, look: MovieSettings) -> MovieSettings:
    """`--colours` and `--range` overrule the study's scales, and `--scale` overrules both."""
    scales = [replace(scale, colours=None) if args.colours else scale for scale in look.scales]
    scales = [replace(s, low=None, high=None) if args.range and s.field == "density" else s for s in scales]
    look, fields = replace(look, scales=tuple(scales)), dict.fromkeys(v.field for v in VIEWS.values() if v.field)
    for text in args.scale or ():
        field, _, parts = text.partition("=")
        if field not in fields or not parts:
            raise InputError(f"--scale takes FIELD=LIST, where the field is one of {', '.join(fields)}, not {text!r}")
        look = look.with_scale(replace(look.scale(field), **_scale_changes(field, parts)))
    return look
