"""Opening a study from whatever the user points at."""

import os
from dataclasses import replace
from pathlib import Path

import tagview_resources
from tagsolver.errors import InputError, Progress, unwatched
from tagsolver.movement.regions import Motion, Season
from tagsolver.parameters import Fleet
from tagview.formats.drafts import finish_sets
from tagview.formats.errors import FileError, blaming
from tagview.formats.folders import above, files_in, find, fit_files, fit_number, root_and_number
from tagview.formats.inputs import note_read, noting
from tagview.formats.records import fleet_name
from tagview.formats.tagest.comment_settings import PREFIX
from tagview.formats.tagest.name_lists import read_dates, read_names
from tagview.formats.tagest.par import ParFile, read_par
from tagview.formats.tagest.pos import Shift, read_pos
from tagview.formats.tagest.prn_file import read_prn
from tagview.study.attachments import load_overlay, saved_current
from tagview.study.data_reading import load_data
from tagview.study.fad_files import with_maps_beside
from tagview.study.files_read import files_read
from tagview.study.fit_errors import error_notes
from tagview.study.fit_state import fit_notes
from tagview.study.journeys import with_rough_start
from tagview.study.names import EXAMPLE, EXAMPLES, STUDY_SUFFIX
from tagview.study.network_files import with_inputs_beside
from tagview.study.notes import counted
from tagview.study.script_values import path_text
from tagview.study.setup import Setup
from tagview.study.shifts import shift_reports, with_proposed_shifts
from tagview.study.sources import DATA_ENDINGS, Format, Source
from tagview.study.starting import MORTALITY, REGIONS, q_of
from tagview.study.study import Overlay, Provenance, Study, starting_parameters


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
    notes: list[str] = []
    example = name.startswith(EXAMPLE)
    with noting() as read:
        study = _open_example(name.removeprefix(EXAMPLE), notes) if example else _open(Path(name), notes, progress)
        note_read(*files_read(study))
    note_read(*read)
    study = study.with_provenance(files=frozenset(read))
    with blaming(Path(name)):
        _ = study.model  # refuses a run that is past the limits now, rather than at first use
    return study.with_notes([*fit_notes(study), *error_notes(study), *notes])


def _open_example(name: str, notes: list[str]) -> Study:
    if name not in EXAMPLES:
        raise InputError(f"there is no example {name!r}: choose {' or '.join(EXAMPLE + known for known in EXAMPLES)}")
    study = _open(tagview_resources.EXAMPLES / f"{name}{STUDY_SUFFIX}", notes)
    return study.with_provenance(path=None, origin=f"the bundled {EXAMPLE}{name}, whose data are simulated")


def _open(path: Path, notes: list[str], progress: Progress = unwatched) -> Study:
    own = path if path.is_dir() else path.parent
    if finished := finish_sets(own) + finish_sets(above(own)):
        notes.append(f"A save had been cut short, and was now finished with {', '.join(finished)}.")
    with blaming(path):
        path.stat()
    suffix = path.suffix.lower()
    if path.is_dir():
        return _open_folder(path, notes)
    if suffix == STUDY_SUFFIX:
        from tagview.study.study_file import read_study

        return read_study(path, notes, progress)
    if suffix == ".prn":
        return _open_domain(path.parent, path.stem, path, notes)
    if suffix == ".par" or fit_number(path) is not None:
        return _open_par(path, notes)
    if suffix in DATA_ENDINGS:
        raise FileError(path, None, "this is data, not a study: make a study from it with `tagview import`")
    raise FileError(path, None, "this is not a study: open a .toml, .par, .p001 or .prn file, or a study's folder")


def _open_folder(folder: Path, notes: list[str]) -> Study:
    files = files_in(folder)
    for list_name in ("file_nam.dat", "file_nam.tmp"):
        if listing := find(list_name, folder):
            names = read_names(listing, notes)
            if not names:
                raise FileError(listing, 1, "the file is empty, but should name the study")
            roots = {names[0].text}
            break
    else:
        roots = {path.stem for path in files if path.suffix.lower() in (".par", ".prn") or fit_number(path) is not None}
    studies = [path for path in files if path.suffix.lower() == STUDY_SUFFIX]
    if not roots and len({root_and_number(path)[0] for path in studies}) == 1:
        latest = max(studies, key=lambda path: root_and_number(path)[1] or 0)
        notes += [f"Of the folder's study files, the latest fit was opened: {latest.name}."] * (len(studies) > 1)
        return _open(latest, notes)
    if len({root.casefold() for root in roots}) != 1:
        inside = _folders_with(folder, (".par", ".prn"))
        if len(inside) == 1 and not (roots or studies):
            return _open_inner(folder / inside[0], notes)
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
            return _open_inner(folder / inside[0], notes)
        if inside:
            notes.append(f"The folder has no parameters of its own. For those, open {' or '.join(inside)} in it.")
    if fits and not (prn and find("file_nam.dat", folder)):
        finished = [fit for fit in fits if not _is_unfinished(fit)]
        if finished or find(root + ".par", folder):
            later = fits[fits.index(finished[-1]) + 1 :] if finished else fits
            notes += [f"{fit.name} is an unfinished fit, and was passed over. Fit that file to go on." for fit in later]
            fits = finished
        if not fits:
            return _open_domain(folder, root, None, notes)
        if (par := find(root + ".par", folder)) and _saved_after(par, fits[-1]):
            notes.append(f"{par.name} was saved after {fits[-1].name}. Open it for the edits that are in it.")
        return _open_par(fits[-1], notes)
    return _open_domain(folder, root, prn, notes)


