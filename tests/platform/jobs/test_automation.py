"""What a program needs of the job endpoints: keys, ranges, filters, pages and retries."""

import threading
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from fadeworks.jobs import queue
from fadeworks.jobs.models import Artifact, Job
from fadeworks.scenarios.editing import fork_scenario, revise_scenario
from fadeworks.sharing.links import share
from fadeworks.sweeps.launching import launch
from fadeworks.teams import accounts, members
from fadeworks.uploads.keeping import store_upload
from tests.support.jobs import ran, simulated

URL = "/api/v1/jobs/"
KEY = {"Idempotency-Key": "build 17"}


def test_a_key_makes_one_job(api, scenario, editor, client_of):
    body = {"operation": "simulate", "scenario": scenario.pk}
    assert api.post(URL, body | {"seed": -1}, headers=KEY).status_code == 400
    first, second = (api.post(URL, body, headers=KEY) for _ in range(2))
    assert (second.status_code, second.json()["id"]) == (202, first.json()["id"])
    assert api.post(URL, body | {"seed": 2}, headers=KEY).status_code == 422
    assert Job.objects.count() == 1
    assert client_of(editor).post(URL, body, headers=KEY).json()["id"] != first.json()["id"]
    sweeps = [api.post("/api/v1/sweeps/", body, headers={"Idempotency-Key": "s"}) for _ in range(2)]
    assert sweeps[0].json()["id"] == sweeps[1].json()["id"]


def test_requests_that_race_with_one_key_make_one_job(transactional_db, ann, scenario, client_of):
    clients, start, ids = [client_of(ann) for _ in range(6)], threading.Barrier(6), []

    def submit(client):
        start.wait()
        body = {"operation": "simulate", "scenario": scenario.pk}
        ids.append(client.post(URL, body, headers=KEY).json()["id"])
        connection.close()

    threads = [threading.Thread(target=submit, args=[client]) for client in clients]
    for step in (threading.Thread.start, threading.Thread.join):
        for thread in threads:
            step(thread)
    assert ids == [str(Job.objects.get().pk)] * 6


def test_a_download_resumes(api, scenario):
    url = simulated(scenario).artifacts.get(name="gains.npy").get_absolute_url()
    whole = api.get(url)
    content, size, tag = whole.getvalue(), int(whole["Content-Length"]), whole["ETag"]
    for asked, part in {
        "bytes=100-": slice(100, size),
        "bytes=0-0": slice(0, 1),
        "bytes=-7": slice(size - 7, size),
        "bytes=5-99999999": slice(5, size),
    }.items():
        answer = api.get(url, headers={"Range": asked, "If-Range": tag})
        assert (answer.status_code, answer.getvalue()) == (206, content[part])
        assert answer["Content-Range"] == f"bytes {part.start}-{part.stop - 1}/{size}"
    for headers in ({"Range": "bytes=9-", "If-Range": '"old"'}, {"Range": "bytes=0-1,4-5"}):
        assert api.get(url, headers=headers).getvalue() == content
    assert api.get(url, headers={"Range": f"bytes={size}-"}).status_code == 416
    assert api.get(url, headers={"If-None-Match": tag}).status_code == 304


def test_running_again_gives_the_same_samples_after_an_edit(api, scenario, ann):
    first = simulated(scenario, seed=4, changes={"k_factor": 2})
    revise_scenario(scenario, ann, {"document": {"model": "tdl"}}, None)
    second = api.post(f"{URL}{first.pk}/retry/").json()
    ran(Job.objects.get(pk=second["id"]))
    simulated(scenario, seed=4)  # without the change, and so with rays of its own
    sums = Artifact.objects.filter(name="gains.npy").order_by("job__created_at")
    assert [each.sha256 == sums[0].sha256 for each in sums] == [True, True, False]


def test_time_left_follows_the_pace(api, scenario, ann):
    job, now = queue.submit(ann, scenario.head, "simulate", {}), timezone.now()
    assert api.get(f"{URL}{job.pk}/").json()["seconds_left"] is None
    began = now - timedelta(seconds=60)
    Job.objects.update(status="running", progress=0.25, started_at=began, heartbeat_at=now)
    assert api.get(f"{URL}{job.pk}/").json()["seconds_left"] == 180
    assert Job.objects.get().time_left == "3 min"


def test_filters_and_pages(api, scenario, ann, editor):
    jobs = [queue.submit(user, scenario.head, "simulate", {}) for user in (ann, editor, ann)]
    queue.cancel(jobs[0], ann)

    def found(**query):
        return [
            [str(job.pk) for job in jobs].index(each["id"])
            for each in api.get(URL, query).json()["results"]
        ]

    assert found() == [2, 1, 0]
    assert found(status="cancelled") == found(page_size=2, page=2) == [0]
    assert found(created_by="bo") == [1]
    assert found(created_after=jobs[1].created_at.isoformat()) == [2, 1]
    assert found(created_after="2000-01-01T00:00:00+21:52") == [2, 1, 0]
    assert api.get(URL, {"created_before": "0001-01-01T00:00:00+05:00"}).status_code == 400
    assert found(operation="bundle") == found(team="rivals") == []


@pytest.mark.parametrize(
    "path",
    [
        *(f"/api/v1/{name}/" for name in ("scenarios", "jobs", "uploads", "sweeps", "shares")),
        *(f"/api/v1/{name}/" for name in ("teams", "members", "invitations", "activity", "tokens")),
        *("/", "/jobs/", "/uploads/", "/sweeps/", "/teams/", "/teams/radio/", "/compare/"),
    ],
)
def test_a_list_takes_a_fixed_number_of_queries(path, page, scenario, ann):
    def queries(rows):
        for row in rows:
            user = accounts.add_member(f"user{row}", "radio")
            fork = fork_scenario(scenario.head, user)
            upload = store_upload(fork.team, user, [SimpleUploadedFile("a.csv", b"1")])
            queue.submit(user, None, "inspect", {}, upload=upload)
            job = queue.submit(user, fork.head, "simulate", {})
            Job.objects.filter(pk=job.pk).update(status="succeeded")
            job.refresh_from_db()
            job.artifacts.create(name="gains.npy", size=1)
            launch(user, fork.head, {"k_factor": [1]})
            share(job, user), share(fork, user), members.invite(fork.team, ann)
            members.create_team(ann, f"team{row}"), accounts.issue_token(ann, "t")
        with CaptureQueriesContext(connection) as captured:
            assert page.get(path).status_code == 200
        return len(captured)

    assert queries([0]) == queries([1, 2, 3])


def test_every_error_has_one_format(api, client, scenario):
    for answer in (
        api.get("/api/v1/nowhere/"),
        api.get(URL, {"page": 9}),
        api.get(URL, {"status": "done"}),
        api.put(URL),
        api.post(URL, "a=1", content_type="text/plain"),
        api.post(URL, "{", content_type="application/json"),
        api.get(URL, headers={"Host": "elsewhere.example"}),
        client.get(URL),
    ):
        assert 400 <= answer.status_code < 500
        assert list(answer.json()) == ["detail", "errors"]
