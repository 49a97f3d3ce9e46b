"""Fills a GeoPackage's spatial index all at once, ten times faster than SQLite does row by row.

The boxes are packed by sort-tile-recursive and written to the three tables that hold an SQLite
R*Tree. A node is its depth (in the root alone), its number of cells, and the cells.
"""

from __future__ import annotations

import math
import sqlite3

import numpy as np

from ...engine.arrays import Floats, Ints
from .sql import identifier, insert

CELL = np.dtype([("id", ">i8"), ("box", ">f4", 4)])  # west, east, south, north
ROOT_NODE = 1


def fill(database: sqlite3.Connection, index: str, ids: Ints, boxes: Floats) -> None:
    """`index` is empty; `boxes` are west, east, south and north."""
    if not len(ids):
        return
    try:
        query = " ".join(["SELECT length(data) FROM", identifier(f"{index}_node")])
        (node_bytes,) = database.execute(query).fetchone()
        _pack(database, index, ids, _outward(boxes), node_bytes)
    except sqlite3.OperationalError:  # a build of SQLite that guards those tables
        insert(database, index, [ids.tolist(), *boxes.T.tolist()])


def _pack(
    database: sqlite3.Connection, index: str, ids: Ints, boxes: Floats, node_bytes: int
) -> None:
    capacity = (node_bytes - 4) // CELL.itemsize
    node = np.dtype([("depth", ">u2"), ("count", ">u2"), ("cells", CELL, capacity)])
    next_number, depth = ROOT_NODE + 1, 0
    while depth == 0 or ids[0] != ROOT_NODE:
        count = math.ceil(len(ids) / capacity)
        numbers = np.arange(count) + (next_number if count > 1 else ROOT_NODE)
        order = _tiled(boxes, capacity)
        owner, slot = np.divmod(np.arange(len(ids)), capacity)
        nodes = np.zeros(count, node)
        nodes["depth"], nodes["count"] = depth * (count == 1), np.bincount(owner)
        nodes["cells"]["id"][owner, slot] = ids[order]
        nodes["cells"]["box"][owner, slot] = boxes[order]
        blobs = [one.ljust(node_bytes, b"\0") for one in nodes.view(f"V{node.itemsize}").tolist()]
        insert(database, f"{index}_node", [numbers.tolist(), blobs])
        owners = numbers[owner[np.argsort(order)]]
        insert(
            database, index + ("_parent" if depth else "_rowid"), [ids.tolist(), owners.tolist()]
        )
        starts = np.arange(count) * capacity
        low, high = (bound.reduceat(boxes[order], starts) for bound in (np.minimum, np.maximum))
        ids, boxes = numbers, np.where([True, False, True, False], low, high)
        next_number, depth = next_number + count, depth + 1


def _tiled(boxes: Floats, capacity: int) -> Ints:
    """An order that runs up each of several strips, from west to east."""
    strip_length = capacity * math.ceil(math.sqrt(len(boxes) / capacity))
    strip = np.argsort(np.argsort(boxes[:, 0] + boxes[:, 1])) // strip_length
    return np.lexsort((boxes[:, 2] + boxes[:, 3], strip))


def _outward(boxes: Floats) -> Floats:
    """In single precision, and no smaller."""
    away = np.array([-np.inf, np.inf, -np.inf, np.inf], np.float32)
    return np.nextafter(boxes.astype(np.float32), away)
