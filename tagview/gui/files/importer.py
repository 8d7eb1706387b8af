"""Importing data files in the window: asking about each table in turn, and then adding all of them as one step."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from PySide6.QtWidgets import QWidget

from tagsolver.errors import Progress, part_of, unwatched
from tagview.formats.tables.files import TableFile
from tagview.formats.tables.guesses import find_table
from tagview.formats.tables.settings import Content
from tagview.gui.dialogs.import_table import ImportChoices, ImportDialog, guessed
from tagview.gui.state.session import Session
from tagview.results.import_preview import OtherFiles
from tagview.study.building.importing import Told, check_something_kept, study_name, with_only_fleet, with_raw_squares
from tagview.study.building.new_study import study_from, with_sources
from tagview.study.data.sources import Format, Source, source_of
from tagview.study.edits.fads import is_of_fads
from tagview.study.edits.journeys import opens_on_data
from tagview.study.looks import WHEREABOUTS
from tagview.study.study import Study
from tagview.study.watching import has_only_tracks


class Waiting(NamedTuple):
    file: TableFile
    choices: ImportChoices

    @property
    def source(self) -> Source:
        return self.choices.source(self.file.path)


class Importer:
    """`new` is whether the files start a new study. The first table's dialog can change that.

    With None, they start one only if that table is of another sea than the open study's. `then` follows the import.
    """

    def __init__(
        self,
        parent: QWidget,
        session: Session,
        start: Callable[[Study], bool],
        paths: Sequence[Path],
        new: bool | None,
        then: Callable[[], None],
    ) -> None:
        self.parent, self.session, self.playback, self.start = parent, session, session.playback, start
        self.new, self.by_place, self.asked, self.then = bool(new), new is None, session.empty, then
        self.ready, self.doubts = list[Source](), list[str]()
        self.session.jobs.start("Reading", lambda progress: self._look(paths, progress), self._ask)

    def _look(self, paths: Sequence[Path], progress: Progress) -> list[Source | Waiting]:
        found: list[Source | Waiting] = []
        for at, source in enumerate(map(source_of, paths)):
            own = part_of(progress, at, len(paths))
            if source.format is Format.TABLE:
                file = TableFile(source.path, own)
                table, doubts = find_table(file, own)
                choices = guessed(table, self.new)
                found.append(Waiting(file, replace(choices, doubts=doubts + choices.doubts)))
            else:
                source, doubts = with_raw_squares(source, Told())
                found.append(source)
                self.doubts += [f"{source.path}: {doubt}" for doubt in doubts]
        progress(1.0)
        return found

    def _ask(self, waiting: list[Source | Waiting]) -> None:
        while waiting:
            if isinstance(first := waiting.pop(0), Source):
                self.ready.append(first)
                continue
            for_open_study = first.choices.read.content is Content.FADS and not self.asked
            choices = replace(first.choices, new=self.new and not for_open_study)
            later = [item if isinstance(item, Source) else item.source for item in waiting]
            others = OtherFiles([*self.ready, *later], len(self.ready))
            dialog = ImportDialog(self.parent, self.session, first.file, choices, not self.asked, others)
            dialog.by_place = self.by_place and not self.asked
            dialog.accepted.connect(lambda dialog=dialog: self._take(dialog))
            dialog.finished.connect(lambda: self._ask(waiting))
            dialog.open()
            return
        if self.ready:
            self._finish()

    def _take(self, dialog: ImportDialog) -> None:
        self.new, self.asked = dialog.choices.new, True
        self.ready.append(dialog.source)
        self.doubts += [f"{dialog.source.path}: {doubt}" for doubt in dialog.choices.doubts]

    def _made(self, into: Study | None, progress: Progress = unwatched) -> Study:
        sources, on_fleets = with_only_fleet(self.ready, into)
        if into:
            study = with_sources(into, sources, progress)
        else:
            study = study_from(study_name(sources), sources, progress=progress)
        _ = study.model
        study = study.with_notes([*self.doubts, *on_fleets])
        if into is None:
            check_something_kept(study)
        return study

    def _finish(self) -> None:
        def start(study: Study) -> None:
            if self.start(study):
                self._show_data()
                self.playback.play(len(study.model.releases) + len(study.model.effort) + len(study.model.tracks) > 0)

        if self.new:
            self.session.jobs.start("Importing", lambda progress: self._made(None, progress), start)
        else:
            self.session.edit_in_background("Add data", self._made, then=self._show_data)

    def _show_data(self) -> None:
        """Choose a view that shows what was imported. With effort but no tags, density would be an empty map."""
        model, playback = self.session.study.model, self.playback
        if any(map(is_of_fads, self.ready)):
            playback.set_look(layers=playback.look.with_layer("fads", True).layers)
        if has_only_tracks(self.session.study):
            playback.set_look(views=(WHEREABOUTS,))
        elif playback.look.views in (("density",), ("effort",)):
            tags = "recaptures" if opens_on_data(self.session.study) else "density"
            playback.set_look(views=("effort" if len(model.effort) and not len(model.releases) else tags,))
        if model.tracks and not playback.look.shows_whereabouts:
            playback.set_look(layers=playback.look.with_layer(WHEREABOUTS, True).layers)
        self.then()
