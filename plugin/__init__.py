"""The QGIS side: provider, algorithms, layer input and output, styles. No mathematics.

Whatever QGIS imports while it starts must not import numpy, scipy, pyproj or shapely.
"""
