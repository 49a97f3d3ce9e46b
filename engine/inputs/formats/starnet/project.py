"""The project file, which holds the options that a data file leaves unsaid."""

from __future__ import annotations

from pathlib import PureWindowsPath

from ....i18n import tr
from ..source import Source, positive
from .options import UNITS_M, Options, keyword


def project_options(source: Source) -> Options:
    """From the .snproj beside the file that lists it."""
    try:
        paths = sorted(
            path for path in source.path.parent.iterdir() if path.suffix.lower() == ".snproj"
        )
    except OSError:
        paths = []
    projects = (Source(path, source.encoding, source.log) for path in paths if path.is_file())
    found = {project.name: _read(project) for project in projects if _lists(project, source.name)}
    if len(set(found.values())) != 1:  # none, or several that disagree
        return Options()
    name, options = found.popitem()
    source.log.note(tr("The units and orders were taken from the project {name}.", name=name))
    return options


def _lists(project: Source, name: str) -> bool:
    listed = (text.split('"')[1] for _, text in project.lines() if '"' in text)
    return name.lower() in (PureWindowsPath(path).name.lower() for path in listed)


def _read(project: Source) -> Options:
    words = (text.lower().split(maxsplit=1) for _, text in project.lines())
    values = {pair[0]: pair[1].strip() for pair in words if len(pair) == 2}

    def says(key: str, start: str) -> bool | None:
        return values[key].startswith(start) if key in values else None

    def factor(key: str, applies: bool | None) -> float:
        return positive(values.get(key, ""), key, 1.0) if applies else 1.0

    options = Options()
    with project.at(1):
        unit = values.get("linear_units")
        has_factors = says("gps_factor", "1")
        vertical = "gps_factor_vert" if says("gps_factor_alt_vert", "1") else "gps_factor_horiz"
        options = Options(
            unit_m=UNITS_M[keyword(unit, UNITS_M, "linear_units")] if unit else None,
            in_gon=says("angle_output_units", "gon"),
            east_first=says("coordinate_order", "e"),
            back_first=says("angle_station_order", "from"),
            dimension={"2d": 2, "3d": 3}.get(values.get("adjustment_type", "")),
            is_delta=says("3d_input_mode", "horiz"),
            west_positive=says("longitude_convention", "0"),
            counts_turns=says("level_section_type", "turn"),
            vector_factors=(factor("gps_factor_horiz", has_factors), factor(vertical, has_factors)),
        )
        if factor("scale_factor", says("local_or_grid_adjustment", "0")) != 1:
            project.log.warn(tr("The project's scale factor was not applied to the distances."))
    project.refuse_if_faulty()
    return options
