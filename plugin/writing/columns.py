"""A layer's arrays as the Python values and WKB that writers take, a batch at a time."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...engine.arrays import Floats, Ints
from ...engine.log import Log
from ...engine.results.layer import Field, Layer, Shape

BATCH_ROWS = 5_000
WKB_CODES = {Shape.POINT: 1, Shape.LINE: 2, Shape.POLYGON: 3}


def batches(layer: Layer, log: Log) -> Iterator[slice]:
    for start in range(0, len(layer), BATCH_ROWS):
        log.progress(start / len(layer))
        yield slice(start, min(start + BATCH_ROWS, len(layer)))


def rough_bytes(layer: Layer) -> int:
    """Its size in a database, at a generous 32 bytes for a cell and for a vertex."""
    return 32 * (len(layer) * len(layer.fields) + sum(map(len, layer.vertices)))


def kind_of(field: Field) -> type:
    return {"f": float, "i": int, "u": int, "b": bool}.get(field.values.dtype.kind, str)


def cells(values: NDArray[Any], blank: int | None = None) -> list[Any]:
    """None stands for NULL."""
    if values.dtype.kind in "iub":
        return np.ma.masked_equal(values, blank).tolist() if blank is not None else values.tolist()
    empty = ~np.isfinite(values) if values.dtype.kind == "f" else values == ""
    if not empty.any():
        return values.tolist()
    objects = values.astype(object)
    objects[empty] = None
    return objects.tolist()


def geometries(layer: Layer, rows: slice, prefix: bytes = b"") -> list[bytes | None]:
    """Little-endian WKB after `prefix`, or None where a feature has no geometry."""
    if layer.shape == Shape.NONE or not len(layer.vertices):
        return [None] * (rows.stop - rows.start)
    vertices = layer.vertices[rows]
    if isinstance(vertices, np.ndarray) and vertices.dtype != object:
        return _equally_long(vertices, layer.shape, prefix)
    return [_equally_long(np.asarray(one)[None], layer.shape, prefix)[0] for one in vertices]


def _equally_long(vertices: Floats, shape: Shape, prefix: bytes) -> list[bytes | None]:
    if not vertices.size:
        return [None] * len(vertices)
    xy = np.ascontiguousarray(vertices, "<f8").reshape(len(vertices), -1)
    length = xy.shape[1] // 2
    counts = {Shape.POINT: (), Shape.LINE: (length,), Shape.POLYGON: (1, length)}[shape]
    head = prefix + struct.pack(f"<B{1 + len(counts)}I", 1, WKB_CODES[shape], *counts)
    records = np.hstack([np.tile(np.frombuffer(head, np.uint8), (len(xy), 1)), xy.view(np.uint8)])
    blobs = records.view(f"V{records.shape[1]}").ravel().tolist()
    for row in np.flatnonzero(~np.isfinite(xy).all(axis=1)):
        blobs[row] = None
    return blobs


def bounding_boxes(layer: Layer) -> tuple[Ints, Floats]:
    """The rows that have a geometry, and the west, east, south and north of each."""
    if isinstance(layer.vertices, np.ndarray) and layer.vertices.dtype != object:
        lengths, xy = np.full(len(layer.vertices), layer.vertices.shape[1]), layer.vertices
    else:
        lengths = np.array([len(one) for one in layer.vertices], int)
        xy = np.concatenate([np.empty((0, 2)), *(one for one in layer.vertices if len(one))])
    rows, starts = np.flatnonzero(lengths), (np.cumsum(lengths) - lengths)[lengths > 0]
    low, high = (bound.reduceat(xy.reshape(-1, 2), starts) for bound in (np.minimum, np.maximum))
    boxes = np.stack([low, high], axis=2).reshape(-1, 4)
    placed = np.isfinite(boxes).all(axis=1)
    return rows[placed], boxes[placed]
