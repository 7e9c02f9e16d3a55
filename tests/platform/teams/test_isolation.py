"""Every route that names an object is tried as its owner, as another team and as nobody."""

import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.urls import URLResolver, get_resolver, reverse

from fadeworks.jobs import queue
from fadeworks.jobs.models import Job
from fadeworks.teams import accounts
from fadeworks.uploads.keeping import store_upload
from fadeworks_workers.runner import run_job

OPEN_TO_ALL = {"health", "sign-in", "sign-out", "setup", "set-password", "api:schema", "api:docs"}
SHARED = {"new-scenario", "api:example-detail"}
METHODS = {
    "revoke-token": "post",
    "cancel-job": "post",
    "bundle-job": "post",
    "delete-upload": "post",
    "api:job-cancel": "post",
    "api:job-fit": "post",
    "api:token-detail": "delete",
}


def routes(resolver=None, prefix=""):
    for entry in (resolver or get_resolver()).url_patterns:
        if isinstance(entry, URLResolver):
            yield from routes(entry, f"{entry.namespace}:" if entry.namespace else prefix)
        elif prefix + entry.name not in OPEN_TO_ALL | SHARED:
            yield prefix + entry.name, list(entry.pattern.regex.groupindex)


ROUTES = dict(routes())


@pytest.fixture
def objects(ann, scenario):
    upload = store_upload(scenario.team, ann, [SimpleUploadedFile("Secret.cf32", bytes(8))])
    job = queue.submit(ann, scenario.head, "simulate", {})
    run_job(job.pk)
    return {
        "scenario": scenario.pk,
        "job": job.pk,
        "artifact": job.artifacts.first().pk,
        "token": accounts.issue_token(ann, "Secret token")[0].pk,
        "upload": upload.pk,
        "original": upload.files.get().pk,
        "team": "radio",
    }


def signed_in(user):
    client = Client()
    client.force_login(user)
    return client


def ask(client, name, objects):
    kind = re.search("|".join(objects), name)
    arguments = {key: "csv" if key == "suffix" else objects[kind[0]] for key in ROUTES[name]}
    response = getattr(client, METHODS.get(name, "get"))(
        reverse(name, kwargs=arguments), content_type="application/json"
    )
    return response.status_code, response.getvalue()


@pytest.mark.parametrize("name", [name for name in ROUTES if ROUTES[name]])
def test_another_teams_object_does_not_exist(name, objects, ann, outsider):
    status, body = ask(signed_in(outsider), name, objects)
    assert status == 404
    assert b"Secret" not in body
    assert ask(signed_in(ann), name, objects)[0] in (200, 204, 302, 400, 409)


@pytest.mark.parametrize("name", [name for name in ROUTES if not ROUTES[name]])
def test_a_list_leaves_out_other_teams(name, objects, outsider):
    status, body = ask(signed_in(outsider), name, objects)
    assert status == 200
    assert not [secret for secret in ("Secret", *objects.values()) if f"{secret}".encode() in body]


def test_nothing_is_served_without_a_sign_in(objects):
    for name in ROUTES:
        assert ask(Client(), name, objects)[0] == (401 if name.startswith("api:") else 302), name


def test_nothing_is_written_into_another_team(scenario, outsider, client_of):
    api, page = client_of(outsider), signed_in(outsider)
    new = {"team": "radio", "name": "Mine", "document": {"model": "flat"}}
    job = {"operation": "simulate", "scenario": scenario.pk}
    url = f"/api/v1/scenarios/{scenario.pk}/"
    assert api.post("/api/v1/scenarios/", new, format="json").status_code == 400
    assert api.post("/api/v1/jobs/", job, format="json").status_code == 400
    assert api.patch(url, {"name": "Mine"}, format="json").status_code == 404
    assert page.post(scenario.get_absolute_url(), job).status_code == 404
    assert (scenario.team.scenarios.count(), scenario.revisions.count()) == (1, 1)
    assert not Job.objects.exists()
