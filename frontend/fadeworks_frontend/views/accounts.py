"""The first account, passwords and API tokens."""

import uuid

from django.contrib import messages
from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from fadeworks.teams import accounts
from fadeworks.teams.models import Team
from fadeworks_frontend.forms import SetupForm, TokenForm


@login_not_required
@never_cache
@transaction.atomic
def setup(request: HttpRequest, secret: str) -> HttpResponse:
    link = accounts.setup_links(secret).select_for_update().first()
    if link is None:
        return render(request, "registration/spent_link.html", status=404)
    form = SetupForm(request.POST or None)
    if not form.is_valid():
        return render(request, "registration/setup.html", {"form": form})
    link.delete()
    user = form.save()
    accounts.add_member(user.username, form.team_slug, form.cleaned_data["team"])
    login(request, user)
    return redirect("home")


@never_cache
def account(request: HttpRequest) -> HttpResponse:
    user, secret = accounts.signed_in(request.user), None
    form = TokenForm(request.POST or None)
    if form.is_valid():
        _, secret = accounts.issue_token(user, form.cleaned_data["name"])
        form = TokenForm()
    context = {
        "form": form,
        "secret": secret,
        "tokens": accounts.tokens_of(user),
        "teams": Team.objects.visible_to(user).prefetch_related("members"),
    }
    return render(request, "fadeworks/account.html", context)


@require_POST
def revoke_token(request: HttpRequest, pk: uuid.UUID) -> HttpResponse:
    token = get_object_or_404(accounts.tokens_of(request.user), pk=pk)
    accounts.revoke_token(token)
    messages.success(request, f"The token “{token.name}” is revoked.")
    return redirect("account")
