"""Jobs as the API takes and gives them."""

from typing import Any

from drf_spectacular.utils import (
    PolymorphicProxySerializer,
    extend_schema_field,
)
from rest_framework import serializers

from channels_core.analysis.fitting.settings import FitSettings
from channels_core.report import Report
from channels_core.specs.problems import shown
from fadeworks.api.serializers import InputSerializer, SpecField, VisibleField
from fadeworks.jobs import fits, results
from fadeworks.jobs.models import Artifact, Job
from fadeworks.jobs.operations import OPERATIONS
from fadeworks.scenarios.models import NAME_LENGTH, Scenario
from fadeworks.scenarios.serializers import ScenarioSerializer
from fadeworks.uploads.models import Upload

_SETTINGS: list[Any] = [operation.settings for operation in OPERATIONS.values()]


@extend_schema_field(
    PolymorphicProxySerializer("Settings", _SETTINGS, resource_type_field_name=None)
)
class SettingsField(SpecField):
    pass


@extend_schema_field({"type": "object"})
class ChangesField(SpecField):
    def to_internal_value(self, data: Any) -> Any:
        if not isinstance(data, dict):
            raise serializers.ValidationError(f"got {shown(data)}; allowed: values by dotted path")
        return data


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
    changes = ChangesField(
        required=False,
        help_text="Values in place of the document's, by path, such as spectrum.kappa.",
    )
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
    team = serializers.CharField(source="team.slug")
    scenario = serializers.UUIDField(source="revision.scenario_id", allow_null=True)
    revision = serializers.IntegerField(source="revision.number", allow_null=True)
    settings = SettingsField()
    created_by = serializers.CharField(source="created_by.username")
    seconds_left = serializers.FloatField(allow_null=True, help_text="At the pace so far.")
    artifacts = ArtifactSerializer(many=True)
    gains = serializers.SerializerMethodField(
        help_text="Download URLs by format, if gains were kept."
    )

    class Meta:
        model = Job
        fields = [
            *("id", "team", "operation", "scenario", "revision", "upload", "seed", "version"),
            *("changes", "settings", "sweep", "point"),
            *(
                "status",
                "progress",
                "seconds_left",
                "attempt",
                "error",
                "verdict",
                "artifacts",
                "gains",
            ),
            *("created_by", "created_at", "started_at", "finished_at"),
        ]

    def get_gains(self, job: Job) -> dict[str, str]:
        absolute = self.context["request"].build_absolute_uri
        return {suffix: absolute(path) for suffix, path in results.gains_paths(job).items()}


class ComparedSerializer(InputSerializer):
    job = serializers.ListField(child=serializers.CharField(), help_text="Once for each result.")
