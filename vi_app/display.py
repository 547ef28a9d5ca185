"""Whether a window can open. Qt aborts the process when it cannot, so this is asked beforehand."""

import ctypes
import importlib.util
import os
import shutil
import sys
from pathlib import Path

_INSTALL_LINES = {
    "apt-get": "sudo apt-get install libegl1 libgl1 libx11-6 libx11-xcb1 libdbus-1-3 "
    "libfontconfig1 libfreetype6 libglib2.0-0 libxkbcommon0 libxkbcommon-x11-0 libxcb-cursor0 "
    "libxcb-icccm4 libxcb-keysyms1 libxcb-image0 libxcb-randr0 libxcb-render-util0 libxcb-shape0 "
    "libxcb-xkb1 libwayland-cursor0 fonts-dejavu-core",
    "dnf": "sudo dnf install mesa-libEGL mesa-libGL dbus-libs fontconfig libxkbcommon-x11 "
    "xcb-util-cursor xcb-util-wm xcb-util-keysyms dejavu-sans-fonts",
    "pacman": "sudo pacman -S libglvnd dbus fontconfig libxkbcommon-x11 xcb-util-cursor "
    "xcb-util-wm xcb-util-keysyms ttf-dejavu",
}
_PLUGINS = {"xcb": "libqxcb.so", "wayland": "libqwayland*.so", "offscreen": "libqoffscreen.so"}


def obstacle() -> str | None:
    """Why no window can open, with the remedy; None if one can."""
    if not sys.platform.startswith("linux"):
        return None
    asked = os.environ.get("QT_QPA_PLATFORM", "").partition(";")[0].partition(":")[0]
    if asked not in ("", "xcb", "wayland"):
        return missing_library(asked)
    if asked != "xcb" and os.environ.get("WAYLAND_DISPLAY") and not missing_library("wayland"):
        return None
    if not os.environ.get("DISPLAY"):
        return "There is no display, so the window cannot open."
    if missing := missing_library("xcb"):
        return missing
    if not _x_server_answers():
        return f"The display {os.environ['DISPLAY']} does not answer, so the window cannot open."
    return None


def missing_library(platform: str = "offscreen") -> str | None:
    """Names a system library that Qt lacks for this platform, and the line that installs it."""
    spec = importlib.util.find_spec("PySide6")
    if not sys.platform.startswith("linux") or spec is None or spec.origin is None:
        return None
    plugins = Path(spec.origin).parent / "Qt" / "plugins" / "platforms"
    try:
        for plugin in sorted(plugins.glob(_PLUGINS.get(platform, _PLUGINS["offscreen"])))[:1]:
            ctypes.CDLL(str(plugin))
    except OSError as error:
        manager = next((each for each in _INSTALL_LINES if shutil.which(each)), "apt-get")
        library = str(error).partition(":")[0]
        return (
            f"Qt needs the system library {library}. Install it with:\n  {_INSTALL_LINES[manager]}"
        )
    return None


def _x_server_answers() -> bool:
    xcb = ctypes.CDLL("libxcb.so.1")
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    # Left open: an X server resets when its last client leaves, and would then refuse Qt.
    return not xcb.xcb_connection_has_error(connection)
