"""The principal investigator's conclusion and account of deviations."""

from django.db import transaction

from studies.accounts.models import User
from studies.core import live
from studies.core.models import Study
from studies.reports.models import Statement


def statement_of(study: Study, kind: str) -> Statement:
    """The statement in one kind of report, which is blank and unsaved until it is written."""
    found = study.statements.select_related("author").filter(kind=kind).first()
    return found or Statement(study=study, kind=kind)


@transaction.atomic
def write(study: Study, kind: str, author: User, **texts: str) -> Statement:
    """Change the texts that are given. Drafts that were made before are then out of date."""
    Study.objects.select_for_update().get(pk=study.pk)
    statement = statement_of(study, kind)
    if any(getattr(statement, name) != text for name, text in texts.items()):
        vars(statement).update(texts)
        statement.author = author
        statement.save()
        live.push_changed(study.pk)
    return statement
