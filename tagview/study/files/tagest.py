"""Writing a study as the files that tagest and tagmove read, and saying where they would not get its numbers."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tagsolver.domain.grid import ROUNDING, Edges
from tagsolver.domain.options import CatchEquation, Effortless, Likelihood, Pooling, Scheme, Sharing
from tagsolver.domain.tagmove import SCHEMES
from tagsolver.errors import InputError
from tagsolver.movement.network import Network
from tagview.formats.io.atomic import guarding, make_folder, same_file, write_texts
from tagview.formats.io.errors import blaming
from tagview.formats.io.reading import above, files_in, find
from tagview.formats.io.text import Text
from tagview.formats.io.typed_toml import TomlFile
from tagview.formats.records import Release
from tagview.formats.tagest.domain import PrnFile, format_prn
from tagview.formats.tagest.file_names import fit_files, fit_number, root_for, short_root
from tagview.formats.tagest.maps import format_pos
from tagview.formats.tagest.name_lists import can_be_listed, fleet_codes
from tagview.formats.tagest.par import format_par
from tagview.formats.tagest.par_settings import ParFile
from tagview.formats.tagest.prepared import format_ifr, format_tag
from tagview.formats.tagest.tokens import read_extras
from tagview.study.data.notes import counted
from tagview.study.data.prepare import Fate, filed_effort
from tagview.study.data.sources import Format
from tagview.study.edits.attachments import files_read, files_referred_to
from tagview.study.files.model_inputs import input_copies, maps_for, maps_for_originals, par_holds_network
from tagview.study.files.study_file import current_keys, looks_as_json
from tagview.study.study import Study, q_of

EXACT_FACTORIALS = 100  # tagest approximates log C! above this
FACTORIALS = "tagest approximates log C! for counts above 100, so its objective will differ by a small constant."
WALK = (
    "The original walk drifts at half speed on 60 nmi cells, misdates releases and has no mortality, unlike tagview's."
)

PREPARED_ENDINGS = (".ifr", ".tag")
ROOM_FOR_RELEASES = 5000  # what a `.prn` tells makepar to allow for


def cautions(study: Study) -> list[str]:
    """The faults that leave a run and a fit's estimates alone, if the written files are used as they are."""
    large = study.options.likelihood is Likelihood.POISSON and (study.model.observed() > EXACT_FACTORIALS).any()
    return [*([FACTORIALS] if large else []), *_preparation_faults(study), WALK]


class Written(NamedTuple):
    paths: list[Path]
    notes: list[str]  # where the copy is, what the originals would read differently, and what rests on replaced data
    cautions: list[str]  # which need no action


def write_tagest_files(study: Study, folder: Path, root: str | None = None) -> Written:
    """Write ROOT.prn, .pos, .par, .ifr and .tag, which then open as this study, and a copy that the originals run.

    Replaced files are backed up, and the study's own data files are never replaced.
    """
    root = root or root_name(study)
    texts = {
        ".prn": prn_text(study),
        ".pos": format_pos(study.provenance.applied_shifts + study.setup.shifts, study.grid),
        **data_texts(study),
        ".par": par_text(study, folder, root=root),
    }
    fit = originals_folder(folder, root)
    make_folder(folder)
    make_folder(fit)
    searched = (folder, above(folder)) if fit_files(folder, root) else (folder,)  # copies would hide a fit's own data
    unedited = reads_unedited(study, [find(root + ending, *searched) for ending in PREPARED_ENDINGS])
    files = _placed(
        folder, root, {end: own for end, own in texts.items() if not (unedited and end in PREPARED_ENDINGS)}
    )
    if find("file_nam.tmp", folder) is None and can_be_listed(root):
        files[folder / "file_nam.tmp"] = root + "\n"
    files |= _for_originals(study, texts, fit, short_root(root))
    notes = _copy_notes(study, fit, short_root(root)) + differences(study) + _stale_notes(files, folder)
    copies = input_copies(study, folder, root) | input_copies(study, fit, short_root(root))
    own_maps, their_maps = maps_for(study, folder / f"{root}.par"), maps_for_originals(study, fit)
    files = own_maps.value | their_maps.value | files
    saved_in = [path for path in files if path.resolve().suffix.lower() in (".par", ".prn", ".pos")]
    with guarding(files_read(study)):
        referred_to = files_referred_to(study)
        write_texts({**copies, **files}, own=[path for path in saved_in if not same_file(path, referred_to)])
    spare = (
        f"tagest ignores the last record of a .tag file, so only the one in {fit.parent.name} gives it every "
        "return: that ends with a spare record."
    )
    lesser = [spare, *cautions(study)] if len(study.prepared.returns) else cautions(study)
    return Written([*copies, *files], [*notes, *own_maps.notes, *their_maps.notes], lesser)


