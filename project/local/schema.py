"""Making an empty SQLite database straight from the models.

Migrations take seconds to reach the same tables, since SQLite rebuilds one for each change. A
test holds the two ways to the same result.
"""

from typing import Any, cast

from django.apps import apps
from django.core.management.sql import emit_post_migrate_signal
from django.db.migrations.executor import MigrationExecutor

from studies.audit.triggers import KeepRows


def create_schema(migrator: MigrationExecutor) -> None:
    """All tables and triggers, with every migration recorded as applied; or nothing at all."""
    connection, graph = migrator.connection, migrator.loader.graph
    with connection.schema_editor() as editor:
        models: list[Any] = [migrator.recorder.Migration, *apps.get_models()]
        for model in models:
            if model._meta.managed and not model._meta.proxy:
                editor.create_model(model)
        for migration, _ in migrator.migration_plan(graph.leaf_nodes()):
            for step in migration.operations:
                if isinstance(step, KeepRows):
                    step.code(cast(Any, apps), editor)
            migrator.recorder.record_applied(migration.app_label, migration.name)
    emit_post_migrate_signal(0, False, connection.alias, apps=apps, plan=[])
