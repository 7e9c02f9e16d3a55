import json
import logging
import sys
import uuid
from datetime import timedelta
from urllib.parse import quote

import pytest
from botocore.config import Config
from django.core.files.storage import default_storage
from django.db import OperationalError, connection
from django.db.migrations.recorder import MigrationRecorder
from django.db.models.functions import Now
from django.urls import URLResolver, get_resolver, reverse
from prometheus_client.parser import text_string_to_metric_families

from channels_core.errors import InputError
from fadeworks import environment
from fadeworks.counters import counters
from fadeworks.jobs import queue
from fadeworks.jobs.models import Job
from fadeworks.logs import JsonFormatter, TextFormatter
from fadeworks.metrics import count_request
from fadeworks.teams import accounts
from fadeworks.teams.link_secrets import new_secret
from tests.support.deployment import s3_bucket
from tests.support.jobs import simulated

pytestmark = pytest.mark.django_db


@pytest.fixture
def scrape(client, settings):
    settings.METRICS_TOKEN = "for tests only"
    counters().ask(lambda broker: broker.delete("fadeworks:metrics:requests"))

    def read():
        text = client.get("/metrics", headers={"Authorization": "Bearer for tests only"}).text
        return {
            (sample.name.removeprefix("fadeworks_"), *sample.labels.values()): sample.value
            for family in text_string_to_metric_families(text)
            for sample in family.samples
        }

    return read


def no_database():
    def refuse(*_):
        raise OperationalError("gone")

    return connection.execute_wrapper(refuse)


def test_readiness_names_what_fails_and_liveness_asks_nothing(client, settings, tmp_path):
    def ready():
        response = client.get("/readyz", headers={"Host": "web:8000"})
        failing = [name for name, good in response.json()["checks"].items() if not good]
        return response.status_code, response.json()["status"], failing

    assert ready() == (200, "ok", [])
    with no_database():
        assert ready() == (503, "unavailable", ["database", "migrations"])
        assert [client.get(path).status_code for path in ("/livez", "/healthz")] == [200, 503]
    settings.BROKER_URL = f"redis+socket://{tmp_path}/none"
    assert ready() == (200, "degraded", ["broker"])
    (tmp_path / "file").touch()
    settings.MEDIA_ROOT = tmp_path / "file" / "artifacts"
    MigrationRecorder.Migration.objects.filter(app="sharing").delete()
    assert ready() == (503, "unavailable", ["migrations", "storage", "broker"])


def test_readiness_misses_a_bucket(client, settings, monkeypatch):
    with s3_bucket() as (_, variables):
        for name, value in variables.items():
            monkeypatch.setenv(name, value)
        for bucket, status in (("lab", 200), ("mistyped", 503)):
            options = {"bucket_name": bucket, "client_config": Config(proxies={})}
            options["endpoint_url"] = variables["AWS_ENDPOINT_URL"]
            s3 = {"BACKEND": "storages.backends.s3.S3Storage", "OPTIONS": options}
            settings.STORAGES = settings.STORAGES | {"default": s3}
            assert client.get("/readyz").status_code == status
            default_storage.connection.meta.client.close()


def test_metrics_need_their_own_token(client, api, settings):
    assert client.get("/metrics", headers={"Authorization": "Bearer "}).status_code == 404
    settings.METRICS_TOKEN = "for tests only"
    assert [asker.get("/metrics").status_code for asker in (client, api)] == [401, 401]


def test_metrics_count_jobs_and_requests_and_name_no_team(scrape, api, ann, scenario):
    done, waiting = simulated(scenario), queue.submit(ann, scenario.head, "simulate", {})
    Job.objects.filter(pk=waiting.pk).update(created_at=Now() - timedelta(hours=2))
    secret = new_secret()
    for path in (*[f"/api/v1/jobs/{done.pk}/"] * 2, f"/shared/{secret}/", f"/{secret}"):
        api.get(path)
    api.generic("SECRET", "/teams/radio/")
    seen = scrape()
    assert seen["http_requests_total", "GET", "api:job-detail", "200"] == 2
    assert seen["http_requests_total", "GET", "shared", "404"] == 1
    assert seen["jobs", "simulate", "succeeded"] == seen["jobs", "simulate", "queued"] == 1
    assert 7200 <= seen["longest_wait_seconds",] < 9000
    assert seen["stored_bytes", "artifact"] == sum(a.file.size for a in done.artifacts.all())
    for private in (secret, str(done.pk), "radio", "ann", "Secret", "SECRET"):
        assert private not in str(seen)


