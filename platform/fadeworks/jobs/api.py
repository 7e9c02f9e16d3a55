from typing import Any

from django.db.models import QuerySet
from django.http import FileResponse, StreamingHttpResponse
from django_filters import rest_framework as filters
from drf_spectacular.utils import (
    OpenApiParameter,
    PolymorphicProxySerializer,
    extend_schema,
    extend_schema_field,
)
from rest_framework import serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.reverse import reverse

from channels_core.analysis.fitting.settings import FitSettings
from channels_core.errors import InputError
from channels_core.gains.formats import FORMATS
from channels_core.report import Report
from channels_core.simulation import GAINS_FILE
from fadeworks.api.downloads import FILE_RESPONSE, AnyAccept, attachment
from fadeworks.api.errors import Conflict, ErrorSerializer
from fadeworks.api.serializers import InputSerializer, SpecField, VisibleField
from fadeworks.jobs import fits, queue, results
from fadeworks.jobs.models import Artifact, Job
from fadeworks.jobs.operations import OPERATIONS
from fadeworks.scenarios.api import ScenarioSerializer
from fadeworks.scenarios.models import NAME_LENGTH, Scenario
from fadeworks.teams.accounts import signed_in
from fadeworks.uploads.models import Upload

_SETTINGS: list[Any] = [operation.settings for operation in OPERATIONS.values()]


@extend_schema_field(
    PolymorphicProxySerializer("Settings", _SETTINGS, resource_type_field_name=None)
)
class SettingsField(SpecField):
    pass


class NewJobSerializer(InputSerializer):
    operation = serializers.ChoiceField(
        list(OPERATIONS),
        error_messages={"invalid_choice": f"got {{input!a:.60}}; allowed: {', '.join(OPERATIONS)}"},
    )
    scenario = VisibleField(
        slug_field="id",
        queryset=Scenario.objects.all(),
        required=False,
        help_text="Not for an analysis.",
    )
    upload = VisibleField(
        slug_field="id",
        queryset=Upload.objects.all(),
        required=False,
        help_text="For apply, inspect and the analyses.",
    )
    revision = serializers.IntegerField(required=False, help_text="By default the newest.")
    seed = serializers.IntegerField(required=False, help_text="In place of the document's.")
    settings = SettingsField(required=False, help_text="The operation's options.")


@extend_schema_field(FitSettings)  # type: ignore[arg-type]
class FitSettingsField(SpecField):
    pass


class NewFitSerializer(InputSerializer):
    name = serializers.CharField(max_length=NAME_LENGTH, required=False)
    settings = FitSettingsField(required=False)


class FittedSerializer(ScenarioSerializer):
    report = serializers.SerializerMethodField(help_text="The scenario beside the measurement.")

    class Meta(ScenarioSerializer.Meta):
        fields = [*ScenarioSerializer.Meta.fields, "report"]

    @extend_schema_field(Report)  # type: ignore[arg-type]
    def get_report(self, scenario: Scenario) -> dict[str, Any] | None:
        report = fits.overlay(scenario.head)
        return report.model_dump(mode="json") if report else None


class ArtifactSerializer(serializers.ModelSerializer[Artifact]):
    url = serializers.HyperlinkedIdentityField("api:artifact-detail")

    class Meta:
        model = Artifact
        fields = ["name", "url", "sha256", "size"]


class JobSerializer(serializers.ModelSerializer[Job]):
    scenario = serializers.UUIDField(source="revision.scenario_id", allow_null=True)
    revision = serializers.IntegerField(source="revision.number", allow_null=True)
    settings = SettingsField()
    created_by = serializers.CharField(source="created_by.username")
    artifacts = ArtifactSerializer(many=True)
    gains = serializers.SerializerMethodField(
        help_text="Download URLs by format, if gains were kept."
    )

    class Meta:
        model = Job
        fields = [
            *("id", "operation", "scenario", "revision", "upload", "seed", "version", "settings"),
            *("status", "progress", "attempt", "error", "verdict", "artifacts", "gains"),
            *("created_by", "created_at", "started_at", "finished_at"),
        ]

    def get_gains(self, job: Job) -> dict[str, str]:
        absolute = self.context["request"].build_absolute_uri
        return {suffix: absolute(path) for suffix, path in results.gains_paths(job).items()}


