"""Before spatial mixing: each source follows its spectrum, and no two are correlated."""

from collections import Counter

import numpy as np

from channels_core.assessment.verdict import SIGMAS, Findings, Tolerance
from channels_core.assessment.wideband.survey import SAMPLES_PER_PERIOD, Survey
from channels_core.report import Plot, limit_check, series
from channels_core.theory.spectra import line_autocorrelation

_AUTOCORRELATION_LIMIT = 0.01
_RMS_LIMIT, _WORST_LIMIT = 0.02, 0.1  # over 10^4 Doppler periods
_FEW_SOURCES = 92  # those of 2x2 TDL-A; among more, some pair is bound to come closer


def assess_autocorrelation(survey: Survey, findings: Findings) -> None:
    lags = np.arange(survey.autocorrelations[0].lags) / SAMPLES_PER_PERIOD
    dense = np.linspace(0, survey.matched_periods, 61)
    theory = {s: (s.autocorrelation(lags), s.autocorrelation(dense)) for s in set(survey.spectra)}
    errors = np.array(
        [
            max(
                np.abs(measured.of_gain() - theory[spectrum][0]).max(),
                np.abs(
                    line_autocorrelation(c.frequencies, c.powers, dense) - theory[spectrum][1]
                ).max(),
            )
            for measured, c, spectrum in zip(
                survey.autocorrelations, survey.cisoids, survey.spectra, strict=True
            )
        ]
    )
    noise = SIGMAS * survey.own_deviation
    # The limit covers the noise of a full survey. A shorter or slower one has its own on top.
    tolerance = Tolerance(max(noise - _AUTOCORRELATION_LIMIT / 2, 0), _AUTOCORRELATION_LIMIT, 0.05)
    label = "Autocorrelation error"
    where = [f"the worst source, up to {survey.matched_periods:.3g} Doppler periods"]
    findings.measure("autocorrelation_error", "Largest autocorrelation error", errors.max())
    findings.compare("autocorrelation", label, errors.max(), 0, tolerance, "", where)
    effective = min(each.effective_count for each in survey.cisoids)
    if effective < 12:
        findings.warnings.append(
            f"One source has only {effective:.1f} effective cisoids, so its envelope departs from "
            "the Gaussian limit. Use more cisoids."
        )


def assess_independence(survey: Survey, findings: Findings) -> None:
    covariance, count = np.abs(survey.sources.value), survey.fading.size
    scale = np.sqrt(covariance.diagonal())
    pairs = np.sort((covariance / np.outer(scale, scale))[np.triu_indices(count, 1)])[::-1]
    rms, worst = float(np.sqrt(np.mean(pairs**2))), float(pairs[0])
    members = Counter(survey.spectra)
    squares = [members[a] * (members[b] - (a is b)) * c**2 for (a, b), c in survey.chance.items()]
    chance = float(np.sqrt(sum(squares) / (2 * pairs.size)))
    # The limits are for 32 cisoids over 10^4 periods. They cannot hold with fewer of either, nor
    # for spectra so narrow that truly independent processes would miss them.
    few = 32 / survey.cisoids[0].powers.size
    widening = max(1.0, (1e4 / survey.periods) ** 0.5 * max(1, few), few, 1.3 * chance / _RMS_LIMIT)
    rms_limit = _RMS_LIMIT * widening
    findings.measure("cross_correlation_rms", "Cross-correlation, RMS", rms)
    findings.measure("cross_correlation_worst", "Cross-correlation, worst pair", worst)
    among = f"over {pairs.size} pairs of sources; Gaussian ones would show {chance:.2g}"
    findings.checks.append(
        limit_check("independence", "Cross-correlation, RMS", rms, "at_most", rms_limit, "", among)
    )
    if count <= _FEW_SOURCES:
        limit = _WORST_LIMIT * widening
        label = "Cross-correlation, worst pair"
        findings.checks.append(limit_check("worst_pair", label, worst, "at_most", limit))
    if rms > _RMS_LIMIT:
        findings.warnings.append(
            f"Over {survey.periods:g} Doppler periods the sources are still correlated by "
            f"{rms:.2g} RMS. Narrow spectra and short stretches leave little to average over."
        )
    ranks = np.unique(np.geomspace(1, pairs.size, 80).astype(int))
    shares = ranks / pairs.size
    gaussian = chance * np.sqrt(-np.log(shares * (1 - 0.5 / pairs.size)))
    findings.plots.append(
        Plot(
            name="independence",
            title="Correlation between sources, before mixing",
            x_label="Time-averaged correlation",
            y_label="Share of pairs at or above it",
            log_y=True,
            series=[
                series("Independent Gaussian processes", "theory", gaussian, shares),
                series("Simulated", "simulated", pairs[ranks - 1], shares, "markers"),
            ],
        )
    )
