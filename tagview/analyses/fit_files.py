"""Keeping a fit on disk as the next numbered file, from its first steps on."""

from dataclasses import replace
from pathlib import Path

from tagsolver.errors import InputError
from tagview.formats.atomic import make_folder, write_texts
from tagview.formats.errors import blaming
from tagview.formats.flags import wants_q_per_mean_effort, with_fit_number
from tagview.formats.folders import above, find, fit_files, fit_number
from tagview.study.parameter_edits import with_q_per_mean_effort
from tagview.study.study import Study
from tagview.study.tagest_files import data_texts, par_text, root_name

LAST_NUMBER = 0xFFF


def root_of(study: Study) -> str:
    return study.path.stem if study.path else root_name(study)


class FitFile:
    """ROOT.pNNN in a folder. No file of the user's is replaced."""

    def __init__(self, study: Study, folder: Path) -> None:
        make_folder(folder)
        self.folder, self.root = folder, root_of(study)
        numbers = [fit_number(path) or 0 for path in (*fit_files(folder, self.root), *filter(None, [study.path]))]
        self.number = max(numbers, default=0) + 1
        if self.number > LAST_NUMBER:
            raise InputError(f"{folder} has no fit number left: write this fit to another folder")
        self.path = folder / f"{self.root}.p{self.number:03x}"
        self._data, self._stem = self._data_files(study)

    def beside(self, ending: str) -> Path:
        return self.folder / f"{self.root}-p{self.number:03x}{ending}"

    def _data_files(self, study: Study) -> tuple[dict[Path, str], str | None]:
        """What must be written for the fit to open with the data that it was fitted to, and the stem of those files."""
        found = [find(self.root + ending, self.folder, above(self.folder)) for ending in (".ifr", ".tag")]
        own = [source.path.resolve() for source in study.data.sources]
        edited = study.shifts or study.withdrawn or any(source.grid for source in study.data.sources)
        if [path and path.resolve() for path in found] == own and not edited:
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
        if wants_q_per_mean_effort(study.flags):
            study = replace(with_q_per_mean_effort(study, True), fit=study.fit)
        study = replace(study, flags=with_fit_number(study.flags, self.number))
        write_texts({**self._data, self.path: par_text(study, self.folder, self._stem)}, backup=False)
        self._data = {}
