"""What an observation type has to provide."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints
from ...network import Kind, Observations
from ..frames import Frame, Space
from .parameters import Parameter


@dataclass(frozen=True, eq=False)
class Linear:
    """For k observations of b rows each; b may be left out where it is 1."""

    computed: Floats  # (k, b)
    by_ends: Sequence[Floats]  # for each end, (k, b, 3) by its east, north and up
    by_auxiliary: Floats | None = None  # (k, b, a) by its model's `parameters`


@dataclass(frozen=True)
class Model:
    kind: Kind  # of the first row
    bears_on: Space
    linearise: Callable[[Frame, Observations, Ints], Linear]  # given each observation's first row
    ends: tuple[str, ...] = ("origin", "target")
    size: int = 1  # the rows of one observation, which are correlated
    parameters: tuple[Parameter, ...] = ()  # on which it depends, if they are estimated
    # Applies one value of each of them to all rows. Without it, the model is linear in them.
    transform: Callable[[Linear, Floats], Linear] | None = None

    def rows(self, observations: Observations) -> Ints:
        """(k, b) its rows among all the observations."""
        return np.flatnonzero(observations.kind == self.kind)[:, None] + np.arange(self.size)

    def stations(self, observations: Observations, first_rows: Ints) -> Ints:
        """(k, ends)"""
        return np.column_stack([getattr(observations, end)[first_rows] for end in self.ends])