def _folders_with(folder: Path, endings: tuple[str, ...]) -> list[str]:
    """The names of the folders in this one that hold a fit, or a file with one of these endings."""
    paths = folder.glob("[!.]*/[!.]*")
    return sorted(
        {path.parent.name for path in paths if path.suffix.lower() in endings or fit_number(path) is not None}
    )


def _open_inner(folder: Path, notes: list[str]) -> Study:
    notes.append(f"The study was found in the folder {folder}.")
    return _open(folder, notes)


def _is_unfinished(fit: Path) -> bool:
    with blaming(fit):
        return f"{PREFIX} unfinished = yes".encode() in fit.read_bytes()


def _saved_after(par: Path, fit: Path) -> bool:
    """By tagview: copying a folder leaves the dates of the originals' files in any order."""
    with blaming(par):
        return par.stat().st_mtime > fit.stat().st_mtime and PREFIX.encode() in par.read_bytes()


def _open_domain(folder: Path, root: str, prn_path: Path | None, notes: list[str]) -> Study:
    par_path = find(root + ".par", folder)
    sources, dates = _raw_sources(folder, notes) if prn_path else ([], None)
    if par_path and not sources:
        return _open_par(par_path, notes)
    if prn_path is None:
        raise FileError(folder, None, f"the folder has no {root}.par, {root}.p001 or {root}.prn")
    prn = read_prn(prn_path, notes)
    parameters = starting_parameters(int(prn.regions.max()))
    study = Study(
        prn_path.stem,
        Setup(prn.grid, prn.regions, prn.start, parameters, prn.follow, prn.edges),
        provenance=Provenance(prn_path),
    ).with_starting(REGIONS, MORTALITY)
    study = study.with_looks(overlays=_zones(study, root, folder, notes))
    if not sources:
        study = _with_prepared_files(study, root, folder, notes)
        study = study.with_parameters(fleets=tuple(map(Fleet, study.data.effort_fleets)))
        study = study.with_starting(*map(q_of, study.data.effort_fleets))
        return study.with_provenance(origin=f"the domain {prn_path.name}, with no raw files and no parameters yet")
    origin, par = "starting parameters", read_par(par_path, notes) if par_path else None
    if par and par_path:
        study, origin = _with_parameters_of(study, par, par_path, notes)
    known = {fleet.name: fleet for fleet in study.parameters.fleets}
    names = dict.fromkeys(source.fleet for source in sources if source.fleet)
    study = study.with_parameters(fleets=tuple(known.get(name, Fleet(name)) for name in names))
    study = study.with_starting(*(q_of(name) for name in names if name not in known))
    listed = _shifts(root, folder, notes)
    study = study.with_setup(data=load_data(sources, study.grid, notes), effort_months=dates, shifts=listed)
    with blaming(prn_path):
        study = with_proposed_shifts(study if par else with_rough_start(study), keep_listed=True)
    if added := len(study.setup.shifts) - len(listed):
        notes.append(f"Added {counted(added, 'shift')} for events on land.")
    if par and par_path and not _has_releases_of(study, par):
        notes.append(f"The releases are those of the raw files. {par_path.name} has others: open it to use them.")
    study = with_maps_beside(study, par_path or prn_path, notes)
    study = with_inputs_beside(study, par_path or prn_path)
    for report in shift_reports(study):
        if report.problem and report.index is not None:
            notes.append(f"Shift {report.index + 1} of {root}.pos: {report.problem.lower()}.")
    return study.with_provenance(origin=f"the raw files, prepared on the domain {prn_path.name} with {origin}")


def _has_releases_of(study: Study, par: ParFile) -> bool:
    own = study.prepared.releases
    listed = [(each.month, int(study.grid.locate(each.lon, each.lat)), each.tags) for each in par.releases]
    return sorted(listed) == sorted(zip(own.month.tolist(), own.cell.tolist(), own.tags.tolist(), strict=True))


