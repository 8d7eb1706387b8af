"""Movies, pictures and numbers of what is on show, each in a file that the user chooses."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from PySide6.QtCore import QBuffer
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication

from tagsolver.errors import Progress
from tagview.formats.io.atomic import write_texts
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


class OnScreen(NamedTuple):
    subject: Subject  # the map, or else the scene on show as a map of its own
    story: Subject | None = None  # while it is on show
    seconds: float = 0.0  # into that
    scene: int | None = None  # the selected one of that


class Exports:
    def __init__(
        self, session: Session, chooser: Chooser, tell: Callable[[str], None], on_screen: Callable[[], OnScreen]
    ) -> None:
        self.session, self.jobs, self.on_screen = session, session.jobs, on_screen
        self.chooser, self.tell = chooser, tell

    def _write(self, work: Callable[[Progress], Any], path: Path) -> Job:
        return self.jobs.start("Writing", work, lambda _: self.tell(f"Wrote {path}"))

    def csv(self, title: str, what: str, text: Callable[[], str]) -> None:
        if path := self.chooser.target(title, f"{self.session.stem}-{what}", "CSV (*.csv)"):
            self._write(lambda _: write_texts({path: text()}), path)

    def mask(self) -> None:
        from tagview.formats.tagest.maps import format_mask_csv

        study = self.session.study
        self.csv("Export the land mask", "mask", lambda: format_mask_csv(study.grid, study.regions))

    def zones(self) -> None:
        from tagview.formats.tagest.maps import format_eez

        study = self.session.study
        if path := self.chooser.target("Export the zones", f"{self.session.stem}-zones", "Zone grid (*.eez)"):

            def work(_: Progress) -> str:
                found = study_zone_map(study)
                write_texts({path: format_eez(found)})
                return " ".join([f"Wrote {path}.", *zones_at_sea(study, found, None).notes])

            self.jobs.start("Writing", work, self.tell)

    def positions(self) -> None:
        from tagview.analyses.track import track

        study, kinds = self.session.study, "Positions and errors as CSV (*.csv);;Clouds as NetCDF (*.nc)"
        if path := self.chooser.target("Export the daily positions", f"{self.session.stem}-days", kinds):
            self.jobs.start(
                "Following the fish",
                lambda progress: track(study, path, progress=progress).summary["notes"],
                lambda notes: self.tell(" ".join([f"Wrote {path}.", *notes])),
            )

    def plots(self, figures: Sequence[Figure]) -> None:
        from tagview.results.report import file_stem
        from tagview.views.export.stills import save_figures

        if figures and (path := self.chooser.target("Export the plot", file_stem(figures[0].key), PICTURES)):
            save_figures(figures, path)
            self.tell(f"Wrote {path}")

    def report(self, report: "Report") -> None:
        from tagview.results.report import csv_files, write_report

        folder = self.chooser.folder("Write the files in")
        if folder and self.chooser.may_replace([*map(folder.joinpath, report.files), *csv_files(report, folder)]):
            self.jobs.start(
                "Writing",
                lambda _: write_report(report, folder).notes,
                lambda notes: self.tell(" ".join([f"Wrote {folder}.", *notes])),
            )

    def movie(self, subject: Subject, kinds: str) -> Job | None:
        """Ask where to write a movie, and film it. With no `kinds` of file, it writes PNG frames in a folder."""
        if kinds:
            path = self.chooser.target("Export a movie", self.session.stem, kinds)
        else:
            path = self.chooser.folder("Write the PNG frames in")
        return self.film(subject, path) if path else None

    def film(self, subject: Subject, path: Path) -> Job:
        from tagview.views.export.movies import Filmed, film

        def done(filmed: Filmed) -> None:
            beside = f", with {', '.join(each.name for each in filmed.beside)}" if filmed.beside else ""
            self.tell(" ".join([f"Wrote {path}{beside}.", *filmed.notes]))

        return self.jobs.start(
            f"Filming {path.name}", lambda progress: film(subject, path, progress, self.jobs.on_main), done
        )

    def picture(self, shown: OnScreen, progress: Progress, within: tuple[int, int] | None = None) -> QImage:
        """Draw the still at its own size, from a worker's job. A map can be scaled to fit `within` so many pixels."""
        from tagview.views.export.movies import StoryRenderer
        from tagview.views.export.pages import on_page

        on_main, story = self.jobs.on_main, shown.story
        if story is None:
            return on_page(shown.subject, lambda page: page.image(), progress, on_main, within)
        renderers = [on_main(lambda: StoryRenderer(story, story.look.width, story.look.height))]
        try:
            return waited_for(lambda: on_main(lambda: renderers[0].image(shown.seconds).copy()), progress)
        finally:
            on_main(lambda: renderers.pop().close())  # Qt's objects must also end on its thread

    def _sized(self) -> OnScreen:
        """What the window shows, but at the size of the study's movies."""
        shown, movie = self.on_screen(), self.session.study.looks.movie
        look = replace(shown.subject.look, width=movie.width, height=movie.height)
        return shown._replace(subject=replace(shown.subject, look=look))

    def still(self, shown: OnScreen | None = None) -> Job | None:
        from tagview.views.export.stills import save_still

        shown = shown or self._sized()
        kinds = "PNG (*.png)" if shown.story else FIGURES if shown.subject.look.paper else PICTURES
        if (path := self.chooser.target("Export a picture", self.session.stem, kinds)) is None:
            return None

        def save_frame(progress: Progress) -> None:
            buffer = QBuffer()
            self.picture(shown, progress).save(buffer, "PNG")  # type: ignore[call-overload]
            write_texts({path: bytes(buffer.data().data())}, backup=False)

        if shown.story:
            return self._write(save_frame, path)
        return self._write(lambda progress: save_still(shown.subject, path, progress, self.jobs.on_main), path)

    def copy(self, shown: OnScreen | None = None) -> None:
        shown = shown or self._sized()

        def done(image: Any) -> None:
            QApplication.clipboard().setImage(image)
            self.tell("Copied the picture.")

        self.jobs.start("Drawing", lambda progress: self.picture(shown, progress), done)

    def numbers(self) -> None:
        """Export the numbers of the views as CSV. Each view after the first gets a file with its name added."""
        subject = self.on_screen().subject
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
