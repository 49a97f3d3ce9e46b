"""Simulated networks with correlated rows."""

import numpy as np
from netadjust.engine.network import Role
from netadjust.engine.network.correlations import Correlations, own_correlations
from scipy import sparse
from support import flat


def correlated(network, truth, seed, size=5, noise=1.0):
    """Random observations of any kinds in clusters of about `size`, and the control in one."""
    rng, read, stations = np.random.default_rng(seed), network.observations, network.stations
    firsts, subject = np.unique(read.first_rows, return_inverse=True)
    count, control = len(firsts), np.flatnonzero(stations.role == Role.FIXED)
    member = 3 * subject + np.arange(len(read)) - read.first_rows
    own = np.zeros((count + len(control), 3))
    own.flat[member] = read.correlation
    own = own_correlations(own)
    cluster = np.append(rng.integers(0, count // size + 1, count), np.full(len(control), -1))
    loads = rng.normal(size=(len(own), 3, 2))
    loads *= 0.9 / np.linalg.norm(loads, 2, axis=(1, 2), keepdims=True)
    loads = (np.linalg.cholesky(own) @ loads).reshape(-1, 2)
    is_tied = (cluster[:, None] == cluster) & ~np.eye(len(own), dtype=bool)
    matrix = loads @ loads.T * np.kron(is_tied, np.ones((3, 3)))
    table = Correlations("r", sparse.csr_matrix(matrix), own)
    of_station = np.full(len(stations), -1)
    of_station[control] = 3 * (count + np.arange(len(control)))
    stations = stations.replace(member=of_station, correlations=np.full(len(stations), table))
    read = read.replace(member=member, correlations=np.full(len(read), table))
    errors = np.linalg.cholesky(flat.covariance(read)) @ rng.normal(size=len(read))
    exact = flat.computed(read, truth, rng.uniform(0, 6, len(truth)))
    return network.with_stations(stations).with_observations(
        read.replace(value=exact + noise * errors)
    )
