"""Starts the real desktop on a virtual screen, and has it run support/desktop_loop.py."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
# The news feed and the update checks are off, as QGIS 3.22 and 3.44 each spell it.
SETTINGS = r"""
[PythonPlugins]
netadjust=true
processing=true
MetaSearch=false
db_manager=false
grassprovider=false
sagaprovider=false
otbprovider=false
[core]
NewsFeed\httpsfeedqgisorg\disabled=true
httpsfeedqgisorg\disabled=true
[app]
plugin_installer\checkOnStart=false
[plugin-manager]
automatically-check-for-updates=false
[qgis]
checkVersion=false
allowVersionCheck=false
askToSaveMemoryLayers=false
[locale]
overrideFlag=true
userLocale={language}
"""


def drive(folder, language):
    """Returns what went wrong, or "". Screenshots are left in `folder`."""
    profile = folder / "profiles" / "default"
    (profile / "python/plugins").mkdir(parents=True)
    (profile / "python/plugins/netadjust").symlink_to(ROOT)
    (profile / "QGIS").mkdir()
    (profile / "QGIS/QGIS3.ini").write_text(SETTINGS.format(language=language))
    # The QGIS that belongs to this Python.
    beside = str(Path(sys.executable).parent)
    program = shutil.which("qgis.bin", path=beside) or shutil.which("qgis", path=beside)
    environment = {
        **{name: value for name, value in os.environ.items() if name != "QGIS_CUSTOM_CONFIG_PATH"},
        **{f"XDG_{kind}_HOME": str(folder / "xdg") for kind in ("CACHE", "CONFIG", "DATA")},
        "PATH": os.pathsep.join([beside, os.environ["PATH"]]),
        "QT_QPA_PLATFORM": "xcb",
        "PROJ_NETWORK": "OFF",
        "LOOP_FOLDER": str(folder),
    }
    screen = subprocess.Popen(
        ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "1400x900x24"],
        stdout=subprocess.PIPE,
        text=True,
    )
    try:
        environment["DISPLAY"] = f":{screen.stdout.readline().strip()}"
        options = ["--nologo", "--noversioncheck", "--profiles-path", folder, "--lang", language]
        done = subprocess.run(
            [program, *options, "--code", ROOT / "tests/support/desktop_loop.py"],
            env=environment,
            cwd=folder,
            capture_output=True,
            errors="replace",
            timeout=300,
        )
    finally:
        screen.terminate()
        screen.communicate()
    outcome = folder / "outcome.txt"
    return outcome.read_text("utf-8") if outcome.exists() else f"It crashed:\n{done.stderr[-3000:]}"