def _placed(folder: Path, root: str, texts: dict[str, str]) -> dict[Path, str]:
    return {find(root + ending, folder) or folder / (root + ending): text for ending, text in texts.items()}


def _for_originals(study: Study, texts: dict[str, str], fit: Path, root: str) -> dict[Path, str]:
    """The study's `texts` as the originals need them, for the folder `fit` and the one above."""
    names = list(study.prepared.plan.fleets)
    codes, par = fleet_codes(names), _par(study, fit)
    fleets = tuple(replace(fleet, name=code) for fleet, code in zip(par.parameters.fleets, codes, strict=True))
    par = replace(par, parameters=replace(par.parameters, fleets=fleets))
    renamed = {q_of(name): q_of(code) for name, code in zip(names, codes, strict=True)}
    par = replace(par, starting={renamed.get(name, name): mark for name, mark in par.starting.items()})
    if study.options.sea_beyond:  # their open edges do not conserve tags
        par = replace(par, edges=Edges())
        texts = texts | {".prn": prn_text(study.with_setup(edges=Edges()))}
    data = {ending: texts[ending] for ending in (".prn", ".pos", ".ifr")} | {".tag": _tag_text(study, codes, True)}
    if codes != names:
        data[".ifr"] = _ifr_text(study, codes)
    listing = {".tmp": root + "\n"}
    return (
        _placed(fit.parent, root, data)
        | _placed(fit, root, {".par": format_par(par)})
        | _placed(fit, "file_nam", listing)
    )


def _par(study: Study, folder: Path) -> ParFile:
    if not par_can_hold(study):
        raise InputError(
            f"tagest's files cannot hold this study's {study.parameters.movement.kind} movement: "
            "save it as a study file (.toml), or go back to its regions first"
        )
    releases = study.real.prepared.releases
    columns = (releases.cohort, releases.month, *study.grid.corner(releases.cell), releases.tags)
    setup, provenance, (lon, lat) = study.setup, study.provenance, study.grid.centre(releases.cell)
    inside = 0.5 - 10 * ROUNDING  # of a cell, from its centre
    lon = lon + releases.east.clip(max=inside) * setup.grid.dx / 60
    lat = lat + releases.north.clip(max=inside) * setup.grid.dy / 60
    return ParFile(
        grid=setup.grid,
        regions=setup.regions,
        edges=setup.edges,
        start=setup.start,
        follow=setup.follow,
        parameters=setup.parameters,
        options=setup.options,
        estimated=study.estimated,
        bounds=study.bounds,
        flags=provenance.flags,
        releases=tuple(map(Release, *(column.tolist() for column in columns))),
        release_details=np.column_stack([lon % 360, lat, releases.time, releases.lasting]).round(10).tolist(),
        hypothetical=tuple(release for release in setup.releases if release.cohort in setup.hypothetical),
        fit=study.fit,
        name=None if study.name == root_name(study) else study.name,
        region_names=study.looks.region_names,
        **current_keys(setup.current, folder),
        totals_known=study.totals_known,
        simulated=provenance.simulated,
        starting=study.starting,
    )


def _tag_text(study: Study, fleets: Sequence[str], spare: bool = False) -> str:
    heading = "simulated tag returns" if study.provenance.simulated else "tag returns"
    return format_tag(study.prepared.returns, fleets, study.grid, heading, spare)


