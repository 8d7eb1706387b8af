"""Writing a study as the files that tagest and tagmove read."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tagsolver.errors import InputError
from tagsolver.grid import ROUNDING, Edges
from tagview.formats.atomic import make_folder, write_texts
from tagview.formats.folders import above, find
from tagview.formats.inputs import guarding, same_file
from tagview.formats.records import Release
from tagview.formats.tagest.fleet_names import fleet_codes
from tagview.formats.tagest.ifr import format_ifr
from tagview.formats.tagest.name_lists import can_be_listed, root_for, short_root
from tagview.formats.tagest.par import format_par
from tagview.formats.tagest.par_file import ParFile
from tagview.formats.tagest.pos import format_pos
from tagview.formats.tagest.prn_file import PrnFile, format_prn
from tagview.formats.tagest.tag import format_tag
from tagview.study.differences import cautions, differences
from tagview.study.fad_files import maps_for, maps_for_originals
from tagview.study.files_read import files_read, files_referred_to
from tagview.study.network_files import input_copies, par_holds_network
from tagview.study.prepare import filed_effort
from tagview.study.references import current_keys
from tagview.study.saved_looks import looks_as_json
from tagview.study.stale import stale_notes
from tagview.study.starting import q_of
from tagview.study.study import Study

ROOM_FOR_RELEASES = 5000  # what a `.prn` tells makepar to allow for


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
    lon, lat = (
        lon + releases.east.clip(max=inside) * setup.grid.dx / 60,
        lat + releases.north.clip(max=inside) * setup.grid.dy / 60,
    )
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


def _ifr_text(study: Study, fleets: Sequence[str]) -> str:
    prepared = study.prepared
    effort, catch = filed_effort(study.data, prepared.plan)
    # The originals look up every month of the run in the index, so it must span them all.
    months = np.concatenate([effort.month, study.setup.effort_months or (), [prepared.months[0], prepared.months[-1]]])
    years = range(int(months.min()) // 12, int(months.max()) // 12 + 1)
    return format_ifr(effort, catch, fleets, study.grid, years)


def _tag_text(study: Study, fleets: Sequence[str], spare: bool = False) -> str:
    heading = "simulated tag returns" if study.provenance.simulated else "tag returns"
    return format_tag(study.prepared.returns, fleets, study.grid, heading, spare)


def data_texts(study: Study) -> dict[str, str]:
    """The `.ifr` and `.tag` files, by their endings."""
    fleets = study.prepared.plan.fleets
    return {".ifr": _ifr_text(study, fleets), ".tag": _tag_text(study, fleets)}


def originals_folder(folder: Path, root: str) -> Path:
    """Where tagest and rtagmove are to be run. Their data are in the folder above it."""
    return folder / f"{root}-tagest" / "fit"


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


def _copy_notes(study: Study, fit: Path, root: str) -> list[str]:
    names, notes = study.prepared.plan.fleets, [f"Run tagest and rtagmove in {fit}, where the study is named {root}."]
    if changes := [f"{old} is {new}" for old, new in zip(names, fleet_codes(list(names)), strict=True) if old != new]:
        notes.append(f"The originals name a fleet by four letters, so in {fit.parent.name} {', '.join(changes)}.")
    return notes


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
    files, data = _placed(folder, root, texts), [find(root + ending, folder) for ending in (".ifr", ".tag")]
    if reads_unedited(study, data):
        files = {path: text for path, text in files.items() if path not in data}
    if find("file_nam.tmp", folder) is None and can_be_listed(root):
        files[folder / "file_nam.tmp"] = root + "\n"
    files |= _for_originals(study, texts, fit, short_root(root))
    notes = _copy_notes(study, fit, short_root(root)) + differences(study) + stale_notes(files, folder)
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
