"""Numbers the chosen few of very many places, at less than a byte for each place."""

from __future__ import annotations

import numpy as np

from ...arrays import Bools, Ints

_BITS_SET = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1).sum(1, dtype=np.uint8)


class Subset:
    """A bit for each place, and for each byte of them the count of all that come before."""

    def __init__(self, chosen: Bools) -> None:
        self._bits = np.packbits(chosen, bitorder="little")
        self.count = int(np.count_nonzero(chosen))
        own = _BITS_SET[self._bits]
        self._before = np.cumsum(own, dtype=np.min_scalar_type(self.count))
        self._before -= own

    def find(self, places: Ints) -> tuple[Ints, Bools]:
        """How many chosen places come before each of these, and whether it is one itself."""
        byte, bit = places >> 3, np.uint8(1) << (places & 7).astype(np.uint8)
        bits = self._bits.take(byte)
        return self._before.take(byte) + _BITS_SET.take(bits & (bit - 1)), (bits & bit) > 0
