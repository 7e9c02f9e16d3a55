from django.contrib.auth import views as auth
from django.urls import path, reverse_lazy

from fadeworks_frontend.views import accounts, editor, jobs, scenarios, uploads

_set_password = auth.PasswordResetConfirmView.as_view(
    template_name="registration/set_password.html",
    post_reset_login=True,
    success_url=reverse_lazy("home"),
)

urlpatterns = [
    path("", scenarios.home, name="home"),
    path("sign-in/", auth.LoginView.as_view(), name="sign-in"),
    path("sign-out/", auth.LogoutView.as_view(), name="sign-out"),
    path("setup/<slug:secret>/", accounts.setup, name="setup"),
    path("password/<uidb64>/<token>/", _set_password, name="set-password"),
    path("account/", accounts.account, name="account"),
    path("account/tokens/<uuid:pk>/revoke/", accounts.revoke_token, name="revoke-token"),
    path("examples/<slug:slug>/", editor.new_scenario, name="new-scenario"),
    path("scenarios/<uuid:pk>/", scenarios.scenario, name="scenario"),
    path("scenarios/<uuid:pk>/edit/", editor.edit_scenario, name="edit-scenario"),
    path("uploads/", uploads.uploads, name="uploads"),
    path("uploads/<uuid:pk>/", uploads.upload, name="upload"),
    path("uploads/<uuid:pk>/delete/", uploads.delete, name="delete-upload"),
    path("jobs/", jobs.jobs, name="jobs"),
    path("jobs/<uuid:pk>/", jobs.job, name="job"),
    path("jobs/<uuid:pk>/progress/", jobs.progress, name="job-progress"),
    path("jobs/<uuid:pk>/cancel/", jobs.cancel, name="cancel-job"),
    path("jobs/<uuid:pk>/bundle/", jobs.bundle, name="bundle-job"),
]
