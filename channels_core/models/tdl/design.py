"""A delay line's rays: one independent source for each path and link, then spatial mixing."""

from typing import Any

import numpy as np

from channels_core.arrays import Complexes
from channels_core.assessment.wideband.reference import WidebandProcess
from channels_core.fading.cisoid_set import CisoidSet
from channels_core.fading.draws import Draws
from channels_core.fading.stratified import SHARED_ERROR, shared_goals, stratified
from channels_core.rays import RayTable
from channels_core.theory.mimo import hermitian_root


def design_rays(
    process: WidebandProcess, cisoids: int, seed: int, scenario: dict[str, Any]
) -> RayTable:
    """The seed picks the frequencies as well as the phases, so two seeds are independent too."""
    draws, links, doppler_hz = Draws(seed), process.sight.size, process.max_doppler_hz
    sighted, fading = np.flatnonzero(process.direct), np.flatnonzero(process.scatter)
    designs, made = {}, list[CisoidSet]()
    for spectrum in dict.fromkeys(process.spectra[path] for path in fading):
        count = links * sum(process.spectra[path] is spectrum for path in fading)
        goals, clear = shared_goals(spectrum, cisoids), np.unique(process.sight_shift[sighted])
        sets = stratified(spectrum, cisoids, goals, SHARED_ERROR, draws, count, clear, made)
        made += sets
        designs[spectrum] = iter(sets)
    sets = [next(designs[process.spectra[path]]) for path in fading for _ in range(links)]
    scattered = np.sqrt([each.powers for each in sets]).ravel() * draws.phasors(len(sets) * cisoids)
    shifts = np.concatenate([*(each.frequencies for each in sets), process.sight_shift[sighted]])
    root = hermitian_root(process.covariance)
    columns: list[Complexes] = [np.sqrt(process.scatter[path]) * root for path in fading]
    columns.append(np.outer(process.sight, process.direct_gains[sighted]))
    rays_per_source = [cisoids] * len(sets) + [1] * sighted.size
    return RayTable(
        amplitudes=np.concatenate([scattered, np.ones(sighted.size)]),
        doppler_hz=doppler_hz * shifts + 0.0,
        line_of_sight=np.arange(shifts.size) >= scattered.size,
        source=np.repeat(np.arange(len(rays_per_source)), rays_per_source),
        mixing=np.hstack(columns).reshape(*process.sight.shape, -1),
        path=np.concatenate([np.repeat(fading, links), sighted]),
        delays_s=process.delays_s,
        method="stratified",
        scenario=scenario,
    )
