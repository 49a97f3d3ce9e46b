"""The weighting of levelled sections that the user has chosen."""

from __future__ import annotations

import numpy as np

from ...errors import InputError
from ...i18n import tr
from ...log import Log
from ...network import Kind, Network, Use
from ...settings import Instrument
from ...settings.levelling import LevelWeights


def weighted(network: Network, choice: LevelWeights, instrument: Instrument, log: Log) -> Network:
    """Every section gets its σ in the same way, or the job is refused."""
    if choice == LevelWeights.AS_AVAILABLE:
        return network
    levels = network.observations
    is_section = levels.are(Kind.DH)  # observed positions keep their own σ
    field, sd_mm = {
        LevelWeights.LENGTH: (
            "length_km",
            instrument.level_mm_per_root_km * np.sqrt(levels.length_m / 1000),
        ),
        LevelWeights.SETUPS: ("setups", instrument.level_mm_per_setup * np.sqrt(levels.setups)),
        LevelWeights.GIVEN: ("dh_sd", 1000 * levels.sd),
    }[choice]
    lacking = np.flatnonzero(is_section & ~(sd_mm > 0) & (levels.use == Use.YES))
    if len(lacking):
        raise InputError(
            tr(
                "The weights are to come from {field}, which gives no standard deviation for "
                "{observation}. Sections like this: {count}. Fill in the field, check that the "
                "precision of levelling is above zero, or choose other weights.",
                field=field,
                observation=network.describe(lacking[0]),
                count=len(lacking),
            )
        )
    if choice != LevelWeights.GIVEN and np.isfinite(levels.sd[is_section]).any():
        log.note(tr("The weights come from {field}, so dh_sd is not used.", field=field))
    sd_m = np.where(sd_mm > 0, sd_mm / 1000, np.nan)
    return network.with_observations(levels.replace(sd=np.where(is_section, sd_m, levels.sd)))
