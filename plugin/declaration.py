"""What each algorithm says of itself, which is all that a run needs to know of it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from qgis.core import QgsProcessingAlgorithm

from .parameters.kinds import Parameter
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

    def compute(self, job: Job) -> Result:
        """Import the engine's procedure and call it. Runs in a thread where QGIS is off limits."""
        raise NotImplementedError
