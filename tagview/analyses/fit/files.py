"""Keeping a fit on disk as the next numbered file, from its first steps on."""

from dataclasses import replace
from pathlib import Path

from tagsolver.errors import InputError
from tagview.formats.io.atomic import make_folder, write_texts
from tagview.formats.io.errors import blaming
from tagview.formats.io.reading import above, find
from tagview.formats.tagest.file_names import every_fit, root_and_number
from tagview.formats.tagest.flags import wants_q_per_mean_effort, with_fit_number
from tagview.study.edits.parameters import with_q_per_mean_effort
from tagview.study.files.model_inputs import displaces_inputs, input_copies, maps_can_hold, maps_for
from tagview.study.files.study_file import study_texts
from tagview.study.files.tagest import data_texts, par_can_hold, par_text, reads_unedited, root_name
from tagview.study.study import Study

LAST_NUMBER = 0xFFF


def root_of(study: Study) -> str:
    return root_and_number(study.provenance.path)[0] if study.provenance.path else root_name(study)


def _par_will_do(study: Study, folder: Path, root: str) -> bool:
    """It would lose fields and FADs that the movement does not use, and tagest would not fit it by the same method."""
    unused = {field.name for field in study.setup.environment.fields} - set(study.parameters.covariates)
    unused |= set(dict(study.setup.environment.offsets))
    options = study.options
    if study.setup.fads and not study.parameters.fads:
        return False
    if study.setup.grouping or study.data.tracks or any(fleet.reporting_prior for fleet in study.parameters.fleets):
        return False
    if options.conditional or options.sea_beyond or options.exact_releases or options.misplacing:
        return False
    return par_can_hold(study) and maps_can_hold(study) and not unused and not displaces_inputs(study, folder, root)


class FitFile:
    """ROOT.pNNN in a folder, or the study file ROOT-pNNN.toml if that cannot hold the fit.

    No file of the user's is replaced. Its number is reserved by a hidden file until it is first written, or until its
    `with` block ends.
    """

    def __init__(self, study: Study, folder: Path) -> None:
        make_folder(folder)
        self.folder, self.root = folder, root_of(study)
        self.as_par = _par_will_do(study, folder, self.root)
        numbers = [
            root_and_number(path)[1] or 0
            for path in (*every_fit(folder, self.root), *filter(None, [study.provenance.path]))
        ]
        self.number = max(numbers, default=0) + 1
        while self.number <= LAST_NUMBER and not self._reserve():
            self.number += 1
        if self.number > LAST_NUMBER:
            raise InputError(f"{folder} has no fit number left: write this fit to another folder")
        self._data: tuple[dict[Path, str], str | None] | None = None

    def __enter__(self) -> "FitFile":
        return self

    def __exit__(self, *_: object) -> None:
        self._lock.release()

    @property
    def path(self) -> Path:
        return self._par_path if self.as_par else self.beside(".toml")

    @property
    def _par_path(self) -> Path:
        """It reserves the number for both kinds of file."""
        return self.folder / f"{self.root}.p{self.number:03x}"

    def _reserve(self) -> bool:
        from filelock import SoftFileLock, Timeout

        # Unlike a `FileLock` it leaves no file behind. That of a killed process is taken over.
        self._lock = SoftFileLock(self.folder / f".{self._par_path.name.casefold()}.lock", thread_local=False)
        with blaming(self.folder):
            try:
                self._lock.acquire(blocking=False)
            except Timeout:
                return False
        # Another fit may have written since the folder was listed.
        if taken := find(self._par_path.name, self.folder) or find(self.beside(".toml").name, self.folder):
            self._lock.release()
        return not taken

    def beside(self, ending: str) -> Path:
        return self.folder / f"{self.root}-p{self.number:03x}{ending}"

    def _data_files(self, study: Study) -> tuple[dict[Path, str], str | None]:
        """What must be written for the fit to open with the data that it was fitted to, and the stem of those files."""
        found = [find(self.root + ending, self.folder, above(self.folder)) for ending in (".ifr", ".tag")]
        if reads_unedited(study, found):
            return {}, None
        texts = data_texts(study)
        if not any(found):
            return {self.folder / (self.root + ending): text for ending, text in texts.items()}, None
        with blaming(self.folder):
            if all(
                path and path.read_bytes() == text.encode() for path, text in zip(found, texts.values(), strict=True)
            ):
                return {}, None
        return {self.beside(ending): text for ending, text in texts.items()}, self.beside("").name

    def write(self, study: Study) -> None:
        if self.as_par:
            self._write_par(study)
        else:
            write_texts(study_texts(study, self.path), backup=False)
        self._lock.release()

    def _write_par(self, study: Study) -> None:
        if wants_q_per_mean_effort(study.provenance.flags):
            study = replace(with_q_per_mean_effort(study, True), fit=study.fit)
        study = study.with_provenance(flags=with_fit_number(study.provenance.flags, self.number))
        texts, stem = self._data or self._data_files(study)
        copies = {} if self._data else input_copies(study, self.folder, self.root)
        texts = texts if self._data else texts | maps_for(study, self.path).value
        write_texts({**copies, **texts, self.path: par_text(study, self.folder, stem, self.root)}, backup=False)
        self._data = {}, stem