def _with_parameters_of(study: Study, par: ParFile, path: Path, notes: list[str]) -> tuple[Study, str]:
    if par.grid != study.grid:
        notes.append(f"{path} is for another grid, so its parameters were not used.")
        return study, "starting parameters"
    more = (Motion(),) * max(0, study.parameters.region_count - par.parameters.region_count)
    if more:
        notes.append(f"{path} lacks {counted(len(more), 'region')} of the domain, which got starting parameters.")
    seasons = tuple(Season(season.start, season.motions + more) for season in par.parameters.seasons)
    fads = par.parameters.fads
    fads = fads and fads.renumbered([*range(1, len(fads.regions) + 1), *[0] * len(more)])
    study = _with_settings(study, par, path, notes).with_converted(replace(par.parameters, seasons=seasons, fads=fads))
    return study, f"the parameters of {path.name}"


def _with_settings(study: Study, par: ParFile, path: Path, notes: list[str]) -> Study:
    files = [path.parent / name for name in (par.current, par.current_second) if name]
    current = saved_current(files, par.current_choices, par.grid, notes) if files else None
    if par.looks:
        from tagview.study.saved_looks import looks_from_json

        looks = looks_from_json(par.looks, path, par.grid, notes)
        study = replace(study, looks=replace(looks, overlays=looks.overlays or study.looks.overlays))
    return replace(
        study.with_setup(parameters=par.parameters, options=par.options, current=current)
        .with_looks(region_names=par.region_names)
        .with_provenance(flags=par.flags),
        estimated=par.estimated,
        bounds=par.bounds,
        starting=par.starting,
    )


def _raw_sources(folder: Path, notes: list[str]) -> tuple[list[Source], tuple[int, int] | None]:
    """The raw files that `file_nam.dat` leads to, and the months of effort to use. None of them, or all."""
    listing = find("file_nam.dat", folder)
    if listing is None:
        return [], None
    names = read_names(listing, notes)
    if len(names) != 4:
        line = names[-1].line if names else 1
        raise FileError(
            listing, line, "expected four names: the study, the tag file, the dates file and the fleet list"
        )

    def look_for(name: str) -> Path | None:
        return find(name + ".dat", folder, above(folder)) or find(name, folder, above(folder))

    tags, dates, fleet_list = (look_for(name.text) for name in names[1:])
    fleets = read_names(fleet_list, notes) if fleet_list else []
    efforts = [look_for(name.text) for name in fleets]
    if tags is None and not any(efforts):
        notes.append(f"The raw files that {listing} names are not there, so the prepared files were used.")
        return [], None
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
    return sources, read_dates(dates, notes) if dates else None


def _open_par(path: Path, notes: list[str]) -> Study:
    par = read_par(path, notes)
    name = path.stem if par.name is None else par.name
    study = Study(
        name,
        Setup(par.grid, par.regions, par.start, par.parameters, par.follow, par.edges),
        provenance=Provenance(path),
    )
    study = _with_prepared_files(_with_settings(study, par, path, notes), par.data or path.stem, path.parent, notes)
    origin = f"the {'parameter' if fit_number(path) is None else 'fit'} file {path.name}"
    if study.data.sources:
        origin += ", with " + " and ".join(source.path.name for source in study.data.sources)
    overlays = study.looks.overlays or _zones(study, path.stem, path.parent, notes)
    study = study.with_provenance(own_totals_known=par.totals_known, simulated=par.simulated)
    study = study.with_setup(hypothetical=frozenset(release.cohort for release in par.hypothetical))
    study = with_inputs_beside(study.with_setup(releases=par.releases + par.hypothetical), path)
    return replace(
        with_maps_beside(study, path, notes).with_looks(overlays=overlays).with_provenance(origin=origin),
        fit=par.fit,
    )


def _with_prepared_files(study: Study, root: str, folder: Path, notes: list[str]) -> Study:
    sources = []
    for kind, what in ((Format.IFR, "effort"), (Format.TAG, "observed returns")):
        if path := find(f"{root}.{kind}", folder, above(folder)):
            sources.append(Source(path, kind))
        else:
            notes.append(f"Found no {root}.{kind} in {folder} or the folder above, so the study has no {what}.")
    if not sources:
        return study.with_setup(shifts=_shifts(root, folder, notes))
    applied = _shifts(root, sources[0].path.parent, notes)
    return study.with_setup(data=load_data(sources, study.grid, notes)).with_provenance(applied_shifts=applied)


def _shifts(root: str, folder: Path, notes: list[str]) -> tuple[Shift, ...]:
    path = find(root + ".pos", folder)
    return read_pos(path, notes) if path else ()


def _zones(study: Study, root: str, folder: Path, notes: list[str]) -> tuple[Overlay, ...]:
    """The study's zone map. It plays no part in a run, so a bad one does not stop the study from opening."""
    path = find(root + ".eez", folder, above(folder))
    try:
        return (load_overlay(path, study.grid, notes),) if path else ()
    except InputError as error:
        notes.append(f"The zone map was left out. {error}")
        return ()
