"""Opening a study from whatever the user points at."""

import os
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import tagview_resources
from tagsolver.errors import InputError, Progress, unwatched
from tagsolver.movement.regions import Motion, Season
from tagsolver.parameters import Fleet
from tagview.formats.io.atomic import finish_sets, note_read, noting
from tagview.formats.io.errors import FileError, Noted, Notes, blaming
from tagview.formats.io.reading import above, files_in, find
from tagview.formats.records import Shift, fleet_name
from tagview.formats.tagest.domain import read_prn
from tagview.formats.tagest.file_names import fit_files, fit_number, root_and_number
from tagview.formats.tagest.maps import read_pos
from tagview.formats.tagest.name_lists import read_dates, read_names
from tagview.formats.tagest.par import read_par
from tagview.formats.tagest.par_settings import ParFile
from tagview.formats.tagest.tokens import PREFIX
from tagview.study.data.notes import counted
from tagview.study.data.reading import load_data
from tagview.study.data.sources import DATA_ENDINGS, Format, Source
from tagview.study.edits.attachments import files_read, load_overlay, saved_current
from tagview.study.edits.journeys import with_rough_start
from tagview.study.edits.shifts import shift_reports, with_proposed_shifts
from tagview.study.files.model_inputs import with_inputs_beside, with_maps_beside
from tagview.study.files.saved_fits import error_notes, fit_notes
from tagview.study.files.study_file import looks_from_json, read_study
from tagview.study.script_values import EXAMPLE, EXAMPLES, STUDY_SUFFIX, path_text
from tagview.study.setup import Setup
from tagview.study.study import MORTALITY, REGIONS, Provenance, Study, q_of, starting_parameters


def open_study(path: str | os.PathLike[str]) -> Study:
    """Read a study, and the data files that it names.

    Args:
        path: A study file (`.toml`), one of tagest's `.par`, fit or `.prn` files, a domain or fit folder, or
            `"example:NAME"` for a bundled example such as `"example:hawaii"`.

    Returns:
        A `Study`. Its `notes` say what was assumed and what was left out, so read them.

    Raises:
        InputError: A file is missing or cannot be understood. The message names the file, the line and the cause.
    """
    return open_watched(path_text("the study", path), unwatched)


def open_watched(name: str, progress: Progress) -> Study:
    example = name.startswith(EXAMPLE)
    with noting() as read:
        study = _open_example(name.removeprefix(EXAMPLE)) if example else _open(Path(name), progress)
        note_read(*files_read(study))
    note_read(*read)
    study = study.with_provenance(files=frozenset(read))
    with blaming(Path(name)):
        _ = study.model  # refuses a run that is past the limits now, rather than at first use
    return study.with_notes([*fit_notes(study), *error_notes(study)])


def _open_example(name: str) -> Study:
    if name not in EXAMPLES:
        raise InputError(f"there is no example {name!r}: choose {' or '.join(EXAMPLE + known for known in EXAMPLES)}")
    study = _open(tagview_resources.EXAMPLES / f"{name}{STUDY_SUFFIX}")
    return study.with_provenance(path=None, origin=f"the bundled {EXAMPLE}{name}, whose data are simulated")


def _open(path: Path, progress: Progress = unwatched) -> Study:
    own = path if path.is_dir() else path.parent
    finished = finish_sets(own) + finish_sets(above(own))
    notes = [f"A save had been cut short, and was now finished with {', '.join(finished)}."] if finished else []
    return _open_by_kind(path, progress).with_notes(notes)


def _open_by_kind(path: Path, progress: Progress) -> Study:
    with blaming(path):
        path.stat()
    suffix = path.suffix.lower()
    if path.is_dir():
        return _open_folder(path)
    if suffix == STUDY_SUFFIX:
        return read_study(path, progress)
    if suffix == ".prn":
        return _open_domain(path.parent, path.stem, path)
    if suffix == ".par" or fit_number(path) is not None:
        return _open_par(path)
    if suffix in DATA_ENDINGS:
        raise FileError(path, None, "this is data, not a study: make a study from it with `tagview import`")
    raise FileError(path, None, "this is not a study: open a .toml, .par, .p001 or .prn file, or a study's folder")


