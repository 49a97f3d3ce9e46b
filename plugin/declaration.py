"""What each algorithm says of itself, which is all that a run needs to know of it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from qgis.core import QgsProcessingAlgorithm

from ..engine.i18n import tr
from .parameters.job import with_job_parameters
from .parameters.kinds import Option, Parameter
from .parameters.outputs import Value

if TYPE_CHECKING:
    from ..engine.results.result import Result
    from .job import Job


class Declaration(QgsProcessingAlgorithm):
    """Subclasses set the attributes, with texts marked `translatable`, and write `compute`."""

    key = ""  # the id, and the name of the icon
    title = ""
    about = ""  # the help; a blank line parts paragraphs, and the first sums it up
    keywords = ""  # for the toolbox's search, separated by commas
    group_key = "adjust"
    parameters: Sequence[Parameter] = ()  # Inputs, Options, Sinks and Documents, in dialog order
    values: Sequence[Value] = ()
    may_replace_rows = True  # as results replace those of an earlier run
    snaps = False  # its layers are there to be drawn on

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        cls.parameters = with_job_parameters(cls.parameters, adjusts=cls.group_key != "data")

    @cached_property
    def labels(self) -> dict[str, str]:
        """Of the options, by name, for messages."""
        return {p.name: tr(p.label) for p in self.parameters if isinstance(p, Option)}

    def compute(self, job: Job) -> Result:
        """Import the engine's procedure and call it. Runs in a thread where QGIS is off limits."""
        raise NotImplementedError
