"""Take a study's parameters as the truth, draw returns, refit, and repeat. A rerun resumes."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from tagview.analyses.experiments import design
from tagview.cli.arguments import LIST, add_study, load_study
from tagview.cli.console import Status, finish_report
from tagview.study.script_values import position


def arguments(parser: ArgumentParser) -> None:
    add_study(parser)
    add = parser.add_argument
    add("-o", "--output", type=Path, metavar="DIR", required=True, help="for the replicates and the tables")
    add("--replicates", type=int, metavar="N", required=True, help="of each scenario; 0 gives just the instant answer")
    add("--seed", type=int, default=0, metavar="S", help="the same seed gives the same results (default 0)")
    add("--tags", type=float, **LIST, metavar="N", help="also try this many tags in every release")
    add("--reporting", type=float, **LIST, metavar="RATE", help="also try this reporting rate, 0 to 1")
    add("--site", nargs=2, action="append", metavar=("LON", "LAT"), help="also try all releases there; may be repeated")
    add("--size", type=float, metavar="K", help="negative binomial size of the returns (default: as the fit found)")
    where = parser.add_mutually_exclusive_group().add_argument
    where("--workers", type=int, metavar="N", help="local processes (default: one for each core)")
    where("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


def run(args: Namespace) -> None:
    study, sites = load_study(args), [position("--site", site) for site in args.site or ()]
    with Status("Replicates") as status:
        report = design(
            study,
            args.replicates,
            seed=args.seed,
            tags=args.tags,
            reporting=args.reporting,
            sites=sites,
            size=args.size,
            folder=args.output,
            workers=args.workers,
            scheduler=args.scheduler,
            progress=status,
        )
    finish_report(args, report)
