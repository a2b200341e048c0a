import pytest
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication

from tests.ui.driver import Driver


@pytest.fixture
def drive(qtbot):
    """The real main window at 1366×705, on a clock that only the test moves."""
    driver = Driver(qtbot)
    yield driver
    driver.window.close()
    driver.window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
