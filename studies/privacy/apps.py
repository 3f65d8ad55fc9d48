from typing import Any

from django.apps import AppConfig


class PrivacyConfig(AppConfig):
    name = "studies.privacy"

    def ready(self) -> None:
        from studies.core.services import subject_withdrew

        subject_withdrew.connect(_erase)


def _erase(**arguments: Any) -> None:
    """Erasure draws on most of the application, which no process should load only to start."""
    from studies.privacy.erasure import erase

    erase(**arguments)
