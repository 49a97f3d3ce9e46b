"""DynaML: stations, measurements or both, as XML."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....arrays import Floats
from ....i18n import tr
from ....tables.safe_xml import Element, parse_xml
from ..clusters import symmetric
from ..source import (
    Source,
    bad_value,
    not_one_of,
    number,
    packed_deg,
    positive,
    station_name,
    whole,
)
from . import records
from .records import File, Frame, Measurement

NAME_TAGS = ("First", "Second", "Third")
COVARIANCE_TAGS = ("SigmaXX", "SigmaXY", "SigmaXZ", "SigmaYY", "SigmaYZ", "SigmaZZ")


def is_dynaml(source: Source) -> bool:
    return source.has_xml_root("DnaXmlFormat")


def read_dynaml(source: Source) -> File:
    file = File(source)

    def take(record: Element) -> None:
        with source.at(record.line):
            if record.tag == "DnaStation":
                file.stations.append(_station(record))
            elif record.tag == "DnaMeasurement":
                file.add(_measurements(record))
            else:
                raise not_one_of(("DnaStation", "DnaMeasurement"), record.tag, tr("An element"))

    root = parse_xml(source.data(), source.name, source.log, source.encoding, take)
    source.refuse_if_faulty()
    file.frame = Frame(root.get("referenceframe").strip(), root.get("epoch").strip())
    return file


def _station(record: Element) -> records.Station:
    place = record.find("StationCoord") or record
    return records.station(
        record.line,
        station_name(record.text_of("Name"), "<Name>"),
        record.text_of("Constraints"),
        record.text_of("Type"),
        [place.text_of(tag) for tag in ("XAxis", "YAxis", "Height", "HemisphereZone")],
    )


def _measurements(record: Element) -> list[Measurement]:
    kind = records.measurement_kind(record.text_of("Type"))
    shared = Measurement(record.line, kind, [], _is_ignored(record))
    if kind in records.GNSS:
        return _cluster(record, shared)
    tags = NAME_TAGS[: records.station_count(kind)]
    shared.names = [station_name(record.text_of(tag), f"<{tag}>") for tag in tags]
    if kind in records.GEOGRAPHIC:
        return [shared]
    directions = record.find_all("Directions") if kind == "D" else []
    if kind == "D":
        _check_total(record, len(directions))
    measurements = [_scalar(record, shared)]
    for direction in directions:
        names = [shared.names[0], station_name(direction.text_of("Target"), "<Target>")]
        is_ignored = shared.is_ignored or _is_ignored(direction)
        measurements.append(_scalar(direction, replace(shared, names=names, is_ignored=is_ignored)))
    return measurements


def _is_ignored(element: Element) -> bool:
    return element.text_of("Ignore") != ""


def _check_total(record: Element, found: int) -> None:
    total = whole(record.text_of("Total", str(found)), "<Total>")
    if total != found:
        raise records.wrong_total(total, found)


def _scalar(element: Element, shared: Measurement) -> Measurement:
    read_value = packed_deg if shared.kind in records.ANGULAR else number
    read_sd = number if shared.is_ignored else positive
    return replace(
        shared,
        line=element.line,
        value=read_value(element.text_of("Value"), "<Value>"),
        sd=read_sd(element.text_of("StdDev"), "<StdDev>"),
        heights_m=(
            number(element.text_of("InstHeight"), "<InstHeight>", 0.0),
            number(element.text_of("TargHeight"), "<TargHeight>", 0.0),
        ),
    )


def _cluster(record: Element, shared: Measurement) -> list[Measurement]:
    """The nth <First> and <Second> belong to the nth baseline or point."""
    member_tag = "Clusterpoint" if shared.kind == "Y" else "GPSBaseline"
    members = record.find_all(member_tag)
    if not members:
        raise records.wrong_total(1, 0)
    if shared.kind != "G":
        _check_total(record, len(members))
    ends = {tag: record.find_all(tag) for tag in NAME_TAGS[: records.station_count(shared.kind)]}
    for tag, elements in ends.items():
        if len(elements) != len(members):
            raise bad_value(f"<{tag}>", "", tr("Each <{tag}> needs its own.", tag=member_tag))
    shared.scales = records.variance_scales([record.text_of(f"{axis}scale") for axis in "VPLH"])
    shared.frame = Frame(record.text_of("ReferenceFrame"), record.text_of("Epoch"))
    if shared.kind == "Y":
        shared.coordinate_type = records.coordinate_type(record.text_of("Coords"))
    return [
        replace(
            shared,
            line=member.line,
            names=[station_name(ends[tag][place].text, f"<{tag}>") for tag in ends],
            vector=np.array(
                records.coordinates(shared.coordinate_type, [member.text_of(a) for a in "XYZ"])
            ),
            covariance=symmetric(
                *(number(member.text_of(tag), f"<{tag}>") for tag in COVARIANCE_TAGS)
            ),
            cross_covariances=_cross_covariances(member, len(members) - place - 1),
        )
        for place, member in enumerate(members)
    ]


def _cross_covariances(member: Element, later_members: int) -> list[Floats]:
    blocks = member.find_all("GPSCovariance") + member.find_all("PointCovariance")
    if len(blocks) > later_members:
        raise records.wrong_total(len(blocks) + 1, later_members + 1)
    return [
        np.array(
            [[number(block.text_of(f"m{i}{j}"), f"<m{i}{j}>", 0.0) for j in "123"] for i in "123"]
        )
        for block in blocks
    ]
