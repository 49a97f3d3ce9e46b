"""LandXML 1.0 to 1.2: its points, and the observations of its surveys."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from ...i18n import tr, translatable
from ...tables.safe_xml import Element, parse_xml
from .books.field_book import FieldBook
from .books.records import Backsight, Position, Sighting
from .books.units import FOOT_M, US_FOOT_M, Circle, Units
from .registry import Format
from .source import Fault, Source, bad_value, chosen, is_number, station_name
from .survey import Survey

LENGTHS = {"meter": 1.0, "millimeter": 0.001, "centimeter": 0.01, "kilometer": 1000.0}
LENGTHS |= {"foot": FOOT_M, "USSurveyFoot": US_FOOT_M, "inch": 0.0254}
CIRCLES = {
    "radians": Circle.RADIANS,
    "grads": Circle.GON,
    "decimal degrees": Circle.DEGREES,
    "decimal dd.mm.ss": Circle.PACKED,
}
RAW, REDUCED, BACKSIGHT = "RawObservation", "ReducedObservation", "Backsight"
NOT_READ = ("GPSVector", "GPSPosition", "ReducedArcObservation")
DESIGN = ("Alignments", "Surfaces", "Parcels", "PlanFeatures", "PipeNetworks", "Monuments")
CORRECTIONS = ("atmosphericPPM", "geometricPPM")

Entry = tuple[Element, object]  # an observation, and what marks its set


class Reader:
    def __init__(self, source: Source, survey: Survey) -> None:
        self._source, self._survey, self._book = source, survey, FieldBook(source, survey)
        self._root = root = parse_xml(source.data(), source.name, source.log, source.encoding)
        self._setups = {each.get("id"): each for each in root.iter("InstrumentSetup")}
        self._targets = {each.get("id"): each for each in root.iter("TargetSetup")}
        self._units = self._azimuths = Units()
        self._entries: dict[str, list[Entry]] = defaultdict(list)  # by set-up

    def read(self) -> None:
        source, root = self._source, self._root
        with source.at(root.line):
            self._read_units()
        for setup in root.iter("InstrumentSetup"):
            with source.at(setup.line):
                if self._setups[setup.get("id")] is not setup:
                    raise bad_value("id", setup.get("id"), tr("Each record needs one of its own."))
        source.refuse_if_faulty()
        for point in root.iter("CgPoint"):
            with source.at(point.line):
                self._read_point(point)
        self._gather(root, "", None)
        for identifier, setup in self._setups.items():
            with source.at(setup.line):
                self._read_setup(setup, self._entries[identifier])
        self._book.finish()

    def _read_units(self) -> None:
        stated = [each for units in self._root.find_all("Units") for each in units.children]
        if not stated:
            raise Fault(tr("The file has no Units element."))
        unit_m = chosen(LENGTHS, stated[0].get("linearUnit"), "linearUnit")
        angular = stated[0].get("angularUnit", "radians")
        self._units = Units(chosen(CIRCLES, angular, "angularUnit"), unit_m)
        self._azimuths = Units(
            chosen(CIRCLES, stated[0].get("directionUnit", angular), "directionUnit")
        )

    def _read_point(self, point: Element) -> None:
        name, points = _name(point), self._book.points
        if not (name and point.text):
            self._survey.pass_over(point.tag)
            return
        is_given = point.get("name") == name and point.get("role") not in ("measured", "averaged")
        (points.give if is_given else points.compute)(name, point.line, self._position(point))
        points.name(name, point.line, point.get("code"), point.get("desc"))

    def _position(self, point: Element | None) -> Position:
        if point is None or not point.text:
            return Position()
        texts = point.text.split()
        if len(texts) not in (2, 3):
            raise bad_value(point.tag, point.text, tr("Write north, east and, if known, height."))
        return Position(*(self._units.length_m(text, point.tag) for text in texts)).swapped()

    def _gather(self, parent: Element, setup_id: str, group: Element | None) -> None:
        """An observation names its set-up itself, or lies within what does."""
        for each in parent.children:
            own_id = (
                each.get("id") if each.tag == "InstrumentSetup" else each.get("setupID", setup_id)
            )
            for name in CORRECTIONS:
                if is_number(each.get(name)) and float(each.get(name)):
                    self._book.not_applied(f"{name} {each.get(name)}", each.line)
            if each.tag in (RAW, REDUCED, BACKSIGHT) and own_id in self._setups:
                self._entries[own_id].append((each, (group, each.get("setID"))))
            elif each.tag in (RAW, REDUCED, BACKSIGHT, *NOT_READ):
                self._survey.leave_out(each.tag, each.line)
            elif each.tag in DESIGN:
                self._survey.pass_over(each.tag)
                continue
            if each.tag == "ObservationGroup" and not own_id:
                own_id = next((c.get("setupID") for c in each.children if c.get("setupID")), "")
            self._gather(each, own_id, each if each.tag == "ObservationGroup" else group)

    def _read_setup(self, setup: Element, entries: list[Entry]) -> None:
        book, point = self._book, setup.find("InstrumentPoint")
        name = setup.get("stationName").partition("@")[0] or _name(point)
        book.set_up(station_name(name, "stationName"), setup.line, self._position(point))
        if book.setups[-1].position.plan_m is None and name in book.points.given:
            book.place_station(book.points.given[name])
        book.inst_h_m = self._units.length_m(setup.get("instrumentHeight"), "instrumentHeight")
        raw = {_name(each.find("TargetPoint")) for each, _ in entries if each.tag == RAW}
        for begins_set, each in _with_sets(entries):
            with self._source.at(each.line):
                if begins_set:
                    book.begin_set(each.line)
                if each.tag == BACKSIGHT:
                    self._orient(each)
                elif each.tag == REDUCED and _name(each.find("TargetPoint")) in raw:
                    self._survey.computed(REDUCED)
                else:
                    self._sight(each)

    def _orient(self, element: Element) -> None:
        circle_deg = self._units.angle_deg(element.get("circle"), "circle")
        azimuth_deg = self._azimuths.angle_deg(element.get("azimuth"), "azimuth")
        name = _name(element.find("BacksightPoint"))
        self._book.orient(Backsight(name, element.line, circle_deg, azimuth_deg))

    def _sight(self, element: Element) -> None:
        units, point = self._units, element.find("TargetPoint")
        target = self._targets.get(element.get("targetSetupID"))
        each = Sighting(station_name(_name(point), "TargetPoint"), element.line)
        each.direction_deg, each.zenith_deg = (
            units.angle_deg(element.get(name), name) for name in ("horizAngle", "zenithAngle")
        )
        each.slope_m, each.distance_m, each.dh_m = (
            units.length_m(element.get(name), name)
            for name in ("slopeDistance", "horizDistance", "vertDistance")
        )
        each.azimuth_deg = self._azimuths.angle_deg(element.get("azimuth"), "azimuth")
        height = element.get("targetHeight") or (target.get("targetHeight") if target else "")
        each.target_h_m = units.length_m(height, "targetHeight")
        each.face = {"true": 1, "1": 1, "false": 2, "0": 2}.get(element.get("directFace"))
        each.stored = self._position(point)
        if point and point.get("desc") != each.target:
            each.description = point.get("desc")
        each.code = point.get("code") if point else ""
        if element.get("unused") in ("true", "1") or element.get("status") == "deleted":
            self._book.switch_off(each)
        self._book.sight(each)


def _name(point: Element | None) -> str:
    """Leica adds @ and a number to tell the measurements of one point apart."""
    names = [point.get(key) for key in ("name", "pntRef", "oID", "desc")] if point else []
    return next(filter(None, names), "").partition("@")[0].strip()


def _with_sets(entries: list[Entry]) -> Iterator[tuple[bool, Element]]:
    """A group begins a set if it is a round: several targets, one of which was sighted before."""
    targets: dict[object, set[str]] = defaultdict(set)
    for each, mark in entries:
        targets[mark] |= {_name(each.find("TargetPoint"))} - {""}
    sighted: set[str] = set()
    for each, mark in entries:
        own = targets.pop(mark, set())
        yield len(own) > 1 and not sighted.isdisjoint(own), each
        sighted |= own


FORMAT = Format(
    translatable("LandXML"),
    lambda source: source.has_xml_root("LandXML"),
    lambda source, survey: Reader(source, survey).read(),
)
