"""`.prn` files: a domain, with no parameters. Windows allows no file to be called `prn.py`."""

from dataclasses import dataclass
from pathlib import Path

from tagsolver.arrays import Ints
from tagsolver.grid import Edges, Grid
from tagview.formats.notes import Notes
from tagview.formats.tagest import domain
from tagview.formats.tagest.tokens import Tokens
from tagview.formats.text import Text


@dataclass(frozen=True, eq=False)
class PrnFile:
    grid: Grid
    regions: Ints
    edges: Edges
    start: int
    follow: int
    releases: int  # makepar's room for releases
    fleets: int
    notes: Notes = ()  # on how it was read


def read_prn(path: Path) -> PrnFile:
    tokens = Tokens(Text(path))
    grid = domain.read_grid(tokens)
    follow, start, releases, fleets = domain.read_run(tokens)
    regions, _ = domain.read_regions(tokens, grid)
    edges = domain.read_edges(tokens)
    tokens.finish("the four edges")
    return PrnFile(grid, regions, edges, start, follow, releases, fleets, tokens.text.notes)


def format_prn(prn: PrnFile) -> str:
    lines = [domain.VERSION_MARK, *domain.grid_lines(prn.grid)]
    lines += domain.run_lines(prn.follow, prn.start, prn.releases, prn.fleets)
    return "\n".join([*lines, *domain.region_lines(prn.regions), *domain.edge_lines(prn.edges)]) + "\n"
