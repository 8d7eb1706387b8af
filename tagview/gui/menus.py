"""The table of the window's commands, in their menus."""

from collections.abc import Callable
from functools import partial
from html import escape
from importlib import import_module

from PySide6.QtWidgets import QMessageBox, QWidget

from tagview import __version__
from tagview.gui.exports import Exports
from tagview.gui.files.data_files import DataFiles
from tagview.gui.files.study_files import Saving, StudyFiles
from tagview.gui.map.player import Player
from tagview.gui.panels.panel import PANELS, PanelTabs
from tagview.gui.state.session import Session
from tagview.gui.story.storyboard import Storyboard
from tagview.gui.what_if import HINT, WhatIf
from tagview.gui.widgets.appearance import Appearance
from tagview.gui.widgets.commands import Command, ListedMenu, Menu
from tagview.gui.widgets.messages import Chooser
from tagview.study.script_values import EXAMPLE, EXAMPLES

# What the Help menu shows.
KEYS = {
    "Space": "Play or pause",
    "Left, Right": "Step, in the timeline's unit",
    "Shift+Left, Shift+Right": "Step by single ADI steps, or by the walk's days",
    "Up, Down": "Step by months",
    "Page Up, Page Down": "Step by years",
    "Home, End": "Go to the first or the last month",
    "F11": "Hide everything but the map and the timeline, or bring it back",
    "Ctrl+1 to Ctrl+6, Ctrl+B": "Open a panel, or fold it away",
    "F6": "Move between the map and the panel",
    "Alt+arrows": "On the map: move a cell cursor, which pans as it goes",
    "Enter": "On the map: act at the cursor, as a click or as each end of a drag",
    "Menu": "On the map: what applies at the cursor, as for a right click",
    "Escape": "On the map: give up a drag, or clear the ruler",
    "F5": "Present. Page Down and Page Up step, Space plays, B blanks, and Escape leaves",
    "Ctrl+K, Ctrl+T": "Add a scene to the story, or edit the story",
    "Enter, Delete, Shift+arrows": "In the story: type the caption, remove the scene, or move it",
    "F2, Delete": "In a table: edit a value, or delete the row",
}
ABOUT = (
    f"<h3>tagview {__version__}</h3><p>Simulate, fit and film the movement of tagged fish. MIT licence.</p>"
    "<p>The model is that of Sibert, Hampton, Fournier and Bills (1999), and of John Sibert's tagest and tagmove.</p>"
    "<p>Coastlines are from Natural Earth, relief is from NOAA's ETOPO5, and the typeface is Inter.</p>"
)


def _show(parent: QWidget, title: str, html: str) -> None:
    box = QMessageBox(QMessageBox.Icon.NoIcon, title, html, parent=parent)
    box.finished.connect(box.deleteLater)
    box.open()


def show_keys(parent: QWidget) -> None:
    rows = (
        f"<tr><td><b>{escape(keys)}</b>&nbsp;&nbsp;</td><td>{escape(does)}</td></tr>" for keys, does in KEYS.items()
    )
    _show(parent, "Keys", f"<table>{''.join(rows)}</table>")


def show_about(parent: QWidget) -> None:
    _show(parent, "About tagview", ABOUT)


APPEARANCES = {"system": "Follow the &system", "light": "&Light", "dark": "&Dark"}


def _always(session: Session) -> bool:
    return True


def _pinned(session: Session) -> bool:
    return session.playback.subject.pinned is not None


def _has_tracks(session: Session) -> bool:
    return bool(session.study.data.tracks)


def _has_cohorts(session: Session) -> bool:
    return bool(session.playback.results.model.releases.cohort.any())


