from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('recordings', '0006_indexes'),
    ]

    operations = [
        migrations.CreateModel(
            name='PendingDeletion',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('key', models.CharField(max_length=300)),
            ],
        ),
    ]
