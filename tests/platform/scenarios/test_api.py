import json

import pytest

from fadeworks.scenarios.models import Scenario

URL = "/api/v1/scenarios/"


def post(api, **changes):
    body = {"team": "radio", "name": "A", "document": {"model": "flat"}} | changes
    return api.post(URL, json.dumps(body), content_type="application/json")


def patch(api, scenario, body, **headers):
    return api.patch(f"{URL}{scenario.pk}/", body, format="json", headers=headers)


def test_a_scenario_comes_back_as_it_was_sent(api):
    document = {"model": "flat", "seed": 2**63 - 1, "max_doppler_hz": 0.1 + 0.2}
    made = post(api, name="Größe <b>", document=document)
    assert (made.status_code, made["ETag"]) == (201, '"1"')
    read = api.get(f"{URL}{made.json()['id']}/").json()
    assert read["document"] == {"schema_version": 1, **document}
    assert (read["name"], read["team"], read["revision"]) == ("Größe <b>", "radio", 1)
    assert api.get(URL, {"team": "radio"}).json()["results"] == [read]
    assert api.get(URL, {"team": "other"}).json()["results"] == []


@pytest.mark.parametrize(
    ("keys", "field", "words"),
    [
        ({"max_doppler_hz": float("nan")}, "max_doppler_hz", ["NaN", "0 to 1e+09 Hz"]),
        ({"sample_rate_hz": float("inf")}, "sample_rate_hz", ["Infinity", "to 1e+12 Hz"]),
        ({"max_dopler_hz": 3}, "max_dopler_hz", ["unknown key", "did you mean max_doppler_hz"]),
        ({"max_doppler_hz": 6000}, "max_doppler_hz", ["6000", "0 to 5000 Hz", "alias"]),
        ({"spectrum": {"kind": "von_mises", "kappa": -1}}, "spectrum.kappa", ["-1", "0 to 1000"]),
        ({"model": "flt"}, "model", ["did you mean flat"]),
        ({"a\0b": 1}, "a\\u0000b", ["unknown key"]),
    ],
)
def test_a_bad_document_is_named_by_field_value_and_range(api, keys, field, words):
    response = post(api, document={"model": "flat", **keys})
    (error,) = response.json()["errors"]
    assert (response.status_code, error["field"]) == (400, f"document.{field}")
    assert all(word in error["message"] for word in words), error
    assert not Scenario.objects.exists()


@pytest.mark.parametrize(
    "changes",
    [
        {"name": ""},
        {"name": "a\0b"},
        {"name": "\ud800"},
        {"name": "x" * 201},
        {"team": "nobody"},
        {"team": ["radio"]},
        {"team": "a\0"},
        {"document": None},
        {"document": [1]},
        {"documnet": {}},
    ],
    ids=ascii,
)
def test_a_bad_body_names_its_key(api, changes):
    response = post(api, **changes)
    assert response.status_code == 400
    assert [error["field"] for error in response.json()["errors"]] == list(changes)


@pytest.mark.parametrize("body", ["{", "[]", '{"name": 1, "name": 2}', "[" * 100_000], ids=len)
def test_what_is_not_one_json_object(api, body):
    response = api.post(URL, body, content_type="application/json")
    assert (response.status_code, set(response.json())) == (400, {"detail", "errors"})


def test_each_change_adds_a_revision_and_keeps_the_old_ones(api, scenario):
    changed = patch(
        api, scenario, {"document": {"model": "flat", "seed": 9}}, **{"If-Match": '"1"'}
    )
    assert (changed.status_code, changed["ETag"]) == (200, '"2"')
    assert patch(api, scenario, {"name": "Renamed"}).json()["revision"] == 3
    assert patch(api, scenario, {"name": "Renamed"}).json()["revision"] == 3
    history = api.get(f"{URL}{scenario.pk}/revisions/").json()["results"]
    assert [(r["name"], r["document"].get("seed")) for r in history] == [
        ("Renamed", 9),
        ("Secret plan", 9),
        ("Secret plan", None),
    ]


@pytest.mark.parametrize("tag", ['"1"', 'W/"1"', "nonsense", '""'])
def test_a_stale_change_is_refused(api, scenario, tag):
    patch(api, scenario, {"name": "Theirs"})
    refused = patch(api, scenario, {"name": "Mine"}, **{"If-Match": tag})
    assert refused.status_code == 412
    assert "ann has since saved revision 2" in refused.json()["detail"]
    assert api.get(f"{URL}{scenario.pk}/").json()["name"] == "Theirs"
