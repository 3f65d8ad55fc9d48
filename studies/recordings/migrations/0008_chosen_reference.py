from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('recordings', '0007_pending_deletions'),
    ]

    operations = [
        migrations.AddField(
            model_name='recording',
            name='is_chosen',
            field=models.BooleanField(default=False, help_text="A reference that is used in place of the session's others."),
        ),
    ]