def _open_folder(folder: Path) -> Study:
    files, notes = files_in(folder), list[str]()
    for list_name in ("file_nam.dat", "file_nam.tmp"):
        if listing := find(list_name, folder):
            names, on_names = read_names(listing)
            notes += on_names
            if not names:
                raise FileError(listing, 1, "the file is empty, but should name the study")
            roots = {names[0].text}
            break
    else:
        roots = {path.stem for path in files if path.suffix.lower() in (".par", ".prn") or fit_number(path) is not None}
    studies = [path for path in files if path.suffix.lower() == STUDY_SUFFIX]
    if not roots and len({root_and_number(path)[0] for path in studies}) == 1:
        latest = max(studies, key=lambda path: root_and_number(path)[1] or 0)
        if len(studies) > 1:
            notes.append(f"Of the folder's study files, the latest fit was opened: {latest.name}.")
        return _open(latest).with_notes(notes)
    if len({root.casefold() for root in roots}) != 1:
        inside = _folders_with(folder, (".par", ".prn"))
        if len(inside) == 1 and not (roots or studies):
            return _open_inner(folder / inside[0]).with_notes(notes)
        choices = sorted(roots) or [path.name for path in studies] or inside
        hint = f": open {' or '.join(choices)} in it" if choices else ""
        raise FileError(folder, None, f"the folder holds {'several studies' if roots or studies else 'no study'}{hint}")
    root = roots.pop()
    notes += [
        f"The folder also holds the study file {path.name}. Open that for any edits saved in it." for path in studies
    ]
    fits, prn = fit_files(folder, root), find(root + ".prn", folder)
    if not (fits or find(root + ".par", folder) or find("file_nam.dat", folder)):  # so it has no releases of its own
        inside = _folders_with(folder, (".par",))
        if len(inside) == 1:
            return _open_inner(folder / inside[0]).with_notes(notes)
        if inside:
            notes.append(f"The folder has no parameters of its own. For those, open {' or '.join(inside)} in it.")
    if fits and not (prn and find("file_nam.dat", folder)):
        finished = [fit for fit in fits if not _is_unfinished(fit)]
        if finished or find(root + ".par", folder):
            later = fits[fits.index(finished[-1]) + 1 :] if finished else fits
            notes += [f"{fit.name} is an unfinished fit, and was passed over. Fit that file to go on." for fit in later]
            fits = finished
        if not fits:
            return _open_domain(folder, root, None).with_notes(notes)
        if (par := find(root + ".par", folder)) and _saved_after(par, fits[-1]):
            notes.append(f"{par.name} was saved after {fits[-1].name}. Open it for the edits that are in it.")
        return _open_par(fits[-1]).with_notes(notes)
    study = _open_domain(folder, root, prn)
    if study.fit is None and find(root + ".par", folder) and (inside := fit_folders(folder)):
        notes.append(f"This is not a fit. For that, open {' or '.join(inside)} in the folder.")
    return study.with_notes(notes)


def fit_folders(folder: Path) -> list[str]:
    """The names of the folders in this one that hold a fit."""
    return _folders_with(folder, ())


def _folders_with(folder: Path, endings: tuple[str, ...]) -> list[str]:
    """The names of the folders in this one that hold a fit, or a file with one of these endings."""
    paths = folder.glob("[!.]*/[!.]*")
    return sorted(
        {path.parent.name for path in paths if path.suffix.lower() in endings or fit_number(path) is not None}
    )


def _open_inner(folder: Path) -> Study:
    return _open(folder).with_notes([f"The study was found in the folder {folder}."])


def _is_unfinished(fit: Path) -> bool:
    with blaming(fit):
        return f"{PREFIX} unfinished = yes".encode() in fit.read_bytes()


