"""Make a study from files of effort, releases, returns and tracks, or add them to one. What is not told is guessed."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from tagview.cli.arguments import add_domain, add_options, given
from tagview.cli.console import StatusLine, finish
from tagview.results.report import of_saved_study
from tagview.study.building.importing import IMPORT_OPTIONS, READING_OPTIONS, SEASONS, import_data
from tagview.study.files.study_file import save_study


def arguments(parser: ArgumentParser) -> None:
    described = "a table as CSV, text or a workbook, also in .gz or .zip; or a raw file of tagest's"
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help=described)
    parser.add_argument("--into", metavar="STUDY", help="add the files to this study, and do not make a new one")
    add_domain(parser, "the domain, which otherwise comes from the data")
    add_options(parser, SEASONS)
    add_options(parser.add_argument_group("how to read every FILE"), READING_OPTIONS)


def _matching(name: Path) -> list[Path]:
    """The shells of Windows leave `*.csv` as it is."""
    wild = not name.exists() and set(name.name) & set("*?")
    return (sorted(name.parent.glob(name.name)) if wild else []) or [name]


def run(args: Namespace) -> None:
    files, name = [path for each in args.files for path in _matching(each)], None if args.into else args.output.stem
    with StatusLine("Reading") as status:
        study = import_data(files, into=args.into, name=name, progress=status, **given(args, IMPORT_OPTIONS))
    save_study(study, args.output)
    finish(args, of_saved_study(study, args.output))
