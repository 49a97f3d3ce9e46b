"""What an algorithm's `compute` is given."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

from ..engine.log import Log
from ..engine.settings import Instrument, Settings
from ..engine.settings.handover import Handover
from ..engine.settings.project import Project
from ..engine.settings.standards import OwnLimits
from .parameters.kinds import Option

if TYPE_CHECKING:
    from ..engine.tables.table import Table

T = TypeVar("T")


@dataclass(frozen=True)
class Job:
    """Plain data, with no QGIS object in it."""

    declared: Sequence[Option]
    values: Mapping[str, Any]
    tables: Mapping[str, Table]
    log: Log
    project: Project = field(default_factory=Project)

    def table(self, name: str) -> Any:
        """An input's Table, or None for an optional one that was left empty."""
        return self.tables.get(name)

    def value(self, name: str) -> Any:
        return self.values[name]

    def options(self, owner: type[T], **others: Any) -> T:
        """The dataclass `owner`, filled from the parameters that name it, and from `others`."""
        own = {o.field_name: self.values[o.name] for o in self.declared if o.owner is owner}
        return owner(**{**own, **others})

    @cached_property
    def settings(self) -> Settings:
        parts = {"instrument": self.options(Instrument), "handover": self.options(Handover)}
        return self.options(
            Settings, project=self.project, own_limits=self.options(OwnLimits), **parts
        )
