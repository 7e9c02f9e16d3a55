"""What the two ultra-wideband models share."""

from abc import abstractmethod
from collections.abc import Callable, Iterable
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator
from scipy import special

from channels_core.arrays import Complexes, Floats
from channels_core.assessment.closing import ClosingAssessor
from channels_core.assessment.envelope import power_decibels
from channels_core.assessment.verdict import SIGMAS, Findings, Tolerance
from channels_core.engine.delays import LONGEST_DELAY
from channels_core.errors import InputError
from channels_core.fading.draws import Draws
from channels_core.geometry.transform import turning
from channels_core.models.base import Assessor, Scenario, sample_rate_field, samples_field
from channels_core.models.uwb.arrivals import Arrivals
from channels_core.models.uwb.campaign import CampaignSpec, Paths, campaign_files
from channels_core.rays import RayTable, still_rays
from channels_core.report import Plot, axis, figure, series
from channels_core.specs.base import Real, Whole, field
from channels_core.theory.delay_profile import delay_moments
from channels_core.theory.dispersion import STATIC, Absent, Dispersion, Spread

_SHOWN_PATHS = 600


def log_normal(draws: Draws, deviation_db: float | Floats, count: int) -> Floats:
    """Powers with a mean of one."""
    spread = np.asarray(deviation_db) * np.log(10) / 10
    return np.asarray(
        np.exp(
            spread * special.ndtri(np.clip(draws.uniform(count), 1e-15, 1 - 1e-15)) - spread**2 / 2
        )
    )


