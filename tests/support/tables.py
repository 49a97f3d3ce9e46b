"""Networks read from a few lines of CSV."""

import textwrap

import pytest
from netadjust.engine.errors import InputError
from netadjust.engine.inputs import read_network
from netadjust.engine.log import Log
from netadjust.engine.settings import Settings
from netadjust.engine.tables.delimited import text_table


def read(stations=None, *, planned=None, system=None, **given):
    """The network and its log. Layers are tables or text; other arguments are settings."""
    log = Log()

    def table(name, source):
        if not isinstance(source, str):
            return source
        return text_table(textwrap.dedent(source).lstrip("\n"), f"{name}.csv", log)

    names = ("observations", "baselines", "levels", "positions", "correlations")
    layers = {name: table(name, given.pop(name, None)) for name in names}
    network = read_network(
        table("stations", stations),
        **layers,
        settings=Settings(**given),
        log=log,
        planned=planned,
        system=system,
    )
    return network, log


def refusal(stations=None, **given):
    with pytest.raises(InputError) as raised:
        read(stations, **given)
    return str(raised.value)


def lines_of(network):
    """Each observation as "type from to"."""
    seen, names = network.observations, network.stations.name
    return list(map(" ".join, zip(seen.type_names, names[seen.origin], names[seen.target])))


def said(messages, *words):
    return any(all(word in message for word in words) for message in messages)