def test_the_histogram_is_cumulative_with_inclusive_bounds(scrape):
    for seconds in (0.002, 0.1, 0.11, 100):
        count_request("home", "GET", 200, seconds)
    seen, name = scrape(), "http_request_seconds"
    bounds = ("0.01", "0.1", "0.25", "60.0", "+Inf")
    assert [seen[f"{name}_bucket", bound, "home"] for bound in bounds] == [1, 2, 3, 3, 4]
    assert seen[f"{name}_sum", "home"] == pytest.approx(100.212)


def test_what_cannot_be_read_is_left_out_of_the_metrics(scrape):
    with no_database():
        seen = scrape()
    assert (seen["service_up", "database"], seen["service_up", "broker"]) == (0, 1)
    assert ("longest_wait_seconds",) not in seen


def secret_routes(resolver, prefix=""):
    for entry in resolver.url_patterns:
        if isinstance(entry, URLResolver):
            yield from secret_routes(entry, f"{entry.namespace}:" if entry.namespace else prefix)
        elif {"secret", "token"} & set(keys := list(entry.pattern.regex.groupindex)):
            yield prefix + entry.name, keys


@pytest.mark.parametrize("formatter", [JsonFormatter(), TextFormatter()])
def test_no_routes_secret_reaches_a_log(formatter, ann):
    secret, token = new_secret(), accounts.issue_token(ann, "t")[1]
    paths = [
        reverse(name, kwargs={key: secret if key in ("secret", "token") else "MQ" for key in keys})
        for name, keys in secret_routes(get_resolver())
    ]
    assert len(paths) >= 6
    for text in (*paths, quote(paths[0], safe=""), f"redis://:{secret}@redis:6379/0", token):
        try:
            raise ValueError(text)
        except ValueError:
            fields = {"msg": "at %s", "args": (text,), "exc_info": sys.exc_info(), "path": text}
        line = formatter.format(logging.makeLogRecord(fields))
        assert "[hidden]" in line
        assert secret not in line
        assert token not in line


def test_a_json_line_carries_the_job():
    fields = {"msg": "two\nlines", "job_id": (job_id := uuid.uuid4()), "request": object()}
    (line,) = JsonFormatter().format(logging.makeLogRecord(fields)).splitlines()
    assert set(json.loads(line)) == {"time", "level", "logger", "process", "message", "job_id"}
    assert json.loads(line)["job_id"] == str(job_id)


@pytest.mark.parametrize(
    ("name", "value", "read"),
    [
        ("FADEWORKS_PUBLIC_URL", "http://lab.example", environment.public_url),
        ("FADEWORKS_PUBLIC_URL", "https://lab.example/fadeworks", environment.public_url),
        ("FADEWORKS_PUBLIC_URL", "https://lab.example:port", environment.public_url),
        ("FADEWORKS_STORAGE_URL", "bucket/prefix", environment.bucket),
        ("FADEWORKS_PROXIES", "-1", lambda: environment.whole_number("FADEWORKS_PROXIES", 0)),
        ("FADEWORKS_LOG_FORMAT", "xml", lambda: environment.choice("FADEWORKS_LOG_FORMAT", "text")),
    ],
)
def test_a_bad_variable_is_named(monkeypatch, name, value, read):
    monkeypatch.setenv(name, value)
    with pytest.raises(InputError, match=f"^{name}: .*allowed"):
        read()


def test_the_public_address_is_as_a_browser_sends_it(monkeypatch):
    monkeypatch.setenv("FADEWORKS_PUBLIC_URL", "https://Lab.Example:443/")
    assert environment.public_url() == "https://lab.example"
