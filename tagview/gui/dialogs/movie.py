"""Exporting what is on screen as a movie, or as a figure for print, each with a live preview."""

import math
from dataclasses import replace

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QImage, QPixmap, QResizeEvent
from PySide6.QtWidgets import QLabel, QSizePolicy, QSlider, QWidget

from tagsolver.errors import InputError, Progress
from tagview.gui.dialogs.dialog import Dialog
from tagview.gui.exports import Exports, OnScreen
from tagview.gui.state.jobs import Job
from tagview.gui.state.session import Session
from tagview.gui.story.editor import SHARED
from tagview.gui.story.preview import StoryView
from tagview.gui.widgets.basic import button, column, label, row, scrolling, tip
from tagview.gui.widgets.entries import NUMBER, TEXT, WHOLE, listed
from tagview.gui.widgets.form import Part, ValueForm, part_at
from tagview.results.picture_options import (
    FIGURE,
    FILES,
    GIF_SIDE,
    LOOK,
    PICTURE,
    PLAYING,
    SHAPES,
    shaped,
    sized_for_gif,
)
from tagview.results.story import ends_shown, months_shown, paced
from tagview.results.subject import Subject
from tagview.study.data.notes import counted
from tagview.study.edits.story import ASKED
from tagview.study.looks import CHART, CINEMA, OF_A_SCENE, PRESETS, MovieSettings, Paper, Scene
from tagview.views.layout.surround import load_logo

OF_THE_MAP = (*OF_A_SCENE, *ASKED, "labels")
"""What a story sets for itself, and a recording or a figure takes from the screen."""
TITLE = Part(lambda look: look.title, MovieSettings.titled)
FIGURE_TITLE = Part(lambda look: look.still_title, part_at("paper.title").put)
BACKGROUND = Part(
    lambda look: "dark" if (look.paper or look).dark else "light",
    lambda look, theme: part_at("paper.dark" if look.paper else "dark").put(look, theme == "dark"),
)


def _taking(look: MovieSettings, other: MovieSettings, *names: str) -> MovieSettings:
    return replace(look, **{name: getattr(other, name) for name in names})


class PictureDialog(Dialog):
    """The views, layers and colours are those on screen. Its own settings go into the study, and never to the map."""

    def __init__(self, parent: QWidget, session: Session, exports: Exports, subject: Subject, title: str) -> None:
        super().__init__(parent, session.jobs, title, 1200, 620)
        self.session, self.exports, self.subject = session, exports, subject
        self.of_tags, self.saved = subject.whole.noun == "tags", session.study.looks.movie
        look = _taking(self.saved if self.of_tags else self.saved.for_population(), subject.look, *OF_THE_MAP, *SHARED)
        self.form = ValueForm(replace(look, dark=look.dark and session.dark, paper=None, scenes=()), self._changed)
        self.preview, self.facts = QLabel(alignment=Qt.AlignmentFlag.AlignCenter), label(muted=True)
        self.preview.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.month = QSlider(Qt.Orientation.Horizontal)
        self.month.setMaximum(subject.last)
        self.month.setValue(subject.index)
        tip(self.month, "The month to preview")
        self._timer = QTimer(self, singleShot=True, interval=20)
        self._timer.timeout.connect(self._draw)
        self.month.valueChanged.connect(lambda: self._timer.isActive() or self._timer.start())
        self.months = column(self.preview, self.month, grow=self.preview)
        self.export = button("Export…", "Write the file, and keep these settings with the study", self._export)
        self.keep = button("Keep settings", "Keep these settings with the study, and write nothing yet", self._keep)
        self.copy = button("Copy", "Copy the preview to the clipboard", lambda: exports.copy(self._previewed()))

    @property
    def look(self) -> MovieSettings:
        return self.form.value

    def _arrange(self, pictures: QWidget, *buttons: QWidget) -> None:
        side, picture = scrolling(column(self.form, None, margin=4)), column(pictures, self.facts, grow=pictures)
        side.setFixedWidth(330)
        cancel = button("Cancel", "Close, and forget these settings", self.reject)
        self.lay_out(row(side, picture, grow=picture), *buttons, None, cancel, self.keep, self.export)
        self.form.set(self.look)

    def _changed(self) -> None:
        self._timer.start()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._timer.start()

    def _previewed(self) -> OnScreen:
        part = self.subject.part if self.subject.days and self.month.value() == self.subject.index else 0.0
        return OnScreen(replace(self.subject, look=replace(self.look, scenes=()), index=self.month.value(), part=part))

    def _about(self, months: range, image: QImage) -> str:
        raise NotImplementedError

    def _write(self) -> Job | None:
        raise NotImplementedError

    def _kept(self) -> MovieSettings:
        """The settings to save with the study, so that `tagview movie` can repeat the export.

        The story is unchanged.
        """
        return _taking(self.look, self.saved, "scenes", "labels", *(ASKED if self.saved.scenes else ()))

    def _draw(self) -> None:
        shown, look, ratio = self._previewed(), self.look, self.devicePixelRatioF()
        within = max(round(self.preview.width() * ratio), 16), max(round(self.preview.height() * ratio), 16)

        def work(progress: Progress) -> tuple[range, QImage]:
            months = range(shown.subject.last + 1) if look.paper else months_shown(shown.subject)
            return months, self.exports.picture(shown, progress, within)

        def show(result: tuple[range, QImage]) -> None:
            months, image = result
            image.setDevicePixelRatio(ratio)
            self.preview.setPixmap(QPixmap.fromImage(image))
            self.month.setRange(months[0], months[-1])
            self.facts.setText(self._about(months, image))
            self.export.setEnabled(True)

        self.start("Drawing the preview", work, show, on_demand=True)

    def failed(self, message: str) -> None:
        super().failed(message)
        self.preview.clear()
        self.facts.clear()
        self.export.setEnabled(False)

    def _keep(self) -> None:
        self.setFocus()  # enters whatever is half typed
        if self.of_tags and (look := self._kept()) != self.session.study.looks.movie:
            self.session.edit("Change the export settings", lambda study: study.with_looks(movie=look))
        self.accept()

    def _export(self) -> None:
        self.setFocus()
        if self._write():
            self._keep()


