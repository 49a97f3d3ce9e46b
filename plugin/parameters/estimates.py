"""The values of the instrument parameters. Each is empty unless it is estimated just once."""

from __future__ import annotations

from ...engine.i18n import translatable
from .outputs import Value

IN_PLAN = (
    Value("DISTANCE_SCALE_PPM", translatable("Distance scale (ppm)")),
    Value("DISTANCE_SCALE_SD_PPM", translatable("σ of the distance scale (ppm)")),
    Value("DISTANCE_CONSTANT_MM", translatable("Additive constant (mm)")),
    Value("DISTANCE_CONSTANT_SD_MM", translatable("σ of the additive constant (mm)")),
    Value("AZIMUTH_OFFSET_ARCSEC", translatable("Azimuth offset (″)")),
    Value("AZIMUTH_OFFSET_SD_ARCSEC", translatable("σ of the azimuth offset (″)")),
    Value(
        "SIGNIFICANT_PARAMETERS", translatable("Number of significant instrument parameters"), int
    ),
)
IN_SPACE = (
    *IN_PLAN,
    Value("REFRACTION_K", translatable("Estimated coefficient of refraction")),
    Value("REFRACTION_K_SD", translatable("σ of the coefficient of refraction")),
)
