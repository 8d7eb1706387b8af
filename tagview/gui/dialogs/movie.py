"""Setting up a movie or a figure for print, with a live preview."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QImage, QPixmap, QResizeEvent
from PySide6.QtWidgets import QLabel, QSizePolicy, QSlider, QWidget

from tagsolver.errors import InputError, Progress
from tagview.gui.dialogs.cohorts import CohortDialog
from tagview.gui.dialogs.dialog import Dialog
from tagview.gui.exports import Exports
from tagview.gui.map.view_bar import ScaleRows, add_layer_rows, fleet_choices
from tagview.gui.state.session import Session
from tagview.gui.story.storyboard import StoryPicture, add_story_row, films_story, records, with_story_of
from tagview.gui.widgets.basic import Section, button, column, label, row, scrolling, tip
from tagview.gui.widgets.entries import MONTH, NUMBER, POSITION, TEXT, WHOLE, listed
from tagview.gui.widgets.form import Part, ValueForm, part_at
from tagview.gui.widgets.messages import Chooser
from tagview.gui.widgets.tables import Column, RowTable
from tagview.results.catalogue import VIEWS
from tagview.results.maps.what_if import BACKWARD, FORWARD
from tagview.results.picture_options import FIGURE, LOOK, PICTURE, PLAYING
from tagview.results.run.results import cohorts_named
from tagview.results.story import months_shown
from tagview.results.subject import Subject
from tagview.study.looks import COLOURING, MAX_VIEWS, PRESETS, MovieSettings, Paper, PlaceLabel
from tagview.views.layout.surround import load_logo

# The rows of the export dialog that are shown for a figure for print.
Size = tuple[float, float | None]


def for_print(look: MovieSettings) -> bool:
    return look.paper is not None


def _of_paper(inner: str | Part) -> Part:
    """Without paper the row is hidden, and has the usual value."""
    part = part_at(inner)
    return Part(
        lambda look: part.get(look.paper or Paper()),
        lambda look, value: replace(look, paper=look.paper and part.put(look.paper, value)),
    )


def _with_paper_size(paper: Paper, size: Size) -> Paper:
    width, height = size
    return replace(paper, width_mm=width, height_mm=height)


SIZE = _of_paper(Part(lambda paper: (paper.width_mm, paper.height_mm), _with_paper_size))
BACKGROUND = Part(
    lambda look: "dark" if (look.paper or look).dark else "light",
    lambda look, theme: part_at("paper.dark" if look.paper else "dark").put(look, theme == "dark"),
)


def _presets(look: MovieSettings) -> dict[str, Size]:
    named = {name.replace("-", " ").capitalize(): size for name, size in PRESETS.items()}
    return named if SIZE.get(look) in named.values() else {**named, "Your own": SIZE.get(look)}


def add_paper_rows(form: ValueForm) -> None:
    form.choice(FIGURE["preset"].label, FIGURE["preset"].hint, SIZE, _presets)
    form.only_when(for_print)
    height = form.option_for(
        FIGURE["height_mm"], _of_paper("height_mm"), like=NUMBER, blank="height to fit", may_be_none=True
    )
    form.add("Size in mm", form.option_for(FIGURE["width_mm"], _of_paper("width_mm")), height)
    form.only_when(for_print)
    points, dates = NUMBER._replace(step=lambda size, steps: size + steps / 2), listed(MONTH)
    for name, like in (("type_size", points), ("dpi", NUMBER), ("dates", dates)):
        form.option(FIGURE[name], _of_paper(name), like=like, blank="the previewed month" if like is dates else "")
        form.only_when(for_print)


# The rows of the movie dialog for the subtitle, scale bar, time bar and logo.
PICTURES = "Pictures (*.png *.jpg *.jpeg *.svg)"


def add_trimming_rows(form: ValueForm, chooser: Chooser) -> None:
    def with_logo(look: MovieSettings, path: str) -> MovieSettings:
        if path:
            load_logo(path)  # so that a file that cannot be read is refused here
        return replace(look, logo=path)

    def choose() -> None:
        if path := chooser.file("Choose a logo", PICTURES):
            with form.error.catching():
                form.set(with_logo(form.value, str(path.absolute())))

    ticks = [form.option_for(LOOK[name]) for name in ("subtitle", "scale_bar")]
    form.add("", *ticks, form.option_for(LOOK["time_bar"], when=lambda look: not look.paper))
    entry = form.option_for(LOOK["logo"], Part(lambda look: look.logo, with_logo), blank="none")
    form.add("Logo", entry, button("Choose…", "Choose a picture for the logo", choose))
    form.only_when(lambda look: not look.paper)


SIZES = {
    "720p": (1280, 720),
    "1080p": (1920, 1080),
    "1440p": (2560, 1440),
    "4K": (3840, 2160),
    "Small, for a GIF": (800, 450),
}
KINDS = {"MP4": "MP4 (*.mp4)", "GIF": "GIF (*.gif)", "PNG frames": ""}
FIGURE_KIND = "Figure"
FILTERS = ("fleet", "cohorts", "cell", "asked_place", "asked_month", "asked_intervals")
FROM_THE_WINDOW = ("views", "area", "fish", "seed", *FILTERS, *COLOURING)


def _view(at: int) -> Part:
    def put(look: MovieSettings, name: str) -> MovieSettings:
        return replace(look, views=tuple(filter(None, (*look.views[:at], name, *look.views[at + 1 :]))))

    return Part(lambda look: look.views[at] if at < len(look.views) else "", put)


def _may_have_view(at: int, look: MovieSettings) -> bool:
    return at <= len(look.views)


def _for_screen(look: MovieSettings) -> bool:
    return not for_print(look)


def _plain_movie(look: MovieSettings) -> bool:
    return _for_screen(look) and records(look)


def _sizes(look: MovieSettings) -> dict[str, tuple[int, int]]:
    sizes = {f"{name} ({width} × {height})": (width, height) for name, (width, height) in SIZES.items()}
    own = look.width, look.height
    return sizes if own in SIZES.values() else {**sizes, f"{look.width} × {look.height}": own}


def _with_size(look: MovieSettings, size: tuple[int, int]) -> MovieSettings:
    width, height = size
    return replace(look, width=width, height=height)


class MovieDialog(Dialog):
    """It starts from what the window shows. The settings go into the study when anything is exported or kept."""

    def __init__(self, parent: QWidget, session: Session, exports: Exports, subject: Subject) -> None:
        super().__init__(parent, session.jobs, "Export a movie or a figure", 1200, 690)
        self.session, self.exports = session, exports
        self.subject, self.of_tags, saved = subject, subject.whole.noun == "tags", session.study.looks.movie
        look = replace(
            saved if self.of_tags else saved.for_population(),
            **{name: getattr(subject.look, name) for name in FROM_THE_WINDOW},
        )
        look = replace(look, dark=look.dark and subject.look.dark)  # light if either the window or the last movie is
        self._paper = look.paper or Paper()  # kept while another format is tried
        of_the_run = set(saved.views) <= set(VIEWS) - {*FORWARD, *BACKWARD}
        if self.of_tags and subject.look.views == MovieSettings.views and of_the_run:
            look = replace(look, views=saved.views)  # the window has not been set up for another movie
        if self.of_tags and not look.cohorts:
            look = look.following(each for each in saved.cohorts if each in subject.whole.model.releases.cohort)
        self.zoomed = subject.look.area or saved.area
        self.form = ValueForm(replace(look, area=self.zoomed), self._changed)
        add_story_row(self.form)
        self._add_rows(self.form)
        self.kind = ValueForm(FIGURE_KIND if look.paper else "MP4", self._kind_changed)
        hint = "MP4 plays in PowerPoint and Keynote, and GIF anywhere. A figure for print is PDF, TIFF, PNG or SVG"
        kinds = {name: name for name in (*KINDS, FIGURE_KIND)}
        self.kind.choice("Format", hint, Part(lambda kind: kind, lambda _, kind: kind), kinds)
        self.kind.refresh()
        columns = [
            Column("Label", "The text", lambda at: self.look.labels[at].text, TEXT, self._rename_label),
            Column("Position", "As 146E 7S", self._label_place, POSITION, self._move_label),
        ]
        self.labels = RowTable("Your own place labels. Double-click to change one", columns, tallest=5)
        self.labels.deleted.connect(self._remove_labels)
        labelling = row(
            button("Add", "Add a label in the middle of the map", self._add_label),
            button("Remove", "Remove the selected labels", self._remove_labels),
        )
        self.preview, self.facts = QLabel(alignment=Qt.AlignmentFlag.AlignCenter), label(muted=True)
        self.preview.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.month = QSlider(Qt.Orientation.Horizontal)
        self.month.setMaximum(subject.last)
        self.month.setValue(subject.index)
        tip(self.month, "The month to preview")
        self._timer = QTimer(self, singleShot=True, interval=20)
        self._timer.timeout.connect(self._draw)
        self.month.valueChanged.connect(lambda: self._timer.isActive() or self._timer.start())
        side = scrolling(
            column(self.form, Section("Place labels", self.labels, self.labels.error, labelling), None, margin=4)
        )
        side.setFixedWidth(370)
        self.story = StoryPicture(self, session.playback)
        self.story.failed.connect(self.failed)
        self.finished.connect(self.story.unload)
        self._of_recording = column(self.preview, self.month, grow=self.preview)
        self._of_story = column(self.story, self.story.slider, grow=self.story)
        pictures = row(self._of_recording, self._of_story)
        picture = column(pictures, self.facts, grow=pictures)
        hint = "Make the movie or the figure in the background, and keep these settings with the study"
        self.export = button("Export…", hint, self._export)
        hint = "Save the previewed frame as PNG, TIFF, SVG or PDF"
        self.still = button("Save still…", hint, lambda: exports.still(self._previewed()))
        hint = "Copy the previewed frame to the clipboard"
        self.copy = button("Copy still", hint, lambda: exports.copy(self._previewed()))
        self.lay_out(
            row(side, picture, grow=picture),
            self.still,
            self.copy,
            None,
            self.kind,
            button("Cancel", "Close, and forget these settings", self.reject),
            button(
                "Keep settings", "Keep these settings with the study, for the window and for tagview movie", self._keep
            ),
            self.export,
        )
        self.form.set(self.form.value)

    @property
    def look(self) -> MovieSettings:
        return self.form.value

    def _add_rows(self, form: ValueForm) -> None:
        results = self.subject.whole
        form.option(LOOK["title"], blank=results.study.name)
        add_trimming_rows(form, self.exports.chooser)
        views = {view.label: name for name, view in VIEWS.items() if self.of_tags or name in self.subject.look.views}
        choices = [
            form.choice_for(
                f"View {at + 1}",
                f"What picture {at + 1} shows",
                _view(at),
                {"None": "", **views} if at else views,
                partial(_may_have_view, at),
            )
            for at in range(MAX_VIEWS)
        ]
        form.add("Views", *choices[:2])
        form.only_when(records)
        form.add(" ", *choices[2:])
        form.only_when(records)
        fleet = form.choice_for("Fleet", LOOK["fleet"].hint, "fleet", fleet_choices(results))
        self.cohorts = button("", "Choose the cohorts to follow, from a list or on a map", self._choose_cohorts)
        self.cohorts.setEnabled(self.of_tags and bool(results.model.releases.cohort.any()))
        form.add("Only", fleet, self.cohorts)
        form.only_when(records)
        size = Part(lambda look: (look.width, look.height), _with_size)
        form.choice(PICTURE["size"].label, PICTURE["size"].hint, size, _sizes)
        form.only_when(_for_screen)
        add_paper_rows(form)
        form.option(PLAYING["fps"], like=NUMBER._replace(step=WHOLE.step))
        form.only_when(_plain_movie)
        form.add("Months", *(form.option_for(PLAYING[end], blank=end, may_be_none=True) for end in ("first", "last")))
        form.only_when(_plain_movie)
        areas = {"The whole domain": None, **({"The zoomed area": self.zoomed} if self.zoomed else {})}
        form.choice("Area", "Zoom the map before you open this dialog to film part of it", "area", areas)
        form.only_when(records)
        form.option(PICTURE["theme"], BACKGROUND)
        form.option(PLAYING["smooth"])
        form.only_when(_plain_movie)
        add_layer_rows(form, results, records)
        ScaleRows(form)

    def _choose_cohorts(self) -> None:
        CohortDialog(
            self, self.jobs, self._previewed(), lambda ticked: self.form.set(self.look.following(ticked))
        ).open()

    def _label_place(self, at: int) -> tuple[float, float]:
        return self.look.labels[at].lon, self.look.labels[at].lat

    def _rename_label(self, at: int, text: str) -> None:
        self.form.set(part_at(f"labels.{at}.text").put(self.look, text))

    def _move_label(self, at: int, place: tuple[float, float]) -> None:
        lon, lat = place
        self.form.set(part_at(f"labels.{at}").put(self.look, self.look.labels[at]._replace(lon=lon, lat=lat)))

    def _add_label(self) -> None:
        grid = self.subject.whole.model.grid
        west, east, south, north = self.look.area or (grid.west, grid.east, grid.south, grid.north)
        added = PlaceLabel("Place", round((west + east) / 2, 1), round((south + north) / 2, 1))
        self.form.set(replace(self.look, labels=(*self.look.labels, added)))
        self.labels.select(lambda at: at == len(self.look.labels) - 1)
        self.labels.edit(self.labels.source.index(len(self.look.labels) - 1, 0))

    def _remove_labels(self) -> None:
        gone = self.labels.selected
        self.form.set(
            replace(self.look, labels=tuple(each for at, each in enumerate(self.look.labels) if at not in gone))
        )

    def _kind_changed(self) -> None:
        self._paper = self.look.paper or self._paper
        self.form.set(replace(self.look, paper=self._paper if self.kind.value == FIGURE_KIND else None))

    def _changed(self) -> None:
        paper, story = self.look.paper, films_story(self.look)
        self.still.setVisible(paper is None and not story)
        self.copy.setVisible(not story)
        self._of_recording.setVisible(not story)
        self._of_story.setVisible(story)
        self.month.setVisible(not (paper and paper.dates))
        self.cohorts.setText(f"{cohorts_named(self.look.cohorts, most=2).capitalize()}…")
        self.labels.show_rows(range(len(self.look.labels)))
        self._timer.start()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._timer.start()

    def _previewed(self) -> Subject:
        return replace(self.subject, look=replace(self.look, scenes=()), index=self.month.value(), part=0.0)

    def _draw_story(self) -> None:
        self.cancel()
        try:
            self.facts.setText(self.story.tell(replace(self.subject, look=self.look)))
        except InputError as error:
            self.failed(str(error))
        else:
            self.error.clear()
            self.export.setEnabled(True)

    def _draw(self) -> None:
        if films_story(self.look):
            if self.isVisible():
                self._draw_story()
            return
        self.story.unload()
        subject, look, ratio = self._previewed(), self.look, self.devicePixelRatioF()
        within = max(round(self.preview.width() * ratio), 16), max(round(self.preview.height() * ratio), 16)

        def work(progress: Progress) -> tuple[range, QImage]:
            months = range(subject.last + 1) if look.paper else months_shown(subject)
            return months, self.exports.picture(subject, progress, within)

        def show(result: tuple[range, QImage]) -> None:
            months, image = result
            image.setDevicePixelRatio(ratio)
            self.preview.setPixmap(QPixmap.fromImage(image))
            self.month.setRange(months[0], months[-1])
            self.facts.setText(f"{len(months)} months, which play for {len(months) / look.fps:.1f} seconds.")
            if paper := look.paper:
                height = paper.height_mm or paper.width_mm * image.height() / image.width()
                self.facts.setText(f"{paper.width_mm:g} by {height:.0f} mm, in type of {paper.type_size:g} points.")
            self.export.setEnabled(True)

        self.start("Drawing the preview", work, show, on_demand=True)

    def failed(self, message: str) -> None:
        super().failed(message)
        self.preview.clear()
        self.story.unload()
        self.story.update()
        self.export.setEnabled(False)

    def _keep(self) -> None:
        self.setFocus()  # enters whatever is half typed
        look = with_story_of(self.session.study, self.look)
        if self.of_tags:
            self.session.edit(
                "Change the movie settings",
                lambda study: study if study.looks.movie == look else study.with_looks(movie=look),
            )
            self.session.playback.set_look(**{name: getattr(look, name) for name in ("labels", *COLOURING)})
        self.accept()

    def _export(self) -> None:
        self.setFocus()
        if self.look.paper:
            job = self.exports.still(self._previewed())
        else:
            job = self.exports.movie(replace(self.subject, look=self.look), KINDS[self.kind.value])
        if job:
            self._keep()
