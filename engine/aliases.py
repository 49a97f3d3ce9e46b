"""The paths that public modules had in version 1.0.0, kept for the scripts that import them."""

from __future__ import annotations

import sys
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec
from types import ModuleType
from typing import Any

MOVED = {
    "checks.limits": "settings.limits",
    "comparison.options": "settings.compare",
    "design.options": "settings.design",
    "formats.options": "settings.importing",
    "gnss.options": "settings.gnss",
    "joining.options": "settings.join",
    "levelling.options": "settings.levelling",
    "outputs.layer": "results.layer",
    "outputs.result": "results.result",
    "traverse.options": "settings.traverse",
}


def install(engine: str) -> None:
    """Register the old paths under the package `engine`. Each imports its module on first use."""
    for old, new in MOVED.items():
        folder, name = old.split(".")
        alias = _child(_child(sys.modules[engine], folder), name)
        vars(alias)["__getattr__"] = partial(_forwarded, f"{engine}.{new}")


def _child(parent: ModuleType, name: str) -> ModuleType:
    if name not in vars(parent):
        spec = ModuleSpec(f"{parent.__name__}.{name}", None, is_package=True)
        vars(parent)[name] = sys.modules[spec.name] = module_from_spec(spec)
    return vars(parent)[name]


def _forwarded(module: str, name: str) -> Any:
    if name == "__all__":
        return [each for each in vars(import_module(module)) if not each.startswith("_")]
    if name.startswith("_"):  # tools probe every module for __file__, which must not load numpy
        raise AttributeError(name)
    return getattr(import_module(module), name)
