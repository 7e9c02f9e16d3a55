import pytest
from django.core import serializers
from knox.models import AuthToken
from rest_framework.test import APIClient

from channels_core.errors import InputError
from fadeworks.teams import accounts
from fadeworks.teams.models import ApiToken, SetupLink, User

FORM = {"username": "bo", "password1": "deep fades", "password2": "deep fades", "team": "Lab 1"}


def teams(token):
    return APIClient().get("/api/v1/teams/", headers={"Authorization": f"Bearer {token}"})


def test_a_token_is_shown_once_kept_as_a_hash_and_revocable(api):
    issued = api.post("/api/v1/tokens/", {"name": "rig"}, format="json").json()
    assert teams(issued["token"]).json()["results"][0]["members"] == ["ann"]
    kept = serializers.serialize("json", [*AuthToken.objects.all(), *ApiToken.objects.all()])
    assert issued["token"][-30:] not in kept + api.get("/api/v1/tokens/").text
    assert api.delete(f"/api/v1/tokens/{issued['id']}/").status_code == 204
    assert teams(issued["token"]).status_code == 401


@pytest.mark.parametrize("token", ["", "fw_" + "0" * 64, "two words", "é"])
def test_a_wrong_token_gets_401(db, token):
    assert teams(token).status_code == 401


def test_a_session_without_its_csrf_token_cannot_write(ann):
    client = APIClient(enforce_csrf_checks=True)
    client.force_login(ann)
    assert client.get("/api/v1/tokens/").status_code == 200
    assert client.post("/api/v1/tokens/", {"name": "x"}, format="json").status_code == 403


def test_the_setup_link_works_once(db, client):
    stale, path = accounts.new_setup_path(), accounts.new_setup_path()
    assert path.split("/")[2] not in SetupLink.objects.get().digest
    assert client.get(stale).status_code == 404
    assert client.post(path, FORM | {"password2": "other"}).status_code == 200
    assert client.post(path, FORM).status_code == 302
    assert User.objects.get().teams.get().slug == "lab-1"
    assert client.post(path, FORM | {"username": "cy"}).status_code == 404
    assert accounts.new_setup_path() is None


def test_a_new_user_has_no_password(ann):
    assert not ann.has_usable_password()
    assert accounts.new_setup_path() is not None


@pytest.mark.parametrize(("name", "team", "field"), [("a b", "t", "name"), ("a", "t/1", "team")])
def test_bad_names_make_nothing(db, name, team, field):
    with pytest.raises(InputError, match=f"^{field}: got"):
        accounts.add_member(name, team)
    assert not User.objects.exists()
