"""Trimble JobXML: a field book of total-station sightings, GNSS vectors and coordinates."""

from __future__ import annotations

import numpy as np

from ....i18n import tr, translatable
from ....tables.safe_xml import Element, parse_xml
from ..books.field_book import FieldBook
from ..books.records import Backsight, Position, Sighting
from ..books.vectors import Vector, add_vector, switch_off_unfixed
from ..registry import Format
from ..source import Source, chosen, number, station_name
from ..survey import Survey
from .values import Links, angle_deg, is_true, length_m, numbers, place_m

AXES = {  # the signs that turn the file's East and North into east and north
    "IncreasingNorthEast": (1, 1),
    "IncreasingSouthWest": (-1, -1),
    "IncreasingNorthWest": (-1, 1),
    "IncreasingSouthEast": (1, -1),
}
MEANS = ("MeanTurnedAngle", "MeanTurnedAngleHidden", "MatchedPair", "MatchedPairHidden")
OFFSETS = ("DistanceOffset", "DualPrismOffset", "CircularObject", "RemoteObject")
UNFIXED = ("Autonomous", "Float", "NetworkFloat", "Code", "WAAS")
LINKED = ("Station", "BackBearing", "Target", "Atmosphere", "Antenna", "Reference")
COVARIANCE = ("VCVxx", "VCVxy", "VCVxz", "VCVyy", "VCVyz", "VCVzz")
WEATHER = ("Pressure", "Temperature")


