"""Plain words for where the original programs would not get a study's numbers from its files."""

from collections.abc import Iterator

import numpy as np

from tagsolver.grid import ROUNDING
from tagsolver.movement.network import Network
from tagsolver.options import CatchEquation, Effortless, Likelihood, Pooling, Scheme, Sharing
from tagsolver.tagmove import SCHEMES
from tagview.formats.tagest.fleet_names import fleet_codes
from tagview.study.notes import counted
from tagview.study.prepare import Fate
from tagview.study.sources import Format
from tagview.study.study import Study

EXACT_FACTORIALS = 100  # tagest approximates log C! above this
FACTORIALS = "tagest approximates log C! for counts above 100, so its objective will differ by a small constant."
WALK = (
    "The original walk drifts at half speed on 60 nmi cells, misdates releases and has no mortality, unlike tagview's."
)


def differences(study: Study) -> list[str]:
    """One note for each option that the originals lack, and each of their faults, that changes this study's numbers."""
    return [*_lacking_numerics(study), *_lacking_inputs(study), *_faults(study)]


def cautions(study: Study) -> list[str]:
    """The faults that leave a run and a fit's estimates alone, if the written files are used as they are."""
    large = study.options.likelihood is Likelihood.POISSON and (study.model.observed() > EXACT_FACTORIALS).any()
    return [*([FACTORIALS] if large else []), *_preparation_faults(study), WALK]


def _lacking_numerics(study: Study) -> Iterator[str]:
    options = study.options
    if options.corrected:
        yield "The originals lack corrected numerics, so their numbers will differ. Choose tagmove numerics to match."
    if options.on_sphere:
        yield "The originals ignore spherical cells, and give a cell the same width at every latitude."
    if options.sea_beyond and not all(study.setup.edges):
        yield "The originals have no sea beyond the map, so their copy has closed edges."
    if options.releases_are_exact:
        yield "The originals release tags at the centre of a cell as its month starts, and not on their day."
    if options.misplacing:
        yield "The originals take every return's position as right, and a .tag file holds no return without one."
    if options.scheme not in SCHEMES:
        yield f"The originals lack the {options.scheme} scheme, and will use the upwind one."
    if options.scheme is Scheme.CENTRED:
        yield "rtagmove ignores the centred scheme, and with it tagest divides the velocity by the cell size twice."
    if options.refinement > 1:
        yield "The originals do not refine the grid, and will solve on the study's own cells."
    if options.velocity_window > 3 or options.diffusion_window > 1:
        yield "The originals' moving averages are faulty for drift over more than 3 cells, and for D over more than 1."
    if not options.taper:
        yield (
            "The originals stop if there is no taper, so flag 34 is written as 1: they will ease any drift below "
            "0.01 cells a month towards zero."
        )


def _lacking_inputs(study: Study) -> Iterator[str]:
    if isinstance(study.parameters.movement, Network):
        yield "No published tagest or rtagmove can run a neural network: they stop on reading a #v25n file."
    if study.parameters.regional and study.parameters.anisotropic:
        yield "The originals have no north-south D, and will use the east-west D on both axes."
    for name, _ in study.setup.environment.offsets:
        yield f"tagest's files do not keep the offset of the field {name}. A study file does."
    if study.setup.current:
        yield f"The originals will leave out the background current of {study.setup.current.name}."
    if off := [fleet.name for fleet in study.parameters.fleets if not fleet.fishing]:
        yield f"The originals cannot switch a fleet off, and will let {', '.join(off)} fish."
    if study.setup.hypothetical:
        yield (
            f"The originals will leave out {counted(len(study.setup.hypothetical), 'hypothetical release')}, "
            "which the .par keeps in a comment line."
        )
    if study.options.conditional:
        yield "tagest cannot fit conditional on recapture, and will fit the numbers of returns."
    if study.options.tagging_loss or study.options.shedding:
        yield "The originals will leave out the known losses of tags, at release and by shedding."
    if not study.totals_known:
        yield "The numbers released are unknown, but tagest will fit the counts of returned tags as if they were those."


def _faults(study: Study) -> Iterator[str]:
    options, fleets, grid = study.options, study.parameters.fleets, study.grid
    if round(grid.west, 10) % 1 or round(grid.south, 10) % 1:
        yield (
            f"The originals cut the domain's corner, {grid.west:g}, {grid.south:g}, to whole degrees, which can put "
            "releases and returns in other cells."
        )
    if options.pooling is Pooling.SEPARATE:
        yield "tagest releases no tags when each cohort is kept apart (flag 13 = 0). Pool them, or pool by month."
    if options.mixing_months and options.pooling is Pooling.POOLED:
        yield "With a mixing period (flag 14) and pooled cohorts, tagest leaves out every month. Pool them by month."
    if study.estimated.catchability is Sharing.ONE and len({fleet.catchability for fleet in fleets}) > 1:
        yield f"With flag 25 = 1, tagest gives every fleet the q of {fleets[0].name}, even before fitting."
    if options.effortless is not Effortless.IGNORE and (study.prepared.run_returns.record < 0).any():
        yield "rtagmove applies effortless returns (flag 53) one month late."
        codes = [code.lower() for code in fleet_codes([fleet.name for fleet in fleets])]
        uses_mean = options.effortless is Effortless.MEAN_EFFORT or options.catch_equation is CatchEquation.BARANOV
        if uses_mean and not options.q_per_mean_effort and codes != sorted(codes):
            yield (
                "The originals take a fleet's mean effort by its place in the .ifr, and these fleets are not in "
                "alphabetical order, so effortless returns may get another fleet's. Give q per mean effort to avoid it."
            )


def _preparation_faults(study: Study) -> Iterator[str]:
    """These bear on a study only if makeifr and makepar can read its files."""
    formats, grid = {source.format for source in study.data.sources}, study.grid
    if Format.RAW_EFFORT in formats:
        yield "Do not prepare the raw effort again with makeifr: it can repeat or lose a file's last record."
    if Format.RAW_TAGS in formats:
        yield (
            "Do not prepare the raw tags again with makepar: it drops effortless returns, scales each release by its "
            "share of usable returns, and sets a release with no returns to 0."
        )
        hundredths = 100 * np.array([grid.west, grid.south, grid.dx / 60, grid.dy / 60])
        if (hundredths.round(6) % 1).any():
            yield "makepar writes two decimals, so on this grid it can move a release or return to the next cell."
    if formats & {Format.RAW_EFFORT, Format.RAW_TAGS} and (count := _just_outside(study)):
        yield f"makeifr and makepar would pull in {counted(count, 'record')} from just south or west of the domain."


def _just_outside(study: Study) -> int:
    grid, count = study.grid, 0
    for placed in study.prepared.placed.values():
        records = placed.records.take(placed.fate == Fate.OUTSIDE)
        column = ((records.lon - grid.west) * 60 / grid.dx + ROUNDING + 1) % (360 * 60 / grid.dx) - 1
        row = (records.lat - grid.south) * 60 / grid.dy + ROUNDING
        count += int(((column > -1) & (column < grid.columns) & (row > -1) & (row < grid.rows)).sum())
    return count
