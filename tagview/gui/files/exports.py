"""Movies, pictures and numbers of what is on show."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtWidgets import QApplication

from tagsolver.errors import Progress
from tagview.formats.atomic import write_texts
from tagview.gui.jobs import Job
from tagview.results.catalogue import figures_of
from tagview.results.tasks import waited_for
from tagview.results.view_subject import Subject

if TYPE_CHECKING:
    from tagview.gui.window import MainWindow
    from tagview.views.camera import Camera

PICTURES = "PNG (*.png);;SVG (*.svg);;PDF (*.pdf)"


class Exports:
    def __init__(self, main: "MainWindow") -> None:
        self.main, self.jobs = main, main.session.jobs

    def write(
        self,
        work: Callable[[Progress], Any],
        path: Path,
        label: str = "Writing",
        failed: Callable[[str], None] | None = None,
    ) -> Job:
        return self.jobs.start(label, work, lambda _: self.main.tell(f"Wrote {path}"), failed)

    def movie(self) -> None:
        from tagview.gui.dialogs.movie import MovieDialog

        self.main.playback.play(False)
        MovieDialog(self.main, self.main.playback.subject).open()

    def film(self, subject: Subject, path: Path) -> Job:
        from tagview.views.film import film

        return self.write(
            lambda progress: film(subject, path, progress, self.jobs.on_main), path, f"Filming {path.name}"
        )

    def shoot(
        self, subject: Subject, use: "Callable[[Camera], Any]", progress: Progress, size: tuple[int, int] | None = None
    ) -> Any:
        """From a job: aim a camera, and `use` it on the main thread."""
        from tagview.views.board import heading_of
        from tagview.views.camera import Camera

        def attempt() -> Any:
            figures = figures_of(subject)

            def on_main() -> Any:
                camera = Camera(*(size or (subject.look.width, subject.look.height)))
                try:
                    camera.aim_at(figures, subject.look, heading_of(subject, figures))
                    return use(camera)
                finally:
                    camera.close()

            return self.jobs.on_main(on_main)

        return waited_for(attempt, progress)

    @property
    def _on_show(self) -> Subject:
        """As in the window, but at the size of the study's movies, and with their title and labels."""
        subject, movie = self.main.playback.subject, self.main.session.study.looks.movie
        return replace(subject, look=replace(subject.look, width=movie.width, height=movie.height, title=movie.title))

    def still(self, subject: Subject | None = None) -> None:
        shown = subject or self._on_show
        if path := self.main.chooser.target("Export a picture", self.main.files.stem, PICTURES):
            self.write(lambda progress: self.shoot(shown, lambda camera: camera.save_still(path), progress), path)

    def copy(self, subject: Subject | None = None) -> None:
        shown = subject or self._on_show

        def done(image: Any) -> None:
            QApplication.clipboard().setImage(image)
            self.main.tell("Copied the picture.")

        self.jobs.start("Drawing", lambda progress: self.shoot(shown, lambda camera: camera.image(), progress), done)

    def numbers(self) -> None:
        """With several views, each of the others gets a file with its name added."""
        subject = self.main.playback.subject
        first, *others = subject.look.views
        if path := self.main.chooser.target("Export the numbers", f"{self.main.files.stem}-{first}", "CSV (*.csv)"):
            paths = [path, *(path.with_stem(f"{path.stem.removesuffix('-' + first)}-{name}") for name in others)]
            if not self.main.chooser.may_replace(paths[1:]):
                return

            def work(progress: Progress) -> None:
                figures = waited_for(lambda: figures_of(subject), progress)
                write_texts({own: figure.table().csv() for own, figure in zip(paths, figures, strict=True)})

            self.jobs.start("Writing", work, lambda _: self.main.tell("Wrote " + ", ".join(own.name for own in paths)))
