"""From tables to a network: what each field means, and what is wrong with it.

Each layer has a reader, which takes a `Sheet`, and modules that serve it:

    STATIONS      stations            point_list
    POSITIONS     observed_positions  position_frame
    both of them  placement, heights  coordinates, axis_order, typed_control
    OBSERVATIONS  sightings           setups, traverse_book, row_parts, repeats, plumb, bearings
    BASELINES     baselines           baseline_frame
    LEVELS        levels              staff_readings
    CORRELATIONS  correlations

`formats` turns other programs' files into these layers.
"""

from .network import read_network

__all__ = ["read_network"]
