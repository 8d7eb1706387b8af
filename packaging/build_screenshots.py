"""Redraw the manual's pictures by going through the tutorial in the real window.

python packaging/build_screenshots.py [window] [stills] [gif]
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from tagview.views.qt import application

app = application()

from PIL import Image  # noqa: E402
from PySide6.QtCore import QSettings, Qt  # noqa: E402
from PySide6.QtTest import QTest  # noqa: E402
from PySide6.QtWidgets import QLineEdit, QWidget  # noqa: E402

import tagview  # noqa: E402
from tagview.cli.main import main  # noqa: E402
from tagview.gui.window import MainWindow  # noqa: E402
from tagview.results.drafting import draft  # noqa: E402
from tagview.study.edits.story import with_movie  # noqa: E402
from tagview.study.files.opening import open_study  # noqa: E402

DOCS = Path(__file__).resolve().parent.parent / "docs"
IMAGES = DOCS / "images"


def settle() -> None:
    for _ in range(3):
        QTest.qWait(80)
        while window.session.jobs.running:
            QTest.qWait(20)


def shrink(name: str) -> None:
    path = IMAGES / f"{name}.png"
    image = Image.open(path).convert("RGB")
    image.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=2, dither=Image.Dither.NONE).save(path, optimize=True)


def save(widget: QWidget, name: str, colours: bool = False) -> None:
    settle()
    for entry in widget.findChildren(QLineEdit):
        entry.deselect()
    widget.grab().save(str(IMAGES / f"{name}.png"))
    if not colours:
        shrink(name)


def enter(form: QWidget, values: dict[str, str]) -> None:
    for name, text in values.items():
        form.controls[name].selectAll()
        QTest.keyClicks(form.controls[name], text)
        QTest.keyClick(form.controls[name], Qt.Key.Key_Return)


def dialog(width: int, height: int) -> QWidget:
    settle()
    app.activeModalWidget().resize(width, height)
    return app.activeModalWidget()


def go_through_the_tutorial() -> None:
    window.session.open(open_study("example:islands"))
    window.playback.play(False)
    window.playback.go(3)
    save(window, "window", colours=True)

    window.session.open(open_study("example:skipjack"))
    window.playback.play(False)
    window.story.editor.open(2)
    while not window.story.bar.strip.complete:
        QTest.qWait(50)
    save(window, "storyboard", colours=True)
    window.story.editor.close()

    window.files.drop([str(DOCS / "tutorial-data" / name) for name in ("tags.csv.gz", "effort.csv")])
    table = dialog(1180, 680)
    table.form.set(replace(table.choices, species="SKJ"))
    save(table, "import")
    table.confirm.click()
    dialog(1180, 680).confirm.click()
    settle()
    window.session.edit("Name", lambda study: replace(study, name="Fiji"))
    window.tabs.enter("Land mask").marks.boxes["Effort"].click()
    window.playback.go(3)
    window.playback.set_look(area=(175, 184, -20.5, -14.5))
    settle()
    view = window.player.view
    start, end = (view.maps[0].projection.point(lon, lat).toPoint() for lon, lat in ((177.3, -17.2), (177.7, -16.7)))
    QTest.mousePress(view.viewport(), Qt.MouseButton.LeftButton, pos=start)
    QTest.mouseRelease(view.viewport(), Qt.MouseButton.LeftButton, pos=end)
    save(window, "mask")
    window.commands.actions["Undo"].trigger()
    settle()
    window.tabs.enter("Shifts").table.selectRow(0)
    save(window, "shifts")
    fit = window.tabs.enter("Fit")
    settle()
    fit.start.click()
    save(window, "fit")
    fit.accept.click()
    window.commands.actions["Draft a story"].trigger()
    settle()
    window.commands.actions["Export movie"].trigger()
    movie = dialog(1200, 660)
    enter(movie.form, {"Title": "Tagged fish round Fiji (made-up data)"})
    settle()
    while not movie.story.settled:
        QTest.qWait(50)
    save(movie, "movie", colours=True)


def draw(study: str, path: Path, options: str) -> None:
    if main(["movie", f"example:{study}", "-o", str(path), *options.split()]):
        sys.exit(f"{path.name} could not be drawn")


def draw_stills() -> None:
    draw("skipjack", IMAGES / "layers.png", "--size 1000x700 --first 1978-09 --layers density,returns,flow,relief")
    draw("skipjack", IMAGES / "figure.png", "--width-mm 170 --dpi 140 --dates 1978-06,1979-06,1980-06,1981-06")
    draw("albacore", IMAGES / "habitat.png", "--size 1100x480 --first 2003-09 --view preference,preference-curve")


def draw_gif() -> None:
    """The first two scenes of a draft, since all of it would be too large for a web page."""
    study = open_study("example:islands")
    excerpt = with_movie(study, scenes=draft(study, study.looks.movie).scenes[:2])
    tagview.movie(excerpt, IMAGES / "islands.gif", size=(720, 405), max_mb=3)


if __name__ == "__main__":
    wanted = sys.argv[1:] or ["window", "stills", "gif"]
    with tempfile.TemporaryDirectory() as scratch:
        if "window" in wanted:
            window = MainWindow(QSettings(str(Path(scratch, "settings.ini")), QSettings.Format.IniFormat))
            window.resize(1340, 720)
            window.show()
            go_through_the_tutorial()
            window.shut_down()
        if "stills" in wanted:
            draw_stills()
        if "gif" in wanted:
            draw_gif()
