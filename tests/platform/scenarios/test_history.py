"""Tags and search, diffs, restoring, forking, files and the trash."""

import json
from datetime import timedelta

import pytest
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from channels_core.models.catalogue import MODELS
from fadeworks.jobs.models import Job
from fadeworks.jobs.retention import purge
from fadeworks.scenarios.examples import load_examples
from fadeworks.scenarios.models import Example, Revision, Scenario, StoredRays
from fadeworks.sharing.links import share
from fadeworks.sweeps.launching import launch
from tests.support.jobs import simulated

URL = "/api/v1/scenarios/"
TAPS = {"model": "tdl", "delays_s": [0, 1e-7], "powers_db": [0, -3]}


def make(api, name, document, **more):
    made = api.post(URL, {"team": "radio", "name": name, "document": document, **more}).json()
    return f"{URL}{made['id']}/"


def names(api, **query):
    return sorted(each["name"] for each in api.get(URL, query).json()["results"])


def test_the_gallery_covers_every_model(db):
    load_examples()
    assert {each.document["model"] for each in Example.objects.all()} == set(MODELS)


def test_search_tags_and_filters(api):
    make(api, "Rural 100%", {"model": "flat"}, tags=[" LTE ", "lte", "Field test"])
    make(api, "City", TAPS, description="Measured in a rural town", tags=["nr"])
    assert api.get(URL, {"tag": "LTE"}).json()["results"][0]["tags"] == ["field test", "lte"]
    assert names(api, search="RURAL") == ["City", "Rural 100%"]
    assert names(api, search="rural field") == names(api, search="%") == ["Rural 100%"]
    assert names(api, model="tdl") == names(api, tag="nr") == ["City"]
    assert names(api, tag="n") == []
    assert api.get(URL, {"model": "tld"}).json()["errors"][0]["field"] == "model"


def test_a_diff_is_by_field_and_knows_defaults(api):
    url = make(api, "Taps", TAPS)
    newer = TAPS | {"powers_db": [0, -6], "seed": 1, "antennas": {"rx": 2}}
    api.patch(url, {"document": newer, "tags": ["a"]})
    found = {
        each["field"]: (each["before"], each["after"]) for each in api.get(f"{url}diff/").json()
    }
    assert found == {
        "tags": ([], ["a"]),
        "document.powers_db.1": (-3, -6),
        "document.antennas.rx": (1, 2),
    }
    assert api.get(f"{url}diff/", {"from": 2, "to": 1}).json()[0]["after"] == []
    assert api.get(f"{url}diff/", {"from": 3}).json()["errors"][0]["field"] == "from"


def test_a_stale_change_is_told_what_the_other_changed(api):
    url = make(api, "Taps", TAPS)
    api.patch(url, {"document": TAPS | {"delays_s": [0, 2e-7]}})
    stale = {"If-Match": '"1"'}
    refusal = api.patch(url, {"name": "Mine"}, headers=stale)
    assert (refusal.status_code, refusal.json()["errors"]) == (
        412,
        [{"field": "document.delays_s.1", "message": "changed from 100 ns to 200 ns"}],
    )
    assert api.delete(url, headers=stale).status_code == 412
    assert api.post(f"{url}restore/", {"revision": 1}, headers=stale).status_code == 412


def test_restoring_adds_a_revision_and_a_fork_goes_its_own_way(api):
    url = make(api, "First", TAPS, tags=["a"])
    first = api.get(url).json()
    api.patch(url, {"name": "Second", "document": {"model": "flat"}, "tags": []})
    fork = api.post(f"{url}fork/", {"revision": 1}).json()
    assert (fork["name"], fork["revision"], fork["forked_from"]) == (
        "Copy of First",
        1,
        first["id"],
    )
    assert fork["document"] == first["document"]
    restored = api.post(f"{url}restore/", {"revision": 1}).json()
    assert restored | {"revision": 1, "updated_at": first["updated_at"]} == first
    assert [r["name"] for r in api.get(f"{url}revisions/").json()["results"]] == [
        "First",
        "Second",
        "First",
    ]


@pytest.mark.parametrize("format", ["json", "yaml"])
def test_every_example_survives_export_and_import(api, format):
    load_examples()
    for example in Example.objects.all():
        text = api.get(f"{make(api, 'x', example.document)}export/{format}/").content
        body = {"team": "radio", "file": SimpleUploadedFile(f"Mine.{format}", text)}
        back = api.post(f"{URL}import/", body, format="multipart").json()
        assert back["name"] == "Mine"
        assert json.dumps(back["document"], sort_keys=True) == json.dumps(
            example.document, sort_keys=True
        )


def test_a_bad_file_is_refused_by_its_field(api):
    body = {"team": "radio", "file": SimpleUploadedFile("a.yml", b"model: flat\nk_factor: no")}
    errors = api.post(f"{URL}import/", body, format="multipart").json()["errors"]
    assert (errors[0]["field"], errors[0]["message"][:8]) == ("file.k_factor", 'got "no"')


def test_an_exports_name_stays_text(api):
    url = make(api, 'a"; x=1\n/../é', TAPS)
    assert api.get(f"{url}export/json/")["Content-Disposition"].endswith("a-x1-%C3%A9.json")


def test_deleting_can_be_undone(api, scenario):
    url, job = f"{URL}{scenario.pk}/", simulated(scenario)
    assert api.delete(url).status_code == 204
    assert api.get(url).status_code == api.patch(url, {"name": "x"}).status_code == 404
    assert (names(api), names(api, deleted="true")) == ([], ["Secret plan"])
    assert "in the trash" in api.post(f"/api/v1/jobs/{job.pk}/retry/").json()["detail"]
    assert api.post(f"{url}undelete/").json()["deleted_at"] is None
    assert (names(api), names(api, deleted="true")) == (["Secret plan"], [])


def test_after_thirty_days_it_goes_with_its_files_and_spares_its_forks(
    api, scenario, ann, django_capture_on_commit_callbacks
):
    url, job = f"{URL}{scenario.pk}/", simulated(scenario)
    key = job.artifacts.first().file.name
    fork = api.post(f"{url}fork/").json()
    share(job, ann)
    launch(ann, scenario.head, {"k_factor": [1, 2]})
    for days, stays in ((29.9, True), (30.1, False)):
        Scenario.objects.filter(pk=scenario.pk).update(deleted_at=timezone.now() - timedelta(days))
        with django_capture_on_commit_callbacks(execute=True):
            purge()
        assert (
            default_storage.exists(key)
            == Job.objects.exists()
            == StoredRays.objects.exists()
            == stays
        )
    assert str(Revision.objects.get().scenario_id) == fork["id"]
    assert api.get(f"{URL}{fork['id']}/").json()["forked_from"] is None
