"""The options of `tagview movie` that make a figure for print."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace

from tagsolver.errors import InputError
from tagsolver.months import Month
from tagview.formats.typed_toml import from_plain
from tagview.study.movie_settings import MovieSettings
from tagview.study.paper import MM_PER_INCH, PRESETS, STILLS, Paper

SIZES = ("width_mm", "height_mm", "dpi", "type_size")


def add_paper(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("a figure for print", "Any of these makes one. It is on white.").add_argument
    add("--preset", choices=PRESETS, help="85 mm wide, 170 mm wide, 170 by 170 mm, or 170 by 225 mm")
    add("--width-mm", type=float, metavar="MM", help=f"default {Paper.width_mm:g}")
    add("--height-mm", type=float, metavar="MM", help="default, or 0: as the shape of the maps needs")
    add("--dpi", type=float, metavar="N", help=f"default {Paper.dpi:g}")
    add("--type-size", type=float, metavar="POINTS", help=f"default {Paper.type_size:g}")
    add("--dates", action="append", metavar="LIST", help="a lettered panel for each month, as 1978-06,1979-06")


def _dates(given: list[str]) -> tuple[Month, ...]:
    words = [word.strip() for text in given for word in text.split(",") if word.strip()]
    return tuple(from_plain(Month, word, ("--dates",)) for word in words or [""])


def with_paper(args: Namespace, look: MovieSettings, notes: list[str]) -> MovieSettings:
    """What is typed overrules the saved figure: --size alone asks for a picture in pixels, and --first for a month."""
    asked = [name for name in ("dates", "preset", *SIZES) if getattr(args, name) is not None]
    if args.output.suffix.lower() not in STILLS:
        if asked:
            option = "--" + asked[0].replace("_", "-")
            raise InputError(f"{option} is for a figure, whose name must end in {', '.join(STILLS)}, not for a movie")
        return look
    if not asked and (args.size or look.paper is None):
        return replace(look, paper=None)
    paper = look.paper or Paper()
    paper = paper.preset(args.preset) if args.preset else paper
    given = {name: getattr(args, name) for name in SIZES if name in asked}
    if args.size and {"preset", "width_mm", "height_mm"} & set(asked):
        notes.append("--size is not used, since the figure's size is given in millimetres.")
    elif args.size:
        dpi = replace(paper, **given).dpi if "dpi" in asked else look.width / paper.width_mm * MM_PER_INCH
        given |= {"dpi": dpi, "width_mm": look.width / dpi * MM_PER_INCH, "height_mm": look.height / dpi * MM_PER_INCH}
    if args.height_mm == 0:
        given["height_mm"] = None
    if args.dates or args.first:
        given["dates"] = _dates(args.dates) if args.dates else ()
    if args.dates and (args.first or args.last):
        notes.append("--first and --last are not used, since --dates gives the months.")
    return replace(look, paper=replace(paper, **given, dark=args.theme == "dark" if args.theme else paper.dark))
