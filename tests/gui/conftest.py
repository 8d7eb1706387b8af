import threading

import pytest
from PySide6.QtCore import QEvent

from tests.gui.user import User


@pytest.fixture
def user(qtbot, qapp, tmp_path):
    """It fails the test if a thread or a window is left behind."""
    threads, windows = set(threading.enumerate()), set(qapp.topLevelWidgets())
    user = User(tmp_path)
    yield user
    user.window.shut_down()
    user.window.hide()
    user.window.deleteLater()
    qapp.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    assert set(threading.enumerate()) <= threads
    assert not [widget for widget in set(qapp.topLevelWidgets()) - windows if widget.isVisible()]
