"""A private QGIS profile with the plugin installed, and `qgis_process` run in it."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .package import PLUGIN_NAME


class QgisError(Exception):
    """`qgis_process` is missing or has failed."""


def qgis_process() -> str:
    # Debian 12's wrapper script passes an option that its own program does not know.
    program = shutil.which("qgis_process.bin") or shutil.which("qgis_process")
    if program is None:
        raise QgisError("qgis_process is not on the PATH. Install QGIS first.")
    return program


@dataclass(frozen=True)
class Profile:
    folder: Path

    @property
    def plugins(self) -> Path:
        return self.folder / "profiles" / "default" / "python" / "plugins"

    @property
    def environment(self) -> dict[str, str]:
        """Sends all that QGIS and Qt write into `folder`, and hides the caller's own Python."""
        hidden = ("PYTHON", "QGIS_PLUGINPATH", "VIRTUAL_ENV")
        return {
            **{name: value for name, value in os.environ.items() if not name.startswith(hidden)},
            # QGIS's embedded Python takes its library from beside the first python3 on the PATH.
            "PATH": os.pathsep.join([str(Path(qgis_process()).parent), os.environ["PATH"]]),
            "QGIS_CUSTOM_CONFIG_PATH": str(self.folder),
            "QT_QPA_PLATFORM": "offscreen",
            "XDG_CACHE_HOME": str(self.folder / "cache"),
            "XDG_CONFIG_HOME": str(self.folder / "config"),
            "XDG_DATA_HOME": str(self.folder / "data"),
        }

    def install(self, plugin_zip: Path) -> None:
        """What "Install from ZIP" does: unpack, then enable."""
        with zipfile.ZipFile(plugin_zip) as archive:
            archive.extractall(self.plugins)
        self.call(qgis_process(), "plugins", "enable", PLUGIN_NAME)

    def run(self, algorithm: str, parameters: Mapping[str, object]) -> dict[str, Any]:
        """Run one of the plugin's algorithms, and return its outputs."""
        return json.loads(self.call(*run_command(algorithm, parameters)))["results"]

    def call(self, *command: str) -> str:
        done = subprocess.run(
            command,
            env=self.environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
        )
        if done.returncode:
            raise QgisError(
                f"{' '.join(command)}\nended with status {done.returncode}:\n"
                f"{done.stdout}{done.stderr}"
            )
        return done.stdout


def run_command(algorithm: str, parameters: Mapping[str, object]) -> list[str]:
    assignments = [f"{name}={value}" for name, value in parameters.items()]
    return [qgis_process(), "--json", "run", f"{PLUGIN_NAME}:{algorithm}", "--", *assignments]
