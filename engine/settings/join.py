"""What the user chooses for a join. Needs the standard library alone."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

from ..i18n import translatable
from .options import Options


class Method(IntEnum):
    RIGOROUS = 0
    WEIGHTED = 1
    FIXED = 2


METHOD_NAMES = (
    translatable("Rigorous"),
    translatable("Junctions weighted"),
    translatable("Junctions fixed"),
)


class SecondFrame(IntEnum):
    DETECT = 0
    SAME = 1
    LOCAL = 2


@dataclass(frozen=True)
class JoinOptions(Options):
    method: Method = Method.RIGOROUS
    junction_ids: tuple[str, ...] = ()  # "A", or "A=B" where the second calls it B; (): all shared
    second_frame: SecondFrame = SecondFrame.DETECT
    untie_suspects: bool = False
