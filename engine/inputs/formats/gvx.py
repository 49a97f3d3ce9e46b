"""NGS's GNSS Vector Exchange format, GVX 1.0."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...i18n import tr, translatable
from ...tables.safe_xml import Element, parse_xml
from . import clusters
from . import vector_files as files
from .registry import Format
from .source import Fault, Source, bad_value, not_one_of, number, station_name, whole
from .survey import Row, Survey, line_name

UNITS = {"LINEAR_UNIT": ("meters", "metres"), "ANGULAR_UNIT": ("decimal degrees",)}
UNUSED = ("SOURCE_DATA", "PROJECT_INFORMATION", "EQUIPMENT", "SURVEY_SETUP", "REMARK")
UNFIXED = ("Code", "Float")
SAME_POINT_WITHIN_M = 10.0  # a navigated position may be some metres out


@dataclass(frozen=True, eq=False)
class _Vector:
    row: Row
    delta_m: Floats
    covariance_m2: Floats


class _Reader:
    def __init__(self, source: Source, survey: Survey) -> None:
        self._source, self._survey = source, survey
        self._systems: dict[str, str] = {}
        self._points: dict[str, tuple[str, str]] = {}  # name and type, by ID
        self._positions_m: dict[str, Floats] = {}
        self._vectors: dict[str, _Vector] = {}  # by ID, until a session takes them
        self._frames: list[str] = []

    def read(self) -> None:
        source, survey = self._source, self._survey
        records = defaultdict(list)
        for record in parse_xml(source.data(), source.name, source.log, source.encoding).children:
            records[record.tag].append(record)
        for tag, take in (
            ("REFERENCE_SYSTEM", self._system),
            ("POINT", self._point),
            ("GNSS_VECTOR", self._vector),
            ("SESSION", self._session),
        ):
            for record in records.pop(tag, []):
                with survey.record(source, record.line):
                    take(record)
            source.refuse_if_faulty()
        for vector in self._vectors.values():
            with source.at(vector.row["source_line"]):
                clusters.add_baselines(survey, [vector.row], [vector.delta_m], vector.covariance_m2)
        source.refuse_if_faulty()
        survey.baselines.sort(key=lambda row: row["source_line"])
        for record in (record for group in records.values() for record in group):
            if record.tag in UNUSED:
                survey.pass_over(record.tag)
            else:
                survey.leave_out(record.tag, record.line)
        files.place_stations(survey, self._positions_m)
        files.tell_of_marks(survey)
        files.tell_of_frames(survey, self._frames)

    def _system(self, record: Element) -> None:
        self._systems[record.text_of("ID")] = record.text_of("NAME")
        for tag, allowed in UNITS.items():
            for unit in record.find_all(tag):
                if unit.text_of("NAME").lower() not in allowed:
                    raise not_one_of(allowed, unit.text_of("NAME"), f"<{tag}>")

    def _point(self, record: Element) -> None:
        key = _new_id(record, self._points)
        name = record.text_of("NAME") or key
        self._points[key] = name, record.text_of("POINT_TYPE")
        station = self._survey.station(name)
        if code := record.text_of("CODE"):
            station.setdefault("code", code)
        if geodetic := next(record.iter("GEODETIC_COORDINATES"), None):
            lat, lon, height = _values(geodetic, "LATITUDE", "LONGITUDE", "ELLIPSOIDAL_HEIGHT")
            xyz_m = files.geocentric_m(lat, lon, height, name)
        elif geocentric := next(record.iter("GEOCENTRIC_COORDINATES"), None):
            xyz_m = files.on_earth(_values(geocentric, "X", "Y", "Z"), name)
        else:
            return
        if np.linalg.norm(self._positions_m.setdefault(name, xyz_m) - xyz_m) > SAME_POINT_WITHIN_M:
            self._survey.tally(
                tr(
                    "Points that share a name became one station, although they lie far apart. "
                    "Rename them if they are different marks."
                ),
                name,
            )

    def _end(self, record: Element, tag: str) -> tuple[str, str]:
        if record.text_of(tag) not in self._points:
            raise bad_value(f"<{tag}>", record.text_of(tag), tr("Give the ID of a <POINT>."))
        return self._points[record.text_of(tag)]

    def _vector(self, record: Element) -> None:
        key = _new_id(record, self._vectors)
        target, solution = self._end(record, "TERMINAL_POINT_ID")
        row = clusters.baseline_row(self._end(record, "INITIAL_POINT_ID")[0], target)
        row.update(self._source.origin(record.line))
        if solution in UNFIXED:
            self._survey.tally(
                tr("Baselines to code or float solutions may be decimetres out. Check them."),
                line_name(row),
            )
        for system in record.iter("REFERENCE_SYSTEM_ID"):
            self._frames.append(self._systems.get(system.text, system.text))
        delta_m = _values(record.find("ECEF_DELTAS") or record, "DX", "DY", "DZ")
        matrix = record.find("CORRELATION_MATRIX") or record
        covariance_m2 = files.from_correlations(
            _values(matrix, "SDX", "SDY", "SDZ"), _values(matrix, "PXY", "PXZ", "PYZ")
        )
        self._vectors[key] = _Vector(row, delta_m, covariance_m2)

    def _session(self, record: Element) -> None:
        matrix = record.find("CROSS_CORRELATION_MATRIX") or record
        order = matrix.get("ORDER", "XYZ").upper()
        if sorted(order) != list("XYZ"):
            raise bad_value("ORDER", order, tr("Write X, Y and Z in any order."))
        axes = [order.index(axis) for axis in "XYZ"]
        blocks = {
            (block.get("VECTOR_ID_ROW"), block.get("VECTOR_ID_COL")): block
            for block in matrix.find_all("CCM_BLOCK")
        }
        keys = list(dict.fromkeys(key for pair in blocks for key in pair))
        for key in keys:
            if key not in self._vectors or (key, key) in blocks:
                expected = tr("Name two different vectors that are in no other session.")
                raise bad_value("<CCM_BLOCK>", key, expected)
        if len(keys) < whole(record.get("TOTAL_VECTORS", "0"), "TOTAL_VECTORS") > 1:
            self._survey.tally(
                tr("Sessions that lack some of their correlations were read as they are."),
                record.get("ID"),
            )
        if not keys:
            self._survey.pass_over(record.tag)
            return
        vectors, places = (
            [self._vectors.pop(key) for key in keys],
            {k: i for i, k in enumerate(keys)},
        )
        covariance_m2 = clusters.joined([vector.covariance_m2 for vector in vectors])
        sd_m = np.sqrt(covariance_m2.diagonal()).reshape(-1, 3)
        for (first, second), block in blocks.items():
            cells = block.text_of("CORRELATIONS").replace(",", " ").split()
            correlations = files.numbers(cells, 9, "<CORRELATIONS>").reshape(3, 3)[axes][:, axes]
            i, j = places[first], places[second]
            clusters.set_block(covariance_m2, i, j, correlations * np.outer(sd_m[i], sd_m[j]))
        rows = [{**vector.row, "session": record.get("ID")} for vector in vectors]
        clusters.add_baselines(self._survey, rows, [v.delta_m for v in vectors], covariance_m2)


def _new_id(record: Element, known: Container[str]) -> str:
    key = station_name(record.text_of("ID"), "<ID>")
    if key in known:
        raise Fault(tr("The ID “{id}” is used twice.", id=key))
    return key


def _values(element: Element, *tags: str) -> Floats:
    return np.array([number(element.text_of(tag), f"<{tag}>") for tag in tags])


def read(source: Source, survey: Survey) -> None:
    _Reader(source, survey).read()


FORMAT = Format(translatable("NGS GVX"), lambda source: source.has_xml_root("GVX"), read)
