from typing import Any

from django.db.models import QuerySet
from django.utils.http import parse_etags
from django_filters import rest_framework as filters
from drf_spectacular.utils import (
    OpenApiExample,
    OpenApiParameter,
    PolymorphicProxySerializer,
    extend_schema,
    extend_schema_field,
)
from rest_framework import mixins, serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from channels_core.errors import InputError
from channels_core.models.catalogue import MODELS
from fadeworks.api.errors import ErrorSerializer, PreconditionFailed
from fadeworks.api.serializers import InputSerializer, SpecField, VisibleField
from fadeworks.scenarios import editing
from fadeworks.scenarios.models import DESCRIPTION_LENGTH, NAME_LENGTH, Example, Revision, Scenario
from fadeworks.teams.accounts import signed_in
from fadeworks.teams.models import Team

_SPECS: list[Any] = list(MODELS.values())
_EXAMPLE = OpenApiExample(
    "Rayleigh fading",
    {"team": "radio", "name": "Rayleigh", "document": {"model": "flat", "max_doppler_hz": 91}},
    request_only=True,
)


@extend_schema_field(PolymorphicProxySerializer("Document", _SPECS, resource_type_field_name=None))
class DocumentField(SpecField):
    pass


class NewScenarioSerializer(InputSerializer):
    team = VisibleField(slug_field="slug", queryset=Team.objects.all())
    name = serializers.CharField(max_length=NAME_LENGTH)
    description = serializers.CharField(
        max_length=DESCRIPTION_LENGTH, required=False, allow_blank=True
    )
    document = DocumentField()


class ScenarioChangeSerializer(InputSerializer):
    name = serializers.CharField(max_length=NAME_LENGTH, required=False)
    description = serializers.CharField(
        max_length=DESCRIPTION_LENGTH, required=False, allow_blank=True
    )
    document = DocumentField(required=False, help_text="Replaces the whole document.")


class ScenarioSerializer(serializers.ModelSerializer[Scenario]):
    team = serializers.CharField(source="team.slug")
    name = serializers.CharField(source="head.name")
    description = serializers.CharField(source="head.description")
    document = DocumentField(source="head.document")
    revision = serializers.IntegerField(source="head.number")
    updated_at = serializers.DateTimeField(source="head.created_at")
    fitted_to_job = serializers.UUIDField(source="fit.job_id", allow_null=True)
    fitted_to_upload = serializers.UUIDField(source="fit.job.upload_id", allow_null=True)

    class Meta:
        model = Scenario
        fields = [
            "id",
            "team",
            "name",
            "description",
            "document",
            "revision",
            "created_at",
            "updated_at",
            "fitted_to_job",
            "fitted_to_upload",
        ]


class RevisionSerializer(serializers.ModelSerializer[Revision]):
    document = DocumentField()
    author = serializers.CharField(source="author.username")

    class Meta:
        model = Revision
        fields = ["number", "name", "description", "document", "author", "created_at"]


class ScenarioFilter(filters.FilterSet):  # type: ignore[misc]
    team = filters.CharFilter(field_name="team__slug")


def _tagged(scenario: Scenario, code: int = status.HTTP_200_OK) -> Response:
    return Response(
        ScenarioSerializer(scenario).data, code, headers={"ETag": f'"{scenario.head.number}"'}
    )


def _expected_revisions(request: Request) -> list[int] | None:
    header = request.headers.get("If-Match", "*")
    if header.strip() == "*":
        return None
    # A proxy that compresses a response marks its tag as weak; the revision is the same.
    tags = [tag.removeprefix("W/").strip('"') for tag in parse_etags(header) or [header]]
    return [int(tag) for tag in tags if tag.isdecimal() and len(tag) < 12]


class ScenarioViewSet(mixins.ListModelMixin, viewsets.GenericViewSet[Scenario]):
    """Your teams' scenarios. Every change adds a revision, and no revision ever changes."""

    serializer_class = ScenarioSerializer
    filterset_class = ScenarioFilter

    def get_queryset(self) -> QuerySet[Scenario]:
        return Scenario.objects.visible_to(self.request.user).select_related(
            "team", "head", "fit__job"
        )

    @extend_schema(
        request=NewScenarioSerializer,
        examples=[_EXAMPLE],
        responses={201: ScenarioSerializer, 400: ErrorSerializer},
    )
    def create(self, request: Request) -> Response:
        body = NewScenarioSerializer.read(request)
        with InputError.under("document"):
            scenario = editing.create_scenario(author=signed_in(request.user), **body)
        return _tagged(scenario, status.HTTP_201_CREATED)

    def retrieve(self, request: Request, pk: str) -> Response:
        return _tagged(self.get_object())

    @extend_schema(
        request=ScenarioChangeSerializer,
        parameters=[
            OpenApiParameter("If-Match", str, "header", description="The ETag that you last read.")
        ],
        responses={200: ScenarioSerializer, 400: ErrorSerializer, 412: ErrorSerializer},
    )
    def partial_update(self, request: Request, pk: str) -> Response:
        scenario, changes = self.get_object(), ScenarioChangeSerializer.read(request)
        try:
            with InputError.under("document"):
                scenario = editing.revise_scenario(
                    scenario, signed_in(request.user), changes, _expected_revisions(request)
                )
        except editing.StaleRevision as stale:
            raise PreconditionFailed(f"{stale} Read it again, then repeat your change.") from None
        return _tagged(scenario)

    @extend_schema(responses=RevisionSerializer(many=True), filters=False)
    @action(detail=True)
    def revisions(self, request: Request, pk: str) -> Response:
        """Every revision, newest first."""
        rows: Any = self.get_object().revisions.select_related("author")
        page: Any = self.paginate_queryset(rows)
        return self.get_paginated_response(RevisionSerializer(page, many=True).data)


class ExampleSerializer(serializers.ModelSerializer[Example]):
    document = DocumentField()

    class Meta:
        model = Example
        fields = ["slug", "name", "description", "document"]


class ExampleViewSet(viewsets.ReadOnlyModelViewSet[Example]):
    """Documents to start from."""

    queryset = Example.objects.all()
    serializer_class = ExampleSerializer
    lookup_value_regex = r"[-\w]+"
