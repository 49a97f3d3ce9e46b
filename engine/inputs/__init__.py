"""From tables to a network: what each field means, and what is wrong with it."""

from .network import read_network

__all__ = ["read_network"]
