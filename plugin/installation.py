"""What is installed: the plugin's own files, and the libraries that the engine needs."""

from __future__ import annotations

import configparser
import sys
from contextlib import suppress
from importlib import metadata as distributions
from importlib.util import find_spec
from pathlib import Path

from ..engine.i18n import tr

ROOT = Path(__file__).resolve().parents[1]
LIBRARIES = ("numpy", "scipy", "pyproj")


def version() -> str:
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]


def icon_path(name: str) -> str:
    path = ROOT / "icons" / f"{name}.svg"
    return str(path if path.is_file() else path.with_name("netadjust.svg"))


def missing_libraries_message() -> str:
    """Empty where all are there. Looks for them without importing them."""
    missing = [name for name in LIBRARIES if not sys.modules.get(name) and not find_spec(name)]
    return how_to_install(missing) if missing else ""


def how_to_install(libraries: list[str]) -> str:
    """Left to itself, pip may replace the numpy that QGIS and GDAL were built with."""
    requirements = list(libraries)
    if "numpy" not in libraries:
        with suppress(distributions.PackageNotFoundError):
            requirements.append(f"numpy=={distributions.version('numpy')}")
    return tr(
        "NetAdjust cannot load these Python libraries: {names}. Install them, then restart QGIS.\n"
        "Windows: open OSGeo4W Setup from the Start menu, choose Advanced Install, and select "
        "{packages}. Do not use pip, which may replace the numpy that QGIS needs.\n"
        "macOS: in Terminal, with the python3 that is inside the QGIS application, run: "
        "python3 -m pip install {pip}\n"
        "Debian or Ubuntu: sudo apt install {packages}\n"
        "Fedora: sudo dnf install {packages}\n"
        "conda: conda install {conda}",
        names=", ".join(libraries),
        pip=" ".join(requirements),
        conda=" ".join(libraries),
        packages=" ".join(f"python3-{name}" for name in libraries),
    )
