"""The adjustment, without QGIS."""
