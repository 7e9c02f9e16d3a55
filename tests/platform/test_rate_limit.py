import socket
from itertools import cycle, islice

import pytest
from django.http import HttpResponse
from django.test import Client

from fadeworks.counters import Counters, counters
from fadeworks.rate_limit import RateLimit

TEAMS = "/api/v1/teams/"


def end_the_minute():
    counters().ask(lambda broker: [broker.delete(key) for key in broker.keys("fadeworks:rate:*")])


@pytest.fixture(autouse=True)
def _three_a_minute(db, settings):
    settings.REQUESTS_PER_MINUTE = 3
    end_the_minute()


def statuses(client, count, path=TEAMS):
    return [client.get(path).status_code for _ in range(count)]


def test_a_token_past_its_limit_is_refused_and_its_neighbour_is_not(api, outsider, client_of):
    assert statuses(api, 9) == [200] * 3 + [429] * 6
    refused = api.get(TEAMS)
    wait = int(refused["Retry-After"])
    assert 1 <= wait <= 60
    detail = f"Too many requests; allowed: 3 a minute. Try again in {wait} s."
    assert refused.json() == {"detail": detail, "errors": []}
    assert statuses(client_of(outsider), 3) == [200] * 3
    assert statuses(api, 1, "/healthz") == [200]
    end_the_minute()
    assert statuses(api, 1) == [200]


def test_a_browser_gets_a_page(page):
    assert statuses(page, 3, "/") == [200] * 3
    refused = page.get("/")
    assert (refused.status_code, "Retry-After" in refused) == (429, True)
    assert "<h1>Too many requests</h1>" in refused.text


def test_made_up_tokens_share_their_addresss_limit():
    def ask(n, address):
        return Client(REMOTE_ADDR=address).get(TEAMS, headers={"Authorization": f"Bearer {n}"})

    assert [ask(n, "192.0.2.1").status_code for n in range(7)] == [401] * 6 + [429]
    assert ask(7, "192.0.2.2").status_code == 401


def test_processes_share_one_exact_limit_and_seldom_ask_the_broker(rf, settings, monkeypatch):
    settings.REQUESTS_PER_MINUTE = 5000
    asked, ask = [], Counters.ask
    monkeypatch.setattr(Counters, "ask", lambda *both: asked.append(1) or ask(*both))
    processes = cycle([RateLimit(lambda request: HttpResponse()) for _ in range(3)])
    request = rf.get(TEAMS, headers={"Authorization": "Bearer one"})
    answers = [process(request).status_code for process in islice(processes, 5150)]
    assert answers.count(200) == 5000
    assert answers.index(429) > 4900
    assert len(asked) < 800


@pytest.mark.parametrize("state", ["gone", "frozen"])
def test_a_broker_that_fails_refuses_nothing(api, settings, state, caplog):
    with socket.socket() as broker:
        broker.bind(("127.0.0.1", 0))
        if state == "frozen":
            broker.listen()
        settings.BROKER_URL = f"redis://127.0.0.1:{broker.getsockname()[1]}"
        assert statuses(api, 8) == [200] * 8
    assert 1 <= caplog.text.count("go uncounted") < 8
