"""Work in the real window."""

import functools
import gc
import statistics
import time

import numpy as np

import tagview
from tagview.views.qt import application
from tests.benchmarks.timing import FOLDER, study, yardstick

MEASURES = ("stroke", "what_if", "drawing", "layers", "creep")


@functools.cache
def opened():
    app = application(windows=True)
    from tagview.gui.app import tune_interpreter
    from tests.gui.user import User

    tune_interpreter()
    user = User(FOLDER)
    user.open(study())
    return app, user


def resident():
    """MB, on Linux."""
    with open("/proc/self/status") as status:  # noqa: PTH123
        return next(int(line.split()[1]) for line in status if line.startswith("VmRSS")) / 1024


def stroke_times(strokes):
    """For a stroke between each pair of cells, the seconds until the window answers, and until it is redrawn."""
    app, user = opened()
    from PySide6.QtTest import QTest

    from tagview.views.layout.board import Absent
    from tests.gui.user import LEFT

    user.playback.go(user.playback.subject.last)
    for cells in strokes:
        start, end = map(user.pixel, cells)
        QTest.mousePress(user.view.viewport(), LEFT, pos=start)
        QTest.mouseMove(user.view.viewport(), end)
        user.settle()
        began = time.perf_counter()
        QTest.mouseRelease(user.view.viewport(), LEFT, pos=end)
        held = time.perf_counter() - began
        while isinstance(user.figure, Absent):
            app.processEvents()
        app.processEvents()  # paints it
        yield held, time.perf_counter() - began
        user.settle()


def stroke():
    _, user = opened()
    user.panel("Land mask")
    columns, before = user.study.grid.columns, yardstick()
    strokes = [(20 * columns + at, 23 * columns + at) for at in range(35, 60)]
    times = [redrawn for _, redrawn in stroke_times(strokes)]
    yield (
        "end of a brush stroke to the last month, redrawn (median)",
        2 * statistics.median(times) / (before + yardstick()),
        "yardsticks",
        3,
    )
    user.open(study())


def what_if():
    """The chart of the zones is on show, so every move follows the fish through all the months."""
    app, user = opened()
    from PySide6.QtTest import QTest

    from tagview.views.layout.board import Absent
    from tests.gui.user import LEFT

    user.panel("Run")
    grid, last, target = user.study.grid, user.playback.subject.last, user.view.viewport()
    row = int((user.study.regions > 0).sum(axis=1).argmax())
    cells = (row * grid.columns + np.flatnonzero(user.study.regions[row]))[-26:].tolist()
    what_if = user.window.what_if
    for name, ask, asked, shown in (
        ("to", what_if.release_at, 0, last),
        ("back from", what_if.trace_back_from, last, 0),
    ):
        user.playback.go(asked)
        ask(*grid.place(cells[0]))
        user.playback.go(shown)
        user.settle()
        times, before = [], yardstick()
        QTest.mousePress(target, LEFT, pos=user.pixel(cells[0]))
        for cell in cells[1:]:
            began = time.perf_counter()
            QTest.mouseMove(target, user.pixel(cell))
            while any(isinstance(figure, Absent) for figure in user.window.player.figures):
                app.processEvents()
            app.processEvents()  # paints it
            times.append(time.perf_counter() - began)
            assert user.playback.look.asked_place[::2] == grid.place(cell)
        QTest.mouseRelease(target, LEFT, pos=user.pixel(cells[-1]))
        ratio = 2 * statistics.median(times) / (before + yardstick())
        yield f"a drag of the point, {name} the last month, redrawn (median)", ratio, "yardsticks", 4
    what_if.leave()
    user.open(study())


def drawing():
    app, user = opened()
    import pyqtgraph as pg

    user.panel("Run")
    frames = np.log10(np.maximum(tagview.simulate(study()).density, 0.1))
    bare, image = pg.GraphicsLayoutWidget(), pg.ImageItem(frames[0], axisOrder="row-major")
    image.setColorMap(pg.colormap.get("inferno"))
    bare.addViewBox(lockAspect=True).addItem(image)
    bare.resize(user.view.size())

    def median(show):
        times = []
        for index in range(len(frames)):
            began = time.perf_counter()
            show(index)
            app.processEvents()
            times.append(time.perf_counter() - began)
        return statistics.median(times)

    ratios = []
    for _ in range(7):
        ours = median(user.playback.go)
        bare.show()
        user.settle()
        ratios.append(ours / median(lambda index: image.setImage(frames[index], levels=(-1, 3))))
        bare.hide()
        user.settle()
    yield "a frame in playback, against a bare pyqtgraph image", statistics.median(ratios), "times", 2.5
    user.panel("Walk")
    yield "a frame of the walk, with 100,000 fish", 1000 * median(user.playback.go), "ms", None


def layers():
    """Every frame is a new month, so nothing is kept from the one before."""
    app, user = opened()
    user.panel("Run")
    user.playback.set_look(views=("density",), layers=("flow", "returns"))
    times = []
    for index in 3 * list(range(user.playback.subject.last + 1)):
        began = time.perf_counter()
        user.playback.go(index)
        app.processEvents()
        times.append(time.perf_counter() - began)
    user.playback.set_look(layers=())
    name = "a frame with density, returns and flow lines"
    yield f"{name} (mean)", 1000 * statistics.mean(times), "ms", 33
    yield f"{name} (95th percentile)", 1000 * np.percentile(times, 95), "ms", None


def creep():
    app, user = opened()

    def after(edits):
        for number in range(edits):
            user.session.edit(
                "Change M", lambda old, number=number: old.with_parameters(mortality=0.05 + number / 10_000)
            )
            app.processEvents()
        user.settle()
        gc.collect()
        return resident()

    user.panel("Run")
    warm = after(200)
    yield "memory gained over 1,000 edits and reruns", after(1000) - warm, "MB", 20
