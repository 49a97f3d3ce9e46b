"""From tables to a network: what each field means, and what is wrong with it.

`fields` needs the standard library alone, so the rest is imported only when it is asked for.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .network import read_network

__all__ = ["read_network"]


def __getattr__(name: str) -> Any:
    if name != "read_network":
        raise AttributeError(name)
    from .network import read_network

    return read_network