class UwbScenario(Scenario):
    sample_rate_hz: Real = sample_rate_field(6e9)
    samples: Whole = samples_field(16, "How many gains a simulation makes. They do not change.")
    realisations: Whole = field(
        1000, title="Realisations", help="That the report averages.", ge=100, le=100_000
    )
    delta_k: Real | None = field(
        None,
        title="Delta-K factor",
        section="Paths",
        help="After a path, the next arrives at this many times the usual rate.",
        ge=0.1,
        le=5,
    )
    delta_s: Real = field(
        1e-9, title="Delta-K interval", help="For so long.", unit="s", ge=1e-13, le=1e-6
    )
    frequency_exponents: tuple[Annotated[Real, Field(ge=-3, le=3)], ...] = field(
        (0.0,),
        title="Frequency exponents",
        help="Each later path draws one, for a campaign. Chen's Table 5.8: 0 a reflection, -0.5 "
        "an edge, -1 a corner, 0.5 and 1 a cylinder.",
        min_length=1,
        max_length=32,
    )
    shadowing_db: Real = field(
        0.0,
        title="Shadowing",
        help="The deviation of a campaign's level. The channel keeps unit power.",
        unit="dB",
        ge=0,
        le=20,
    )
    campaign: CampaignSpec | None = field(
        None,
        title="Synthetic campaign",
        help="Also save what an instrument would record, with the truth.",
    )

    @property
    @abstractmethod
    def band_hz(self) -> tuple[float, float]: ...

    @abstractmethod
    def draw(self, draws: Draws) -> tuple[Floats, Complexes]:
        """Rising delays from 0, and gains before they are scaled to unit power."""

    @abstractmethod
    def transform(self, offsets_hz: Floats) -> Complexes:
        """Of the mean of those gains' delay profile, in closed form."""

    @abstractmethod
    def mean_profile(self) -> Spread:
        """That profile itself, at unit power, for arrivals without Delta-K."""

    @abstractmethod
    def assess_targets(self, means_s: Floats, spreads_s: Floats, findings: Findings) -> None:
        """Set the realisations' delay moments beside the published ones."""

    def _check_size(self) -> None:
        """Raise InputError if a draw would be too large."""

    def _arrivals(self, rate_hz: float) -> Arrivals:
        return Arrivals(rate_hz, self.delta_k, self.delta_s) if self.delta_k else Arrivals(rate_hz)

    @model_validator(mode="after")
    def _check_paths(self) -> Self:
        self._check_size()
        longest_s = float(self.draw(Draws(self.seed))[0][-1])
        if longest_s * self.sample_rate_hz > LONGEST_DELAY:
            raise InputError.at(
                "sample_rate_hz",
                f"got {self.sample_rate_hz:g}; allowed for delays of {longest_s:.3g} s: up to "
                f"{LONGEST_DELAY / longest_s:.3g} Hz",
            )
        if self.campaign:
            self.campaign.count(self.campaign.band_hz(self.band_hz), longest_s)
        return self

    @property
    def shape(self) -> tuple[int, int, int]:
        return 1, 1, self.draw(Draws(self.seed))[0].size

    def _design_rays(self) -> RayTable:
        delays_s, gains = self.draw(Draws(self.seed))
        return still_rays(gains[None, None], delays_s, self.model, self.model_dump(mode="json"))

    def _paths(self, rays: RayTable) -> tuple[Paths, Draws]:
        """With what only a campaign needs, from a stream of its own."""
        draws, count = Draws(self.seed + 2**64), rays.delays_s.size
        azimuths_deg, picks = (
            360 * draws.uniform(count),
            draws.uniform(count) * len(self.frequency_exponents),
        )
        exponents = np.where(
            rays.delays_s > 0, np.take(self.frequency_exponents, picks.astype(int)), 0
        )
        level = 10 ** (self.shadowing_db * special.ndtri(draws.uniform(1)) / 20)
        return Paths(rays.delays_s, level * rays.gains[0, 0], azimuths_deg, exponents), draws

    def exports(self, rays: RayTable) -> dict[str, Iterable[bytes]]:
        if not self.campaign:
            return {}
        paths, draws = self._paths(rays)
        return campaign_files(
            self.campaign,
            paths,
            self.campaign.band_hz(self.band_hz),
            float(rays.delays_s.max()),
            draws,
        )

    def dispersion(self) -> Dispersion:
        unknown = Absent("with Delta-K arrivals the mean profile has no closed form")
        delay = unknown if self.delta_k else self.mean_profile()
        return Dispersion(delay, STATIC, of_mean_profile=True)

    def remarks(self) -> list[str]:
        return [
            "The frequency exponents shape a campaign's records. The channel's gains do not have "
            "them."
        ] * any(self.frequency_exponents)

    def _draw_paths(self, rays: RayTable, findings: Findings) -> None:
        paths, powers = self._paths(rays)[0], rays.powers()[0, 0]
        shown = np.sort(np.argsort(-powers)[:_SHOWN_PATHS])
        (label, scale), levels = (
            axis("Delay", "s", paths.delays_s[shown]),
            power_decibels(powers[shown]),
        )
        delays, caption = (
            paths.delays_s[shown] * scale,
            f"The strongest {shown.size} of {powers.size} paths." * (shown.size < powers.size),
        )
        findings.plots += [
            Plot(
                name="paths",
                title="Paths of this seed",
                x_label=label,
                y_label="Power (dB)",
                wide=True,
                stem_floor=float(levels.min()) - 3,
                caption=caption,
                series=[series("Paths", "simulated", delays, levels, "stems")],
            ),
            Plot(
                name="azimuths",
                title="Their azimuths, in a campaign",
                x_label=label,
                y_label="Azimuth (deg)",
                z_label="Power (dB)",
                series=[
                    series("Paths", "scene", delays, paths.azimuths_deg[shown], "markers", levels)
                ],
            ),
        ]
        findings.measure(
            "seed_rms_delay_spread_s",
            "RMS delay spread of this seed",
            delay_moments(rays.delays_s, powers)[1],
            "s",
        )
        findings.measure("paths", "Paths of this seed", powers.size)

    def _describe(
        self, rays: RayTable, progress: Callable[[float], None], findings: Findings
    ) -> None:
        draws, moments, counts, transforms, offsets = Draws(self.seed), [], [], [], np.zeros(0)
        for index in range(self.realisations):
            progress(index / self.realisations)
            delays_s, gains = self.draw(draws)
            powers = np.abs(gains) ** 2
            moments.append(delay_moments(delays_s, powers))
            if not index:
                offsets = np.linspace(0, 0.6 / max(moments[0][1], 1e-11), 25)
            ranked = np.sort(powers)[::-1]
            counts.append(
                [
                    np.count_nonzero(ranked > ranked[0] / 10),
                    1 + np.searchsorted(np.cumsum(ranked), 0.85 * ranked.sum()),
                ]
            )
            transforms.append(turning(-offsets, delays_s) @ powers.astype(np.float32))
        means_s, spreads_s = np.transpose(moments)
        self.assess_targets(means_s, spreads_s, findings)
        theory, found = self.transform(offsets), np.array(transforms, complex)
        scale = theory[0].real
        # Log-normal powers have a long tail, so their mean is not quite Gaussian.
        tolerance = Tolerance(
            1.2 * SIGMAS * found.std(axis=0) / (scale * np.sqrt(len(found))), 0.01, 0.3
        )
        where = [f"at {figure(each, 'Hz', 3)}" for each in offsets.tolist()]
        findings.compare(
            "mean_profile",
            "Mean profile's transform: error",
            np.abs(found.mean(axis=0) - theory) / scale,
            0,
            tolerance,
            "",
            where,
        )
        for name, label, value in zip(
            ("paths_within_10_db", "paths_for_85_percent"),
            ("Paths within 10 dB", "Paths with 85% of the power"),
            np.mean(counts, axis=0),
            strict=True,
        ):
            findings.measure(name, f"{label}, unresolved ones apart", value)
        self._draw_paths(rays, findings)
        (label, factor), (spread_label, spread_factor) = (
            axis("Frequency offset", "Hz", offsets),
            axis("RMS delay spread", "s", spreads_s),
        )
        shares, mean = np.linspace(0.005, 0.995, 100), np.abs(found.mean(axis=0))
        findings.plots += [
            Plot(
                name="frequency_correlation",
                title="Frequency correlation of the mean profile",
                x_label=label,
                y_label="Magnitude",
                from_zero=True,
                series=[
                    series("Theory", "theory", offsets * factor, np.abs(theory) / scale),
                    series("Simulated", "simulated", offsets * factor, mean / mean[0], "markers"),
                ],
            ),
            Plot(
                name="spreads",
                title="Delay spread over the realisations",
                x_label=spread_label,
                y_label="Share below",
                series=[
                    series(
                        "Simulated",
                        "simulated",
                        np.quantile(spreads_s, shares) * spread_factor,
                        shares,
                    )
                ],
            ),
        ]
        findings.notes.append(
            f"The channel is static. Its statistics are means over {self.realisations} "
            "realisations, of which the first is this seed's."
        )

    def assessor(self, rays: RayTable) -> Assessor:
        return ClosingAssessor(
            self.summary(),
            rays,
            self.sample_rate_hz,
            lambda progress, findings: self._describe(rays, progress, findings),
        )
