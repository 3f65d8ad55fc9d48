"""Two-step sign-in, by an authenticator app (TOTP) with single-use recovery codes."""

from base64 import b32encode

from django.db import transaction
from django.utils.translation import gettext as _
from django_otp.plugins.otp_static.models import StaticDevice, StaticToken
from django_otp.plugins.otp_totp.models import TOTPDevice

from analysis.errors import InputError
from studies.accounts.models import User

RECOVERY_CODES = 8
_APP_DIGITS = 6  # a recovery code has eight characters


def is_on(user: User) -> bool:
    return bool(TOTPDevice.objects.filter(user=user, confirmed=True).exists())


def accepts(user: User, code: str | None) -> bool:
    """Whether a code is right. Each works once, and wrong ones slow the next try of their kind.

    Only the device that a code could be from is asked, since any other would count a failure.
    """
    code = "".join((code or "").lower().split())
    if not (code and code.isascii()):
        return False
    kind = TOTPDevice if code.isdecimal() and len(code) <= _APP_DIGITS else StaticDevice
    with transaction.atomic():
        devices = kind.objects.select_for_update().filter(user=user, confirmed=True)
        accepted = any(device.verify_token(code) for device in devices)
        if accepted:  # whoever was guessing, the owner is here now
            for recovery in StaticDevice.objects.filter(user=user):
                recovery.throttle_reset()
    return accepted


def offer(user: User) -> dict[str, str]:
    """The key to give an app, as text and as a QR code, until it is confirmed."""
    import segno

    device = TOTPDevice.objects.filter(user=user, confirmed=False).first()
    device = device or TOTPDevice.objects.create(user=user, name="app", confirmed=False)
    picture = segno.make(device.config_url).svg_data_uri(scale=4, light="#fff")
    return {"key": b32encode(device.bin_key).decode(), "picture": picture}


def turn_on(user: User, code: str) -> list[str]:
    """Confirm the offered key with a code from the app. Returns the recovery codes."""
    device = TOTPDevice.objects.filter(user=user, confirmed=False).first()
    if not (device and device.verify_token("".join(code.split()))):
        raise InputError(_("That code is not right. Check the phone's clock, and try the next."))
    codes = [StaticToken.random_token() for _each in range(RECOVERY_CODES)]
    with transaction.atomic():
        device.confirmed = True
        device.save()
        recovery = StaticDevice.objects.create(user=user, name="recovery")
        for each in codes:
            recovery.token_set.create(token=each)
        user.record("two-step on")
    return codes


@transaction.atomic
def turn_off(user: User) -> None:
    if is_on(user):
        user.record("two-step off")
    TOTPDevice.objects.filter(user=user).delete()
    StaticDevice.objects.filter(user=user).delete()
