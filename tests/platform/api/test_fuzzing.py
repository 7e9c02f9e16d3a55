"""Schemathesis sends what the OpenAPI document allows, and what it does not."""

import os
import subprocess
import sys
from functools import partial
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
            "uploads": (upload := api.upload("radio", trace))["id"],
            "originals": upload["files"][0]["url"].split("/")[-2],
            "members": api.get("members/")["results"][0]["id"],
            "artifacts": job["artifacts"][0]["url"].split("/")[-2],
        }
        # Real ids take the requests past the 404 that any other gets.
        (tmp_path / "schemathesis.toml").write_text(
            f'[parameters]\n"body.team" = "radio"\n"body.scenario" = "{scenario["id"]}"\n'
            + "".join(
                f'[[operations]]\ninclude-path-regex = "^/api/v1/{name}/"\n'
                f'parameters = {{ "path.id" = "{pk}" }}\n'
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
        log_file = tmp_path / "data/logs/web.log"
        environment = clean_environment(NO_PROXY="127.0.0.1")
        run = partial(subprocess.run, cwd=tmp_path, env=environment, capture_output=True, text=True)
        done = run([*command, "--exclude-method", "DELETE"])
        assert api.get(f"jobs/{job['id']}/")  # so the token and the ids held to the end
        assert f"Not Found: /api/v1/jobs/{job['id']}/report/" not in (text := log_file.read_text())
        assert f"/api/v1/jobs/{job['id']}/fit/" in text  # refused, so it was the real job
        last = run([*command, "--include-method", "DELETE"])
        log = log_file.read_text()
    assert done.returncode == 0, done.stdout[-6000:]
    assert last.returncode == 0, last.stdout[-6000:]
    assert "Traceback" not in log
    assert "Not Found: /api/v1/" in log  # the requests did arrive
