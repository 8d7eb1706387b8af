"""Export a movie or a still. Settings that are not given here come from the study's file."""

import gc
import re
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

from tagsolver.errors import InputError
from tagsolver.months import Month
from tagview.cli.console import Status, finish, warn
from tagview.cli.covariate_arguments import covariate_names
from tagview.cli.layer_arguments import with_layers, with_scales
from tagview.cli.paper_arguments import add_paper, with_paper
from tagview.cli.story_arguments import add_story, with_story
from tagview.cli.study_arguments import BOX, add_study, box, load_study, position
from tagview.cli.trimming_arguments import add_trimmings, with_trimmings
from tagview.formats.garbage import uncollected
from tagview.formats.typed_toml import from_plain
from tagview.results.catalogue import VIEWS, check_what_if, view_named
from tagview.results.cohort_list import cohorts_named
from tagview.results.run import Results
from tagview.results.view_subject import Subject
from tagview.results.what_if import BACKWARD, FORWARD
from tagview.study.attachments import load_overlay
from tagview.study.fit_errors import needed_spread
from tagview.study.movie_settings import COLOUR_MAPS, MARKS, PROJECTIONS, MovieSettings
from tagview.study.opening import open_study
from tagview.study.paper import MM_PER_INCH, STILLS
from tagview.study.story import PlaceLabel
from tagview.study.study_file import read_movie_settings


def arguments(parser: ArgumentParser) -> None:
    add_study(parser)
    add = parser.add_argument
    add(
        "-o",
        "--output",
        type=Path,
        metavar="OUT",
        required=True,
        help="a .mp4 or .gif; a folder for PNG frames; or a still as .png, .tif, .svg or .pdf",
    )
    add("--view", action="append", metavar="NAME", help=f"up to four, repeated or with commas: {', '.join(VIEWS)}")
    add("--layers", metavar="LIST", help=f"a view, and any of these marks on it: {', '.join((*MARKS, 'zones'))}")
    add("--size", metavar="WxH", help="in pixels (default 1920x1080)")
    add("--fps", type=float, metavar="N", help="months a second (default 6)")
    add("--smooth", action=BooleanOptionalAction, help="glide from month to month, at 24 frames a second or more")
    add("--first", metavar="YYYY-MM", help="the first month; also the month of a still")
    add("--last", metavar="YYYY-MM")
    add("--area", nargs=4, metavar=BOX, help="to show, in place of the whole domain")
    add("--projection", choices=PROJECTIONS, help="a globe shows the whole Earth, unless --area is given")
    add("--colours", choices=COLOUR_MAPS)
    add("--range", nargs=2, type=float, metavar=("LOW", "HIGH"), help="of density, in tags per cell")
    add("--scale", action="append", metavar="FIELD=LIST", help="one field's colours, as effort=viridis,linear,0..50")
    add("--blend", action=BooleanOptionalAction, help="shade smoothly from cell to cell")
    add("--title")
    add("--label", nargs=3, action="append", metavar=("TEXT", "LON", "LAT"), help="a place label; may be repeated")
    add("--overlay", type=Path, action="append", metavar="FILE", help="zones or outlines to draw; may be repeated")
    add("--outlines", action=BooleanOptionalAction, help="draw the study's zones and outlines")
    add("--theme", choices=("dark", "light"))
    add("--fleet", help="show only this fleet")
    add("--cohort", action="append", metavar="N", help="show only these cohorts, repeated or with commas; 0 for all")
    add("--cell", nargs=2, metavar=("LON", "LAT"), help="for the history view")
    asked = parser.add_mutually_exclusive_group().add_argument
    asked("--ask-at", nargs=2, metavar=("LON", "LAT"), help="the place of the what-if and came-from views")
    asked("--ask-in", nargs=4, metavar=BOX, help="an area in place of that")
    parser.add_argument("--intervals", action="store_true", help="give a fit's what-if shares their 95%% intervals")
    add("--ask-month", metavar="YYYY-MM", help="when the fish are there (default: the run's first month, or its last)")
    add("--fish", type=int, metavar="N", help="of the walk")
    add("--seed", type=int, metavar="S", help="of the walk")
    add("--against", metavar="STUDY", help="the second run, for the views pinned and difference")
    add("--settings", type=Path, metavar="STUDY.toml", help="take the movie settings of this study file")
    add_trimmings(parser)
    add_paper(parser)
    add_story(parser)


def _cohorts(given: list[str]) -> list[int]:
    words = [word.strip() for text in given for word in text.split(",")]
    if bad := [word for word in words if not re.fullmatch(r"[+-]?[0-9]{1,15}", word)]:
        raise InputError(f"--cohort takes the numbers of cohorts, as 3 or 3,5,8, not {bad[0]!r}")
    return [int(word) for word in words]