def _with_paper_size(look: MovieSettings, size: tuple[float, float | None]) -> MovieSettings:
    width, height = size
    return replace(look, paper=replace(look.paper or Paper(), width_mm=width, height_mm=height))


PAPER_SIZE = Part(lambda look: (look.paper.width_mm, look.paper.height_mm), _with_paper_size)


def _presets(look: MovieSettings) -> dict[str, tuple[float, float | None]]:
    named, own = {name.replace("-", " ").capitalize(): size for name, size in PRESETS.items()}, PAPER_SIZE.get(look)
    return named if own in named.values() else {**named, "Your own": own}


class FigureDialog(PictureDialog):
    def __init__(self, parent: QWidget, session: Session, exports: Exports, shown: OnScreen) -> None:
        super().__init__(parent, session, exports, shown.subject, "Export a figure")
        form = self.form
        form.value = replace(self.look, paper=self.saved.paper or Paper(), look="")
        form.option(LOOK["title"], FIGURE_TITLE, blank="none")
        form.choice(FIGURE["preset"].label, FIGURE["preset"].hint, PAPER_SIZE, _presets)
        height = form.option_for(FIGURE["height_mm"], "paper.", like=NUMBER, blank="height to fit", may_be_none=True)
        form.add("Size in mm", form.option_for(FIGURE["width_mm"], "paper."), height)
        form.option(FIGURE["type_size"], "paper.", like=NUMBER._replace(step=lambda size, steps: size + steps / 2))
        form.option(FIGURE["dpi"], "paper.")
        form.option(FIGURE["dates"], "paper.", like=listed(TEXT), blank="as previewed")
        form.option(PICTURE["theme"], BACKGROUND)
        form.add("", form.option_for(LOOK["subtitle"]), form.option_for(LOOK["scale_bar"]))
        self._arrange(self.months, self.copy)

    def _changed(self) -> None:
        self.month.setVisible(not (self.look.paper and self.look.paper.dates))
        super()._changed()

    def _about(self, months: range, image: QImage) -> str:
        paper = self.look.paper or Paper()
        height = paper.height_mm or paper.width_mm * image.height() / image.width()
        return f"{paper.width_mm:g} by {height:.0f} mm, in type of {paper.type_size:g} points."

    def _write(self) -> Job | None:
        return self.exports.still(self._previewed())

    def _kept(self) -> MovieSettings:
        return _taking(super()._kept(), self.saved, "dark", "look")


