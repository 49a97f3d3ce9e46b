"""The adjustment, without QGIS. The public names are in `api`."""

from . import aliases

aliases.install(__name__)
