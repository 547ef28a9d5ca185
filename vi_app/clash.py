"""SolarVI's packages have everyday names, which a user's own files can hide."""

import importlib.util
import sys
from pathlib import Path

_PACKAGES = ("analysis", "hardware", "resources", "ui")


def refuse_shadowed_packages() -> None:
    ours = Path(__file__).resolve().parents[1]
    for name in _PACKAGES:
        if name in sys.modules:
            found = getattr(sys.modules[name], "__file__", None)
        else:
            found = getattr(importlib.util.find_spec(name), "origin", None)
        if found and Path(found).resolve().parent != ours / name:
            raise ImportError(
                f"{found} hides SolarVI's own package “{name}”. Rename it, for instance to "
                f"my_{name}, or start Python with -P so that it does not look in that folder."
            )