def settings_from(args: Namespace, saved: MovieSettings) -> MovieSettings:
    plain = ("projection", "fps", "smooth", "colours", "blend", "title", "outlines", "fish", "seed")
    given: dict[str, Any] = {name: getattr(args, name) for name in plain}
    given |= {name: getattr(args, name) and from_plain(Month, getattr(args, name)) for name in ("first", "last")}
    given |= {
        "views": args.view and tuple(name.strip() for names in args.view for name in names.split(",")),
        "area": box(args.area),
        "labels": args.label and tuple(PlaceLabel(text, *position(place)) for text, *place in args.label),
        "dark": args.theme and args.theme == "dark",
        "fleet": args.fleet and args.fleet.upper(),
        "cell": args.cell and position(args.cell),
        "asked_place": box(args.ask_in),
        "asked_intervals": args.intervals or None,
        "asked_month": args.ask_month and from_plain(Month, args.ask_month),
    }
    if args.ask_at:
        lon, lat = position(args.ask_at)
        given["asked_place"] = lon, lon, lat, lat
    if args.size:
        if not (size := re.fullmatch(r"([0-9]{1,9})[xX×]([0-9]{1,9})", args.size)):
            raise InputError(f"the size must be given as 1920x1080, not {args.size!r}")
        given |= {"width": int(size[1]), "height": int(size[2])}
    saved = saved.showing(covariate_names(args)[-1]) if args.covariate else saved
    look = replace(saved, **{name: value for name, value in given.items() if value is not None})
    return with_scales(args, look.following(_cohorts(args.cohort)) if args.cohort else look)


def run(args: Namespace) -> None:
    study, notes = load_study(args), list[str]()
    look = settings_from(args, read_movie_settings(args.settings) if args.settings else study.looks.movie)
    study = study.with_looks(
        overlays=(*study.looks.overlays, *(load_overlay(path, study.grid, notes) for path in args.overlay or ()))
    )
    look = with_layers(args, look, bool(study.looks.overlays), notes)
    look = with_paper(args, look, notes)
    look = with_trimmings(args, look, notes)
    look = with_story(args, look, study, notes)
    for name in [name for scene in look.scenes for name in scene.views] or look.views:
        if view_named(name).group == "Two runs" and not args.against:
            raise InputError(f"the view {name} needs a second run: add --against STUDY")
    if args.settings and look.cohorts and not args.cohort:
        notes.append(f"{args.settings} follows {cohorts_named(look.cohorts)} alone. --cohort 0 shows all.")
    if args.settings and look.asked_month and not args.ask_month and {*FORWARD, *BACKWARD} & set(look.views):
        notes.append(f"The what-if question is that of {args.settings}. --ask-at and --ask-month ask another.")
    check_what_if(study, look)
    if args.intervals:
        needed_spread(study)
    warn(notes)
    subject = Subject(Results(study), look, pinned=Results(open_study(args.against)) if args.against else None)
    export(args, subject, args.output)


def export(args: Namespace, subject: Subject, path: Path, report: bool = True) -> None:
    with uncollected():  # the libraries make many objects as they load, and no garbage
        from tagview.views.qt import application

        application()
        import tagsolver.run  # noqa: F401
        from tagview.views.film import film
        from tagview.views.stills import at_usual_month, save_still

        gc.freeze()

    look = subject.look
    if path.suffix.lower() in STILLS:
        with Status("Running") as status:
            frames, size, rate = 1, save_still(at_usual_month(subject), path, status), look.fps
    else:
        with Status("Running") as running, Status("Filming") as status:
            frames, size, rate = film(subject, path, status, computing=running)
        if rate < look.fps and not look.scenes:
            warn([f"A GIF holds at most {rate:g} frames a second, so it plays at that speed."])
    width, height = size
    if size != (look.width, look.height) and path.suffix.lower() not in STILLS:
        warn([f"MP4 needs even sides, so the movie is {width}x{height}."])
    if report:
        summary = {"output": str(path), "frames": frames, "width": width, "height": height, "fps": rate}
        played = f"{frames} frames of {width}x{height}, which play for {frames / rate:.1f} s."
        still = f"A still of {width}x{height}."
        if (paper := look.paper) and path.suffix.lower() in STILLS:
            tall = paper.height_mm or round(height / paper.dpi * MM_PER_INCH, 1)
            summary |= {"width_mm": paper.width_mm, "height_mm": tall, "dpi": paper.dpi}
            still = f"A figure of {paper.width_mm:.4g} by {tall:.4g} mm at {paper.dpi:.0f} dpi."
        finish(args, summary, [played if frames > 1 else still], [path])
