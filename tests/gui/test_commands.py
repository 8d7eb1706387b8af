"""The table of commands, and what is made from it."""

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMenu

from tests.gui.user import LEFT, Key


def enabled(user):
    return {name for name, action in user.window.commands.actions.items() if action.isEnabled()}


def test_commands_are_enabled_when_they_apply(user, hawaii):
    assert {"Open", "Import data", "Quit"} <= enabled(user) and not {"Save", "Undo", "Run panel"} & enabled(user)
    user.open(hawaii)
    assert {"Save", "Run panel"} <= enabled(user) and not {"Undo", "Redo", "Unpin"} & enabled(user)
    user.key(Key.Key_P, Qt.KeyboardModifier.ControlModifier)
    assert "Unpin" in enabled(user)


def test_no_two_commands_share_a_shortcut(user):
    keys = [key.toString() for action in user.window.commands.actions.values() for key in action.shortcuts()]
    assert len(keys) == len(set(keys)) and {"Ctrl++", "Ctrl+=", "Ctrl+Y"} <= set(keys)


def test_a_button_follows_its_command(user, hawaii):
    user.open(hawaii)
    undo, action = user.window.commands.button("Undo"), user.window.commands.actions["Undo"]
    assert not undo.isEnabled()
    user.session.edit("Mix & match", lambda study: study.with_parameters(mortality=0.3))
    assert action.text() == "&Undo: Mix && match"
    QTest.mouseClick(undo, LEFT)
    assert user.study is hawaii and not undo.isEnabled() and action.text() == "&Undo"


def test_a_saved_study_opens_from_the_recent_list(user, hawaii, tmp_path):
    user.open(hawaii)
    user.menu("Save as", tmp_path / "a.toml")
    QTest.keyClick(user.window, Key.Key_F, Qt.KeyboardModifier.AltModifier)
    menus = {menu.title(): menu for menu in user.window.findChildren(QMenu)}
    QTest.keyClick(menus["&File"], Key.Key_R)
    QTest.keyClick(menus["Open &recent"], Key.Key_Return)
    user.settle()
    assert user.study is not hawaii and user.study.provenance.path == tmp_path / "a.toml"
