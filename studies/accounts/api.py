"""One's own API tokens."""

from datetime import timedelta
from typing import Any, cast

from django.db.models import QuerySet
from django.utils import timezone
from rest_framework import mixins, serializers, viewsets

from studies.accounts import services
from studies.accounts.models import MOST_TOKEN_DAYS, TOKEN_DAYS, ApiToken, User
from studies.ignored_fields import WarnsOfIgnoredFields


class TokenSerializer(serializers.ModelSerializer[ApiToken]):
    token = serializers.CharField(
        read_only=True, default=None, allow_null=True, help_text="Given once, when it is made."
    )
    days = serializers.IntegerField(
        write_only=True, default=TOKEN_DAYS, min_value=1, max_value=MOST_TOKEN_DAYS
    )

    class Meta:
        model = ApiToken
        fields = ["id", "name", "days", "created_at", "expires_at", "token"]
        read_only_fields = ["expires_at"]

    def create(self, validated_data: dict[str, Any]) -> ApiToken:
        if isinstance(parent := self.context["request"].auth, ApiToken):
            left = (parent.expires_at - timezone.now()) / timedelta(days=1)
            validated_data["days"] = min(validated_data["days"], left)  # no token renews itself
        token, secret = services.new_token(self.context["request"].user, **validated_data)
        vars(token)["token"] = secret
        return token


class TokenViewSet(
    WarnsOfIgnoredFields,
    mixins.ListModelMixin,
    mixins.CreateModelMixin,
    mixins.DestroyModelMixin,
    viewsets.GenericViewSet[ApiToken],
):
    """Your own API tokens."""

    serializer_class = TokenSerializer
    queryset = ApiToken.objects.all()

    def get_queryset(self) -> QuerySet[ApiToken]:
        return super().get_queryset().filter(user=cast(User, self.request.user))
