import json

from django.core.management import call_command


def test_the_openapi_document_is_valid_and_holds_the_specs(db, tmp_path):
    path = tmp_path / "schema.json"
    call_command("spectacular", validate=True, fail_on_warn=True, format="openapi-json", file=path)
    schema = json.loads(path.read_text())
    doppler = schema["components"]["schemas"]["FlatScenario"]["properties"]["max_doppler_hz"]
    assert doppler["x-unit"] == "Hz"
    assert "202" in schema["paths"]["/api/v1/jobs/"]["post"]["responses"]


def test_health_needs_no_token(db, client):
    assert client.get("/healthz").json()["status"] == "ok"
