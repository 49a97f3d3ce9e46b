"""What it takes to repeat a run: its settings and the versions of the software."""

from __future__ import annotations

import dataclasses
import platform
import re
import sys
from collections.abc import Iterator, Mapping
from enum import Enum
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import scipy

from ..geodesy.geoid import Geoid
from ..i18n import tr
from ..results.blocks import Block, Command, Facts, Paragraph, Section
from ..results.result import Invocation, Result
from ..settings.exclusions import Exclusion, exclusions_text

_PLUGIN_METADATA = Path(__file__).parents[2] / "metadata.txt"


def versions() -> dict[str, str]:
    found = {"NetAdjust": _own_version()}
    if qgis := sys.modules.get("qgis.core"):  # only where the caller has loaded it
        found["QGIS"] = qgis.Qgis.QGIS_VERSION
    return {
        **found,
        "Python": platform.python_version(),
        "numpy": np.__version__,
        "scipy": scipy.__version__,
        "pyproj": pyproj.__version__,
        "PROJ": pyproj.proj_version_str,
    }


def named_settings(settings: Any) -> dict[str, Any]:
    """The fields of a dataclass, with those of the dataclasses inside it as `outer.inner`."""
    named: dict[str, Any] = {}
    for field in dataclasses.fields(settings) if settings is not None else ():
        if not field.repr:
            continue
        value = getattr(settings, field.name)
        if isinstance(value, Geoid):
            named[field.name] = value.name
        elif dataclasses.is_dataclass(value):
            named.update({f"{field.name}.{k}": v for k, v in named_settings(value).items()})
        else:
            named[field.name] = value
    return named


def record_section(result: Result) -> Section:
    said = {finding.full_text for finding in result.findings}
    blocks: list[Block] = [Paragraph(note) for note in result.log.notes if note not in said]
    run = [(tr("Algorithm"), f"netadjust:{result.algorithm}")]
    if result.solution is not None:
        run.append((tr("Input"), ", ".join(result.solution.network.sources)))
    run.append((tr("Software"), " · ".join(" ".join(item) for item in versions().items())))
    blocks.append(Facts(run))
    blocks += _parameters(result.invocation) if result.invocation else _settings(result)
    return Section(tr("Record of the run"), blocks)


def _parameters(invocation: Invocation) -> Iterator[Block]:
    rows = []
    for name, value in invocation.parameters.items():
        meaning = invocation.meanings.get(name)
        rows.append((name, f"{value}: {meaning}" if meaning else value or "—"))
    yield Facts(rows, tr("Parameters"))
    yield Paragraph(tr("This command repeats the run. It leaves out what has its default value."))
    yield Command(invocation.command)
    if invocation.unsaved:
        yield Paragraph(
            tr(
                "These inputs were not whole files as saved, so export them and put their paths "
                "into the command: {names}.",
                names=", ".join(invocation.unsaved),
            )
        )


def _settings(result: Result) -> Iterator[Block]:
    for caption, settings in (
        (tr("Settings of this algorithm"), result.options),
        (tr("Shared settings"), result.settings),
    ):
        if named := named_settings(settings):
            yield Facts([(name, _text(value)) for name, value in named.items()], caption)


def _text(value: Any) -> str:
    if isinstance(value, Enum):
        return f"{value.value} ({value.name.lower().replace('_', ' ')})"
    if isinstance(value, bool):
        return tr("Yes") if value else tr("No")
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, Exclusion):
        return f"({exclusions_text([value])})"
    if isinstance(value, Mapping):
        value = [f"{key}={item}" for key, item in value.items()]
    if isinstance(value, (list, tuple)):
        parts = [f"({_text(item)})" if isinstance(item, tuple) else _text(item) for item in value]
        value = ", ".join(parts)
    return "—" if value is None or str(value) == "" else str(value)


def _own_version() -> str:
    if _PLUGIN_METADATA.is_file():
        found = re.search(r"^version=(.+)$", _PLUGIN_METADATA.read_text("utf-8"), re.MULTILINE)
        if found:
            return found[1].strip()
    try:
        return metadata.version("netadjust")
    except metadata.PackageNotFoundError:
        return tr("unknown")
