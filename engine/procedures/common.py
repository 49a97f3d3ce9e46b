"""The steps that every adjustment takes."""

from __future__ import annotations

from dataclasses import dataclass

from ..estimator import Solution, adjust
from ..frames import Space
from ..log import Log
from ..network import Network
from ..outputs.adjustment import adjustment_result
from ..outputs.result import Result
from ..settings import Settings


@dataclass(frozen=True)
class Screened:
    solution: Solution


def adjust_and_screen(network: Network, settings: Settings, space: Space, log: Log) -> Screened:
    return Screened(adjust(network, settings, space, log))


def screened_result(algorithm: str, title: str, screened: Screened, log: Log) -> Result:
    return adjustment_result(algorithm, title, screened.solution, log)
