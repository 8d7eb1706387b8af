"""Open the window on a study, or on the skipjack example."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from tagsolver.errors import InputError
from tagview.views.system_libraries import has_display


def arguments(parser: ArgumentParser) -> None:
    described = "a study file, a .par, fit or .prn file, a study's folder, or an example such as example:islands"
    parser.add_argument("study", nargs="?", metavar="STUDY", help=described)
    parser.add_argument(
        "--screenshot", type=Path, metavar="OUT.png", help="let the run finish, save a picture of the window and exit"
    )


def run(args: Namespace) -> int:
    display = has_display()
    if not display and not args.screenshot:
        raise InputError(
            "there is no display to open a window on. --screenshot OUT.png and every command work without one"
        )
    from tagview.views.qt import application

    app = application(windows=display)
    from tagview.gui.app import launch, screenshot

    if not args.screenshot:
        return launch(app, args.study)
    from tagview.cli.console import warn

    warn(screenshot(app, args.study, args.screenshot))
    return 0
