"""Make a study from files of effort, releases and returns, or add them to one. What is not told is guessed."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from tagview.cli.arguments import add_domain
from tagview.cli.console import Status, finish
from tagview.formats.dates import DateOrder
from tagview.formats.tables.settings import Anchor, Content, Overlap, Repeats
from tagview.results.outcome import of_saved_study
from tagview.study.importing import KNOWN_ROLES, import_data
from tagview.study.script_values import assignments
from tagview.study.study_file import save_study


def arguments(parser: ArgumentParser) -> None:
    described = "a table as CSV, text or a workbook, also in .gz or .zip; or a raw file of tagest's"
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help=described)
    parser.add_argument("--into", metavar="STUDY", help="add the files to this study, and do not make a new one")
    add_domain(parser, "the domain, which otherwise comes from the data")
    parser.add_argument("--seasons", type=int, metavar="N", help="divide the year into N equal seasons, from January")
    add = parser.add_argument_group("how to read every FILE").add_argument
    add(
        "--as",
        dest="content",
        choices=list(map(str, Content)),
        help="what it holds; tags is a row for each fish, and events a row for each release or recapture",
    )
    roles = f"a column's role, or with no heading, a role to leave out. The roles are {', '.join(KNOWN_ROLES)}"
    add("--column", action="append", default=[], metavar="ROLE=HEADING", help=roles)
    rows = "use only the rows with this value, one of these values (SKJ,YFT), or a value in this range (40..60)"
    add("--where", action="append", default=[], metavar="HEADING=VALUE", help=rows)
    add("--sheet", metavar="NAME", help="of a workbook, or the file in a zip archive")
    add("--anchor", choices=list(map(str, Anchor)), help="the point of its square that a position gives")
    add("--square", type=float, metavar="DEGREES", help="the size of the squares, or 0 for exact positions")
    add("--west-positive", action="store_true", help="longitudes with no letter count westward")
    add("--per-degree", type=int, metavar="N", help="100 for positions in hundredths of a degree, or 10 for tenths")
    add("--dates", choices=list(map(str, DateOrder))[1:], help="how to read a date such as 01/02/05")
    add("--fleet", metavar="NAME", help="the fleet, if no column gives it; with only a flag column, the gear")
    add("--repeats", choices=list(map(str, Repeats))[1:], help="how to count rows that may be one record")
    add("--overlap", choices=list(map(str, Overlap))[1:], help="which file to use where two cover the same ground")


def _matching(name: Path) -> list[Path]:
    """The shells of Windows leave `*.csv` as it is."""
    wild = not name.exists() and set(name.name) & set("*?")
    return (sorted(name.parent.glob(name.name)) if wild else []) or [name]


def run(args: Namespace) -> None:
    where: dict[str, list[str]] = {}
    for heading, value in assignments("--where", args.where):
        where.setdefault(heading, []).append(value)
    with Status("Reading") as status:
        study = import_data(
            [path for name in args.files for path in _matching(name)],
            into=args.into,
            name=None if args.into else args.output.stem,
            corner=args.corner,
            cells=args.cells,
            cell_size=args.cell_size,
            edges=args.edges,
            seasons=args.seasons,
            content=args.content,
            columns=dict(assignments("--column", args.column)),
            where=where,
            sheet=args.sheet,
            anchor=args.anchor,
            square=args.square,
            west_positive=args.west_positive,
            per_degree=args.per_degree,
            date_order=args.dates,
            fleet=args.fleet,
            repeats=args.repeats,
            overlap=args.overlap,
            progress=status,
        )
    save_study(study, args.output)
    finish(args, of_saved_study(study, args.output))
