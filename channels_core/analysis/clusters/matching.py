"""The parameters at which a model's own realisations look most like the measured ones.

The method of simulated moments: realisations go through the same band, window and threshold as
the records. Paths that the band cannot part then bias nothing, and no cluster has to be picked out
by eye.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import fft

from channels_core.analysis.clusters.features import FINE, aligned, features, with_scatter
from channels_core.arrays import Floats
from channels_core.fading.draws import Draws
from channels_core.models.uwb.base import UwbScenario

_REALISATIONS, _ROUNDS, _NUDGE, _LONGEST_STEP = 150, 6, 0.25, 0.7
_GRID = 8  # places for a path in each step of the resolution
Maker = Callable[[Floats], UwbScenario]
"""From the logarithms of the parameters."""


class Match(NamedTuple):
    values: Floats
    intervals: Floats  # [parameter, low | high], of 95% confidence
    misfit: float  # about 1 where the model is true
    rows: Floats  # its aligned profiles


@dataclass(frozen=True, eq=False)
class Matcher:
    measured: Floats  # aligned profiles
    owners: np.typing.NDArray[np.int64]  # [trace]: its realisation
    spread: float  # in points
    centre_hz: float
    width_hz: float
    threshold_db: float
    progress: Callable[[], None]

    def simulate(self, scenario: UwbScenario, count: int = _REALISATIONS) -> Floats:
        """With the same random numbers for any parameters, so that a difference is theirs."""
        self.progress()
        length = self.measured.shape[1]
        size = fft.next_fast_len(length // FINE + 32)
        placed = np.zeros((count, _GRID * size), np.complex64)
        for seed, row in enumerate(placed):
            delays_s, gains = scenario.draw(Draws(seed))
            places = np.rint((delays_s * self.width_hz + 8 + seed * 0.618 % 1) * _GRID).astype(
                np.int64
            )
            inside = places < _GRID * (size - 8)
            np.add.at(
                row,
                places[inside],
                (gains * np.exp(-2j * np.pi * self.centre_hz * delays_s))[inside],
            )
        responses = (
            np.roll(fft.fft(placed), size // 2, axis=1)[:, :size] * np.hanning(size + 2)[1:-1]
        )
        return aligned(np.abs(fft.ifft(responses, FINE * size)) ** 2, length, self.threshold_db)

    def _moments(self, rows: Floats) -> Floats:
        return with_scatter(features(rows, self.spread))

    def fit(self, make: Maker, starts: list[Floats], bounds: Floats) -> Match:
        """Gauss-Newton steps, with the moments weighted by their covariance under the model."""
        own = features(self.measured, self.spread)
        count = int(self.owners.max()) + 1
        # The first trace of each realisation keeps the scatter that one record has.
        firsts = np.unique(self.owners, return_index=True)[1]
        wanted = with_scatter(own[firsts]).mean(axis=0)
        wanted[: own.shape[1]] = (own / np.bincount(self.owners)[self.owners, None]).sum(
            axis=0
        ) / count
        share = 1 / count + 1 / _REALISATIONS

        def whitener(moments: Floats) -> Floats:
            covariance = np.cov(moments.T)
            # A little on the diagonal keeps near-twins among the moments from deciding the fit.
            return np.linalg.inv(
                np.linalg.cholesky(covariance + np.diag(0.03 * covariance.diagonal() + 1e-5))
            )

        def judge(logs: Floats) -> tuple[float, Floats, Floats, Floats]:
            moments = self._moments(rows := self.simulate(make(logs)))
            return (
                float(np.sum((common @ (wanted - moments.mean(axis=0))) ** 2)),
                logs,
                moments,
                rows,
            )

        common = np.diag(1 / (with_scatter(own).std(axis=0) + 0.05))
        best = min((judge(np.clip(each, *bounds)) for each in starts), key=lambda each: each[0])
        for _ in range(_ROUNDS):
            _, logs, moments, rows = best
            common = whitener(moments)
            miss = common @ (wanted - moments.mean(axis=0))
            best = float(miss @ miss), logs, moments, rows
            sides = [
                [judge(logs + sign * nudge)[2].mean(axis=0) for sign in (1, -1)]
                for nudge in _NUDGE * np.eye(logs.size)
            ]
            slopes = common @ np.array([(up - down) / (2 * _NUDGE) for up, down in sides]).T
            information = slopes.T @ slopes
            step = np.linalg.solve(information + 0.02 * np.eye(logs.size), slopes.T @ miss)
            step /= max(np.abs(step).max() / _LONGEST_STEP, 1)
            tried = min(
                (judge(np.clip(logs + part * step, *bounds)) for part in (1, 0.4)),
                key=lambda each: each[0],
            )
            gained, best = best[0] - tried[0], min(best, tried, key=lambda each: each[0])
            if gained < share:
                break
        misfit = best[0] / share / (wanted.size - logs.size)
        errors = np.sqrt(
            np.linalg.inv(information + 1e-6 * np.eye(logs.size)).diagonal()
            * share
            * max(misfit, 1)
        )
        return Match(
            np.exp(best[1]),
            np.exp(best[1][:, None] + np.outer(np.minimum(errors, 3), [-1.96, 1.96])),
            misfit,
            best[3],
        )
