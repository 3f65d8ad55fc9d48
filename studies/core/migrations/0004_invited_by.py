import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


def credit_makers(apps, editor):
    """The trail knows who made each invitation."""
    made = apps.get_model("audit", "AuditEntry").objects.filter(
        object_type="invitation", action="created"
    )
    invitations = apps.get_model("core", "Invitation").objects
    for pk, actor in made.values_list("object_id", "actor"):
        invitations.filter(pk=pk).update(invited_by=actor)
    editor.connection.check_constraints()  # PostgreSQL makes no index while checks are pending


class Migration(migrations.Migration):
    dependencies = [
        ("core", "0003_design"),
        ("audit", "0004_indexes"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="invitation",
            name="invited_by",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.RunPython(credit_makers, migrations.RunPython.noop),
    ]