class Reader:
    def __init__(self, source: Source, survey: Survey) -> None:
        self._source, self._survey, self._book = source, survey, FieldBook(source, survey)
        root = parse_xml(source.data(), source.name, source.log, source.encoding)
        self._records = [each for book in root.find_all("FieldBook") for each in book.children]
        self._reduced = [p for part in root.find_all("Reductions") for p in part.find_all("Point")]
        self._reduced_by_id = {point.text_of("ID"): point for point in self._reduced}
        self._corrections = list(root.iter("CorrectionsRecord"))
        self._links, self._signs = Links(self._records), (1, 1)
        self._station: Element | None = None
        self._back_bearing: Element | None = None
        self._atmosphere: Element | None = None  # the latest
        self._vectors: list[Vector] = []

    def read(self) -> None:
        source, book = self._source, self._book
        book.says_corrections = True
        for record in self._corrections[-1:]:
            with source.at(record.line):
                self._read_axes(record)
        for record in self._records:
            with source.at(record.line):
                self._read_record(record)
        for point in self._reduced:
            with source.at(point.line):
                self._read_reduced(point)
        for vector in self._vectors:
            with source.at(vector.line):
                add_vector(vector, book.points, source, self._survey)
        book.finish()

    def _read_axes(self, record: Element) -> None:
        axes = record.text_of("GridOrientation") or "IncreasingNorthEast"
        self._signs = chosen(AXES, axes, "GridOrientation")
        if self._signs != (1, 1):
            self._survey.log.warn(
                tr(
                    "{name}: the grid's axes are {axes}. Their signs were changed, so that the "
                    "coordinates increase to the east and north.",
                    name=self._source.name,
                    axes=axes,
                )
            )

    def _read_record(self, record: Element) -> None:
        if record.tag == "PointRecord":
            self._read_point(record)
        elif record.tag.removesuffix("Record") in LINKED:
            self._links.refuse_namesake(record)
            self._atmosphere = record if record.tag == "AtmosphereRecord" else self._atmosphere
        else:
            self._survey.pass_over(record.tag)

    def _read_point(self, point: Element) -> None:
        name, method = station_name(point.text_of("Name"), "Name"), point.text_of("Method")
        points, is_deleted = self._book.points, is_true(point, "Deleted")
        circle, deltas = point.find("Circle"), point.find("ECEFDeltas")
        if method in MEANS or point.find("MTA"):
            self._survey.computed(method)
            return
        if circle:
            self._sight(point, circle, name, is_deleted)
        elif deltas:
            self._add_vector(point, deltas, name, is_deleted)
        elif is_deleted:
            self._survey.switched_off(name, point.line)
        elif method == "AzimuthOnly" and (azimuth_deg := angle_deg(point, "Azimuth")) is not None:
            south = any(is_true(each, "SouthAzimuth") for each in self._corrections[-1:])
            origin = point.text_of("SourcePoint")
            self._book.key_in_azimuth(origin, name, azimuth_deg + 180 * south, point.line)
        else:
            self._place(point, name, method)
        if not is_deleted:
            points.name(name, point.line, *_labels(point))

    def _place(self, point: Element, name: str, method: str) -> None:
        points, xyz_m = self._book.points, place_m(point)
        is_given = method == "Coordinates" and point.text_of("Classification") in (
            "Normal",
            "Control",
        )
        position = self._position(point.find("Grid") or point.find("ComputedGrid"))
        (points.give if is_given else points.compute)(name, point.line, position)
        if xyz_m is not None:
            points.geocentric_m.setdefault(name, xyz_m)
        if method.startswith("Gps"):
            self._survey.no_vector(name, point.line)
        elif not (point.find("Grid") or xyz_m is not None):
            self._survey.leave_out(method or point.tag, point.line)

    def _read_reduced(self, point: Element) -> None:
        """The controller's final coordinates fill what the field book leaves open."""
        points, name = self._book.points, station_name(point.text_of("Name"), "Name")
        points.compute(name, point.line, self._position(point.find("Grid")))
        points.name(name, point.line, *_labels(point))
        if (xyz_m := place_m(point)) is not None:
            points.geocentric_m.setdefault(name, xyz_m)

    def _position(self, grid: Element | None) -> Position:
        if grid is None:
            return Position()
        east_m, north_m, height_m = (length_m(grid, tag) for tag in ("East", "North", "Elevation"))
        return Position(
            east_m and east_m * self._signs[0], north_m and north_m * self._signs[1], height_m
        )

    def _sight(self, point: Element, circle: Element, name: str, is_deleted: bool) -> None:
        book, links = self._book, self._links
        station = links.require(point, "StationID", "StationRecord")
        self._stand_on(station, links.follow(point, "BackBearingID", "BackBearingRecord"))
        target = links.follow(point, "TargetID", "TargetRecord")
        each = Sighting(name, point.line, face={"Face1": 1, "Face2": 2}.get(circle.text_of("Face")))
        each.direction_deg = angle_deg(circle, "HorizontalCircle")
        each.zenith_deg = angle_deg(circle, "VerticalCircle")
        if raw_m := length_m(circle, "EDMDistance"):
            target = links.require(point, "TargetID", "TargetRecord")
            each.slope_m = self._corrected_m(raw_m, point, station, target)
        each.inst_h_m = length_m(station, "TheodoliteHeight")
        each.target_h_m = length_m(target, "TargetHeight") if target else None
        each.has_heights = None not in (each.inst_h_m, each.target_h_m)
        each.stored = self._position(point.find("ComputedGrid"))
        if is_deleted:
            book.switch_off(each)
        elif point.text_of("Method") in OFFSETS:
            book.points.compute(name, point.line, each.stored)
            book.switch_off_offset(each)
        book.sight(each)

    def _stand_on(self, station: Element, back_bearing: Element | None) -> None:
        if station is not self._station:
            self._book.set_up(
                station_name(station.text_of("StationName"), "StationName"), station.line
            )
        if station is not self._station or back_bearing is not self._back_bearing:
            self._book.begin_set(station.line)
            if back_bearing:
                circle_deg = angle_deg(back_bearing, "Face1HorizontalCircle")
                self._book.orient(
                    Backsight(back_bearing.text_of("BackSight"), back_bearing.line, circle_deg)
                )
        self._station, self._back_bearing = station, back_bearing

    def _corrected_m(
        self, raw_m: float, point: Element, station: Element, target: Element
    ) -> float:
        """The weather may have been entered again since the station was set up."""
        own = self._links.follow(station, "AtmosphereID", "AtmosphereRecord")
        weather = [point.text_of(tag) for tag in WEATHER]
        known = [each for each in (own, self._atmosphere) if each]
        same = [each for each in known if [each.text_of(tag) for tag in WEATHER] == weather]
        air, ppm = next(iter(same or known), None), 0.0
        if air and is_true(air, "ApplyPPMToRawDistances", "true"):
            ppm = number(air.text_of("PPM"), "PPM", 0.0)
        constant_m = length_m(target, "PrismConstant") or 0.0
        self._survey.mention(
            tr("The distances were raw. These prism constants were added to them."),
            f"{constant_m * 1000:+.1f} mm",
        )
        self._survey.mention(
            tr("These atmospheric corrections were applied. With 0 the file asks for none."),
            f"{ppm:+.1f} ppm",
        )
        return (raw_m + constant_m) * (1 + ppm * 1e-6)

    def _add_vector(self, point: Element, deltas: Element, name: str, is_deleted: bool) -> None:
        links = self._links
        reference = links.require(point, "ReferenceRecordID", "ReferenceRecord")
        base = station_name(reference.text_of("PointName") or point.text_of("RTK_Base"), "RTK_Base")
        each = Vector(
            base, name, point.line, np.array(numbers(deltas, "DeltaX", "DeltaY", "DeltaZ"))
        )
        antennas = (links.require(end, "AntennaID", "AntennaRecord") for end in (reference, point))
        each.base_h_m, each.rover_h_m = (numbers(a, "ReducedHeight")[0] for a in antennas)
        if (quality := point.find("QualityControl2")) and quality.text_of("VCVxx"):
            each.covariance_m2 = numbers(quality, *COVARIANCE)
        if (reduced := self._reduced_by_id.get(point.get("ID"))) and reduced.find("WGS84"):
            each.stored_m = place_m(reduced)
        if is_deleted:
            each.is_used = False
            self._survey.switched_off(name, point.line)
        else:
            self._book.points.compute(name, point.line, self._position(point.find("ComputedGrid")))
            if point.text_of("SurveyMethod") in UNFIXED:
                switch_off_unfixed(each, self._survey)
        self._vectors.append(each)


def _labels(point: Element) -> tuple[str, str]:
    descriptions = (point.text_of(tag) for tag in ("Description1", "Description2"))
    return point.text_of("Code"), " ".join(filter(None, descriptions))


FORMAT = Format(
    translatable("Trimble JobXML"),
    lambda source: source.has_xml_root("JOBFile"),
    lambda source, survey: Reader(source, survey).read(),
)
