"""The two networks as they are read, in one coordinate system."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ...errors import InputError
from ...geodesy.system import CoordinateSystem
from ...i18n import tr
from ...inputs import read_network
from ...inputs.matching import field_map_for
from ...log import Log
from ...network import Network
from ...network.stations import is_control
from ...settings import Settings
from ...settings.join import JoinOptions, Method, SecondFrame
from ...tables.table import Table


@dataclass(frozen=True)
class Layers:
    """One network's tables, with the settings that read them."""

    stations: Table | None
    observations: Table | None
    settings: Settings
    correlations: Table | None = None

    def beside(self, other: Layers) -> Layers:
        """Without the entries of FIELD_MAP that are meant for the other network."""
        ours, theirs = ((each.stations, each.observations) for each in (self, other))
        own = field_map_for(self.settings.field_map, ours, theirs)
        return replace(self, settings=replace(self.settings, field_map=own))

    def read(self, log: Log, system: CoordinateSystem | None = None) -> Network:
        return read_network(
            self.stations,
            observations=self.observations,
            correlations=self.correlations,
            settings=self.settings,
            log=log,
            system=system,
        )

    def read_as_local(self, system: CoordinateSystem, log: Log) -> Network:
        """The numbers as they stand, whatever CRS the layers claim."""
        stations, observations = (
            None if table is None else replace(table, crs=None)
            for table in (self.stations, self.observations)
        )
        plain = Layers(
            stations, observations, replace(self.settings, crs=None, geoid=None), self.correlations
        )
        unit_m = self.settings.length_unit.metres
        return replace(plain.read(log, CoordinateSystem(None, unit_m)), system=system)


@dataclass(frozen=True, eq=False)
class Inputs:
    first: Network  # whose frame the result is in
    second: Network
    second_layers: Layers
    second_log: Log  # held back: its warnings about positions are void in a local frame
    is_swapped: bool = False

    def release_messages(self, is_local: bool, log: Log) -> None:
        if is_local:
            self.second_layers.read_as_local(self.first.system, log)
            return
        for note in self.second_log.notes:
            log.note(note)
        for finding in self.second_log.findings:
            log.report(finding)


def read_inputs(first: Layers, second: Layers, options: JoinOptions, log: Log) -> Inputs:
    """In the rigorous method, a network with control leads one that has none, in either order."""
    first, second = first.beside(second), second.beside(first)
    if first.observations is not None and not len(first.observations):
        first = replace(first, observations=None)
    _refuse_missing_layers(first, options.method)
    inputs = _read_in_order(first, second, options.second_frame, log)
    may_swap = options.method == Method.RIGOROUS and options.second_frame != SecondFrame.LOCAL
    has_control = [is_control(each.stations.role).any() for each in (inputs.first, inputs.second)]
    if may_swap and has_control == [False, True]:
        log.note(
            tr(
                "Only {layer} has control, so the joined network is in its frame.",
                layer=inputs.second.sources[0],
            )
        )
        return replace(_read_in_order(second, first, options.second_frame, log), is_swapped=True)
    return inputs


def _read_in_order(first: Layers, second: Layers, frame: SecondFrame, log: Log) -> Inputs:
    leading, held_back = first.read(log.part(0, 0.5)), log.part(0.5, 1).quiet()
    if frame == SecondFrame.LOCAL:
        return Inputs(leading, second.read_as_local(leading.system, held_back), second, held_back)
    return Inputs(leading, second.read(held_back, leading.system), second, held_back)


def _refuse_missing_layers(first: Layers, method: Method) -> None:
    if first.observations is not None:
        return
    if method == Method.RIGOROUS:
        raise InputError(
            tr(
                "The rigorous method needs the first network's OBSERVATIONS. If they are not at "
                "hand, give its ADJUSTED layer as STATIONS and set METHOD to junctions weighted "
                "or junctions fixed."
            )
        )
    if first.stations is None:
        raise InputError(
            tr("The first network is missing. Give its OBSERVATIONS, or its ADJUSTED as STATIONS.")
        )
