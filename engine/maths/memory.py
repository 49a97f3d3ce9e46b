"""How much memory a job may take."""

from __future__ import annotations

import ctypes
import os
import re
import sys
from pathlib import Path

from ..errors import NetAdjustError
from ..i18n import tr

ALWAYS_FITS_BYTES = 50e6
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def refuse_if_too_large(needed_bytes: float) -> None:
    if needed_bytes > ALWAYS_FITS_BYTES and needed_bytes > (free_bytes := available_bytes()):
        raise NetAdjustError(
            tr(
                "This adjustment needs about {needed} GB of memory, and {free} GB are available. "
                "Close other programs, use a larger machine, or adjust the network in parts.",
                needed=f"{needed_bytes / 1e9:.1f}",
                free=f"{free_bytes / 1e9:.1f}",
            )
        )


def available_bytes() -> float:
    """Free memory on Linux and Windows; installed memory elsewhere."""
    if sys.platform == "win32":
        status = (ctypes.c_uint64 * 8)(64)  # MEMORYSTATUSEX, which opens with its own size
        known = ctypes.windll.kernel32.GlobalMemoryStatusEx(status)
        return float(status[2]) if known else float("inf")
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    limits += [
        1024 * int(kb) for kb in re.findall(r"MemAvailable:\s*(\d+)", _read("/proc/meminfo"))
    ]
    limits += [int(text) for text in map(_read, _CONTAINER_LIMITS) if text.strip().isdigit()]
    return float(min(limits))


def _read(path: str) -> str:
    try:
        return Path(path).read_text(encoding="ascii")
    except OSError:
        return ""
