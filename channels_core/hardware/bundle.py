"""An FPGA bundle: a zip that is the same, byte for byte, for the same rays, settings and tools."""

import hashlib
import io
import json
import zipfile
from dataclasses import asdict, dataclass
from importlib.resources import files as package_files
from typing import Any

import jinja2

from channels_core.hardware.icarus import simulate_verilog
from channels_core.hardware.memories import memories
from channels_core.hardware.quantise import FixedPointGenerator
from channels_core.hardware.settings import BundleSettings
from channels_core.hardware.vectors import PROBES_PER_SEGMENT, golden_vectors
from channels_core.hardware.verification import verify
from channels_core.memory_files import Memory
from channels_core.models.base import Scenario
from channels_core.rays import RayTable
from channels_core.report import Report
from channels_core.simulation import RAYS_FILE, REPORT_FILE, Progress
from channels_core.specs.quantities import format_quantity
from channels_core.version import __version__

BUNDLE_VERSION = 1
_VERBATIM = ("rtl/fadeworks_cosine.v", "rtl/fadeworks_accumulate.v", "sim/run.sh")
_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("channels_core.hardware"),
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    keep_trailing_newline=True,
    autoescape=False,  # Verilog, C and Markdown, filled with numbers and none of a user's text
)


@dataclass(frozen=True)
class Bundle:
    archive: bytes
    report: Report


def _render(name: str, context: dict[str, Any]) -> bytes:
    return _TEMPLATES.get_template(f"{name}.jinja").render(context).encode()


def _json(data: object) -> bytes:
    return (json.dumps(data, indent=1, sort_keys=True) + "\n").encode()


def _parameters(generator: FixedPointGenerator) -> dict[str, int]:
    path = generator.datapath
    return {
        "CISOIDS": generator.cisoids,
        "WORD_BITS": path.word_bits,
        "PHASE_BITS": path.phase_bits,
        "SEGMENT_BITS": path.segment_bits,
        "DEGREE": generator.degree,
        "PRODUCT_SHIFT": path.product_shift,
        "LAST_SHIFT": path.last_shift,
        "GUARD_BITS": path.guard_bits,
        "ACCUMULATOR_BITS": generator.accumulator_bits,
    }


def _design_files(context: dict[str, Any]) -> dict[str, bytes]:
    """All that the test bench needs."""
    files = {"mem/fadeworks.h": _render("fadeworks.h", context)}
    for memory in context["memories"]:
        for suffix, text in (
            ("mem", memory.to_mem()),
            ("coe", memory.to_coe()),
            ("mif", memory.to_mif()),
        ):
            files[f"mem/{memory.name}.{suffix}"] = text.encode()
    sums = [f"{hashlib.sha256(data).hexdigest()}  {name}\n" for name, data in sorted(files.items())]
    files["sim/memories.sha256"] = "".join(sums).encode()
    files |= {
        f"vectors/{vector.name}.mem": vector.to_mem().encode() for vector in context["vectors"]
    }
    files |= {name: _render(name, context) for name in ("rtl/fadeworks_soc.v", "sim/testbench.v")}
    templates = package_files("channels_core.hardware") / "templates"
    return files | {name: templates.joinpath(name).read_bytes() for name in _VERBATIM}


def _describe(tables: list[Memory]) -> dict[str, Any]:
    return {
        table.name: {
            "meaning": table.meaning,
            "words": len(table.words),
            "q_format": str(table.format),
        }
        | asdict(table.format)
        for table in tables
    }


def _zip(files: dict[str, bytes]) -> bytes:
    """Stored, not deflated: zlib and its forks compress the same bytes differently."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in sorted(files.items()):
            entry = zipfile.ZipInfo(name)  # dated 1980
            entry.create_system = 3  # Unix, so that the mode counts
            entry.external_attr = (0o100755 if name.endswith(".sh") else 0o100644) << 16
            archive.writestr(entry, content)
    return buffer.getvalue()


def build_bundle(
    scenario: Scenario,
    rays: RayTable | None = None,
    settings: BundleSettings | None = None,
    progress: Progress = lambda share: None,
) -> Bundle:
    """Quantise, simulate the Verilog where Icarus is installed, verify, and pack."""
    rays, settings = scenario.ray_table(rays), settings or BundleSettings()
    generator = FixedPointGenerator(rays, scenario.sample_rate_hz, settings)
    context: dict[str, Any] = {
        "generator": generator,
        "parameters": _parameters(generator),
        "memories": memories(generator),
        "vectors": golden_vectors(generator),
        "probes": PROBES_PER_SEGMENT,
        "settings": settings.model_dump(exclude_none=True),
        "summary": scenario.summary(),
        "seed": scenario.seed,
        "version": __version__,
        "clock": format_quantity(generator.cisoids * scenario.sample_rate_hz, "Hz", 9),
    }
    files = _design_files(context)
    progress(0.2)
    simulator = simulate_verilog(files, lambda: progress(0.2))
    progress(0.8)
    report = verify(generator, scenario.summary(), simulator)
    files |= {
        "README.md": _render("README.md", context | {"report": report}),
        REPORT_FILE: report.model_dump_json().encode(),
        "scenario.json": _json(scenario.model_dump(mode="json", exclude_none=True)),
        RAYS_FILE: _json(rays.to_document() | {"scenario": scenario.model_dump(mode="json")}),
    }
    manifest = {
        "bundle_version": BUNDLE_VERSION,
        "fadeworks_version": __version__,
        "top_module": "fadeworks_soc",
        "sample_rate_hz": scenario.sample_rate_hz,
        "seed": scenario.seed,
        "settings": context["settings"],
        "parameters": context["parameters"],
        "output": {"q_format": str(generator.output_format)} | asdict(generator.output_format),
        "rounding": "to the nearest, halves up; the phase is truncated",
        "saturation": "phases wrap; the output saturates; nothing else can overflow",
        "memories": _describe(context["memories"]),
        "vectors": _describe(context["vectors"]),
        "verification": {
            "status": report.status,
            "verilog_simulated": simulator is not None,
            "simulator": simulator,
        },
        "files": {
            name: {"sha256": hashlib.sha256(data).hexdigest(), "bytes": len(data)}
            for name, data in files.items()
        },
    }
    return Bundle(_zip(files | {"manifest.json": _json(manifest)}), report)
