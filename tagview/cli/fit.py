"""Estimate a study's parameters by maximum likelihood. Ctrl-C stops early, and keeps the best so far."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from tagsolver.errors import InputError
from tagview.analyses.fit.fitting import evaluation, study_to_fit, trial_of
from tagview.analyses.fit.options import COVARIATES, FIT_OPTIONS, PROFILE
from tagview.cli.arguments import add_options, add_study, covariate_names, given, load_study
from tagview.cli.console import StatusLine, finish, finish_report, warn
from tagview.views.export.saved_fit import fit_and_save

INTERRUPTED = 130


def arguments(parser: ArgumentParser) -> None:
    add_study(parser)
    parser.add_argument(
        "-o", "--output", type=Path, metavar="DIR", help="the folder to write in (default: the study's)"
    )
    add_options(parser, FIT_OPTIONS | PROFILE)
    only = parser.add_mutually_exclusive_group().add_argument
    only("--evaluate", action="store_true", help="only give the objective at the study's values")
    only("--compare", action="store_true", help="only compare the study's numbered fits and the one-site model")
    only("--scan-seasons", action="store_true", help="fit with each starting month of the seasons, and compare")


def run(args: Namespace) -> int:
    if args.cross_validate and args.evaluate:
        raise InputError("--cross-validate fits the model, so it cannot go with --evaluate")
    options = given(args, FIT_OPTIONS | PROFILE | COVARIATES, covariates=covariate_names(args))
    trial = trial_of(options)
    study, changes = study_to_fit(load_study(args), options, defaults=not (args.evaluate or args.scan_seasons))
    warn(changes)
    if args.evaluate:
        finish(args, evaluation(study))
        return 0
    if args.compare or args.scan_seasons:
        from tagview.analyses.fit.comparison import compare_fits

        with StatusLine("Fitting") as status:
            report, notes = compare_fits(study, args.scan_seasons, trial if args.cross_validate else None, status)
        warn(notes)
        finish_report(args, report)
        return 0
    if not (folder := args.output or (study.provenance.path and study.provenance.path.parent)):
        warn(["An example has no folder, so nothing is written unless -o names one."])
    with StatusLine("Cross-validating") as status, StatusLine("Checking the fit") as checking:
        validating = status if args.cross_validate else None
        outcome, stopped = fit_and_save(
            study, trial, folder, say=checking.say, validating=validating, checking=checking
        )
    finish(args, outcome)
    return INTERRUPTED if stopped else 0
