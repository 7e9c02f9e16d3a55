from django.contrib.auth import views as auth
from django.urls import path, reverse_lazy

from fadeworks.jobs.models import Job
from fadeworks.scenarios.models import Scenario
from fadeworks_frontend.views import (
    accounts,
    editor,
    history,
    jobs,
    library,
    results,
    scenarios,
    sharing,
    sweeps,
    teams,
    uploads,
)

_set_password = auth.PasswordResetConfirmView.as_view(
    template_name="registration/set_password.html",
    post_reset_login=True,
    post_reset_login_backend="django.contrib.auth.backends.ModelBackend",
    success_url=reverse_lazy("home"),
)

urlpatterns = [
    path("", library.home, name="home"),
    path("sign-in/", auth.LoginView.as_view(), name="sign-in"),
    path("sign-out/", auth.LogoutView.as_view(), name="sign-out"),
    path("setup/<slug:secret>/", accounts.setup, name="setup"),
    path("password/<uidb64>/<token>/", _set_password, name="set-password"),
    path("password/", accounts.forgotten, name="forgotten-password"),
    path("account/", accounts.account, name="account"),
    path("account/tokens/<uuid:pk>/revoke/", accounts.revoke_token, name="revoke-token"),
    path("teams/", teams.teams, name="teams"),
    path("teams/<slug:slug>/", teams.team, name="team"),
    path("members/<int:pk>/", teams.change_member, name="change-member"),
    path("invitations/<uuid:pk>/withdraw/", teams.withdraw, name="withdraw-invitation"),
    path("join/<slug:secret>/", teams.join, name="join"),
    path("shares/<uuid:pk>/revoke/", sharing.revoke, name="revoke-share"),
    path("shared/<slug:secret>/", sharing.shared, name="shared"),
    path("trash/", library.trash, name="trash"),
    path("examples/", library.gallery, name="gallery"),
    path("examples/<slug:slug>/", editor.new_scenario, name="new-scenario"),
    path("scenarios/<uuid:pk>/", scenarios.scenario, name="scenario"),
    path("scenarios/<uuid:pk>/edit/", editor.edit_scenario, name="edit-scenario"),
    path("scenarios/<uuid:pk>/history/", history.history, name="scenario-history"),
    path("scenarios/<uuid:pk>/restore/", history.restore, name="restore-scenario"),
    path("scenarios/<uuid:pk>/fork/", history.fork, name="fork-scenario"),
    path("scenarios/<uuid:pk>/delete/", history.set_deleted, {"deleted": True}, "delete-scenario"),
    path(
        "scenarios/<uuid:pk>/undelete/",
        history.set_deleted,
        {"deleted": False},
        "undelete-scenario",
    ),
    path("scenarios/<uuid:pk>/share/", sharing.share, {"model": Scenario}, "scenario-link"),
    path("scenarios/<uuid:pk>/sweep/", sweeps.new_sweep, name="scenario-sweep"),
    path("uploads/", uploads.uploads, name="uploads"),
    path("uploads/<uuid:pk>/", uploads.upload, name="upload"),
    path("uploads/<uuid:pk>/delete/", uploads.delete, name="delete-upload"),
    path("jobs/", jobs.jobs, name="jobs"),
    path("jobs/<uuid:pk>/", jobs.job, name="job"),
    path("jobs/<uuid:pk>/progress/", jobs.progress, name="job-progress"),
    path("jobs/<uuid:pk>/cancel/", jobs.cancel, name="cancel-job"),
    path("jobs/<uuid:pk>/bundle/", jobs.bundle, name="bundle-job"),
    path("jobs/<uuid:pk>/again/", jobs.again, name="repeat-job"),
    path("jobs/<uuid:pk>/delete/", jobs.delete, name="delete-job"),
    path("jobs/<uuid:pk>/share/", sharing.share, {"model": Job}, "job-link"),
    path("compare/", results.compare, name="compare"),
    path("sweeps/", sweeps.sweeps, name="sweeps"),
    path("sweeps/<uuid:pk>/", sweeps.sweep, name="sweep"),
    path("sweeps/<uuid:pk>/progress/", sweeps.progress, name="sweep-progress"),
    path("sweeps/<uuid:pk>/cancel/", sweeps.cancel, name="cancel-sweep"),
    path("sweeps/<uuid:pk>/delete/", sweeps.delete, name="delete-sweep"),
    # Part of the API, but made of the pages' templates.
    path("api/v1/jobs/<uuid:pk>/html/", results.OfflineReportView.as_view(), name="job-html"),
]
