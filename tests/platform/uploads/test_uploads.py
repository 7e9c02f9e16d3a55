import hashlib
import json

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from channels_core import channel
from fadeworks.scenarios.editing import create_scenario
from fadeworks.teams import accounts
from fadeworks.uploads.models import Blob, Upload
from fadeworks_workers.runner import run_job
from tests.support.signals import band_limited

URL = "/api/v1/uploads/"
X = band_limited(1, 400_000).astype(np.complex64)
META = {"global": {"core:datatype": "cf32_le", "core:sample_rate": 1e6}}
PAIR = {"a.sigmf-data": X.tobytes(), "a.sigmf-meta": json.dumps(META).encode()}


def upload(api, files, team="radio"):
    parts = [SimpleUploadedFile(name, content) for name, content in files.items()]
    return api.post(URL, {"team": team, "file": parts}, format="multipart")


def submit(api, scenario, stored, operation="apply"):
    body = {"operation": operation, "scenario": scenario.pk} | (
        {"upload": stored["id"]} if stored else {}
    )
    return api.post("/api/v1/jobs/", body, format="json")


def finished(api, response):
    run_job(response.json()["id"])
    return api.get(response["Location"]).json()


@pytest.fixture
def wideband(ann):
    return create_scenario(ann.teams.get(), ann, "Wide", {"model": "tdl", "profile": "ETU70"})


def test_files_come_back_byte_for_byte_from_either_storage(
    api, settings, django_capture_on_commit_callbacks
):
    settings.DATABASE_UPLOAD_BYTES = 1000
    stored = upload(api, PAIR).json()
    for file in stored["files"]:
        assert api.get(file["url"]).getvalue() == PAIR[file["name"]]
        assert file["sha256"] == hashlib.sha256(PAIR[file["name"]]).hexdigest()
    large, small = Upload.objects.get().files.all()
    assert (large.storage, small.storage, Blob.objects.count()) == ("default", "database", 1)
    with django_capture_on_commit_callbacks(execute=True):
        assert api.delete(f"{URL}{stored['id']}/").status_code == 204
    assert not Blob.objects.exists()
    assert not (settings.MEDIA_ROOT / large.key).exists()


def test_a_name_is_only_a_label(api):
    (file,) = upload(api, {'../"ä" <b>.html': b"<script>"}).json()["files"]
    response = api.get(file["url"])
    assert (file["name"], response.getvalue()) == ('"ä" <b>.html', b"<script>")
    assert response["Content-Type"] == "application/octet-stream"
    assert response["Content-Disposition"].startswith("attachment; filename*=utf-8''%22")


def test_an_apply_job_keeps_its_upload(api, wideband):
    stored = upload(api, PAIR).json()
    job = finished(api, submit(api, wideband, stored))
    files = {each["name"]: api.get(each["url"]).getvalue() for each in job["artifacts"]}
    expected = channel(wideband.head.document | {"sample_rate_hz": 1e6}).apply(X)[0]
    assert np.abs(np.frombuffer(files["output.sigmf-data"], "<c8") - expected).max() < 1e-5
    assert json.loads(files["output.sigmf-meta"])["global"]["core:sample_rate"] == 1e6
    assert (job["verdict"], job["upload"]) == ("pass", stored["id"])
    assert api.delete(f"{URL}{stored['id']}/").status_code == 409


def test_a_file_that_cannot_be_read_fails_its_job_with_the_cause(api, wideband):
    job = finished(api, submit(api, wideband, upload(api, {"x.bin": bytes(8)}).json()))
    assert (job["status"], job["artifacts"]) == ("failed", [])
    assert "x.bin: input_format: missing" in job["error"]


def test_jobs_that_cannot_work_are_refused_at_once(api, wideband, client_of, outsider):
    own = upload(api, {"x.cf32": bytes(8)}).json()
    theirs = upload(client_of(outsider), {"x.cf32": bytes(8)}, "rivals").json()
    accounts.add_member("ann", "second")
    elsewhere = upload(api, {"x.cf32": bytes(8)}, "second").json()
    for stored, operation, words in (
        (None, "apply", "upload: missing"),
        (theirs, "apply", "one that you can see"),
        (elsewhere, "apply", "got one of second; allowed: one of radio"),
        (own, "simulate", "simulate takes none"),
        (own, "bundle", "bundle takes none"),
    ):
        response = submit(api, wideband, stored, operation)
        assert response.status_code == 400
        assert words in response.json()["detail"]


def test_bad_uploads_store_nothing(api, settings, outsider):
    settings.LARGEST_UPLOAD_BYTES = 5000
    assert upload(api, {"x.cf32": bytes(5000)}).status_code == 413
    assert "is empty" in upload(api, {"x.cf32": b""}).json()["detail"]
    assert upload(api, {}).json()["errors"][0]["field"] == "file"
    assert upload(api, {"x.cf32": bytes(8)}, "rivals").status_code == 400
    assert api.post(URL, {"team": "radio"}, format="json").status_code == 415
    assert not Upload.objects.exists()
