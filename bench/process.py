"""Runs a program in a fresh process, and measures it."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

STOPWATCH = Path(__file__).with_name("stopwatch.py")
TIME_LIMIT_S = 1800
LAST_LINES = 6


class Failure(Exception):
    """A measurement gave no answer, or a wrong one."""


@dataclass(frozen=True)
class Usage:
    seconds: float
    peak_bytes: int
    output: str = ""

    def then(self, other: Usage) -> Usage:
        return Usage(self.seconds + other.seconds, max(self.peak_bytes, other.peak_bytes))


def run_timed(
    command: Sequence[object],
    folder: Path,
    environment: Mapping[str, str] = os.environ,
    success: Container[int] = (0,),
) -> Usage:
    figures = folder / "stopwatch.txt"
    with subprocess.Popen(
        [sys.executable, "-I", "-S", STOPWATCH, figures, *map(str, command)],
        cwd=folder,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
        start_new_session=True,
    ) as stopwatch:
        try:
            output, errors = stopwatch.communicate(timeout=TIME_LIMIT_S)
        except subprocess.TimeoutExpired:
            raise Failure(f"{command[0]} was stopped after {TIME_LIMIT_S} s.") from None
        finally:
            if stopwatch.poll() is None:
                os.killpg(stopwatch.pid, signal.SIGKILL)
    last_words = "\n".join((output + errors).strip().splitlines()[-LAST_LINES:])
    if stopwatch.returncode:
        raise Failure(f"{command[0]} could not be started:\n{last_words}")
    status, seconds, peak_bytes = figures.read_text(encoding="ascii").split()
    if int(status) not in success:
        raise Failure(f"{command[0]} ended with status {status}:\n{last_words}")
    return Usage(float(seconds), int(peak_bytes), output)
