from django.urls import path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView
from rest_framework.routers import SimpleRouter

from fadeworks.api.downloads import ByQuery
from fadeworks.jobs.api import ArtifactViewSet, JobViewSet
from fadeworks.scenarios.api import ExampleViewSet, ScenarioViewSet
from fadeworks.sharing.api import SharedViewSet, ShareViewSet
from fadeworks.sweeps.api import SweepViewSet
from fadeworks.teams.account_api import AccountView, TokenViewSet
from fadeworks.teams.api import ActivityViewSet, InvitationViewSet, MemberViewSet, TeamViewSet
from fadeworks.uploads.api import OriginalViewSet, UploadViewSet

router = SimpleRouter()
router.register("teams", TeamViewSet, "team")
router.register("members", MemberViewSet, "member")
router.register("invitations", InvitationViewSet, "invitation")
router.register("activity", ActivityViewSet, "activity")
router.register("tokens", TokenViewSet, "token")
router.register("examples", ExampleViewSet, "example")
router.register("scenarios", ScenarioViewSet, "scenario")
router.register("uploads", UploadViewSet, "upload")
router.register("originals", OriginalViewSet, "original")
router.register("jobs", JobViewSet, "job")
router.register("artifacts", ArtifactViewSet, "artifact")
router.register("sweeps", SweepViewSet, "sweep")
router.register("shares", ShareViewSet, "share")
router.register("shared", SharedViewSet, "shared")

app_name = "api"
urlpatterns = [
    path("schema/", SpectacularAPIView.as_view(content_negotiation_class=ByQuery), name="schema"),
    path(
        "docs/",
        SpectacularSwaggerSplitView.as_view(
            url_name="api:schema", template_name="fadeworks/api_docs.html"
        ),
        name="docs",
    ),
    path("account/", AccountView.as_view(), name="account"),
    *router.urls,
]
