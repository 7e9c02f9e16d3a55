import pytest
from django.core import serializers

from fadeworks.jobs import queue
from fadeworks.scenarios.editing import revise_scenario, set_deleted
from fadeworks.sharing.models import ShareLink
from tests.support.jobs import simulated

URL = "/api/v1/shares/"


def in_the_api(link):
    return link["url"].replace("/shared/", "/api/v1/shared/")


def test_a_link_shows_its_scenario_as_it_stands_and_takes_no_change(api, scenario, ann, client):
    link = api.post(URL, {"scenario": scenario.pk}).json()
    assert link["url"].split("/")[-2] not in serializers.serialize("json", ShareLink.objects.all())
    revise_scenario(scenario, ann, {"name": "Open plan"}, None)
    text = client.get(link["url"]).text
    assert "Open plan" in text
    assert str(scenario.pk) not in text
    assert client.get(in_the_api(link)).json()["document"] == scenario.head.document
    assert client.get(link["url"], {"download": "json"}).json() == scenario.head.document
    assert client.post(link["url"]).status_code == client.post(in_the_api(link)).status_code == 405
    assert client.get(f"{in_the_api(link)}files/gains.npy/").status_code == 404


def test_a_link_to_a_result_gives_its_report_and_files(api, scenario, client):
    job = simulated(scenario, seed=9)
    link = api.post(URL, {"job": job.pk}).json()
    shown = client.get(in_the_api(link)).json()
    assert shown["report"] == api.get(f"/api/v1/jobs/{job.pk}/report/").json()
    assert shown["document"]["seed"] == 9
    with job.artifacts.get(name="gains.npy").open() as file:
        assert client.get(f"{in_the_api(link)}files/gains.npy/").getvalue() == file.read()
    assert client.get(link["url"], {"plot": "envelope"}).text.startswith("Series,Time")
    assert "attachment" in client.get(link["url"], {"download": "html"})["Content-Disposition"]


@pytest.mark.parametrize("kind", ["scenario", "job"])
def test_a_link_ends_when_revoked_and_while_its_scenario_is_deleted(
    kind, api, scenario, ann, client
):
    link = api.post(URL, {kind: (simulated(scenario) if kind == "job" else scenario).pk}).json()
    files = [f"{in_the_api(link)}files/rays.json/"] * (kind == "job")

    def answers():
        found = [client.get(url) for url in (link["url"], in_the_api(link), *files)]
        return {each.status_code for each in found if each.getvalue()}

    set_deleted(scenario, ann, True)
    assert answers() == {404}
    set_deleted(scenario, ann, False)
    assert answers() == {200}
    assert api.delete(f"{URL}{link['id']}/").status_code == 204
    assert answers() == {404}


def test_a_link_is_to_one_finished_thing(api, scenario, ann):
    job = queue.submit(ann, scenario.head, "simulate", {})
    for body in ({}, {"job": job.pk}, {"job": job.pk, "scenario": scenario.pk}):
        assert api.post(URL, body).status_code == 400
