"""The Compose file's commands, environment and health checks, behind the real proxy with TLS.

It is one test, so that the stack starts once however the tests are shared out.
"""

import hashlib
import json
import os
import socket
from contextlib import suppress
from urllib.parse import urlsplit

import psutil
import pytest
import requests
from requests_toolbelt.adapters.source import SourceAddressAdapter

from tests.support.compose import NativeStack
from tests.support.deployment import empty_database
from tests.support.platform import ROOT, Api
from tests.support.tools import require

PASSWORD = "deep fades"
OURS = ("web", "worker", "worker-short", "sweeper")


def browser(stack, source="127.0.0.1"):
    session = requests.Session()
    session.trust_env, session.verify = False, stack.authority
    session.headers["Connection"] = "close"
    session.mount("https://", SourceAddressAdapter(source))
    return session


def submit(session, url, form, **headers):
    url = session.get(url).url
    headers["Origin"] = f"https://{urlsplit(url).netloc}"
    form = form | {"csrfmiddlewaretoken": session.cookies["fadeworks_csrf"]}
    return session.post(url, form, headers=headers, allow_redirects=False)


def records(stack, service):
    return [json.loads(line) for line in stack.log(service).splitlines() if line.startswith("{")]


@pytest.fixture
def stack(services, tmp_path):
    require("caddy")
    require("redis-server")
    with empty_database(services) as database, NativeStack(tmp_path, database) as stack:
        for service in ("redis", "proxy"):
            stack.start(service)
        stack.wait("redis")
        migrated = stack.run("migrate")
        assert migrated.returncode == 0, migrated.stderr
        for service in OURS:
            stack.start(service)
        yield stack


def check_the_settings(stack):
    command = ("python", ROOT / "manage.py", "check", "--deploy", "--fail-level=DEBUG")
    checked = stack.run("web", *command)
    assert (checked.returncode, checked.stderr) == (0, "")
    assert "no issues" in checked.stdout
    weak = stack.run("migrate", FADEWORKS_SECRET_KEY="changeme")
    assert weak.returncode == 2
    assert weak.stderr.startswith("fadeworks: FADEWORKS_SECRET_KEY")


def check_the_proxy(stack):
    def serves():
        with suppress(OSError):
            return browser(stack).get(f"{stack.address}/readyz").json()["status"] == "ok"

    stack.wait("proxy", serves)
    listening = psutil.Process(stack.processes["proxy"].pid).net_connections()
    assert {each.laddr.ip for each in listening} == {"127.0.0.1"}
    page = browser(stack).get(f"{stack.plain_address}/sign-in/")
    assert (page.status_code, page.url) == (200, f"{stack.address}/sign-in/")
    assert "max-age=31536000" in page.headers["Strict-Transport-Security"]
    assert browser(stack).get(f"{stack.address}/static/plotly/plotly.min.js").ok


def check_signing_in(stack, link):
    ann, sign_in = browser(stack), f"{stack.address}/sign-in/"
    chosen = submit(ann, link, {"new_password1": PASSWORD, "new_password2": PASSWORD})
    assert chosen.status_code == 302
    assert [cookie.secure for cookie in ann.cookies] == [True, True]
    assert ann.get(f"{stack.address}/account/", allow_redirects=False).status_code == 200

    with socket.socket() as probe:
        try:
            probe.bind(("127.0.0.2", 0))
        except OSError:
            return  # macOS has one loopback address
    guesser, wrong = browser(stack, "127.0.0.2"), {"username": "ann", "password": "wrong"}
    answers = [
        submit(guesser, sign_in, wrong, **{"X-Forwarded-For": f"192.0.2.{n}"}) for n in range(10)
    ]
    assert [answer.status_code for answer in answers] == [200] * 9 + [429]
    right = wrong | {"password": PASSWORD}
    assert submit(guesser, sign_in, right).status_code == 429
    assert submit(browser(stack), sign_in, right).status_code == 302
    assert {line.get("client") for line in records(stack, "web")} == {
        None,
        "127.0.0.1",
        "127.0.0.2",
    }


def check_a_job(stack, api):
    job = api.wait(api.submit(api.scenario("radio", samples=5000)))
    assert job["status"] == "succeeded", job
    (gains,) = [artifact for artifact in job["artifacts"] if artifact["name"] == "gains.npy"]
    assert gains["url"].startswith(stack.address)
    assert hashlib.sha256(api.download(job, "gains.npy")).hexdigest() == gains["sha256"]
    about = [line["status"] for line in records(stack, "web") if line.get("job_id") == job["id"]]
    assert about[0] == 202
    worked = records(stack, "worker") + records(stack, "worker-short")
    assert job["id"] in [line.get("job_id") for line in worked]

    token = {"Authorization": f"Bearer {stack.variables['FADEWORKS_METRICS_TOKEN']}"}
    metrics = browser(stack).get(f"{stack.address}/metrics", headers=token).text
    assert 'fadeworks_jobs{operation="simulate",status="succeeded"} 1.0' in metrics
    assert '{method="POST",route="api:job-list",status="202"} 1.0' in metrics

    saved = stack.run("migrate", "fadeworks", "backup", stack.root / "backup")
    assert f"{len(job['artifacts'])} files" in saved.stdout, saved.stderr
    return job


def test_the_deployment(stack):
    check_the_settings(stack)
    added = stack.run("migrate", "fadeworks", "user", "add", "ann", "--team", "radio")
    *_, link_line, _, token = added.stdout.splitlines()
    link = link_line.split()[-1]
    for service in OURS:
        stack.wait(service)
    check_the_proxy(stack)
    check_signing_in(stack, link)
    api = Api(stack.address, token)
    api.session.verify = stack.authority
    job = check_a_job(stack, api)
    assert not {"postgres", "valkey", "secret_key"} & set(os.listdir(stack.root / "data"))

    shared = api.post("shares/", job=job["id"])["url"]
    stack.kill("redis")
    assert browser(stack).get(shared).status_code == 200
    assert stack.healthy("web")
    assert browser(stack).get(f"{shared}nothing").status_code == 404
    stack.kill("web")
    assert not stack.healthy("web")
    assert browser(stack).get(shared, headers={"Referer": link}).status_code == 502
    stack.wait("proxy", lambda: 502 in [line.get("status") for line in records(stack, "proxy")])

    assert len(records(stack, "web")) == len(stack.log("web").splitlines())
    assert "/shared/[hidden]/nothing" in stack.log("web")
    logs = "".join(stack.log(service) for service in (*OURS, "proxy"))
    ours = [value for value in stack.variables.values() if len(value) == 64]
    for secret in (token, shared.split("/")[-2], link.split("/")[-2], PASSWORD, *ours):
        assert secret not in logs
