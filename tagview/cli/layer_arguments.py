"""The options of `tagview movie` that stack and colour the layers of its maps."""

from argparse import Namespace
from dataclasses import replace
from typing import Any

from tagsolver.errors import InputError
from tagview.formats.numerals import parse_number
from tagview.results.catalogue import SIGNED, VIEWS
from tagview.results.layer_lists import with_layer_list
from tagview.study.movie_settings import COLOUR_MAPS, MovieSettings


def _words(text: str) -> list[str]:
    return list(dict.fromkeys(word.strip().lower() for word in text.split(",") if word.strip()))


def with_layers(args: Namespace, look: MovieSettings, has_overlays: bool, notes: list[str]) -> MovieSettings:
    """The list is all that is drawn, unless `--view` gives the views. With no overlay, the zones are the regions."""
    if args.layers is None:
        return look
    words = _words(args.layers)
    look = with_layer_list(look, words, keep_views=bool(args.view), has_overlays=has_overlays, notes=notes, dashes="--")
    return replace(look, outlines=(look.outlines or bool(args.overlay)) if args.outlines is None else args.outlines)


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
    look, fields = replace(look, scales=tuple(scales)), dict.fromkeys(v.field for v in VIEWS.values() if v.field)
    if args.range:
        look = look.with_scale(replace(look.scale("density"), low=args.range[0], high=args.range[1]))
    for text in args.scale or ():
        field, _, parts = text.partition("=")
        if field not in fields or not parts:
            raise InputError(f"--scale takes FIELD=LIST, where the field is one of {', '.join(fields)}, not {text!r}")
        look = look.with_scale(replace(look.scale(field), **_scale_changes(field, parts)))
    return look
