"""The job endpoints, with the runner called in this process."""

import hashlib
import io
import uuid

import numpy as np
import pytest
from scipy.io import loadmat

import channels_core
from fadeworks.jobs.models import Job
from fadeworks.scenarios.editing import revise_scenario
from fadeworks_workers.runner import run_job

URL = "/api/v1/jobs/"


def submit(api, scenario, **changes):
    body = {"operation": "simulate", "scenario": str(scenario.pk)} | changes
    return api.post(URL, body, format="json")


def finished(api, scenario, **changes):
    job = submit(api, scenario, **changes).json()
    run_job(job["id"])
    return api.get(f"{URL}{job['id']}/").json()


def test_a_job_pins_its_revision_seed_and_version(api, scenario, ann):
    response = submit(api, scenario, seed=5)
    job = response.json()
    assert (response.status_code, job["status"], job["artifacts"]) == (202, "queued", [])
    assert (job["revision"], job["seed"], job["version"]) == (1, 5, channels_core.__version__)
    revise_scenario(scenario, ann, {"document": {"model": "flat", "samples": 7}}, None)
    run_job(job["id"])
    gains = api.get(api.get(response["Location"]).json()["gains"]["npy"]).getvalue()
    expected = channels_core.channel({"model": "flat", "seed": 5}).gains(0, 5000)
    assert np.array_equal(np.load(io.BytesIO(gains)), expected)


def test_artifacts_match_their_sums_and_formats_agree(api, scenario):
    job = finished(api, scenario)
    files = {a["name"]: api.get(a["url"]).getvalue() for a in job["artifacts"]}
    assert list(files) == ["gains.npy", "rays.json", "report.json"]
    for artifact in job["artifacts"]:
        content = files[artifact["name"]]
        assert artifact["sha256"] == hashlib.sha256(content).hexdigest()
        assert artifact["size"] == len(content)
    assert list(job["gains"]) == ["npy", "mat", "sigmf", "csv"]
    mat = api.get(job["gains"]["mat"], headers={"Accept": "application/x-matlab-data"}).getvalue()
    assert np.array_equal(
        loadmat(io.BytesIO(mat))["gains"], np.load(io.BytesIO(files["gains.npy"]))
    )
    assert (job["status"], job["progress"], job["verdict"]) == ("succeeded", 1, "too_short")
    assert api.get(f"{URL}{job['id']}/report/").json()["checks"][0]["name"] == "mean_power"


def test_gains_can_be_left_out(api, scenario):
    job = finished(api, scenario, settings={"keep_gains": False})
    assert job["gains"] == {}
    assert api.get(f"{URL}{job['id']}/gains/csv/").status_code == 404


@pytest.mark.parametrize(
    ("changes", "field", "words"),
    [
        ({"operation": "simulat"}, "operation", "allowed: simulate, bundle"),
        ({"revision": 2}, "revision", "got 2; allowed: 1 to 1"),
        ({"seed": -1}, "seed", "got -1"),
        ({"seed": 2**63}, "seed", "allowed"),
        ({"scenario": "3"}, "scenario", 'got "3"'),
        ({"settings": {"word_bits": 16}}, "settings.word_bits", "unknown key"),
        ({"settings": []}, "settings", "an object"),
        (
            {"operation": "bundle", "settings": {"word_bits": 17}},
            "settings.word_bits",
            "got 17; allowed: 16, 18, 24, 32",
        ),
    ],
)
def test_a_bad_job_is_refused_before_it_is_queued(api, scenario, changes, field, words):
    response = api.post(
        URL, {"operation": "simulate", "scenario": str(scenario.pk)} | changes, format="json"
    )
    (error,) = response.json()["errors"]
    assert (response.status_code, error["field"]) == (400, field)
    assert words in error["message"]
    assert not Job.objects.exists()


def test_a_cancelled_job_never_runs_and_a_finished_one_stays(api, scenario):
    job = submit(api, scenario).json()
    for _ in range(2):
        assert api.post(f"{URL}{job['id']}/cancel/").json()["status"] == "cancelled"
    run_job(job["id"])
    assert Job.objects.get().attempt == 0
    assert api.get(f"{URL}{job['id']}/report/").status_code == 404
    done = finished(api, scenario)
    assert api.post(f"{URL}{done['id']}/cancel/").status_code == 409
    listed = api.get(URL, {"status": "succeeded", "scenario": scenario.pk}).json()["results"]
    assert listed == [done]


@pytest.mark.parametrize("path", ["jobs/7/", f"jobs/{uuid.UUID(int=0)}/", "artifacts/x/", "none/"])
def test_what_does_not_exist_is_a_404_in_json(api, path):
    response = api.get(f"/api/v1/{path}")
    assert (response.status_code, response.json()["errors"]) == (404, [])
