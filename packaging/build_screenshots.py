"""Redraw the manual's pictures by going through the tutorial in the real window.

python packaging/build_screenshots.py
"""

import subprocess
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

from tagview.gui.window import MainWindow  # noqa: E402
from tagview.study.opening import open_study  # noqa: E402

DOCS = Path(__file__).resolve().parent.parent / "docs"
IMAGES = DOCS / "images"


def settle() -> None:
    for _ in range(3):
        QTest.qWait(80)
        while window.session.jobs.running:
            QTest.qWait(20)


def save(widget: QWidget, name: str, colours: bool = False) -> None:
    settle()
    for entry in widget.findChildren(QLineEdit):
        entry.deselect()
    path = IMAGES / f"{name}.png"
    widget.grab().save(str(path))
    image = Image.open(path).convert("RGB")
    (image if colours else image.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=2, dither=Image.Dither.NONE)).save(
        path, optimize=True
    )


def enter(form: QWidget, values: dict[str, str]) -> None:
    for name, text in values.items():
        form.controls[name].selectAll()
        QTest.keyClicks(form.controls[name], text)
        QTest.keyClick(form.controls[name], Qt.Key.Key_Return)


def dialog(width: int, height: int) -> QWidget:
    settle()
    app.activeModalWidget().resize(width, height)
    return app.activeModalWidget()


if __name__ == "__main__":
    IMAGES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        window = MainWindow(QSettings(str(Path(folder, "settings.ini")), QSettings.Format.IniFormat))
        window.resize(1340, 720)
        window.show()
        window.session.open(open_study("example:skipjack"))
        window.playback.play(False)
        window.tabs.enter("Run")
        window.playback.go(10)
        save(window, "window", colours=True)

        window.files.drop([str(DOCS / "tutorial-data" / "tags.csv.gz")])
        table = dialog(1180, 680)
        table.form.set(replace(table.choices, species="SKJ"))
        save(table, "import")
        table.confirm.click()
        settle()
        window.files.drop([str(DOCS / "tutorial-data" / "effort.csv")])
        dialog(1180, 680).confirm.click()
        settle()
        window.session.edit("Name", lambda study: replace(study, name="Fiji"))
        window.tabs.enter("Land mask").marks.boxes["Effort"].click()
        window.playback.go(3)
        window.playback.set_look(area=(175, 184, -20.5, -14.5))
        settle()
        view = window.player.view
        start, end = (
            view.maps[0].projection.point(lon, lat).toPoint() for lon, lat in ((177.3, -17.2), (177.7, -16.7))
        )
        QTest.mousePress(view.viewport(), Qt.MouseButton.LeftButton, pos=start)
        QTest.mouseRelease(view.viewport(), Qt.MouseButton.LeftButton, pos=end)
        save(window, "mask")
        window.tabs.enter("Shifts").table.selectRow(0)
        save(window, "shifts")
        fit = window.tabs.enter("Fit")
        fit.start.click()
        save(window, "fit")
        fit.accept.click()
        window.tabs.enter("Run")
        window.playback.go(5)
        window.commands.actions["Export movie"].trigger()
        movie = dialog(1200, 660)
        enter(movie.form, {"Title": "Tagged fish round Fiji (made-up data)"})
        movie.form.controls["Smooth motion"].click()
        save(movie, "movie", colours=True)
        window.shut_down()
    gif = [
        "movie",
        "example:skipjack",
        "-o",
        IMAGES / "skipjack.gif",
        "--size",
        "640x360",
        "--storyboard",
        "--no-subtitle",
    ]
    subprocess.run([sys.executable, "-m", "tagview", *gif], check=True)
    slide = ["movie", "example:skipjack", "-o", IMAGES / "layers.png", "--size", "1000x700", "--first", "1978-09"]
    marks = ["--layers", "density,returns,flow,relief"]
    subprocess.run([sys.executable, "-m", "tagview", *slide, *marks], check=True)
