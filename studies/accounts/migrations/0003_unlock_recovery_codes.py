from django.db import migrations


def unlock(apps, editor):
    """Right codes from an app had been counted as failures of the recovery codes."""
    apps.get_model("otp_static", "StaticDevice").objects.update(
        throttling_failure_count=0, throttling_failure_timestamp=None
    )


class Migration(migrations.Migration):
    dependencies = [("accounts", "0002_tokens_expire"), ("otp_static", "0002_throttling")]

    operations = [migrations.RunPython(unlock, migrations.RunPython.noop)]
