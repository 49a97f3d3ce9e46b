"""What every procedure does before it starts."""

from __future__ import annotations

import inspect
import os
from collections.abc import Callable
from functools import wraps
from typing import Any

from ..errors import InputError
from ..i18n import tr
from ..inputs.exclusions import with_exclusions
from ..log import Log
from ..results.result import Result
from ..settings import Settings
from ..tables import Table, read_table
from ..tables.fields import LAYERS

TABLE, OPTIONAL_TABLE = "Table", "Table | None"  # as annotations are spelt


def procedure(function: Callable[..., Result]) -> Callable[..., Result]:
    """Make a public procedure of a function that takes tables, `settings` and `log`.

    The caller may give a path for any parameter that is annotated as a `Table`, and may leave
    out the settings, the log and the last of the optional tables. None asks for a default.
    The function gets its tables with the job's exclusions written into them.
    """
    signature = _with_defaults(inspect.signature(function))

    @wraps(function)
    def run(*args: Any, **kwargs: Any) -> Result:
        given = signature.bind(*args, **kwargs).arguments
        settings = given["settings"] = given.get("settings") or Settings()
        log = given["log"] = _job_log(given.get("log") or Log(), settings)
        for name, parameter in signature.parameters.items():
            if given.get(name) is None and parameter.default is not parameter.empty:
                given[name] = parameter.default
            elif parameter.annotation == TABLE or (
                parameter.annotation == OPTIONAL_TABLE and given[name] is not None
            ):
                given[name] = _table(name, given[name], settings, log.part(0, 0))
        if settings.exclude or settings.free_stations:
            tables = {name.upper(): each for name, each in given.items() if isinstance(each, Table)}
            tables = with_exclusions(
                tables, settings.exclude, settings.free_stations, settings, log.part(0, 0)
            )
            given.update({name.lower(): table for name, table in tables.items()})
        result = function(**given)
        if "FINDINGS" in result.layers:
            result.values["VERDICT"] = result.verdict
        return result

    run.__signature__ = signature  # type: ignore[attr-defined]
    return run


def _with_defaults(signature: inspect.Signature) -> inspect.Signature:
    parameters = list(signature.parameters.values())
    for place, each in reversed(list(enumerate(parameters))):
        if each.default is each.empty:
            if each.name not in ("settings", "log") and each.annotation != OPTIONAL_TABLE:
                break  # Python allows no default before a required parameter
            parameters[place] = each.replace(default=None)
    return signature.replace(parameters=parameters)


def _job_log(log: Log, settings: Settings) -> Log:
    """What was found since the last job, while this one's tables were read, belongs to this one."""
    own = log.for_job(settings.confirmed)
    own.findings.extend(log.findings)
    log.findings.clear()
    return own


def _table(name: str, given: object, settings: Settings, log: Log) -> Table:
    if isinstance(given, Table):
        return given
    if not isinstance(given, (str, os.PathLike)):
        raise InputError(
            tr(
                "{name} must be a table or the path of a file, not {kind}.",
                name=name,
                kind=type(given).__name__,
            )
        )
    # The parameter's name says which sheet of a workbook is wanted.
    layer = "STATIONS" if name == "reference" else name.rstrip("_12").upper()
    path = os.fspath(given)
    return read_table(path, settings.encoding, log=log, layer=layer if layer in LAYERS else "")