def _open_domain(folder: Path, root: str, prn_path: Path | None) -> Study:
    par_path = find(root + ".par", folder)
    sources, dates, on_lists = _raw_files(folder) if prn_path else _RawFiles([])
    if par_path and not sources:
        return _open_par(par_path).with_notes(on_lists)
    if prn_path is None:
        raise FileError(folder, None, f"the folder has no {root}.par, {root}.p001 or {root}.prn")
    prn = read_prn(prn_path)
    parameters = starting_parameters(int(prn.regions.max()))
    study = Study(
        prn_path.stem,
        Setup(prn.grid, prn.regions, prn.start, parameters, prn.follow, prn.edges),
        provenance=Provenance(prn_path, reading_notes=on_lists + prn.notes),
    ).with_starting(REGIONS, MORTALITY)
    study = _with_zones(study, root, folder)
    if not sources:
        study = _with_prepared_files(study, root, folder)
        study = study.with_parameters(fleets=tuple(map(Fleet, study.data.effort_fleets)))
        study = study.with_starting(*map(q_of, study.data.effort_fleets))
        return study.with_provenance(origin=f"the domain {prn_path.name}, with no raw files and no parameters yet")
    origin, par = "starting parameters", read_par(par_path) if par_path else None
    if par and par_path:
        study, origin = _with_parameters_of(study.with_later_notes(*par.notes), par, par_path)
    known = {fleet.name: fleet for fleet in study.parameters.fleets}
    names = dict.fromkeys(source.fleet for source in sources if source.fleet)
    study = study.with_parameters(fleets=tuple(known.get(name, Fleet(name)) for name in names))
    study = study.with_starting(*(q_of(name) for name in names if name not in known))
    listed, notes = _shifts(root, folder)
    data = load_data(sources, study.grid)
    study = study.with_setup(data=data, effort_months=dates, shifts=listed).with_later_notes(*notes, *data.notes)
    with blaming(prn_path):
        study = with_proposed_shifts(study if par else with_rough_start(study), keep_listed=True)
    if added := len(study.setup.shifts) - len(listed):
        study = study.with_later_notes(f"Added {counted(added, 'shift')} for events on land.")
    if par and par_path and not _has_releases_of(study, par):
        study = study.with_later_notes(
            f"The releases are those of the raw files. {par_path.name} has others: open it to use them."
        )
    study = with_maps_beside(study, par_path or prn_path)
    study = with_inputs_beside(study, par_path or prn_path)
    for report in shift_reports(study):
        if report.problem and report.index is not None:
            study = study.with_later_notes(f"Shift {report.index + 1} of {root}.pos: {report.problem.lower()}.")
    return study.with_provenance(origin=f"the raw files, prepared on the domain {prn_path.name} with {origin}")


class _RawFiles(NamedTuple):
    sources: list[Source]
    effort_months: tuple[int, int] | None = None
    notes: Notes = ()


def _raw_files(folder: Path) -> _RawFiles:
    """Those that `file_nam.dat` leads to. None of them, or all."""
    listing = find("file_nam.dat", folder)
    if listing is None:
        return _RawFiles([])
    names, notes = read_names(listing)
    if len(names) != 4:
        line = names[-1].line if names else 1
        raise FileError(
            listing, line, "expected four names: the study, the tag file, the dates file and the fleet list"
        )

    def look_for(name: str) -> Path | None:
        return find(name + ".dat", folder, above(folder)) or find(name, folder, above(folder))

    tags, dates, fleet_list = (look_for(name.text) for name in names[1:])
    fleets, on_fleets = read_names(fleet_list) if fleet_list else ([], ())
    efforts = [look_for(name.text) for name in fleets]
    if tags is None and not any(efforts):
        note = f"The raw files that {listing} names are not there, so the prepared files were used."
        return _RawFiles([], None, (*notes, *on_fleets, note))
    wanted = [*zip([listing] * 3, names[1:], (tags, dates, fleet_list), strict=True)]
    for named_in, name, found in wanted + [
        (fleet_list or listing, *pair) for pair in zip(fleets, efforts, strict=True)
    ]:
        if found is None:
            raise FileError(named_in, name.line, f"{name.text}.dat is neither in {folder} nor in the folder above")
    if len(set(efforts)) < len(efforts):
        again = next(name for at, name in enumerate(fleets) if efforts[at] in efforts[:at])
        raise FileError(
            fleet_list or listing, again.line, f"{again.text} is listed twice, which would double its effort"
        )
    sources = [Source(path, Format.RAW_EFFORT, fleet_name(path.name[:4])) for path in efforts if path]
    sources += [Source(tags, Format.RAW_TAGS)] if tags else []
    months, on_dates = read_dates(dates) if dates else (None, ())
    return _RawFiles(sources, months, notes + on_fleets + on_dates)


