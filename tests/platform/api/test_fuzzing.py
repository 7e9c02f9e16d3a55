"""Schemathesis sends what the OpenAPI document allows, and what it does not."""

import os
import subprocess
import sys
from pathlib import Path

from tests.support.jobs import RAYLEIGH, fading_file
from tests.support.platform import Platform, clean_environment

EXAMPLES = os.environ.get("FADEWORKS_FUZZ_EXAMPLES", "3")


def test_no_request_gives_a_server_error(tmp_path):
    """On a platform of its own, since the requests start any job and delete what they find."""
    with Platform(tmp_path / "data") as platform:
        api = platform.api("fuzz", "radio")
        scenario = api.scenario("radio", **RAYLEIGH)
        (trace := tmp_path / "a.npy").write_bytes(fading_file())
        job = api.wait(api.submit(scenario))
        ids = {
            "scenarios": scenario["id"],
            "jobs": job["id"],
            "sweeps": api.post("sweeps/", scenario=scenario["id"])["id"],
            "uploads": api.upload("radio", trace)["id"],
            "artifacts": job["artifacts"][0]["url"].split("/")[-2],
        }
        # Real ids take the requests past the 404 that any other gets.
        (tmp_path / "schemathesis.toml").write_text(
            f'[parameters]\n"body.team" = "radio"\n"body.scenario" = "{scenario["id"]}"\n'
            + "".join(
                f'[[operations]]\ninclude-path-regex = "^/api/v1/{name}/"\n'
                f'include-method-regex = "GET|POST|PATCH"\nparameters = {{ "path.id" = "{pk}" }}\n'
                for name, pk in ids.items()
            )
        )
        command = [
            *(Path(sys.executable).with_name("schemathesis"), "run"),
            *(f"{platform.address}/api/v1/schema/?format=json", "--url", platform.address),
            *("--header", f"Authorization: {api.session.headers['Authorization']}"),
            *("--checks", "not_a_server_error", "--phases", "examples,fuzzing", "--seed", "1"),
            *("--max-examples", EXAMPLES, "--suppress-health-check", "all", "--no-shrink"),
            *("--generation-database", "none", "--request-timeout", "120", "--max-redirects", "0"),
        ]
        environment = clean_environment(NO_PROXY="127.0.0.1")
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False
        )
        log = (tmp_path / "data/logs/web.log").read_text()
    assert done.returncode == 0, done.stdout[-6000:]
    assert "Traceback" not in log
    assert "Not Found: /api/v1/" in log  # the requests did arrive