def menus(
    parent: QWidget,
    *,
    session: Session,
    player: Player,
    tabs: PanelTabs,
    what_if: WhatIf,
    story: Storyboard,
    files: StudyFiles,
    saving: Saving,
    data: DataFiles,
    exports: Exports,
    chooser: Chooser,
    appearance: Appearance,
    map_alone: Callable[[], None],
) -> list[Menu]:
    playback = session.playback

    def new_study() -> None:
        from tagview.gui.dialogs.domain import NewStudyDialog

        NewStudyDialog(parent, session, saving.start).open()

    def change_domain() -> None:
        from tagview.gui.dialogs.domain import RegridDialog

        RegridDialog(parent, session).open()

    def movie() -> None:
        from tagview.gui.dialogs.movie import MovieDialog

        story.editor.once_told(lambda: MovieDialog(parent, session, exports, story.on_screen()).open())

    def figure() -> None:
        from tagview.gui.dialogs.movie import FigureDialog

        FigureDialog(parent, session, exports, story.on_screen()).open()

    def on_map(session: Session) -> bool:
        return not (session.empty or story.editor.on)

    def choose_cohorts() -> None:
        from tagview.gui.dialogs.cohorts import CohortDialog

        CohortDialog(parent, session.jobs, story.on_screen().subject, story.follow).open()

    def analysis(module: str, name: str) -> Callable[[], None]:
        return lambda: getattr(import_module(f"tagview.gui.analyses.{module}"), name)(
            parent, session, exports, chooser
        ).show()

    def undoing(text: str, hint: str, act: Callable[[], None], keys: str, step: Callable[[Session], str]) -> Command:
        return Command(text, hint, act, keys, when=step, detail=step)

    examples = [
        Command(name.capitalize(), "Its data are simulated", partial(files.open, EXAMPLE + name), when=_always)
        for name in EXAMPLES
    ]
    importing = "Start a study from effort, releases, returns or tracks, or add them to this one"
    file = [
        Command("&New study…", "Choose a domain, and make its land mask", new_study, "Ctrl+N", _always),
        Command("&Open…", "Open a study file, or a .par, fit or .prn file", files.choose, "Ctrl+O", _always),
        Command("Open &folder…", "Open a domain or fit folder", files.choose_folder, "Ctrl+Shift+O", _always),
        ListedMenu("Open &recent", chooser.recent, files.open),
        Menu("Open e&xample", examples),
        None,
        Command("&Save", "Save as a tagview study file", saving.save, "Ctrl+S"),
        Command("Save &as…", "Save as another tagview study file", saving.save_as, "Ctrl+Shift+S"),
        Command("Write &tagest files…", "Write .prn, .pos, .par, .ifr and .tag", saving.save_tagest),
        None,
        Command("Import &data…", importing, data.import_data, "Ctrl+I", _always),
        Command("Add o&verlay…", "Draw zones or outlines on the map", data.add_overlay),
        Command("&Import mask…", "Replace the land mask with one from a CSV file", data.import_mask),
        Command("Export mas&k…", "Write the land mask as CSV", exports.mask),
        Command("Export &zones…", "Write the last overlay's zones, or the regions, as an .eez grid", exports.zones),
        None,
        Command("Export &movie…", "Film the story or the map, as an MP4, a GIF or PNG frames", movie, "Ctrl+E"),
        Command("Export fi&gure…", "Lay out what is on show for print, at a journal's width", figure),
        Command("Export &picture…", "Save what is on show as PNG, TIFF, SVG or PDF", exports.still, "Ctrl+Shift+E"),
        Command("Export n&umbers…", "Save the numbers of what is on show as CSV", exports.numbers),
        Command("Export dai&ly positions…", "Save where each tracked fish was", exports.positions, when=_has_tracks),
        None,
        Command("&Quit", "Close tagview", parent.close, "Ctrl+Q", _always),
    ]
    edit = [
        undoing("&Undo", "Take back the last change", session.undo, "Ctrl+Z", lambda s: s.history.undo_label),
        undoing("&Redo", "Make it again", session.redo, "Ctrl+Shift+Z;Ctrl+Y", lambda s: s.history.redo_label),
        None,
        Command("Change &domain…", "Change the extent or the cell size", change_domain),
        Command("&Copy picture", "Copy what is on show to the clipboard", exports.copy, "Ctrl+Shift+C"),
    ]
    viewing = [
        *(
            Command(f"{title} panel", tabs.tabToolTip(at), partial(tabs.enter, title), f"Ctrl+{at + 1}")
            for at, title in enumerate(PANELS)
        ),
        Command("&Fold or open the panel", "A click on its name in the rail does so too", tabs.toggle, "Ctrl+B"),
        Command("Map &alone", "Hide everything but the map and the timeline (F11)", map_alone, "F11;Ctrl+Shift+F"),
        Command("&Map or panel", "Move the keyboard between the map and the panel", tabs.switch_focus, "F6"),
        None,
        Command("Zoom &in", "The wheel zooms too", partial(story.zoom, 2), "Ctrl++;Ctrl+="),
        Command("Zoom &out", "The wheel zooms too", partial(story.zoom, -2), "Ctrl+-"),
        Command("&Whole domain", "Zoom all the way out", lambda: story.playback.zoom_out(), "Ctrl+0"),
        Command("&Ruler", "Measure a distance and a bearing on the map", player.measure, "Ctrl+R", on_map),
        None,
        Command("Choose co&horts…", "Follow some cohorts alone", choose_cohorts, when=_has_cohorts),
        Command("&Pin this run", "Keep this run to compare with, as you edit", files.pin, "Ctrl+P"),
        Command("&Compare with…", "Open a second fit or study beside this one", files.choose_second),
        Command("&Unpin", "Forget the second run", playback.unpin, when=_pinned),
        None,
        *(
            Command(
                text,
                "The colours of the window",
                partial(appearance.choose, name),
                when=_always,
                chosen=name == appearance.choice,
            )
            for name, text in APPEARANCES.items()
        ),
    ]
    playing = [  # The keys after a tab are not shortcuts, which would take them from the tables and boxes.
        Command("&Play or pause\tSpace", "Play through the months", story.toggle),
        Command("&Next month\tUp", "Step forward a month", partial(playback.step, 1, "month")),
        Command("P&revious month\tDown", "Step back a month", partial(playback.step, -1, "month")),
        Command("Next ADI &step\tShift+Right", "Take one step of the solver", partial(playback.step, 1, "step")),
        Command("Previous ADI s&tep\tShift+Left", "Go back one step of the solver", partial(playback.step, -1, "step")),
        Command("&Go to date", "Type a year and a month", player.timeline.ask_for_date, "Ctrl+G", on_map),
    ]
    analyses = [
        Command("&What if?", HINT, what_if.toggle, "Ctrl+F"),
        Command(
            "&Design an experiment…",
            "Try release sites, numbers and reporting rates on made-up returns",
            analysis("design", "DesignDialog"),
        ),
        Command(
            "Fleet &interaction…",
            "Remove or scale fleets, or close an area",
            analysis("questions", "InteractionDialog"),
        ),
        Command(
            "&Population and yield…",
            "Step one group's effort from none to double",
            analysis("questions", "PopulationDialog"),
        ),
        Command("&Groups of fish…", "Whether species or classes of length differ", analysis("fits", "GroupsDialog")),
        Command(
            "&Reporting rates…",
            "Fit with a prior on each fleet's reporting rate",
            analysis("fits", "ReportingDialog"),
        ),
        Command("&Half-life…", "How long fish stay in each region or zone", analysis("questions", "HalfLifeDialog")),
        Command(
            "F&lows between zones…", "The shares that move from zone to zone", analysis("questions", "FlowsDialog")
        ),
        Command("&Transfer between sites…", "Simulate or fit bulk transfer", analysis("questions", "TransferDialog")),
        Command("&Mixing of releases…", "How long tags take to mix", analysis("assessment", "MixingDialog")),
        Command(
            "E&xport to an assessment…",
            "Write tags and movement for Stock Synthesis or MULTIFAN-CL",
            analysis("assessment", "ExportDialog"),
        ),
    ]
    helping = [
        Command("&Keys", "What the keyboard does", partial(show_keys, parent), "F1", _always),
        Command("&About", "The version, and credits", partial(show_about, parent), when=_always),
    ]
    return [
        Menu("&File", file),
        Menu("&Edit", edit),
        Menu("&View", viewing),
        Menu("&Playback", playing),
        story.menu(),
        Menu("&Analyses", analyses),
        Menu("&Help", helping),
    ]
