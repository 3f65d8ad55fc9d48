from typing import Any

from django.apps import AppConfig


class CoreConfig(AppConfig):
    name = "studies.core"

    def ready(self) -> None:
        from studies.accounts.services import owner_created
        from studies.core.services import subject_withdrew

        owner_created.connect(_adopt_studies)
        subject_withdrew.connect(_forget_answers)


def _adopt_studies(user: Any, **kwargs: Any) -> None:
    from studies.core.team import adopt_studies

    adopt_studies(user)


def _forget_answers(subject: Any, **kwargs: Any) -> None:
    from studies.core.repeats import forget_answers

    forget_answers(subject.study.slug)
