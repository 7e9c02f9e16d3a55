"""Uploads, analyses and fits over REST, with the runner called in this process."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from examples.synthetic import write_examples
from fadeworks.jobs.models import Job, Result
from fadeworks_workers.runner import run_job

MOVING = {"max_doppler_hz": 5, "sample_rate_hz": 2e8}


@pytest.fixture
def upload(api, tmp_path):
    write_examples(tmp_path)

    def send(*names, client=api, team="radio"):
        parts = [
            SimpleUploadedFile(name, (tmp_path / f"synthetic_{name}").read_bytes())
            for name in names
        ]
        return client.post(
            "/api/v1/uploads/", {"team": team, "file": parts}, format="multipart"
        ).json()

    return send


def submit(api, operation, stored, **settings):
    return api.post(
        "/api/v1/jobs/",
        {"operation": operation, "upload": stored["id"], "settings": settings},
        format="json",
    )


def finish(api, job_id):
    run_job(job_id)
    return api.get(f"/api/v1/jobs/{job_id}/").json(), api.get(
        f"/api/v1/jobs/{job_id}/report/"
    ).json()


def test_an_upload_is_read_by_a_worker_and_what_it_found_is_in_the_database(api, upload):
    stored = upload("campaign.zip")
    assert not Result.objects.exists()
    job, report = finish(api, stored["inspection"])
    assert (job["status"], job["verdict"], job["scenario"]) == ("succeeded", "", None)
    assert (report["contents"]["kind"], len(report["contents"]["traces"])) == ("sweep", 24)
    assert '"points":401' in Result.objects.get().report
    assert api.delete(f"/api/v1/uploads/{stored['id']}/").status_code == 204
    assert not Job.objects.exists()


def test_one_call_fits_a_scenario_that_links_back(api, upload):
    stored = upload("campaign.zip")
    job, _ = finish(api, submit(api, "delay-profile", stored, align="peak").json()["id"])
    assert "traces.csv" in [each["name"] for each in job["artifacts"]]
    url = f"/api/v1/jobs/{job['id']}/fit/"
    asked = api.post(url, {}, format="json").json()["errors"]
    assert [each["field"] for each in asked] == [
        "settings.max_doppler_hz",
        "settings.sample_rate_hz",
    ]
    made = api.post(url, {"settings": MOVING | {"taps": 12}}, format="json")
    scenario = api.get(f"/api/v1/scenarios/{made.json()['id']}/").json()
    assert (made.status_code, len(scenario["document"]["delays_s"])) == (201, 12)
    assert (scenario["fitted_to_job"], scenario["fitted_to_upload"]) == (job["id"], stored["id"])
    assert made.json()["report"]["metrics"]["frequency_correlation_error"]["value"] < 0.2
    assert (
        api.post(f"/api/v1/jobs/{stored['inspection']}/fit/", {}, format="json").status_code == 400
    )


def test_a_template_is_another_upload_of_the_team_or_a_file_of_this_one(
    api, upload, client_of, outsider
):
    echoes, template, both = (
        upload("echoes.csv"),
        upload("pulse.csv"),
        upload("echoes.csv", "pulse.csv"),
    )
    for stored, name in ((echoes, template["id"]), (both, "pulse.csv")):
        _, report = finish(api, submit(api, "clean", stored, template=name).json()["id"])
        assert report["metrics"]["paths"]["value"] == 5
    assert api.delete(f"/api/v1/uploads/{template['id']}/").status_code == 409
    theirs = upload("pulse.csv", client=client_of(outsider), team="rivals")
    assert (
        submit(api, "clean", echoes, template=theirs["id"]).json()["errors"][0]["field"]
        == "settings.template"
    )


def test_a_setting_never_names_a_file_of_the_server(api, upload, tmp_path):
    response = submit(
        api, "clean", upload("echoes.csv"), template=str(tmp_path / "synthetic_pulse.csv")
    )
    assert "there is no such file" in finish(api, response.json()["id"])[0]["error"]


def test_an_analysis_takes_an_upload_and_nothing_else(api, upload, scenario):
    stored = upload("pulse.csv")
    for body, field in (
        ({}, "upload"),
        ({"upload": stored["id"], "scenario": scenario.pk}, "scenario"),
        ({"upload": stored["id"], "seed": 1}, "seed"),
    ):
        response = api.post("/api/v1/jobs/", {"operation": "fading"} | body, format="json")
        assert response.json()["errors"][0]["field"] == field
