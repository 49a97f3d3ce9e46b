"""Which folder may import which, as docs/architecture.md draws it."""

import ast
from functools import cache
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BASE = {"aliases", "arrays", "errors", "findings", "i18n", "log"}
FOLDERS = (
    *("settings", "maths", "geodesy", "network", "tables", "inputs"),
    *("adjustment", "diagnosis", "results", "report", "procedures"),
)
LEVELS = {
    **dict.fromkeys(BASE, -1),
    **{name: level for level, name in enumerate([*FOLDERS, "api"])},
}


def is_module(name):
    path = ROOT.joinpath(*name)
    return path.is_dir() or path.with_suffix(".py").is_file()


@cache
def arrows(top):
    """(importer, imported) as tuples of names, also inside functions and under TYPE_CHECKING."""
    found = set()
    for path in (ROOT / top).rglob("*.py"):
        package = path.relative_to(ROOT).parts[:-1]
        module = package if path.stem == "__init__" else (*package, path.stem)
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = package[: len(package) - node.level + 1]
                base += tuple(node.module.split(".")) if node.module else ()
                names = [(*base, alias.name) for alias in node.names]
                # Some file systems would find the module `table` for the class `Table`.
                found |= {(module, n if n[-1].islower() and is_module(n) else base) for n in names}
    assert len(found) > 100
    return sorted(found)


def engine_arrows():
    return [(one[1:], other[1:]) for one, other in arrows("engine") if one != ("engine",)]


def cycle_in(pairs):
    sorter = TopologicalSorter()
    for one, other in pairs:
        if one != other:
            sorter.add(".".join(other), ".".join(one))
    try:
        sorter.prepare()
    except CycleError as error:
        return " → ".join(error.args[1])
    return ""


def test_a_folder_imports_only_those_before_it():
    assert [pair for pair in engine_arrows() if LEVELS[pair[1][0]] > LEVELS[pair[0][0]]] == []


def test_what_follows_the_network_knows_nothing_of_tables():
    later = {"adjustment", "diagnosis", "results", "report"}
    assert [
        (one, other)
        for one, other in engine_arrows()
        if one[0] in later and other[0] in ("tables", "inputs")
    ] == []


def test_no_procedure_imports_another():
    assert [
        (one, other)
        for one, other in engine_arrows()
        if one[0] == other[0] == "procedures" and other[1:2] not in (one[1:2], ("entry",))
    ] == []


def test_settings_load_without_numpy(run_python):
    names = [path.stem for path in (ROOT / "engine/settings").glob("[a-z]*.py")]
    imports = "; ".join(f"import engine.settings.{name}" for name in names)
    assert run_python(f"sys.modules['numpy'] = None; {imports}; print('loaded')") == "loaded\n"


@pytest.mark.parametrize("top", ["engine", "plugin"])
def test_no_modules_import_each_other_in_a_cycle(top):
    assert cycle_in(arrows(top)) == ""


@pytest.mark.parametrize("top", ["engine", "plugin"])
def test_no_folders_import_each_other_in_a_cycle(top):
    """Among the members of any one folder, each subfolder counting as one."""
    siblings = [
        (one[:depth], other[:depth])
        for one, other in arrows(top)
        for depth in range(2, min(len(one), len(other)) + 1)
        if one[: depth - 1] == other[: depth - 1]
    ]
    assert cycle_in(siblings) == ""