KINDS = {"MP4": "MP4 (*.mp4)", "GIF": "GIF (*.gif)", "PNG frames": ""}
SIZES = {"Small, for a GIF": GIF_SIDE, "720p": 720, "1080p": 1080, "1440p": 1440, "4K": 2160}  # by the shorter side
LOGOS = "Pictures (*.png *.jpg *.jpeg *.svg)"
TICKS = 10  # of the story's slider, in a second


def _with_size(look: MovieSettings, size: tuple[int, int]) -> MovieSettings:
    width, height = size
    return replace(look, width=width, height=height)


def _shape(look: MovieSettings) -> str:
    """The nearest."""
    return min(SHAPES, key=lambda name: abs(math.log(look.width / look.height * SHAPES[name][1] / SHAPES[name][0])))


def _sizes(look: MovieSettings) -> dict[str, tuple[int, int]]:
    sizes, own = {name: shaped(_shape(look), side) for name, side in SIZES.items()}, (look.width, look.height)
    sizes |= {} if own in sizes.values() else {"Your own": own}
    return {f"{name} ({width} × {height})": (width, height) for name, (width, height) in sizes.items()}


def _with_logo(look: MovieSettings, path: str) -> MovieSettings:
    if path:
        load_logo(path)  # so that a file that cannot be read is refused here
    return replace(look, logo=path)


SIZE = Part(lambda look: (look.width, look.height), _with_size)
SHAPE = Part(_shape, lambda look, shape: _with_size(look, shaped(shape, min(look.width, look.height))))


