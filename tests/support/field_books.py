"""One error-free survey, written as each total station would write it."""

import math
from dataclasses import dataclass

TRUTH = {
    "1001": (1000.0, 2000.0, 50.0),
    "1002": (1083.0, 2031.0, 53.0),
    "1003": (1020.0, 2110.0, 47.0),
    "1004": (950.0, 2070.0, 55.5),
}
ZEROS_DEG = {"1001": 17.0, "1002": 341.5, "1003": 230.25}
INST_H, TARGET_H = 1.55, 1.3
FOOT, US_FOOT = 0.3048, 1200 / 3937


@dataclass
class Shot:
    target: str
    face: int
    direction: float
    zenith: float
    slope: float

    @property
    def elevation(self):
        return (90 - self.zenith) % 360


def setups():
    """Each station with its sightings in two faces; the first is the backsight."""
    for name, zero in ZEROS_DEG.items():
        shots = []
        for face, target in ((f, t) for f in (1, 2) for t in TRUTH if t != name):
            east, north, up = (b - a for a, b in zip(TRUTH[name], TRUTH[target]))
            up += TARGET_H - INST_H
            zenith = math.degrees(math.atan2(math.hypot(east, north), up))
            direction = (math.degrees(math.atan2(east, north)) - zero + 180 * (face - 1)) % 360
            zenith = 360 - zenith if face == 2 else zenith
            shots.append(Shot(target, face, direction, zenith, math.hypot(east, north, up)))
        yield name, (shots[0].direction + zero) % 360, shots


def angle(degrees, unit):
    if unit == "packed":
        minutes, hundredths = divmod(round(degrees * 360_000), 6000)
        return f"{minutes // 60}.{minutes % 60:02}{hundredths:04}"
    per_circle = {"deg": 360, "gon": 400, "mil": 6400, "rad": math.tau}[unit]
    return f"{degrees * per_circle / 360:.{9 if unit == 'rad' else 6}f}"


def known(unit_m, east_first=False):
    for name in ("1001", "1002"):
        east, north, height = (f"{value / unit_m:.4f}" for value in TRUTH[name])
        yield name, *((east, north) if east_first else (north, east)), height


def sdr(unit="deg", unit_m=1.0, wide=True, east_first=False, horizon=False):
    def record(head, names, *numbers):
        names = "".join(name.rjust(16 if wide else 4) for name in names)
        return head + names + "".join(f"{n:<16}" if wide else f"{n:<10}"[:10] for n in numbers)

    flags = f"{['deg', 'gon', 'mil'].index(unit) + 1}{1 + (unit_m != 1)}31{1 + east_first}1"
    yield f"00NM{'SDR33 V04-04.02' if wide else 'SDR20 V03-05':<16}000001-Jan-24 09:00 {flags}"
    if unit_m == US_FOOT:
        yield "13DU3:US Feet:"
    yield f"01NM:{'':16}000000{'':16}0000003{1 + horizon}"
    for name, *values in known(unit_m, east_first):
        yield record("08KI", [name], *values) + "PILLAR"
    for name, azimuth, shots in setups():
        yield record("02TP", [name], "", "", "", f"{INST_H / unit_m:.5f}")
        ends = [name, shots[0].target]
        yield record("07TP", ends, angle(azimuth, unit), angle(shots[0].direction, unit))
        yield record("03NM", [], f"{TARGET_H / unit_m:.5f}")
        for s in shots:
            angles = angle(s.elevation if horizon else s.zenith, unit), angle(s.direction, unit)
            yield record(f"09F{s.face}", [name, s.target], f"{s.slope / unit_m:.5f}", *angles)


def gts7(unit="packed", unit_m=1.0, horizontal=False):
    yield f"UNITS   {'M' if unit_m == 1 else 'F'},{'D' if unit == 'packed' else 'G'}"
    for name, _, shots in setups():
        yield f"STN     {name},{INST_H / unit_m:.5f},PILLAR"
        yield "XYZ     " + ",".join(f"{value / unit_m:.4f}" for value in TRUTH[name])
        for s in shots[:3] if horizontal else shots:
            yield f"{'BS' if s is shots[0] else 'FS'}      {s.target},{TARGET_H / unit_m:.5f},"
            length, zenith = s.slope / unit_m, math.radians(s.zenith)
            parts = f"{length * math.sin(zenith):.5f},{length * math.cos(zenith):.5f}"
            if horizontal:
                yield f"HD      {angle(s.direction, unit)},{parts}"
            else:
                yield f"SD      {angle(s.direction, unit)},{angle(s.zenith, unit)},{length:.5f}"


