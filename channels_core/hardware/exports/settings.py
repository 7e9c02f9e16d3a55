"""What an export for another emulator is asked."""

from typing import Literal

from channels_core.specs.base import Real, Spec, Whole, field


class ExportSettings(Spec, title="Export"):
    """The emulator, and the stretch of the channel that it is to play."""

    target: Literal["propsim", "vrtsim", "openairlink"] = field(
        "propsim",
        title="Emulator",
        help="Keysight PROPSIM, OpenAirInterface vrtsim, or OpenAirLink.",
    )
    duration_s: Real | None = field(
        None,
        title="Duration",
        help="By default the scenario's run, or 100 Doppler periods if that is longer.",
        unit="s",
        gt=0,
        le=1e7,
    )
    update_rate_hz: Real | None = field(
        None,
        title="Update rate",
        help="Sets of taps in a second. By default 32 times the Doppler for PROPSIM, which "
        "interpolates, 128 times for vrtsim, and 5 Hz for OpenAirLink, as its host polls.",
        unit="Hz",
        ge=1e-3,
        le=1e12,
    )
    max_taps: Whole | None = field(
        None,
        title="Taps",
        help="Fewer than the emulator's 48, 8 or 41.",
        ge=1,
        le=48,
    )
    tap_rate_hz: Real | None = field(
        None,
        title="Emulator's sample rate",
        help="The tap grid of vrtsim and OpenAirLink. By default the scenario's sample rate.",
        unit="Hz",
        ge=1,
        le=1e12,
    )
    carrier_hz: Real | None = field(
        None,
        title="Carrier frequency",
        help="PROPSIM needs one. By default the scenario's.",
        unit="Hz",
        ge=1,
        le=1e12,
    )
    model_id: Whole = field(
        0, title="Model number", help="By which vrtsim picks this entry.", ge=0, le=5
    )
