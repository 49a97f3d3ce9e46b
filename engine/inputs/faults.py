"""All that is wrong with a job's tables, gathered into one error."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

from ..errors import NAMES_SHOWN, InputError
from ..i18n import tr

Place = tuple[int, int]  # the table's index, and the row's; -1 for a table as a whole


@dataclass
class Faults:
    count: int = 0
    _first: list[tuple[Place, str]] = field(default_factory=list)

    def add(self, message: str, source: int = -1) -> None:
        self.add_many([((source, -1), message)], 1)

    def add_many(self, first: Iterable[tuple[Place, str]], count: int) -> None:
        """`count` faults, of which only the first few need be put into words."""
        self._first += first
        self.count += count

    def raise_any(self) -> None:
        if not self.count:
            return
        lines = [message for _, message in sorted(self._first, key=lambda fault: fault[0])]
        if self.count == 1:
            raise InputError(lines[0])
        lines = [tr("The input has {count} faults:", count=self.count), *lines[:NAMES_SHOWN]]
        if self.count > NAMES_SHOWN:
            lines.append(tr("{count} more are not shown.", count=self.count - NAMES_SHOWN))
        raise InputError("\n".join(lines))
