"""Writes the plugin's ZIP: `python3 -m tools.package [PATH]`, by default into dist/."""

from __future__ import annotations

import configparser
import sys
import zipfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PLUGIN_NAME = "netadjust"

FILES = ("__init__.py", "metadata.txt", "LICENSE", "README*.md")
FOLDERS = ("engine", "plugin", "icons", "models", "examples", "docs")
# Left behind by editors, by Python, and by QGIS when it opens an example.
LITTER = ("*.pyc", "*~", "*.orig", "*.rej", "*.aux.xml", "*-wal", "*-shm", "Thumbs.db")


def version() -> str:
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read_string((ROOT / "metadata.txt").read_text(encoding="utf-8"))
    return metadata["general"]["version"]


def shipped_files() -> Iterator[Path]:
    """The plugin's files, relative to the checkout."""
    for pattern in (*FILES, *(f"{folder}/**/*" for folder in FOLDERS)):
        for path in sorted(ROOT.glob(pattern)):
            relative = path.relative_to(ROOT)
            hidden = any(part.startswith(".") or part == "__pycache__" for part in relative.parts)
            if path.is_file() and not hidden and not any(map(path.match, LITTER)):
                yield relative


def write_zip(path: Path) -> Path:
    """The same files always give the same bytes, whatever their dates and permissions."""
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_suffix(".part")
    with zipfile.ZipFile(unfinished, "w") as archive:
        for file in shipped_files():
            entry = zipfile.ZipInfo(f"{PLUGIN_NAME}/{file.as_posix()}")
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, (ROOT / file).read_bytes(), zipfile.ZIP_DEFLATED)
    return unfinished.replace(path)


if __name__ == "__main__":
    target = sys.argv[1] if len(sys.argv) > 1 else ROOT / "dist" / f"{PLUGIN_NAME}-{version()}.zip"
    print(f"Wrote {write_zip(Path(target))}")
