"""Movies, pictures and numbers of what is on show, each in a file that the user chooses."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication

from tagsolver.errors import Progress
from tagview.formats.io.atomic import write_texts
from tagview.formats.tagest.maps import format_eez, format_mask_csv
from tagview.gui.state.jobs import Job
from tagview.gui.state.session import Session
from tagview.gui.widgets.messages import Chooser
from tagview.results.catalogue import check_what_if, figures_of
from tagview.results.figures import Figure
from tagview.results.run.tasks import waited_for
from tagview.results.subject import Subject
from tagview.study.zones import study_zone_map, zones_at_sea

if TYPE_CHECKING:
    from tagview.results.report import Report

PICTURES = "PNG (*.png);;SVG (*.svg);;PDF (*.pdf);;TIFF (*.tif *.tiff)"
FIGURES = "PDF (*.pdf);;TIFF (*.tif *.tiff);;PNG (*.png);;SVG (*.svg)"


class Exports:
    def __init__(self, session: Session, chooser: Chooser, tell: Callable[[str], None]) -> None:
        self.session, self.playback, self.jobs = session, session.playback, session.jobs
        self.chooser, self.tell = chooser, tell

    def _write(self, work: Callable[[Progress], Any], path: Path, label: str = "Writing") -> Job:
        return self.jobs.start(label, work, lambda _: self.tell(f"Wrote {path}"))

    def csv(self, title: str, what: str, text: Callable[[], str]) -> None:
        if path := self.chooser.target(title, f"{self.session.stem}-{what}", "CSV (*.csv)"):
            self._write(lambda _: write_texts({path: text()}), path)

    def mask(self) -> None:
        study = self.session.study
        self.csv("Export the land mask", "mask", lambda: format_mask_csv(study.grid, study.regions))

    def zones(self) -> None:
        study = self.session.study
        if path := self.chooser.target("Export the zones", f"{self.session.stem}-zones", "Zone grid (*.eez)"):

            def work(_: Progress) -> str:
                found = study_zone_map(study)
                write_texts({path: format_eez(found)})
                return " ".join([f"Wrote {path}.", *zones_at_sea(study, found, None).notes])

            self.jobs.start("Writing", work, self.tell)

    def plots(self, figures: Sequence[Figure]) -> None:
        from tagview.results.report import file_stem
        from tagview.views.export.stills import save_figures

        if figures and (path := self.chooser.target("Export the plot", file_stem(figures[0].key), PICTURES)):
            save_figures(figures, path)
            self.tell(f"Wrote {path}")

    def report(self, report: "Report") -> None:
        from tagview.results.report import csv_files

        folder = self.chooser.folder("Write the CSV files in")
        if folder and self.chooser.may_replace(csv_files(report, folder)):
            self._write(lambda _: report.save(folder), folder)

    def movie(self, subject: Subject, kinds: str) -> Job | None:
        """With no `kinds` of file, it is PNG frames in a folder."""
        if kinds:
            path = self.chooser.target("Export a movie", self.session.stem, kinds)
        else:
            path = self.chooser.folder("Write the PNG frames in")
        return self.film(subject, path) if path else None

    def film(self, subject: Subject, path: Path) -> Job:
        from tagview.views.export.movies import film

        return self._write(
            lambda progress: film(subject, path, progress, self.jobs.on_main), path, f"Filming {path.name}"
        )

    def picture(self, subject: Subject, progress: Progress, within: tuple[int, int] | None = None) -> QImage:
        """From a job: the still at its own size, or scaled to fit `within` so many pixels."""
        from tagview.views.export.printing import on_page

        return on_page(subject, lambda page: page.image(), progress, self.jobs.on_main, within)

    @property
    def _on_show(self) -> Subject:
        """As in the window, but at the size of the study's movies, and with their title and labels."""
        subject, movie = self.playback.subject, self.session.study.looks.movie
        look = replace(subject.look, width=movie.width, height=movie.height, title=movie.title, paper=None)
        return replace(subject, look=look)

    def still(self, subject: Subject | None = None) -> Job | None:
        from tagview.views.export.stills import save_still

        shown = subject or self._on_show
        path = self.chooser.target("Export a picture", self.session.stem, FIGURES if shown.look.paper else PICTURES)
        if path is None:
            return None
        return self._write(lambda progress: save_still(shown, path, progress, self.jobs.on_main), path)

    def copy(self, subject: Subject | None = None) -> None:
        shown = subject or self._on_show

        def done(image: Any) -> None:
            QApplication.clipboard().setImage(image)
            self.tell("Copied the picture.")

        self.jobs.start("Drawing", lambda progress: self.picture(shown, progress), done)

    def numbers(self) -> None:
        """With several views, each of the others gets a file with its name added."""
        subject = self.playback.subject
        first, *others = subject.look.views
        if path := self.chooser.target("Export the numbers", f"{self.session.stem}-{first}", "CSV (*.csv)"):
            paths = [path, *(path.with_stem(f"{path.stem.removesuffix('-' + first)}-{name}") for name in others)]
            if not self.chooser.may_replace(paths[1:]):
                return

            def work(progress: Progress) -> None:
                check_what_if(subject.whole.study, subject.look)
                figures = waited_for(lambda: figures_of(subject), progress)
                write_texts({own: figure.table().csv() for own, figure in zip(paths, figures, strict=True)})

            self.jobs.start("Writing", work, lambda _: self.tell("Wrote " + ", ".join(own.name for own in paths)))
