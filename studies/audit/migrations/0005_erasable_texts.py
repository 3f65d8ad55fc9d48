from importlib import import_module

from django.db import migrations

from studies.audit.triggers import keep_rows

before = import_module("studies.audit.migrations.0003_subjects")

# A job's error may name a subject's file, and a comment goes with the draft that held them.
ERASABLE = f"({before.ERASABLE} OR OLD.object_type IN ('job', 'comment'))"


class Migration(migrations.Migration):

    dependencies = [('audit', '0004_indexes')]

    operations = [
        keep_rows(
            "audit_auditentry",
            updates_when=f"NOT ({before.SAME} AND {ERASABLE} AND {before.BLANKED})",
        ),
    ]