def gts6(unit="packed", unit_m=1.0, blocks=False):
    def digits(degrees):
        return angle(degrees, unit).zfill(11 if unit == "mil" else 10).replace(".", "")[:8]

    text = "".join(
        f"_+{name}_ x{round(float(n) * 1000):+010}_ y{round(float(e) * 1000):+010}"
        f"_ z{round(float(h) * 1000):+010}"
        for name, n, e, h in known(unit_m)
    )
    for name, _, shots in setups():
        text += f"_'{name}_(PILLAR_){INST_H / unit_m:.3f}"
        for s in shots:
            slope = s.slope / unit_m * 1000
            flat = round(slope * abs(math.sin(math.radians(s.zenith))))
            text += f"_+{s.target}_ ?+{round(slope):08}{'m' if unit_m == 1 else 'f'}"
            text += f"{digits(s.zenith)}+{digits(s.direction)}{unit[0].replace('p', 'd')}"
            text += f"+{flat:08}t**+00+00099_*_,{TARGET_H / unit_m:.3f}"
    text += "_"
    pieces = (f"\x02{text[at : at + 128]:<128}0123\x03" for at in range(0, len(text), 128))
    yield from [*pieces, "\x04"] if blocks else [text]


def nikon(unit="packed", unit_m=1.0, east_first=False, horizon=False, azimuths=True):
    yield "CO,Nikon RAW data format V2.00"
    yield "CO,Dist Units: " + {1: "Metres", FOOT: "Feet Int", US_FOOT: "Feet US"}[unit_m]
    yield "CO,Angle Units: " + {"packed": "DDDMMSS", "gon": "Gons", "mil": "Mils"}[unit]
    yield "CO,Zero VA: " + ("Horizon" if horizon else "Zenith")
    yield "CO,Coord Order: " + ("ENZ" if east_first else "NEZ")
    yield "CO,HA Raw data: " + ("Azimuth" if azimuths else "HA zero to BS")
    for name, *values in known(unit_m, east_first):
        yield f"UP,{name},,{','.join(values)},PILLAR"
    for name, azimuth, shots in setups():
        back, bearing = shots[0], angle(azimuth, unit)
        yield f"ST,{name},,{back.target},,{INST_H / unit_m:.5f},{bearing},{bearing}"
        for s in shots:
            kind = f"F{s.face}" if s.target == back.target else "SS"
            turn = 0 if kind != "SS" else azimuth * azimuths - back.direction
            vertical = angle(s.elevation if horizon else s.zenith, unit)
            values = f"{s.slope / unit_m:.5f},{angle((s.direction + turn) % 360, unit)},{vertical}"
            yield f"{kind},{s.target},{TARGET_H / unit_m:.5f},{values},10:00:00,"


def m5(unit="packed", unit_m=1.0, horizon=False):
    def record(kind, information, *values):
        blocks = [f"{label:<2} {text:>14} {own:<4}" for label, text, own in values]
        return (
            f"For M5|Adr 00001|{kind:<3} {information:<27}|"
            + "|".join([*blocks, *[" " * 22] * 3][:3])
            + "| "
        )

    def length(label, metres):
        return label, f"{metres / unit_m:.5f}", "m" if unit_m == 1 else "ft"

    def turned(label, degrees):
        return label, angle(degrees % 360, unit), {"packed": "DMS", "gon": "grd"}.get(unit, unit)

    for name, _, shots in setups():
        yield record("TI", "KN STAT")
        yield record("PI1", f"{'A':>11}{shots[0].target:>16}", turned("Hz", shots[0].direction))
        yield record("PI1", f"{'S':>11}{name:>16}", *map(length, "YXZ", TRUTH[name]))
        yield record("TI", "", turned("Om", ZEROS_DEG[name]))
        yield record("TI", "POLAR")
        yield record("TI", "INPUT", length("th", TARGET_H), length("ih", INST_H))
        for s in shots[1:]:
            vertical = turned("V2", s.elevation) if horizon else turned("V1", s.zenith)
            values = length("SD", s.slope), turned("Hz", s.direction + ZEROS_DEG[name]), vertical
            yield record("PI1", f"{'':10}PILLA{s.target:>12}", *values)
            yield record("PI1", f"{s.target:>27}", *map(length, "YXZ", TRUTH[s.target]))


