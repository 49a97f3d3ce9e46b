"""Which epoch a transformation takes, and what it leaves out of the ground's motion.

In a dynamic frame, such as an ITRF, coordinates move with the tectonic plate. A static frame is
fixed to one. Only an operation between the two that changes with time holds the plate's motion.
"""

from __future__ import annotations

from ..findings import assumed
from ..i18n import tr
from ..log import Log
from .system import CoordinateSystem

SLOWEST_PLATE_M = 0.007  # in a year; the ITRFs drift apart more slowly
WGS84 = "World Geodetic System 1984"
_DYNAMIC_DATUMS = (WGS84, "International Terrestrial Reference Frame")  # WKT 1 does not say it


def epoch_between(source: CoordinateSystem, target: CoordinateSystem) -> float | None:
    """The dynamic frame's. A static target's tells nothing of when the source was measured."""
    if _is_dynamic(source) and not _is_dynamic(target):
        return source.epoch
    if _is_dynamic(target) and not _is_dynamic(source):
        return target.epoch or source.epoch
    return source.epoch or target.epoch


def tell_of_two_epochs(
    source: CoordinateSystem, target: CoordinateSystem, yearly_m: float, log: Log
) -> None:
    """`yearly_m` is how much the operation's result changes in a year."""
    if not (source.epoch and target.epoch) or source.epoch == target.epoch:
        return
    if yearly_m > SLOWEST_PLATE_M:
        text = tr(
            "Between the epochs {first:g} and {second:g}, only the motion of the whole tectonic "
            "plate is allowed for. Where the ground deforms, as near a plate's edge, that may be "
            "centimetres out for each year.",
            first=source.epoch,
            second=target.epoch,
        )
    else:
        text = tr(
            "What was measured at the epoch {first:g} is not moved to the epoch {second:g}, "
            "since that needs each station's velocity. Positions may be several centimetres "
            "out for each year, and baselines by as much as the ground has deformed.",
            first=source.epoch,
            second=target.epoch,
        )
    log.report(assumed("epoch", text, tr("Bring them to one epoch first.")))


def tell_of_plate_motion(
    source: CoordinateSystem, target: CoordinateSystem, yearly_m: float, log: Log
) -> None:
    """For positions. Many operations of this kind hold only at the static frame's own epoch."""
    moving, static = (source, target) if _is_dynamic(source) else (target, source)
    if not _is_dynamic(moving) or _is_dynamic(static) or yearly_m > SLOWEST_PLATE_M:
        return
    # Without an epoch, "WGS 84" is mostly another name for the national frame.
    is_loosely_named = not moving.epoch and _datum_name(moving) in (WGS84, f"{WGS84} ensemble")
    if is_loosely_named or (moving.epoch and static.epoch) or static.is_local:
        return
    text = tr(
        "Coordinates in {moving} move with the tectonic plate, and those in {static} do not. The "
        "transformation leaves that out, so positions may be several centimetres out for each "
        "year since {static} was defined.",
        moving=moving.geodetic.name,
        static=static.geodetic.name,
    )
    action = tr("Convert the positions with the national velocity model first.")
    log.report(assumed("epoch", text, action))


def _is_dynamic(system: CoordinateSystem) -> bool:
    if system.is_local:
        return False
    is_declared = system.geodetic.datum.type_name.startswith("Dynamic")
    return bool(is_declared) or _datum_name(system).startswith(_DYNAMIC_DATUMS)


def _datum_name(system: CoordinateSystem) -> str:
    return str(system.geodetic.datum.name)
