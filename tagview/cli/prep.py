"""Prepare a study's raw files, and write them as .prn, .pos, .par, .ifr and .tag, with a copy that tagest runs."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from tagview.cli.arguments import STUDY_HELP
from tagview.cli.console import finish
from tagview.results.tagest_files import write_prepared
from tagview.study.files.opening import open_study


def arguments(parser: ArgumentParser) -> None:
    parser.add_argument("study", metavar="STUDY", help=STUDY_HELP)
    parser.add_argument("-o", "--output", type=Path, metavar="DIR", required=True, help="the folder to write in")
    parser.add_argument("--records", action="store_true", help="also list every record with its file, line and fate")
    parser.add_argument(
        "--scale-releases",
        action="store_true",
        help="scale each release by its share of usable returns, as makepar did",
    )


def run(args: Namespace) -> None:
    study = open_study(args.study)
    study = study.with_setup(scale_releases=True) if args.scale_releases else study
    finish(args, write_prepared(study, args.output, args.records))
