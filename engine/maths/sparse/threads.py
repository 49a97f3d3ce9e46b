"""Keeps OpenBLAS to one thread while the solver runs.

It shares out even small blocks, and its threads wait for each other by spinning. When anything
else wants a core, thousands of small calls then take many times longer than on one thread.
"""

from __future__ import annotations

import ctypes
import functools
import threading
from collections.abc import Callable
from pathlib import Path

import scipy
from scipy.linalg import cython_blas


@functools.cache
def thread_controls() -> tuple[Callable[[], int], Callable[[int], object]]:
    """The functions that get and set the thread count; idle ones if scipy has another BLAS."""
    # Linux and macOS find a symbol through the module that uses it. Windows needs the DLL itself.
    package = Path(scipy.__file__).parent
    folders = (package.with_name("scipy.libs"), package / ".libs")
    bundled = [dll for folder in folders for dll in folder.glob("*openblas*.dll")]
    for path in [cython_blas.__file__, *bundled]:
        try:
            library = ctypes.CDLL(str(path))
        except OSError:
            continue
        for prefix in ("openblas", "scipy_openblas"):
            if hasattr(library, f"{prefix}_set_num_threads"):
                return library[f"{prefix}_get_num_threads"], library[f"{prefix}_set_num_threads"]
    return (lambda: 1), (lambda count: None)


class _OneThread:
    """The setting belongs to the whole process, so the last job to leave puts it back."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._jobs = 0
        self._usual_count = 1

    def __enter__(self) -> None:
        get_count, set_count = thread_controls()
        with self._lock:
            if self._jobs == 0:
                self._usual_count = get_count()
                set_count(1)
            self._jobs += 1

    def __exit__(self, *exception: object) -> None:
        _, set_count = thread_controls()
        with self._lock:
            self._jobs -= 1
            if self._jobs == 0:
                set_count(self._usual_count)


one_blas_thread = _OneThread()