class JobFilter(filters.FilterSet):  # type: ignore[misc]
    scenario = filters.UUIDFilter(field_name="revision__scenario")
    upload = filters.UUIDFilter()
    status = filters.ChoiceFilter(choices=Job.Status.choices)


class JobViewSet(viewsets.ReadOnlyModelViewSet[Job]):
    """Your teams' jobs. Submit one, poll it until it ends, then fetch its artifacts."""

    serializer_class = JobSerializer
    filterset_class = JobFilter
    content_negotiation_class = AnyAccept

    def get_queryset(self) -> QuerySet[Job]:
        jobs = Job.objects.visible_to(self.request.user).select_related("revision", "created_by")
        return jobs.prefetch_related("artifacts")

    @extend_schema(request=NewJobSerializer, responses={202: JobSerializer, 400: ErrorSerializer})
    def create(self, request: Request) -> Response:
        body = NewJobSerializer.read(request)
        revision = None
        if scenario := body.get("scenario"):
            number = body.get("revision", scenario.head.number)
            if not 1 <= number <= scenario.head.number:
                raise InputError.at(
                    "revision", f"got {number}; allowed: 1 to {scenario.head.number}"
                )
            revision = scenario.revisions.get(number=number)
        elif "revision" in body:
            raise InputError.at("scenario", "missing; a revision needs it")
        job = queue.submit(
            signed_in(request.user),
            revision,
            body["operation"],
            body.get("settings", {}),
            body.get("seed"),
            body.get("upload"),
        )
        headers = {"Location": reverse("api:job-detail", args=[job.pk], request=request)}
        return Response(self.get_serializer(job).data, status.HTTP_202_ACCEPTED, headers=headers)

    @extend_schema(request=None, responses={200: JobSerializer, 409: ErrorSerializer})
    @action(detail=True, methods=["post"])
    def cancel(self, request: Request, pk: str) -> Response:
        """Stop a queued or running job. It leaves no artifacts."""
        job = self.get_object()
        if not queue.cancel(job):
            raise Conflict(f"The job has already {job.status}.")
        return Response(self.get_serializer(job).data)

    @extend_schema(
        request=NewFitSerializer, responses={201: FittedSerializer, 400: ErrorSerializer}
    )
    @action(detail=True, methods=["post"])
    def fit(self, request: Request, pk: str) -> Response:
        """Make a scenario from a delay-profile, clean or fading job."""
        job, body = self.get_object(), NewFitSerializer.read(request)
        user = signed_in(request.user)
        scenario = fits.fit_scenario(job, user, body.get("settings", {}), body.get("name", ""))
        return Response(FittedSerializer(scenario).data, status.HTTP_201_CREATED)

    @extend_schema(responses={200: Report, 404: ErrorSerializer})
    @action(detail=True)
    def report(self, request: Request, pk: str) -> Response:
        """Metrics, checks against theory, plots and warnings."""
        job = self.get_object()
        report = results.report_of(job)
        if report is None:
            raise NotFound(f"The job has no report: its status is {job.status}.")
        return Response(report.model_dump(mode="json"))

    @extend_schema(
        parameters=[OpenApiParameter("suffix", str, "path", enum=list(FORMATS))],
        responses=FILE_RESPONSE,
    )
    @action(detail=True, url_path=f"gains/(?P<suffix>{'|'.join(FORMATS)})")
    def gains(self, request: Request, pk: str, suffix: str) -> StreamingHttpResponse:
        """The gains as a MATLAB file, a SigMF archive or CSV."""
        stored = results.artifact_named(self.get_object(), GAINS_FILE)
        if stored is None:
            raise NotFound("The job has kept no gains.")
        return results.download_converted(stored, suffix)


class ArtifactViewSet(viewsets.GenericViewSet[Artifact]):
    content_negotiation_class = AnyAccept

    def get_queryset(self) -> QuerySet[Artifact]:
        return Artifact.objects.visible_to(self.request.user)

    @extend_schema(responses=FILE_RESPONSE)
    def retrieve(self, request: Request, pk: str) -> FileResponse:
        """Download a job's file. The ETag is its SHA-256."""
        artifact = self.get_object()
        return attachment(artifact.file.open("rb"), artifact.name, artifact.sha256)
