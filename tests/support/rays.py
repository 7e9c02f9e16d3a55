"""Statistics of a ray table and of a report, written out the plain way."""

import numpy as np


def correlation(rays, lags_s, offsets_hz, first=(0, 0), second=(0, 0), chosen=slice(None)):
    """[lag, offset] of two links, each given as (rx, tx)."""
    weights = (rays.gains[first].conj() * rays.gains[second])[chosen]
    in_time = np.exp(2j * np.pi * np.outer(lags_s, rays.doppler_hz[chosen]))
    delays = rays.delays_s[rays.path[rays.source]][chosen]
    return (weights * in_time) @ np.exp(-2j * np.pi * np.outer(delays, offsets_hz))


def gauss(count, low, high):
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return low + (nodes + 1) / 2 * (high - low), weights / 2


def failed(report):
    return {check.name for check in report.checks if check.status != "pass"}
