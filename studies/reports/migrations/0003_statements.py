import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('core', '0004_invited_by'),
        ('reports', '0002_permanent_records'),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name='Statement',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('kind', models.CharField(default='agreement', max_length=20)),
                ('conclusion', models.TextField(blank=True, max_length=5000, verbose_name='conclusion')),
                ('deviations', models.TextField(blank=True, max_length=5000, verbose_name='deviations from the plan')),
                ('author', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL)),
                ('study', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='statements', to='core.study')),
            ],
            options={
                'constraints': [models.UniqueConstraint(fields=('study', 'kind'), name='one_statement_a_kind')],
            },
        ),
    ]
