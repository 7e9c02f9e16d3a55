from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers, status, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from fadeworks.api.serializers import InputSerializer
from fadeworks.teams import accounts
from fadeworks.teams.models import ApiToken, Team, User


class TeamSerializer(serializers.ModelSerializer[Team]):
    members: "serializers.SlugRelatedField[User]" = serializers.SlugRelatedField(
        slug_field="username", many=True, read_only=True
    )

    class Meta:
        model = Team
        fields = ["slug", "name", "members"]


class TeamViewSet(viewsets.ReadOnlyModelViewSet[Team]):
    """The teams that you are in."""

    serializer_class = TeamSerializer
    lookup_field = "slug"
    lookup_value_regex = r"[-\w]+"

    def get_queryset(self) -> QuerySet[Team]:
        return Team.objects.visible_to(self.request.user).prefetch_related("members")


class TokenSerializer(serializers.ModelSerializer[ApiToken]):
    created_at = serializers.DateTimeField(source="secret.created")

    class Meta:
        model = ApiToken
        fields = ["id", "name", "created_at"]


class NewTokenSerializer(InputSerializer):
    name = serializers.CharField(max_length=100)


class IssuedTokenSerializer(TokenSerializer):
    token = serializers.SerializerMethodField(help_text="Shown only this once.")

    class Meta(TokenSerializer.Meta):
        fields = [*TokenSerializer.Meta.fields, "token"]

    def get_token(self, token: ApiToken) -> str:
        return str(self.context["secret"])


class TokenViewSet(
    mixins.ListModelMixin, mixins.DestroyModelMixin, viewsets.GenericViewSet[ApiToken]
):
    """Your API tokens. Deleting one revokes it at once."""

    serializer_class = TokenSerializer

    def get_queryset(self) -> QuerySet[ApiToken]:
        return accounts.tokens_of(self.request.user)

    @extend_schema(request=NewTokenSerializer, responses={201: IssuedTokenSerializer})
    def create(self, request: Request) -> Response:
        name = NewTokenSerializer.read(request)["name"]
        token, secret = accounts.issue_token(accounts.signed_in(request.user), name)
        issued = IssuedTokenSerializer(token, context={"secret": secret})
        return Response(issued.data, status.HTTP_201_CREATED)

    def perform_destroy(self, instance: ApiToken) -> None:
        accounts.revoke_token(instance)