def _ifr_text(study: Study, fleets: Sequence[str]) -> str:
    prepared = study.prepared
    effort, catch = filed_effort(study.data, prepared.plan)
    # The originals look up every month of the run in the index, so it must span them all.
    months = np.concatenate([effort.month, study.setup.effort_months or (), [prepared.months[0], prepared.months[-1]]])
    years = range(int(months.min()) // 12, int(months.max()) // 12 + 1)
    return format_ifr(effort, catch, fleets, study.grid, years)


def _copy_notes(study: Study, fit: Path, root: str) -> list[str]:
    names, notes = study.prepared.plan.fleets, [f"Run tagest and rtagmove in {fit}, where the study is named {root}."]
    if changes := [f"{old} is {new}" for old, new in zip(names, fleet_codes(list(names)), strict=True) if old != new]:
        notes.append(f"The originals name a fleet by four letters, so in {fit.parent.name} {', '.join(changes)}.")
    return notes


def differences(study: Study) -> list[str]:
    """One note for each option that the originals lack, and each of their faults, that changes this study's numbers."""
    return [*_lacking_numerics(study), *_lacking_inputs(study), *_faults(study)]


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
    if tracks := study.data.tracks:
        yield f"tagest's files cannot hold tracks, so {counted(len(tracks), 'track is', 'tracks are')} left out."
    if study.groups:
        reference = study.parameters.reference_group
        yield f"tagest's files keep no groups. They have all the tags, with the numbers of “{reference}”."
    if any(fleet.reporting_prior for fleet in study.parameters.fleets):
        yield "tagest's files do not keep the priors of reporting rates. A study file does."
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


def root_name(study: Study) -> str:
    """The study's name as the stem of its files."""
    return root_for(study.name)


def prn_text(study: Study) -> str:
    room, fleets = max(ROOM_FOR_RELEASES, len(study.prepared.releases)), len(study.parameters.fleets)
    return format_prn(
        PrnFile(study.grid, study.regions, study.setup.edges, study.setup.start, study.setup.follow, room, fleets)
    )


def par_can_hold(study: Study) -> bool:
    """Whether a parameter file can say how the study's fish move."""
    return study.parameters.regional or par_holds_network(study)


def par_text(study: Study, folder: Path, data: str | None = None, root: str | None = None) -> str:
    """It does not name a lone overlay that a file called after `root` finds by itself."""
    looks, zones = study.looks, find(f"{root or root_name(study)}.eez", folder, above(folder))
    if zones and len(looks.overlays) == 1 and not looks.overlays[0].grid and same_file(zones, [looks.overlays[0].path]):
        looks = replace(looks, overlays=())
    return format_par(replace(_par(study, folder), data=data, looks=looks_as_json(looks, folder)))


def reads_unedited(study: Study, files: Sequence[Path | None]) -> bool:
    """Whether its effort and returns are just what this `.ifr` and `.tag` hold."""
    own = [source.path.resolve() for source in study.data.sources]
    edited = study.setup.shifts or study.setup.withdrawn or any(source.grid for source in study.data.sources)
    return [path and path.resolve() for path in files] == own and not edited


def data_texts(study: Study) -> dict[str, str]:
    """The `.ifr` and `.tag` files, by their endings."""
    fleets = study.prepared.plan.fleets
    return {".ifr": _ifr_text(study, fleets), ".tag": _tag_text(study, fleets)}


def originals_folder(folder: Path, root: str) -> Path:
    """Where tagest and rtagmove are to be run. Their data are in the folder above it."""
    return folder / f"{root}-tagest" / "fit"


def _stale_notes(texts: Mapping[Path, str], folder: Path) -> list[str]:
    """What writing these files, in and below `folder`, will leave with other data than it was made with."""
    changes: dict[str, list[tuple[str, str]]] = {}  # the new and the earlier files, by what rests on them
    for path, text in texts.items():
        if (old := _superseded(path, text)) is None:
            continue
        if old == path:
            near, earlier = _near(folder) + _near(path.parent), f"{path.name}.bak"
        else:  # only a fit looks beside itself before it looks above
            near, earlier = [each for each in files_in(path.parent) if fit_number(each) is not None], str(old)
        if stale := [str(each.relative_to(folder)) for each in dict.fromkeys(near) if old.resolve() in _data_of(each)]:
            changes.setdefault(", ".join(stale), []).append((str(path.relative_to(folder)), earlier))
    return [
        f"The data in {' and '.join(new for new, _ in files)} have changed, so these may be stale: {stale}. "
        f"The earlier data are in {' and '.join(earlier for _, earlier in files)}."
        for stale, files in changes.items()
    ]


def _superseded(path: Path, text: str) -> Path | None:
    """The data file with other content that this one replaces, or else hides in the folder above."""
    old = find(path.name, path.parent, above(path.parent)) if path.suffix.lower() in PREPARED_ENDINGS else None
    with blaming(old or path):
        return old if old and old.read_bytes() != text.encode() else None


def _near(folder: Path) -> list[Path]:
    """The files in a folder and in those directly below it."""
    files = files_in(folder)
    for inner in sorted(folder.glob("*/")):
        with suppress(InputError):
            files += files_in(inner)
    return files


def _data_of(path: Path) -> set[Path]:
    """The data files that a numbered fit or a study file would open with. Any other file has none."""
    found: list[Path | None] = []
    with suppress(InputError, KeyError, TypeError, ValueError):
        if fit_number(path) is not None:
            _, root = read_extras(Text(path)).get("data", (0, path.stem))
            found = [find(f"{root}{ending}", path.parent, above(path.parent)) for ending in PREPARED_ENDINGS]
        elif path.suffix.lower() == ".toml":
            sources = TomlFile(path).content["data"]
            found = [find(source["path"], path.parent) for source in sources]
    return {data.resolve() for data in found if data}
