"""The `tagview` command, which runs one of the others or opens the window."""

import argparse
import atexit
import errno
import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from keyword import iskeyword
from pathlib import Path

from tagsolver import compiling
from tagsolver.errors import InputError
from tagview import __version__
from tagview.formats.io.atomic import guarding, noting

COMMANDS = {
    "import": "make a study from tables of tags and effort, or add them to one",
    "regrid": "change a study's extent or cell size",
    "run": "solve a study, and write NetCDF or tagmove's tables",
    "prep": "prepare raw files as .ifr, .tag, .pos and .par",
    "makemap": "make a land mask for a new domain",
    "walk": "run the biased random walk",
    "movie": "export a movie or a still",
    "fit": "estimate the parameters from the tag returns",
    "track": "write where fish with electronic tags probably were each day",
    "design": "try out a tagging experiment on made-up returns",
    "interact": "find how fleets affect each other's returns and yield",
    "halflife": "find how long fish stay in each region or zone",
    "flows": "find the shares of fish that move between regions or zones",
    "mixing": "find how many quarters each release takes to mix",
    "export": "write tags and movement for Stock Synthesis or MULTIFAN-CL",
    "zones": "turn polygons into a zone grid, and write it as .eez",
    "transfer": "simulate or fit bulk transfer between sites",
}
BAD_INPUT, INTERRUPTED = 2, 130


def parser_for(command: str | None) -> argparse.ArgumentParser:
    """Of a command, or with None, of the window. Only that command's module is loaded."""
    if not command:
        return _window_parser()
    module = import_module(f"tagview.cli.{command}_" if iskeyword(command) else f"tagview.cli.{command}")
    parser = argparse.ArgumentParser(f"tagview {command}", description=module.__doc__, allow_abbrev=False)
    module.arguments(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object, and nothing else")
    parser.set_defaults(run=module.run)
    return parser


def _window_parser() -> argparse.ArgumentParser:
    listing = "\n".join(f"  {word:10} {text}" for word, text in COMMANDS.items())
    parser = argparse.ArgumentParser(
        "tagview",
        description="Open the window on a study, or on the skipjack example.",
        epilog=f"commands, each with its own --help:\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"tagview {__version__}")
    described = "a study file, a .par, fit or .prn file, a study's folder, or an example such as example:islands"
    parser.add_argument("study", nargs="?", metavar="STUDY", help=described)
    parser.add_argument(
        "--screenshot", type=Path, metavar="OUT.png", help="let the run finish, save a picture of the window and exit"
    )
    parser.set_defaults(run=_open_window)
    return parser


def _open_window(args: argparse.Namespace) -> int:
    from tagview.views.system_libraries import has_display

    display = has_display()
    if not display and not args.screenshot:
        raise InputError(
            "there is no display to open a window on. --screenshot OUT.png and every command work without one"
        )
    from tagview.views.qt import application

    app = application(windows=display)
    if not args.screenshot:
        gc.disable()  # loading makes no garbage, and the window then collects its own
        try:
            from tagview.gui.app import launch

            return launch(app, args.study)
        finally:
            gc.enable()
    from tagview.cli.console import warn
    from tagview.gui.app import screenshot

    warn(screenshot(app, args.study, args.screenshot))
    return 0


def _reader_left(error: OSError) -> bool:
    """Whether the reader of our output, such as `head`, has all that it wants. Windows says so with EINVAL."""
    on_windows = sys.platform == "win32" and error.errno == errno.EINVAL and error.filename is None
    return isinstance(error, BrokenPipeError) or (on_windows and sys.stdout is not None and not sys.stdout.isatty())


def _explain_wait(note: str) -> None:
    """On a terminal it takes the place of any line of progress, which is shorter."""
    if sys.stderr:
        print(f"\r{note}" if sys.stderr.isatty() else note, file=sys.stderr, flush=True)


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # all matrices here are small, and its threads slow the start
    if argv is None:
        atexit.register(gc.freeze)  # sorting through numba's and Qt's objects would hold up the exit for 0.15 s
        compiling.listeners.append(_explain_wait)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            redirected = sys.platform == "win32" and not stream.isatty()  # where names would turn into `?`
            stream.reconfigure(encoding="utf-8" if redirected else None, errors="replace")
    command = words.pop(0) if words and words[0] in COMMANDS else None
    try:
        if not command and words and not words[0].startswith(("-", "example:")) and not os.path.exists(words[0]):  # noqa: PTH110
            raise InputError(f"{words[0]}: no such file, folder or command. The commands are {', '.join(COMMANDS)}")
        args = parser_for(command).parse_args(words)
        with noting() as read, guarding(read if command or args.screenshot else ()):  # a window guards its own study
            status = args.run(args) or 0
        if sys.stdout:
            sys.stdout.flush()
    except InputError as error:
        print(f"tagview: {error}", file=sys.stderr)
        return BAD_INPUT
    except MemoryError:
        print("tagview: there is not enough memory for this study's records, cells and months", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("\ntagview: interrupted", file=sys.stderr)
        return INTERRUPTED
    except OSError as error:
        if not _reader_left(error):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    return status
