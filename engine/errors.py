"""The errors that the engine raises on purpose. Their messages are written for the surveyor."""

from __future__ import annotations

from collections.abc import Iterable

from .i18n import tr

NAMES_SHOWN = 20


class NetAdjustError(Exception):
    """A job that cannot be done as asked. The message names the cause and the likely remedy."""


class InputError(NetAdjustError):
    """A table, file or setting that is faulty or ambiguous."""


class UndeterminedError(NetAdjustError):
    """The observations and control do not fix every station."""

    def __init__(self, message: str, stations: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.stations = tuple(stations)


class TwofoldError(UndeterminedError):
    """Two solutions fit the observations equally well."""


class DivergenceError(NetAdjustError):
    """The iteration did not settle."""


class Cancelled(Exception):
    """The user stopped the job. Not a NetAdjustError, so that no retry can swallow it."""


def listed(names: Iterable[object], most: int = NAMES_SHOWN, count: int = 0) -> str:
    """Names for a message: "A, B, C and 12 more".

    Where naming all is costly, give only the first `most`, and the `count` of all.
    """
    every = [str(name) for name in names]
    shown = ", ".join(every[:most])
    count = max(count, len(every))
    if count <= most:
        return shown
    return tr("{names} and {count} more", names=shown, count=count - most)
