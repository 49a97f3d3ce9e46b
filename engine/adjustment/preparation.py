"""From a network as it was read to a Problem: what is used, from where, and with what weight."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats
from ..errors import InputError, UndeterminedError, listed
from ..i18n import tr
from ..log import Log
from ..network import Kind, Network, Observations, Role, Use
from ..network.observations import POSITIONS
from ..network.stations import is_control
from ..settings import ObservationTypes, Settings
from .floating import FloatingHeights
from .frames import Frame, Space, frame_at
from .frames.curvature import report_flat_earth
from .lone_targets import sights_to_lone_targets
from .models import models_in
from .models.instrument import report_equal_weights, with_precision
from .models.plumb import for_starting_values, plumbed_lengths
from .models.slopes import Slopes, level_slopes
from .parts import observed_coordinates
from .roles import with_control
from .solving import MAX_ITERATIONS, Problem
from .start import starting_coordinates


@dataclass(frozen=True, eq=False)
class Preparation:
    as_read: Network  # starting values may draw on what the adjustment leaves out
    network: Network
    settings: Settings
    space: Space
    slopes: Slopes | None
    observed: Bools
    max_iterations: int = MAX_ITERATIONS

    @classmethod
    def of(cls, network: Network, settings: Settings, space: Space, log: Log) -> Preparation:
        as_read = _with_orthometric_heights(network, space, log)
        network = _with_chosen_types(as_read, settings, log)
        if space == Space.PLAN:
            network = leave_out(network, plumbed_lengths(network.observations))
        else:
            for assumption in network.height_assumptions:
                assumption.report(settings, log)
        slopes = level_slopes(network, settings, log) if space == Space.PLAN else None
        network = _within_space(network, space, log)
        if not network.observations.in_use.any():
            raise InputError(tr("There are no observations to adjust."))
        _tell_of_unobserved(network, space, log)
        report_equal_weights(network, settings, log)
        network = leave_out(network, sights_to_lone_targets(network, space, log))
        network = with_control(network, settings, space, log)
        _tell_of_floating(network, space, log)
        return cls(as_read, network, settings, space, slopes, observed_coordinates(network, space))

    def starting_values(self, log: Log, distrust_given: bool = False) -> Floats:
        placed = _trusting_positions(self.as_read)
        network = for_starting_values(placed)
        if self.settings.azimuth_offset:  # it may be large, so azimuths are the last resort
            read = self.as_read.observations
            others = leave_out(placed, read.are(Kind.AZIMUTH) & (read.use == Use.YES))
            with suppress(UndeterminedError):
                return starting_coordinates(
                    for_starting_values(others), self.observed, self.settings, log, distrust_given
                )
        return starting_coordinates(network, self.observed, self.settings, log, distrust_given)

    def problem(self, start_m: Floats, log: Log) -> Problem:
        stations = self.network.stations
        given_m = stations.given_m
        from_given = ((stations.roles == Role.FIXED) & np.isfinite(given_m)) | np.isnan(start_m)
        start_m = np.where(from_given, given_m, start_m)
        floating = FloatingHeights.of(self.network, self.space)
        start_m = floating.placed(start_m, self.network, self.settings, log)
        shares = self.slopes.shares(len(self.network.observations)) if self.slopes else None
        frame = frame_at(self.network, self.settings, self.space, start_m, log, shares)
        network = self.network.with_observations(self.weighted(frame, log))
        report_flat_earth(network, frame, self.settings, log)
        return Problem(network, self.settings, frame, max_iterations=self.max_iterations)

    def weighted(self, frame: Frame, log: Log) -> Observations:
        observations = with_precision(self.network, frame, self.settings.instrument, log)
        return self.slopes.with_zenith_error(observations) if self.slopes else observations


def leave_out(network: Network, rows: Bools) -> Network:
    if not rows.any():
        return network
    observations = network.observations
    use = np.where(rows, Use.NO, observations.use).astype(np.int8)
    return network.with_observations(observations.replace(use=use))


def _trusting_positions(network: Network) -> Network:
    """Where there is no control, the search starts from the stations with observed coordinates."""
    stations = network.stations
    for field, axis in (("role", 0), ("h_role", 2)):
        role = getattr(stations, field).copy()
        if not is_control(role).any():
            role[network.positioned[:, axis]] = Role.WEIGHTED
            stations = stations.replace(**{field: role})
    return network.with_stations(stations)


def _with_orthometric_heights(network: Network, space: Space, log: Log) -> Network:
    """Heights from geocentric coordinates are ellipsoidal, whatever the others are."""
    stations = network.stations
    convertible = stations.height_is_ellipsoidal & np.isfinite(stations.geoid_m)
    left = stations.height_is_ellipsoidal & ~convertible
    if space == Space.HEIGHT and (left & is_control(stations.h_role)).any():
        log.warn(
            tr(
                "The heights of {stations} come from geocentric coordinates and are ellipsoidal, "
                "but levelling needs orthometric ones. Give height or geoid_n for them.",
                stations=listed(stations.name[left & is_control(stations.h_role)]),
            )
        )
    height_m = np.where(convertible, stations.height_m - stations.geoid_m, stations.height_m)
    return network.with_stations(stations.replace(height_m=height_m, height_is_ellipsoidal=left))


def _with_chosen_types(network: Network, settings: Settings, log: Log) -> Network:
    observations = network.observations
    if settings.observation_types == ObservationTypes.BOTH:
        return network
    if settings.observation_types == ObservationTypes.ANGLES:
        others = observations.are(Kind.DISTANCE, Kind.SLOPE_DIST)
    else:
        others = observations.are(Kind.DIRECTION, Kind.ANGLE, Kind.AZIMUTH)
    others &= observations.use == Use.YES  # what is held defines the datum, and stays
    log.note(tr("Observations left out by OBSERVATION_TYPES: {count}.", count=int(others.sum())))
    return leave_out(network, others)


def _within_space(network: Network, space: Space, log: Log) -> Network:
    observations = network.observations
    kinds = [Kind(model.kind + row) for model in models_in(space) for row in range(model.size)]
    outside = observations.in_use & ~observations.are(*kinds)
    zeniths = outside & observations.are(Kind.ZENITH)
    if zeniths.any():
        log.note(
            tr(
                "Zenith angles serve only to reduce slope distances, and are listed as unused: "
                "{count}. The combined adjustment uses them for heights.",
                count=int(zeniths.sum()),
            )
        )
    if (others := outside & ~zeniths & ~observations.are(*POSITIONS)).any():
        log.warn(
            tr(
                "Observations of the type {types} have no place here: {count} are left out.",
                types=listed(sorted(set(observations.type_names[others]))),
                count=int(others.sum()),
            )
        )
    return leave_out(network, outside)


def _tell_of_floating(network: Network, space: Space, log: Log) -> None:
    if (floats := FloatingHeights.of(network, space).anchor >= 0).any():
        log.warn(
            tr(
                "Tied to the control only in plan, so their heights are left empty: {stations}.",
                stations=listed(network.stations.name[floats]),
            )
        )


def _tell_of_unobserved(network: Network, space: Space, log: Log) -> None:
    stations, observed = network.stations, observed_coordinates(network, space)
    missing = ~observed & ~(is_control(stations.roles) & np.isfinite(stations.given_m))
    unseen = ~observed.any(axis=1)
    is_new = missing[:, space.axes].all(axis=1)
    if (unseen & is_new).any():
        log.warn(
            tr(
                "No observation in use reaches {stations}, so they are not adjusted.",
                stations=listed(stations.name[unseen & is_new]),
            )
        )
    if (unseen & ~is_new).any():
        log.note(
            tr(
                "No observation in use reaches the control stations {stations}.",
                stations=listed(stations.name[unseen & ~is_new]),
            )
        )
    if space != Space.SPATIAL:
        return
    if (in_height := ~unseen & missing[:, 0]).any():
        log.warn(
            tr(
                "Observed only in height, so their positions are left empty: {stations}.",
                stations=listed(stations.name[in_height]),
            )
        )
    if (in_plan := ~unseen & missing[:, 2]).any():
        log.warn(
            tr(
                "Observed only in plan, so their heights are left empty: {stations}.",
                stations=listed(stations.name[in_plan]),
            )
        )
