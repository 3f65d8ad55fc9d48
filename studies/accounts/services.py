"""Making and using sign-in links and tokens."""

from datetime import timedelta

from django.dispatch import Signal
from django.urls import reverse
from django.utils import timezone

from studies.accounts.models import TOKEN_DAYS, ApiToken, SignInLink, User
from studies.accounts.secrets import digest, new_secret

LINK_LIFETIME = timedelta(hours=12)

owner_created = Signal()  # sent with `user`, once the installation has its first account


def new_link(user: User | None, *, set_up: bool = False) -> str:
    """The path of a one-time link. With no user, it makes the first account."""
    secret = new_secret()
    purpose = SignInLink.Purpose.SET_UP if set_up or not user else SignInLink.Purpose.SIGN_IN
    SignInLink.objects.create(
        digest=digest(secret), purpose=purpose, user=user, expires_at=timezone.now() + LINK_LIFETIME
    )
    return reverse("one-time-link", args=[secret])


def open_link(secret: str) -> SignInLink | None:
    """The link with this secret, if it can still be used. Call it inside a transaction."""
    link = (
        SignInLink.objects.select_for_update()
        .filter(digest=digest(secret), used_at=None, expires_at__gt=timezone.now())
        .first()
    )
    if link is None:
        return None
    usable = link.user.is_active if link.user else User.objects.owner() is None
    return link if usable else None


def was_used_by(secret: str, user: User) -> bool:
    """Whether this is a link with which `user` signed in or set up their account."""
    spent = SignInLink.objects.filter(digest=digest(secret), used_at__isnull=False)
    return any(link.user_id == user.pk or (not link.user_id and user.is_owner) for link in spent)


def use_link(link: SignInLink) -> None:
    """Spend a link."""
    link.used_at = timezone.now()
    link.save()


def make_owner(user: User) -> None:
    """Save `user` as the installation's first account."""
    user.is_owner = True
    user.save()
    owner_created.send(User, user=user)


def new_token(user: User, name: str, days: float = TOKEN_DAYS) -> tuple[ApiToken, str]:
    """A token and its secret, which cannot be shown again."""
    secret = f"latido_{new_secret()}"
    token = ApiToken(user=user, name=name, digest=digest(secret))
    token.expires_at = timezone.now() + timedelta(days=days)
    token.save()
    return token, secret


def token_in_header(header: str) -> ApiToken | None:
    """The live token named by an `Authorization: Bearer ...` or `Token ...` header."""
    scheme, _, secret = header.partition(" ")
    if scheme.lower() not in ("bearer", "token"):
        return None
    live = ApiToken.objects.select_related("user").filter(user__is_active=True)
    return live.filter(digest=digest(secret.strip()), expires_at__gt=timezone.now()).first()
