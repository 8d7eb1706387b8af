"""Export a movie or a still. Settings that are not given here come from the study's file."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from tagview.cli.arguments import add_options, add_study, covariate_names, given, load_study
from tagview.cli.console import StatusLine, finish, warn
from tagview.results.picture_options import FIGURE, FILES, MOVIE_OPTIONS, PICTURE, PLAYING, STORY
from tagview.results.picture_settings import subject_of
from tagview.study.files.opening import open_study
from tagview.study.looks import STILLS


def arguments(parser: ArgumentParser) -> None:
    add_study(parser)
    output = "a .mp4 or .gif; a folder for PNG frames; or a still as .png, .tif, .svg or .pdf"
    parser.add_argument("-o", "--output", type=Path, metavar="OUT", required=True, help=output)
    parser.add_argument("--against", metavar="STUDY", help="the second run, for before-after, pinned and difference")
    add_options(parser, PLAYING | PICTURE | STORY | FILES)
    add_options(parser.add_argument_group("a figure for print", "Any of these makes one. It is on white."), FIGURE)


def run(args: Namespace) -> None:
    from tagview.views.export.pictures import export

    options = given(args, MOVIE_OPTIONS | FIGURE, covariate=next(reversed(covariate_names(args)), None))
    study, against = load_study(args), open_study(args.against) if args.against else None
    ending = args.output.suffix.lower()
    subject, notes = subject_of(study, against, options, still=ending in STILLS, gif=ending == ".gif")
    warn(notes)
    with StatusLine("Running") as running, StatusLine("Filming") as filming:
        outcome = export(subject, args.output, filming, running)
    finish(args, outcome)