class MovieDialog(PictureDialog):
    """It films the story if that is on screen, and otherwise the map."""

    def __init__(self, parent: QWidget, session: Session, exports: Exports, shown: OnScreen) -> None:
        super().__init__(parent, session, exports, shown.subject, "Export a movie")
        self.kind = "MP4"
        self._made_small = False  # whether choosing a GIF changed the size
        if shown.story:
            self.form.value = self._filming(self.look, self.saved.scenes)
        elif shown.subject.look.look == CINEMA:
            self.form.value = replace(self.look, look=CINEMA)
        self.form.value = self.look if shown.story else paced(self._filmed)
        self._add_rows(self.form, shown.scene)
        self.story, self.second = StoryView(self, session.playback), QSlider(Qt.Orientation.Horizontal)
        self.second.setMaximum(0)  # until there is a story
        self._first_second = shown.seconds
        tip(self.second, "The moment of the story to preview")
        self.second.valueChanged.connect(lambda ticks: self.story.go(ticks / TICKS))
        self.story.failed.connect(self.failed)
        self.finished.connect(self.story.unload)
        self.seconds = column(self.story, self.second, grow=self.story)
        hint = "Save the previewed frame as a picture"
        self.still = button("Save still…", hint, lambda: exports.still(self._previewed()))
        self._arrange(row(self.months, self.seconds), self.still, self.copy)

    def _filming(self, look: MovieSettings, scenes: tuple[Scene, ...]) -> MovieSettings:
        return replace(_taking(look, self.saved if scenes else self.subject.look, *OF_THE_MAP), scenes=scenes)

    def _add_rows(self, form: ValueForm, selected: int | None) -> None:
        def set_kind(look: MovieSettings, kind: str) -> MovieSettings:
            look = self._at_own_size(look)
            sized = sized_for_gif(look) if kind == "GIF" else look
            self.kind, self._made_small = kind, sized != look
            return sized

        def recording(look: MovieSettings) -> bool:
            return not look.scenes

        if (scenes := self.saved.scenes) and self.of_tags:
            films = {f"The story ({counted(len(scenes), 'scene')})": scenes}
            if selected is not None and len(scenes) > 1:
                films[f"Scene {selected + 1} alone"] = (scenes[selected],)
            hint = "The story, its selected scene, or the map as it is on screen, through the months"
            form.choice("Film", hint, Part(lambda look: look.scenes, self._filming), films | {"The map": ()})
        form.option(LOOK["title"], TITLE, blank=self.subject.whole.study.name)
        looks = Part(
            lambda look: look.look or CINEMA, lambda look, name: replace(look, look=name if name == CHART else "")
        )
        form.option(LOOK["look"], looks)
        form.option(PICTURE["theme"], BACKGROUND)
        form.only_when(lambda look: look.look == CHART)
        form.add("Months", *(form.option_for(PLAYING[end], blank=end, may_be_none=True) for end in ("first", "last")))
        form.only_when(recording)
        form.option(PLAYING["fps"], like=NUMBER._replace(step=WHOLE.step))
        form.only_when(recording)
        form.option(PLAYING["smooth"])
        form.only_when(lambda look: recording(look) and look.look == CHART)
        *others, scale_bar = (form.option_for(LOOK[name]) for name in ("subtitle", "time_bar", "scale_bar"))
        form.add("", *others, scale_bar)
        form.only_when(lambda look: look.look == CHART, scale_bar)
        logo = form.option_for(LOOK["logo"], Part(lambda look: look.logo, _with_logo), blank="none")
        form.add("Logo", logo, button("Choose…", "Choose a picture for the logo", self._choose_logo))
        form.option(PICTURE["shape"], SHAPE)
        form.choice(PICTURE["size"].label, PICTURE["size"].hint, SIZE, _sizes)
        hint = "MP4 plays in PowerPoint and Keynote, and GIF anywhere"
        form.choice("Format", hint, Part(lambda look: self.kind, set_kind), {name: name for name in KINDS})
        form.option(FILES["max_mb"], like=NUMBER, blank="any size", may_be_none=True)
        form.only_when(lambda look: bool(KINDS[self.kind]))
        form.option(FILES["caption_file"])
        form.only_when(lambda look: bool(look.scenes) and self.kind == "MP4")
        form.option(FILES["slides"])
        form.only_when(lambda look: bool(look.scenes))

    def _at_own_size(self, look: MovieSettings) -> MovieSettings:
        """Undo the small size that choosing a GIF brought, so that it does not pass on to the next MP4."""
        if self._made_small and min(look.width, look.height) == GIF_SIDE:
            return _with_size(look, shaped(_shape(look), MovieSettings.height))
        return look

    def _choose_logo(self) -> None:
        if path := self.exports.chooser.file("Choose a logo", LOGOS):
            with self.form.error.catching():
                self.form.set(_with_logo(self.look, str(path.absolute())))

    def _changed(self) -> None:
        self.months.setVisible(not self.look.scenes)
        self.seconds.setVisible(bool(self.look.scenes))
        super()._changed()

    @property
    def _filmed(self) -> Subject:
        """A scene alone has no title card."""
        card = self.look.title_card if self.look.scenes in ((), self.saved.scenes) else ""
        return replace(self.subject, look=replace(self.look, title_card=card))

    def _previewed(self) -> OnScreen:
        if self.look.scenes:
            return OnScreen(self.subject, self._filmed, self.story.seconds)
        subject = super()._previewed().subject
        return OnScreen(replace(subject, look=replace(subject.look, look=self.look.look or CINEMA)))

    def _draw(self) -> None:
        if not self.look.scenes:
            self.story.unload()
            super()._draw()
        elif self.isVisible():
            self.cancel()
            self._draw_story()

    def _draw_story(self) -> None:
        try:
            seconds, fresh = self.story.load(self._filmed).seconds, not self.second.maximum()
        except InputError as error:
            self.failed(str(error))
            return
        self.second.setMaximum(math.ceil(seconds * TICKS))
        if fresh:
            self.second.setValue(round(self._first_second * TICKS))
        self.story.go(self.second.value() / TICKS)
        self.facts.setText(f"The movie plays for {seconds:.1f} seconds.")
        self.error.clear()
        self.export.setEnabled(True)

    def failed(self, message: str) -> None:
        super().failed(message)
        self.story.unload()
        self.story.update()

    def _about(self, months: range, image: QImage) -> str:
        if self._filmed.days:
            first, last = ends_shown(self._filmed)
            return f"The days play for {(last - first) / self.look.fps:.1f} seconds."
        return f"{counted(len(months), 'month')}, which play for {len(months) / self.look.fps:.1f} seconds."

    def _write(self) -> Job | None:
        return self.exports.movie(self._filmed, KINDS[self.kind])

    def _kept(self) -> MovieSettings:
        look = self._at_own_size(_taking(super()._kept(), self.saved, "paper"))
        if self.kind == "GIF":  # its limit would blur the next MP4
            look = _taking(look, self.saved, "max_mb")
        usual = paced(replace(self.subject, look=_taking(look, self.saved, "fps")))  # a fish's would not suit the run
        return _taking(look, self.saved, "fps") if look.fps == usual.fps else look