def rw5(unit="packed", unit_m=1.0, turned="AR", horizon=False):
    yield "JB,NMTEST,DT01-01-2024,TM09:00:00"
    yield f"MO,AD1,UN{[FOOT, 1, US_FOOT].index(unit_m)},SF1.0,EC0,EO0.0,AU{int(unit == 'gon')}"
    for name, north, east, height in known(unit_m):
        yield f"SP,PN{name},N {north},E {east},EL{height},--PILLAR on the roof, east"
    for name, azimuth, shots in setups():
        back = shots[0]
        yield f"OC,OP{name},--"
        yield f"LS,HI{INST_H / unit_m:.5f},HR{TARGET_H / unit_m:.5f}"
        bearing, circle = angle((azimuth + 180) % 360, unit), angle(back.direction, unit)
        yield f"BK,OP{name},BP{back.target},BS{bearing},BC{circle}"
        for s in shots:
            right = s.direction - back.direction
            value = {"AR": s.direction, "AL": -right, "DR": right - 180, "DL": 180 - right}
            value = value.get(turned, azimuth + right + 180) % 360
            vertical = "VA" + angle(s.elevation, unit) if horizon else "ZE" + angle(s.zenith, unit)
            kind = "BF"[s.target != back.target] + " DR"[s.face]
            values = f"{turned}{angle(value, unit)},{vertical},SD{s.slope / unit_m:.5f}"
            yield f"{kind},OP{name},FP{s.target},{values},--"


def landxml(unit="rad", unit_m=1.0, east_first=False):
    angular = {"gon": "grads", "deg": "decimal degrees", "packed": "decimal dd.mm.ss"}.get(unit)
    linear = {1: "meter", FOOT: "foot", US_FOOT: "USSurveyFoot"}[unit_m]
    stated = f' angularUnit="{angular}" directionUnit="{angular}"' if angular else ""
    yield f'<LandXML><Units><Metric linearUnit="{linear}"{stated}/></Units><CgPoints>'
    for name, *values in known(unit_m, east_first):
        yield f'<CgPoint name="{name}" code="PILLAR">{" ".join(values)}</CgPoint>'
    yield "</CgPoints><Survey>"
    for name, azimuth, shots in setups():
        yield f'<InstrumentSetup id="s{name}" stationName="{name}"'
        yield f' instrumentHeight="{INST_H / unit_m}">'
        yield f'<Backsight azimuth="{angle(azimuth, unit)}"'
        yield f' circle="{angle(shots[0].direction, unit)}">'
        yield f'<BacksightPoint name="{shots[0].target}"/></Backsight></InstrumentSetup>'
        for place, s in enumerate(shots):
            yield f'<ObservationGroup setupID="s{name}"><RawObservation'
            yield f' horizAngle="{angle(s.direction, unit)}" zenithAngle="{angle(s.zenith, unit)}"'
            yield f' slopeDistance="{s.slope / unit_m}" targetHeight="{TARGET_H / unit_m}">'
            yield f'<TargetPoint pntRef="{s.target}@{place}"/></RawObservation></ObservationGroup>'
    yield "</Survey></LandXML>"


def jobxml(applies_ppm=True, sign=1):
    def record(tag, identifier="", **cells):
        inner = "".join(f"<{key}>{value}</{key}>" for key, value in cells.items())
        return f'<{tag} ID="{identifier}">{inner}</{tag}>' if tag else inner

    axes = "IncreasingNorthEast" if sign == 1 else "IncreasingSouthWest"
    yield "<JOBFile><FieldBook>" + record("CorrectionsRecord", GridOrientation=axes)
    for name, north, east, height in known(1):
        grid = record("", North=sign * float(north), East=sign * float(east), Elevation=height)
        yield record("PointRecord", Name=name, Code="PILLAR", Method="Coordinates", Grid=grid)
    yield record("AtmosphereRecord", "a", PPM=40, ApplyPPMToRawDistances=str(applies_ppm).lower())
    yield record("TargetRecord", "t", PrismConstant=-0.03, TargetHeight=TARGET_H)
    for name, _, shots in setups():
        yield record(
            "StationRecord", name, StationName=name, TheodoliteHeight=INST_H, AtmosphereID="a"
        )
        for s in shots:
            raw = s.slope / (1 + 40e-6 * applies_ppm) + 0.03
            circle = record(
                "", HorizontalCircle=s.direction, VerticalCircle=s.zenith, EDMDistance=raw
            )
            yield record("PointRecord", Name=s.target, Circle=circle, StationID=name, TargetID="t")
    yield "</FieldBook></JOBFile>"


def text_of(writer, **dialect):
    return "\r\n".join(writer(**dialect)) + "\r\n"
