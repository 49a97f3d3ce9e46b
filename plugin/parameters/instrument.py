"""The parameters that fill `Instrument`: the precision of observations that state none."""

from __future__ import annotations

from ...engine.i18n import translatable
from ...engine.settings import Instrument
from .kinds import Number

DIRECTION_SD = Number(
    "DIRECTION_SD",
    translatable("Precision of a direction (″)"),
    translatable(
        "At 1σ, in arc-seconds whatever the angle unit, for directions that state none. An "
        "angle gets √2 times this."
    ),
    owner=Instrument,
    field="direction_arcsec",
)
ZENITH_SD = Number(
    "ZENITH_SD",
    translatable("Precision of a zenith angle (″)"),
    translatable("At 1σ, in arc-seconds, for zenith angles that state none."),
    owner=Instrument,
    field="zenith_arcsec",
)
AZIMUTH_SD = Number(
    "AZIMUTH_SD",
    translatable("Precision of an azimuth (″)"),
    translatable("At 1σ, in arc-seconds, for azimuths that state none."),
    owner=Instrument,
    field="azimuth_arcsec",
)
DISTANCE_SD = Number(
    "DISTANCE_SD",
    translatable("Precision of a distance: constant (mm)"),
    translatable("At 1σ, for distances that state none: the 2 mm of 2 mm + 3 ppm."),
    owner=Instrument,
    field="distance_mm",
)
DISTANCE_PPM = Number(
    "DISTANCE_PPM",
    translatable("Precision of a distance: proportional (ppm)"),
    translatable("At 1σ, for distances that state none: the 3 ppm of 2 mm + 3 ppm."),
    owner=Instrument,
    field="distance_ppm",
)
INSTRUMENT_CENTRING = Number(
    "INSTRUMENT_CENTRING",
    translatable("Centring of the instrument (mm)"),
    translatable("At 1σ, how well the instrument is set up over its mark."),
    owner=Instrument,
    field="instrument_centring_mm",
)
TARGET_CENTRING = Number(
    "TARGET_CENTRING",
    translatable("Centring of the target (mm)"),
    translatable("At 1σ, how well the target is set up over its mark."),
    owner=Instrument,
    field="target_centring_mm",
)
LEVEL_SD = Number(
    "LEVEL_SD",
    translatable("Precision of levelling (mm/√km)"),
    translatable("At 1σ, for height differences that state none and have a length."),
    owner=Instrument,
    field="level_mm_per_root_km",
)
LEVEL_SETUP_SD = Number(
    "LEVEL_SETUP_SD",
    translatable("Precision of levelling per set-up (mm)"),
    translatable("At 1σ, for height differences that are weighted by their number of set-ups."),
    owner=Instrument,
    field="level_mm_per_setup",
)
BASELINE_PLAN_SD = Number(
    "BASELINE_PLAN_SD",
    translatable("Baseline precision in plan: constant (mm)"),
    translatable("At 1σ, the a of the empirical model a + b·L, along north and east."),
    owner=Instrument,
    field="baseline_plan_mm",
)
BASELINE_PLAN_PPM = Number(
    "BASELINE_PLAN_PPM",
    translatable("Baseline precision in plan: proportional (ppm)"),
    translatable("At 1σ, the b of the empirical model a + b·L, along north and east."),
    owner=Instrument,
    field="baseline_plan_ppm",
)
BASELINE_UP_SD = Number(
    "BASELINE_UP_SD",
    translatable("Baseline precision in height: constant (mm)"),
    translatable("At 1σ, the a of the empirical model a + b·L, in height."),
    owner=Instrument,
    field="baseline_up_mm",
)
BASELINE_UP_PPM = Number(
    "BASELINE_UP_PPM",
    translatable("Baseline precision in height: proportional (ppm)"),
    translatable("At 1σ, the b of the empirical model a + b·L, in height."),
    owner=Instrument,
    field="baseline_up_ppm",
)

CENTRING = (INSTRUMENT_CENTRING, TARGET_CENTRING)
TOTAL_STATION = (DIRECTION_SD, DISTANCE_SD, DISTANCE_PPM, ZENITH_SD, AZIMUTH_SD, *CENTRING)
LEVEL = (LEVEL_SD, LEVEL_SETUP_SD)
GNSS = (BASELINE_PLAN_SD, BASELINE_PLAN_PPM, BASELINE_UP_SD, BASELINE_UP_PPM)
