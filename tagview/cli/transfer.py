"""Simulate or fit bulk transfer of tags between sites, and give the half-life at each."""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from pathlib import Path

from tagsolver.errors import InputError
from tagsolver.fitting.transfer import COMPONENTS
from tagview.analyses.transfer import EXAMPLE, analyse, open_transfer, with_drawn_returns
from tagview.cli.console import StatusLine, finish_report
from tagview.formats.io.atomic import make_folder, write_texts
from tagview.formats.transfer_file import format_transfer


def arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help=f"a transfer file, or {EXAMPLE}")
    add("--fit", action="store_true", help="estimate the rates from the returns")
    add("--shared", nargs="*", choices=COMPONENTS, help="in a fit, make these the same for all species")
    add("--deviations", action=BooleanOptionalAction, help="in a fit, estimate effort deviations")
    add("--compare", action="store_true", help="also fit each way of sharing, with likelihood-ratio tests")
    add("--simulate", type=int, metavar="SEED", help="first replace the returns with Poisson draws from the rates")
    add("-o", "--output", type=Path, metavar="DIR", help="write the tables there as CSV, and any simulated file")
    add("--map", type=Path, metavar="OUT.png", help="draw the sites and flows, as .png, .svg or .pdf")


def run(args: Namespace) -> None:
    if not (args.fit or args.compare) and (args.shared is not None or args.deviations is not None):
        raise InputError("--shared and --deviations shape a fit: add --fit")
    content, written = open_transfer(args.file), []
    if args.simulate is not None:
        content = with_drawn_returns(content, args.simulate)
        if args.output:
            make_folder(args.output)
            written.append(args.output / "simulated.toml")
            write_texts({written[0]: format_transfer(content)})
    with StatusLine("Fitting") as status:
        report = analyse(content, args.fit, args.shared, args.deviations, args.compare, status)
    if args.map:
        from tagview.views.export.stills import save_figures

        save_figures(report.figures[: min(len(content.species), 4)], args.map)
    finish_report(args, report, *written, args.map)
