"""List what each catalogue in engine/locale lacks, and what the source no longer uses.

python3 -m tools.translations [--prune]
"""

from __future__ import annotations

import argparse
import ast
import json
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
LOCALES = ROOT / "engine" / "locale"

# The catalogue file for a text, by the first place that uses it.
AREAS = {
    "toolbox": ("plugin/",),
    "formats": ("engine/inputs/formats/", "engine/procedures/importing/"),
    "input": ("engine/inputs/", "engine/tables/"),
    "results": ("engine/results/", "engine/report/", "engine/diagnosis/"),
    "traverse": ("engine/procedures/traverse/",),
    "comparison": ("engine/procedures/compare/", "engine/procedures/join/"),
    "adjustment": ("",),
}


def sources() -> Iterator[tuple[str, ast.Module]]:
    """Each module that ships, with its path from the root."""
    paths = [ROOT / "__init__.py", *ROOT.glob("engine/**/*.py"), *ROOT.glob("plugin/**/*.py")]
    for path in sorted(paths):
        yield path.relative_to(ROOT).as_posix(), ast.parse(path.read_text(encoding="utf-8"))


def marked(module: ast.AST) -> Iterator[ast.Call]:
    for node in ast.walk(module):
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("tr", "translatable"):
            yield node


def texts() -> dict[str, str]:
    """Each English text with the first module that uses it, in the order of the source."""
    found: dict[str, str] = {}
    for path, module in sources():
        for call in sorted(marked(module), key=lambda call: (call.lineno, call.col_offset)):
            text = call.args[0]
            if isinstance(text, ast.Constant) and isinstance(text.value, str):
                found.setdefault(text.value, path)
    return found


def area_of(path: str) -> str:
    return next(area for area, folders in AREAS.items() if path.startswith(folders))


def read(folder: Path) -> dict[str, str]:
    return {
        english: translated
        for path in sorted(folder.glob("*.json"))
        for english, translated in json.loads(path.read_text(encoding="utf-8")).items()
    }


def write(folder: Path, catalogue: dict[str, str], used: dict[str, str]) -> None:
    """File the entries that are in use by area, in the order of the source."""
    for area in AREAS:
        entries = {
            english: catalogue[english]
            for english, path in used.items()
            if english in catalogue and area_of(path) == area
        }
        text = json.dumps(entries, ensure_ascii=False, indent=2)
        (folder / f"{area}.json").write_text(text + "\n", encoding="utf-8")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--prune", action="store_true", help="drop stale entries, sort the rest")
    prune = parser.parse_args().prune
    used = texts()
    faults = 0
    for folder in sorted(path for path in LOCALES.iterdir() if path.is_dir()):
        catalogue = read(folder)
        missing = [english for english in used if english not in catalogue]
        stale = [english for english in catalogue if english not in used]
        for english in missing:
            key = json.dumps(english, ensure_ascii=False)
            print(f"missing from {folder.name}/{area_of(used[english])}.json: {key}")
        for english in stale:
            key = json.dumps(english, ensure_ascii=False)
            print(f"{'pruned from' if prune else 'stale in'} {folder.name}: {key}")
        if prune:
            write(folder, catalogue, used)
        faults += len(missing) + (0 if prune else len(stale))
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
