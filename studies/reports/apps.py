from django.apps import AppConfig
from django.db.models.signals import post_save


class ReportsConfig(AppConfig):
    name = "studies.reports"

    def ready(self) -> None:
        from studies.audit.models import AuditEntry
        from studies.reports.first import watching
        from studies.reports.plans import warning_before
        from studies.runs.services import run_ended, settings_proposed

        settings_proposed.connect(warning_before)
        run_ended.connect(watching.on_run_ended)
        post_save.connect(watching.on_entry, AuditEntry)
