"""Finds the rows of fronts, by a hash table with bisection for the few that collide in it."""

from __future__ import annotations

import numpy as np

from ...arrays import Bools, Ints

SLOTS_PER_ROW = 4  # at least
# Above any unknown's number. Its low bits scatter the fronts, and runs of rows stay together.
FRONT_STRIDE = 0x9E3779B1


class RowIndex:
    """Numbers the pairs (front, row), which are given in ascending order."""

    def __init__(self, fronts: Ints, rows: Ints) -> None:
        self._keys = _key(fronts, rows)
        self._mask = (1 << (SLOTS_PER_ROW * len(rows)).bit_length()) - 1
        self._slots = np.zeros(self._mask + 1, dtype=np.int32)
        self._slots[self._keys & self._mask] = np.arange(len(rows))

    @property
    def memory_bytes(self) -> int:
        return self._keys.nbytes + self._slots.nbytes

    def find(self, fronts: Ints, rows: Ints) -> tuple[Ints, Bools]:
        """The number of each pair, and whether there is such a pair at all."""
        keys = _key(fronts, rows)
        found = self._slots.take(keys & self._mask).astype(np.intp)
        exists = self._keys.take(found) == keys
        missed = np.flatnonzero(~exists)
        keys = keys.take(missed)
        found[missed] = bisected = self._keys.searchsorted(keys)
        exists[missed] = self._keys.take(bisected) == keys
        return found, exists

    def search(self, fronts: Ints, rows: Ints) -> Ints:
        """Like `find`, but quicker for pairs that come nearly in order."""
        return self._keys.searchsorted(_key(fronts, rows))


def _key(fronts: Ints, rows: Ints) -> Ints:
    return fronts * FRONT_STRIDE + rows
