"""The BASELINES layer."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..i18n import tr, translatable
from ..maths.groups import components
from ..network import Kind, Network, Observations, Use
from ..network.observations import BASELINE
from ..network.stations import is_control
from .lines import begin_rows, finish_rows, has_ends, is_drawn_or_named, standard_deviations
from .register import Register
from .sheet import Sheet

COMPONENTS = ("dx", "dy", "dz")
COVARIANCE = ("cxx", "cxy", "cxz", "cyy", "cyz", "czz")
SDS = ("sd_x", "sd_y", "sd_z")
CORRELATIONS = ("rxy", "rxz", "ryz")
SMALLEST_DETERMINANT = 1e-12  # of the correlation matrix; below it rounding decides the sign


def read_baselines(sheet: Sheet, register: Register, is_plan: bool) -> Observations | None:
    absent = [] if is_plan else [field for field in COMPONENTS if field not in sheet]
    for field in absent:
        sheet.refuse_absent(field)
    if not has_ends(sheet) or absent:
        return None
    use = begin_rows(sheet, register)
    if is_plan:
        wanted, vector_m = is_drawn_or_named(sheet), np.full((len(sheet), 3), np.nan)
    else:
        wanted = sheet.refuse_partial(*COMPONENTS)
        vector_m = np.column_stack([sheet.numbers(field) for field in COMPONENTS])
        sheet.refuse((vector_m == 0).all(axis=1), "dx", tr("The baseline has no length."))
    sd_m, correlation = _precision(sheet, use, wanted)
    lines, sound = finish_rows(sheet, register, use, wanted)
    rows = np.flatnonzero(sound)
    return lines.observations(
        sheet,
        np.repeat(rows, 3),
        np.tile(BASELINE, len(rows)),
        vector_m[rows].ravel(),
        sd=sd_m[rows].ravel(),
        correlation=correlation[rows].ravel(),
        label=np.repeat(sheet.texts("session")[rows], 3),
    )


def report_baseline_unit(sheet: Sheet, network: Network) -> None:
    """Receivers give metres in any country. Between two control stations the scale would show."""
    unit_m, observed = sheet.settings.length_unit.metres, network.observations
    if unit_m == 1 or "dx" not in sheet or sheet.matches["dx"].unit:
        return
    used = observed.take(observed.are(Kind.DX) & observed.in_use)
    part = components(len(network.stations), used.origin, used.target)
    is_checked = np.bincount(part, is_control(network.stations.role))[part[used.origin]] > 1
    if is_checked.all() and not sheet.settings.baseline_scale:
        return
    length_m = np.linalg.norm([sheet.numbers(field) for field in COMPONENTS], axis=0)
    sheet.assume(
        "baseline_unit",
        np.isfinite(length_m),
        translatable(
            "{layer}: dx, dy and dz were read as feet, as “Length unit” (LENGTH_UNIT) says, and "
            "no control checks their scale."
        ),
        translatable(
            "If they are in metres, head them dx (m), dy (m) and dz (m), and state the unit of "
            "their precision too."
        ),
        length_m * (1 / unit_m - 1),
    )


def _precision(sheet: Sheet, use: Ints, wanted: Bools) -> tuple[Floats, Floats]:
    """(n, 3) standard deviations and correlations, from whichever form each row has."""
    has_matrix = sheet.refuse_partial(*COVARIANCE, where=wanted)
    has_sds = sheet.refuse_partial(*SDS, where=wanted & ~has_matrix)
    sd_m = np.column_stack([standard_deviations(sheet, field, use, has_sds) for field in SDS])
    correlation = np.column_stack([sheet.numbers(field) for field in CORRELATIONS])
    has_correlations = sheet.refuse_partial(*CORRELATIONS, where=wanted & ~has_matrix)
    sheet.refuse(
        has_correlations & ~has_sds, "rxy", tr("Correlations need sd_x, sd_y and sd_z as well.")
    )
    sheet.mention(
        has_matrix & np.isfinite(sd_m).any(axis=1),
        translatable(
            "{layer}: rows {rows} have both a covariance and standard deviations. The covariance "
            "is used."
        ),
        is_warning=False,
    )
    variance_m2 = np.column_stack([sheet.numbers(field) for field in ("cxx", "cyy", "czz")])
    covariance_m2 = np.column_stack([sheet.numbers(field) for field in ("cxy", "cxz", "cyz")])
    root_m = np.sqrt(np.where(variance_m2 > 1e-30, variance_m2, np.nan))
    sd_m[has_matrix] = root_m[has_matrix]
    correlation[has_matrix] = (covariance_m2 / root_m[:, [0, 0, 1]] / root_m[:, [1, 2, 2]])[
        has_matrix
    ]
    correlation = np.nan_to_num(correlation)
    is_exact = (use == Use.HOLD) & (variance_m2 == 0).all(axis=1)
    no_variance = (variance_m2 <= 1e-30).any(axis=1) & ~is_exact
    sheet.refuse(
        (has_matrix & no_variance) | (wanted & ~_is_positive_definite(correlation)),
        "",
        tr(
            "The covariance is not positive definite. Check the order of its fields (cxx, cxy, "
            "cxz, cyy, cyz, czz, or sd_x, sd_y, sd_z, rxy, rxz, ryz), and that they have enough "
            "digits."
        ),
    )
    return sd_m, correlation


def _is_positive_definite(correlation: Floats) -> Bools:
    determinant = 1 + 2 * correlation.prod(axis=1) - (correlation**2).sum(axis=1)
    return (np.abs(correlation) < 1).all(axis=1) & (determinant > SMALLEST_DETERMINANT)
