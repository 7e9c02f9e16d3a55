from datetime import timedelta

import pytest
from django.core import mail, serializers
from django.test import Client
from django.utils import timezone

from fadeworks.scenarios.editing import revise_scenario
from fadeworks.teams import accounts
from fadeworks.teams.models import Invitation, User

API = "/api/v1/"
PASSWORD = "three deep fades"
SIGN_UP = {"username": "cy", "password1": PASSWORD, "password2": PASSWORD}


def member(user):
    return f"{API}members/{user.membership_set.get(team__slug='radio').pk}/"


def invitation(api, **body):
    return api.post(f"{API}invitations/", {"team": "radio", **body}).json()


def set_password(client, link):
    form = client.get(link)["Location"]
    return client.post(form, {"new_password1": PASSWORD, "new_password2": PASSWORD})


def test_the_first_member_owns_and_later_ones_edit(ann, editor, viewer, api):
    roles = {each["user"]: each["role"] for each in api.get(f"{API}members/").json()["results"]}
    assert roles == {"ann": "owner", "bo": "editor", "vi": "viewer"}
    accounts.add_member("vi", "radio")
    assert viewer.membership_set.get().role == "viewer"
    assert [team["role"] for team in api.get(f"{API}teams/").json()["results"]] == ["owner"]


def test_an_invitation_lets_one_person_in_with_its_role(api, client):
    link = invitation(api, role="viewer")["url"]
    assert link.split("/")[-2] not in serializers.serialize("json", Invitation.objects.all())
    assert client.post(link, SIGN_UP | {"password2": "other"}).status_code == 200
    assert client.post(link, SIGN_UP).status_code == 302
    assert User.objects.get(username="cy").membership_set.get().role == "viewer"
    assert client.get("/teams/radio/").status_code == 200
    assert Client().post(link, SIGN_UP | {"username": "di"}).status_code == 404


@pytest.mark.parametrize("ending", ["expired", "withdrawn", "its owner stepped down"])
def test_an_ended_invitation_lets_nobody_in(ending, api, ann, editor, outsider, client_of):
    made = invitation(api, days=2)
    left = Invitation.objects.get().expires_at - timezone.now()
    assert left.total_seconds() == pytest.approx(2 * 86400, abs=600)
    if ending == "expired":
        Invitation.objects.update(expires_at=timezone.now() - timedelta(seconds=1))
    elif ending == "withdrawn":
        api.delete(f"{API}invitations/{made['id']}/")
    else:
        api.patch(member(editor), {"role": "owner"})
        api.patch(member(ann), {"role": "editor"})
    body = {"secret": made["url"].split("/")[-2]}
    assert client_of(outsider).post(f"{API}invitations/accept/", body).status_code == 400
    assert outsider.teams.count() == 1


def test_a_member_who_opens_an_invitation_keeps_their_role_and_the_link(api, outsider, client_of):
    body = {"secret": invitation(api, role="viewer")["url"].split("/")[-2]}
    assert api.post(f"{API}invitations/accept/", body).json()["role"] == "owner"
    assert client_of(outsider).post(f"{API}invitations/accept/", body).json()["role"] == "viewer"


def test_an_editor_manages_nobody(api, ann, editor, viewer, client_of):
    bo = client_of(editor)
    assert bo.post(f"{API}invitations/", {"team": "radio"}).status_code == 403
    assert bo.patch(member(editor), {"role": "owner"}).status_code == 403
    assert bo.post(f"{member(viewer)}password-link/").status_code == 403
    assert "your role is editor" in bo.delete(member(viewer)).json()["detail"]
    assert bo.delete(member(editor)).status_code == 204
    assert bo.get(f"{API}teams/radio/").status_code == 404


def test_a_team_keeps_an_owner(api, ann, editor):
    assert "only owner" in api.delete(member(ann)).json()["detail"]
    assert api.patch(member(ann), {"role": "viewer"}).status_code == 400
    api.patch(member(editor), {"role": "owner"})
    assert api.delete(member(ann)).status_code == 204


def test_a_taken_slug_does_not_join_its_team(ann, outsider, client_of):
    eve = client_of(outsider)
    assert eve.post(f"{API}teams/", {"slug": "radio"}).status_code == 400
    assert eve.post(f"{API}teams/", {"slug": "lab", "name": "Lab"}).json()["role"] == "owner"
    assert [team.slug for team in outsider.teams.all()] == ["lab", "rivals"]


def test_an_owners_password_link_works_once_and_reaches_no_other_team(api, editor, client):
    link = api.post(f"{member(editor)}password-link/").json()["url"]
    assert set_password(client, link).status_code == 302
    assert Client().login(username="bo", password=PASSWORD)
    assert "no longer valid" in Client().get(link).text
    accounts.add_member("bo", "elsewhere")
    assert api.post(f"{member(editor)}password-link/").status_code == 403


def test_a_password_changes_only_with_the_old_one(api, ann):
    ann.set_password("the old one")
    ann.save()
    (browser := Client()).force_login(ann)
    for old, new, field in (("wrong", PASSWORD, "old"), ("the old one", "12345678", "new")):
        refusal = api.post(f"{API}account/", {"old_password": old, "new_password": new}).json()
        assert refusal["errors"][0]["field"] == f"{field}_password"
    api.post(f"{API}account/", {"old_password": "the old one", "new_password": PASSWORD})
    ann.refresh_from_db()
    assert ann.check_password(PASSWORD)
    assert browser.get("/").status_code == 302


def test_a_forgotten_password_by_mail(ann, client, settings):
    assert "sends no mail" in client.get("/password/").text
    settings.MAIL_URL = "smtp://127.0.0.1"  # Django's test runner keeps the mail in memory
    ann.set_password("the old one")
    ann.save()
    accounts.change_account(ann, "the old one", email="ann@example.org")
    for address in ("nobody@example.org", "ann@example.org"):
        assert "on its way" in client.post("/password/", {"email": address}, follow=True).text
    (sent,) = mail.outbox
    set_password(client, next(word for word in sent.body.split() if word.startswith("http")))
    ann.refresh_from_db()
    assert ann.check_password(PASSWORD)


def test_the_log_says_who_changed_what(api, scenario, editor):
    document = scenario.head.document | {"max_doppler_hz": 1500}
    revise_scenario(scenario, editor, {"document": document}, None)
    api.patch(member(editor), {"role": "viewer"})
    lines = api.get(f"{API}activity/", {"team": "radio"}).json()["results"]
    assert [
        (each["user"], each["action"], each["subject"], each["detail"]) for each in lines[:2]
    ] == [
        ("ann", "changed the role of", "bo", "from editor to viewer"),
        ("bo", "changed", "Secret plan", "Maximum Doppler from none to 1.5 kHz"),
    ]
