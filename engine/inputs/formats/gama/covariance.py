"""Gama's <cov-mat>: the upper band of a symmetric matrix, row by row."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ....arrays import Floats
from ....i18n import tr
from ....tables.safe_xml import Element
from ..source import Fault, bad_value, number, whole
from ..survey import is_positive_definite


class BandMatrix:
    """`band[i, k]` is the element in row i and column i + k."""

    def __init__(self, element: Element, size: int) -> None:
        if whole(element.get("dim"), "dim") != size:
            raise bad_value(
                "dim", element.get("dim"), tr("The cluster has {count} values.", count=size)
            )
        width = whole(element.get("band"), "band")
        if width >= size:
            raise bad_value("band", element.get("band"), tr("It must be less than dim."))
        cells = element.text.split()
        needed = size * (width + 1) - width * (width + 1) // 2
        if len(cells) != needed:
            raise Fault(
                tr(
                    "<cov-mat> holds {count} numbers, but its dim and band call for {needed}.",
                    count=len(cells),
                    needed=needed,
                )
            )
        self.band: Floats = np.zeros((size, width + 1))
        inside = np.add.outer(np.arange(size), np.arange(width + 1)) < size
        self.band[inside] = [number(cell, "<cov-mat>") for cell in cells]
        self.variances: Floats = self.band[:, 0]
        if self.variances.min() <= 0:
            raise bad_value(
                tr("A variance in <cov-mat>"),
                f"{self.variances.min():g}",
                tr("It must be greater than zero."),
            )

    def block(self, start: int, size: int) -> Floats:
        """A square on the diagonal."""
        block = np.zeros((size, size))
        for i in range(size):
            values = self.band[start + i, : size - i]
            block[i, i : i + len(values)] = block[i : i + len(values), i] = values
        if not is_positive_definite(block):
            raise Fault(
                tr(
                    "<cov-mat> is not positive definite in rows {first} to {last}.",
                    first=start + 1,
                    last=start + size,
                )
            )
        return block

    def mapped(self, maps: Sequence[Floats]) -> sparse.csr_matrix:
        """The whole matrix, once each member's b values are multiplied by its (3, b) map."""
        rows, offsets = np.nonzero(self.band)
        shape = (len(self.band),) * 2
        upper = sparse.csr_matrix((self.band[rows, offsets], (rows, rows + offsets)), shape)
        whole = sparse.block_diag(list(map(sparse.coo_matrix, maps)), "csr")
        return whole @ (upper + sparse.triu(upper, 1).T) @ whole.T
