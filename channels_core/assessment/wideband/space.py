"""Spatial correlation, and the laws of the response at the carrier: its level and its capacity."""

import numpy as np

from channels_core.arrays import Floats
from channels_core.assessment.envelope import decibels, share_tolerance
from channels_core.assessment.verdict import SIGMAS, Findings, Tolerance
from channels_core.assessment.wideband.survey import Survey
from channels_core.report import Plot, image, series
from channels_core.theory.mimo import capacity

_DRAWS, _DRAWS_AT_ONCE = 2**16, 2**12
_CHECKED_SHARES = np.array([0.02, 0.1, 0.25, 0.5, 0.75, 0.9, 0.98])


def assess_spatial_correlation(survey: Survey, findings: Findings) -> None:
    rx, tx, paths = survey.rays.shape
    order = np.arange(rx * tx).reshape(rx, tx).T.ravel()  # shown in the order that it is given
    measured = (paths * survey.links.value)[np.ix_(order, order)]
    theory = survey.process.link_covariance()[np.ix_(order, order)]
    names = [f"tx {t} to rx {r}" for t, r in np.ndindex(tx, rx)]
    error, strongest = np.abs(measured - theory).ravel(), theory.diagonal().real.max()
    label = "Spatial correlation error"
    findings.measure("spatial_correlation_error", "Largest spatial correlation error", error.max())
    # The paths' errors are independent, and a single one has heavier tails than a Gaussian.
    process = survey.process
    weight = np.linalg.norm(np.sqrt(process.scatter * process.powers))
    noise = 1.5 * SIGMAS * survey.deviation * strongest * weight
    where = [f"{first} with {second}" for first in names for second in names]
    tolerance = Tolerance(noise, 1e-4, 0.2 * strongest)
    findings.compare("spatial_correlation", label, error, 0, tolerance, "", where)
    links, link_axis = np.arange(rx * tx), f"Link (tx * {rx} + rx)"
    for name, title, matrix in (
        ("spatial_correlation", "Spatial correlation, simulated", measured),
        ("spatial_correlation_theory", "Spatial correlation, theory", theory),
    ):
        picture = image(links, links, np.abs(matrix), "Magnitude", (0, strongest))
        findings.plots.append(
            Plot(name=name, title=title, x_label=link_axis, y_label=link_axis, image=picture)
        )


def _compare_laws(
    survey: Survey, findings: Findings, name: str, label: str, measured: Floats, drawn: Floats
) -> None:
    """Of a quantity that may hardly vary, so the levels get a little room as well."""
    levels, room = np.quantile(drawn, _CHECKED_SHARES), 1e-5 * np.abs(drawn).max()
    below, wider, narrower = (
        np.searchsorted(np.sort(values), levels + shift) / values.size
        for values, shift in ((measured, 0), (drawn, room), (drawn, -room))
    )
    passing = np.sqrt(survey.deviation**2 + 1 / _DRAWS + 1 / measured.size)
    noise, _ = share_tolerance(_CHECKED_SHARES, passing, 0)
    # Each source has a fixed power in a few cisoids, which narrows its law a little.
    process, fewest = survey.process, min((c.effective_count for c in survey.cisoids), default=1e9)
    finite_sum = 0.5 * np.sum(process.scatter**2) / max(process.scatter.sum() ** 2, 1e-30) / fewest
    tolerance = Tolerance(noise, finite_sum + wider - narrower + 1e-3, 0.1)
    where = [f"share of the time below {level:.4g}" for level in levels]
    findings.compare(name, label, below, _CHECKED_SHARES, tolerance, "", where)


def _law_plot(name: str, title: str, x_label: str, measured: Floats, drawn: Floats) -> Plot:
    smooth, some = np.geomspace(1e-3, 0.999, 200), np.geomspace(1e-3, 0.99, 30)
    return Plot(
        name=name,
        title=title,
        x_label=x_label,
        y_label="Share of time below",
        log_y=True,
        caption=f"Theory is a Gaussian channel of the same covariance, at {_DRAWS} Sobol points.",
        series=[
            series("Theory", "theory", np.quantile(drawn, smooth), smooth),
            series("Simulated", "simulated", np.quantile(measured, some), some, "markers"),
        ],
    )


def assess_laws(survey: Survey, findings: Findings) -> None:
    from scipy.stats.qmc import Sobol  # half a second that other commands need not wait

    # Evenly spread points: random ones would leave an error in the mean capacity's third digit.
    draws, levels, capacities = Sobol(2 * survey.process.sight.size + 1, rng=0), [], []
    for _ in range(_DRAWS // _DRAWS_AT_ONCE):
        drawn = survey.process.responses(draws.random(_DRAWS_AT_ONCE), survey.periods)
        levels.append(np.abs(drawn.reshape(len(drawn), -1)[:, survey.link]))
        capacities.append(capacity(drawn, survey.snr_db))
    envelopes = (survey.envelopes, np.concatenate(levels))
    rates = (survey.capacities, np.concatenate(capacities))
    _compare_laws(survey, findings, "response_level", "Level of the response", *envelopes)
    _compare_laws(survey, findings, "capacity", "Capacity distribution", *rates)
    at, unit = f"at {survey.snr_db:g} dB", "bit/s/Hz"
    findings.measure(
        "capacity_bps_hz", f"Mean capacity {at}", rates[0].mean(), unit, rates[1].mean()
    )
    outage, expected = (np.quantile(each, 0.1) for each in rates)
    findings.measure("outage_capacity_bps_hz", f"10% outage capacity {at}", outage, unit, expected)
    levels_db = [decibels(np.maximum(each, 1e-12)) for each in envelopes]
    findings.plots += [
        _law_plot(
            "response_level", "Level of the response at the carrier", "Level (dB)", *levels_db
        ),
        _law_plot("capacity", f"Capacity distribution {at}", f"Capacity ({unit})", *rates),
    ]
