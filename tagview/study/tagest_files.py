"""Writing a study as the files that tagest and tagmove read."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from tagview.formats.atomic import make_folder, write_texts
from tagview.formats.folders import find
from tagview.formats.ifr import format_ifr
from tagview.formats.par import ParFile, format_par
from tagview.formats.pos import format_pos
from tagview.formats.prn import PrnFile, format_prn
from tagview.formats.records import Release
from tagview.formats.tag import format_tag
from tagview.study.prepare import filed_effort
from tagview.study.study import Study
from tagview.study.study_file import reference

ROOM_FOR_RELEASES = 5000  # what a `.prn` tells makepar to allow for


def root_name(study: Study) -> str:
    """The study's name as the stem of its files."""
    return re.sub(r"[^\w-]+", "_", study.name).strip("_")[:60] or "study"


def prn_text(study: Study) -> str:
    room, fleets = max(ROOM_FOR_RELEASES, len(study.prepared.releases)), len(study.parameters.fleets)
    return format_prn(PrnFile(study.grid, study.regions, study.edges, study.start, study.follow, room, fleets))


def par_text(study: Study, folder: Path, data: str | None = None) -> str:
    releases = study.real.prepared.releases
    columns = (releases.cohort, releases.month, *study.grid.corner(releases.cell), releases.tags)
    par = ParFile(
        study.grid, study.regions, study.edges, study.start, study.follow, study.parameters, study.options,
        study.estimated, study.bounds, study.flags, tuple(map(Release, *(column.tolist() for column in columns))),
        study.fit, study.region_names, totals_known=study.totals_known, simulated=study.simulated,
    )  # fmt: skip
    par = replace(par, hypothetical=tuple(each for each in study.releases if each.cohort in study.hypothetical))
    return format_par(replace(par, data=data, current=reference(study.current.path, folder) if study.current else None))


def data_texts(study: Study) -> dict[str, str]:
    """The `.ifr` and `.tag` files, by their endings."""
    prepared = study.prepared
    fleets = prepared.plan.fleets
    effort, catch = filed_effort(study.data, prepared.plan)
    # The originals look up every month of the run in the index, so it must span them all.
    months = np.concatenate([effort.month, study.effort_months or (), [prepared.months[0], prepared.months[-1]]])
    years = range(int(months.min()) // 12, int(months.max()) // 12 + 1)
    heading = "simulated tag returns" if study.simulated else "tag returns"
    return {
        ".ifr": format_ifr(effort, catch, fleets, study.grid, years),
        ".tag": format_tag(prepared.returns, fleets, study.grid, heading),
    }


def write_tagest_files(study: Study, folder: Path, root: str | None = None) -> list[Path]:
    """Write ROOT.prn, .pos, .par, .ifr and .tag, which then open as this study. Replaced files are backed up."""
    root = root or root_name(study)
    texts = {
        ".prn": prn_text(study),
        ".pos": format_pos(study.applied_shifts + study.shifts),
        **data_texts(study),
        ".par": par_text(study, folder),
    }
    make_folder(folder)
    files = {find(root + suffix, folder) or folder / (root + suffix): text for suffix, text in texts.items()}
    if find("file_nam.tmp", folder) is None:
        files[folder / "file_nam.tmp"] = root + "\n"
    write_texts(files)
    return list(files)