def _open_par(path: Path) -> Study:
    par = read_par(path)
    name = path.stem if par.name is None else par.name
    study = Study(
        name,
        Setup(par.grid, par.regions, par.start, par.parameters, par.follow, par.edges),
        provenance=Provenance(path, reading_notes=par.notes),
    )
    study = _with_prepared_files(_with_settings(study, par, path), par.data or path.stem, path.parent)
    origin = f"the {'parameter' if fit_number(path) is None else 'fit'} file {path.name}"
    if study.data.sources:
        origin += ", with " + " and ".join(source.path.name for source in study.data.sources)
    study = study if study.looks.overlays else _with_zones(study, path.stem, path.parent)
    study = study.with_provenance(own_totals_known=par.totals_known, simulated=par.simulated)
    study = study.with_setup(hypothetical=frozenset(release.cohort for release in par.hypothetical))
    study = with_inputs_beside(study.with_setup(releases=par.releases + par.hypothetical), path)
    return replace(with_maps_beside(study, path).with_provenance(origin=origin), fit=par.fit)


def _with_prepared_files(study: Study, root: str, folder: Path) -> Study:
    sources = []
    for kind, what in ((Format.IFR, "effort"), (Format.TAG, "observed returns")):
        if path := find(f"{root}.{kind}", folder, above(folder)):
            sources.append(Source(path, kind))
        else:
            note = f"Found no {root}.{kind} in {folder} or the folder above, so the study has no {what}."
            study = study.with_later_notes(note)
    shifts, notes = _shifts(root, sources[0].path.parent if sources else folder)
    if not sources:
        return study.with_setup(shifts=shifts).with_later_notes(*notes)
    data = load_data(sources, study.grid)
    return study.with_setup(data=data).with_provenance(applied_shifts=shifts).with_later_notes(*notes, *data.notes)


def _shifts(root: str, folder: Path) -> Noted[tuple[Shift, ...]]:
    path = find(root + ".pos", folder)
    return read_pos(path) if path else Noted(())


def _with_settings(study: Study, par: ParFile, path: Path) -> Study:
    files = [path.parent / name for name in (par.current, par.current_second) if name]
    current = saved_current(files, par.current_choices, par.grid) if files else None
    study = study.with_later_notes(*current.notes) if current else study
    if par.looks:
        looks, notes = looks_from_json(par.looks, path, par.grid)
        study = replace(
            study.with_later_notes(*notes), looks=replace(looks, overlays=looks.overlays or study.looks.overlays)
        )
    return replace(
        study.with_setup(parameters=par.parameters, options=par.options, current=current)
        .with_looks(region_names=par.region_names)
        .with_provenance(flags=par.flags),
        estimated=par.estimated,
        bounds=par.bounds,
        starting=par.starting,
    )


def _with_zones(study: Study, root: str, folder: Path) -> Study:
    """With its zone map. That plays no part in a run, so a bad one does not stop the study from opening."""
    if not (path := find(root + ".eez", folder, above(folder))):
        return study
    try:
        overlay = load_overlay(path, study.grid)
    except InputError as error:
        return study.with_later_notes(f"The zone map was left out. {error}")
    return study.with_looks(overlays=(overlay,)).with_later_notes(*overlay.notes)


def _with_parameters_of(study: Study, par: ParFile, path: Path) -> tuple[Study, str]:
    if par.grid != study.grid:
        study = study.with_later_notes(f"{path} is for another grid, so its parameters were not used.")
        return study, "starting parameters"
    more = (Motion(),) * max(0, study.parameters.region_count - par.parameters.region_count)
    if more:
        study = study.with_later_notes(
            f"{path} lacks {counted(len(more), 'region')} of the domain, which got starting parameters."
        )
    seasons = tuple(Season(season.start, season.motions + more) for season in par.parameters.seasons)
    fads = par.parameters.fads
    fads = fads and fads.renumbered([*range(1, len(fads.regions) + 1), *[0] * len(more)])
    study = _with_settings(study, par, path).with_converted(replace(par.parameters, seasons=seasons, fads=fads))
    return study, f"the parameters of {path.name}"


def _has_releases_of(study: Study, par: ParFile) -> bool:
    own = study.prepared.releases
    listed = [(each.month, int(study.grid.locate(each.lon, each.lat)), each.tags) for each in par.releases]
    return sorted(listed) == sorted(zip(own.month.tolist(), own.cell.tolist(), own.tags.tolist(), strict=True))


def _saved_after(par: Path, fit: Path) -> bool:
    """By tagview: copying a folder leaves the dates of the originals' files in any order."""
    with blaming(par):
        return par.stat().st_mtime > fit.stat().st_mtime and PREFIX.encode() in par.read_bytes()
