"""The `cdl` document."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from channels_core.assessment.envelope import power_decibels
from channels_core.assessment.geometric.study import Study
from channels_core.assessment.verdict import Findings
from channels_core.errors import InputError
from channels_core.fading.draws import Draws
from channels_core.geometry.antennas import direction
from channels_core.geometry.scene import Scene
from channels_core.geometry.tapping import choose_taps, ray_table
from channels_core.models.base import sample_rate_field
from channels_core.models.cdl.clusters import Clusters, tables
from channels_core.models.cdl.panel import Panel
from channels_core.models.doppler import MovingScenario
from channels_core.models.geometric import GeometricScenario, angle, gains_field, taps_field
from channels_core.rays import RayTable
from channels_core.report import Plot, axis, series
from channels_core.specs.base import Real, Whole, field
from channels_core.specs.quantities import format_quantity

_MOST_PORTS, _MOST_LINKS = 64, 256
_ANGLES = {
    "aod": "Azimuth at the base station",
    "aoa": "Azimuth at the mobile",
    "zod": "Zenith angle at the base station",
    "zoa": "Zenith angle at the mobile",
}
_Profile = Annotated[
    Literal["CDL-A", "CDL-B", "CDL-C", "CDL-D", "CDL-E"],
    BeforeValidator(lambda name: name.strip().upper() if isinstance(name, str) else name),
]


class CdlScenario(MovingScenario, GeometricScenario, title="Clustered delay line"):
    """3GPP's clusters of rays between two arrays. Only the mobile moves."""

    goal = 0.01

    model: Literal["cdl"] = "cdl"
    sample_rate_hz: Real = sample_rate_field(30.72e6)
    samples: Whole = gains_field()
    direction_deg: Real = angle(
        0.0, "Direction of motion", "Its azimuth, in the table's coordinates."
    )
    climb_deg: Real = angle(0.0, "Climb", "The elevation of the motion.", 90)
    profile: _Profile = field(
        "CDL-A",
        title="Profile",
        section="Clusters",
        help="In any letter case. D and E have a line of sight.",
    )
    delay_spread_s: Real = field(
        1e-7, title="Delay spread", help="Scales the table's delays.", unit="s", ge=1e-12, le=1
    )
    xpr_db: Real | None = field(
        None,
        title="XPR",
        help="Of each scattered ray. By default the table's.",
        unit="dB",
        ge=-20,
        le=60,
    )
    link: Literal["downlink", "uplink"] = field(
        "downlink", title="Link", help="On the downlink the base station sends."
    )
    tx: Panel = field(Panel(), title="Transmit array", help="Up to 64 ports.")
    rx: Panel = field(Panel(), title="Receive array", help="Likewise, and up to 256 links in all.")
    taps: Whole = taps_field(24)

    @model_validator(mode="after")
    def _check_scene(self) -> Self:
        for name, own, other in (("tx", self.tx, self.rx), ("rx", self.rx, self.tx)):
            most = min(_MOST_PORTS, _MOST_LINKS // min(other.ports, own.ports))
            if own.ports > most:
                raise InputError.at(
                    f"{name}.columns",
                    f"with {name}.rows and {name}.slants_deg makes {own.ports} ports; allowed "
                    f"beside the other end's {other.ports}: up to {most}",
                )
        self._check_sampling(
            "max_doppler_hz",
            self.doppler_hz,
            "delay_spread_s",
            tables()[self.profile].delays.max() * self.delay_spread_s,
        )
        return self

    def clusters(self) -> Clusters:
        table, velocity = (
            tables()[self.profile],
            self.doppler_hz * direction(*np.radians([self.direction_deg, self.climb_deg])),
        )
        xpr_db = table.xpr_db if self.xpr_db is None else self.xpr_db
        return Clusters(
            table, self.delay_spread_s, xpr_db, self.tx, self.rx, velocity, self.link == "uplink"
        )

    @property
    def statistical(self) -> bool:
        return True

    def scene(self) -> Scene:
        return self.clusters().scene()

    @property
    def shape(self) -> tuple[int, int, int]:
        return (
            self.rx.ports,
            self.tx.ports,
            min(self.taps, np.unique(tables()[self.profile].delays).size),
        )

    def _rays(self, seed: int) -> RayTable:
        clusters = self.clusters()
        table = clusters.table
        taps_s = choose_taps(
            table.delays * self.delay_spread_s, table.powers, self.taps, bool(table.direct)
        )
        return ray_table(clusters.scene(), clusters.rays(Draws(seed)), taps_s, "tr38901")

    def describe(self, study: Study, findings: Findings) -> None:
        table, (rows, offsets_deg) = (
            self.clusters().table,
            self.clusters().pairing(Draws(self.seed)),
        )
        (label, scale), delays = (
            axis("Delay", "s", table.delays * self.delay_spread_s),
            table.delays * self.delay_spread_s,
        )
        angles = (table.angles_deg[rows] + offsets_deg + [180, 180, 0, 0]) % 360 - [180, 180, 0, 0]
        levels = power_decibels(table.powers[rows] / len(table.offsets_deg))
        findings.plots[:0] = [
            Plot(
                name=f"scene_{name}",
                title=f"{title} against delay",
                x_label=label,
                y_label="Angle (deg)",
                z_label="Power of a ray (dB)",
                series=[
                    series("Rays", "scene", delays[rows] * scale, angles[:, i], "markers", levels),
                    *[series("Line of sight", "theory", [0], table.angles_deg[:1, i], "markers")]
                    * table.direct,
                ],
            )
            for i, (name, title) in enumerate(_ANGLES.items())
        ]
        findings.notes.append(
            "The delay spread that was set is the table's. Antenna patterns weigh the clusters, "
            "so a link's own can be very different."
        )
        findings.measure(
            "antenna_gain_db",
            "Mean gain of a link, scaled away",
            round(float(power_decibels(study.gain)), 9) + 0.0,
            "dB",
        )

    def summary(self) -> str:
        return self._line(
            f"{self.profile} at {format_quantity(self.delay_spread_s, 's')}",
            f"{self.tx.ports} tx by {self.rx.ports} rx",
        )
