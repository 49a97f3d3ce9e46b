"""The stations and observations of one job, in metres and radians."""

from .network import Network
from .observations import Kind, Observations, Use
from .stations import Role, Stations

__all__ = ["Kind", "Network", "Observations", "Role", "Stations", "Use"]
