"""The science of Fadeworks: scenario documents in; gains, reports and bundles out."""

from typing import TYPE_CHECKING

from channels_core.errors import FadeworksError, InputError
from channels_core.version import __version__

if TYPE_CHECKING:
    from channels_core.engine.channel import Channel
    from channels_core.rays import RayTable

__all__ = ["FadeworksError", "InputError", "__version__", "channel"]


def channel(
    document: object, *, rays: "RayTable | None" = None, threads: int | None = None
) -> "Channel":
    """The channel that a scenario document describes.

    Pass the `rays` of an earlier run to get the same samples on another processor.
    """
    # Imported here so that reading a version or an error does not load Numba and SciPy.
    from channels_core.engine.channel import Channel
    from channels_core.models.catalogue import parse_scenario

    scenario = parse_scenario(document)
    return Channel(scenario.ray_table(rays), scenario.sample_rate_hz, threads)
