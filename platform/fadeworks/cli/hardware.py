"""`fadeworks bundle`, `verify` and `export`."""

from argparse import Namespace
from collections.abc import Callable

from channels_core.errors import InputError
from channels_core.hardware.archive import Bundle
from channels_core.hardware.bundle import build_bundle
from channels_core.hardware.exports.export import export_taps
from channels_core.hardware.exports.settings import ExportSettings
from channels_core.hardware.replay import MAX_BUNDLE_BYTES, verify_bundle
from channels_core.hardware.settings import BundleSettings
from channels_core.specs.base import Spec
from fadeworks.cli.common import (
    open_input,
    read_scenario,
    read_settings,
    save_file,
    show,
    writable_file,
)
from fadeworks.cli.progress import progress_bar


def _save(make: Callable[..., Bundle], spec: type[Spec], arguments: Namespace) -> int:
    scenario, rays = read_scenario(arguments)
    settings = spec.parse(read_settings(arguments.set))
    writable_file(arguments.out, arguments.scenario)
    with progress_bar("Building") as progress:
        built = make(scenario, rays, settings, progress)
    save_file(arguments.out, [built.archive])
    return show(built.report, arguments)


def bundle(arguments: Namespace) -> int:
    return _save(build_bundle, BundleSettings, arguments)


def export(arguments: Namespace) -> int:
    return _save(export_taps, ExportSettings, arguments)


def verify(arguments: Namespace) -> int:
    with open_input(arguments.bundle) as file:
        archive = file.read(MAX_BUNDLE_BYTES + 1)
    try:
        if len(archive) > MAX_BUNDLE_BYTES:
            raise InputError("is larger than the 1 GiB allowed for a bundle")
        return show(verify_bundle(archive), arguments)
    except InputError as error:
        raise error.about(str(arguments.bundle)) from None
