"""Starting the Qt application, and meeting errors that nothing else caught."""

import gc
import importlib
import signal
import sys
import traceback
from collections.abc import Sequence
from datetime import datetime
from functools import partial
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication, QMessageBox

from analysis.errors import SolarVIError
from resources import resource
from ui.theme import apply_theme
from vi_app.storage import home
from vi_app.version import VERSION
from vi_app.window.dialogs import preferences
from vi_app.window.main_window import MainWindow

SWITCH_INTERVAL_S = 0.0005
"""How soon a computing thread must hand the interpreter back to the window."""


def open_window(files: Sequence[Path]) -> int:
    application, window = start()
    window.open_paths(files)
    return application.exec()


def start() -> tuple[QApplication, MainWindow]:
    application = QApplication(["SolarVI"])
    application.setWindowIcon(QIcon(str(resource("icons", "solarvi.svg"))))
    apply_theme(application, bool(preferences().value("dark", False, bool)))
    sys.setswitchinterval(SWITCH_INTERVAL_S)
    window = MainWindow()
    sys.excepthook = partial(report_error, window)
    for request in (signal.SIGINT, signal.SIGTERM):
        # Closing, rather than dying, is what leaves the bench safe.
        signal.signal(request, lambda *_: window.close())
    window.show()
    # What is loaded by then lives for ever, so the collector need not stall the window over it.
    window.workspace.jobs.submit("preload", _preload, lambda _: gc.freeze())
    gc.freeze()
    return application, window


def _preload() -> None:
    """While the user looks around, so that the first run or import does not wait for these."""
    for name in ("hardware.simulator.rig", "analysis.engine", "analysis.studies", "vi_app.formats"):
        importlib.import_module(name)


def report_error(
    window: MainWindow, kind: type[BaseException], error: BaseException, trace: TracebackType | None
) -> None:
    if isinstance(error, SolarVIError):
        window.workspace.complain(error)
        return
    window.workspace.runner.stop()
    details = "".join(traceback.format_exception(kind, error, trace))
    log = home("errors.log")
    try:
        log.parent.mkdir(parents=True, exist_ok=True)
        with log.open("a", encoding="utf-8") as file:
            file.write(f"{datetime.now():%Y-%m-%d %H:%M:%S} SolarVI {VERSION}\n{details}\n")
        where = f"The details are in {log}."
    except OSError:
        where = "The details could not be written to a log."
    if window.findChild(QMessageBox, "unexpected"):
        return
    text = (
        "SolarVI met an error that it did not expect. Any run was stopped, and your session is "
        f"kept. You can carry on.\n\n{where}"
    )
    box = QMessageBox(QMessageBox.Icon.Warning, "SolarVI", text, parent=window)
    box.setObjectName("unexpected")
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setDetailedText(details)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()
