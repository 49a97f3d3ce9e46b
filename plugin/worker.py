"""Runs engine work in a thread that Python started.

pyproj keeps a PROJ context for each thread. In a thread that Qt started, Python frees that context
after every call into it while pyproj still points to it, so a second run crashes QGIS.
"""

from __future__ import annotations

import contextvars
import queue
import threading
import time
import traceback
from collections.abc import Callable
from typing import Any, TypeVar

from qgis.core import QgsProcessingFeedback

from ..engine.errors import Cancelled
from ..engine.log import Log

T = TypeVar("T")

POLL_S = 0.05
CANCEL_GRACE_S = 1.0  # after this, a stage that does not answer is left to stop by itself


def feedback_log(feedback: QgsProcessingFeedback) -> Log:
    """A log for the thread that QGIS runs the algorithm in."""
    return Log(
        on_note=feedback.pushInfo,
        on_warning=feedback.pushWarning,
        on_progress=lambda fraction: feedback.setProgress(100 * fraction),
        is_cancelled=feedback.isCanceled,
    )


def in_python_thread(work: Callable[[Log], T], log: Log) -> T:
    """`work` must touch no QGIS object, and return nothing that holds a pyproj object."""
    worker = _Worker(work, log)
    worker.start()
    try:
        worker.relay()
    finally:
        worker.stop.set()
    log.check_cancelled()
    if worker.error is not None:
        raise worker.error
    return worker.result


class _Worker(threading.Thread):
    def __init__(self, work: Callable[[Log], Any], log: Log) -> None:
        super().__init__(name="NetAdjust", daemon=True)
        self.work, self.log = work, log
        self.variables = contextvars.copy_context()  # a new thread has none of its own
        self.messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.stop = threading.Event()
        self.fraction = log.span[0]
        self.result: Any = None
        self.error: BaseException | None = None

    def run(self) -> None:
        log = Log(
            on_note=lambda text: self.messages.put((self.log.on_note, text)),
            on_warning=lambda text: self.messages.put((self.log.on_warning, text)),
            on_progress=self._advance,
            is_cancelled=self.stop.is_set,
            notes=self.log.notes,
            warnings=self.log.warnings,
            findings=self.log.findings,
            span=self.log.span,
        )
        try:
            self.result = self.variables.run(self.work, log)
        except BaseException as error:
            _release_frames(error)
            self.error = error
        finally:
            self.messages.put(None)

    def relay(self) -> None:
        """Pass messages and progress out, and Cancel in, until the work ends."""
        give_up = float("inf")
        while time.monotonic() < give_up:
            try:
                message = self.messages.get(timeout=POLL_S)
            except queue.Empty:
                message = ()
            if message is None:
                self.join()
                return
            if message:
                show, text = message
                show(text)
            self.log.on_progress(self.fraction)
            if self.log.is_cancelled() and not self.stop.is_set():
                self.stop.set()
                give_up = time.monotonic() + CANCEL_GRACE_S
        raise Cancelled

    def _advance(self, fraction: float) -> None:
        self.fraction = max(self.fraction, fraction)


def _release_frames(error: BaseException | None) -> None:
    """Free the failed job's variables here, and keep the lines of its traceback."""
    while error is not None:
        traceback.clear_frames(error.__traceback__)
        error = error.__context__
